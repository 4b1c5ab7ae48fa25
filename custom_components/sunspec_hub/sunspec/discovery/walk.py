"""Find the SunSpec marker, and walk the chain of models behind it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
import logging

from ..errors import (
    BUSY,
    DroppedError,
    GatewayError,
    NoAnswerError,
    NotSunSpecError,
    RefusedError,
    SunSpecError,
    UnreachableError,
)
from ..modbus.client import Client
from ..modbus.plan import Boundaries, Need, Span
from ..modbus.reader import Reader, registers_of
from ..models.definitions import async_definition
from ..models.layout import Model, Point, is_curve, is_private, place
from .chain import Chain

_LOGGER = logging.getLogger(__name__)

MARKER = [0x5375, 0x6E53]
BASES = (40000, 0, 50000)
END_IDS = (0, 0xFFFF)
# The longest captured chain has 19 models; a model per optimizer could bring hundreds.
MAX_MODELS = 500
# Enough for a long chain on a device that needs a second between short reads.
TIME_LIMIT = 180.0


async def discover(reader: Reader, base: int | None = None) -> Chain:
    """Return as much of a unit's chain as it gives."""
    base, header = await find_marker(reader.client, BASES if base is None else (base,))
    walk = _Walk(reader, base)
    try:
        async with reader.client.time_limit(TIME_LIMIT):
            await walk.run(header)
    except TimeoutError, UnreachableError:
        if not walk.models:
            raise UnreachableError from None
    chain = walk.chain()
    _LOGGER.debug(
        "Chain at %d: %s; end marker %s; no answer from %s",
        base,
        " ".join(f"{m.id}/{m.length}@{m.address}" for m in chain.models),
        chain.end_marker,
        [model.id for model in chain.unanswered],
    )
    return chain


async def find_marker(client: Client, bases: Sequence[int]) -> tuple[int, list[int]]:
    """Return the base that shows `SunS`, and the first header if it came along."""
    errors: dict[int, SunSpecError] = {}
    for base in bases:
        try:
            header = await _probe_twice_if_busy(client, base)
        except (DroppedError, NoAnswerError, NotSunSpecError) as err:
            # Some devices hang up on a request they dislike, or on an early one.
            errors[base] = err
        else:
            if all(isinstance(err, NotSunSpecError) for err in errors.values()):
                return base, header
            # After a silence this may be the late answer from another base.
            errors = {base: NoAnswerError(), **errors}
            break
    for base, error in errors.items():
        if not isinstance(error, NotSunSpecError | GatewayError):
            with suppress(RefusedError, NoAnswerError):
                if await client.read(Span(base, base + 2)) == MARKER:
                    return base, []
            break
    for kind in (NotSunSpecError, GatewayError):
        if any(isinstance(error, kind) for error in errors.values()):
            raise kind
    raise NoAnswerError


async def probe_marker(
    client: Client, base: int, timeout: float | None = None
) -> list[int]:
    """Look for `SunS` at one base; return the first header if it came along."""
    for size in (4, 2):
        try:
            words = await client.probe(Span(base, min(base + size, 0x10000)), timeout)
        except RefusedError as err:
            if err.code == BUSY:
                raise
            continue
        if words[:2] == MARKER:
            return words[2:]
        break
    raise NotSunSpecError


async def _probe_twice_if_busy(client: Client, base: int) -> list[int]:
    try:
        return await probe_marker(client, base)
    except RefusedError:
        await client.rest()
        return await probe_marker(client, base)


def boundaries_of(points: Iterable[Point], headers: Iterable[int]) -> Boundaries:
    """Return the boundaries of these points and of the models at these addresses."""
    headers = frozenset(headers)
    edges = {header + offset for header in headers for offset in range(3)}
    for point in points:
        edges.update(Need.of(point.field).span)
    return Boundaries(edges=sorted(edges), headers=headers)


class _Walk:
    """One walk along a chain; what it has found survives any failure."""

    def __init__(self, reader: Reader, base: int) -> None:
        self.models: list[Model] = []
        self._reader = reader
        self._client = reader.client
        self._base = base
        self._registers: dict[int, int] = {}
        self._unanswered: set[Model] = set()
        self._end_marker: int | None = None

    def chain(self) -> Chain:
        """Return what has been found so far."""
        return Chain(
            base=self._base,
            models=tuple(self.models),
            registers=self._registers,
            end_marker=self._end_marker,
            unanswered=frozenset(self._unanswered),
        )

    async def run(self, header: list[int]) -> None:
        """Follow the headers until one ends the chain, fails or makes no sense."""
        address = self._base + 2
        header = header or await self._header(address)
        while header and len(self.models) < MAX_MODELS:
            if header[0] in END_IDS:
                self._end_marker = header[0]
                return
            if len(header) < 2 or address + 2 + header[1] > 0x10000:
                return
            shown = Model(header[0], address, header[1])
            if (model := self.chain().corrected(shown)) != shown:
                self._registers.update(enumerate(header, address))
            self.models.append(model)
            header = await self._visit(model)
            address = model.end

    async def _visit(self, model: Model) -> list[int]:
        """Read a model's points, and return the next header."""
        group = await async_definition(model.id)
        points = place(model, group, {}) if group else []
        needs = [
            Need.of(point.field)
            for point in points
            if point.definition.type != "pad"
            and not is_curve(model, point)
            and not is_private(model, point)
        ]
        if not needs:
            return await self._header(model.end)
        # Nothing is polled from this image, so distant factors need no second read.
        needs = [Need(need.span) for need in needs]
        boundaries = boundaries_of(points, (model.address, model.end))
        joined = [*needs, Need(Span(model.end, model.end + 2))]
        self._unanswered.add(model)
        limits = self._reader.limits
        refused = False
        if model.end + 2 <= 0x10000:
            try:
                return self._keep(model, await self._at_once(joined, boundaries))
            except (RefusedError, NoAnswerError, UnreachableError) as err:
                refused = isinstance(err, RefusedError)
        with suppress(RefusedError, NoAnswerError):
            self._keep(model, await self._reader.image(needs, boundaries))
        header = await self._header(model.end)
        if refused and len(header) == 2 and self._reader.limits is limits:
            # Both parts pass alone: learn why, or every model costs three requests.
            with suppress(RefusedError, NoAnswerError):
                await self._reader.fetch(joined, boundaries)
        return header

    async def _at_once(
        self, needs: list[Need], boundaries: Boundaries
    ) -> dict[int, int]:
        """Try a model together with the next header, which saves a request."""
        plan = self._reader.plan(needs, boundaries)
        words: list[int] = []
        for read in plan.reads:
            words += await self._client.read_once(read, self._client.brief_timeout)
        return registers_of(plan, words)

    def _keep(self, model: Model, registers: dict[int, int]) -> list[int]:
        header = [
            registers.pop(a) for a in (model.end, model.end + 1) if a in registers
        ]
        if registers:
            self._unanswered.discard(model)
        self._registers.update(registers)
        return header

    async def _header(self, address: int) -> list[int]:
        """Read a header, word by word if need be: some maps end after the id."""
        timeout = self._client.brief_timeout
        header: list[int] = []
        with suppress(NoAnswerError):
            if address + 2 <= 0x10000:
                with suppress(RefusedError):
                    return await self._client.read(Span(address, address + 2), timeout)
            with suppress(RefusedError):
                for word in range(address, min(address + 2, 0x10000)):
                    header += await self._client.read(Span(word, word + 1), timeout)
                    if header[0] in END_IDS:
                        break
        return header
