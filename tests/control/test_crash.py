"""Home Assistant may be killed at any moment, and then has only what is on disk."""

from contextlib import suppress
from copy import deepcopy

import pytest

from homeassistant.exceptions import HomeAssistantError
from tests.simulator import samples

from .helpers import held, like_sma
from .test_cap import cap
from .test_control import ALLOW


def key_of(owner):
    return f"sunspec_hub.{owner.entry.data['key']}.intents"


async def start_from(owner, hass_storage, stored):
    """Start again with the file as it was at the kill, or without one."""
    entries = owner.hass.config_entries
    await entries.async_unload(owner.entry.entry_id)
    del hass_storage[key_of(owner)]
    hass_storage.update({key_of(owner): stored} if stored else {})
    await entries.async_setup(owner.entry.entry_id)
    await owner.settle()


@pytest.mark.parametrize("by_site", [False, True])
@pytest.mark.parametrize("build", [samples.inverter, like_sma])
async def test_a_limit_that_was_written_and_not_recorded_is_undone(
    owner, hass_storage, build, by_site
):
    await owner.add(device := build(), options=ALLOW | {"revert_time": 0})
    before, write, on_disk = held(device), device.controls.write, []

    def note_the_file(*request):
        on_disk.append(deepcopy(hass_storage.get(key_of(owner))))
        return write(*request)

    device.controls.write = note_the_file
    await (cap(owner, 0) if by_site else owner.action("set_power_limit", percent=1))
    assert device.controls.output(4200) == 50
    await start_from(owner, hass_storage, on_disk[0])
    assert (device.controls.output(4200), held(device)) == (4200, before)
    assert owner.issues() == {}


async def test_a_call_that_has_returned_outlasts_a_kill(owner, hass_storage):
    await owner.add(device := like_sma(), options=ALLOW)
    await owner.action("set_power_limit", percent=90)
    await start_from(owner, hass_storage, deepcopy(hass_storage[key_of(owner)]))
    assert device.controls.in_force("WMaxLimPct") == 90


async def test_the_last_step_of_a_cap_is_released_although_it_was_not_stored(
    owner, hass_storage
):
    await owner.add(device := like_sma(), options=ALLOW)
    await cap(owner, 1000)
    await cap(owner, 5000)
    await owner.restart()
    stored = deepcopy(hass_storage[key_of(owner)])
    await cap(owner, 1000)
    await start_from(owner, hass_storage, stored)
    await owner.set_options(allow_control=False)
    assert device.controls.output(4200) == 4200


@pytest.mark.parametrize("refuses", [None, 1])
async def test_renewals_and_the_steps_of_a_cap_spare_the_disk(
    owner, hass_storage, refuses
):
    await owner.add(device := samples.hybrid(), options=ALLOW | {"revert_time": 60})
    await owner.action("set_battery_mode", mode="hold")
    device.controls.refuses_at = {"WMaxLimPct": refuses}

    async def step(number):
        with suppress(HomeAssistantError):
            await cap(owner, 5000 + 100 * number)
        await owner.wait(3, step=3)

    await step(0)
    stored = hass_storage[key_of(owner)]
    device.controls.log.clear()
    for number in range(1, 21):
        await step(number)
    written = [name for _, _, name, _ in device.controls.log]
    assert written.count("WMaxLimPct") >= 20
    assert written.count("StorCtl_Mod") >= 2
    assert hass_storage[key_of(owner)] is stored
