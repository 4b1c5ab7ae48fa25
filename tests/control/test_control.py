"""Control: the exact writes on the wire, and what the device then does."""

import asyncio

import pytest

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from tests.common import TIMEOUT
from tests.simulator import Device, common, model, samples

ALLOW = {"allow_control": True}
IMPATIENT = ALLOW | {"request_timeout": TIMEOUT}
LIMIT = "inverter_PowerLimit"


def writes(device):
    """Return and forget the writes so far, as function code, point and words."""
    found = [
        (function, name, *words) for function, _, name, words in device.controls.log
    ]
    device.controls.log.clear()
    return found


async def fails(key, call, kind=HomeAssistantError):
    with pytest.raises(kind) as error:
        await call
    assert error.value.translation_key == key
    assert "{" not in str(error.value)


def der(**changes):
    values = {
        "WMaxLimPct_SF": -1,
        "WMaxLimPctEna": 0,
        "WMaxLimPct": 100,
        "WMaxLimPctRvrtTms": 0,
    }
    values |= {"WMaxLimPctRvrt": 0, "WMaxLimPctEnaRvrt": 1, "PF_SF": -3, "PFWInjEna": 0}
    values |= {
        "PFWInj:PF": 1,
        "PFWInj:Ext": 0,
        "VarSetEna": 0,
        "VarSetMod": 4,
        "VarSetPct": 0,
    }
    values |= {
        "WSetEna": 0,
        "WSetMod": 0,
        "WSet": 0,
        "WSetRvrtTms": 0,
        "WSetEnaRvrt": 1,
    }
    return (
        model(701, W=4200, InvSt=3),
        model(702, WMaxRtg=8000, WMax=0),
        model(704, **values | changes),
    )


async def test_control_is_off_until_it_is_allowed(owner):
    await owner.add(device := samples.hybrid())
    assert {entity.domain for entity in owner.entities()} == {
        "sensor",
        "binary_sensor",
        "event",
        "button",
    }
    assert not owner.channels(domain="button") & {
        "inverter_Connect",
        "unit_ReleaseControls",
    }
    with pytest.raises(ServiceValidationError, match="Allow control"):
        await owner.action("set_power_limit", percent=50)
    await fails("control_not_allowed", owner.action("clear_power_limit"))
    await fails("control_not_allowed", owner.action("set_battery_mode", mode="hold"))
    await owner.set_options(**ALLOW)
    await owner.wait(1200, step=120)
    await owner.action("rediscover")
    await owner.restart()
    assert writes(device) == []
    assert owner.channels(domain="number", enabled=True) == {
        LIMIT,
        "battery_ChargeLimit",
        "battery_DischargeLimit",
        "battery_ForcedPower",
        "battery_Reserve",
    }


@pytest.mark.usefixtures("either_link")
async def test_a_limit_is_set_changed_and_cleared_and_the_output_follows(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    device.controls.sunshine = 4200
    await owner.action("set_power_limit", percent=40)
    assert writes(device) == [
        (6, "WMaxLimPct_RvrtTms", 600),
        (6, "WMaxLimPct", 4000),
        (6, "WMaxLim_Ena", 1),
    ]
    assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (40, "on")
    assert owner.value("inverter_ActivePower") == 2000
    device.set(123, WMaxLimPct_SF=-1, WMaxLimPct=40)
    await owner.action("set_power_limit", watts=1250)
    assert writes(device) == [(6, "WMaxLimPct", 250), (6, "WMaxLim_Ena", 1)]
    assert owner.value("inverter_ActivePower") == 1250
    await owner.call("switch.turn_off", LIMIT)
    assert writes(device) == [(6, "WMaxLim_Ena", 0)]
    assert owner.value("inverter_ActivePower") == 4200
    await owner.action("clear_power_limit")
    await owner.wait(1200, step=120)
    assert writes(device) == []
    await owner.call("switch.turn_on", LIMIT)
    assert writes(device) == [(6, "WMaxLimPct", 250), (6, "WMaxLim_Ena", 1)]


async def test_with_both_models_only_704_is_driven(owner):
    await owner.add(
        device := Device.build(common(), samples.immediate_controls(), *der()),
        options=ALLOW,
    )
    device.controls.sunshine = 4200
    await owner.action("set_power_limit", watts=2000)
    assert {model_id for _, model_id, _, _ in device.controls.log} == {704}
    assert writes(device) == [
        (6, "WMaxLimPctRvrt", 1000),
        (6, "WMaxLimPctEnaRvrt", 0),
        (16, "WMaxLimPctRvrtTms", 0, 600),
        (6, "WMaxLimPct", 250),
        (6, "WMaxLimPctEna", 1),
    ]
    assert owner.value("inverter_ActivePower") == 2000


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({"percent": 100.5}, "out_of_range"),
        ({"percent": -1}, "out_of_range"),
        ({"percent": "nan"}, "out_of_range"),
        ({"watts": 5001}, "out_of_range"),
        ({}, "percent_or_watts"),
        ({"percent": 1, "watts": 1}, "percent_or_watts"),
    ],
)
async def test_a_bad_limit_writes_nothing(owner, data, key):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await fails(key, owner.action("set_power_limit", **data), ServiceValidationError)
    assert writes(device) == []


@pytest.mark.parametrize(
    ("harm", "key"),
    [
        (lambda d: d.set(123, WMaxLimPct_SF=None), "no_scale_factor"),
        (lambda d: d.set(123, WMaxLimPct_SF=-4), "does_not_fit"),
        (
            lambda d: d.rebuild(
                common(),
                model(11),
                samples.ac(),
                *samples.ratings(),
                samples.immediate_controls(),
            ),
            "model_moved",
        ),
        (lambda d: d.set(1, SN="other"), "hardware_changed"),
        (lambda d: d.failing.update({123: 4}), "model_moved"),
    ],
)
async def test_every_write_looks_at_the_device_first(owner, harm, key):
    await owner.add(device := samples.inverter(), options=ALLOW)
    harm(device)
    await fails(key, owner.action("set_power_limit", percent=40))
    assert writes(device) == []


async def test_what_a_device_lacks_is_refused(owner):
    await owner.add(
        Device.build(common(), samples.ac(), samples.immediate_controls()),
        options=ALLOW,
    )
    await fails("no_rating", owner.action("set_power_limit", watts=100))
    await fails("not_supported", owner.action("set_battery_mode", mode="hold"))


@pytest.mark.parametrize(
    ("habit", "key"),
    [
        ({"ignores": True}, "write_ignored"),
        ({"refuses": 2}, "write_refused"),
        ({"highest": {"WMaxLimPct": 10}}, "value_refused"),
    ],
)
async def test_an_ignored_or_refused_write_is_an_error_and_is_not_renewed(
    owner, habit, key
):
    await owner.add(device := samples.inverter(), options=ALLOW)
    vars(device.controls).update(habit)
    await fails(key, owner.action("set_power_limit", percent=40))
    writes(device)
    await owner.wait(900, step=100)
    assert (writes(device), owner.value(LIMIT, "switch")) == ([], "off")


async def test_the_other_function_code_is_tried_and_remembered(owner):
    await owner.add(device := samples.inverter(), options=ALLOW | {"revert_time": 0})
    device.controls.function_6 = "refused"
    await owner.action("set_power_limit", percent=40)
    assert writes(device) == [
        (6, "WMaxLimPct", 4000),
        (16, "WMaxLimPct", 4000),
        (16, "WMaxLim_Ena", 1),
    ]


@pytest.mark.parametrize("failing", range(3))
async def test_a_failure_between_two_writes_never_enables_a_stale_limit(owner, failing):
    device = samples.inverter()
    device.set(123, WMaxLimPct=0)
    await owner.add(device, options=ALLOW)
    device.controls.refuse_at = failing
    await fails("write_refused", owner.action("set_power_limit", percent=40))
    await owner.wait(600, step=100)
    assert ("WMaxLim_Ena" in [name for _, name, _ in writes(device)]) == (failing == 2)
    assert [device.get(123, n) for n in ("WMaxLimPct", "WMaxLimPct_RvrtTms")] == [0, 0]
    assert device.controls.in_force("WMaxLimPct") is None


async def test_a_write_whose_answer_is_lost_is_not_repeated(owner):
    await owner.add(device := samples.inverter(), options=IMPATIENT)
    owner.server.mishaps.extend([None, None, "drop"])
    await fails("unreachable", owner.action("set_power_limit", percent=40))
    assert sum(request.function == 6 for request in owner.server.requests) == 1
    assert device.controls.in_force("WMaxLimPct") is None


async def test_a_dragged_slider_and_a_looping_automation_do_not_flood(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await asyncio.gather(
        *(owner.call("number.set_value", LIMIT, value=v) for v in range(10, 61))
    )
    assert [word for _, name, word in writes(device) if name == "WMaxLimPct"] in (
        [6000],
        [1000, 6000],
    )
    for _ in range(8):
        await owner.action("set_power_limit", percent=60)
        await owner.wait(20)
    assert writes(device) == []


async def test_a_write_goes_ahead_of_waiting_polls(owner):
    units = {n: samples.meter(serial=f"M{n}") for n in range(2, 8)} | {
        1: samples.inverter()
    }
    server = await owner.serve(units)
    for unit_id in units:
        await owner.add(server, unit_id, options=ALLOW if unit_id == 1 else None)
    server.latency = 0.02
    server.requests.clear()
    owner.jump(10)
    await asyncio.sleep(0.005)
    await owner.action("set_power_limit", percent=40)
    order = [request.function for request in server.requests]
    # The poll on the wire, the two reads that come before any write, and one to spare.
    assert order.index(6) <= 4
    assert order[order.index(6) :][:3] == [6, 6, 6]


async def test_a_limit_is_renewed_while_running_and_lapses_afterwards(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    writes(device)
    await owner.wait(1230, step=205)
    assert writes(device) == [(6, "WMaxLimPct", 4000), (6, "WMaxLim_Ena", 1)] * 6
    await owner.restart(after=300)
    assert writes(device) == [(6, "WMaxLimPct", 4000), (6, "WMaxLim_Ena", 1)]
    assert device.controls.in_force("WMaxLimPct") == 40
    owner.expected_log.append("power_limit lapsed")
    await owner.restart(after=601)
    await owner.wait(600, step=200)
    assert writes(device) == []
    assert device.controls.in_force("WMaxLimPct") is None
    assert owner.value(LIMIT, "switch") == "off"


async def test_a_missed_renewal_is_tried_again_in_time(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    await owner.server.stop()
    await owner.wait(400, step=50)
    await owner.server.start()
    await owner.wait(400, step=50)
    assert device.controls.in_force("WMaxLimPct") == 40


@pytest.mark.parametrize(
    "change",
    [{123: {"WMaxLimPct": 70}}, {123: {"WMaxLim_Ena": 0}}, {1: {"SN": "B2"}}],
    ids=["other value", "released", "replaced"],
)
@pytest.mark.parametrize("restart", [False, True])
async def test_renewal_stops_for_someone_elses_change_or_other_hardware(
    owner, change, restart
):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    writes(device)
    for model_id, values in change.items():
        device.set(model_id, **values)
    await (owner.restart(after=250) if restart else owner.wait(250, step=250))
    await owner.wait(900, step=100)
    assert writes(device) == []


@pytest.mark.parametrize(
    ("timer", "revert_time", "first"),
    [(None, 600, []), (300, 0, [(6, "WMaxLimPct_RvrtTms", 0)])],
)
async def test_without_a_timer_nothing_is_written_periodically(
    owner, timer, revert_time, first
):
    device = samples.inverter()
    device.set(123, WMaxLimPct_RvrtTms=timer)
    await owner.add(device, options=ALLOW | {"revert_time": revert_time})
    await owner.action("set_power_limit", percent=40)
    await owner.wait(7200, step=600)
    await owner.restart()
    assert writes(device) == [*first, (6, "WMaxLimPct", 4000), (6, "WMaxLim_Ena", 1)]
    assert device.controls.in_force("WMaxLimPct") == 40


async def test_a_value_that_is_already_in_force_is_not_written(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.call("number.set_value", "battery_Reserve", value=10)
    await owner.call("button.press", "inverter_Connect")
    assert writes(device) == []


async def test_connect_and_disconnect(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    device.controls.sunshine = 4200
    assert owner.state("inverter_Disconnect", "button") is None
    await owner.enable("inverter_Disconnect")
    assert owner.value("inverter_GridConnection", "binary_sensor") == "on"
    # The device's page has a card for each category; without one, an area would press them.
    keys = ("_Connect", "_Disconnect", "_GridConnection")
    cards = [
        entity.entity_category
        for entity in owner.entities()
        if entity.unique_id.endswith(keys) and entity.domain != "sensor"
    ]
    assert cards == ["diagnostic"] * 3
    await owner.call("button.press", "inverter_Disconnect")
    assert owner.value("inverter_ActivePower") == 0
    assert owner.value("inverter_GridConnection", "binary_sensor") == "off"
    await owner.call("button.press", "inverter_Connect")
    assert writes(device) == [(6, "Conn", 0), (6, "Conn", 1)]


async def test_power_factor_and_reactive_power_over_123(owner):
    await owner.add(device := samples.inverter(), options=ALLOW | {"revert_time": 0})
    factor, reactive = "inverter_FixedPowerFactor", "inverter_FixedReactivePower"
    assert owner.state(factor, "number") is None
    await owner.enable(factor, reactive)
    await fails("power_factor_range", owner.call("number.set_value", factor, value=0.3))
    await owner.call("number.set_value", factor, value=-0.95)
    await fails("rival_mode", owner.call("number.set_value", reactive, value=20))
    await owner.call("switch.turn_off", factor)
    await owner.call("number.set_value", reactive, value=-20)
    assert writes(device) == [
        (6, "OutPFSet", 0x10000 - 950),
        (6, "OutPFSet_Ena", 1),
        (6, "OutPFSet_Ena", 0),
        (6, "VArPct_Mod", 1),
        (6, "VArWMaxPct", 0x10000 - 200),
        (6, "VArPct_Ena", 1),
    ]


async def test_a_704_power_factor_and_its_sign_go_in_one_request(owner):
    await owner.add(device := Device.build(common(), *der()), options=ALLOW)
    await owner.enable(factor := "inverter_FixedPowerFactor")
    await owner.call("number.set_value", factor, value=0.9)
    await owner.call("number.set_value", factor, value=-0.95)
    assert writes(device)[::2] == [(16, "PFWInj:PF", 900, 1), (16, "PFWInj:PF", 950, 0)]
    assert owner.value(factor, "number") == -0.95


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ({}, [(6, "WSetMod", 1), (16, "WSet", 0xFFFF, 0x10000 - 2000)]),
        ({"WSet": None, "WSetPct": 0}, [(6, "WSetPct", 0x10000 - 25)]),
    ],
)
async def test_the_704_setpoint_and_the_802_reserve(owner, missing, expected):
    device = Device.build(common(), *der(**missing), model(802, SoC=50, SoCRsvMin=5))
    await owner.add(device, options=ALLOW)
    await owner.call("number.set_value", "battery_Setpoint", value=-2000)
    found = writes(device)
    assert [write for write in found if write in expected] == expected
    assert found[-1] == (6, "WSetEna", 1)
    assert owner.value("battery_Setpoint", "number") == -2000
    await owner.call("switch.turn_off", "battery_Setpoint")
    await owner.call("number.set_value", "battery_Reserve", value=30)
    assert writes(device) == [(6, "WSetEna", 0), (6, "SoCRsvMin", 30)]


MODES = {
    "automatic": (0, None, None),
    "hold": (3, 0, 0),
    "no_charging": (1, 0, 100),
    "no_discharging": (2, 100, 0),
    "force_charge": (3, 25, -25),
    "force_discharge": (3, -25, 25),
}


@pytest.mark.parametrize("start", MODES)
async def test_every_change_of_battery_mode_passes_only_through_valid_states(
    owner, start
):
    """The simulator refuses any write that makes the two rates add up to less than 0."""
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.call("number.set_value", "battery_ForcedPower", value=1000)
    assert writes(device) == []
    for mode, (bits, charge, discharge) in MODES.items():
        await owner.call("select.select_option", "battery_Mode", option=start)
        await owner.action("set_battery_mode", mode=mode)
        in_force = [
            device.controls.in_force(n) for n in ("StorCtl_Mod", "InWRte", "OutWRte")
        ]
        assert in_force == [bits or None, charge, discharge]
        assert owner.value("battery_Mode", "select") == mode


async def test_the_exact_battery_writes(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.action("set_battery_mode", mode="force_charge", power=2000)
    await owner.action("set_battery_mode", mode="force_discharge", power=400)
    assert owner.value("battery_ForcedPower", "number") == 400
    await owner.call("number.set_value", "battery_ChargeLimit", value=60)
    await owner.action("set_battery_mode", mode="automatic")
    await owner.call("number.set_value", "battery_ChargeLimit", value=100)
    await owner.call("number.set_value", "battery_Reserve", value=25)
    await owner.call("switch.turn_on", "battery_GridCharging")
    await owner.call("switch.turn_off", "battery_GridCharging")
    assert [write[1:] for write in writes(device)] == [
        *(
            ("InOutWRte_RvrtTms", 600),
            ("InWRte", 5000),
            ("OutWRte", 0x10000 - 5000),
            ("StorCtl_Mod", 3),
        ),
        *(("OutWRte", 1000), ("InWRte", 0x10000 - 1000), ("StorCtl_Mod", 3)),
        *(("InWRte", 6000), ("OutWRte", 10000), ("StorCtl_Mod", 1)),
        *(("StorCtl_Mod", 0), ("MinRsvPct", 25), ("ChaGriSet", 1), ("ChaGriSet", 0)),
    ]
    await fails(
        "out_of_range",
        owner.action("set_battery_mode", mode="force_charge", power=4001),
    )
    await fails(
        "power_needs_forced_mode",
        owner.action("set_battery_mode", mode="hold", power=1),
    )
    await owner.wait(1200, step=200)
    assert writes(device) == []


@pytest.mark.parametrize("failing", range(4))
async def test_a_failure_between_battery_writes_forces_nothing(owner, failing):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    device.controls.refuse_at = failing
    await fails("write_refused", owner.action("set_battery_mode", mode="force_charge"))
    assert [device.get(124, n) for n in ("InWRte", "OutWRte")] == [100, 100]
    assert owner.value("battery_Mode", "select") == "automatic"


async def test_a_forced_mode_is_renewed_and_lapses(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.action("set_battery_mode", mode="force_charge")
    await owner.wait(1500, step=100)
    assert device.controls.in_force("OutWRte") == -100
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    owner.jump(601)
    assert device.controls.in_force("OutWRte") is None


async def test_controls_are_unavailable_with_their_device(owner):
    await owner.add(samples.hybrid(), options=ALLOW)
    await owner.server.stop()
    await owner.fast_poll()
    assert owner.value("battery_Mode", "select") == "unavailable"
    await fails("unreachable", owner.action("set_power_limit", percent=1))


@pytest.mark.parametrize(
    ("command", "release"),
    [
        (("set_power_limit", {"percent": 0}), ("clear_power_limit", {})),
        (
            ("set_battery_mode", {"mode": "hold"}),
            ("set_battery_mode", {"mode": "automatic"}),
        ),
    ],
)
async def test_a_release_that_fails_still_ends_the_renewal(owner, command, release):
    await owner.add(device := samples.hybrid(), options=IMPATIENT)
    await owner.action(command[0], **command[1])
    writes(device)
    device.silent = True
    await fails("no_answer", owner.action(release[0], **release[1]))
    device.silent = False
    await owner.wait(700, step=100)
    assert (writes(device), device.controls.active) == ([], {})


@pytest.mark.parametrize(
    ("revert_time", "tries_again", "in_force"), [(0, True, 10), (600, False, 80)]
)
async def test_a_value_that_was_never_enabled_is_not_taken_for_in_force(
    owner, revert_time, tries_again, in_force
):
    await owner.add(
        device := samples.inverter(), options=ALLOW | {"revert_time": revert_time}
    )
    await owner.action("set_power_limit", percent=80)
    device.controls.refuse_at = len(device.controls.log) + 1
    await fails("write_refused", owner.action("set_power_limit", percent=10))
    if tries_again:
        await owner.action("set_power_limit", percent=10)
    await owner.wait(900, step=100)
    assert device.controls.in_force("WMaxLimPct") == in_force


async def test_a_command_is_finished_and_kept_when_its_caller_is_cancelled(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    asked = asyncio.Event()
    device.before_read = lambda *_: asked.set()
    caller = asyncio.create_task(owner.action("set_power_limit", percent=20))
    await asked.wait()
    caller.cancel()
    await owner.wait(900, step=100)
    assert device.controls.in_force("WMaxLimPct") == 20


@pytest.mark.parametrize("second", ["bad value", "switch on"])
async def test_a_waiting_value_is_displaced_only_by_another_good_one(owner, second):
    await owner.add(device := samples.inverter(), options=ALLOW)
    first = owner.call("number.set_value", LIMIT, value=30)
    other = (
        owner.call("switch.turn_on", LIMIT)
        if second == "switch on"
        else owner.action("set_power_limit", watts=-5)
    )
    await asyncio.gather(first, other, return_exceptions=True)
    assert device.controls.in_force("WMaxLimPct") == 30


async def test_a_new_revert_time_applies_to_the_same_limit(owner):
    await owner.add(device := samples.inverter(), options=ALLOW | {"revert_time": 0})
    await owner.action("set_power_limit", percent=20)
    await owner.set_options(revert_time=600)
    await owner.action("set_power_limit", percent=20)
    assert device.get(123, "WMaxLimPct_RvrtTms") == 600


async def test_a_reactive_mode_that_someone_else_set_is_respected(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.enable(factor := "inverter_FixedPowerFactor")
    device.set(123, VArPct_Ena=1, VArWMaxPct=30)
    await fails("rival_mode", owner.call("number.set_value", factor, value=0.95))
