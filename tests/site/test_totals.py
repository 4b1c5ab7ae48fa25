"""The site's sensors, as devices work, sleep, fail, come and go."""

import pytest

from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import entity_registry as er
from tests.common import DOMAIN
from tests.simulator import Device, common, model, samples
from tests.simulator.plant import ROOFS, Plant

from .common import add_home, add_site, powers

GONE = "unavailable"


def energies(owner, site=None):
    return [owner.value(f"site_{n}Energy", entry=site) for n in ("Solar", "House")]


async def test_later_devices_join_and_leave_without_booking_energy(owner):
    await owner.add(samples.inverter())
    site = await add_site(owner)
    assert powers(owner) == [4200, GONE, GONE, GONE]
    assert owner.entity_id("site_BatteryPower") is None

    await owner.add(samples.meter())
    hybrid = await owner.add(device := samples.hybrid())
    await owner.wait(30)
    assert powers(owner, site) == [9600, -1500, 7030, 2570]
    assert owner.value("site_BatteryPower", entry=site) == -1070
    assert energies(owner, site) == [0, 0]

    entries = owner.hass.config_entries
    await entries.async_set_disabled_by(hybrid.entry_id, ConfigEntryDisabler.USER)
    await owner.wait(30)
    assert powers(owner, site) == [4200, -1500, 2700, 1500]
    device.set(160, 0, DCWH=7_000_500)
    await entries.async_set_disabled_by(hybrid.entry_id, None)
    await owner.slow_poll(2)
    assert owner.value("inverter_PVEnergy") == 12_700.5
    assert energies(owner, site) == [0, 0]


async def test_asleep_is_zero_but_a_missing_meter_is_no_load(owner):
    inverter, meter = samples.inverter(), samples.meter()
    await owner.add(inverter)
    roof = owner.server
    await owner.add(meter)
    await add_site(owner)
    await owner.server.stop()
    inverter.set(103, WH=12_345_678 + 500)
    meter.set(203, TotWhExp=8_765_432 + 300)
    await owner.slow_poll(2)
    assert powers(owner) == [4200, GONE, GONE, GONE]
    assert energies(owner) == [0.5, GONE]

    await owner.server.start()
    await roof.stop()
    meter.set(203, W=350)
    await owner.slow_poll(4)
    assert powers(owner) == [0, 350, 350, 0]
    assert energies(owner) == [0.5, 0.2]


async def test_clouds_and_reloads_leave_the_load_alone(owner):
    inverter, meter, entries = await add_home(owner)
    house, solar = owner.record("site_HousePower"), owner.record("site_SolarPower")
    for watts in (300, 4900, 1000):
        inverter.set(103, W=watts)
        meter.set(203, W=2700 - watts)
        await owner.wait(20, step=2)
        for entry in entries:
            await owner.hass.config_entries.async_reload(entry.entry_id)
            await owner.settle()
    assert solar == ["300", "4900", "1000"]
    assert set(house) <= {"2700"}


async def test_disabled_and_renamed_sensors_still_count(owner):
    inverter, meter, entries = await add_home(owner)
    registry, site = er.async_get(owner.hass), owner.entry
    grid = owner.entity_id("meter_ActivePower", entry=entries[1])
    registry.async_update_entity(grid, new_entity_id="sensor.street")
    for entry in entries:
        for entity in owner.entities(entry):
            registry.async_update_entity(
                entity.entity_id, disabled_by=er.RegistryEntryDisabler.USER
            )
    await owner.wait(40)
    inverter.set(103, W=1000)
    meter.set(203, W=200)
    await owner.wait(30)
    assert powers(owner, site) == [1000, 200, 1200, 0]


async def test_a_foreign_sensor_that_is_slow_silent_renamed_or_broken(owner):
    hass, inverter = owner.hass, samples.inverter()
    registry = er.async_get(hass)
    sensor = registry.async_get_or_create("sensor", "p1", "power").entity_id

    def report(state):
        hass.states.async_set(sensor, state, {"unit_of_measurement": "kW"})

    report(3.0)
    await owner.add(inverter)
    await add_site(owner, grid_power=sensor, invert_grid=True)
    assert powers(owner) == [4200, -3000, 1200, 3000]
    house = owner.record("site_HousePower")
    for watts in (4200, 4200, 700, 700, 4200, 4200):
        inverter.set(103, W=watts)
        await owner.wait(30)
        report((watts - 1200) / 1000)
    assert set(house) <= {"1200"}
    await owner.wait(420, step=60)
    assert energies(owner)[1] == pytest.approx(0.2, abs=0.005)

    inverter.set(103, W=5000)
    await owner.wait(60)
    assert powers(owner) == [5000, -3000, 2000, 3000]
    sensor = registry.async_update_entity(sensor, new_entity_id="sensor.p1").entity_id
    for broken in ("unknown", "nan", "inf"):
        report(broken)
        await owner.settle()
        assert powers(owner) == [5000, GONE, GONE, GONE]
    report(-1)
    await owner.settle()
    assert powers(owner) == [5000, 1000, 6000, 0]


async def test_a_battery_that_gives_no_power_leaves_the_load_right(owner):
    modules = samples.mppt(samples.module(1, 5400, 7_000_000))
    await owner.add(Device.build(common(), samples.ac(), modules, samples.storage()))
    await owner.add(samples.meter())
    await add_site(owner)
    assert powers(owner) == [5400, -1500, 2700, 2700]


async def test_a_day_adds_up_also_across_a_restart(owner):
    plant = Plant(hour=5)
    server = await owner.serve(plant.units)
    for unit_id in plant.units:
        await owner.add(server, unit_id)
    site, start = await add_site(owner), plant.energy.copy()
    for step in range(36):
        if step == 12:
            await owner.hass.config_entries.async_unload(site.entry_id)
        elif step == 16:
            await owner.hass.config_entries.async_setup(site.entry_id)
        plant.advance(1800)
        await owner.wait(1800, step=1800)
    await owner.slow_poll(2)
    made = {name: (wh - start[name]) / 1000 for name, wh in plant.energy.items()}
    solar = sum(made[name] for name in ROOFS)
    house = made["imported"] - made["exported"] + made["discharged"] - made["charged"]
    assert solar > 30
    assert energies(owner) == pytest.approx([solar, solar + house], abs=0.01)


async def test_a_battery_of_its_own_that_is_lost_is_not_taken_for_idle(owner):
    await add_home(owner)
    site = owner.entry
    await owner.add(Device.build(common(serial="B"), model(802, W=-700, SoC=50)))
    await owner.wait(30)
    assert owner.value("site_HousePower", entry=site) == 2000
    await owner.server.stop()
    await owner.slow_poll(2)
    assert powers(owner, site) == [4200, -1500, GONE, GONE]
    assert owner.value("site_BatteryPower", entry=site) == GONE


async def test_a_total_that_is_moved_on_purpose_books_no_energy(owner):
    inverter, _, (entry, _) = await add_home(owner)
    inverter.set(103, WH=50_000_000)
    await owner.slow_poll(5)
    total = owner.entity_id("inverter_EnergyTotal", entry=entry)
    await owner.hass.services.async_call(
        DOMAIN, "drop_offset", {"entity_id": total}, blocking=True
    )
    inverter.set(103, WH=50_000_100)
    await owner.slow_poll(2)
    assert owner.value("inverter_EnergyTotal", entry=entry) == 50_000.1
    assert energies(owner) == [0.1, 0.1]


async def test_a_deleted_device_takes_no_energy_along_and_brings_none_back(owner):
    inverter, _, (entry, _) = await add_home(owner)
    site = owner.entry
    inverter.set(103, WH=12_345_678 + 100)
    await owner.slow_poll(2)
    await owner.hass.config_entries.async_remove(entry.entry_id)
    inverter.set(103, WH=12_345_678 + 400)
    await owner.slow_poll(2)
    assert powers(owner)[0] == 0
    await owner.add(inverter)
    await owner.slow_poll(2)
    assert (powers(owner, site)[0], energies(owner, site)) == (4200, [0.1, 0.1])
