"""What was taken is handed back when control ends, and at no other time."""

import asyncio
import time

import pytest

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.exceptions import HomeAssistantError
from tests.simulator import samples

from .helpers import HYBRIDS, add_hybrid, held, like_sma, notifications
from .test_control import ALLOW, LIMIT, fails, writes


async def turn_off(owner):
    await owner.set_options(allow_control=False)


async def disable(owner):
    entries = owner.hass.config_entries
    await entries.async_set_disabled_by(owner.entry.entry_id, ConfigEntryDisabler.USER)


async def delete(owner):
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)


async def release_all(owner):
    await owner.action("release_controls")


@pytest.mark.parametrize("end", [turn_off, disable, delete, release_all])
async def test_the_device_is_left_as_it_was_found(owner, end):
    device = samples.hybrid()
    device.set(123, WMaxLimPct=70, WMaxLim_Ena=1)
    before = held(device), held(device, 124)
    await owner.add(device, options=ALLOW)
    told = notifications(owner)
    await owner.action("set_power_limit", percent=0)
    await owner.call("number.set_value", "battery_ChargeLimit", value=30)
    await owner.action("set_battery_mode", mode="force_charge")
    await owner.call("number.set_value", "battery_Reserve", value=50)
    await owner.restart()
    await end(owner)
    assert (held(device), held(device, 124)) == before
    assert (device.controls.in_force("WMaxLimPct"), told, owner.issues()) == (
        70,
        [],
        {},
    )
    writes(device)
    await owner.wait(900, step=300)
    assert writes(device) == []


@pytest.mark.parametrize("capture", [False, True])
async def test_sma_is_not_left_at_zero(owner, request, capture):
    if capture:
        folder = request.getfixturevalue("captures")
        device = like_sma(await owner.add_capture(folder, "sma-sunnyboy-3.6", **ALLOW))
    else:
        await owner.add(device := like_sma(), options=ALLOW)
    await owner.action("set_power_limit", percent=0)
    await turn_off(owner)
    await owner.set_options(**ALLOW)
    assert writes(device) == [(16, "WMaxLimPct", 0), (16, "WMaxLimPct", 10000)]
    assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (100, "off")


@pytest.mark.parametrize("other", [{}, {"WMaxLimPct": 55, "WMaxLim_Ena": 1}])
async def test_the_timer_is_put_back_and_another_controllers_limit_stays(owner, other):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    await owner.action("clear_power_limit")
    device.set(123, **other)
    await turn_off(owner)
    expected = {"WMaxLimPct": 100, "WMaxLim_Ena": 0, "WMaxLimPct_RvrtTms": 0} | other
    assert {name: device.get(123, name) for name in expected} == expected


async def test_a_reload_or_other_options_release_nothing(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=90)
    writes(device)
    await owner.set_options(fast_interval=5)
    await owner.restart()
    assert (writes(device), device.controls.in_force("WMaxLimPct")) == ([], 90)


@pytest.mark.parametrize("end", [turn_off, delete])
async def test_a_limit_that_never_lapses_stays_and_the_owner_is_told_once(owner, end):
    await owner.add(device := samples.hybrid(), options=ALLOW | {"revert_time": 0})
    told = notifications(owner)
    await owner.action("set_power_limit", percent=60)
    await owner.action("set_battery_mode", mode="force_charge")
    await end(owner)
    if end is turn_off:
        await owner.restart()
    assert device.controls.in_force("WMaxLimPct") == 60
    assert device.controls.in_force("StorCtl_Mod") is None
    assert ["**Power limit: 60 %** stays" in text for text in told] == [True]


async def test_a_device_that_is_asleep_gets_its_controls_back_when_it_wakes(owner):
    await owner.add(device := like_sma(), options=ALLOW)
    await owner.action("set_power_limit", percent=0)
    await owner.server.stop()
    await turn_off(owner)
    await owner.restart(after=30_000)
    assert owner.issues()["hand_back_waiting"]["command"] == "Power limit: 0 %"
    await owner.server.start()
    await owner.wait(120, step=60)
    assert (device.controls.in_force("WMaxLimPct"), owner.issues()) == (100, {})


@pytest.mark.parametrize("end", [disable, delete])
async def test_the_owner_is_told_what_stays_in_a_sleeping_device(owner, end):
    await owner.add(device := like_sma(), options=ALLOW)
    told = notifications(owner)
    await owner.action("set_power_limit", percent=0)
    await owner.server.stop()
    owner.expected_log.append("Could not hand back")
    await end(owner)
    assert ["**Power limit: 0 %**" in text for text in told] == [True]
    if end is disable:
        await owner.server.start()
        await owner.hass.config_entries.async_set_disabled_by(
            owner.entry.entry_id, None
        )
        await owner.settle()
        assert device.controls.in_force("WMaxLimPct") == 100


async def upgrade(owner, hass_storage, device, *, period, allowed):
    """Start on a limit of 0 %, as the first release left it in the device and on disk."""
    await owner.add(device, options=ALLOW if allowed else None)
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    for point, word in (
        ("WMaxLimPct_RvrtTms", period),
        ("WMaxLimPct", 0),
        ("WMaxLim_Ena", 1),
    ):
        device.write(16, device.address(123, point), [word])
    limit = {
        "model": 123,
        "settings": {"WMaxLimPct": 0},
        "enable": 1,
        "releases": False,
    }
    limit |= {
        "hardware": owner.device("inverter_ActivePower").serial_number,
        "written_at": time.time(),
    }
    key = f"sunspec_hub.{owner.entry.data['key']}.intents"
    data = {
        "commands": {"power_limit": limit | {"period": period, "tried_at": 0}},
        "remembered": {"power_limit": 0},
    }
    hass_storage[key] = {"version": 1, "minor_version": 1, "key": key, "data": data}
    writes(device)
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.settle()


@pytest.mark.parametrize("end", [turn_off, delete])
@pytest.mark.parametrize(("build", "period"), [(samples.inverter, 600), (like_sma, 0)])
async def test_a_limit_of_the_first_release_goes_on_and_is_released(
    owner, hass_storage, build, period, end
):
    (device := build()).controls.sunshine = 4200
    await upgrade(owner, hass_storage, device, period=period, allowed=True)
    await owner.wait(750, step=250)
    assert (device.controls.output(4200), owner.value(LIMIT, "switch")) == (0, "on")
    await end(owner)
    assert device.controls.output(4200) == 4200


async def test_a_limit_that_the_first_release_stranded_is_told_of_and_not_written(
    owner, hass_storage
):
    told, device = notifications(owner), like_sma()
    await upgrade(owner, hass_storage, device, period=0, allowed=False)
    await owner.restart()
    assert writes(device) == []
    assert ["**Power limit: 0 %**" in text for text in told] == [True]
    await owner.set_options(**ALLOW)
    await release_all(owner)
    assert device.controls.in_force("WMaxLimPct") == 100


async def test_disabling_an_entry_that_still_waits_to_hand_back_is_told_of(owner):
    await owner.add(like_sma(), options=ALLOW)
    told = notifications(owner)
    await owner.action("set_power_limit", percent=0)
    await owner.server.stop()
    await turn_off(owner)
    owner.expected_log.append("Could not hand back")
    await disable(owner)
    assert ["**Power limit: 0 %**" in text for text in told] == [True]


async def test_a_device_that_gives_no_values_has_not_been_handed_back(owner):
    await owner.add(device := samples.inverter(), options=ALLOW | {"revert_time": 0})
    await owner.action("set_power_limit", percent=0)
    device.set(123, WMaxLimPct=None, WMaxLim_Ena=None)
    await fails("release_uncertain", release_all(owner))
    await owner.settle()
    assert owner.issues()["hand_back_waiting"]["command"] == "Power limit: 0 %"
    device.set(123, WMaxLimPct=0, WMaxLim_Ena=1)
    await owner.slow_poll()
    assert (device.controls.in_force("WMaxLimPct"), owner.issues()) == (None, {})


async def test_one_control_that_is_refused_keeps_no_other_in_force(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.action("set_power_limit", percent=90)
    await owner.action("set_battery_mode", mode="hold")
    device.controls.refuses_at = {"WMaxLim_Ena": 4}
    with pytest.raises(HomeAssistantError, match="“Power limit” may or may not"):
        await release_all(owner)
    assert device.controls.in_force("StorCtl_Mod") is None


async def test_a_gen24_takes_up_the_limit_that_it_had_before(owner):
    device = samples.inverter("Fronius", "Symo GEN24")
    device.set(123, WMaxLimPct=70, WMaxLim_Ena=1)
    device.controls.needs_restart = True
    await owner.add(device, options=ALLOW)
    await owner.action("set_power_limit", percent=20)
    assert device.controls.in_force("WMaxLimPct") == 20
    await turn_off(owner)
    assert device.controls.in_force("WMaxLimPct") == 70


async def test_automatic_keeps_a_power_limit_and_the_button_ends_it(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.call("number.set_value", "battery_ChargeLimit", value=30)
    await owner.action("set_battery_mode", mode="automatic")
    assert device.controls.in_force("InWRte") == 30
    await owner.call("button.press", "unit_ReleaseControls")
    assert device.controls.in_force("InWRte") is None
    assert owner.value("battery_ChargeLimit", "number") == 100


async def test_a_battery_limit_that_stays_is_named(owner):
    await owner.add(samples.hybrid(), options=ALLOW)
    await owner.call("number.set_value", "battery_DischargeLimit", value=30)
    await owner.server.stop()
    await turn_off(owner)
    assert owner.issues()["hand_back_waiting"]["command"] == "Discharge power limit"


@pytest.mark.parametrize("end", [disable, delete])
@pytest.mark.parametrize("make", HYBRIDS)
async def test_a_mode_in_vendor_registers_ends_with_the_entry(owner, make, end):
    _, controls = await add_hybrid(owner, make)
    told = notifications(owner)
    await owner.action("set_battery_mode", mode="force_charge", power=1500)
    await end(owner)
    # A Kostal rests until its timeout has passed.
    assert (controls.battery(2000) >= 0, told) == (True, [])
    owner.jump(61)
    assert controls.battery(2000) == 2000


async def test_a_command_that_is_under_way_is_released_too(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await asyncio.gather(owner.action("set_power_limit", percent=0), release_all(owner))
    assert ("WMaxLim_Ena", 1) in [write[1:] for write in writes(device)]
    assert device.controls.in_force("WMaxLimPct") is None
