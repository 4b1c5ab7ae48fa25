"""What real devices put on the Energy dashboard, and make of the site."""

from tests.simulator import load_units
from tests.site.common import add_site, powers

from .test_adding import BATTERY, GRID, PV, SOLAR

# A Generac's battery has no counters, and its PV Links are offered but not ticked.
SOURCES = {
    "sma-sunnyboy-3.6-night": [SOLAR],
    "solectria-pvi85": [SOLAR],
    "solaredge-se17k": [SOLAR],
    "franklinwh-agate-x": [BATTERY],
    "more/franklinwh-agate-x-extensions": [BATTERY, PV],
    "more/fronius-symo-hybrid-night": [PV],
    "more/synthetic-kostal-plenticore": [BATTERY, PV],
    "more/synthetic-sma-hybrid": [BATTERY, GRID, PV],
    "more/solaredge-stitched-home-battery": [BATTERY, GRID, PV],
    "more/generac-pwrcell": [],
}


async def add_units(owner, path):
    units = load_units(path)
    server = await owner.serve(units)
    server.unknown_unit = 0x0B
    entries = [await owner.add(server, n) for n, unit in units.items() if unit.models]
    await owner.wait(20)
    return entries


async def remove(owner, entries):
    for entry in entries:
        await owner.hass.config_entries.async_remove(entry.entry_id)


async def test_each_make_adds_its_true_sources(captures, energy, owner):
    found = {}
    for name in SOURCES:
        entries = await add_units(owner, captures / f"{name}.json")
        found[name] = sorted(energy.sources())
        assert await energy.faults() == [], name
        await energy.save()
        await remove(owner, entries)
    assert found == SOURCES


async def test_the_site_of_each_hybrid(captures, owner):
    """The sun, and the load while the grid gives 6 kW."""
    expected = {
        # Charging from the grid at 5002 W, beside an inverter that makes 3173 W.
        "solaredge-se10k-rws-ac-charging": (3173, 6000 + 3173 - 5002),
        # The battery gives no power, but 297 W leave the inverter in the dark.
        "fronius-symo-hybrid-night": (0, 6297),
        "franklinwh-agate-x-extensions": (0, 6500),
        "synthetic-sma-hybrid": (4010, 6000 + 4010 - 1500),
    }
    owner.hass.states.async_set("sensor.p1", "6", {"unit_of_measurement": "kW"})
    found = {}
    for name in expected:
        entries = await add_units(owner, captures / "more" / f"{name}.json")
        site = await add_site(owner, grid_power="sensor.p1")
        found[name] = tuple(powers(owner)[::2])
        await remove(owner, [site, *entries])
    assert found == expected
