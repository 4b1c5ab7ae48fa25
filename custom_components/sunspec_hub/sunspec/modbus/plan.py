"""The fewest safe reads that fetch a set of points."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from ..models.codec import Field

MAX_COUNT = 125
# Input registers are planned as addresses from here, so no read mixes the two kinds.
INPUT_REGISTERS = 0x20000
# So are the registers of other unit ids on the link, each id in a space of this size.
_UNIT_SPACE = 0x40000
# A request that outweighs any number of registers: fewest requests, then shortest.
FEWEST_REQUESTS = 1_000_000


def on_unit(offset: int, address: int) -> int:
    """Return the address of a register whose unit id is `offset` above the entry's."""
    return offset % 512 * _UNIT_SPACE + address


def locate(address: int) -> tuple[int, int]:
    """Undo `on_unit`."""
    space, address = divmod(address, _UNIT_SPACE)
    return (space + 256) % 512 - 256, address


class Span(NamedTuple):
    """The registers from `start` up to, but without, `end`."""

    start: int
    end: int

    @property
    def size(self) -> int:
        """Return the number of registers."""
        return self.end - self.start

    def holds(self, other: Span) -> bool:
        """Tell whether another span lies wholly inside."""
        return self.start <= other.start and other.end <= self.end

    def joined(self, other: Span) -> Span:
        """Return the shortest span that holds both."""
        return Span(min(self.start, other.start), max(self.end, other.end))

    def overlaps(self, other: Span) -> bool:
        """Tell whether two spans share a register."""
        return self.start < other.end and other.start < self.end


class Need(NamedTuple):
    """A point to fetch, and the scale factor that must come with it."""

    span: Span
    factor: int | None = None

    @classmethod
    def of(cls, field: Field) -> Self:
        """Return what must be read to decode a field."""
        span = Span(field.address, field.address + field.length)
        return cls(span, field.scale_address)


@dataclass(frozen=True, slots=True, kw_only=True)
class Limits:
    """What a device refuses, each with the read that showed it."""

    max_count: int = MAX_COUNT
    too_long: Span | None = None
    across_models: Span | None = None
    holes: frozenset[Span] = frozenset()

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            "max_count": self.max_count,
            "too_long": self.too_long and list(self.too_long),
            "across_models": self.across_models and list(self.across_models),
            "holes": sorted(list(hole) for hole in self.holes),
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""

        def span(ends: list[int]) -> Span:
            return Span(*map(int, ends))

        return cls(
            max_count=min(max(int(data["max_count"]), 1), MAX_COUNT),
            too_long=data["too_long"] and span(data["too_long"]),
            across_models=data["across_models"] and span(data["across_models"]),
            holes=frozenset(map(span, data["holes"])),
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Boundaries:
    """What is known of the registers around the points."""

    edges: Sequence[int] = ()
    """The known point boundaries, ascending."""
    headers: Collection[int] = ()
    foreign: Collection[Span] = ()
    """Never read in passing: some devices go silent on vendor blocks."""


class Slot(NamedTuple):
    """Where a point and its scale factor lie in the joined answers."""

    offset: int
    factors: tuple[int, ...]
    """Several if the factor is read before and after the point, to be compared."""


@dataclass(frozen=True, slots=True)
class Plan:
    """Reads in order; a point in a hole has no slot."""

    limits: Limits
    reads: tuple[Span, ...]
    slots: Mapping[Need, Slot]

    def offset(self, address: int) -> int | None:
        """Return where a register lies in the joined answers, if it is read."""
        return next(iter(_offsets(self.reads, Span(address, address + 1))), None)


def request_cost_at(baudrate: int) -> int:
    """Return how many registers a serial line carries in the time of one more request."""
    # Two frames and their gaps are 20 bytes; a device takes some 20 ms to turn round.
    return round((20 + 0.02 * baudrate / 10) / 2)


def plan_reads(
    needs: Collection[Need],
    limits: Limits,
    boundaries: Boundaries,
    request_cost: int = FEWEST_REQUESTS,
) -> Plan:
    """Plan the cheapest reads; a request costs as much as that many registers."""
    reach = _reach(limits, boundaries)
    wholes: dict[Need, Span] = {}
    loose: dict[Need, Span] = {}
    long: list[Need] = []
    for need in needs:
        factor = need.span if need.factor is None else _word(need.factor)
        if any(h.overlaps(need.span) or h.overlaps(factor) for h in limits.holes):
            continue
        hull = need.span.joined(factor)
        if hull.end <= reach(hull.start):
            wholes[need] = hull
        elif need.factor is not None:
            loose[need] = factor
        else:
            long.append(need)

    guards = _cover(loose.values(), reach, request_cost)
    spans = [*wholes.values(), *guards, *(need.span for need in loose)]
    main = [
        _with_model_id(read, limits, boundaries, reach)
        for read in _cover(spans, reach, request_cost)
    ]
    before, after = _bracket(main, guards, loose, reach, request_cost)
    reads = [*before, *main, *after]

    slots: dict[Need, Slot] = {}
    for need, hull in wholes.items():
        origin = _offsets(reads, hull)[0] - hull.start
        factors = () if need.factor is None else (origin + need.factor,)
        slots[need] = Slot(origin + need.span.start, factors)
    for need, factor in loose.items():
        offset = sum(read.size for read in before) + _offsets(main, need.span)[0]
        slots[need] = Slot(offset, _offsets(reads, factor))
    for need in long:
        slots[need] = Slot(sum(read.size for read in reads), ())
        start, end = need.span
        while start < end:
            reads.append(Span(start, start := min(reach(start), end)))
    return Plan(limits, tuple(reads), slots)


def _word(address: int) -> Span:
    return Span(address, address + 1)


def _reach(limits: Limits, boundaries: Boundaries) -> Callable[[int], int]:
    """Return a function from a read's start to its furthest allowed end."""
    walls = sorted(
        [span.start for span in (*limits.holes, *boundaries.foreign)]
        + list(boundaries.headers if limits.across_models else ())
    )

    def reach(start: int) -> int:
        index = bisect_right(walls, start)
        return min((start + limits.max_count, *walls[index : index + 1]))

    return reach


def _with_model_id(
    read: Span, limits: Limits, boundaries: Boundaries, reach: Callable[[int], int]
) -> Span:
    """Widen a read that starts at a model's length to its id, where that fits."""
    wider = Span(read.start - 1, read.end)
    if (
        wider.start in boundaries.headers
        and wider.end <= reach(wider.start)
        and not any(hole.overlaps(wider) for hole in limits.holes)
    ):
        return wider
    return read


def _cover(
    spans: Iterable[Span], reach: Callable[[int], int], request_cost: int
) -> list[Span]:
    """Return the cheapest reads such that each span lies wholly within one."""
    # Without the spans that lie inside another, starts and ends both ascend.
    outer: list[Span] = []
    for span in sorted(set(spans), key=lambda span: (span.start, -span.end)):
        if not outer or span.end > outer[-1].end:
            outer.append(span)
    cost = [0] * (len(outer) + 1)
    stop = [0] * len(outer)
    for first in reversed(range(len(outer))):
        start = outer[first].start
        last = max(bisect_right(outer, reach(start), key=lambda s: s.end), first + 1)
        cost[first], stop[first] = min(
            (request_cost + outer[end - 1].end - start + cost[end], end)
            for end in range(first + 1, last + 1)
        )
    reads, first = [], 0
    while first < len(outer):
        reads.append(Span(outer[first].start, outer[stop[first] - 1].end))
        first = stop[first]
    return reads


def _bracket(
    main: list[Span],
    guards: Sequence[Span],
    loose: Mapping[Need, Span],
    reach: Callable[[int], int],
    request_cost: int,
) -> tuple[list[Span], list[Span]]:
    """Return the reads to make before and after the main ones, taking some from them.

    A factor that cannot share its point's request is read on both sides of it.
    """
    before: list[Span] = []
    after: list[Span] = []
    fixed = {read for read in main for need in loose if read.holds(need.span)}
    for guard in guards:
        spans = [need.span for need, factor in loose.items() if guard.holds(factor)]
        users = [read for read in main if any(map(read.holds, spans))]
        fixed.update([read for read in main if read.holds(guard)][:1])
        for side, near in (
            (before, [read for read in main if read < users[0]]),
            (after, [read for read in main if read > users[-1]]),
        ):
            if holder := next((r for r in (*side, *near) if r.holds(guard)), None):
                fixed.add(holder)
                continue
            for read in main:
                wider = read.joined(guard)
                if (
                    read not in fixed
                    and wider.end <= reach(wider.start)
                    and wider.size - read.size < request_cost + guard.size
                ):
                    main.remove(read)
                    side.append(wider)
                    break
            else:
                side.append(guard)
    return before, after


def _offsets(reads: Sequence[Span], span: Span) -> tuple[int, ...]:
    """Return a span's place in the joined answers, for each read that holds it."""
    found, offset = [], 0
    for start, end in reads:
        if start <= span.start and span.end <= end:
            found.append(offset + span.start - start)
        offset += end - start
    return tuple(found)
