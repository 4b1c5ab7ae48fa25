"""The house's load, from powers that were read at different times.

Between two readings a power is taken to lie between their values. So each reading
bounds the load at its own moment, once the others have been read again, and the load
moves only as far as those bounds force it: a cloud that only one has seen moves nothing.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Power(NamedTuple):
    """The latest reading of a power that flows to the house. Times are in seconds."""

    watts: float
    read_at: float
    lag: float
    """How old the value can have been when it was read."""
    holds_until: float = 0.0
    """For a power that is not polled: until when silence means that it did not change."""


@dataclass(slots=True)
class _Series:
    latest: Power
    times: list[float] = field(default_factory=list)
    watts: list[float] = field(default_factory=list)

    def between(self, start: float, end: float) -> list[float] | None:
        """Return the readings that enclose a time; None until the later one has come."""
        end += self.latest.lag
        if max(self.times[-1], self.latest.holds_until) < end:
            return None
        return self.watts[self._before(start) : bisect_left(self.times, end) + 1]

    def forget_before(self, time: float) -> None:
        count = self._before(time)
        del self.times[:count], self.watts[:count]

    def _before(self, time: float) -> int:
        return max(bisect_right(self.times, time) - 1, 0)


class HouseLoad:
    """Follow the sum of the grid's and the units' powers."""

    def __init__(self) -> None:
        """Start with nothing known."""
        self.watts: float | None = None
        self._series: dict[str, _Series] = {}
        self._waiting: list[tuple[float, str, float]] = []
        """The time, name and watts of each reading that the others do not enclose yet."""

    def update(self, powers: Mapping[str, Power] | None) -> None:
        """Work in the latest readings; None if one that is needed is missing."""
        if powers is None or powers.keys() != self._series.keys():
            self._series, self._waiting = {}, []
        if powers is None:
            self.watts = None
            return
        if self.watts is None:
            self.watts = max(sum(power.watts for power in powers.values()), 0)
        for name, power in powers.items():
            self._note(name, power)
        while self._waiting and (bounds := self._bounds(*self._waiting[0])):
            del self._waiting[0]
            self.watts = max(min(self.watts, bounds[1]), bounds[0], 0)
        if self._waiting:
            needed = self._waiting[0][0] - max(power.lag for power in powers.values())
            for series in self._series.values():
                series.forget_before(needed)
        else:
            for series in self._series.values():
                series.forget_before(series.times[-1] - 2 * series.latest.lag)

    def _note(self, name: str, power: Power) -> None:
        series = self._series.setdefault(name, _Series(power))
        series.latest = power
        if not series.times or power.read_at > series.times[-1]:
            series.times.append(power.read_at)
            series.watts.append(power.watts)
            insort(self._waiting, (power.read_at, name, power.watts))

    def _bounds(self, at: float, name: str, watts: float) -> tuple[float, float] | None:
        """Return the least and the most that the load was at a reading."""
        low = high = watts
        start = at - self._series[name].latest.lag
        for other, series in self._series.items():
            if other != name:
                if (values := series.between(start, at)) is None:
                    return None
                low, high = low + min(values), high + max(values)
        return low, high
