"""Each standard control that the manual promises for a make, on that make's capture."""

import pytest

from tests.simulator import load_units

from .helpers import like_sma
from .test_control import ALLOW, LIMIT

FACTOR, REACTIVE = "inverter_FixedPowerFactor", "inverter_FixedReactivePower"
SETPOINT, RESERVE = "battery_Setpoint", "battery_Reserve"
CONNECTION = "inverter_Disconnect"


def over_123(reactive):
    """Return, by entity, the value to set, its point, and what that must then hold."""
    return {
        LIMIT: (40, "WMaxLimPct", 40),
        FACTOR: (0.96, "OutPFSet", 0.96),
        REACTIVE: (20, reactive, 20),
        CONNECTION: None,
    }


def habits(**ways):
    return lambda device: vars(device.controls).update(ways)


FACTOR_704 = {FACTOR: (0.96, "PFWInj:PF", 0.96)}
FRONIUS = habits(write_only={"Conn"}), over_123("VArMaxPct")
FRANKLINWH = habits(), FACTOR_704 | {SETPOINT: (2000, "WSet", 2000)}
CAPTURES = {
    ("fronius-symo-3.0-float", 1): FRONIUS,
    ("fronius-igplus-11.4", 5): FRONIUS,
    ("sma-sunnyboy-3.6", 126): (like_sma, over_123("VArWMaxPct")),
    ("sma-inverter-9338", 126): (like_sma, over_123("VArWMaxPct")),
    ("kaco-blueplanet-8.6tl3", 1): (habits(keeps_timer=True), over_123("VArWMaxPct")),
    ("fimer-pvs", 1): (habits(write_only={"WMaxLim_Ena"}), over_123("VArWMaxPct")),
    ("franklinwh-agate-x", 1): FRANKLINWH,
    ("more/franklinwh-agate-x-v12", 1): FRANKLINWH,
    ("more/generac-pwrcell", 8): (habits(), over_123("VArMaxPct")),
    ("more/generac-pwrcell", 9): (habits(), {RESERVE: None}),
    ("more/synthetic-kostal-plenticore", 71): (
        habits(function_16="refused", at_once=True),
        {LIMIT: (40, "WMaxLimPct", 40)},
    ),
    ("outback-oghi8048a", 1): (
        habits(),
        FACTOR_704
        | {LIMIT: (40, "WMaxLimPct", 40), REACTIVE: (20, "VarSetPct", 20)}
        # Half of its 7680 W.
        | {SETPOINT: (3840, "WSetPct", 50)},
    ),
}


@pytest.mark.parametrize(("name", "unit_id"), CAPTURES)
async def test_each_control_works_and_is_handed_back(owner, captures, name, unit_id):
    give_habits, promised = CAPTURES[name, unit_id]
    units = load_units(captures / f"{name}.json")
    give_habits(device := units[unit_id])
    found, controls = dict(device.registers), device.controls
    await owner.add(await owner.serve(units), unit_id, ALLOW)
    offered = owner.channels(domain="number") | owner.channels(domain="button")
    standard = {LIMIT, FACTOR, REACTIVE, SETPOINT, RESERVE, CONNECTION}
    assert offered & standard == promised.keys()
    await owner.enable(*promised)
    for key, case in promised.items():
        if key == CONNECTION:
            await owner.call("button.press", key)
            assert not controls.connected
        elif key == RESERVE:
            await owner.call("number.set_value", key, value=35)
            assert device.get(802, "SoCRsvMin") == 35
        else:
            value, point, expected = case
            await owner.call("number.set_value", key, value=value)
            assert controls.in_force(point) == expected
            assert (owner.value(key, "number"), owner.value(key, "switch")) == (
                value,
                "on",
            )
            await owner.call("switch.turn_off", key)
            assert controls.in_force(point) in (None, 100)
            assert owner.value(key, "switch") == "off"
    await owner.set_options(allow_control=False)
    assert (controls.connected, device.registers, owner.issues()) == (True, found, {})
