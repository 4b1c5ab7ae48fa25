"""Run an entry's controls in Home Assistant: their store, their timer and their errors."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from datetime import datetime
import time
from typing import Any

from homeassistant.core import CALLBACK_TYPE, HassJob, callback
from homeassistant.helpers.event import async_call_later

from ..coordinator import SunSpecCoordinator
from ..storage.stores import Stores
from ..sunspec import Control, Controls, InvalidCommandError, Mode
from .messages import ControlIssues, control_errors

# Renewals and caps change all day; saving them this seldom spares an SD card (seconds).
SAVE_EVERY = 120
# An unload waits this long for a command that is half written.
HALT_WAIT = 10

type Request = Callable[[Controls], Awaitable[bool]]


@dataclass(frozen=True, slots=True, kw_only=True)
class InForce:
    """What holds a unit back just now; None where there is nothing, or no way to know."""

    limit_percent: float | None
    """The limit of the owner, or of whoever else has set one."""
    cap_percent: float | None
    """The site's cap."""
    rating: float | None
    battery_mode: Mode | None

    @property
    def percent(self) -> float | None:
        """Return the stricter of limit and cap, if either is below full power."""
        both = (self.limit_percent, self.cap_percent)
        return min((p for p in both if p is not None and p < 100), default=None)


class ControlManager:
    """The way in for control entities, actions and the site."""

    def __init__(
        self, coordinator: SunSpecCoordinator, stores: Stores, controls: Controls
    ) -> None:
        """Follow the coordinator's polls, and resume what has not lapsed."""
        self.coordinator = coordinator
        self.controls = controls
        self._hass, self._entry = coordinator.hass, coordinator.config_entry
        self._store = stores.intents
        self._issues = ControlIssues(self._hass, self._entry)
        self._saved: dict[str, Any] | None = None
        self._saved_at = 0.0
        self._observed_at = 0.0
        self._due_at: float | None = None
        self._cancel_timer: CALLBACK_TYPE | None = None
        self._stop_listening: CALLBACK_TYPE | None = None
        self._upkeep: asyncio.Task[None] | None = None
        self._commands: set[asyncio.Task[None]] = set()
        self._stopped = False
        controls.save_with(self._async_save_ahead)
        coordinator.async_on_new_channels(self._listen)
        self._entry.async_on_unload(self._async_stop)

    @property
    def in_force(self) -> InForce:
        """Return the limits and the battery mode, as last seen; no request is made."""
        limit = self.controls.power_limit
        return InForce(
            limit_percent=limit.own,
            cap_percent=limit.cap,
            rating=limit.rating,
            battery_mode=self.controls.battery.mode,
        )

    @property
    def can_be_capped(self) -> bool:
        """Tell whether the site may change the unit's limit every second."""
        return self.controls.power_limit.can_be_capped

    async def async_run(self, control: Control | None, request: Request) -> None:
        """Carry out a command of the owner's, then show what the device made of it."""
        if control and self.controls.component_of(control) is None:
            with control_errors(self._hass):
                raise InvalidCommandError("not_supported")
        await self._async_finish(self._async_run(control, request))

    async def async_set_cap(self, watts: float | None) -> None:
        """Hold the output under the site's cap, or with None withdraw that."""
        await self._async_finish(self._async_set_cap(watts))

    async def async_keep_up(self) -> None:
        """Do now whatever is due."""
        changed = await self.controls.upkeep.run()
        self.save(urgent=changed)
        if self._stopped:
            return
        if changed:
            await self.coordinator.async_read_back()
        else:
            self.coordinator.async_update_listeners()

    async def _async_finish(self, work: Coroutine[Any, Any, None]) -> None:
        """A caller that is cancelled must leave neither half a command nor an unkept one."""
        if self._stopped:
            work.close()
            with control_errors(self._hass):
                raise InvalidCommandError("control_stopped")
        task = self._entry.async_create_task(self._hass, work, "control")
        task.add_done_callback(lambda task: task.cancelled() or task.exception())
        self._commands.add(task)
        task.add_done_callback(self._commands.discard)
        await asyncio.wait([task])
        with control_errors(self._hass):
            task.result()

    async def _async_run(self, control: Control | None, request: Request) -> None:
        writes, carried_out = self.controls.writes, True
        try:
            carried_out = await request(self.controls)
            self.controls.upkeep.renewals.dismiss(control)
        finally:
            # A crash would undo a command that is stored as unfinished.
            if self.controls.intents.as_dict() != self._saved:
                await self._async_save()
            if carried_out and writes != self.controls.writes:
                await self.coordinator.async_read_back()
            self.coordinator.async_update_listeners()

    async def _async_set_cap(self, watts: float | None) -> None:
        intents = self.controls.intents
        was_capped = intents.cap is not None
        try:
            await self.controls.power_limit.set_cap(watts)
        finally:
            self.save(urgent=was_capped != (intents.cap is not None))
            if was_capped and intents.cap is None:
                await self.coordinator.async_read_back()
            self._review()

    @callback
    def _listen(self) -> None:
        if self._stop_listening:
            self._stop_listening()
        self._stop_listening = self.coordinator.async_add_listener(
            self._on_poll, tuple(self.controls.watched_keys)
        )
        self._review()

    @callback
    def _on_poll(self) -> None:
        # Listeners are also called between polls, and an old reading proves nothing.
        if self._observed_at != self.coordinator.read_at:
            self._observed_at = self.coordinator.read_at
            self.controls.upkeep.observe()
        self._review()

    @callback
    def _review(self) -> None:
        """Report the problems, and see that the next upkeep comes in time."""
        if self._stopped:
            return
        upkeep = self.controls.upkeep
        self._issues.show(upkeep.problems)
        if self._upkeep or (due_at := upkeep.due_at) == self._due_at:
            return
        self._clear_timer()
        self._due_at = due_at
        if due_at is None:
            return
        if (delay := due_at - time.time()) <= 0:
            self._on_due()
        else:
            job = HassJob(self._on_due, cancel_on_shutdown=True)
            self._cancel_timer = async_call_later(self._hass, delay, job)

    @callback
    def _on_due(self, _: datetime | None = None) -> None:
        self._cancel_timer = self._due_at = None
        self._upkeep = self._entry.async_create_background_task(
            self._hass, self._async_upkeep(), "renew controls", eager_start=False
        )

    async def _async_upkeep(self) -> None:
        await self.async_keep_up()
        self._upkeep = None
        self._review()

    @callback
    def _clear_timer(self) -> None:
        if self._cancel_timer:
            self._cancel_timer()
        self._cancel_timer = None

    @callback
    def save(self, *, urgent: bool = True) -> None:
        """Store the intents if they have changed; unless urgent, within two minutes."""
        if (data := self.controls.intents.as_dict()) == self._saved:
            return
        self._saved, now = data, time.time()
        if urgent or now >= self._saved_at + SAVE_EVERY:
            self._saved_at, delay = now, 0
        else:
            delay = SAVE_EVERY
        self._store.async_delay_save(self.controls.intents.as_dict, delay)

    async def _async_save(self) -> None:
        self._saved, self._saved_at = self.controls.intents.as_dict(), time.time()
        await self._store.async_save(self._saved)

    async def _async_save_ahead(self) -> None:
        await self._async_save()
        # How the command has ended is stored at once, even if it is the site's.
        self._saved_at = 0

    async def async_halt(self) -> None:
        """Start no more upkeep, and let what is under way come to its end."""
        self._stopped = True
        self._clear_timer()
        if running := {*self._commands, *filter(None, [self._upkeep])}:
            await asyncio.wait(running, timeout=HALT_WAIT)

    async def _async_stop(self) -> None:
        """Stop renewing, and leave the device's timer to run."""
        self._stopped = True
        self._clear_timer()
        self._issues.show([])
        await self._async_save()
