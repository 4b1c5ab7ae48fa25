"""The timeout and the intervals that a slow unit can keep."""

from collections.abc import Collection
import math
from typing import NamedTuple

from ..modbus.client import DEFAULT_TIMEOUT, timeout_for
from ..modbus.plan import FEWEST_REQUESTS, Need, plan_reads
from ..polling.boundaries import profile_boundaries
from ..profile.types import PollGroup
from .cache import Cache

# Polls may take this share of the time; the rest is for commands and second tries.
FAST_SHARE = 0.5
SLOW_SHARE = 0.25


class Timing(NamedTuple):
    """The least that each may be, in whole seconds."""

    timeout: int
    fast_interval: int
    slow_interval: int


def timing_for(cache: Cache, units: int) -> Timing | None:
    """Return what a unit needs on a link with so many; None if it is not slow."""
    answer_time = cache.pace.answer_time
    if (timeout := timeout_for(answer_time)) <= DEFAULT_TIMEOUT:
        return None
    fast = _reads(cache, {PollGroup.FAST}) * answer_time * units / FAST_SHARE
    slow = _reads(cache, set(PollGroup)) * answer_time * units / SLOW_SHARE
    return Timing(math.ceil(timeout), math.ceil(fast), math.ceil(slow))


def _reads(cache: Cache, groups: Collection[PollGroup]) -> int:
    profile = cache.unit_map.profile
    needs = {
        Need.of(channel.source)
        for channel in profile.channels
        if channel.source and channel.enabled and channel.poll_group in groups
    }
    plan = plan_reads(needs, cache.limits, profile_boundaries(profile), FEWEST_REQUESTS)
    return len(plan.reads)
