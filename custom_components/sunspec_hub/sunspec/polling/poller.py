"""Poll a profile: choose each value's source, and keep failures to their own model."""

import asyncio
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import takewhile

from ..errors import DroppedError, NoAnswerError, RefusedError
from ..modbus.plan import Boundaries, Need, Span
from ..modbus.reader import Reader
from ..models.codec import decode_at
from ..profile.types import Channel, PollGroup, Profile, Role
from .batch import Batch, Decoded, Frame

# Far beyond a healthy poll, even of a big combiner on a slow line.
TIME_LIMIT = 120.0
# What failed is tried this often, to be back within a minute of waking.
RETRY_AFTER = 40.0
# Registers that never gave anything are tried again this often.
RELEARN_AFTER = 3600.0
# A poll, its thorough twin and a few variants while models fail or counters confirm.
BATCHES_KEPT = 16


@dataclass(slots=True)
class Sample:
    """What a poll gave. A key that was asked for and is not here has failed."""

    asked: frozenset[str]
    decoded: dict[str, Decoded] = field(default_factory=dict)
    moved: set[int] = field(default_factory=set)


@dataclass(frozen=True, slots=True)
class _Job:
    sources: Mapping[str, list[Channel]]
    batch: Batch


class Poller:
    """Read values by key."""

    def __init__(
        self,
        reader: Reader,
        profile: Profile,
        alive: set[str],
        registers: Mapping[int, int],
    ) -> None:
        """Prepare; `alive` names each source that ever had a value, and is updated."""
        self._reader = reader
        self._client = reader.client
        self._loop = asyncio.get_running_loop()
        self._alive = alive
        self._blocks = {block.address: block for block in profile.blocks}
        self._boundaries = _boundaries(profile)
        self._tail = _tail(profile)
        self._sources: dict[str, list[Channel]] = {}
        self._once: dict[str, Decoded] = {}
        for channel in profile.channels:
            if channel.source is None:
                continue
            if registers and channel.poll_group is PollGroup.ONCE:
                value = decode_at(channel.source, registers)
                self._once[channel.key] = Decoded(channel, value, 0)
            else:
                self._sources.setdefault(channel.key, []).append(channel)
        self._identity = frozenset(
            key
            for key, found in self._sources.items()
            if found[0].role is Role.IDENTITY
        )
        self._known_alive = {
            channel for channel in profile.channels if self._name(channel) in alive
        }
        self._jobs: dict[object, _Job] = {}
        self._swapped: set[int] = set()
        self._failing: dict[int | None, float] = {}
        self._verified_epoch: int | None = None
        self._retry_at = self._loop.time() + RETRY_AFTER
        self._relearn_at = self._loop.time() + RELEARN_AFTER

    def distrust(self) -> None:
        """Read the identity along with the next poll."""
        self._verified_epoch = None

    def forgive(self) -> None:
        """Try every failing model with the next poll."""
        self._failing = dict.fromkeys(self._failing, 0)
        self._retry_at = 0

    async def knock(self, timeout: float) -> None:
        """Ask a silent unit for as little as possible; raise if it is still silent."""
        first = next(iter(self._sources.values()), None)
        span = (
            Need.of(first[0].source).span if first and first[0].source else Span(0, 1)
        )
        if self._blocks:
            span = Span(header := min(self._blocks), header + 2)
        try:
            try:
                await self._client.read_once(span, timeout)
            except DroppedError:
                await self._client.read_once(span, timeout)
        except RefusedError as err:
            if not err.about_addresses:
                raise

    async def poll(self, keys: frozenset[str], *, thorough: bool = False) -> Sample:
        """Read these keys; a thorough poll also looks for what has come alive."""
        try:
            async with asyncio.timeout(TIME_LIMIT):
                return await self._poll(keys, thorough)
        except TimeoutError:
            raise NoAnswerError from None

    async def _poll(self, keys: frozenset[str], thorough: bool) -> Sample:
        await self._retry_refused()
        epoch = self._client.epoch
        if thorough or epoch != self._verified_epoch or not self._client.connected:
            keys |= self._identity
        sample = Sample(keys)
        await self._isolating(sample, thorough)
        if self._client.epoch != epoch:
            # Other hardware may have answered since the interruption.
            epoch = self._client.epoch
            sample.asked |= self._identity
            await self._read(sample, self._job(self._identity))
        self._verified_epoch = epoch
        if thorough:
            sample.decoded.update(self._once)
        return sample

    async def _isolating(self, sample: Sample, thorough: bool) -> None:
        """Read the healthy models together, and each doubtful one on its own."""
        job = self._job(sample.asked, thorough, without=frozenset(self._failing))
        frames: list[Frame] = []
        try:
            frames.append(await self._frame(job))
        except NoAnswerError, RefusedError:
            await self.knock(self._client.brief_timeout)
            for channels in job.sources.values():
                for channel in channels:
                    self._failing.setdefault(channel.block, 0)
        for block, retry_at in list(self._failing.items()):
            if retry_at > self._loop.time():
                continue
            alone = self._job(sample.asked, thorough, only=frozenset({block}))
            try:
                frames.append(await self._frame(alone))
            except NoAnswerError, RefusedError:
                self._failing[block] = self._loop.time() + RETRY_AFTER
            else:
                if any(c.block == block for cs in alone.sources.values() for c in cs):
                    del self._failing[block]
        if not any(frame.decoded or frame.moved for frame in frames):
            await self.knock(self._client.brief_timeout)
        self._choose(sample, job, frames)

    async def _read(self, sample: Sample, job: _Job) -> None:
        self._choose(sample, job, [await self._frame(job)])

    async def _frame(self, job: _Job) -> Frame:
        frame = await job.batch.read(self._reader, self._swapped)
        if frame.doubtful:
            return await job.batch.read(self._reader, self._swapped)
        return frame

    def _choose(self, sample: Sample, job: _Job, frames: list[Frame]) -> None:
        """Take each value from its best source that has, or ever had, one."""
        found: dict[Channel, Decoded] = {}
        for frame in frames:
            found.update(frame.decoded)
            sample.moved |= frame.moved
        for key, channels in job.sources.items():
            choice = None
            for channel in channels:
                decoded = found.get(channel)
                if channel in self._known_alive:
                    choice = decoded
                    break
                if decoded and _has_value(decoded):
                    self._known_alive.add(channel)
                    self._alive.add(self._name(channel))
                    self._jobs.clear()
                    choice = decoded
                    break
                choice = choice or decoded
            if choice:
                sample.decoded[key] = choice

    def _job(
        self,
        keys: frozenset[str],
        thorough: bool = False,
        *,
        without: frozenset[int | None] = frozenset(),
        only: frozenset[int | None] | None = None,
    ) -> _Job:
        if job := self._jobs.get(name := (keys, thorough, without, only)):
            return job
        sources = {
            key: candidates
            for key, channels in self._sources.items()
            if key in keys and (candidates := self._candidates(channels, thorough))
        }
        channels = [
            channel
            for candidates in sources.values()
            for channel in candidates
            if channel.block not in without and (only is None or channel.block in only)
        ]
        checks_tail = thorough and only is None and without.isdisjoint(self._tail)
        tail = self._tail if checks_tail else {}
        if len(self._jobs) >= BATCHES_KEPT:
            del self._jobs[next(iter(self._jobs))]
        job = _Job(sources, Batch(channels, self._blocks, self._boundaries, tail))
        return self._jobs.setdefault(name, job)

    def _candidates(self, channels: list[Channel], thorough: bool) -> list[Channel]:
        """Return the sources of one key that this poll has to read."""
        idle = list(takewhile(lambda c: c not in self._known_alive, channels))
        current = channels[len(idle) : len(idle) + 1]
        # A counter keeps its source: one wrong word elsewhere must not take it away.
        looks = thorough and channels[0].role is not Role.COUNTER
        return idle + current if looks or not current else current

    async def _retry_refused(self) -> None:
        now = self._loop.time()
        if now < self._retry_at:
            return
        self._retry_at = now + RETRY_AFTER
        if now >= self._relearn_at:
            self._relearn_at = now + RELEARN_AFTER
            await self._reader.retry()
        elif self._reader.limits.holes:
            await self._reader.retry(list(self._alive_spans()))

    def _alive_spans(self) -> Iterable[Span]:
        for channels in self._sources.values():
            for channel in channels:
                if channel.source and channel in self._known_alive:
                    span, factor = Need.of(channel.source)
                    yield span
                    if factor is not None:
                        yield Span(factor, factor + 1)
                    if channel.block is not None:
                        yield Span(channel.block, channel.block + 2)

    def _name(self, channel: Channel) -> str:
        model = "" if channel.block is None else self._blocks[channel.block].model
        return f"{channel.key} {model} {channel.point}"


def _has_value(decoded: Decoded) -> bool:
    if decoded.channel.role is Role.COUNTER:
        return bool(decoded.value)
    return decoded.value is not None


def _boundaries(profile: Profile) -> Boundaries:
    headers = {block.address for block in profile.blocks}
    headers |= {block.address + 2 + block.length for block in profile.blocks}
    edges = {header + offset for header in headers for offset in range(3)}
    for channel in profile.channels:
        if channel.source:
            span, factor = Need.of(channel.source)
            edges.update(span, () if factor is None else (factor, factor + 1))
    return Boundaries(
        edges=sorted(edges),
        headers=headers,
        foreign=[
            Span(block.address + 2, block.address + 2 + block.length)
            for block in profile.blocks
            if not block.known and block.length
        ],
    )


def _tail(profile: Profile) -> dict[int, int]:
    """Return the two words that change when a model is added anywhere."""
    if profile.end_marker is None or not profile.blocks:
        return {}
    last = profile.blocks[-1]
    return {
        last.address: last.model,
        last.address + 2 + last.length: profile.end_marker,
    }
