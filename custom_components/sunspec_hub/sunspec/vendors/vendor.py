"""What a vendor's file can say."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
import re
from typing import Any

from ..profile.types import Identity, Place
from .control import Function
from .extension import Extension

INVERTERS = (101, 102, 103)
FLOAT_INVERTERS = (111, 112, 113)
METERS = (201, 202, 203, 204)
FLOAT_METERS = (211, 212, 213, 214)
AC_MODELS = (*INVERTERS, *FLOAT_INVERTERS, *METERS, *FLOAT_METERS)
POWER_FACTORS = r"PF(ph[ABC])?"


class Habit(StrEnum):
    """How a point behaves when it is written."""

    FUNCTION_16 = auto()
    """Function 6 does not reach it."""
    BLIND = auto()
    """What it reads says nothing about what was written."""
    DIGIT = auto()
    """The flag reads back as the character "0" or "1"."""
    STORED = auto()
    """It is kept in flash: written only where it differs, and counted."""
    NO_REPEAT = auto()
    """The flag must not be given the value that it has."""
    LEFT_ON = auto()
    """The flag is set once and left; the limit is released by writing 100 %."""
    NEEDS_RESTART = auto()
    """A changed value may be taken up only when the flag goes from 0 to 1."""
    TENS = auto()
    """A forced power must be a multiple of 10 W."""
    HUNDREDS = auto()
    """The rating may be in hundreds of watts."""
    NEVER_ZERO = auto()
    """The timer cannot be switched off."""
    ALWAYS_ZERO = auto()
    """The timer must not be used."""
    DEAD = auto()
    """Writing it does nothing."""


class Input(StrEnum):
    """What a DC input of an inverter is connected to."""

    PV = auto()
    CHARGE = auto()
    DISCHARGE = auto()
    BATTERY = auto()
    UNSIGNED_BATTERY = auto()
    """The battery's power without a sign, which the battery's state gives."""
    OTHER = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Quirk:
    """A deviation: who shows it, where, and what to do about it."""

    name: str
    reason: str
    product: str = ""
    """Searched for in the Common model's product name, in any case."""
    fixed_in: tuple[int, ...] | None = None
    models: Collection[int] = ()
    points: str = ""
    """Must match the whole name of a point."""
    source: Mapping[str, Any] = field(default_factory=dict)
    """Changes to the `Field` of those points."""
    channel: Mapping[str, Any] = field(default_factory=dict)
    """Changes to their `Channel`."""
    habit: Habit | None = None
    never_zero: int = 0
    """How many registers after the header are never all zero in a true frame."""
    inputs: Mapping[str, Input] = field(default_factory=dict)
    """What a DC input is, by the first pattern that is found in its label."""
    totals_are_battery: bool = False
    not_solar: bool = False
    """Whether the inverter's AC output is not the sun's alone."""

    def fits(self, identity: Identity) -> bool:
        """Tell whether this hardware shows the deviation."""
        version = tuple(map(int, re.findall(r"\d+", identity.version or "")))
        return bool(
            re.search(self.product, identity.model or "", re.IGNORECASE)
            and (self.fixed_in is None or version < self.fixed_in)
        )

    def touches(self, model_id: int, point: str) -> bool:
        """Tell whether it changes this point."""
        return model_id in self.models and bool(re.fullmatch(self.points, point))


@dataclass(frozen=True, slots=True, kw_only=True)
class Vendor:
    """All that is known of one make."""

    name: str
    manufacturer: str
    """Searched for in the Common model's manufacturer, in any case."""
    ports: tuple[int, ...] = ()
    unit_ids: tuple[int, ...] = ()
    """Where its SunSpec map is, as shipped."""
    search_order: int = 100
    """The ports and unit ids of common makes, with low numbers, are tried first."""
    unit_id_offset: int = 0
    """What to add to the unit id that the device's own display shows."""
    mdns_unit_record: str | None = None
    """The record in which it announces its unit id."""
    companions: tuple[int, ...] = ()
    """Unit ids on the same link that belong to its devices."""
    outage_advice: str | None = None
    """The repair text for a long outage, where there is a known cure."""
    interval: int | None = None
    """The seconds between polls that a new entry starts with, if it bears no faster ones."""
    quirks: tuple[Quirk, ...] = ()
    """Where several change the same thing, the later one wins."""
    mislabels: Mapping[tuple[int, int], tuple[int, int]] = field(default_factory=dict)
    """The true id and length of a model, by those that its header shows."""
    extensions: tuple[Extension, ...] = ()
    meter_places: Mapping[str, Place] = field(default_factory=dict)
    """Where an inverter's meter sits, by a pattern for its Common model's options."""
    controls: tuple[Function, ...] = ()
    """Controls in its own registers; they come before those of the standard models."""

    def makes(self, identity: Identity) -> bool:
        """Tell whether this hardware is of this make."""
        make = identity.manufacturer or ""
        return bool(re.search(self.manufacturer, make, re.IGNORECASE))
