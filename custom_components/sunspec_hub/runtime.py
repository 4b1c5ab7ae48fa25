"""What a loaded entry holds."""

from dataclasses import dataclass

from .control.manager import ControlManager
from .coordinator import SunSpecCoordinator


@dataclass(frozen=True, slots=True)
class Runtime:
    """The reading side of an entry, and the writing side if control is allowed."""

    coordinator: SunSpecCoordinator
    control: ControlManager | None
