"""Poll a profile: read the chosen sources, and keep failures to their own model."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field

from ..errors import DroppedError, NoAnswerError, RefusedError
from ..modbus.plan import Need, Span
from ..modbus.reader import Reader
from ..profile.types import Channel, Profile
from .batch import Batch, Decoded, Frame
from .boundaries import profile_boundaries, tail_words
from .retries import FailingModels, RefusalRetries, Retry
from .sources import Sources

# Far beyond a healthy poll, even of a big combiner on a slow line.
TIME_LIMIT = 120.0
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
        self._blocks = {block.address: block for block in profile.blocks}
        self._runs = {run.address: run for run in profile.runs}
        self._boundaries = profile_boundaries(profile)
        self._tail = tail_words(profile)
        self._sources = Sources(profile, alive, registers)
        self._failing = FailingModels()
        self._retries = RefusalRetries(self._loop.time())
        self._jobs: dict[object, _Job] = {}
        self._swapped: set[int] = set()
        self._verified_epoch: int | None = None

    def recheck_identity(self) -> None:
        """Read the identity along with the next poll."""
        self._verified_epoch = None

    def retry_all(self) -> None:
        """Try every failing model with the next poll."""
        self._failing.retry_all()
        self._retries.hasten()

    async def probe(self, timeout: float) -> None:
        """Ask a silent unit for as little as possible; raise if it is still silent."""
        holes = self._reader.limits.holes
        firsts = (sources[0].source for sources in self._sources.by_key.values())
        spans = (Need.of(source).span for source in firsts if source)
        span = next((s for s in spans if not any(map(s.overlaps, holes))), Span(0, 1))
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
            async with self._client.time_limit(TIME_LIMIT):
                return await self._poll(keys, thorough)
        except TimeoutError:
            raise NoAnswerError from None

    async def _poll(self, keys: frozenset[str], thorough: bool) -> Sample:
        await self._retry_refused()
        epoch = self._client.epoch
        if thorough or epoch != self._verified_epoch or not self._client.connected:
            keys |= self._sources.identity
        sample = Sample(keys)
        await self._isolating(sample, thorough)
        if self._client.epoch != epoch:
            # Other hardware may have answered since the interruption.
            epoch = self._client.epoch
            sample.asked |= self._sources.identity
            await self._read(sample, self._job(self._sources.identity))
        self._verified_epoch = epoch
        if thorough:
            sample.decoded.update(self._sources.constants)
        return sample

    async def _isolating(self, sample: Sample, thorough: bool) -> None:
        """Read the healthy models together, and each doubtful one on its own."""
        job = self._job(sample.asked, thorough, without=self._failing.all)
        frames: list[Frame] = []
        try:
            frames.append(await self._frame(job))
        except NoAnswerError, RefusedError:
            await self.probe(self._client.brief_timeout)
            for channels in job.sources.values():
                for channel in channels:
                    self._failing.suspect(channel.block)
        for block in self._failing.due(self._loop.time()):
            alone = self._job(sample.asked, thorough, only=frozenset({block}))
            try:
                frames.append(await self._frame(alone))
            except NoAnswerError, RefusedError:
                self._failing.failed(block, self._loop.time())
            else:
                if any(c.block == block for cs in alone.sources.values() for c in cs):
                    self._failing.recovered(block)
        if not any(frame.decoded or frame.moved for frame in frames):
            await self.probe(self._client.brief_timeout)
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
        alive = len(self._sources.alive)
        for key, candidates in job.sources.items():
            if choice := self._sources.choose(candidates, found):
                sample.decoded[key] = choice
        if len(self._sources.alive) != alive:
            self._jobs.clear()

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
            for key in self._sources.by_key
            if key in keys and (candidates := self._sources.candidates(key, thorough))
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
        batch = Batch(channels, self._blocks, self._runs, self._boundaries, tail)
        return self._jobs.setdefault(name, _Job(sources, batch))

    async def _retry_refused(self) -> None:
        match self._retries.take(self._loop.time()):
            case Retry.ALL:
                await self._reader.retry()
            case Retry.ALIVE if self._reader.limits.holes:
                await self._reader.retry(list(self._sources.alive_spans()))
