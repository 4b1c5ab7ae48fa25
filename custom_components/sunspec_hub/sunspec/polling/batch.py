"""A set of channels, prepared once for reading and decoding together."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..modbus.plan import Boundaries, Need, Plan, Span
from ..modbus.reader import Reader
from ..models.codec import EXPONENTS, Decoder, Scalar, decoder, looks_swapped
from ..profile.types import Block, Channel, Role, Run

# Whether the words are swapped, by what a run's `order_at` reads.
STATED_SWAP = {0: True, 1: False}


class Decoded(NamedTuple):
    """A channel's value, and the exponent that it came with."""

    channel: Channel
    value: Scalar
    exponent: int


@dataclass(slots=True)
class Frame:
    """What one pass over a batch gave. A channel that is not here has failed."""

    decoded: dict[Channel, Decoded] = field(default_factory=dict)
    moved: set[int] = field(default_factory=set)
    """The blocks whose header is not where, or what, it was."""
    doubtful: bool = False
    """Whether something was dropped that a second read may well give."""


class _Step(NamedTuple):
    channel: Channel
    start: int
    end: int
    factors: tuple[int, ...]
    decoders: tuple[Decoder, Decoder]
    """For the usual word order, and for the swapped one."""


class _Group(NamedTuple):
    """One block's checks and steps, as places in the joined answers."""

    address: int | None
    header: list[tuple[int, int]] | None
    never_zero: slice | None
    floats: list[slice]
    steps: list[_Step]


class _RunGroup(NamedTuple):
    """One run's steps, and the places of the registers that govern them."""

    order: int | None
    void: int | None
    steps: list[_Step]


class Batch:
    """Read channels in the fewest requests, and decode what passes its checks."""

    def __init__(
        self,
        channels: Collection[Channel],
        blocks: Mapping[int, Block],
        runs: Mapping[int, Run],
        boundaries: Boundaries,
        words: Mapping[int, int],
    ) -> None:
        """Prepare; `words` are further registers that must hold a known value."""
        self._boundaries = boundaries
        self._words = words
        self._channels: dict[int | None, list[Channel]] = {}
        self._needs = {Need(Span(address, address + 1)) for address in words}
        for channel in channels:
            assert channel.source is not None
            self._channels.setdefault(channel.block, []).append(channel)
            self._needs.add(Need.of(channel.source))
        self._blocks = {a: block for a, block in blocks.items() if a in self._channels}
        self._runs = {
            runs[a]: self._channels.pop(a) for a in runs if a in self._channels
        }
        for run in self._runs:
            governing = (a for a in (run.order_at, run.void_at) if a is not None)
            self._needs.update(Need(Span(a, a + 1)) for a in governing)
        for block in self._blocks.values():
            # The length is enough of a check where the id would cost a request.
            self._needs.add(Need(Span(block.address + 1, block.address + 2)))
            if block.never_zero:
                self._needs.add(Need(block.never_zero))
        self._plan: Plan | None = None
        self._groups: list[_Group] = []
        self._run_groups: list[_RunGroup] = []

    async def read(self, reader: Reader, swapped: set[int]) -> Frame:
        """Read and decode; `swapped` remembers the blocks with swapped floats."""
        plan, words = await reader.fetch(self._needs, self._boundaries, self._plan)
        if plan is not self._plan:
            self._plan, self._groups = plan, self._prepare(plan)
            self._run_groups = list(self._prepare_runs(plan))
        frame = Frame()
        for group in self._groups:
            if group.header is None or any(words[i] != w for i, w in group.header):
                assert group.address is not None
                frame.moved.add(group.address)
            elif group.never_zero and not any(words[group.never_zero]):
                frame.doubtful = True
            else:
                _decode(group.steps, words, _is_swapped(group, words, swapped), frame)
        for run in self._run_groups:
            _decode_run(run, words, frame)
        return frame

    def _prepare_runs(self, plan: Plan) -> Iterator[_RunGroup]:
        for run, channels in self._runs.items():
            order = None if run.order_at is None else plan.offset(run.order_at)
            void = None if run.void_at is None else plan.offset(run.void_at)
            if order is not None or run.order_at is None:
                steps = [step for c in channels if (step := _step(plan, c))]
                yield _RunGroup(order, void, steps)

    def _prepare(self, plan: Plan) -> list[_Group]:
        groups = [
            _Group(address, _expect(plan, {address: word}), None, [], [])
            for address, word in self._words.items()
        ]
        for address, channels in self._channels.items():
            steps = [step for channel in channels if (step := _step(plan, channel))]
            header: list[tuple[int, int]] | None = []
            never_zero = None
            if address is not None:
                block = self._blocks[address]
                expected = {address + 1: block.header[1]}
                if plan.offset(address) is not None:
                    expected[address] = block.header[0]
                header = _expect(plan, expected)
                if block.never_zero and (
                    slot := plan.slots.get(Need(block.never_zero))
                ):
                    never_zero = slice(slot.offset, slot.offset + block.never_zero.size)
            floats = {
                s.start: s.end for s in steps if s.decoders[0] is not s.decoders[1]
            }
            spans = [slice(start, end) for start, end in floats.items()]
            groups.append(_Group(address, header, never_zero, spans, steps))
        return groups


def _expect(plan: Plan, words: Mapping[int, int]) -> list[tuple[int, int]] | None:
    """Return each place in the answers with its word; None if one cannot be read."""
    places = [(plan.offset(address), word) for address, word in words.items()]
    found = [(offset, word) for offset, word in places if offset is not None]
    return found if len(found) == len(places) else None


def _step(plan: Plan, channel: Channel) -> _Step | None:
    source = channel.source
    assert source is not None
    if (slot := plan.slots.get(Need.of(source))) is None:
        return None
    usual = decoder(source)
    other = decoder(source, swapped=True) if source.word_order == "auto" else usual
    end = slot.offset + source.length
    return _Step(channel, slot.offset, end, slot.factors, (usual, other))


def _is_swapped(group: _Group, words: Sequence[int], swapped: set[int]) -> bool:
    if not group.floats:
        return False
    block = group.address or 0
    if (shown := looks_swapped([words[span] for span in group.floats])) is not None:
        (swapped.add if shown else swapped.discard)(block)
    return block in swapped


def _decode_run(run: _RunGroup, words: Sequence[int], frame: Frame) -> None:
    swapped = False if run.order is None else STATED_SWAP.get(words[run.order])
    if swapped is None:
        return
    _decode(run.steps, words, swapped, frame)
    if run.void is not None and not words[run.void]:
        for channel, *_ in run.steps:
            if channel.role in (Role.MEASUREMENT, Role.COUNTER):
                frame.decoded[channel] = Decoded(channel, None, 0)


def _decode(
    steps: list[_Step], words: Sequence[int], swapped: bool, frame: Frame
) -> None:
    for channel, start, end, factors, decoders in steps:
        exponent: int | None = 0
        if factors:
            exponent = EXPONENTS.get(word := words[factors[0]])
            if len(factors) > 1 and any(words[index] != word for index in factors):
                exponent, frame.doubtful = None, True
        value = None
        if exponent is not None:
            value = decoders[swapped](words[start:end], exponent)
        if channel.bounds:
            value = within(channel.bounds, value)
        if channel.other_code is not None and value not in (None, *channel.symbols):
            value = channel.other_code
        frame.decoded[channel] = Decoded(channel, value, exponent or 0)


def within(bounds: tuple[float, float] | None, value: Scalar) -> Scalar:
    """Return a value, unless it is a number out of bounds."""
    if bounds and isinstance(value, int | float):
        # Adding zero turns a float's negative zero into an ordinary one.
        return value + 0 if bounds[0] <= value <= bounds[1] else None
    return value
