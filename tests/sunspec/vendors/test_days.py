"""Days of sun, clouds and grid charging, from the registers to the real recorder."""

import math
import random

import pytest

from tests.common import booked, compile_statistics
from tests.simulator.hybrids import Kostal, Sma, SolarEdge

from .common import add, live

STEP = 900
DAYS = 2
TOTALS = {
    "solar": "inverter_PVEnergy",
    "charged": "battery_EnergyImport",
    "discharged": "battery_EnergyExport",
    "imported": "meter_EnergyImport",
    "exported": "meter_EnergyExport",
}


def flows(hour, level, clouds):
    """Return the watts of sun, battery and house; from 1 to 3 the grid is cheap."""
    pv = round(7000 * max(math.sin(math.pi * (hour - 6) / 14), 0) * clouds)
    load = 1400 if 17 <= hour < 22 else 450
    battery = min(max(load - pv, -3000), 3000)
    if 1 <= hour < 3:
        battery = -2500
    if (battery < 0 and level >= 95) or (battery > 0 and level <= 10):
        battery = 0
    return pv, battery, load


@pytest.mark.parametrize("make", [SolarEdge, Sma, Kostal])
async def test_the_recorder_books_what_has_flowed(recorded, owner, make):
    plant, weather = make(), random.Random(1)
    for battery in (-1000, 1000):
        plant.flow(battery=battery).run(3600)
    await add(owner, plant.flow())
    await live(owner, plant, 2 * STEP, STEP)
    await compile_statistics(owner)
    start = plant.truth.copy()

    for step in range(DAYS * 86400 // STEP):
        day, hour = divmod(step * STEP / 3600, 24)
        plant.flow(*flows(hour, plant.level, weather.uniform(0.6, 1)))
        # At no fixed hour: once in the morning's charging, and once in the evening.
        if make is SolarEdge and (day, hour) in ((0, 8.5), (1, 19.5)):
            plant.restart_counters()
        if make is SolarEdge:
            plant.false_zeros = hour == 21
        await live(owner, plant, STEP, STEP)
        if hour == 4:
            await owner.restart()
            await compile_statistics(owner)
    await live(owner, plant.flow(), 3 * STEP, STEP)
    await compile_statistics(owner)

    truth = {name: (plant.truth[name] - start[name]) / 1000 for name in TOTALS}
    found = {n: await booked(owner, owner.entity_id(k)) for n, k in TOTALS.items()}
    assert min(truth.values()) > 5
    assert found == pytest.approx(truth, rel=0.01)
