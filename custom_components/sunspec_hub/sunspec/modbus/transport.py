"""One request at a time on a shared link, each bounded in time."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field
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
    DroppedError,
    GatewayError,
    NoAnswerError,
    RefusedError,
    SunSpecError,
    UnreachableError,
)
from .plan import FEWEST_REQUESTS

# The library does not say when a connection has opened; this often it is asked.
_CONNECT_CHECK = 0.05

type Request[T] = Callable[[], Coroutine[Any, Any, T]]


@dataclass(slots=True, kw_only=True)
class Link:
    """What the users of one connection share."""

    request_cost: int = FEWEST_REQUESTS
    epoch: int = 0
    """Grows when the connection ends: other hardware may answer the next one."""
    silences: int = 0
    """Timeouts since any unit last answered."""
    answered_at: float = float("-inf")
    pause: float = 0
    """The longest gap that any unit asks for; its neighbours wait it out too."""
    # Polls take both locks and writes only the second, so writes skip the queue.
    queue: asyncio.Lock = field(default_factory=asyncio.Lock)
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    owner: asyncio.Task[object] | None = None


class Transport:
    """One unit's use of a link, with every failure as one of this package's errors."""

    def __init__(self, unit: ModbusUnit, link: Link) -> None:
        """Wrap a unit; no request is made."""
        self.link = link
        self.requests = 0
        self._unit = unit
        self._loop = asyncio.get_running_loop()
        self._slowest: float | None = None
        self._answered_at = float("-inf")
        self._gap = 0.0
        """How long after the previous answer the last request was made."""
        self._timeouts = 0
        self._deadline: asyncio.Timeout | None = None
        self.close = unit.on_connection_lost(self._on_connection_lost)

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
            return await self._timed(request, timeout)
        async with link.queue, link.turn:
            return await self._timed(request, timeout)

    async def _timed[T](self, request: Request[T], timeout: float) -> T:
        self.requests += 1
        epoch, was_up = self.link.epoch, self._unit.connected
        self._gap = self._loop.time() - self._answered_at
        answer: Awaitable[T] = request() if was_up else await self._connect(request)
        if self.link.epoch != epoch:
            timeout = 0
        started = self._loop.time()
        try:
            async with asyncio.timeout(timeout + self.link.pause) as self._deadline:
                words = await answer
        except (ModbusError, TimeoutError) as err:
            self._deadline = None
            # pymodbus reports a cancelled request as a timeout.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from err
            raise await self._failure(err, was_up or self.link.epoch != epoch) from err
        finally:
            self._deadline = None
        self._answered_at = self.link.answered_at = self._loop.time()
        self._slowest = max(self._slowest or 0, self._answered_at - started)
        self.link.silences = 0
        return words

    async def _connect[T](self, request: Request[T]) -> asyncio.Task[T]:
        """Wait until a request has its connection, which the library bounds in time.

        It is never cancelled before that: asyncio would log the connection's failure.
        """
        task = self._loop.create_task(request())
        task.add_done_callback(lambda task: task.cancelled() or task.exception())
        epoch = self.link.epoch
        while not (task.done() or self._unit.connected or self.link.epoch != epoch):
            await asyncio.wait([task], timeout=_CONNECT_CHECK)
        return task

    async def _failure(self, err: Exception, was_up: bool) -> SunSpecError:
        if isinstance(err, ModbusExceptionError):
            self.link.silences = 0
            if isinstance(err, GatewayTargetError | GatewayPathUnavailableError):
                self._timeouts += 1
                return GatewayError()
            self._answered_at = self._loop.time()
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
