"""Run an entry's polls, and pass on what they find."""

import asyncio
from collections.abc import Callable
import time
from typing import Any, override

from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator

from .const import (
    CONF_DEDICATED,
    CONF_FAST_INTERVAL,
    CONF_RELEASE,
    CONF_SLOW_INTERVAL,
    DEFAULT_FAST_INTERVAL,
    DEFAULT_SLOW_INTERVAL,
    LOGGER,
)
from .devices.registry import Devices
from .entries import SunSpecConfigEntry
from .link.scheduler import Scheduler
from .messages import issues
from .storage.entry_storage import EntryStorage
from .sunspec import Change, Unit, Values


class SunSpecCoordinator(DataUpdateCoordinator[Values]):
    """Poll one unit. A listener's context is the key, or keys, that it needs."""

    config_entry: SunSpecConfigEntry

    def __init__(
        self,
        hass: HomeAssistant,
        entry: SunSpecConfigEntry,
        unit: Unit,
        storage: EntryStorage,
    ) -> None:
        """Prepare; nothing is polled yet."""
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.data = unit.values
        self.unit = unit
        self.devices = Devices(hass, entry, unit)
        self.online: bool | None = None
        """None until the first poll has ended."""
        self.poll_times: dict[str, float] = {}
        """How long the last fast and the last slow poll took."""
        self.read_at = 0.0
        """When the last poll ended, on the event loop's clock."""
        self._storage = storage
        self._slow_interval = entry.options.get(
            CONF_SLOW_INTERVAL, DEFAULT_SLOW_INTERVAL
        )
        fast_interval = entry.options.get(CONF_FAST_INTERVAL, DEFAULT_FAST_INTERVAL)
        self.scheduler = Scheduler(
            hass,
            entry,
            min(fast_interval, self._slow_interval),
            self._async_on_schedule,
        )
        self._release = entry.data.get(CONF_DEDICATED) and entry.options.get(
            CONF_RELEASE
        )
        self._lock = asyncio.Lock()
        self._slow_at = 0.0
        self._wanted: frozenset[str] | None = None
        self._on_channels: list[CALLBACK_TYPE] = []
        self._seen = len(unit.history.seen)
        self._reported: object = None

    @override
    @callback
    def async_add_listener(
        self, update_callback: CALLBACK_TYPE, context: Any = None
    ) -> Callable[[], None]:
        """Listen for updates, and have the context's keys polled."""
        remove = super().async_add_listener(update_callback, context)
        self._wanted = None

        @callback
        def remove_listener() -> None:
            remove()
            self._wanted = None

        return remove_listener

    @callback
    def async_on_new_channels(self, action: CALLBACK_TYPE) -> None:
        """Run an action now, and whenever there may be new entities to make."""
        self._on_channels.append(action)
        action()

    @override
    @callback
    def async_update_listeners(self) -> None:
        """Tell the listeners; after that, nothing is news any more."""
        super().async_update_listeners()
        self.unit.clear_news()

    @override
    async def async_request_refresh(self) -> None:
        """Read the slow values too when a refresh is asked for."""
        self._slow_at = 0
        await super().async_request_refresh()

    async def async_read_back(self) -> None:
        """Read everything at once, without the debouncer's wait."""
        self._slow_at = 0
        await self.async_refresh()

    async def async_poll_quietly(self, keys: frozenset[str]) -> None:
        """Read a few values between the polls; entities hear only if the unit is lost."""
        if not self.online:
            await self._async_on_schedule()
            return
        async with self._lock:
            await self.unit.poll(keys, thorough=False)
            self.read_at = self.hass.loop.time()
        if self.unit.error:
            self._note_presence()
            self.async_update_listeners()

    @callback
    def async_save_totals(self) -> None:
        """Show and store a total that was changed between polls."""
        self._storage.save(self.unit, thorough=True)
        self.async_update_listeners()

    async def async_rediscover(self) -> Change:
        """Read the profile file and discover the device again, now."""
        try:
            async with self._lock:
                settings = await self._storage.async_map_settings()
                return await self.unit.rediscover(settings)
        finally:
            await self.async_read_back()

    @override
    async def async_shutdown(self) -> None:
        """Stop polling, and save."""
        if self._shutdown_requested:
            return
        await super().async_shutdown()
        await self.scheduler.async_stop()
        await self._storage.async_flush()

    async def _async_on_schedule(self) -> None:
        if not self.unit.resting:
            await self.async_refresh()

    @override
    async def _async_update_data(self) -> Values:
        """Poll. An unreachable device is an ordinary night, so it is no failure here."""
        unit, clock = self.unit, self.hass.loop.time
        if self._wanted is None:
            self._wanted = frozenset().union(*self.async_contexts())
            if not self._listeners:
                # The entities are yet to be made, and each needs its first value.
                self._wanted = frozenset(unit.channels)
        async with self._lock:
            started = clock()
            if thorough := started + self.scheduler.interval / 2 >= self._slow_at:
                self._slow_at = started + self._slow_interval
            await unit.poll(self._wanted, thorough=thorough)
            self.read_at = clock()
            self.poll_times["slow" if thorough else "fast"] = clock() - started
        if self._release:
            await unit.release_connection()
        self._note_presence()
        self._note_changes()
        self._report(thorough)
        self._storage.save(unit, thorough=thorough)
        return unit.values

    def _note_presence(self) -> None:
        online = self.unit.error is None
        if online == self.online:
            return
        history = self._storage.history
        if not online:
            LOGGER.info("%s is unavailable: %s", self.name, self.unit.error)
            history.offline_since = history.offline_since or time.time()
        else:
            if self.online is not None:
                LOGGER.info("%s is back", self.name)
            history.offline_since = None
        self.online = online

    def _note_changes(self) -> None:
        changes = self.unit.take_changes()
        for change in changes:
            self.devices.follow(change)
            issues.announce_replacement(self.hass, self.config_entry, change)
            if change.redefines_channels:
                self.hass.config_entries.async_schedule_reload(
                    self.config_entry.entry_id
                )
        if changes or self._seen != len(self.unit.history.seen):
            self._seen = len(self.unit.history.seen)
            for action in self._on_channels:
                action()

    def _report(self, thorough: bool) -> None:
        unit = self.unit
        state = (id(unit.map), unit.error and unit.error.key)
        if state != self._reported or (thorough and unit.error):
            self._reported = state
            since = self._storage.history.offline_since
            issues.report(self.hass, self.config_entry, unit, since)
