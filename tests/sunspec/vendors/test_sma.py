"""SMA's battery, PV and grid meter, on a second unit id."""

import pytest

from tests.simulator.hybrids import Sma

from .common import add, component, shown


@pytest.mark.usefixtures("either_link")
async def test_a_hybrid(owner):
    plant = await add(owner, Sma().flow(pv=4000, battery=-2000, load=470))
    expected = {
        "inverter_PVPower": 4000,
        "battery_DCPower": -2000,
        "battery_DCCurrent": -5,
        "battery_DCVoltage": 400,
        "battery_Temperature": 21.5,
        "battery_StateOfCharge": 50,
        "battery_OperatingState": "charging",
        "battery_EnergyImport": 2000,
        "meter_ActivePower": -1500,
        "meter_EnergyExport": 2000,
    }
    assert shown(owner, expected) == expected
    assert component(owner, "meter").place == "grid"
    assert owner.server.connections <= 2

    plant.flow(battery=-3000)
    await owner.fast_poll()
    assert owner.value("inverter_PVPower") == 0
    assert owner.value("meter_ActivePower") == 3000


async def test_its_own_pv_counter_is_used_where_there_is_one(owner):
    await add(owner, Sma(pv_counter=True).flow(pv=900))
    assert owner.value("inverter_PVPower") == 900
    assert owner.value("inverter_PVEnergy") == 2000
    assert "calculated" not in owner.state("inverter_PVEnergy").attributes


async def test_a_battery_inverter_is_no_solar_source(owner):
    plant = Sma(Sma.BATTERY_INVERTER, meter=False).flow(battery=1000)
    # A Sunny Island counts elsewhere.
    for address, code, value in (
        (31397, "Q", None),
        (30595, "I", 7000),
        (30597, "I", 1),
    ):
        plant.put(address, code, value)
    await add(owner, plant)
    assert owner.value("battery_DCPower") == 1000
    assert owner.value("battery_EnergyImport") == 7
    assert not component(owner, "inverter").solar
    assert not any("PV" in key or "meter" in key for key in owner.channels())


async def test_a_pv_inverter_stays_one(owner):
    await add(owner, Sma(Sma.PV_INVERTER, meter=False).flow(pv=1000))
    assert component(owner, "inverter").solar
    assert {key.partition("_")[0] for key in owner.channels()} == {"inverter", "unit"}


@pytest.mark.parametrize("fault", ["another device", "silence"])
async def test_the_other_unit_id_is_not_trusted_blindly(owner, fault):
    plant = Sma()
    plant.put(30057, "I", Sma.SERIAL + 1)
    plant.native.silent = fault == "silence"
    await add(owner, plant)
    assert [request.unit for request in owner.server.requests].count(3) == 1
    assert "battery_DCPower" not in owner.channels()
    assert owner.value("unit_Connectivity", "binary_sensor") == "on"


async def test_no_request_goes_to_an_id_that_cannot_exist(owner):
    plant = Sma()
    await owner.add(await owner.serve({123: plant.device}), 123)
    assert {request.unit for request in owner.server.requests} == {123}
