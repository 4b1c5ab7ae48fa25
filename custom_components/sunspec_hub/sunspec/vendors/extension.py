"""How a vendor's file describes the registers that it keeps beside the SunSpec map."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from ..models.codec import Scalar, WordOrder
from ..profile.types import Component, Identity, Role, Run, SumRule

type Found = Mapping[str, Scalar]
"""What a probe read, by tag; a register that was refused is None."""


@dataclass(frozen=True, slots=True)
class Register:
    """One value. A normalised tag brings its own role and unit."""

    tag: str
    address: int
    type: str = "float32"
    _: KW_ONLY
    length: int | None = None
    scale: float = 1
    missing: tuple[int, ...] = ()
    bounds: tuple[float, float] | None = None
    symbols: Mapping[int, str] = field(default_factory=dict)
    restarts: bool = False
    label: str | None = None
    role: Role = Role.SETTING
    unit: str | None = None
    shown: bool = True
    """False for one that only serves to recognise the extension."""
    personal: bool = False
    """Whether it is a serial number, which diagnostics leave out."""


@dataclass(frozen=True, slots=True)
class Sum:
    """A power that is made of others; a term that the device lacks is left out."""

    component: str
    tag: str
    terms: Mapping[str, int]
    rule: SumRule = SumRule.PLAIN


@dataclass(frozen=True, slots=True, kw_only=True)
class Alias:
    """A state that the vendor keeps in a point of the inverter's own model."""

    tag: str
    of: str
    """The tag of that point."""
    type: str
    symbols: Mapping[int, str]
    other_code: int | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Extension:
    """Registers of an inverter that describe it, or one thing attached to it."""

    name: str
    present: Callable[[Found, Identity], bool]
    """Tells from a probe, and the inverter's identity, whether the thing is there."""
    runs: tuple[Run, ...]
    registers: tuple[Register, ...]
    product: str = ""
    """Searched for in the Common model's product name, in any case."""
    after: str | None = None
    """An earlier extension without which this one is not even asked for."""
    component: Component | None = None
    """What the registers are about, if not the inverter."""
    word_order: WordOrder = "big"
    preferred: bool = False
    """Whether its values come before those that the SunSpec map has of the same."""
    sums: tuple[Sum, ...] = ()
    aliases: tuple[Alias, ...] = ()
    not_solar: bool = False
    """Whether it shows that the inverter's AC output is not the sun's alone."""


def above_zero(value: Scalar) -> bool:
    """Tell whether a register gave a number above zero."""
    return isinstance(value, int | float) and value > 0
