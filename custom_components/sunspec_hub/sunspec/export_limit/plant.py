"""What the loop is told of the plant, once a second. All powers are in watts."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True, kw_only=True)
class InverterReading:
    """An inverter that can be capped."""

    id: str
    output: float
    at: float
    """When the output was read."""
    rating: float
    step: float = 1
    """The finest change of its cap."""
    own_limit: float | None = None
    """The owner's limit, which no cap can lift."""
    cap: float | None = None
    """A cap that is in force already, as after a restart."""


@dataclass(frozen=True, slots=True, kw_only=True)
class BatteryReading:
    """All batteries together."""

    charge: float
    """Negative while they discharge."""
    full: bool = False
    needs_export: bool = True
    """False for a hybrid on its own, whose battery takes what the cap holds back."""


@dataclass(frozen=True, slots=True, kw_only=True)
class PlantReading:
    """The latest readings of a site."""

    grid: float | None
    """Positive on import; None while the meter gives nothing."""
    grid_at: float
    inverters: tuple[InverterReading, ...]
    others: Mapping[str, float] = field(default_factory=dict)
    """By id, the power of each device that cannot be capped, battery inverters too."""
    battery: BatteryReading | None = None
