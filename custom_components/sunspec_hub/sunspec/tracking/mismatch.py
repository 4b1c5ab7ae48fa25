"""Notice that what answers is no longer what was discovered."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

from ..errors import NoAnswerError, SunSpecError, WrongDeviceError
from ..profile.types import Identity


@dataclass(frozen=True, slots=True)
class Mismatch:
    """The models that have moved, and the foreign identities, that polls have shown."""

    moved: frozenset[int] = frozenset()
    identities: frozenset[Identity] = frozenset()

    def __bool__(self) -> bool:
        """Tell whether anything is amiss."""
        return bool(self.moved or self.identities)

    def __or__(self, other: Self) -> Mismatch:
        """Return all that either shows."""
        return Mismatch(self.moved | other.moved, self.identities | other.identities)


class Hardware(Enum):
    """What the last poll said of the hardware."""

    KNOWN = auto()
    SUSPECT = auto()
    """It gave another serial, which may be a glitch or a replacement."""


class MismatchLog:
    """The mismatches seen so far, so that only a new one calls for a discovery."""

    def __init__(self) -> None:
        """Start with the hardware that was discovered."""
        self.hardware = Hardware.KNOWN
        self.wrong_device: WrongDeviceError | None = None
        """Why the last discovery was not adopted."""
        self._seen = Mismatch()

    def needs_second_look(self, found: Mismatch) -> bool:
        """Tell whether this is the first odd serial, which alone is no replacement."""
        if not found.identities or self.wrong_device:
            return False
        first, self.hardware = self.hardware is Hardware.KNOWN, Hardware.SUSPECT
        return first

    def is_new(self, found: Mismatch) -> bool:
        """Note a mismatch; fast and slow polls see different models, so they add up."""
        known, self._seen = self._seen, self._seen | found
        return self._seen != known

    def adopted(self) -> None:
        """Note that a new discovery describes the hardware."""
        self.hardware, self.wrong_device = Hardware.KNOWN, None

    def settle(self, left: Mismatch, *, thorough: bool) -> SunSpecError | None:
        """Note what a discovery could not cure; return why it forbids all readings."""
        self.hardware = Hardware.SUSPECT if left.identities else Hardware.KNOWN
        if left:
            self._seen |= left
            return self.wrong_device or (NoAnswerError() if left.identities else None)
        if thorough:
            self._seen, self.wrong_device = Mismatch(), None
        return None
