"""Judge a power limit by the output, since a device may show a limit and not keep it."""

from enum import Enum, auto
import math

# Inverters ramp down within seconds; a minute is past any ramp.
PATIENCE = 60.0
# Of the rating: more than the error of any inverter's regulation.
MARGIN = 0.05
# Of the rating: output this close to a limit may be held by it, and not by the sun.
CLOSE = 0.02


class Effect(Enum):
    """What the output says of the limit."""

    KEPT = auto()
    NEEDS_REMEDY = auto()
    REMEDIED = auto()
    IGNORED = auto()


class EffectWatch:
    """Follows the output under one unit's limit; both are shares of the rating."""

    def __init__(self) -> None:
        """Start with nothing against the device."""
        self.effect = Effect.KEPT
        self._wrong_since: float | None = None
        self._first_limit: float | None = None
        """The limit with which the flag came on, which some devices never leave."""
        self._too_high = False

    def observe(
        self, output: float | None, limit: float, now: float, *, has_remedy: bool
    ) -> None:
        """Take a reading; the output is None if it is not known."""
        if self._first_limit is None:
            self._first_limit = limit
        if output is None:
            self._wrong_since = None
            return
        self._too_high = output > limit + MARGIN
        if not (self._too_high or (has_remedy and self._is_held_low(output, limit))):
            self.effect, self._wrong_since = Effect.KEPT, None
        elif self._wrong_since is None:
            self._wrong_since = now
        elif (
            now - self._wrong_since >= PATIENCE
            and self.effect is not Effect.NEEDS_REMEDY
        ):
            untried = has_remedy and self.effect is Effect.KEPT
            self.effect = Effect.NEEDS_REMEDY if untried else Effect.IGNORED

    def remedied(self, now: float) -> None:
        """Give the vendor's remedy its own minute; of low output, the sun may be the cause."""
        self.effect = Effect.REMEDIED if self._too_high else Effect.KEPT
        self._wrong_since, self._first_limit = now, None

    def _is_held_low(self, output: float, limit: float) -> bool:
        """Tell whether the output stands at the first limit, although that was raised."""
        first = self._first_limit or 0
        if output > first + MARGIN:
            self._first_limit = math.inf
        return limit > first + MARGIN and abs(output - first) <= CLOSE
