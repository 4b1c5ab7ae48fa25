"""The entries of the `sunspec` and `sunspec2` integrations: their settings and habits."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import Any

from homeassistant.config_entries import (
    ConfigEntry,
    ConfigEntryState,
    OperationNotAllowed,
)
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ...const import (
    CONF_BAUDRATE,
    CONF_BYTESIZE,
    CONF_DEDICATED,
    CONF_FAST_INTERVAL,
    CONF_PARITY,
    CONF_RELEASE,
    CONF_REQUEST_PAUSE,
    CONF_SLOW_INTERVAL,
    CONF_STOPBITS,
    CONF_TAKEOVER,
    CONF_UNIT_ID,
    DEFAULT_SLOW_INTERVAL,
)
from ...link.connection import Settings, entries_on_link, link_name
from ..options import MAX_FAST_INTERVAL, MAX_PAUSE

PEERS = ("sunspec", "sunspec2")
# It keeps its clients in a class attribute; in most releases they outlive an unload.
_KEEPS_SOCKET = "sunspec"
# What both poll at when their entry names no interval (seconds).
_USUAL_INTERVAL = 30

UNREADABLE = (KeyError, TypeError, ValueError)
"""What the settings of an entry in an unknown format raise."""


@callback
def peer_entries(hass: HomeAssistant, *, disabled: bool = False) -> list[ConfigEntry]:
    """Return the other integrations' entries; the disabled ones too, if asked."""
    return [
        entry
        for domain in PEERS
        for entry in hass.config_entries.async_entries(
            domain, include_ignore=False, include_disabled=disabled
        )
    ]


@callback
def offered_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """Return the entries to choose from: all but those that a move left behind."""
    return [
        entry
        for entry in peer_entries(hass, disabled=True)
        if not (entry.disabled_by and _is_ours(hass, entry))
        and not _is_empty_twin(hass, entry)
    ]


def _is_empty_twin(hass: HomeAssistant, old: ConfigEntry) -> bool:
    """`sunspec2` takes the entities of a `sunspec` entry, and leaves the entry."""
    entities_of = partial(er.async_entries_for_config_entry, er.async_get(hass))
    if entities_of(old.entry_id):
        return False
    with suppress(*UNREADABLE):
        settings = peer_settings(old)
        return _is_ours(hass, old) or any(
            peer_settings(other)[CONF_UNIT_ID] == settings[CONF_UNIT_ID]
            and entities_of(other.entry_id)
            for other in peers_on_link(hass, settings)
        )
    return False


def _is_ours(hass: HomeAssistant, old: ConfigEntry) -> bool:
    with suppress(*UNREADABLE):
        settings = peer_settings(old)
        return any(
            entry.data[CONF_UNIT_ID] == settings[CONF_UNIT_ID]
            for entry in entries_on_link(hass, settings)
        )
    return False


@callback
def peers_on_link(hass: HomeAssistant, settings: Settings) -> list[ConfigEntry]:
    """Return the entries, disabled or not, that use the same port, or host and port."""
    found = []
    for entry in peer_entries(hass, disabled=True):
        with suppress(*UNREADABLE):
            if link_name(peer_settings(entry)) == link_name(settings):
                found.append(entry)
    return found


@callback
def may_hold_socket(hass: HomeAssistant, old: ConfigEntry) -> bool:
    """Tell whether a connection of this entry can be open although it is unloaded."""
    return old.domain == _KEEPS_SOCKET and old.domain in hass.config.components


def peer_settings(old: ConfigEntry) -> dict[str, Any]:
    """Return an old entry's connection as this integration's data."""
    data = old.data
    link: dict[str, Any]
    if port := (
        data["serial_port"] if data.get("transport") == "rtu" else data.get("device")
    ):
        link = {
            CONF_DEVICE: port,
            CONF_BAUDRATE: int(data["baudrate"]),
            CONF_PARITY: data.get("parity", "N"),
            CONF_BYTESIZE: 8,
            CONF_STOPBITS: 1,
        }
    else:
        link = {
            CONF_HOST: str(data[CONF_HOST]).strip().lower(),
            CONF_PORT: int(data[CONF_PORT]),
        }
    if old.options.get("release_slot"):
        link[CONF_DEDICATED] = True
    unit_id = int(data.get("unit_id", data.get("slave_id", 1)))
    return {**link, CONF_UNIT_ID: unit_id, CONF_TAKEOVER: old.entry_id}


def peer_options(old: ConfigEntry) -> dict[str, float]:
    """Return the pace at which an old entry polls, as this integration's options."""
    chosen = {**old.data, **old.options}
    interval = float(chosen.get("scan_interval") or _USUAL_INTERVAL)
    interval = min(max(interval, 1), MAX_FAST_INTERVAL)
    options = {
        CONF_FAST_INTERVAL: interval,
        CONF_SLOW_INTERVAL: max(interval, DEFAULT_SLOW_INTERVAL),
    }
    # The first is the pause within a poll; releases without it have only the second.
    pause = float(chosen.get("model_read_delay", chosen.get("scan_delay", 0)))
    if pause > 0:
        options[CONF_REQUEST_PAUSE] = min(pause, MAX_PAUSE)
    if chosen.get("release_slot"):
        options[CONF_RELEASE] = True
    return options


async def async_stop(hass: HomeAssistant, old: ConfigEntry) -> bool:
    """Unload an entry once it has finished loading; return whether it was at work."""
    # Their set-up takes many seconds, and core refuses to unload during it.
    async with old.setup_lock:
        at_work = old.state in (ConfigEntryState.LOADED, ConfigEntryState.SETUP_RETRY)
    if at_work:
        await hass.config_entries.async_unload(old.entry_id)
    return at_work


@asynccontextmanager
async def async_stopped(
    hass: HomeAssistant, entries: Iterable[ConfigEntry]
) -> AsyncIterator[None]:
    """Have entries let go of their link for a while."""
    stopped = []
    try:
        for entry in entries:
            with suppress(OperationNotAllowed):
                if await async_stop(hass, entry):
                    stopped.append(entry.entry_id)
        yield
    finally:
        for entry_id in stopped:
            if hass.config_entries.async_get_entry(entry_id):
                hass.config_entries.async_schedule_reload(entry_id)
