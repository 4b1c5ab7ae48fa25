"""What was taken is handed back when control ends, and at no other time."""

import pytest

from homeassistant.config_entries import ConfigEntryDisabler
from tests.simulator import samples

from .helpers import held, like_sma, notifications
from .test_control import ALLOW, LIMIT, writes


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


async def test_a_limit_that_an_earlier_version_stored_is_released(owner, hass_storage):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await owner.action("set_power_limit", percent=40)
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    stored = hass_storage[f"sunspec_hub.{owner.entry.data['key']}.intents"]
    stored["data"] = {key: stored["data"][key] for key in ("commands", "remembered")}
    await delete(owner)
    assert device.controls.in_force("WMaxLimPct") is None


async def test_automatic_keeps_a_power_limit_and_the_button_ends_it(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    await owner.call("number.set_value", "battery_ChargeLimit", value=30)
    await owner.action("set_battery_mode", mode="automatic")
    assert device.controls.in_force("InWRte") == 30
    await owner.call("button.press", "unit_ReleaseControls")
    assert device.controls.in_force("InWRte") is None
    assert owner.value("battery_ChargeLimit", "number") == 100
