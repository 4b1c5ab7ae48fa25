"""Registers to values, and back."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache, partial
from ipaddress import ip_address
import math
import struct
from typing import Literal, NamedTuple

type Scalar = int | float | str | None
type Decoder = Callable[[Sequence[int], int], Scalar]
type WordOrder = Literal["big", "little", "auto"]


class Integer(NamedTuple):
    """How an integer type is stored."""

    size: int
    signed: bool
    missing: int | None
    """The not-implemented value, read as unsigned."""


INTEGERS: Mapping[str, Integer] = {
    "count": Integer(1, False, 0xFFFF),
    "sunssf": Integer(1, True, 0x8000),
    "pad": Integer(1, False, 0x8000),
    "raw16": Integer(1, False, None),
    **{f"int{16 * n}": Integer(n, True, 1 << 16 * n - 1) for n in (1, 2, 4)},
    **{f"acc{16 * n}": Integer(n, False, 0) for n in (1, 2, 4)},
    **{
        f"{name}{16 * n}": Integer(n, False, (1 << 16 * n) - 1)
        for name in ("uint", "enum", "bitfield")
        for n in (1, 2, 4)
    },
}
SIZES: Mapping[str, int | None] = {
    **{name: integer.size for name, integer in INTEGERS.items()},
    "float32": 2,
    "float64": 4,
    "ipaddr": 2,
    "ipv6addr": 8,
    "eui48": 4,
    "string": None,
}
TEXT_TYPES = frozenset({"string", "ipaddr", "ipv6addr", "eui48"})

# The standard allows scale factors from -10 to 10; these are their registers.
EXPONENTS: Mapping[int, int] = {power & 0xFFFF: power for power in range(-10, 11)}


@dataclass(frozen=True, slots=True, kw_only=True)
class Field:
    """Where a value is stored, and how."""

    address: int
    type: str
    length: int
    scale: float = 1
    scale_address: int | None = None
    word_order: WordOrder = "big"
    missing: tuple[int, ...] = ()
    """Raw values that mean "not implemented" besides the type's own."""
    top_bit: bool = False
    """Whether a bitfield defines its top bit, which otherwise voids it."""
    magnitude: bool = False
    tenth_above: float | None = None
    """At scale factor -1, values above this were really sent at -2."""


def decoder(field: Field, *, swapped: bool = False) -> Decoder:
    """Prepare a function from a field's registers and exponent to its value."""
    return _decoder(replace(field, address=0, scale_address=None), swapped)


# Fields that differ only in their place share one, which keeps it in the CPU's cache.
@lru_cache(maxsize=256)
def _decoder(field: Field, swapped: bool) -> Decoder:
    swapped = swapped or field.word_order == "little"
    if field.type in TEXT_TYPES:
        text = _TEXTS[field.type]
        return lambda words, _: text(_bytes(words))
    read = _float if field.type.startswith("float") else _integer_reader(field)
    numerator, denominator = Decimal(str(field.scale)).as_integer_ratio()

    def decode(words: Sequence[int], exponent: int) -> Scalar:
        if (raw := read(words[::-1] if swapped else words)) is None:
            return None
        value = _scaled(raw, numerator, denominator, exponent)
        if field.tenth_above and exponent == -1 and value > field.tenth_above:
            value = _scaled(raw, numerator, denominator, -2)
        return abs(value) if field.magnitude else value

    return decode


def decode_at(field: Field, registers: Mapping[int, int]) -> Scalar:
    """Decode a field from a register image; what the image lacks has no value."""
    addresses = range(field.address, field.address + field.length)
    exponent: int | None = 0
    if field.scale_address is not None:
        exponent = EXPONENTS.get(registers.get(field.scale_address, 0x8000))
    if exponent is None or any(address not in registers for address in addresses):
        return None
    return decoder(field)([registers[address] for address in addresses], exponent)


def encode(type_name: str, value: float, exponent: int = 0) -> list[int]:
    """Return an integer point's registers; raise ValueError if they cannot hold it."""
    size, signed, missing = INTEGERS[type_name]
    if not math.isfinite(value):
        raise ValueError(value)
    raw = int(Decimal(str(value)).scaleb(-exponent).to_integral_value(ROUND_HALF_UP))
    try:
        data = raw.to_bytes(2 * size, signed=signed)
    except OverflowError as err:
        raise ValueError(value) from err
    if int.from_bytes(data) == missing:
        raise ValueError(value)
    return list(struct.unpack(f">{size}H", data))


def rollover(field: Field) -> int | None:
    """Return the raw count at which an unsigned field starts again from zero."""
    if field.type not in INTEGERS or INTEGERS[field.type].signed:
        return None
    return 1 << 16 * field.length - (field.type == "acc64")


def looks_swapped(floats: Sequence[Sequence[int]]) -> bool | None:
    """Tell the word order of a frame's floats, or None if they do not show it."""
    lead = sum(_absurd(words) - _absurd(words[::-1]) for words in floats)
    # A single absurd value is more likely a glitch than a changed setting.
    return lead > 0 if abs(lead) > 1 else None


def _absurd(words: Sequence[int]) -> bool:
    value = abs(_unpack_float(words))
    return 0 < value < 1e-6 or value > 1e12


def _bytes(words: Sequence[int]) -> bytes:
    return struct.pack(f">{len(words)}H", *words)


def _unpack_float(words: Sequence[int]) -> float:
    value: float = struct.unpack(">f" if len(words) == 2 else ">d", _bytes(words))[0]
    return value


def _float(words: Sequence[int]) -> float | None:
    value = _unpack_float(words)
    if not math.isfinite(value):
        return None
    if len(words) == 2 and not value.is_integer():
        # A float32 has seven digits; the rest is binary noise.
        return float(f"{value:.7g}")
    return value


def _integer_reader(field: Field) -> Callable[[Sequence[int]], int | None]:
    size, signed, missing = INTEGERS[field.type]
    top = 1 << 16 * size - 1
    void = {missing, *field.missing}
    void_from_top = field.type == "acc64" or (
        field.type.startswith("bitfield") and not field.top_bit
    )

    def read(words: Sequence[int]) -> int | None:
        raw = words[0] if size == 1 else int.from_bytes(_bytes(words))
        if raw in void or (void_from_top and raw >= top):
            return None
        return raw - 2 * top if signed and raw >= top else raw

    return read


def _scaled(raw: float, numerator: int, denominator: int, exponent: int) -> float:
    """Scale with one rounding, so that 2301 at -1 is exactly 230.1."""
    if exponent >= 0:
        numerator *= 10**exponent
    else:
        denominator *= 10**-exponent
    if isinstance(raw, float) and numerator != denominator:
        return float(Decimal(repr(raw)) * numerator / denominator)
    return raw * numerator if denominator == 1 else raw * numerator / denominator


def _string(data: bytes) -> str | None:
    text = data.partition(b"\0")[0].decode(errors="ignore")
    return "".join(filter(str.isprintable, text)).strip() or None


def _address(data: bytes) -> str | None:
    return str(ip_address(data)) if any(data) else None


def _mac(data: bytes, *, void: tuple[bytes, ...]) -> str | None:
    return None if data[2:] in void else data[2:].hex(":").upper()


_TEXTS: Mapping[str, Callable[[bytes], str | None]] = {
    "string": _string,
    "ipaddr": _address,
    "ipv6addr": _address,
    "eui48": partial(_mac, void=(bytes(6), b"\xff" * 6)),
}
