"""When to try again what a unit has failed to give."""

from enum import Enum, auto

# What failed is tried this often, to be back within a minute of waking.
RETRY_AFTER = 40.0
# Registers that never gave anything are tried again this often.
RELEARN_AFTER = 3600.0


class FailingModels:
    """The models that are read apart from the others, by address, until they answer."""

    def __init__(self) -> None:
        """Start with none."""
        self._retry_at: dict[int | None, float] = {}

    @property
    def all(self) -> frozenset[int | None]:
        """Return every one."""
        return frozenset(self._retry_at)

    def due(self, now: float) -> list[int | None]:
        """Return those that are to be tried now."""
        return [block for block, at in self._retry_at.items() if at <= now]

    def suspect(self, block: int | None) -> None:
        """Note a model that was part of a failed read."""
        self._retry_at.setdefault(block, 0)

    def failed(self, block: int | None, now: float) -> None:
        """Note a model that failed on its own."""
        self._retry_at[block] = now + RETRY_AFTER

    def recovered(self, block: int | None) -> None:
        """Note a model that answered."""
        del self._retry_at[block]

    def retry_all(self) -> None:
        """Make every one due."""
        self._retry_at = dict.fromkeys(self._retry_at, 0)


class Retry(Enum):
    """Which refused reads to try again."""

    NONE = auto()
    ALIVE = auto()
    """Those of points that once had a value."""
    ALL = auto()


class RefusalRetries:
    """The times at which a device's refusals are put to the test."""

    def __init__(self, now: float) -> None:
        """Start the waits."""
        self._retry_at = now + RETRY_AFTER
        self._relearn_at = now + RELEARN_AFTER

    def take(self, now: float) -> Retry:
        """Return what is due, and start its wait again."""
        if now < self._retry_at:
            return Retry.NONE
        self._retry_at = now + RETRY_AFTER
        if now < self._relearn_at:
            return Retry.ALIVE
        self._relearn_at = now + RELEARN_AFTER
        return Retry.ALL

    def hasten(self) -> None:
        """End the short wait."""
        self._retry_at = 0
