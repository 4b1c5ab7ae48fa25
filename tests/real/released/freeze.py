"""Run a released tree against the simulator, and keep what it wrote and showed.

script/isolated python -m tests.real.released.freeze PYTHON TREE
"""

import asyncio
import json
from pathlib import Path
import shutil
import sys
from tempfile import TemporaryDirectory

from tests.real.home import DOMAIN, Home, eventually
from tests.simulator import Device, Server, samples

from . import FOLDER, INVERTER, LEGACY, METER, PORT

PROFILE = {
    "profile_id": "legacy",
    "components": [{"id": "inverter", "manufacturer": "Example", "model": "Legacy"}],
    "channels": [
        {"tag": "ActivePower", "address": 100, "type": "int16"},
        {"tag": "EnergyTotal", "address": 101, "type": "uint32", "unit": "kWh"},
        {
            "tag": "OperatingState",
            "address": 103,
            "type": "uint16",
            "states": {"0": "Standby", "1": "Feeding in"},
        },
    ],
}
QUICK = {"fast_interval": 1, "slow_interval": 2}


async def live(home, server):
    """Add three devices, replace the inverter, and limit the new one."""
    inverter = await home.add(server, INVERTER)
    legacy = await home.add(server, LEGACY, profile="legacy.json")
    meter = await home.add(server, METER)
    await home.set_options(inverter, **QUICK, allow_control=True)
    await home.set_options(legacy, **QUICK)
    await home.set_options(meter, **QUICK, invert_meters=["meter"])
    await home.reading(inverter, "inverter_EnergyTotal")
    await home.reading(legacy, "inverter_EnergyTotal")
    await home.reading(meter, "meter_EnergyImport")
    await asyncio.sleep(5)
    server.units[INVERTER].become(samples.inverter(serial="A1002", WH=50_000))

    async def offset():
        total = await home.reading(inverter, "inverter_EnergyTotal")
        return total["attributes"].get("offset")

    await eventually("the replacement", offset)
    await asyncio.sleep(5)
    await home.action("set_power_limit", config_entry_id=inverter, percent=40)
    await asyncio.sleep(5)
    registered = await home.ask("config/entity_registry/list")
    ours = {e["entity_id"] for e in registered if e["platform"] == DOMAIN}
    states = await home.ask("get_states")
    return {s["entity_id"]: s["state"] for s in states if s["entity_id"] in ours}


def keep_stores(source, states):
    """Copy the stores, without the user and without what belongs to core alone."""
    stored = json.loads((source / "core.config_entries").read_text())
    ours = [e["entry_id"] for e in stored["data"]["entries"] if e["domain"] == DOMAIN]

    def is_ours(item):
        text = json.dumps(item)
        return any(f'"{name}"' in text for name in (*ours, *states))

    (FOLDER / "storage").mkdir(parents=True)
    for name in (
        "config_entries",
        "device_registry",
        "entity_registry",
        "restore_state",
    ):
        store = json.loads((source / f"core.{name}").read_text())
        data = store["data"]
        for items in data.values() if isinstance(data, dict) else [data]:
            if isinstance(items, list):
                items[:] = filter(is_ours, items)
        write(FOLDER / "storage" / f"core.{name}", store)
    for path in source.glob(f"{DOMAIN}*"):
        write(FOLDER / "storage" / path.name, json.loads(path.read_text()))


def write(path, data):
    path.write_text(json.dumps(data, separators=(",", ":")) + "\n")


def image_of(device):
    words = device.registers
    return {min(words): "".join(f"{words[a]:04x}" for a in sorted(words))}


async def main(python, tree, config):
    shutil.copytree(tree / "custom_components", config / "custom_components")
    (config / DOMAIN).mkdir()
    write(config / DOMAIN / "legacy.json", PROFILE)
    units = {
        INVERTER: samples.inverter(),
        LEGACY: Device({100: 2500, 101: 0, 102: 7000, 103: 1}),
        METER: samples.meter(),
    }
    async with Server(units, port=PORT) as server, Home.running(python, config) as home:
        states = await live(home, server)
        images = {unit_id: image_of(device) for unit_id, device in units.items()}
    keep_stores(config / ".storage", states)
    shutil.copytree(config / DOMAIN, FOLDER / DOMAIN)
    write(FOLDER / "devices.json", {"units": images})
    (FOLDER / "states.json").write_text(json.dumps(states, indent=2) + "\n")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        asyncio.run(main(sys.argv[1], Path(sys.argv[2]), Path(temporary)))
