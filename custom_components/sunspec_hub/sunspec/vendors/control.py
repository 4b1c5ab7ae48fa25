"""How a control is carried out, over a standard model or in a vendor's registers."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import NamedTuple

from ..models.codec import SIZES, Field, WordOrder

# Stands for the model of a function that lies outside the SunSpec map.
NO_MODEL = 0


class Control(StrEnum):
    """Something that an owner can command."""

    POWER_LIMIT = auto()
    POWER_FACTOR = auto()
    REACTIVE_POWER = auto()
    CONNECTION = auto()
    BATTERY = auto()
    SETPOINT = auto()
    RESERVE = auto()
    GRID_CHARGING = auto()


class Mode(StrEnum):
    """What the battery may or must do."""

    AUTOMATIC = auto()
    HOLD = auto()
    NO_CHARGING = auto()
    NO_DISCHARGING = auto()
    FORCE_CHARGE = auto()
    FORCE_DISCHARGE = auto()

    @property
    def forced(self) -> bool:
        """Tell whether the mode has a power of its own."""
        return self in (Mode.FORCE_CHARGE, Mode.FORCE_DISCHARGE)


class BatteryValue(StrEnum):
    """The numbers that go with the modes."""

    CHARGE_LIMIT = auto()
    DISCHARGE_LIMIT = auto()
    FORCED_POWER = auto()


class Watts(StrEnum):
    """A value that is known only when the command is given."""

    POWER = auto()
    MINUS_POWER = auto()
    MOST_CHARGE = auto()
    MOST_DISCHARGE = auto()


type Row = Mapping[str, float | Watts]
"""Values by point, in the order in which they are written."""


def filled(
    row: Row, ratings: Mapping[str, float], power: float = 0
) -> dict[str, float]:
    """Return a row with its watts filled in; `ratings` has the two most powers."""
    watts = {**ratings, Watts.POWER: power, Watts.MINUS_POWER: -power}
    return {n: watts[v] if isinstance(v, Watts) else v for n, v in row.items()}


def field_at(address: int, type_name: str, word_order: WordOrder = "big") -> Field:
    """Return a number in a vendor's registers."""
    length = SIZES[type_name] or 1
    return Field(address=address, type=type_name, length=length, word_order=word_order)


class Latch(NamedTuple):
    """A setpoint that cannot be cleared: it ends once nothing is written for a time."""

    point: str
    seconds: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Registers:
    """A vendor's own registers, by the names that its function uses."""

    fields: Mapping[str, Field]
    word_order: str | None = None
    """The register that reads 1 if the high word comes first, and 0 if the low one."""
    write_only: Collection[str] = ()
    stored: Collection[str] = ()
    """Kept in flash, which every write wears."""
    requires: Mapping[str, int] = field(default_factory=dict)
    """What only the installer can set; never written, and checked where readable."""


@dataclass(frozen=True, slots=True, kw_only=True)
class ModeTable:
    """What to write for each battery mode that is offered."""

    rows: Mapping[Mode, Row]
    ratings: Mapping[Watts, tuple[str, ...]]
    """Where the most charging and discharging power are read, best first."""
    usual_rating: float
    """The watts to assume where the device gives none."""
    gate: str | None = None
    """The point of the prelude without which the device follows no command."""
    latch: Latch | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Function:
    """One way to carry out a control."""

    control: Control
    model: int = NO_MODEL
    settings: tuple[str, ...]
    enable: str | None = None
    timer: str | None = None
    prelude: Row = field(default_factory=dict)
    """Modes, and what a lapse is to do; written only where they differ."""
    percent_of_rating: bool = False
    """Whether watts are written as a percentage."""
    product: str = ""
    """Searched for in the Common model's product name, in any case."""
    extension: str | None = None
    """Must match the name of an extension that the device has shown."""
    registers: Registers | None = None
    modes: ModeTable | None = None
    timeout: float = 0
    """After how long the device drops a command, where that cannot be set."""
    renew_every: float = 0

    @property
    def points(self) -> tuple[str, ...]:
        """Return every point that the function writes."""
        names = (*self.prelude, self.timer, *self.settings, self.enable)
        return tuple(dict.fromkeys(filter(None, names)))
