"""Read and write one unit: second tries, the pace it needs, and no late answers."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import count

from modbus_connection import ModbusUnit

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
from .plan import INPUT_REGISTERS, Span, locate
from .transport import Transport

# Three times the slowest answer reported from the field (1.6 s).
DEFAULT_TIMEOUT = 5.0
# Twice the minute that the slowest known device takes.
MAX_TIMEOUT = 120.0
# Three times a very slow answer would only put off the news that a device is gone.
MOST_ROOM = 30.0
# The shortest wait for an answer that may never come.
BRIEF_TIMEOUT = 1.0
# The wait that devices which dislike haste are reported to need.
PATIENCE = 1.0
# No gateway or line is expected to deliver an answer later than this.
LATE_ANSWER = 60.0

type Neighbours = Callable[[int], Awaitable[ModbusUnit]]
"""Gives the unit whose id is so much higher, on the same connection."""


def timeout_for(answer_time: float) -> float:
    """Return a timeout with room to spare for a device that takes this long."""
    return min(3 * answer_time, answer_time + MOST_ROOM, MAX_TIMEOUT)


class Client(Transport):
    """Requests to one unit."""

    def __init__(
        self,
        unit: ModbusUnit,
        link: Link,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        pause: float = 0,
        neighbours: Neighbours | None = None,
    ) -> None:
        """Wrap a unit; no request is made."""
        super().__init__(unit, link, pause)
        self.timeout = timeout
        self.writes = 0
        self.failures: Counter[str] = Counter()
        self._neighbours = neighbours
        self._units = {0: unit}
        self._hasty_failures = 0
        self._owed: dict[int, float] = {}

    @property
    def brief_timeout(self) -> float:
        """Return a timeout that this unit has always beaten by far."""
        if self._slowest is None:
            return self.timeout
        return min(self.timeout, max(BRIEF_TIMEOUT, 4 * self._slowest))

    @property
    def shortest_timeout(self) -> float:
        """Return a timeout that this unit has always beaten, for when others wait."""
        slowest = max(self.slowest, self.pace.answer_time)
        return min(self.timeout, max(self.brief_timeout / 2, 1.5 * slowest))

    @asynccontextmanager
    async def time_limit(self, seconds: float) -> AsyncIterator[None]:
        """Bound a run of requests; a slow unit gets more, and time in line is not counted."""
        slowness = max(1, self.timeout / DEFAULT_TIMEOUT)
        async with asyncio.timeout(seconds * slowness) as limit:
            self._time_limits.add(limit)
            try:
                yield
            finally:
                self._time_limits.discard(limit)

    async def rest(self) -> None:
        """Give a busy unit a moment."""
        await asyncio.sleep(PATIENCE)

    async def read(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read registers, and once more if the first try was dropped, hasty or too early."""
        fresh = not self._unit.connected
        try:
            words = await self.read_once(span, timeout)
        except RefusedError as err:
            if err.code != BUSY:
                raise
            await self.rest()
            return await self.read_once(span, timeout)
        except GatewayError:
            raise
        except DroppedError:
            if fresh:
                return await self._read_at(span, timeout, after_connect=PATIENCE)
            return await self.read_once(span, timeout)
        except NoAnswerError:
            if fresh and self._gap >= PATIENCE:
                await self.disconnect()
                return await self._read_at(span, timeout, after_connect=PATIENCE)
            if self._gap >= PATIENCE:
                raise
            return await self._read_after_gap(span, timeout)
        # An answer after a pause does not show that the device can take haste.
        if self._sent_after < PATIENCE / 2:
            self._hasty_failures = 0
        return words

    async def read_once(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read registers without a second try."""
        try:
            if self._owed:
                await self._flush(span, timeout)
            return await self.probe(span, timeout)
        except SunSpecError as err:
            self.failures[err.key] += 1
            if self.link.seems_dead:
                await self.disconnect()
            raise

    async def ask(self, span: Span) -> list[int]:
        """Read, once and briefly, what may not exist; silence counts as no failure."""
        if self._owed:
            await self._flush(span, self.brief_timeout)
        return await self.probe(span, self.brief_timeout)

    async def probe(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read where silence is expected; the answer may be a late one of that size."""
        unit, start = await self._locate(span.start)
        read = unit.read_holding_registers
        if start >= INPUT_REGISTERS:
            read = unit.read_input_registers
        size = span.size
        try:
            words = await self._exchange(
                partial(read, start % INPUT_REGISTERS, size),
                timeout or self.timeout,
            )
            if len(words) != size:
                raise NoAnswerError  # noqa: TRY301
        except NoAnswerError:
            self._owed[size] = self._loop.time()
            raise
        if size not in self._owed:
            self._owed.clear()
        return words

    async def write(self, address: int, words: list[int], *, multiple: bool) -> None:
        """Write with function 16 or 6; a write is never repeated."""
        unit, address = await self._locate(address)
        self.writes += 1
        if multiple:
            request = partial(unit.write_registers, address, words)
        else:
            request = partial(unit.write_register, address, words[0])
        try:
            await self._exchange(request, self.timeout)
        except SunSpecError as err:
            self.failures[err.key] += 1
            raise

    async def _locate(self, address: int) -> tuple[ModbusUnit, int]:
        """Return the unit that has an address, and the address there."""
        offset, address = locate(address)
        if offset not in self._units:
            if self._neighbours is None:
                raise GatewayError
            self._units[offset] = await self._neighbours(offset)
        return self._units[offset], address

    async def _flush(self, span: Span, timeout: float | None) -> None:
        """Make sure that no late answer can pass for the answer to this read.

        RTU answers carry no request id, only their length. They come in order,
        so once a read of another length is answered, the late ones are gone.
        """
        horizon = self._loop.time() - max(LATE_ANSWER, 2 * self.timeout)
        self._owed = {size: at for size, at in self._owed.items() if at > horizon}
        if span.size in self._owed:
            size = next(size for size in count(1) if size not in self._owed)
            start = min(span.start, (span.start | 0xFFFF) + 1 - size)
            with suppress(RefusedError):
                await self.probe(Span(start, start + size), timeout)
            self._owed.clear()

    async def _read_at(
        self, span: Span, timeout: float | None, **waits: float
    ) -> list[int]:
        """Read at a slower pace, and keep that pace if it helped."""
        usual = self.pace
        self.set_pace(replace(usual, **waits))
        try:
            return await self.read_once(span, timeout)
        except UnreachableError, NoAnswerError:
            self.set_pace(usual)
            raise

    async def _read_after_gap(self, span: Span, timeout: float | None) -> list[int]:
        usual, self._hasty_failures = self.pace, self._hasty_failures + 1
        try:
            words = await self._read_at(span, timeout, between_requests=PATIENCE)
        except SunSpecError:
            self._hasty_failures = 0
            raise
        finally:
            # One lost request is chance; two hasty ones in a row are the device's way.
            if self._hasty_failures < 2:
                self.set_pace(usual)
        return words
