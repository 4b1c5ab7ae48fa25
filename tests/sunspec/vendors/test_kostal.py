"""Kostal's totals and home consumption, in either word order."""

import pytest

from tests.simulator import model
from tests.simulator.hybrids import Kostal

from .common import add, component, live, shown


@pytest.mark.parametrize("low_first", [True, False])
async def test_a_plenticore_whose_word_order_is_changed(owner, low_first):
    plant = Kostal(low_first=low_first).flow(pv=1234, battery=766, load=2500)
    await add(owner, plant)
    expected = {
        "inverter_PVPower": 1234,
        "inverter_PVEnergy": 2000,
        "inverter_LoadPower": 2500,
        "inverter_LoadEnergy": 2000,
        "battery_DCPower": 766,
        "battery_StateOfCharge": 50,
        "battery_EnergyImport": 2000,
        "battery_EnergyExport": 2000,
    }
    assert shown(owner, expected) == expected
    powers = owner.record("inverter_PVPower")
    plant.low_first = not low_first
    plant.publish()
    await owner.wait(70)
    assert shown(owner, expected) == expected
    assert powers == []

    plant.device.registers[5] = 9
    await owner.fast_poll()
    assert owner.value("inverter_PVPower") == "unavailable"


async def test_without_a_battery_or_a_meter(owner):
    plant = Kostal(battery=False).flow(pv=1000)
    plant.put(1082, "H", 255)
    await add(owner, plant)
    assert component(owner, "inverter").solar
    assert not any("battery" in key or "Load" in key for key in owner.channels())


async def test_a_total_of_the_inputs_goes_on_from_the_vendors_counter(owner):
    """An entry that knew only the SunSpec map keeps its entity, and books no jump."""
    inputs = [{"ID": 1, "DCW": 3600, "DCWH": 500_000}]
    battery = model(802, SoC_SF=0, SoC=50)
    plant = Kostal(more=[model(160, inputs, DCW_SF=0, DCWH_SF=0), battery])
    plant.flow(pv=3600).device.silent_at = {5}
    await add(owner, plant)
    assert owner.value("inverter_PVEnergy") == 500
    plant.device.silent_at = set()
    await live(owner, plant, 600)
    assert 500.4 < owner.value("inverter_PVEnergy") <= 500.6


async def test_old_firmware_has_its_pv_energy_calculated(owner):
    inputs = model(160, [{"ID": 1, "DCW": 3600}], DCW_SF=0)
    plant = Kostal(more=[inputs, model(802, SoC_SF=0, SoC=50)])
    plant.device.holes = set(range(1046, 1068))
    await add(owner, plant)
    await live(owner, plant, 600)
    assert owner.value("inverter_PVEnergy") == pytest.approx(0.6, abs=0.01)
