"""Polls at even intervals. Core's coordinator timer rounds to whole seconds, and would burst."""

import asyncio
from collections.abc import Callable, Coroutine
import math
from typing import Any
from zlib import crc32

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HassJob, HomeAssistant, callback

# Polls are spread over this many places in the interval. Those that share a place
# share the process's wake-ups, which saves CPU in a large plant.
PLACES = 16


class Scheduler:
    """Start a job at fixed times; one that overruns makes the next start be skipped."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        interval: float,
        job: Callable[[], Coroutine[Any, Any, None]],
        name: str = "poll",
    ) -> None:
        """Prepare."""
        self.interval = interval
        self.skipped = 0
        self._hass = hass
        self._entry = entry
        self._job = job
        self._name = f"{entry.title} {name}"
        self.phase = crc32(entry.entry_id.encode()) % PLACES / PLACES * interval
        self._due = 0.0
        self._timer: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None
        # Core cancels the timers that carry such a job when it stops.
        self._marker = HassJob(self._tick, cancel_on_shutdown=True)

    @callback
    def start(self) -> None:
        """Wait for the next start."""
        after = max(self._hass.loop.time(), self._due + self.interval / 2)
        periods = math.floor((after - self.phase) / self.interval) + 1
        self._due = self.phase + periods * self.interval
        self._timer = self._hass.loop.call_at(self._due, self._tick, self._marker)

    @callback
    def run_now(self) -> None:
        """Start the job, unless it is running."""
        if self._task and not self._task.done():
            self.skipped += 1
            return
        self._task = self._entry.async_create_background_task(
            self._hass, self._job(), self._name
        )

    async def async_stop(self) -> None:
        """Stop the timer, and end the job."""
        if self._timer:
            self._timer.cancel()
        if self._task and self._task.cancel():
            await asyncio.wait([self._task])

    @callback
    def _tick(self, _: object) -> None:
        self.start()
        self.run_now()
