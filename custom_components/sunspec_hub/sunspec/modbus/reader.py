"""Run read plans, and learn from what a device refuses."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
import logging

from ..errors import NoAnswerError, RefusedError
from .client import Client
from .plan import MAX_COUNT, Boundaries, Limits, Need, Plan, Span, plan_reads

_LOGGER = logging.getLogger(__name__)

# A read that is refused this often, yet passes whenever it is examined, is given up.
MAX_UNEXPLAINED = 3


class Reader:
    """Fetch points from one unit within the limits that it has shown."""

    def __init__(self, client: Client, limits: Limits | None = None) -> None:
        """Start from what was learned before, if anything."""
        self.client = client
        self.limits = limits or Limits()

    def plan(self, needs: Collection[Need], boundaries: Boundaries) -> Plan:
        """Plan reads within today's limits."""
        return plan_reads(needs, self.limits, boundaries, self.client.link.request_cost)

    async def fetch(
        self, needs: Collection[Need], boundaries: Boundaries, plan: Plan | None = None
    ) -> tuple[Plan, list[int]]:
        """Return the plan that worked, and its joined answers."""
        unexplained = 0
        while True:
            if plan is None or plan.limits is not self.limits:
                plan = self.plan(needs, boundaries)
            words: list[int] = []
            try:
                for read in plan.reads:
                    words += await self.client.read(read)
            except RefusedError as err:
                if not err.about_addresses:
                    raise
                await self._learn(read, boundaries)
                unexplained += self.limits is plan.limits
                if unexplained == MAX_UNEXPLAINED:
                    raise
            else:
                return plan, words

    async def image(
        self, needs: Collection[Need], boundaries: Boundaries
    ) -> dict[int, int]:
        """Return the registers of all the points that can be read, by address."""
        return registers_of(*await self.fetch(needs, boundaries))

    async def retry(self, within: Collection[Span] | None = None) -> None:
        """Try refused reads again: the holes that touch these spans, or everything."""
        for run in _runs(self.limits.holes):
            # One request for a whole run; what is still refused is learned again.
            wanted = (h for h in run if within is None or any(map(h.overlaps, within)))
            if (hole := next(wanted, None)) and await self._passes_now(hole):
                self._remember(replace(self.limits, holes=self.limits.holes - set(run)))
        if within is not None:
            return
        if self.limits.too_long and await self._passes_now(self.limits.too_long):
            self._remember(replace(self.limits, max_count=MAX_COUNT, too_long=None))
        if self.limits.across_models and await self._passes_now(
            self.limits.across_models
        ):
            self._remember(replace(self.limits, across_models=None))

    async def _passes_now(self, span: Span) -> bool:
        try:
            await self.client.probe(span, self.client.brief_timeout)
        except RefusedError, NoAnswerError:
            return False
        return True

    async def _passes(self, span: Span) -> bool:
        try:
            await self.client.read(span)
        except RefusedError as err:
            if err.about_addresses:
                return False
            raise
        return True

    async def _learn(self, read: Span, boundaries: Boundaries) -> None:
        """Narrow a refused read down to one cause, splitting on point boundaries."""
        low = bisect_right(boundaries.edges, read.start)
        high = bisect_left(boundaries.edges, read.end)
        whole = edges = [read.start, *boundaries.edges[low:high], read.end]
        while len(edges) > 2:
            middle = len(edges) // 2
            if not await self._passes(Span(edges[0], edges[middle])):
                edges = edges[: middle + 1]
            elif not await self._passes(Span(edges[middle], edges[-1])):
                edges = edges[middle:]
            else:
                await self._learn_from_halves(edges, boundaries)
                return
        await self._learn_holes(whole[whole.index(edges[0]) :])

    async def _learn_holes(self, edges: Sequence[int]) -> None:
        """Note each refused point from the first edge on; holes often come in runs."""
        for start, end in pairwise(edges):
            if await self._passes(hole := Span(start, end)):
                return
            self._remember(replace(self.limits, holes=self.limits.holes | {hole}))

    async def _learn_from_halves(
        self, edges: Sequence[int], boundaries: Boundaries
    ) -> None:
        """Explain a refused read whose two halves both pass."""
        refused = Span(edges[0], edges[-1])
        if await self._passes(refused):
            return
        for before, edge, after in zip(edges, edges[1:], edges[2:], strict=False):
            seam = Span(before, after)
            if edge in boundaries.headers and not await self._passes(seam):
                self._remember(replace(self.limits, across_models=seam))
                return
        by_size = {
            end - start: Span(start, end) for start, end in combinations(edges, 2)
        }
        sizes = sorted(by_size)
        middle = edges[len(edges) // 2]
        good = sizes.index(max(middle - refused.start, refused.end - middle))
        bad = len(sizes) - 1
        while bad - good > 1:
            trial = (good + bad) // 2
            if await self._passes(by_size[sizes[trial]]):
                good = trial
            else:
                bad = trial
        # The sizes between could not be tried here; a later refusal narrows it further.
        limit, witness = sizes[bad] - 1, by_size[sizes[bad]]
        self._remember(replace(self.limits, max_count=limit, too_long=witness))

    def _remember(self, limits: Limits) -> None:
        _LOGGER.debug("Read limits are now %s", limits)
        self.limits = limits


def _runs(holes: Collection[Span]) -> list[list[Span]]:
    runs: list[list[Span]] = []
    for hole in sorted(holes):
        if runs and runs[-1][-1].end >= hole.start:
            runs[-1].append(hole)
        else:
            runs.append([hole])
    return runs


def registers_of(plan: Plan, words: Sequence[int]) -> dict[int, int]:
    """Return the fetched points by address, without those whose factor moved."""
    registers: dict[int, int] = {}
    for (span, factor), (offset, factors) in plan.slots.items():
        if len({words[index] for index in factors}) > 1:
            continue
        registers.update(enumerate(words[offset : offset + span.size], span.start))
        if factor is not None:
            registers[factor] = words[factors[0]]
    return registers
