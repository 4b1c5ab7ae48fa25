"""Energy from power, for the flows that a device does not count."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import median_low

from ..polling.poller import Sample
from ..profile.types import Channel, Profile, SumRule
from .counters import Counter
from .history import History
from .stage import Values

# Readings further apart than this have an outage between them (seconds) ...
LONGEST_STEP = 330.0
# ... unless the step before was about as long: the owner may poll as seldom as hourly.
_SLACK = 1.5
_LONGEST_INTERVAL = 3600.0


@dataclass(slots=True)
class _Flow:
    """One power since it was last missing."""

    recent: deque[float]
    at: float
    step: float = 0
    rest: float = 0
    """The part of a watt-hour that is not booked yet."""


class Integrals:
    """The stage for calculated energy."""

    def __init__(self, profile: Profile, history: History) -> None:
        """Prepare."""
        self.channels: list[Channel] = []
        self._history = history
        self._powers = {c.key: c.integrates for c in profile.channels if c.integrates}
        self.needs: Mapping[str, list[str]] = {
            key: [power] for key, (power, _) in self._powers.items()
        }
        self._terms = {c.key: dict(c.terms) for c in profile.channels if c.terms}
        # A remainder's terms are read one after the other. A change between the two
        # reads, such as the start of grid charging, looks like sun for one poll.
        self._spiky = {
            c.key for c in profile.channels if c.sum_rule is SumRule.REMAINDER
        }
        self._flows: dict[str, _Flow] = {}
        for channel in profile.channels:
            # A total that gets another kind of origin carries on from where it stands.
            if not channel.terms and history.summed.pop(channel.key, None) is not None:
                history.counters.setdefault(channel.key, Counter()).rebase()

    def interrupt(self) -> None:
        """Note that nothing can be read: what flows meanwhile is not known."""
        self._flows.clear()

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Book the energy between the last reading of each power and this one."""
        for key, (power, sign) in self._powers.items():
            if sample.asked.isdisjoint(self._terms.get(power, (power,))):
                continue
            if (watts := values.number(power)) is None:
                self._flows.pop(key, None)
                continue
            counter = self._history.counters.setdefault(key, Counter())
            counter.book(self._energy(key, max(0, sign * watts), now))
            # Should the device's own counter turn up, its figure is no energy.
            counter.rebase()
            values.put(key, counter.total)

    def _energy(self, key: str, watts: float, now: float) -> int:
        if (flow := self._flows.get(key)) is None:
            size = 3 if self._powers[key][0] in self._spiky else 1
            self._flows[key] = _Flow(deque([watts], size), now)
            return 0
        step, flow.at = now - flow.at, now
        longest = max(LONGEST_STEP, _SLACK * min(flow.step, _LONGEST_INTERVAL))
        flow.step, before = step, median_low(flow.recent)
        if not 0 <= step <= longest:
            flow.recent.clear()
            step = 0
        flow.recent.append(watts)
        energy = (before + median_low(flow.recent)) / 2 * step / 3600
        whole, flow.rest = divmod(flow.rest + energy, 1)
        return int(whole)
