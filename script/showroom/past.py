"""Give the demo's plant a yesterday, so that its graphs are not empty."""

from collections.abc import Callable, Mapping
from datetime import datetime
import json
from pathlib import Path
import shutil
from typing import Any

from tests.real.home import Home
from tests.simulator.plant import BATTERY_WH, ROOFS, Plant

DOMAIN = "demo_backfill"
# The period of Home Assistant's short-term statistics (seconds).
STEP = 300
EAST, WEST = ROOFS

type Record = dict[str, list[tuple[float, float]]]
"""By component and tag: times and values, in the units that the sensors show."""

_SENSORS: dict[str, Callable[[Plant], float]] = {
    "inverter_PVPower": lambda p: round(p.power[EAST] + p.power[WEST]),
    "inverter_mppt_1_DCPower": lambda p: round(p.power[EAST]),
    "inverter_mppt_2_DCPower": lambda p: round(p.power[WEST]),
    "battery_DCPower": lambda p: round(p.power["discharged"] - p.power["charged"]),
    "battery_StateOfCharge": lambda p: round(100 * p.charge / BATTERY_WH, 1),
    "meter_ActivePower": lambda p: round(p.power["imported"] - p.power["exported"]),
    "inverter_PVEnergy": lambda p: (p.energy[EAST] + p.energy[WEST]) / 1000,
    "battery_EnergyImport": lambda p: p.energy["charged"] / 1000,
    "battery_EnergyExport": lambda p: p.energy["discharged"] / 1000,
    "meter_EnergyImport": lambda p: p.energy["imported"] / 1000,
    "meter_EnergyExport": lambda p: p.energy["exported"] / 1000,
}
_TO_THE_HOUSE = {"inverter_PVEnergy": 1}
_TO_THE_HOUSE |= {"meter_EnergyImport": 1, "meter_EnergyExport": -1}
_TO_THE_HOUSE |= {"battery_EnergyExport": 1, "battery_EnergyImport": -1}
_SENSORS |= {
    "site_SolarPower": _SENSORS["inverter_PVPower"],
    "site_GridPower": _SENSORS["meter_ActivePower"],
    "site_BatteryPower": _SENSORS["battery_DCPower"],
    "site_HousePower": lambda p: sum(
        _SENSORS[f"site_{source}Power"](p) for source in ("Solar", "Grid", "Battery")
    ),
    "site_SolarEnergy": _SENSORS["inverter_PVEnergy"],
    "site_HouseEnergy": lambda p: sum(
        sign * _SENSORS[key](p) for key, sign in _TO_THE_HOUSE.items()
    ),
}


def live_until(plant: Plant, now: datetime, hour: float) -> Record:
    """Run a plant up to an hour of its own clock, which is to be now."""
    record: Record = {key: [] for key in _SENSORS}
    steps = int((hour - plant.hour) * 3600 // STEP)
    end = now.timestamp() // STEP * STEP
    for left in reversed(range(steps)):
        plant.advance(STEP)
        for key, value in _SENSORS.items():
            record[key].append((end - left * STEP, value(plant)))
    for key in ("site_SolarEnergy", "site_HouseEnergy"):
        # The site's totals start from zero, so their past has to end there.
        last = record[key][-1][1]
        record[key] = [(at, value - last) for at, value in record[key]]
    return record


def install(folder: Path) -> dict[str, Any]:
    """Install the integration that writes history, and return its configuration."""
    target = folder / "custom_components" / DOMAIN
    target.mkdir()
    shutil.copy(Path(__file__).with_name("backfill.py"), target / "__init__.py")
    manifest = {"domain": DOMAIN, "name": "Demo history", "version": "1.0.0"}
    (target / "manifest.json").write_text(json.dumps(manifest))
    (target / "services.yaml").write_text("write:\n")
    return {DOMAIN: {}}


async def entity_ids(
    home: Home, inverter: str, meter: str, site: str
) -> dict[str, str]:
    """Wait for the sensors of these entries that get a past."""
    found = {}
    for key in _SENSORS:
        entry_id = {"meter": meter, "site": site}.get(key.partition("_")[0], inverter)
        found[key] = (await home.reading(entry_id, key))["entity_id"]
    return found


async def fill_in(home: Home, record: Record, entities: Mapping[str, str]) -> None:
    """Hand the record to the recorder."""
    for key, rows in record.items():
        await home.action("write", domain=DOMAIN, entity_id=entities[key], rows=rows)
