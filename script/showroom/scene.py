"""Put a simulator and a Home Assistant together, and add the one to the other."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.real.home import DOMAIN, Home, eventually, link_checkout
from tests.simulator import Device, Server, load_units
from tests.simulator.plant import Plant

from . import dashboards, past

STANDARD_BASES = (40000, 50000, 0)
# The plant lies in the time zone where it is this late, so that its sun is up.
LOCAL_HOUR = 14
# Quick enough to watch values move.
OPTIONS = {"fast_interval": 5, "slow_interval": 15}
# A second hybrid, for the visitor to add. Its building uses all that it gives, so the
# plant's meter is right with it and without it.
SPARE_UNIT = 4


class DemoError(Exception):
    """The demo cannot show what it was given."""


@asynccontextmanager
async def open_demo(
    python: Path, file: Path | None = None, port: int = 0
) -> AsyncIterator[tuple[Home, Server]]:
    """Run the demo on the Home Assistant of this interpreter."""
    async with AsyncExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory(prefix="sunspec-demo-")))
        link_checkout(folder)
        scene = (
            _replay(python, folder, port, file)
            if file
            else _plant(python, folder, port)
        )
        yield await stack.enter_async_context(scene)


@asynccontextmanager
async def _plant(
    python: Path, folder: Path, port: int
) -> AsyncIterator[tuple[Home, Server]]:
    now = datetime.now(UTC)
    offset = (LOCAL_HOUR - now.hour + 12) % 24 - 12
    # The signs of these zones' names are the reverse of their offsets.
    config = {"homeassistant": {"time_zone": f"Etc/GMT{-offset:+d}"}}
    plant = Plant(hour=0)
    record = past.live_until(plant, now, 24 + LOCAL_HOUR + now.minute / 60)
    spare = Plant(plant.hour, product="Hybrid 8", serial="H5005")
    async with (
        Server(plant.units | {SPARE_UNIT: spare.inverter}) as server,
        Home.running(
            python, folder, port=port, config=config | past.install(folder)
        ) as home,
    ):
        running = [asyncio.create_task(each.run()) for each in (plant, spare)]
        try:
            inverter, meter, _ = [await home.add(server, unit) for unit in plant.units]
            for entry in await home.entries():
                control = (
                    {"allow_control": True} if entry["entry_id"] == inverter else {}
                )
                await home.set_options(entry["entry_id"], **OPTIONS | control)
            await _all_loaded(home)
            site = await _add_site(home)
            entities = await past.entity_ids(home, inverter, meter, site)
            await past.fill_in(home, record, entities)
            await dashboards.check_energy(home)
            await dashboards.set_up_view(home)
            await dashboards.use_server_time(home)
            yield home, server
        finally:
            for task in running:
                task.cancel()


@asynccontextmanager
async def _replay(
    python: Path, folder: Path, port: int, file: Path
) -> AsyncIterator[tuple[Home, Server]]:
    units = _units_of(file)
    async with Server(units) as server, Home.running(python, folder, port=port) as home:
        for unit_id, device in units.items():
            if not device.models:
                continue
            base = device.models[0].address - 2
            advanced = {} if base in STANDARD_BASES else {"base_address": base}
            await home.add(server, unit_id, **advanced)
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


async def _add_site(home: Home) -> str:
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
