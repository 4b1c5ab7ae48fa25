"""What holds for every make's own registers: cache, export, diagnostics and replay."""

import json

import pytest

from custom_components.sunspec_hub.diagnostics import async_get_config_entry_diagnostics
from custom_components.sunspec_hub.sunspec.discovery.extensions import field_of, run_of
from custom_components.sunspec_hub.sunspec.modbus.plan import MAX_COUNT, Need
from custom_components.sunspec_hub.sunspec.vendors.registry import VENDORS
from tests.simulator import load_units
from tests.simulator.hybrids import Kostal, Sma, SolarEdge, ecu_r

from .common import add


def states(owner):
    """Return what the device gives; what is calculated grows as the test runs."""
    return {
        key: owner.value(key)
        for key in owner.channels(enabled=True)
        if "calculated" not in owner.state(key).attributes
    }


def plant_units(make):
    if make is ecu_r:
        return {1: ecu_r()}, 1
    plant = make(2) if make is SolarEdge else make()
    plant.flow(pv=3000, battery=-1000, load=500).run(3600)
    return plant.units, plant.unit_id


def test_every_extension_can_be_read():
    for vendor in VENDORS:
        earlier = {None}
        for extension in vendor.extensions:
            assert extension.after in earlier
            assert extension.name not in earlier
            earlier.add(extension.name)
            for register in extension.registers:
                run = run_of(extension, register)
                assert run.length <= MAX_COUNT
                assert run.span.holds(Need.of(field_of(extension, register)).span)


@pytest.mark.parametrize("make", [SolarEdge, Sma, Kostal, ecu_r])
async def test_the_export_and_the_diagnostics_give_the_same_device(
    owner, make, tmp_path
):
    units, unit_id = plant_units(make)
    await owner.add(await owner.serve(units), unit_id)
    expected, keys, server = states(owner), owner.channels(), owner.server
    download = await async_get_config_entry_diagnostics(owner.hass, owner.entry)
    exported = await owner.action("export_profile", response=True)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)

    replay = load_units(json.loads(json.dumps(download, default=str)))
    await owner.add(await owner.serve(replay), unit_id)
    assert (states(owner), owner.channels()) == (expected, keys)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)

    folder = tmp_path / "sunspec_hub"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "own.json").write_text(json.dumps(exported.get("profile", exported)))
    await owner.add(server, unit_id, profile="own.json")
    assert not owner.entry.runtime_data.coordinator.unit.map.discovered
    assert (states(owner), owner.channels()) == (expected, keys)


@pytest.mark.parametrize("make", [SolarEdge, Sma])
async def test_the_diagnostics_hold_no_serial(owner, make):
    plant = make()
    serial = Sma.SERIAL.to_bytes(4)
    if make is SolarEdge:
        serial = b"BE100"
        plant.put(SolarEdge.SLOTS[0] + 16, "32s", "Wall 10 BE100")
    await add(owner, plant)
    download = await async_get_config_entry_diagnostics(owner.hass, owner.entry)
    assert download["extensions"]
    for form in (serial.hex(), "BE100", str(Sma.SERIAL)):
        assert form not in str(download)


async def test_what_was_found_is_there_at_a_start_without_the_device(owner):
    await add(owner, Sma())
    await owner.server.stop()
    await owner.restart()
    assert owner.value("battery_EnergyImport") == 2000
    assert owner.value("battery_DCPower") == "unavailable"


async def test_a_released_entry_gains_the_entities_and_keeps_its_own(
    owner, hass_storage
):
    plant = SolarEdge(0, "refused").flow(pv=1000)
    await add(owner, plant)
    before = {entity.unique_id: entity.entity_id for entity in owner.entities()}
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    cache = hass_storage[f"sunspec_hub.{owner.entry.data['key']}.cache"]
    del cache["data"]["chain"]["probed"]
    plant.install(SolarEdge.SLOTS[0])

    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.fast_poll()
    assert owner.value("battery_StateOfCharge") == 50
    after = {entity.unique_id: entity.entity_id for entity in owner.entities()}
    assert before.items() <= after.items()
