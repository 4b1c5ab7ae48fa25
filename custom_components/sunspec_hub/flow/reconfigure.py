"""Try an entry's new settings, and make sure that they lead to its own device."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from functools import partial

from homeassistant.config_entries import (
    ConfigEntry,
    ConfigEntryState,
    OperationNotAllowed,
)
from homeassistant.const import CONF_HOST, CONF_MAC
from homeassistant.core import HomeAssistant

from ..const import CONF_DEDICATED, CONF_FRAMING, CONF_KEY, CONF_UNIT_ID
from ..link.connection import (
    LINE_SETTINGS,
    Settings,
    entries_on_link,
    link_name,
    params_of,
)
from ..storage.entry_storage import is_taken
from ..storage.stores import Stores
from ..sunspec import Cache, Change, WrongDeviceError
from .draft import async_draft

# What the entries on one link cannot disagree about.
_OF_THE_LINK = (*LINE_SETTINGS, CONF_FRAMING, CONF_DEDICATED)


@asynccontextmanager
async def async_paused(
    hass: HomeAssistant, entries: Iterable[ConfigEntry]
) -> AsyncIterator[None]:
    """Unload entries for a while, to free their link."""
    paused = [entry for entry in entries if entry.state is ConfigEntryState.LOADED]
    try:
        for entry in paused:
            with suppress(OperationNotAllowed):
                await hass.config_entries.async_unload(entry.entry_id)
        yield
    finally:
        for entry in paused:
            hass.config_entries.async_schedule_reload(entry.entry_id)


async def async_reconfigure(
    hass: HomeAssistant, entry: ConfigEntry, settings: Settings
) -> None:
    """Change an entry's settings if they work, and its neighbours' line settings too."""
    in_the_way = [
        other
        for other in entries_on_link(hass, settings)
        if params_of(other.data) != params_of(settings)
        or other.data.get(CONF_DEDICATED, False) != settings.get(CONF_DEDICATED, False)
    ]
    # The new name may be the same device, which may serve only one connection.
    moves = link_name(entry.data) != link_name(settings)
    leaving = entries_on_link(hass, entry.data) if moves else []
    async with async_paused(hass, [*in_the_way, *leaving]):
        found = await async_draft(hass, settings)
        stores = Stores(hass, entry.data[CONF_KEY])
        if is_taken(hass, entry, found.profile.identity):
            raise WrongDeviceError("swapped_device", found=found.profile.identity.name)
        known = await stores.async_load(stores.cache, Cache.from_dict)
        # A profile file says for itself what kind of device it is for.
        if known and known.unit_map.discovered and found.cache.unit_map.discovered:
            change = Change.between(known.unit_map.profile, found.profile)
            change.check(partial(is_taken, hass, entry))
        if found.profile.identity.unique_id is None and any(
            other is not entry and other.data[CONF_UNIT_ID] == settings[CONF_UNIT_ID]
            for other in entries_on_link(hass, settings)
        ):
            raise WrongDeviceError("swapped_device", found=found.profile.identity.name)
        link = {key: settings[key] for key in _OF_THE_LINK if key in settings}
        for other in in_the_way:
            data = {key: v for key, v in other.data.items() if key not in _OF_THE_LINK}
            hass.config_entries.async_update_entry(other, data=data | link)
        kept = [CONF_KEY]
        if (
            entry.data.get(CONF_HOST) == settings.get(CONF_HOST)
            and CONF_MAC in entry.data
        ):
            kept.append(CONF_MAC)
        data = {**settings, **{key: entry.data[key] for key in kept}}
        hass.config_entries.async_update_entry(entry, data=data)
        if entry.state is not ConfigEntryState.NOT_LOADED:
            hass.config_entries.async_schedule_reload(entry.entry_id)
