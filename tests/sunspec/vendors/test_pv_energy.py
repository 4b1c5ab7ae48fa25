"""PV energy where no counter gives it."""

import pytest

from homeassistant.helpers import entity_registry as er
from tests.simulator.hybrids import LARGEST_FLOAT, Sma, SolarEdge

from .common import add, live

ENERGY = "inverter_PVEnergy"


def about(kilowatt_hours):
    """The test's clock runs on between its jumps, at a watt-hour a second."""
    return pytest.approx(kilowatt_hours, abs=0.015)


async def test_it_is_kept_across_a_restart_and_bridges_nothing(owner):
    plant = await add(owner, Sma().flow(pv=3600))
    await live(owner, plant, 300)
    assert owner.value(ENERGY) == about(0.3)
    assert owner.state(ENERGY).attributes["calculated"] is True

    await owner.restart(after=120)
    assert owner.value(ENERGY) == about(0.3)
    await live(owner, plant, 60)
    assert owner.value(ENERGY) == about(0.36)

    await owner.server.stop()
    await live(owner, plant, 120)
    assert owner.value(ENERGY) == about(0.36)
    await owner.server.start()
    await live(owner, plant, 120)
    assert owner.value(ENERGY) == about(0.42)

    # The host slept: no poll failed, and none was made.
    await live(owner, plant, 1800, step=1800)
    assert owner.value(ENERGY) == about(0.42)


async def test_it_counts_with_the_power_sensors_disabled(owner):
    plant = await add(owner, SolarEdge().flow(pv=3600, battery=-1000))
    registry = er.async_get(owner.hass)
    for entity in owner.entities():
        if not entity.unique_id.endswith(ENERGY):
            registry.async_update_entity(
                entity.entity_id, disabled_by=er.RegistryEntryDisabler.USER
            )
    await owner.restart()
    await live(owner, plant, 100, step=10)
    assert owner.value(ENERGY) == about(0.1)


async def test_grid_charging_that_starts_between_two_reads_is_no_sun(owner):
    plant = await add(owner, SolarEdge())

    def start_charging(address, _):
        if address >= SolarEdge.SLOTS[0]:
            plant.flow(battery=-5000)

    plant.device.before_read = start_charging
    powers = owner.record("inverter_PVPower")
    await live(owner, plant, 300)
    assert float(powers[0]) == 5000
    assert owner.value(ENERGY) == 0


@pytest.mark.parametrize("watts", [-3e9, -LARGEST_FLOAT], ids=["absurd", "no value"])
async def test_a_battery_that_hides_its_power_makes_no_sun(owner, watts):
    plant = await add(owner, SolarEdge().flow(battery=3000))
    plant.put(SolarEdge.SLOTS[0] + 116, "f", watts)
    await owner.slow_poll(4)
    assert owner.value("inverter_PVPower") == "unknown"
    assert owner.value(ENERGY) == 0
