"""Bounded requests to one unit, on a link that several may share."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

from modbus_connection import ModbusUnit
from modbus_connection.exceptions import (
    GatewayPathUnavailableError,
    GatewayTargetError,
    ModbusConnectionError,
    ModbusError,
    ModbusExceptionError,
)

from .errors import (
    GatewayError,
    NoAnswerError,
    RefusedError,
    SunSpecError,
    UnreachableError,
)
from .plan import FEWEST_REQUESTS, INPUT_REGISTERS, Span

# Three times the slowest answer reported from the field (1.6 s).
DEFAULT_TIMEOUT = 5.0
# The shortest wait for an answer that may never come.
BRIEF_TIMEOUT = 1.0
# The wait that devices which dislike haste are reported to need.
PATIENCE = 1.0
# No gateway or line is expected to deliver an answer later than this.
LATE_ANSWER = 60.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Pace:
    """The waits that a device has shown it needs."""

    after_connect: float = 0
    between_requests: float = 0


@dataclass(slots=True, kw_only=True)
class Link:
    """What the clients of one connection share."""

    request_cost: int = FEWEST_REQUESTS
    epoch: int = 0
    """Grows when the connection ends: other hardware may answer the next one."""
    silences: int = 0
    """Timeouts since any unit last answered."""
    pause: float = 0
    """The longest gap that any unit asks for; its neighbours wait it out too."""
    # Polls take both locks and writes only the second, so writes skip the queue.
    queue: asyncio.Lock = field(default_factory=asyncio.Lock)
    wire: asyncio.Lock = field(default_factory=asyncio.Lock)
    owner: asyncio.Task[object] | None = None


class Client:
    """Read and write one unit, turning every failure into this package's errors."""

    def __init__(
        self,
        unit: ModbusUnit,
        link: Link,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        pause: float = 0,
    ) -> None:
        """Wrap a unit; no request is made."""
        self.link = link
        self.timeout = timeout
        self.pace = Pace()
        self.requests = 0
        self.writes = 0
        self.failures: Counter[str] = Counter()
        self._unit = unit
        self._pause = pause
        self._loop = asyncio.get_running_loop()
        self._slowest: float | None = None
        self._answered_at = -PATIENCE
        self._hurried_failures = 0
        self._timeouts = 0
        self._owed: dict[int, float] = {}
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
    def brief_timeout(self) -> float:
        """Return a timeout that this unit has always beaten by far."""
        if self._slowest is None:
            return self.timeout
        return min(self.timeout, max(BRIEF_TIMEOUT, 4 * self._slowest))

    def set_pace(self, pace: Pace) -> None:
        """Keep to these waits from now on."""
        self.pace = pace
        gap = max(self._pause, pace.between_requests)
        self.link.pause = max(self.link.pause, gap)
        self._unit.set_message_spacing(gap)
        self._unit.require_connect_delay(pace.after_connect or None)

    async def read(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read registers, and once more if the first try was dropped or hasty."""
        fresh = not self._unit.connected
        hurried = self._loop.time() - self._answered_at < PATIENCE
        try:
            words = await self.read_once(span, timeout)
        except GatewayError:
            raise
        except (UnreachableError, NoAnswerError) as err:
            silent = isinstance(err, NoAnswerError)
            if fresh and (silent or not isinstance(err.__cause__, TimeoutError)):
                return await self._read_after_connect_wait(span, timeout)
            if silent and hurried:
                return await self._read_after_gap(span, timeout)
            if fresh or silent:
                raise
            return await self.read_once(span, timeout)
        if hurried:
            self._hurried_failures = 0
        return words

    async def read_once(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read registers without a second try."""
        try:
            if self._owed:
                await self._flush(span, timeout)
            return await self.probe(span, timeout)
        except SunSpecError as err:
            self.failures[err.key] += 1
            # One silence may be a dead unit; two with no answer between, a dead socket.
            if self.link.silences > 1:
                await self.disconnect()
            raise

    async def probe(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read where silence is expected; the answer may be a late one of that size."""
        read = self._unit.read_holding_registers
        if span.start >= INPUT_REGISTERS:
            read = self._unit.read_input_registers
        request = partial(read, span.start % INPUT_REGISTERS, span.size)
        try:
            words = await self._exchange(request, timeout or self.timeout)
            if len(words) != span.size:
                raise NoAnswerError  # noqa: TRY301
        except NoAnswerError:
            self._owed[span.size] = self._loop.time()
            raise
        if span.size not in self._owed:
            self._owed.clear()
        return words

    async def write(self, address: int, words: list[int], *, multiple: bool) -> None:
        """Write with function 16 or 6; a write is never repeated."""
        self.writes += 1
        if multiple:
            request = partial(self._unit.write_registers, address, words)
        else:
            request = partial(self._unit.write_register, address, words[0])
        try:
            await self._exchange(request, self.timeout)
        except SunSpecError as err:
            self.failures[err.key] += 1
            raise

    @asynccontextmanager
    async def exclusive(self) -> AsyncIterator[None]:
        """Take the link for this task alone, ahead of all waiting polls."""
        async with self.link.wire:
            self.link.owner = asyncio.current_task()
            try:
                yield
            finally:
                self.link.owner = None

    async def release(self) -> None:
        """Leave the device to other programs, unless a neighbour is using the link."""
        # A neighbour between two requests takes the link again within one turn.
        await asyncio.sleep(0)
        if not self.link.wire.locked() and not self.link.queue.locked():
            async with self.link.wire:
                await self.disconnect()

    async def disconnect(self) -> None:
        """Close the connection; the next request opens it again."""
        self.link.epoch += 1
        self.link.silences = 0
        if self._unit.connected:
            with suppress(ModbusError):
                await self._unit.disconnect()

    async def _flush(self, span: Span, timeout: float | None) -> None:
        """Make sure that no late answer can pass for the answer to this read.

        RTU answers carry no request id, only their length. They come in order,
        so once a read of another length is answered, the late ones are gone.
        """
        horizon = self._loop.time() - LATE_ANSWER
        self._owed = {size: at for size, at in self._owed.items() if at > horizon}
        if span.size in self._owed:
            size = next(size for size in count(1) if size not in self._owed)
            with suppress(RefusedError):
                await self.probe(Span(span.start, span.start + size), timeout)
            self._owed.clear()

    async def _read_after_connect_wait(
        self, span: Span, timeout: float | None
    ) -> list[int]:
        usual = self.pace
        self.set_pace(replace(usual, after_connect=PATIENCE))
        try:
            return await self.read_once(span, timeout)
        except UnreachableError, NoAnswerError:
            self.set_pace(usual)
            raise

    async def _read_after_gap(self, span: Span, timeout: float | None) -> list[int]:
        await asyncio.sleep(PATIENCE)
        words = await self.read_once(span, timeout)
        # One lost request is chance; two hasty ones in a row are the device's way.
        self._hurried_failures += 1
        if self._hurried_failures > 1:
            self.set_pace(replace(self.pace, between_requests=PATIENCE))
        return words

    async def _exchange[T](
        self, request: Callable[[], Awaitable[T]], timeout: float
    ) -> T:
        link = self.link
        if link.owner is not None and link.owner is asyncio.current_task():
            return await self._on_the_wire(request, timeout)
        async with link.queue, link.wire:
            return await self._on_the_wire(request, timeout)

    async def _on_the_wire[T](
        self, request: Callable[[], Awaitable[T]], timeout: float
    ) -> T:
        self.requests += 1
        started = self._loop.time()
        timeout += self.link.pause
        if not self._unit.connected:
            timeout += self.pace.after_connect
        try:
            async with asyncio.timeout(timeout) as self._deadline:
                answer = await request()
        except (ModbusError, TimeoutError) as err:
            self._deadline = None
            # pymodbus reports a cancelled request as a timeout.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError from err
            raise await self._failure(err) from err
        finally:
            self._deadline = None
        self._answered_at = self._loop.time()
        self._slowest = max(self._slowest or 0, self._answered_at - started)
        self.link.silences = 0
        return answer

    async def _failure(self, err: Exception) -> SunSpecError:
        if isinstance(err, ModbusExceptionError):
            self.link.silences = 0
            if isinstance(err, GatewayTargetError | GatewayPathUnavailableError):
                self._timeouts += 1
                return GatewayError()
            self._answered_at = self._loop.time()
            return RefusedError(err.exception_code or 0)
        if isinstance(err, ModbusConnectionError) or not self._unit.connected:
            await self.disconnect()
            return UnreachableError()
        self._timeouts += 1
        self.link.silences += 1
        return NoAnswerError()

    def _on_connection_lost(self) -> None:
        self.link.epoch += 1
        # pymodbus would sit out the whole timeout on a connection that is gone.
        if self._deadline is not None and not self._deadline.expired():
            self._deadline.reschedule(self._loop.time())
