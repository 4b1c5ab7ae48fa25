"""From the flow's summary or the action into core's Energy dashboard."""

from copy import deepcopy

import pytest

from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from tests.common import DOMAIN, booked, compile_statistics
from tests.simulator import Device, common, samples
from tests.simulator.hybrids import Kostal, Sma, SolarEdge
from tests.site.common import add_site

ACTION = "add_to_energy_dashboard"
SOLAR = "solar inverter_EnergyTotal inverter_ActivePower"
PV = "solar inverter_PVEnergy inverter_PVPower"
GRID = "grid meter_EnergyImport meter_EnergyExport meter_ActivePower"
BATTERY = "battery battery_EnergyExport battery_EnergyImport battery_DCPower battery_StateOfCharge"
P1 = {
    "type": "grid",
    "stat_energy_from": "sensor.p1",
    "number_energy_price": 0.31,
    "cost_adjustment_day": 0,
}


async def summary(owner, device):
    form = await owner.try_address(await owner.serve(device))
    assert form["step_id"] == "confirm"
    return form, form["data_schema"]({})


async def add_with(owner, device, **answers):
    form, _ = await summary(owner, device)
    return await owner.finish(await owner.submit(form, answers))


async def results(owner, **data):
    found = await owner.action(ACTION, response=True, **data)
    return {source["type"]: source["result"] for source in found["sources"]}


async def refusal(owner, **data):
    with pytest.raises(ServiceValidationError) as raised:
        await owner.action(ACTION, **data)
    return raised.value.translation_key


async def test_the_defaults_fill_the_dashboard_once(energy, owner):
    hybrid = await owner.add(samples.hybrid())
    meter = samples.meter()
    await owner.add(meter)
    assert energy.sources() == [PV, BATTERY, GRID]
    assert await energy.faults() == []
    assert not hybrid.options

    await compile_statistics(owner)
    meter.set(203, TotWhImp=3_456_789 + 400)
    await owner.slow_poll(5)
    await compile_statistics(owner)
    imported = owner.entity_id("meter_EnergyImport")
    assert await booked(owner, imported) == pytest.approx(0.4)

    await owner.restart()
    assert await results(owner) == {"grid": "present"}
    assert (await summary(owner, samples.combiner()))[1] == {}
    await owner.add(samples.inverter())
    assert energy.sources() == [PV, BATTERY, GRID, SOLAR]


async def test_a_kind_that_others_supply_is_not_ticked(energy, owner):
    await energy.save(P1, device_consumption=[{"stat_consumption": "sensor.car"}])
    before = deepcopy(energy.manager.data)
    device = Device.build(common(), samples.ac(), common(serial="M"), samples.grid())
    form, defaults = await summary(owner, device)
    assert (defaults["add_solar"], defaults["add_grid"]) == (True, False)
    await owner.finish(form)
    assert await results(owner) == {"solar": "present"}
    assert energy.sources() == ["grid sensor.p1", SOLAR]
    assert energy.manager.data | {"energy_sources": energy.items[:1]} == before
    assert await results(owner, sources=["grid"]) == {"grid": "added"}


async def test_sensors_that_appear_at_dawn_are_added_then(energy, owner):
    inverter, meter = samples.inverter(WH=0, W=0), samples.meter(TotWhExp=0)
    await owner.add(inverter)
    assert await results(owner) == {"solar": "waiting"}
    await owner.restart()
    await owner.add(meter)
    assert energy.sources() == ["grid meter_EnergyImport meter_ActivePower"]
    await energy.save(energy.items[0] | {"name": "Street"})

    inverter.set(103, WH=5000, W=300)
    meter.set(203, TotWhExp=20)
    await owner.slow_poll(2)
    assert energy.sources() == [GRID, SOLAR]
    assert energy.items[0]["name"] == "Street"
    assert await energy.faults() == []


async def test_a_hybrid_whose_battery_sleeps_is_not_taken_for_a_plain_one(
    energy, owner
):
    modules = samples.mppt(samples.module(1, 0, 7_000_000))
    storage = samples.storage(WChaMax=0, ChaState=0)
    device = Device.build(common(), samples.ac(W=0), modules, storage)
    await owner.add(device)
    assert energy.sources() == []
    device.set(103, W=200)
    device.set(124, ChaState=5)
    await owner.slow_poll(2)
    assert energy.sources() == [PV]
    assert await results(owner) == {"solar": "present", "battery": "no_energy"}


async def test_what_the_owner_removed_returns_only_when_asked_for(energy, owner):
    meter = samples.meter(TotWhExp=0)
    await owner.add(meter)
    await energy.save()
    await owner.slow_poll()
    assert energy.sources() == []
    assert await results(owner) == {"grid": "added"}
    await energy.save()
    meter.set(203, TotWhExp=20)
    await owner.slow_poll(2)
    assert energy.sources() == []


async def test_sun_that_is_counted_by_another_sensor_is_not_added(energy, owner):
    hybrid = await add_with(owner, samples.hybrid(), add_solar=False, add_battery=False)
    assert energy.sources() == []
    sensors = [
        owner.entity_id(f"inverter_{k}") for k in ("EnergyTotal", "mppt_1_EnergyTotal")
    ]
    await add_site(owner)
    for sensor in (*sensors, owner.entity_id("site_SolarEnergy")):
        await energy.save({"type": "solar", "stat_energy_from": sensor})
        found = await results(owner, config_entry_id=hybrid.entry_id)
        assert found == {"solar": "present", "battery": "added"}
    assert await refusal(owner) == "needs_device"


async def test_the_owner_says_which_of_two_meters_is_the_grids(energy, owner):
    parts = common(serial="A"), samples.grid(W=900), common(serial="B"), samples.grid()
    form, defaults = await summary(owner, Device.build(*parts))
    assert defaults["grid_meter"] == "none"
    await owner.finish(await owner.submit(form, {"grid_meter": "0 meter_2"}))
    assert energy.sources() == [GRID.replace("meter_", "meter_2_")]

    await owner.add(samples.meter())
    assert await refusal(owner) == "energy_meter_unplaced"
    assert await refusal(owner, grid_meter="sensor.p1") == "energy_not_a_meter"
    await energy.save(P1)
    assert await refusal(owner) == "energy_grid_taken"
    found = await results(owner, grid_meter=owner.entity_id("meter_ActivePower"))
    assert found == {"grid": "added"}
    assert energy.sources() == ["grid sensor.p1", GRID]


async def test_strings_count_only_where_no_inverter_does(energy, owner):
    form, defaults = await summary(owner, samples.combiner(2))
    assert defaults == {"add_solar": False}
    combiner = await owner.finish(form)
    assert await results(owner) == {"solar": "added"}
    assert energy.sources() == ["solar combiner_EnergyTotal combiner_DCPower"]
    await energy.save()
    await owner.add(samples.inverter())
    found = await refusal(owner, config_entry_id=combiner.entry_id)
    assert found == "energy_nothing_to_add"


async def test_it_needs_an_administrator_and_a_dashboard(owner, hass_read_only_user):
    entry = await owner.add(samples.inverter())
    with pytest.raises(Unauthorized):
        await owner.hass.services.async_call(
            DOMAIN,
            ACTION,
            {"config_entry_id": entry.entry_id},
            blocking=True,
            context=Context(user_id=hass_read_only_user.id),
        )
    assert await refusal(owner) == "no_energy_dashboard"


@pytest.mark.parametrize("make", [SolarEdge, Sma, Kostal])
async def test_a_hybrid_of_each_make_fills_the_dashboard_by_itself(energy, owner, make):
    plant = make().flow(pv=3000, battery=-1000, load=500)
    plant.run(600)
    await owner.add(await owner.serve(plant.units), plant.unit_id)
    # Changing the options must not end what is still to be added.
    await owner.set_options(allow_control=True)
    # A SolarEdge battery's counters start from nothing each day.
    plant.flow(battery=500, load=500)
    for _ in range(3):
        plant.run(60)
        await owner.slow_poll()
    assert sorted(energy.sources()) == [BATTERY, GRID, PV]
    assert await energy.faults() == []
