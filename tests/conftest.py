"""Fixtures: real servers, a clock that can jump, and a stricter log."""

from contextlib import AsyncExitStack
import logging
import os
from pathlib import Path

from freezegun import freeze_time
from hypothesis import HealthCheck, settings
import pytest
import pytest_socket

from custom_components.sunspec_hub.flow import search as link_search
from custom_components.sunspec_hub.link import connection
from custom_components.sunspec_hub.sunspec.control import queue, session, transaction
from custom_components.sunspec_hub.sunspec.modbus import client, patient

from .common import TIMEOUT, Owner, free_port
from .simulator import Device, Server

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# The plugin would log each statement of the recorder.
logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)


@pytest.fixture(autouse=True)
def enable_event_loop_debug():
    """Leave asyncio's debug mode off: its stack traces take a fifth of the tests' time."""


@pytest.fixture(autouse=True)
def _short_waits(monkeypatch):
    """Loopback needs a tenth of the patience that a real device does."""
    monkeypatch.setattr(client, "PATIENCE", 0.1)
    monkeypatch.setattr(client, "BRIEF_TIMEOUT", 0.4)
    monkeypatch.setattr(link_search, "THOROUGH", (0.3, 0.1))
    monkeypatch.setattr(link_search, "QUICK", (0.2,))
    monkeypatch.setattr(queue, "MIN_GAP", 0.02)
    monkeypatch.setattr(session, "BUSY_WAITS", (0.002,) * 3)
    monkeypatch.setattr(transaction, "SETTLE_WAITS", (0.002,) * 3)
    monkeypatch.setattr(transaction, "SLOW_WAITS", (0.002,) * 6)


@pytest.fixture
def short_timeout(monkeypatch):
    """For tests of silence; the others keep the real one, for a busy test machine."""
    monkeypatch.setattr(connection, "DEFAULT_TIMEOUT", TIMEOUT)
    monkeypatch.setattr(patient, "FIRST_ANSWER", TIMEOUT)


@pytest.fixture
def loopback(socket_enabled):
    pytest_socket.socket_allow_hosts(["127.0.0.0/24", "::1"], allow_unix_socket=True)


@pytest.fixture
def likely_ports(loopback, monkeypatch):
    """Stand-ins for 502 and 1502, which need privileges and may be in use."""
    ports = (free_port(), free_port())
    monkeypatch.setattr(link_search, "LIKELY_PORTS", ports)
    return ports


@pytest.fixture
async def serve(likely_ports):
    """Start a server for a device, or for devices by unit id."""
    async with AsyncExitStack() as stack:

        async def start(units, **link):
            units = {1: units} if isinstance(units, Device) else units
            return await stack.enter_async_context(Server(units, **link))

        yield start


@pytest.fixture
def clock():
    """Time that runs as usual, so that timeouts work, but can also jump."""
    with freeze_time("2026-06-21 10:00:00", tick=True) as frozen:
        yield frozen


@pytest.fixture(params=[False, True], ids=["shared", "dedicated"])
def either_link(request, owner):
    owner.dedicated = request.param


@pytest.fixture
async def owner(clock, serve, hass, enable_custom_integrations, tmp_path, caplog):
    """Someone who uses Home Assistant, and reads its log afterwards."""
    hass.config.config_dir = str(tmp_path)
    person = Owner(hass, serve, clock)
    yield person
    for entry in hass.config_entries.async_loaded_entries("sunspec_hub"):
        await hass.config_entries.async_unload(entry.entry_id)
    await hass.async_block_till_done()
    complaints = [
        record.getMessage()
        for record in caplog.get_records("call")
        if record.levelno >= logging.WARNING
        and record.name.startswith(("homeassistant", "custom_components"))
        and not any(text in record.getMessage() for text in person.expected_log)
    ]
    assert complaints == []


@pytest.fixture
def captures():
    """The folder of captures of real devices, which is not part of the project."""
    if not (folder := os.environ.get("SUNSPEC_CAPTURES")):
        pytest.skip("SUNSPEC_CAPTURES is not set")
    return Path(folder)


@pytest.fixture
def recorded(clock, recorder_mock):
    """Home Assistant's real recorder, on SQLite. Ask for it before `owner`."""
    # Its thread would print between the tests, where nothing captures it.
    logging.getLogger("homeassistant.components.recorder").setLevel(logging.WARNING)
