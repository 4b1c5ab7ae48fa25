"""The draft of an entry: one unit as a flow found it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from homeassistant.core import HomeAssistant, callback

from ..const import (
    CONF_FAST_INTERVAL,
    CONF_KEY,
    CONF_PROFILE,
    CONF_SLOW_INTERVAL,
    CONF_UNIT_ID,
    DEFAULT_SLOW_INTERVAL,
    DOMAIN,
)
from ..devices.names import short_name, told_apart
from ..link.connection import Settings, async_open_client, link_name
from ..messages.reader import Reader
from ..messages.text import escaped, phrase
from ..storage.keys import async_key_for
from ..storage.profile_files import load_profile, map_settings_of
from ..storage.stores import Stores
from ..sunspec import Cache, Profile, vendor_of
from .search import Candidate
from .summary import summary_lines


@dataclass(frozen=True, slots=True)
class Draft:
    """All that was found at an address; set-up starts from it."""

    settings: Settings
    cache: Cache
    inherited: Mapping[str, float] = field(default_factory=dict)
    """The options of the entry that is being taken over."""
    chosen_options: dict[str, Any] = field(default_factory=dict)
    """What the owner answered on the summary."""

    @property
    def profile(self) -> Profile:
        """Return the unit's profile."""
        return self.cache.unit_map.profile

    @property
    def candidate(self) -> Candidate:
        """Return the unit's address and identity."""
        return Candidate(self.settings, self.profile.identity)

    @property
    def options(self) -> dict[str, float]:
        """Return the intervals that the old entry, the make or a profile file asks for."""
        if self.inherited:
            return dict(self.inherited)
        document = self.cache.settings.document
        fast: float | None
        slow: float | None
        if document is None or self.cache.unit_map.discovered:
            fast = vendor_of(self.profile.identity).interval
            slow = fast and max(fast, DEFAULT_SLOW_INTERVAL)
        else:
            fast, slow = document.fast_interval, document.slow_interval
        intervals = {CONF_FAST_INTERVAL: fast, CONF_SLOW_INTERVAL: slow}
        return {key: seconds for key, seconds in intervals.items() if seconds}

    @callback
    def title(self, hass: HomeAssistant) -> str:
        """Return make and model; for a second one of a type, with what sets it apart."""
        identity = self.profile.identity
        title = self.profile.root.label or short_name(identity)
        title = title or (
            "SunSpec" if self.cache.unit_map.discovered else self.profile.id
        )
        taken = {entry.title for entry in hass.config_entries.async_entries(DOMAIN)}
        if title in taken:
            mark = identity.serial or str(self.settings[CONF_UNIT_ID])
            return told_apart(title, mark, taken)
        return title

    @callback
    def summary(self, reader: Reader) -> str:
        """Return what was found, as Markdown."""
        heading = phrase(
            reader,
            "common.summary",
            name=escaped(self.title(reader.hass)),
            link=escaped(link_name(self.settings)),
            unit_id=self.settings[CONF_UNIT_ID],
        )
        return "\n\n".join((heading, *summary_lines(reader, self.cache.unit_map)))

    async def async_entry_data(self, hass: HomeAssistant) -> dict[str, Any]:
        """Mint the entry's key, and leave the discovery where set-up will look."""
        key = await async_key_for(hass, self.profile.identity.unique_id)
        await Stores(hass, key).cache.async_save(self.cache.as_dict())
        return {**self.settings, CONF_KEY: key}


async def async_draft(hass: HomeAssistant, settings: Settings) -> Draft:
    """Discover the unit at an address, or try its profile on it."""
    text = document = None
    if name := settings.get(CONF_PROFILE):
        text, document = await hass.async_add_executor_job(load_profile, hass, name)
    map_settings = map_settings_of(settings, text, document)
    async with async_open_client(hass, settings) as client:
        return Draft(settings, await Cache.discover(client, map_settings))
