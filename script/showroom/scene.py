"""Put a simulator and a Home Assistant together, and add the one to the other."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from tests.real.home import DOMAIN, Home, eventually, link_checkout
from tests.simulator import Device, Server, load_units
from tests.simulator.plant import Plant

from . import dashboards, panel, past

STANDARD_BASES = (40000, 50000, 0)
# The plant lies in the time zone where it is this late, so that its sun is up.
LOCAL_HOUR = 14
# Quick enough to watch values move.
OPTIONS = {"fast_interval": 5, "slow_interval": 15}
# The sun is well up at that hour in every season.
LATITUDE = 20
# The files in which Home Assistant's editors save, as in a new installation.
EDITED = {"automation": "[]", "script": "{}", "scene": "[]"}


class DemoError(Exception):
    """The demo cannot show what it was given."""


@asynccontextmanager
async def open_demo(
    python: Path, file: Path | None = None, port: int = 0, *, empty: bool = False
) -> AsyncIterator[tuple[Home, Server]]:
    """Run the demo on the Home Assistant of this interpreter; `empty` adds nothing."""
    async with AsyncExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="sunspec-demo-")))
        link_checkout(folder)
        scene = (
            _replay(python, folder, port, file, empty=empty)
            if file
            else _plant(python, folder, port, empty=empty)
        )
        opened = await stack.enter_async_context(scene)
        await asyncio.to_thread(_include_edited_files, folder)
        yield opened


def _include_edited_files(folder: Path) -> None:
    """Without these, an automation that a visitor saves would never run."""
    path = folder / "configuration.yaml"
    text = yaml.safe_dump(yaml.safe_load(path.read_text()))
    for domain, nothing in EDITED.items():
        (folder / f"{domain}s.yaml").write_text(nothing)
        text += f"{domain}: !include {domain}s.yaml\n"
    path.write_text(text)


@asynccontextmanager
async def _plant(
    python: Path, folder: Path, port: int, *, empty: bool
) -> AsyncIterator[tuple[Home, Server]]:
    now = datetime.now(UTC)
    offset = (LOCAL_HOUR - now.hour + 12) % 24 - 12
    # The signs of these zones' names are the reverse of their offsets.
    zone = {"time_zone": f"Etc/GMT{-offset:+d}"}
    place = {"latitude": LATITUDE, "longitude": 15 * offset}
    config = {"homeassistant": zone | place, "sun": {}}
    config |= panel.config() | past.install(folder)
    plant = Plant(hour=0)
    record = past.live_until(plant, now, 24 + LOCAL_HOUR + now.minute / 60)
    async with (
        Server(plant.units) as server,
        Home.running(python, folder, port=port, config=config) as home,
    ):
        switches = panel.follow(home.url, await panel.token_of(home), plant)
        running = [asyncio.create_task(job) for job in (plant.run(), switches)]
        try:
            await dashboards.use_server_time(home)
            if not empty:
                await _furnish(home, server, record)
            yield home, server
        finally:
            for task in running:
                task.cancel()
            await asyncio.wait(running)


async def _furnish(home: Home, server: Server, record: past.Record) -> None:
    """Do all that an owner would, with the forms' defaults."""
    inverter, meter, combiner = [await home.add(server, n) for n in server.units]
    await home.set_options(inverter, **OPTIONS, allow_control=True)
    for entry_id in (meter, combiner):
        await home.set_options(entry_id, **OPTIONS)
    await _all_loaded(home)
    site = await add_site(home)
    await past.fill_in(home, record, await past.entity_ids(home, inverter, meter, site))
    await dashboards.check_energy(home)
    await dashboards.set_up_view(home)


@asynccontextmanager
async def _replay(
    python: Path, folder: Path, port: int, file: Path, *, empty: bool
) -> AsyncIterator[tuple[Home, Server]]:
    units = _units_of(file)
    async with Server(units) as server, Home.running(python, folder, port=port) as home:
        for unit_id, device in units.items():
            if empty or not device.models:
                continue
            base = device.models[0].address - 2
            advanced = {} if base in STANDARD_BASES else {"base_address": base}
            await home.add(server, unit_id, **advanced)
        if not empty:
            await _all_loaded(home)
            await dashboards.set_up_view(home)
        yield home, server


def _units_of(file: Path) -> dict[int, Device]:
    try:
        units = load_units(file)
    except OSError as err:
        raise DemoError(f"Cannot read {file}: {err.strerror}.") from err
    except AttributeError, KeyError, TypeError, ValueError:
        units = {}
    if any(unit.models for unit in units.values()):
        return units
    raise DemoError(f"{file} holds no SunSpec registers under the key 'units'.")


async def add_site(home: Home) -> str:
    """Add the site with the form's defaults, and return its entry's id."""
    flows = "/api/config/config_entries/flow"
    path = f"{flows}/{(await home.request(flows, {'handler': DOMAIN}))['flow_id']}"
    await home.request(path, {"next_step_id": "site"})
    return str((await home.request(path, {}))["result"]["entry_id"])


async def _all_loaded(home: Home) -> None:
    async def loaded() -> bool:
        states = {entry["state"] for entry in await home.entries()}
        if "setup_error" in states:
            raise DemoError("\n".join(["A device did not set up.", *home.complaints()]))
        return states == {"loaded"}

    await eventually("the devices to set up", loaded)
