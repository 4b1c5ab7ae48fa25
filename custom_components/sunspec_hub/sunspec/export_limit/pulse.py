"""Notice that something which happened steadily has stopped."""

from collections import deque
from statistics import median

# This many gaps in a row, none of them a pause, make a pulse steady.
STEADY_GAPS = 15
# A pause is a gap of this many usual ones, and of at least this many seconds.
PAUSE_GAPS = 3
SHORTEST_PAUSE = 30.0
# The slowest meter that is waited for (seconds).
LONGEST_GAP = 60.0
# A figure that moves by chance has uneven gaps, and now and then one that is longer by
# several times their spread.
SPREADS = 10


class Pulse:
    """The times of a meter's reports, or of the changes of its figure."""

    def __init__(self, now: float) -> None:
        """Start without a gap."""
        self.last = now
        self._gaps: deque[float] = deque(maxlen=STEADY_GAPS)

    @property
    def period(self) -> float:
        """Return the usual gap."""
        return min(median(self._gaps or [1.0]), LONGEST_GAP)

    @property
    def pause(self) -> float:
        """Return the shortest gap that is out of the ordinary."""
        return max(SHORTEST_PAUSE, PAUSE_GAPS * self.period)

    @property
    def is_known(self) -> bool:
        """Tell whether a whole gap was seen; the first one began with the loop."""
        return len(self._gaps) > 1

    def note(self, at: float) -> None:
        """Note an occurrence; the same one may be told again."""
        if at > self.last:
            self._gaps.append(at - self.last)
            self.last = at

    def has_stopped(self, now: float) -> bool:
        """Tell whether it was steady, and now pauses."""
        if len(self._gaps) < STEADY_GAPS or (longest := max(self._gaps)) >= self.pause:
            return False
        return now - self.last > max(self.pause, SPREADS * (longest - self.period))
