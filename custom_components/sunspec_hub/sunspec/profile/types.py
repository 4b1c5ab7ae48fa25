"""A device as plain data: its components and their channels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
import re
import sys
from typing import Self

from ..modbus.plan import Span
from ..models.codec import Field

# What devices send when they have no serial number.
_FILLER = re.compile(r"[\W_0]*|n\W?a\W?|none|null|unknown", re.IGNORECASE)
# Erased memory, as hexadecimal or as a signed number.
_ALL_ONES = re.compile(r"(0x)?f[f\W]*f|-1", re.IGNORECASE)


class Kind(StrEnum):
    """What a component physically is."""

    INVERTER = auto()
    BATTERY = auto()
    METER = auto()
    COMBINER = auto()
    WEATHER = auto()
    DEVICE = auto()
    MPPT = auto()
    STRING = auto()
    PORT = auto()
    PANEL = auto()
    BATTERY_STRING = auto()
    BATTERY_MODULE = auto()


# Parts of a device, which have no make or serial of their own.
PARTS = frozenset(
    {
        Kind.MPPT,
        Kind.STRING,
        Kind.PORT,
        Kind.PANEL,
        Kind.BATTERY_STRING,
        Kind.BATTERY_MODULE,
    }
)


class Role(StrEnum):
    """What sort of value a channel carries."""

    MEASUREMENT = auto()
    COUNTER = auto()
    """Counts up for the life of the hardware."""
    RESETTING = auto()
    """Counts up, and starts again each day or on request."""
    SETTING = auto()
    """A rating, a setting or a code: a number with no statistics."""
    STATE = auto()
    FLAGS = auto()
    ALARMS = auto()
    TEXT = auto()
    TIMESTAMP = auto()
    IDENTITY = auto()
    PROBLEM = auto()
    """Worked out from other channels: the set of what is wrong."""


class Place(StrEnum):
    """Where in a home's wiring a meter sits."""

    UNKNOWN = auto()
    GRID = auto()
    PRODUCTION = auto()
    CONSUMPTION = auto()


class SumRule(StrEnum):
    """What a sum of powers makes of its terms."""

    PLAIN = auto()
    """It adds those that have a value."""
    OR_ZERO = auto()
    """As plain, and zero if none has: inputs give no value in the dark."""
    REMAINDER = auto()
    """What is left of the first term: nothing without it, and never below zero."""


class PollGroup(StrEnum):
    """How often a channel is read."""

    FAST = auto()
    SLOW = auto()
    ONCE = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Identity:
    """What a device says about itself."""

    manufacturer: str | None = None
    model: str | None = None
    options: str | None = None
    version: str | None = None
    serial: str | None = None

    @classmethod
    def of(cls, values: Mapping[str, object]) -> Self:
        """Build an identity in which filler counts as not given."""
        texts = {name: str(v) for name, v in values.items() if v is not None}
        if _is_all_ones(texts.get("serial", "")):
            del texts["serial"]
        return cls(**{n: v for n, v in texts.items() if not _FILLER.fullmatch(v)})

    @property
    def unique_id(self) -> str | None:
        """Return a name for this very piece of hardware, if it has a serial."""
        if self.serial is None:
            return None
        return " ".join(filter(None, (self.manufacturer, self.model, self.serial)))

    @property
    def name(self) -> str:
        """Return make and model, without saying the make twice."""
        make, model = self.manufacturer or "", self.model or ""
        if model.lower().startswith(make.lower().partition(" ")[0]):
            return model or make
        return f"{make} {model}".strip()


def _is_all_ones(serial: str) -> bool:
    """Tell erased memory of any width. Short numbers like 7 or 1023 can be serials."""
    if not re.fullmatch(r"[0-9]{1,80}", serial):
        return bool(_ALL_ONES.fullmatch(serial))
    number = int(serial)
    return number & (number + 1) == 0 and (number == 0xFF or number >= 0x7FFF)


@dataclass(frozen=True, slots=True, kw_only=True)
class Component:
    """A physical thing."""

    id: str
    kind: Kind
    parent: str | None = None
    number: str = "1"
    """Its place among its kind, as shown in its name."""
    label: str | None = None
    identity: Identity | None = None
    rated_power: float | None = None
    place: Place = Place.UNKNOWN
    solar: bool = True
    """False for an inverter whose AC output is known not to be the sun's alone."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Block:
    """A model whose header is checked whenever its points are read."""

    model: int
    address: int
    length: int
    known: bool = True
    never_zero: Span | None = None
    """Registers that are all zero only in a frame that the device made up."""
    mislabel: tuple[int, int] | None = None
    """The id and length that its header shows, where those are wrong."""

    @property
    def header(self) -> tuple[int, int]:
        """Return the two words that it starts with."""
        return self.mislabel or (self.model, self.length)


@dataclass(frozen=True, slots=True)
class Run:
    """Registers outside the models, which a request may span but never leave."""

    address: int
    length: int
    order_at: int | None = None
    """A register that reads 0 if the low word comes first, and 1 if the high word."""
    void_at: int | None = None
    """A register that reads 0 while the measurements and counters mean nothing."""

    @property
    def span(self) -> Span:
        """Return its registers."""
        return Span(self.address, self.address + self.length)


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Channel:
    """One value. Channels that share a key are its sources, best first."""

    component: str
    tag: str
    key: str = field(init=False)
    """The name of the value within its profile."""
    role: Role
    label: str
    unit: str | None = None
    poll_group: PollGroup = PollGroup.FAST
    enabled: bool = True
    symbols: Mapping[int, str] = field(default_factory=dict)
    """The names of a state's codes, or of the bits of flags and alarms."""
    names: Mapping[int, str] = field(default_factory=dict)
    """Those of them that the author of a profile file wrote otherwise, as written."""
    faults: frozenset[int] = frozenset()
    """The codes of a state that the author of a profile file marked as faults."""
    other_code: int | None = None
    """The state that every code outside `symbols` stands for."""
    source: Field | None = None
    bounds: tuple[float, float] | None = None
    """What the source gives outside these is no value."""
    block: int | None = None
    """The address of the model, or the run, that holds the source."""
    point: str = ""
    """The source's name in that model."""
    terms: tuple[tuple[str, int], ...] = ()
    """Instead of a source: the keys that add up to this value, with their signs."""
    sum_rule: SumRule = SumRule.PLAIN
    direction: str | None = None
    """For a sum that is a battery's power without a sign: the state that gives it."""
    integrates: tuple[str, int] | None = None
    """Instead of a source: the power that this energy adds up, and the sign that counts."""
    requires: str | None = None
    """A component without which this value would be redundant."""
    epoch: int = 0
    """The Unix time from which a timestamp counts."""
    restarts: bool = False
    """Whether a counter starts again from zero by design, as each day or year."""
    asleep: int | None = None
    """What the device makes up while it sleeps: a value, or bits of alarms."""
    maybe_percent: bool = False
    """Whether a power factor has yet to show if it is a ratio or a percentage."""

    def __post_init__(self) -> None:
        """Make the key once: each poll looks it up many times."""
        object.__setattr__(self, "key", sys.intern(f"{self.component}_{self.tag}"))

    @property
    def calculated(self) -> bool:
        """Tell whether this is an energy that no counter of the device stands behind."""
        return self.integrates is not None


@dataclass(frozen=True, slots=True, kw_only=True)
class Profile:
    """All that is needed to read one unit. The first component is the unit itself."""

    id: str
    components: tuple[Component, ...]
    channels: tuple[Channel, ...]
    blocks: tuple[Block, ...] = ()
    runs: tuple[Run, ...] = ()
    end_marker: int | None = None
    """The id after the last block; a change shows that models were added."""
    quirks: tuple[str, ...] = ()
    extensions: tuple[str, ...] = ()

    @property
    def root(self) -> Component:
        """Return the component that stands for the whole unit."""
        return self.components[0]

    @property
    def identity(self) -> Identity:
        """Return the identity of the unit."""
        return self.root.identity or Identity()
