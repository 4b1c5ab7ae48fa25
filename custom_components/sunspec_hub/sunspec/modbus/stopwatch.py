"""Time a request only while the device has it.

The library says neither that a request stands in line behind another integration's,
nor that the device answered "busy", which tmodbus keeps to itself for a minute.
Both show in what the request is waiting for.
"""

import asyncio
from collections.abc import Callable
from types import CoroutineType
from typing import Self

# Well inside the second that tmodbus rests before it asks a busy device again.
TICK = 0.1
_BACKENDS = {"tmodbus", "pymodbus"}
_RETRIES = "tenacity"
_QUEUE = "modbus_connection"


class Stopwatch:
    """End a wait when the device has had its time, or has said that it is busy."""

    def __init__(
        self,
        request: object,
        timeout: float,
        deadline: asyncio.Timeout,
        on_queued: Callable[[float], None],
    ) -> None:
        """Prepare; `on_queued` is told of each stretch of time spent in line."""
        self._loop = asyncio.get_running_loop()
        self._request = request
        self._timeout = timeout
        self._deadline = deadline
        self._on_queued = on_queued
        self._started = self._loop.time()
        self.busy = False

    @property
    def elapsed(self) -> float:
        """Return how long the device has had the request."""
        return self._loop.time() - self._started

    def __enter__(self) -> Self:
        """Start."""
        self._wind()
        return self

    def __exit__(self, *_: object) -> None:
        """Stop."""
        self._timer.cancel()

    def _wind(self) -> None:
        left = self._timeout - self.elapsed
        self._timer = self._loop.call_later(min(TICK, left), self._look)

    def _look(self) -> None:
        packages = _awaited_packages(self._request)
        if self._timeout and _QUEUE in packages and packages.isdisjoint(_BACKENDS):
            self._on_queued(self.elapsed)
            self._started = self._loop.time()
        self.busy = _RETRIES in packages
        if not self.busy and self.elapsed < self._timeout:
            self._wind()
        elif not self._deadline.expired():
            self._deadline.reschedule(self._loop.time())


def _awaited_packages(call: object) -> set[str]:
    """Return the packages whose code a suspended coroutine is in."""
    packages = set()
    while isinstance(call, CoroutineType) and call.cr_frame:
        packages.add(call.cr_frame.f_globals["__name__"].partition(".")[0])
        call = call.cr_await
    return packages
