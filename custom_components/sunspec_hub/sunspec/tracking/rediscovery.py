"""When to discover a unit again."""

from enum import Enum, auto

# An unfinished or fruitless discovery is repeated after this, doubling up to the limit.
FIRST_WAIT = 60.0
LONGEST_WAIT = 1800.0
# A new connection and discovery are tried this seldom on counters that stay at zero.
RECONNECT_AFTER = 6 * 3600


class Urgency(Enum):
    """How soon a discovery is needed."""

    NONE = auto()
    SCHEDULED = auto()
    REQUESTED = auto()
    """Before the next poll."""


class Rediscovery:
    """The next discovery of one unit."""

    def __init__(self) -> None:
        """Start with none needed."""
        self.urgency = Urgency.NONE
        self._at = 0.0
        self._wait = FIRST_WAIT

    def is_due(self, now: float) -> bool:
        """Tell whether the time has come."""
        if self.urgency is Urgency.SCHEDULED:
            return now >= self._at
        return self.urgency is Urgency.REQUESTED

    def request(self) -> None:
        """Ask for one before the next poll."""
        self.urgency = Urgency.REQUESTED

    def schedule(self, now: float) -> None:
        """Ask for one after the present wait, unless one is coming already."""
        if self.urgency is Urgency.NONE:
            self.urgency, self._at = Urgency.SCHEDULED, now + self._wait

    def begin(self, now: float) -> None:
        """Note an attempt; unless it is finished, another follows, each later."""
        self.urgency, self._at = Urgency.SCHEDULED, now + self._wait
        self._wait = min(2 * self._wait, LONGEST_WAIT)

    def finish(self) -> None:
        """Note that the whole map is known."""
        self.urgency = Urgency.NONE

    def relax(self) -> None:
        """Note a healthy poll: the next trouble starts with a short wait again."""
        if self.urgency is Urgency.NONE:
            self._wait = FIRST_WAIT


class Watchdog:
    """The readings that call for a fresh look at a device."""

    def __init__(self) -> None:
        """Start with no doubt."""
        self.discovered_idle = False
        self._reconnected_at = 0.0

    def should_reconnect(self, now: float, *, counters_hang: bool) -> bool:
        """Tell whether to try a new connection on counters that stay at zero."""
        due = counters_hang and now - self._reconnected_at > RECONNECT_AFTER
        if due:
            self._reconnected_at = now
        return due

    def has_woken(self, *, producing: bool) -> bool:
        """Tell, once, that models and module ids missing at night may be there now."""
        woken = self.discovered_idle and producing
        if woken:
            self.discovered_idle = False
        return woken
