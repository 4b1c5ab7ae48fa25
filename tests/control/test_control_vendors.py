"""Control on devices that behave as each vendor's do, and on their captures."""

from contextlib import suppress
import random

import pytest

from homeassistant.exceptions import HomeAssistantError
from tests.control.test_control import ALLOW, LIMIT, der, fails, writes
from tests.simulator import Device, common, model, samples


@pytest.fixture(params=["built", "capture"])
def add_vendor(request, owner):
    """Add a vendor's capture, or a device built to be like it."""

    async def add(capture, make, options=ALLOW, **controls):
        if request.param == "capture":
            return await owner.add_capture(
                request.getfixturevalue("captures"), capture, **options
            )
        parts = (
            samples.ac(),
            *samples.ratings(),
            samples.immediate_controls(**controls),
        )
        await owner.add(device := Device.build(common(make), *parts), options=options)
        return device

    return add


async def test_kaco_keeps_its_timer_so_a_limit_is_always_renewed(owner, add_vendor):
    options = ALLOW | {"revert_time": 0}
    like = {"WMaxLimPct_SF": -1, "WMaxLimPct_RvrtTms": 300}
    device = await add_vendor("kaco-blueplanet-8.6tl3", "KACO", options, **like)
    device.controls.keeps_timer = True
    await owner.action("set_power_limit", percent=40)
    await owner.wait(315, step=105)
    assert writes(device) == [(6, "WMaxLimPct", 400), (6, "WMaxLim_Ena", 1)] * 4
    device.controls.ignores = True
    await fails("write_ignored", owner.action("set_power_limit", percent=50))


async def test_fronius_follows_the_standard_but_for_its_connection(owner, add_vendor):
    device = await add_vendor("fronius-symo-3.0-float", "Fronius", WMaxLimPct_SF=0)
    device.controls.write_only = {"Conn"}
    await owner.enable("inverter_Disconnect")
    await owner.action("set_power_limit", percent=40)
    await owner.call("button.press", "inverter_Disconnect")
    await owner.call("button.press", "inverter_Connect")
    assert writes(device) == [
        (6, "WMaxLimPct_RvrtTms", 600),
        (6, "WMaxLimPct", 40),
        (6, "WMaxLim_Ena", 1),
        (6, "Conn", 0),
        (6, "Conn", 1),
    ]


async def test_sma_gets_function_16_and_its_flag_and_read_back_are_left_alone(
    owner, add_vendor
):
    like = {"Conn": 0, "WMaxLimPct": 0, "WMaxLim_Ena": 1, "WMaxLimPct_RvrtTms": None}
    device = await add_vendor("sma-sunnyboy-3.6", "SMA", **like)
    vars(device.controls).update(
        function_6="ignored", at_once=True, write_only={"WMaxLimPct", "Conn"}
    )
    assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (
        "unknown",
        "unknown",
    )
    await fails("no_value_yet", owner.call("switch.turn_on", LIMIT))
    await owner.action("set_power_limit", percent=40)
    await owner.wait(50)
    await owner.action("set_power_limit", percent=40)
    await owner.restart(after=3600)
    assert writes(device) == [(16, "WMaxLimPct", 4000)]
    assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (40, "on")
    assert device.controls.in_force("WMaxLimPct") == 40
    await owner.action("set_power_limit", percent=40)
    await owner.action("clear_power_limit")
    assert writes(device) == [(16, "WMaxLimPct", 4000), (16, "WMaxLimPct", 10000)]
    assert owner.value(LIMIT, "switch") == "off"
    device.set(123, WMaxLim_Ena=0)
    await owner.action("set_power_limit", percent=30)
    assert writes(device) == [(16, "WMaxLimPct", 3000), (16, "WMaxLim_Ena", 1)]


async def test_a_renewal_sends_the_remembered_value_and_not_the_zero_that_is_read(
    owner,
):
    device = samples.inverter("SMA")
    device.set(123, WMaxLimPct=0, WMaxLim_Ena=1, WMaxLimPct_RvrtTms=600)
    vars(device.controls).update(at_once=True, write_only={"WMaxLimPct"})
    await owner.add(device, options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    await owner.wait(410, step=205)
    assert writes(device) == [(16, "WMaxLimPct", 4000)] * 3


async def test_kostal_is_limited_and_released_by_the_value_alone(owner):
    device = samples.inverter("KOSTAL")
    device.set(123, WMaxLim_Ena=1, WMaxLimPct_RvrtTms=None)
    vars(device.controls).update(function_16="refused", at_once=True)
    await owner.add(device, options=ALLOW)
    assert owner.value(LIMIT, "switch") == "off"
    await owner.action("set_power_limit", percent=40)
    await owner.action("clear_power_limit")
    assert writes(device) == [(6, "WMaxLimPct", 4000), (6, "WMaxLimPct", 10000)]


async def test_fimer_does_not_show_its_flag(owner):
    device = samples.inverter("FIMER")
    device.controls.write_only = {"WMaxLim_Ena"}
    await owner.add(device, options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    await owner.wait(1000, step=100)
    assert (owner.value(LIMIT, "switch"), device.controls.in_force("WMaxLimPct")) == (
        "on",
        40,
    )
    await owner.action("clear_power_limit")
    assert device.controls.in_force("WMaxLimPct") is None


async def test_franklinwh_has_no_limit_and_its_timer_is_not_used(owner):
    chain = (*der(WSetRvrtTms=60, WSetMod=1, WSetEnaRvrt=0), model(713, SoC=50))
    await owner.add(device := Device.build(common("FranklinWH"), *chain), options=ALLOW)
    await fails("not_supported", owner.action("set_power_limit", percent=40))
    await owner.call("number.set_value", "battery_Setpoint", value=500)
    await owner.wait(1200, step=300)
    assert writes(device) == [
        (16, "WSetRvrtTms", 0, 0),
        (16, "WSet", 0, 500),
        (6, "WSetEna", 1),
    ]


# Offsets from the ID register, from the official definitions and apart from the code.
MAY_BE_WRITTEN = {
    123: {4, 5, 7, 9, 10, 12, 14, 15, 16, 17, 19, 21, 22},
    124: {5, 7, 12, 13, 15, 17},
    704: {2, 3, 4, 5, 59, 60, *range(14, 20)}
    | {22, 23, 24, 25, 28, 30, 31, 32}
    | {35, 36, 42, 44, 45, 46},
    802: {10},
}


@pytest.mark.parametrize("seed", range(4))
async def test_no_input_reaches_a_register_outside_the_allow_list(owner, seed):
    rng = random.Random(seed)
    optional = [
        samples.storage(),
        model(802, SoC=5, SoCRsvMin=1),
        model(703, ES=1),
        model(17, Bits=8),
    ]
    specs = [
        *samples.ratings(),
        samples.immediate_controls(),
        *optional,
        *der()[seed % 2 * 3 :],
    ]
    rng.shuffle(specs)
    make = rng.choice(["Acme", "SMA", "KACO", "KOSTAL"])
    await owner.add(
        device := Device.build(common(make), samples.ac(), *specs), options=ALLOW
    )
    await owner.enable()
    owner.expected_log += ["lapsed"]
    calls = {
        "number": "set_value",
        "switch": "toggle",
        "select": "select_next",
        "button": "press",
    }
    controls = [entity for entity in owner.entities() if entity.domain in calls]
    checked = 0
    for _ in range(30):
        value = rng.choice(
            [0, 1, -1, 0.9, 50, 100, 65535, 1e300, "inf", rng.uniform(-100, 100)]
        )
        entity = rng.choice(controls)
        data = {"entity_id": entity.entity_id} | (
            {"value": value} if entity.domain == "number" else {}
        )
        call = rng.choice(
            [
                (entity.domain, calls[entity.domain], data),
                (entity.domain, calls[entity.domain], data),
                (
                    "sunspec_hub",
                    "set_power_limit",
                    {rng.choice(["percent", "watts"]): value},
                ),
                (
                    "sunspec_hub",
                    "set_battery_mode",
                    {"mode": "force_charge", "power": value},
                ),
            ]
        )
        if call[0] == "sunspec_hub":
            call[2]["config_entry_id"] = owner.entry.entry_id
        if rng.random() < 0.1:
            rng.shuffle(specs)
            device.rebuild(common(make), samples.ac(), *specs)
        owner.server.requests.clear()
        with suppress(HomeAssistantError):
            await owner.hass.services.async_call(*call, blocking=True)
        await owner.wait(100, step=100)
        allowed = {
            m.address + n for m in device.models for n in MAY_BE_WRITTEN.get(m.id, ())
        }
        for request in owner.server.requests:
            if request.function != 3:
                assert (
                    set(range(request.address, request.address + request.count))
                    <= allowed
                )
                checked += 1
    assert checked > 3
