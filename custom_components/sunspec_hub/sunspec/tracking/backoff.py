"""Leave a silent unit alone for longer and longer."""

from enum import Enum, auto

from ..polling.retries import RETRY_AFTER

# Where it holds up others, a silent unit gets the full timeout only at every so many
# tries, in case it has become slower.
FULL_TIMEOUT_EVERY = 8


class Contact(Enum):
    """How a unit is to be approached."""

    ANSWERING = auto()
    RESTING = auto()
    """It was silent a moment ago, and is not asked."""
    PROBING = auto()
    """It was silent, and is asked for one register before a poll is tried."""


class Backoff:
    """The failed polls in a row, and when to try again."""

    def __init__(self) -> None:
        """Start with a unit that answers."""
        self._failures = 0
        self._retry_at = 0.0

    def contact(self, now: float) -> Contact:
        """Return how the unit is to be approached now."""
        if not self._failures:
            return Contact.ANSWERING
        return Contact.RESTING if now < self._retry_at else Contact.PROBING

    @property
    def full_timeout_due(self) -> bool:
        """Tell whether the next probe waits in full, even if that holds up others."""
        return self._failures % FULL_TIMEOUT_EVERY == 0

    def failed(self, now: float) -> None:
        """Note a failed poll; the first costs no wait."""
        self._failures += 1
        self._retry_at = now + min(2.0 ** min(self._failures, 10) - 2, RETRY_AFTER)

    def succeeded(self) -> None:
        """Note a good poll."""
        self._failures = 0
