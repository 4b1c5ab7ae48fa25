"""Judge a power limit by the output, since a device may show a limit and not keep it."""

from enum import Enum, auto

# Inverters ramp down within seconds; a minute is past any ramp.
PATIENCE = 60.0
# Of the rating: more than the error of any inverter's regulation.
MARGIN = 0.05


class Effect(Enum):
    """What the output says of the limit."""

    KEPT = auto()
    NEEDS_REMEDY = auto()
    REMEDIED = auto()
    IGNORED = auto()


class EffectWatch:
    """Follows the output under one unit's limit."""

    def __init__(self) -> None:
        """Start with nothing against the device."""
        self.effect = Effect.KEPT
        self._above_since: float | None = None

    def observe(self, excess: float | None, now: float, *, has_remedy: bool) -> None:
        """Take the output over the limit, as a share of the rating; None if unknown."""
        if excess is None or excess <= MARGIN:
            self._above_since = None
            if excess is not None:
                self.effect = Effect.KEPT
        elif self._above_since is None:
            self._above_since = now
        elif (
            now - self._above_since >= PATIENCE
            and self.effect is not Effect.NEEDS_REMEDY
        ):
            untried = has_remedy and self.effect is Effect.KEPT
            self.effect = Effect.NEEDS_REMEDY if untried else Effect.IGNORED

    def remedied(self, now: float) -> None:
        """Give the vendor's remedy its own minute."""
        self.effect, self._above_since = Effect.REMEDIED, now
