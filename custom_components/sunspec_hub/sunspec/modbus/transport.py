"""One request at a time on a shared link, each bounded in time."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

from modbus_connection import ModbusUnit
from modbus_connection.exceptions import (
    GatewayPathUnavailableError,
    GatewayTargetError,
    ModbusConnectionError,
    ModbusError,
    ModbusExceptionError,
)

from ..errors import (
    BUSY,
    DroppedError,
    GatewayError,
    NoAnswerError,
    RefusedError,
    SunSpecError,
    UnreachableError,
)
from .link import Link
from .stopwatch import Stopwatch

# The library does not say when a connection has opened; this often it is asked.
_CONNECT_CHECK = 0.05

type Request[T] = Callable[[], Coroutine[Any, Any, T]]


@dataclass(frozen=True, slots=True, kw_only=True)
class Pace:
    """The waits that a device has shown it needs."""

    after_connect: float = 0
    between_requests: float = 0
    answer_time: float = 0
    """Its slowest answer while it was added, if the usual timeout is too tight for it."""


class Transport:
    """One unit's use of a link, with every failure as one of this package's errors."""

    def __init__(self, unit: ModbusUnit, link: Link, pause: float = 0) -> None:
        """Wrap a unit; no request is made."""
        self.link = link
        self.requests = 0
        self.pace = Pace()
        self._pause = pause
        self._unit = unit
        self._loop = asyncio.get_running_loop()
        self._slowest: float | None = None
        self._answered_at = float("-inf")
        self._gap = 0.0
        """How long after the previous answer the last request was ready."""
        self._sent_after = 0.0
        """How long after it that request went out, with any pause."""
        self._timeouts = 0
        self._deadline: asyncio.Timeout | None = None
        self._time_limits: set[asyncio.Timeout] = set()
        self._unsubscribe = unit.on_connection_lost(self._on_connection_lost)

    def close(self) -> None:
        """Stop using the link."""
        self._unsubscribe()
        self.link.wanted.pop(self, None)

    def set_pace(self, pace: Pace) -> None:
        """Keep to these waits from now on."""
        self.pace = pace

    @property
    def slowest(self) -> float:
        """Return the longest time that an answer has taken."""
        return self._slowest or 0

    @property
    def connected(self) -> bool:
        """Tell whether the link is up."""
        return self._unit.connected

    @property
    def epoch(self) -> int:
        """Return a number that grows whenever the hardware may have been changed."""
        return self.link.epoch + self._timeouts

    @property
    def holds_up_others(self) -> bool:
        """Tell whether the link has served another unit since this one fell silent."""
        return self.link.answered_at > self._answered_at

    @asynccontextmanager
    async def exclusive(self) -> AsyncIterator[None]:
        """Take the link for this task alone, ahead of all waiting polls."""
        async with self.link.turn:
            self.link.owner = asyncio.current_task()
            try:
                yield
            finally:
                self.link.owner = None

    async def release(self) -> None:
        """Leave the device to other programs, unless a neighbour is using the link."""
        # A neighbour between two requests takes the link again within one turn.
        await asyncio.sleep(0)
        if not self.link.turn.locked() and not self.link.queue.locked():
            async with self.link.turn:
                await self.disconnect()

    async def disconnect(self) -> None:
        """Close the connection; the next request opens it again."""
        self.link.epoch += 1
        self.link.silences = 0
        if self._unit.connected:
            with suppress(ModbusError):
                await self._unit.disconnect()

    async def _exchange[T](self, request: Request[T], timeout: float) -> T:
        link = self.link
        if link.owner is not None and link.owner is asyncio.current_task():
            return await self._paced(request, timeout)
        left = self._stop_limits() if link.turn.locked() or link.queue.locked() else {}
        try:
            async with link.queue, link.turn:
                self._restart_limits(left)
                return await self._paced(request, timeout)
        finally:
            self._restart_limits(left)

    async def _paced[T](self, request: Request[T], timeout: float) -> T:
        """Keep the gaps here: the library's are by unit id, which others may use too."""
        link = self.link
        await link.ask_for(self, timeout, self.pace.after_connect)
        self._gap = self._loop.time() - self._answered_at
        pause = max(self._pause, self.pace.between_requests)
        if (wait := link.finished_at + max(pause, link.pause) - self._loop.time()) > 0:
            await asyncio.sleep(wait)
        self._sent_after = self._gap + max(wait, 0)
        try:
            return await self._timed(request, timeout)
        except UnreachableError as err:
            if isinstance(err, DroppedError) or not link.closing_time:
                raise
            # The port did not open, so nothing was sent: even a write can go again.
            await asyncio.sleep(link.closing_time)
            return await self._timed(request, timeout)
        finally:
            link.finished_at, link.pause = self._loop.time(), pause

    async def _timed[T](self, request: Request[T], timeout: float) -> T:
        self.requests += 1
        epoch, was_up, call = self.link.epoch, self._unit.connected, request()
        answer: Awaitable[T] = call if was_up else await self._connect(call)
        if self.link.epoch != epoch:
            timeout = 0
        deadline = asyncio.timeout(None)
        watch = Stopwatch(call, timeout, deadline, self._excuse)
        try:
            async with deadline as self._deadline:
                with watch:
                    words = await answer
        except (ModbusError, TimeoutError) as err:
            self._deadline = None
            # pymodbus reports a cancelled request as a timeout.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from err
            raise await self._failure(
                err, watch, was_up or self.link.epoch != epoch
            ) from err
        finally:
            self._deadline = None
        self._note_answer(watch)
        self.link.answered_at = self._answered_at
        return words

    def _note_answer(self, watch: Stopwatch) -> None:
        self._answered_at = self._loop.time()
        self._slowest = max(self.slowest, watch.elapsed)
        self.link.answers += 1
        self.link.silences = 0

    def _stop_limits(self) -> dict[asyncio.Timeout, float]:
        """Stop the time limits while this unit is in line; return what each has left."""
        left = {}
        for limit in self._time_limits:
            if not limit.expired() and (when := limit.when()) is not None:
                left[limit] = when - self._loop.time()
                limit.reschedule(None)
        return left

    def _restart_limits(self, left: dict[asyncio.Timeout, float]) -> None:
        while left:
            limit, seconds = left.popitem()
            if limit in self._time_limits:
                limit.reschedule(self._loop.time() + seconds)

    def _excuse(self, seconds: float) -> None:
        """Give back time that was spent in line behind another integration."""
        self._restart_limits({k: n + seconds for k, n in self._stop_limits().items()})

    async def _connect[T](self, call: Coroutine[Any, Any, T]) -> asyncio.Task[T]:
        """Wait until a request has its connection, which the library bounds in time.

        It is never cancelled before that: asyncio would log the connection's failure.
        """
        task = self._loop.create_task(call)
        task.add_done_callback(lambda task: task.cancelled() or task.exception())
        epoch = self.link.epoch
        while not (task.done() or self._unit.connected or self.link.epoch != epoch):
            await asyncio.wait([task], timeout=_CONNECT_CHECK)
        return task

    async def _failure(
        self, err: Exception, watch: Stopwatch, was_up: bool
    ) -> SunSpecError:
        if watch.busy:
            self._note_answer(watch)
            return RefusedError(BUSY)
        if isinstance(err, ModbusExceptionError):
            self.link.silences = 0
            if isinstance(err, GatewayTargetError | GatewayPathUnavailableError):
                self._timeouts += 1
                return GatewayError()
            self._note_answer(watch)
            return RefusedError(err.exception_code or 0)
        if isinstance(err, ModbusConnectionError) or not self._unit.connected:
            dropped = was_up or self._unit.connected
            await self.disconnect()
            return DroppedError() if dropped else UnreachableError()
        self._timeouts += 1
        self.link.silences += 1
        return NoAnswerError()

    def _on_connection_lost(self) -> None:
        self.link.epoch += 1
        # pymodbus would sit out the whole timeout on a connection that is gone.
        if self._deadline is not None and not self._deadline.expired():
            self._deadline.reschedule(self._loop.time())
