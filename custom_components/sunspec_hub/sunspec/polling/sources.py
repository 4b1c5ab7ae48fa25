"""Choose among the points that can give one value."""

from collections.abc import Iterator, Mapping
from itertools import takewhile

from ..modbus.plan import Need, Span
from ..models.codec import decode_at
from ..profile.types import Channel, PollGroup, Profile, Role
from .batch import Decoded


class Sources:
    """Each key's sources, best first, and which of them have ever had a value."""

    def __init__(
        self, profile: Profile, alive: set[str], registers: Mapping[int, int]
    ) -> None:
        """Prepare; `alive` names each source that ever had a value, and is updated."""
        self.by_key: dict[str, list[Channel]] = {}
        self.constants: dict[str, Decoded] = {}
        """The values that discovery read, and no poll does."""
        for channel in profile.channels:
            if channel.source is None:
                continue
            if registers and channel.poll_group is PollGroup.ONCE:
                value = decode_at(channel.source, registers)
                self.constants[channel.key] = Decoded(channel, value, 0)
            else:
                self.by_key.setdefault(channel.key, []).append(channel)
        runs = {run.address for run in profile.runs}
        self.identity = frozenset(
            key
            for key, (best, *_) in self.by_key.items()
            if best.role is Role.IDENTITY and best.block not in runs
        )
        """What has to answer after an interruption; a battery's silence is its own."""
        self._models = {block.address: block.model for block in profile.blocks}
        self._names = alive
        self.alive = {c for c in profile.channels if self._name(c) in alive}

    def candidates(self, key: str, thorough: bool) -> list[Channel]:
        """Return the sources of one key that a poll has to read."""
        channels = self.by_key[key]
        idle = list(takewhile(lambda c: c not in self.alive, channels))
        current = channels[len(idle) : len(idle) + 1]
        # A counter keeps its source: one wrong word elsewhere must not take it away.
        looks = thorough and channels[0].role is not Role.COUNTER
        return idle + current if looks or not current else current

    def choose(
        self, candidates: list[Channel], found: Mapping[Channel, Decoded]
    ) -> Decoded | None:
        """Return the value of the best source that has, or ever had, one."""
        choice = None
        for channel in candidates:
            decoded = found.get(channel)
            if channel in self.alive:
                return decoded
            if decoded and _has_value(decoded):
                self.alive.add(channel)
                self._names.add(self._name(channel))
                return decoded
            choice = choice or decoded
        return choice

    def alive_spans(self) -> Iterator[Span]:
        """Yield the registers that the polled sources with a value depend on."""
        for channels in self.by_key.values():
            for channel in channels:
                if channel.source and channel in self.alive:
                    span, factor = Need.of(channel.source)
                    yield span
                    if factor is not None:
                        yield Span(factor, factor + 1)
                    if channel.block in self._models:
                        yield Span(channel.block, channel.block + 2)

    def _name(self, channel: Channel) -> str:
        model = "" if channel.block is None else self._models.get(channel.block, "")
        return f"{channel.key} {model} {channel.point}"


def _has_value(decoded: Decoded) -> bool:
    if decoded.channel.role is Role.COUNTER:
        return bool(decoded.value)
    return decoded.value is not None
