"""Which channels are the home's, by the shape of a profile."""

import pytest

from custom_components.sunspec_hub.sunspec.profile.types import (
    Channel,
    Component,
    Kind,
    Place,
    Profile,
    Role,
)
from custom_components.sunspec_hub.sunspec.roles import roles_in_home, roles_of

TAGS = {
    Kind.INVERTER: "ActivePower EnergyTotal",
    Kind.METER: "ActivePower EnergyImport EnergyExport",
    Kind.BATTERY: "DCPower EnergyImport EnergyExport StateOfCharge",
    Kind.COMBINER: "DCPower EnergyTotal",
}


def unit(*kinds, more="", absent=(), at_grid=None, **first):
    components = [Component(id=kinds[0], kind=Kind(kinds[0]), **first)]
    components += (Component(id=k, kind=Kind(k), parent=kinds[0]) for k in kinds[1:])
    keys = [(c.id, tag) for c in components for tag in TAGS[c.kind].split()]
    keys += ((kinds[0], tag) for tag in more.split())
    channels = (
        Channel(component=owner, tag=tag, role=Role.MEASUREMENT, label=tag)
        for owner, tag in keys
    )
    profile = Profile(id="x", components=tuple(components), channels=tuple(channels))
    return roles_of(profile, set(kinds) - set(absent), at_grid or {})


def home(*units):
    settled = roles_in_home(dict(enumerate(units))).values()
    return [" ".join(source.power for source in r.sources) for r in settled]


@pytest.mark.parametrize(
    ("roles", "powers"),
    [
        (unit("inverter", "combiner"), "inverter_ActivePower"),
        (
            unit("inverter", "battery", more="PVPower"),
            "inverter_PVPower battery_DCPower",
        ),
        (
            unit("inverter", "battery", more="PVPower", absent=["battery"]),
            "inverter_ActivePower",
        ),
        (unit("inverter", "battery"), "battery_DCPower"),
        (unit("inverter", solar=False), ""),
        (unit("combiner"), "combiner_DCPower"),
        (unit("meter"), "meter_ActivePower"),
        (unit("meter", place=Place.PRODUCTION), ""),
        (unit("meter", place=Place.CONSUMPTION), ""),
        (unit("meter", at_grid={"meter": False}), ""),
        (
            unit("meter", place=Place.PRODUCTION, at_grid={"meter": True}),
            "meter_ActivePower",
        ),
    ],
)
def test_a_unit_alone(roles, powers):
    assert home(roles) == [powers]


def test_a_home_has_one_grid_meter_and_counts_its_sun_once():
    unknown, grid = unit("meter"), unit("meter", place=Place.GRID)
    assert home(unknown, unknown) == ["", ""]
    assert home(unknown, grid, grid) == ["", "meter_ActivePower", ""]
    assert home(unit("combiner"), unit("inverter")) == ["", "inverter_ActivePower"]
    assert home(unit("combiner"), unit("inverter", "battery"))[0] == ""
