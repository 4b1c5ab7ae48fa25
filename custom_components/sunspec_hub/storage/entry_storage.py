"""Start an entry's unit from what is on disk, and keep the disk up to date."""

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
from ..sunspec import (
    DEFAULT_THRESHOLD,
    Cache,
    Client,
    Identity,
    MapSettings,
    Preferences,
    ProfileError,
    Unit,
    parse_profile,
)
from .profile_files import load_profile, map_settings_of
from .stores import StoredHistory, Stores, recover_counters

# Totals move all day; saving them this seldom spares an SD card (seconds).
SAVE_DELAY = 300


def is_taken(hass: HomeAssistant, entry: ConfigEntry, identity: Identity) -> bool:
    """Tell whether this hardware belongs to another entry."""
    return identity.unique_id is not None and any(
        other.unique_id == identity.unique_id and other is not entry
        for other in hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    )


class EntryStorage:
    """An entry's stores and profile file, as its unit needs them."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Prepare; nothing is read yet."""
        self.stores = Stores(hass, entry.data[CONF_KEY])
        self.history = StoredHistory()
        self._hass = hass
        self._entry = entry
        self._cache: Cache | None = None
        self._text: str | None = None
        self._save_pending = False
        self._milestone: object = None

    async def async_load(self, client: Client) -> Unit:
        """Return the unit; the device is asked only if there is no cache."""
        stores, options = self.stores, self._entry.options
        cache = self._cache = await stores.async_load(stores.cache, Cache.from_dict)
        history = await stores.async_load(stores.history, StoredHistory.from_dict)
        self.history = history or StoredHistory()
        recover_counters(self._hass, self._entry, self.history.readings)
        self._text = cache.settings.text if cache else None
        settings = await self.async_map_settings()
        unit = Unit(
            client,
            cache or await Cache.discover(client, settings),
            self.history.readings,
            settings=settings,
            preferences=Preferences(
                inverted_meters=options.get(CONF_INVERT_METERS, ()),
                string_threshold=options.get(CONF_STRING_THRESHOLD, DEFAULT_THRESHOLD),
            ),
            is_taken=lambda identity: is_taken(self._hass, self._entry, identity),
        )
        if self.history.current:
            unit.show_stored_totals()
        return unit

    async def async_map_settings(self) -> MapSettings:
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
        return map_settings_of(self._entry.data, self._text, document)

    @callback
    def save(self, unit: Unit, *, thorough: bool) -> None:
        """Schedule the writing of whatever has changed."""
        if (cache := unit.cache) is not self._cache:
            self._cache = cache
            self.stores.cache.async_delay_save(cache.as_dict)
        urgent = bool(unit.alarm_news)
        if thorough or unit.error:
            milestone = self._milestone_of(unit)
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

    def _milestone_of(self, unit: Unit) -> object:
        """Return what, once changed, must not be lost in a crash."""
        history = unit.history
        offsets = [
            (c.offset, c.new_hardware, c.shown_as, len(c.shifts))
            for c in history.counters.values()
        ]
        return len(history.seen), offsets, self.history.offline_since

    def _history_data(self) -> dict[str, Any]:
        self._save_pending = False
        current = self._hass.is_stopping or self.history.offline_since is not None
        return replace(self.history, current=current).as_dict()
