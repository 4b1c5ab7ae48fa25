"""Start an entry's tracker from what is on disk, and keep the disk up to date."""

from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..const import (
    CONF_INVERT_METERS,
    CONF_KEY,
    CONF_PROFILE,
    CONF_STRING_THRESHOLD,
    DOMAIN,
)
from ..messages import issues
from ..sunspec.errors import ProfileError
from ..sunspec.modbus.client import Client
from ..sunspec.modbus.reader import Reader
from ..sunspec.profile.types import Identity
from ..sunspec.readings.pipeline import Preferences
from ..sunspec.readings.string_health import DEFAULT_THRESHOLD
from ..sunspec.tracking.tracker import Tracker
from ..sunspec.tracking.unit_map import MapSettings, map_unit
from .profile_files import load_profile, map_settings_of, parse_profile
from .stores import Cache, StoredHistory, Stores, recover_counters

# Totals move all day; saving them this seldom spares an SD card (seconds).
SAVE_DELAY = 300


def is_taken(hass: HomeAssistant, entry: ConfigEntry, identity: Identity) -> bool:
    """Tell whether this hardware belongs to another entry."""
    return identity.unique_id is not None and any(
        other.unique_id == identity.unique_id and other is not entry
        for other in hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    )


class EntryStorage:
    """An entry's stores and profile file, as its tracker needs them."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Prepare; nothing is read yet."""
        self.stores = Stores(hass, entry.data[CONF_KEY])
        self.history = StoredHistory()
        self.outdated = False
        """Whether the cache was made under other settings, or from another file."""
        self._hass = hass
        self._entry = entry
        self._cache: Cache | None = None
        self._text: str | None = None
        self._save_pending = False
        self._milestone: object = None

    async def async_load(self, client: Client) -> Tracker:
        """Return a tracker; the device is asked only if there is no cache."""
        stores, options = self.stores, self._entry.options
        cache = self._cache = await stores.async_load(stores.cache, Cache.from_dict)
        history = await stores.async_load(stores.history, StoredHistory.from_dict)
        self.history = history or StoredHistory()
        recover_counters(self._hass, self._entry, self.history.memory)
        self._text = cache.recipe[2] if cache else None
        recipe = await self.async_recipe()
        reader = Reader(client, cache.limits if cache else None)
        if cache:
            client.set_pace(cache.pace)
        tracker = Tracker(
            reader,
            recipe,
            cache.unit_map if cache else await map_unit(reader, recipe),
            self.history.memory,
            preferences=Preferences(
                inverted_meters=options.get(CONF_INVERT_METERS, ()),
                string_threshold=options.get(CONF_STRING_THRESHOLD, DEFAULT_THRESHOLD),
            ),
            is_taken=lambda identity: is_taken(self._hass, self._entry, identity),
        )
        if cache and cache.recipe != [recipe.base, recipe.fallback, self._text]:
            self.outdated = True
            tracker.rescan_soon()
        if self.history.current:
            tracker.readings.totals.hold(tracker.values)
        return tracker

    async def async_recipe(self) -> MapSettings:
        """Read the profile file anew; if it is broken, the last good one stays."""
        run, document, error = self._hass.async_add_executor_job, None, None
        if name := self._entry.data.get(CONF_PROFILE):
            try:
                self._text, document = await run(load_profile, self._hass, name)
            except ProfileError as err:
                error = err
        else:
            self._text = None
        issues.report_profile(self._hass, self._entry, error)
        if error:
            if self._text is None:
                raise error
            document = await run(parse_profile, self._text)
        return map_settings_of(self._entry.data, document)

    @callback
    def save(self, tracker: Tracker, *, thorough: bool) -> None:
        """Schedule the writing of whatever has changed."""
        reader, cache = tracker.reader, self._cache
        if (
            cache is None
            or cache.unit_map is not tracker.unit_map
            or (cache.limits, cache.pace) != (reader.limits, reader.client.pace)
        ):
            recipe = [tracker.recipe.base, tracker.recipe.fallback, self._text]
            self._cache = Cache(
                unit_map=tracker.unit_map,
                limits=reader.limits,
                pace=reader.client.pace,
                recipe=cache.recipe
                if cache and cache.unit_map is tracker.unit_map
                else recipe,
            )
            self.stores.cache.async_delay_save(self._cache.as_dict)
        urgent = bool(tracker.readings.alarms.news)
        if thorough or tracker.error:
            milestone = self._milestone_of(tracker)
            urgent, self._milestone = urgent or milestone != self._milestone, milestone
        if urgent or not self._save_pending:
            self._save_pending = True
            delay = 0 if urgent else SAVE_DELAY
            self.stores.history.async_delay_save(self._history_data, delay)

    async def async_flush(self) -> None:
        """Write everything now."""
        if self._cache:
            await self.stores.cache.async_save(self._cache.as_dict())
        await self.stores.history.async_save(
            replace(self.history, current=True).as_dict()
        )

    def _milestone_of(self, tracker: Tracker) -> object:
        """Return what, once changed, must not be lost in a crash."""
        memory = tracker.memory
        offsets = [(c.offset, c.new_hardware) for c in memory.counters.values()]
        return len(memory.seen), offsets, self.history.offline_since

    def _history_data(self) -> dict[str, Any]:
        self._save_pending = False
        current = self._hass.is_stopping or self.history.offline_since is not None
        return replace(self.history, current=current).as_dict()
