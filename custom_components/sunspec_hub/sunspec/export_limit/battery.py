"""Let a battery charge before the sun is cut.

A battery charges on the export that its own meter sees, and at a limit of zero would
never see any. So a little is offered, for as long as the battery takes it.
"""

from enum import Enum, auto

from .plant import BatteryReading

# Enough export for a battery to notice, and inside the loop's 250 W (watts).
OFFER = 180.0
# A battery that has taken no more for this long has all that it wants (seconds).
REFUSED_AFTER = 20.0
# It is asked again after this, for its mode may have changed (seconds).
ASK_AGAIN_AFTER = 900.0
# A battery gets this long to start on a sudden surplus, and this long in all (seconds).
FIRST_REFUSAL = 2.0
LONGEST_WAIT = 10.0
# Changes of its power under this are noise (watts).
GAIN = 80.0


class Appetite(Enum):
    """Whether the batteries would take more."""

    NO_BATTERY = auto()
    FULL = auto()
    HUNGRY = auto()
    SATED = auto()


class Battery:
    """Find out by trying whether the batteries would take more."""

    def __init__(self) -> None:
        """Start without a battery."""
        self.appetite = Appetite.NO_BATTERY
        self._charge = 0.0
        self._since = 0.0
        self._gained_at = float("-inf")
        self._surplus_since: float | None = None

    def observe(
        self, reading: BatteryReading | None, now: float, *, exporting: bool
    ) -> None:
        """Take in the latest reading, and whether there is export to be had."""
        if reading is None or (reading.full and reading.charge > -GAIN):
            self.appetite = Appetite.FULL if reading else Appetite.NO_BATTERY
            return
        if not reading.needs_export:
            self.appetite = Appetite.SATED
            return
        gain = reading.charge - self._charge
        untried = self.appetite in (Appetite.NO_BATTERY, Appetite.FULL)
        if untried or abs(gain) > GAIN:
            self.appetite, self._since = Appetite.HUNGRY, now
            self._charge = reading.charge
            if gain > GAIN:
                self._gained_at = now
        elif self.appetite is Appetite.SATED:
            if now - self._since > ASK_AGAIN_AFTER:
                self.appetite, self._since = Appetite.HUNGRY, now
        elif not exporting:
            self._since = now
        elif now - self._since > REFUSED_AFTER:
            self.appetite, self._since = Appetite.SATED, now

    def is_taking_over(self, now: float, *, surplus: bool) -> bool:
        """Tell whether a cut should wait, because the batteries may take the surplus."""
        if not surplus or self.appetite is not Appetite.HUNGRY:
            self._surplus_since = None
            return False
        if self._surplus_since is None:
            self._surplus_since = now
        last_sign = max(self._surplus_since, self._gained_at)
        return (
            now - last_sign < FIRST_REFUSAL - 0.5
            and now - self._surplus_since < LONGEST_WAIT
        )
