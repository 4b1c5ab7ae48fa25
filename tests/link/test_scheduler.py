"""When polls are made, on a clock that only the test moves."""

import asyncio
from itertools import pairwise
from types import SimpleNamespace

from freezegun import freeze_time
import pytest

from custom_components.sunspec_hub.link.scheduler import Scheduler
from homeassistant.setup import async_setup_component
from tests.simulator import samples


async def beats(hass, entry_id, seconds, job):
    """Run a half-second scheduler in steps of 10 ms, and return when each job started."""
    entry = SimpleNamespace(
        entry_id=entry_id,
        title="",
        async_create_background_task=lambda hass, work, name: (
            hass.async_create_background_task(work, name)
        ),
    )
    starts = []

    async def note():
        starts.append(hass.loop.time())
        await job()

    with freeze_time("2026-06-21") as clock:
        (scheduler := Scheduler(hass, entry, 0.5, note)).start()
        for _ in range(seconds * 100):
            clock.tick(0.01)
            await asyncio.sleep(0)
            await asyncio.sleep(0)
        await scheduler.async_stop()
    return starts


@pytest.mark.parametrize(("duration", "gap"), [(0.3, 0.5), (0.7, 1.0)])
async def test_ticks_are_even_and_an_overrun_skips_one(hass, duration, gap):
    starts = await beats(hass, "a", 10, lambda: asyncio.sleep(duration))
    assert len(starts) == 10 / gap
    assert {round(b - a, 2) for a, b in pairwise(starts)} == {gap}


async def test_entries_are_spread_over_the_interval(hass):
    places = [
        (await beats(hass, f"entry {n}", 1, lambda: asyncio.sleep(0)))[0] % 0.5
        for n in range(20)
    ]
    assert len({int(place * 10) for place in places}) >= 4


async def test_with_polling_disabled_only_a_request_reads(owner):
    await owner.add(device := samples.inverter())
    owner.hass.config_entries.async_update_entry(owner.entry, pref_disable_polling=True)
    await owner.restart()
    device.set(103, W=5, WH=12_345_700)
    await owner.wait(120)
    assert owner.value("inverter_ActivePower") == 4200
    assert await async_setup_component(owner.hass, "homeassistant", {})
    target = {"entity_id": owner.entity_id("inverter_ActivePower")}
    await owner.hass.services.async_call(
        "homeassistant", "update_entity", target, blocking=True
    )
    assert (
        owner.value("inverter_ActivePower"),
        owner.value("inverter_EnergyTotal"),
    ) == (5, 12345.7)
