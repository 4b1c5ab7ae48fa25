"""Try an entry's new settings, and make sure that they lead to its own device."""

from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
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
from ..sunspec import Cache, Change, Identity, NotSunSpecError, WrongDeviceError
from .draft import Draft, async_draft
from .forms import FormError
from .search import Candidate, async_find_base
from .slow import options_for

# What the entries on one link cannot disagree about.
_OF_THE_LINK = (*LINE_SETTINGS, CONF_FRAMING, CONF_DEDICATED)


@asynccontextmanager
async def async_paused(
    hass: HomeAssistant, entries: Iterable[ConfigEntry]
) -> AsyncIterator[None]:
    """Unload entries for a while, to free their link."""
    paused = {e.entry_id for e in entries if e.state is ConfigEntryState.LOADED}
    try:
        for entry_id in paused:
            with suppress(OperationNotAllowed):
                await hass.config_entries.async_unload(entry_id)
        yield
    finally:
        for entry_id in paused:
            hass.config_entries.async_schedule_reload(entry_id)


@dataclass(frozen=True, slots=True)
class Replacement:
    """Other hardware of the entry's kind, which the owner has yet to accept."""

    known: Identity
    found: Draft


async def async_reconfigure(
    hass: HomeAssistant, entry: ConfigEntry, settings: Settings
) -> Replacement | None:
    """Change an entry's settings if they lead to its device; a replacement is returned."""
    # The new name may be the same device, which may serve only one connection.
    moves = link_name(entry.data) != link_name(settings)
    paused = entries_on_link(hass, entry.data) if moves else []
    if hasattr(entry, "runtime_data") and not entry.runtime_data.coordinator.online:
        # Its polls would bury a device that has become too slow for them.
        paused.append(entry)
    async with async_paused(hass, [*paused, *_in_the_way(hass, settings)]):
        found = await _async_inspect(hass, settings)
        known = await _async_check(hass, entry, found)
        if known is not None:
            return Replacement(known, found)
        _apply(hass, entry, found)
    return None


async def async_replace(hass: HomeAssistant, entry: ConfigEntry, found: Draft) -> None:
    """Change an entry's settings to those of the replacement that the owner accepted."""
    await _async_check(hass, entry, found)
    async with async_paused(hass, _in_the_way(hass, found.settings)):
        _apply(hass, entry, found)


def _in_the_way(hass: HomeAssistant, settings: Settings) -> list[ConfigEntry]:
    """Return the entries that hold the link with other line settings."""
    return [
        other
        for other in entries_on_link(hass, settings)
        if params_of(other.data) != params_of(settings)
        or other.data.get(CONF_DEDICATED, False) != settings.get(CONF_DEDICATED, False)
    ]


async def _async_inspect(hass: HomeAssistant, settings: Settings) -> Draft:
    try:
        return await async_draft(hass, settings)
    except NotSunSpecError as err:
        if search := await async_find_base(hass, settings):
            raise FormError("wrong_base", base=search.base) from err
        raise


async def _async_check(
    hass: HomeAssistant, entry: ConfigEntry, found: Draft
) -> Identity | None:
    """Refuse what cannot be this entry's device; return the hardware it would replace."""
    identity, settings = found.profile.identity, found.settings
    if is_taken(hass, entry, identity):
        raise WrongDeviceError("swapped_device", found=identity.name)
    stores = Stores(hass, entry.data[CONF_KEY])
    known = await stores.async_load(stores.cache, Cache.from_dict)
    change = known and Change.between(known.unit_map.profile, found.profile)
    # A profile file says for itself what kind of device it is for.
    if (
        known
        and change
        and known.unit_map.discovered
        and found.cache.unit_map.discovered
    ):
        change.check(partial(is_taken, hass, entry))
    if identity.unique_id is None and any(
        other is not entry and other.data[CONF_UNIT_ID] == settings[CONF_UNIT_ID]
        for other in entries_on_link(hass, settings)
    ):
        raise WrongDeviceError("swapped_device", found=identity.name)
    if not change:
        return None
    old = change.old.identity
    # Without a serial to go by, only its name tells a device at a new address.
    is_stranger = (
        Candidate(entry.data, old).address != found.candidate.address
        and not (old.serial and identity.serial)
        and old.name != identity.name
    )
    return old if is_stranger or found.profile.root.id in change.replaced else None


def _apply(hass: HomeAssistant, entry: ConfigEntry, found: Draft) -> None:
    """Store the settings, and the line settings with the entry's neighbours too."""
    settings = found.settings
    link = {key: settings[key] for key in _OF_THE_LINK if key in settings}
    for other in _in_the_way(hass, settings):
        data = {key: v for key, v in other.data.items() if key not in _OF_THE_LINK}
        hass.config_entries.async_update_entry(other, data=data | link)
    kept = [CONF_KEY]
    if entry.data.get(CONF_HOST) == settings.get(CONF_HOST) and CONF_MAC in entry.data:
        kept.append(CONF_MAC)
    hass.config_entries.async_update_entry(
        entry,
        data={**settings, **{key: entry.data[key] for key in kept}},
        options=options_for(hass, found, entry.options),
    )
    if entry.state is not ConfigEntryState.NOT_LOADED:
        hass.config_entries.async_schedule_reload(entry.entry_id)
