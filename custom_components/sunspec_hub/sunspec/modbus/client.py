"""Read and write one unit: second tries, the pace it needs, and no late answers."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from modbus_connection import ModbusUnit

from ..errors import (
    DroppedError,
    GatewayError,
    NoAnswerError,
    RefusedError,
    SunSpecError,
    UnreachableError,
)
from .plan import INPUT_REGISTERS, Span
from .transport import Link, Transport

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


class Client(Transport):
    """Requests to one unit."""

    def __init__(
        self,
        unit: ModbusUnit,
        link: Link,
        *,
        timeout: float = DEFAULT_TIMEOUT,
        pause: float = 0,
    ) -> None:
        """Wrap a unit; no request is made."""
        super().__init__(unit, link)
        self.timeout = timeout
        self.pace = Pace()
        self.writes = 0
        self.failures: Counter[str] = Counter()
        self._pause = pause
        self._hasty_failures = 0
        self._owed: dict[int, float] = {}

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
        try:
            words = await self.read_once(span, timeout)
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
        if self._gap < PATIENCE:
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
            # One silence may be a dead unit; two with no answer between, a dead socket.
            if self.link.silences > 1:
                await self.disconnect()
            raise

    async def probe(self, span: Span, timeout: float | None = None) -> list[int]:
        """Read where silence is expected; the answer may be a late one of that size."""
        read = self._unit.read_holding_registers
        if span.start >= INPUT_REGISTERS:
            read = self._unit.read_input_registers
        size = span.size
        try:
            words = await self._exchange(
                partial(read, span.start % INPUT_REGISTERS, size),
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

    async def _flush(self, span: Span, timeout: float | None) -> None:
        """Make sure that no late answer can pass for the answer to this read.

        RTU answers carry no request id, only their length. They come in order,
        so once a read of another length is answered, the late ones are gone.
        """
        horizon = self._loop.time() - LATE_ANSWER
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
