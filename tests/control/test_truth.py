"""A call's result matches the device, and a limit is judged by the output."""

import pytest

from homeassistant.exceptions import HomeAssistantError
from tests.simulator import Device, common, model, samples

from .helpers import held, like_sma
from .test_control import ALLOW, IMPATIENT, LIMIT, der, fails, writes

SYMO = "fronius-symo-3.0-float"


@pytest.fixture(params=["built", "capture"])
async def fronius(request, owner):
    if request.param == "capture":
        return await owner.add_capture(
            request.getfixturevalue("captures"), SYMO, **ALLOW
        )
    await owner.add(device := samples.inverter("Fronius"), options=ALLOW)
    return device


def lapses_after(owner):
    return owner.state(LIMIT, "switch").attributes["lapses_after"]


async def test_a_timer_that_cannot_be_set_is_shown_as_none(owner, fronius):
    assert lapses_after(owner) == 600
    vars(fronius.controls).update(ignores_at={"WMaxLimPct_RvrtTms"}, sunshine=2000)
    await owner.action("set_power_limit", percent=0)
    assert (fronius.controls.in_force("WMaxLimPct"), lapses_after(owner)) == (0, None)
    writes(fronius)
    await owner.action("set_power_limit", percent=5)
    await owner.wait(900, step=300)
    assert [name for _, name, _ in writes(fronius)] == ["WMaxLimPct", "WMaxLim_Ena"]
    await owner.action("clear_power_limit")
    await owner.restart()
    assert lapses_after(owner) is None


async def test_accepted_but_slow_is_judged_by_reading_back(owner, fronius):
    fronius.controls.answers = {"WMaxLimPct": 5}
    await owner.action("set_power_limit", percent=10)
    assert fronius.controls.in_force("WMaxLimPct") == 10
    fronius.controls.refuses_at = {"WMaxLimPct": 5}
    await fails("write_ignored", owner.action("set_power_limit", percent=30))
    assert fronius.controls.in_force("WMaxLimPct") == 10


@pytest.mark.usefixtures("either_link")
async def test_a_busy_device_is_called_busy_and_keeps_its_connection(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    connections, before = owner.server.connections, held(device)
    device.controls.refuses = 6
    await fails("busy", owner.action("set_power_limit", percent=10))
    assert (owner.server.connections, held(device)) == (connections, before)
    assert owner.value("inverter_ActivePower") == 4200


async def test_a_command_that_cannot_be_undone_is_named_until_it_is(owner):
    await owner.add(device := samples.inverter(), options=IMPATIENT)
    before = held(device)

    def go_dark(*_):
        device.silent = device.controls.in_force("WMaxLimPct") is not None

    device.before_read = go_dark
    with pytest.raises(HomeAssistantError, match="“Power limit: 0 %” may be in force"):
        await owner.action("set_power_limit", percent=0)
    await owner.server.stop()
    await owner.restart()
    assert owner.issues()["command_uncertain"]["command"] == "Power limit: 0 %"
    device.before_read, device.silent = None, False
    await owner.server.start()
    await owner.wait(120, step=60)
    assert (held(device), owner.issues()) == (before, {})


async def test_a_limit_that_needs_its_flag_restarted_gets_that_from_then_on(owner):
    await owner.add(device := samples.inverter("Fronius", "Symo GEN24"), options=ALLOW)
    vars(device.controls).update(sunshine=4200, needs_restart=True)
    await owner.action("set_power_limit", percent=50)
    await owner.action("set_power_limit", percent=20)
    assert owner.value("inverter_ActivePower") == 2500
    await owner.wait(90, step=30)
    assert (owner.value("inverter_ActivePower"), owner.issues()) == (1000, {})
    await owner.action("set_power_limit", percent=60)
    assert owner.value("inverter_ActivePower") == 3000


@pytest.mark.parametrize("sticks", [False, True])
@pytest.mark.parametrize("first", [0, 20])
async def test_a_raised_limit_is_restarted_only_if_the_output_stays_at_the_old_one(
    owner, first, sticks
):
    await owner.add(device := samples.inverter("Fronius", "Symo GEN24"), options=ALLOW)
    vars(device.controls).update(sunshine=4200, needs_restart=sticks)
    await owner.action("set_power_limit", percent=first)
    await owner.action("set_power_limit", percent=60)
    await owner.wait(90, step=30)
    assert owner.value("inverter_ActivePower") == 3000
    device.controls.sunshine = first * 50
    await owner.wait(180, step=30)
    assert writes(device).count((6, "WMaxLim_Ena", 0)) == sticks
    assert owner.issues() == {}


@pytest.mark.parametrize(("make", "seconds"), [("Acme", 90), ("Fronius", 150)])
async def test_output_that_stays_above_the_limit_is_an_issue(owner, make, seconds):
    await owner.add(device := samples.inverter(make), options=ALLOW)
    await owner.action("set_power_limit", percent=20)
    await owner.wait(seconds - 60, step=30)
    assert owner.issues() == {}
    await owner.wait(60, step=30)
    assert owner.issues()["limit_ignored"]["command"] == "Power limit: 20 %"
    device.set(103, W=1100)
    await owner.fast_poll()
    assert owner.issues() == {}


async def test_a_limit_is_not_judged_twice_by_one_reading(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.stop_polling()
    await owner.action("set_power_limit", percent=20)
    # It ramps down just after the command was read back.
    device.controls.sunshine = 4200
    await owner.wait(420, step=210)
    assert (owner.value("inverter_ActivePower"), owner.issues()) == (4200, {})


async def test_refused_renewals_are_an_issue_with_device_and_cause(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    device.controls.sunshine = 4200
    await owner.action("set_power_limit", percent=40)
    device.controls.refuses = 1
    owner.expected_log.append("lapsed on Acme Sun 5")
    for seconds in (400, 400):
        await owner.wait(seconds, step=100)
        issue = owner.issues()["renewal_failing"]
        assert (issue["name"], issue["command"]) == ("Acme Sun 5", "Power limit: 40 %")
        assert "refused" in issue["cause"]
    device.controls.refuses = None
    await owner.action("set_power_limit", percent=40)
    assert owner.issues() == {}


async def test_a_limit_that_lapses_in_the_night_is_no_issue(owner):
    await owner.add(samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=90)
    await owner.server.stop()
    owner.expected_log.append("lapsed")
    await owner.wait(800, step=100)
    assert owner.issues() == {}


@pytest.mark.parametrize("capture", [False, True])
async def test_sma_reactive_modes_are_off_when_their_switches_are(
    owner, request, capture
):
    if capture:
        folder = request.getfixturevalue("captures")
        device = like_sma(await owner.add_capture(folder, "sma-sunnyboy-3.6", **ALLOW))
    else:
        await owner.add(device := like_sma(), options=ALLOW)
    modes = {
        "inverter_FixedPowerFactor": (0.95, "OutPFSet_Ena"),
        "inverter_FixedReactivePower": (20, "VArPct_Ena"),
    }
    await owner.enable(*modes)
    for key, (value, flag) in modes.items():
        await owner.call("number.set_value", key, value=value)
        assert (owner.value(key, "switch"), device.get(123, flag)) == ("on", 1)
        await owner.call("switch.turn_off", key)
        assert (owner.value(key, "switch"), device.get(123, flag)) == ("off", 0)


async def test_a_stored_flag_is_not_renewed(owner):
    device = Device.build(common("SMA"), *der(), model(713, SoC=50))
    await owner.add(device, options=ALLOW)
    await owner.call("number.set_value", "battery_Setpoint", value=500)
    writes(device)
    await owner.wait(410, step=205)
    assert writes(device) == [(16, "WSet", 0, 500)] * 2


async def test_franklinwh_takes_its_range_from_the_battery_ratings(owner, captures):
    device = await owner.add_capture(captures, "franklinwh-agate-x", **ALLOW)
    await owner.call("number.set_value", "battery_Setpoint", value=2000)
    assert device.controls.in_force("WSet") == 2000
    attributes = owner.state("battery_Setpoint", "number").attributes
    assert (attributes["min"], attributes["max"]) == (-5000, 5000)
    await fails("not_supported", owner.action("set_power_limit", percent=40))


async def test_two_franklinwh_batteries_are_rated_in_hundreds_of_watts(owner):
    inverter, _, controls = der()
    ratings = model(702, WMaxRtg=0, WMax=0, WChaRteMaxRtg=160, WDisChaRteMaxRtg=192)
    parts = (inverter, ratings, controls, model(713, SoC=50))
    await owner.add(device := Device.build(common("FranklinWH"), *parts), options=ALLOW)
    attributes = owner.state("battery_Setpoint", "number").attributes
    assert (attributes["min"], attributes["max"]) == (-16_000, 19_200)
    await owner.call("number.set_value", "battery_Setpoint", value=19_000)
    assert device.controls.in_force("WSet") == 19_000


async def test_a_gen24_is_forced_in_tens_of_watts(owner):
    await owner.add(device := samples.hybrid("Fronius", "Symo GEN24"), options=ALLOW)
    await owner.action("set_battery_mode", mode="force_charge", power=1234)
    assert device.controls.in_force("InWRte") / 100 * 4000 == 1230


async def test_a_stored_setting_is_counted_and_capped_by_the_day(owner, monkeypatch):
    monkeypatch.setattr(
        "custom_components.sunspec_hub.sunspec.control.wear.DAILY_WRITES", 3
    )
    await owner.add(device := samples.hybrid(), options=ALLOW)
    for value in (20, 30, 30, 40):
        await owner.call("number.set_value", "battery_Reserve", value=value)
    await owner.restart()
    await fails(
        "too_many_writes", owner.call("number.set_value", "battery_Reserve", value=50)
    )
    assert device.get(124, "MinRsvPct") == 40
    await owner.wait(86400, step=86400)
    await owner.call("number.set_value", "battery_Reserve", value=50)
    counts = owner.entry.runtime_data.control.controls.diagnostics()["stored_writes"]
    assert counts == {"today": {"MinRsvPct": 1}, "total": {"MinRsvPct": 4}}
