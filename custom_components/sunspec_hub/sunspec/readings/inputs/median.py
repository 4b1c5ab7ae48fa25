"""Judge the strings of a combiner against their median, which needs no learning."""

from collections.abc import Mapping, Sequence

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


class Median:
    """The comparison of one combiner's strings at each poll."""

    def __init__(self, combiner: str, peaks: dict[str, float]) -> None:
        """Prepare; `peaks` has each combiner's median on a good day."""
        self._combiner = combiner
        self._peaks = peaks
        self._since: dict[str, float] = {}
        self._last: tuple[float, float] | None = None

    def shares(self, currents: Mapping[str, float], now: float) -> dict[str, int]:
        """Return each current in percent of the others' median; none in weak light."""
        ordered = sorted(currents.values())
        if len(ordered) < MIN_STRINGS or not self._is_light(ordered, now):
            return {}
        # Leaving one out shifts the middle only by the side of it that this one is on.
        others = len(ordered) - 1
        lower, upper = (others - 1) // 2, others // 2
        low, high = ordered[lower], ordered[upper]
        over_low, over_high = ordered[lower + 1], ordered[upper + 1]
        shares = {}
        for string, current in currents.items():
            first = over_low if current <= low else low
            second = over_high if current <= high else high
            if first + second > 0:
                shares[string] = round(100 * current / ((first + second) / 2))
        return shares

    def verdict(self, string: str, *, weak: bool, low: bool | None, now: float) -> bool:
        """Return whether a string is weak, given whether it was and how it looks."""
        if low is None or low == weak:
            self._since.pop(string, None)
        elif now - self._since.setdefault(string, now) >= (
            CLEAR_AFTER if weak else RAISE_AFTER
        ):
            del self._since[string]
            return low
        return weak

    def interrupt(self) -> None:
        """Start all waits anew."""
        self._since.clear()

    def _is_light(self, ordered: Sequence[float], now: float) -> bool:
        median = ordered[len(ordered) // 2]
        then, before = self._last or (now, median)
        self._last = (now, median)
        fading = 0.5 ** (max(now - then, 0) / PEAK_HALF_LIFE)
        # It takes two samples to make a peak, so that a glitch makes none.
        peak = max(self._peaks.get(self._combiner, 0) * fading, min(median, before))
        self._peaks[self._combiner] = peak
        return median >= max(MIN_CURRENT, MIN_SHARE_OF_PEAK * peak)
