"""Count the writes to settings that a device keeps in flash, and cap them by the day."""

from dataclasses import dataclass, field
import time

from ..errors import WriteError

# Enough for a change with every quarter-hour price; a runaway automation is stopped.
DAILY_WRITES = 100
_DAY = 86400


@dataclass(slots=True, kw_only=True)
class Wear:
    """The writes by point. Days are those of UTC."""

    day: int = 0
    today: dict[str, int] = field(default_factory=dict)
    total: dict[str, int] = field(default_factory=dict)

    def counts(self) -> dict[str, int]:
        """Return today's writes."""
        if (day := int(time.time() // _DAY)) != self.day:
            self.day, self.today = day, {}
        return self.today

    def check(self, point: str) -> None:
        """Raise if a point has had all its writes for today."""
        if self.counts().get(point, 0) >= DAILY_WRITES:
            raise WriteError("too_many_writes", limit=DAILY_WRITES)

    def count(self, point: str) -> None:
        """Note a write."""
        for counts in (self.counts(), self.total):
            counts[point] = counts.get(point, 0) + 1
