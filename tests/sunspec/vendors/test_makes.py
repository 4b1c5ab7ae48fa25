"""The controls that the page of makes promises, on each make's capture."""

import pytest

from tests.simulator import load_units

LIMIT = {"inverter_PowerLimit"}
GRID_CODE = {"inverter_FixedPowerFactor", "inverter_FixedReactivePower"}
STANDARD = LIMIT | GRID_CODE | {"inverter_Connect"}
MODES = {"battery_Mode"}
PROMISED = {
    ("fimer-pvs", 1): STANDARD,
    ("fronius-igplus-11.4", 5): STANDARD,
    ("kaco-blueplanet-8.6tl3", 1): STANDARD,
    ("sma-sunnyboy-3.6", 126): STANDARD,
    ("more/generac-pwrcell", 8): STANDARD,
    ("more/generac-pwrcell", 9): {"battery_Reserve"},
    ("franklinwh-agate-x", 1): {"battery_Setpoint", "inverter_FixedPowerFactor"},
    ("outback-oghi8048a", 1): LIMIT | GRID_CODE | {"battery_Setpoint"},
    ("more/apsystems-ecu-r-ds3", 1): LIMIT,
    ("more/solaredge-stitched-no-battery", 1): LIMIT,
    ("more/solaredge-stitched-home-battery", 1): LIMIT | MODES,
    ("more/synthetic-kostal-plenticore", 71): LIMIT | MODES,
}
CONTROLS = set().union(*PROMISED.values())


@pytest.mark.parametrize(("name", "unit_id"), PROMISED)
async def test_a_make_has_the_promised_controls(owner, captures, name, unit_id):
    server = await owner.serve(load_units(captures / f"{name}.json"))
    server.unknown_unit = 0x0B
    await owner.add(server, unit_id, {"allow_control": True})
    found = (owner.channels(domain=d) for d in ("number", "select", "button"))
    assert set().union(*found) & CONTROLS == PROMISED[name, unit_id]
