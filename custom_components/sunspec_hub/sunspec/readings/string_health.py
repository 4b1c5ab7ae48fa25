"""Compare each string of a combiner with its siblings."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence

from ..polling.poller import Sample
from ..profile.types import Channel, Kind, Profile, Role
from .history import History
from .stage import Values

RELATIVE = "RelativeCurrent"
WEAK = "Underperforming"
DEFAULT_THRESHOLD = 80
# An input that has never carried this many amperes for so many seconds is not wired.
WIRED_CURRENT = 0.5
WIRED_AFTER = 300
# In weak light, shade and sensor offsets outweigh any fault. Strings are judged
# only above this median current, and above this share of a good day's.
MIN_CURRENT = 1.0
MIN_SHARE_OF_PEAK = 0.3
# The good day fades with the seasons (seconds).
PEAK_HALF_LIFE = 7 * 86400
# Longer than a cloud takes to cross a field (seconds).
RAISE_AFTER = 1800
CLEAR_AFTER = 600
# With fewer strings, no median tells which one is wrong.
MIN_STRINGS = 3


class StringHealth:
    """The stage for string comparison."""

    def __init__(self, profile: Profile, history: History, threshold: float) -> None:
        """Prepare; `threshold` is the percentage below which a string is weak."""
        self._history = history
        self._threshold = threshold
        self._since: dict[str, float] = {}
        self._last: dict[str, tuple[float, float]] = {}
        keys = {channel.key for channel in profile.channels}
        self._combiners: dict[str, dict[str, str]] = {}
        for part in profile.components:
            if part.kind is Kind.STRING and (key := f"{part.id}_DCCurrent") in keys:
                self._combiners.setdefault(part.parent or "", {})[part.id] = key
        self.channels = [
            Channel(component=string, tag=tag, role=role, label=tag, unit=unit)
            for strings in self._combiners.values()
            for string in strings
            for tag, role, unit in (
                (RELATIVE, Role.MEASUREMENT, "%"),
                (WEAK, Role.PROBLEM, None),
            )
        ]
        # Every string needs all its siblings, by way of one name for them all.
        needs = {f"{c} strings": list(s.values()) for c, s in self._combiners.items()}
        for combiner, strings in self._combiners.items():
            for string in strings:
                for tag in (RELATIVE, WEAK):
                    needs[f"{string}_{tag}"] = [f"{combiner} strings"]
        self.needs: Mapping[str, list[str]] = needs

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Judge the strings of each combiner that was read."""
        for combiner, strings in self._combiners.items():
            if sample.asked.isdisjoint(strings.values()):
                continue
            currents = self._wired_currents(strings, values, now)
            ordered = sorted(currents.values())
            light = len(ordered) >= MIN_STRINGS and self._is_light(
                combiner, ordered, now
            )
            for string in strings.keys() & self._history.weak.keys():
                percent = None
                if light and string in currents:
                    percent = _percent_of_siblings(currents[string], ordered)
                self._judge(string, percent, now)
                if strings[string] in values.current:
                    values.put(f"{string}_{RELATIVE}", percent)
                    values.put(f"{string}_{WEAK}", self._history.weak[string])
                else:
                    values.drop(f"{string}_{RELATIVE}")
                    values.drop(f"{string}_{WEAK}")

    def interrupt(self) -> None:
        """Start all waits anew: time that was not watched proves nothing."""
        self._since.clear()

    def _wired_currents(
        self, strings: Mapping[str, str], values: Values, now: float
    ) -> dict[str, float]:
        wired = self._history.weak
        currents = {
            s: n for s, key in strings.items() if (n := values.number(key)) is not None
        }
        carrying = {s for s, current in currents.items() if current >= WIRED_CURRENT}
        # A combiner that is first seen at work needs no wait; a lone sample is noise.
        at_work = len(carrying) >= MIN_STRINGS and wired.keys().isdisjoint(strings)
        for string in currents.keys() - wired.keys():
            if string not in carrying:
                self._since.pop(string, None)
            elif at_work or now - self._since.setdefault(string, now) >= WIRED_AFTER:
                self._since.pop(string, None)
                wired[string] = False
        return {string: currents[string] for string in currents.keys() & wired.keys()}

    def _is_light(self, combiner: str, ordered: Sequence[float], now: float) -> bool:
        median = ordered[len(ordered) // 2]
        then, before = self._last.get(combiner, (now, median))
        self._last[combiner] = (now, median)
        fading = 0.5 ** (max(now - then, 0) / PEAK_HALF_LIFE)
        # It takes two samples to make a peak, so that a glitch makes none.
        peak = max(self._history.peaks.get(combiner, 0) * fading, min(median, before))
        self._history.peaks[combiner] = peak
        return median >= max(MIN_CURRENT, MIN_SHARE_OF_PEAK * peak)

    def _judge(self, string: str, percent: float | None, now: float) -> None:
        weak = self._history.weak[string]
        if percent is None or (percent < self._threshold) == weak:
            self._since.pop(string, None)
        elif now - self._since.setdefault(string, now) >= (
            CLEAR_AFTER if weak else RAISE_AFTER
        ):
            self._history.weak[string] = not weak
            del self._since[string]


def _percent_of_siblings(current: float, ordered: Sequence[float]) -> int | None:
    """Return a current as a percentage of the median of all the others."""
    own = bisect_left(ordered, current)
    others = len(ordered) - 1
    middle = ((others - 1) // 2, others // 2)
    median = sum(ordered[index + (index >= own)] for index in middle) / 2
    return round(100 * current / median) if median > 0 else None
