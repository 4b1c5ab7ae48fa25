"""An update from the first release finds everything as that release left it."""

import asyncio
from contextlib import suppress
from io import BytesIO
import json
import shutil
import subprocess
import tarfile
import time
from types import SimpleNamespace

import pytest

from tests.simulator import Server, load_units

from .home import DOMAIN, ROOT, Home, HomeError, eventually
from .released import COMMIT, FOLDER, INVERTER, LEGACY, PORT

INTEGRATION = f"custom_components/{DOMAIN}"
STATES = json.loads((FOLDER / "states.json").read_text())
TOTAL = "sensor.acme_sun_5_energy"


def stored(name, part):
    return json.loads((FOLDER / "storage" / f"core.{name}").read_text())["data"][part]


class UpdatedHome(Home):
    """A Home Assistant that starts on the release's stores."""

    async def _launch(self):
        storage = self._folder / ".storage"
        entries = storage / "core.config_entries"
        # The Marketplace's entry, if this Home Assistant has one, must stay disabled.
        others = json.loads(entries.read_text())["data"] if entries.exists() else {}
        shutil.copytree(FOLDER / "storage", storage, dirs_exist_ok=True)
        store = json.loads(entries.read_text())
        ours = store["data"]["entries"]
        blank = ours[0] | {"options": {}, "unique_id": None}
        ours += [blank | other for other in others.get("entries", ())]
        entries.write_text(json.dumps(store))
        # The one change to what was stored: the limit is due for renewal, not long lapsed.
        (intents,) = storage.glob("*.intents")
        store = json.loads(intents.read_text())
        limit = store["data"]["commands"]["power_limit"]
        limit["written_at"] = time.time() - limit["period"] / 3
        intents.write_text(json.dumps(store))
        await super()._launch()


def unpack_release(folder):
    """Install the released files, if this clone has their commit."""
    with suppress(OSError, subprocess.CalledProcessError):
        command = ("git", "archive", COMMIT, INTEGRATION)
        archive = subprocess.check_output(command, cwd=ROOT, stderr=subprocess.DEVNULL)
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")


async def states_of(home):
    return {
        state["entity_id"]: state["state"] for state in await home.ask("get_states")
    }


async def settled(home, expected):
    """Return the states of some entities: as expected, or as they are in the end."""
    found = {}

    async def look():
        states = await states_of(home)
        found.update({entity_id: states.get(entity_id) for entity_id in expected})
        return found == expected

    with suppress(HomeError):
        await eventually("the states", look)
    return found


async def watch_update(python, config):
    units = load_units(FOLDER / "devices.json")
    inverter, seen = units[INVERTER], SimpleNamespace()
    async with Server(units, port=PORT), UpdatedHome.running(python, config) as home:
        seen.states = await settled(home, STATES)
        seen.entries = await home.entries()
        for entry in seen.entries:
            await home.action("rediscover", config_entry_id=entry["entry_id"])
        inverter.set(103, WH=inverter.get(103, "WH") + 2)
        units[LEGACY].registers[100] = 2600
        seen.expected_later = STATES | {
            TOTAL: "12345.68",
            "sensor.example_legacy_power": "2600",
        }
        seen.later = await settled(home, seen.expected_later)

        async def renewed():
            return inverter.controls.log

        with suppress(HomeError):
            await eventually("the limit to be renewed", renewed)
        seen.entities = await home.ask("config/entity_registry/list")
        seen.issues = (await home.ask("repairs/list_issues"))["issues"]
    seen.inverter = inverter
    seen.complaints = home.complaints()
    return seen


@pytest.fixture(scope="module")
def update(python_of, tmp_path_factory):
    """What one start showed, with this checkout copied over the release."""
    config = tmp_path_factory.mktemp("config")
    unpack_release(config)
    shutil.copytree(
        ROOT / INTEGRATION,
        config / INTEGRATION,
        ignore=shutil.ignore_patterns("__pycache__"),
        dirs_exist_ok=True,
    )
    shutil.copytree(FOLDER / DOMAIN, config / DOMAIN)
    installed = (path.relative_to(config) for path in config.rglob("*.py"))
    left_over = [path for path in installed if not (ROOT / path).exists()]
    seen = asyncio.run(watch_update(python_of("newest"), config))
    seen.left_over = left_over
    return seen


def test_every_entity_keeps_its_ids_its_device_and_its_switch(update):
    def facts(entities):
        keys = ("entity_id", "unique_id", "config_entry_id", "device_id", "disabled_by")
        return {entity["id"]: [entity[key] for key in keys] for entity in entities}

    before, after = facts(stored("entity_registry", "entities")), facts(update.entities)
    assert {key: after.get(key) for key in before} == before


def test_every_entity_shows_what_the_release_showed(update):
    assert update.states == STATES


def test_after_a_new_discovery_a_total_counts_on_from_its_offset(update):
    assert update.later == update.expected_later


def test_the_limit_is_renewed_and_still_in_force(update):
    inverter = update.inverter
    assert inverter.controls.log
    assert (inverter.get(123, "WMaxLimPct"), inverter.get(123, "WMaxLim_Ena")) == (
        40,
        1,
    )


def test_every_entry_loads_without_a_complaint(update):
    assert {entry["title"]: entry["state"] for entry in update.entries} == {
        entry["title"]: "loaded" for entry in stored("config_entries", "entries")
    }
    assert [issue for issue in update.issues if issue["domain"] == DOMAIN] == []
    assert update.complaints == []


def test_the_files_of_the_release_may_stay_in_place(update):
    if not update.left_over:
        pytest.skip(f"This clone lacks commit {COMMIT}")
    assert {entry["state"] for entry in update.entries} == {"loaded"}
    assert update.complaints == []
    # Python prefers a package to a module, also for one that is imported only later.
    packages = (path.parent for path in update.left_over if path.stem == "__init__")
    assert [p for p in packages if (ROOT / p).with_suffix(".py").exists()] == []
