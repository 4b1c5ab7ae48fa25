"""One channel of a profile file: where it is read, and what it is."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..errors import ProfileError
from ..mapping.channels import COUNTED_UNITS, product
from ..modbus.plan import INPUT_REGISTERS, on_unit
from ..models.codec import SIZES, TEXT_TYPES, Field
from ..models.units import POWER_FACTOR, unit_of
from ..profile import tags
from ..profile.types import Block, Channel, PollGroup, Role, Run, SumRule
from . import schema
from .schema import read_object, require

_NUMERIC = (Role.MEASUREMENT, Role.COUNTER, Role.RESETTING, Role.SETTING)
_CANONICAL = {tag.lower(): tag for tag in tags.MEANINGS} | {
    alias.lower(): tag for alias, tag in tags.ALIASES.items()
}


def channel_item(number: int, data: Any) -> tuple[str, dict[str, Any]]:
    """Return the place of a channel, for errors, and its checked keys."""
    tag = data.get("tag") if isinstance(data, dict) else None
    where = f"channels[{number}]" + (f" {tag[:60]}" if isinstance(tag, str) else "")
    item = read_object(data, schema.CHANNEL, where, "tag")
    item["tag"] = _CANONICAL.get(item["tag"].lower(), item["tag"])
    return where, item


def channel_of(
    item: Mapping[str, Any],
    where: str,
    root: str,
    blocks: Sequence[Block],
    runs: Sequence[Run],
) -> Channel:
    """Return the channel that checked keys describe."""
    symbol, factor = unit_of(item.get("unit"))
    normalised = tags.split(item["tag"])
    meaning = tags.MEANINGS[normalised[0]] if normalised else None
    if meaning and meaning.unit and symbol != meaning.unit:
        if (meaning.unit, symbol) == (POWER_FACTOR, "%"):
            factor = 0.01
        elif symbol and (meaning.unit, symbol) != ("°C", "°F"):
            raise ProfileError("profile_bad_unit", where=where, unit=meaning.unit)
        symbol = symbol if symbol == "°F" else meaning.unit
    source = (
        None if item.keys() & {"sum", "integrates"} else _source(item, where, factor)
    )
    role = item.get("role") or _role(item, meaning, symbol)
    _check_role(role, item, where, factor)
    slow = role not in (Role.MEASUREMENT, Role.STATE, Role.ALARMS, Role.FLAGS)
    names = item.get("states") or item.get("flags") or {}
    symbols = {code: tags.symbol_key(name) or str(code) for code, name in names.items()}
    inside = (
        block.address
        for block in blocks
        if source and "address" in item
        if 0 <= source.address - block.address < block.length + 2
    )
    in_run = (r.address for r in runs if source and source.address in range(*r.span))
    return Channel(
        component=item.get("component", root),
        tag=item["tag"],
        role=role,
        label=item.get("label") or item["tag"],
        unit=symbol if role in _NUMERIC else None,
        poll_group=item.get("poll_group", PollGroup.SLOW if slow else PollGroup.FAST),
        enabled=item.get("enabled", True),
        symbols=symbols,
        names={
            code: name
            for code, name in names.items()
            if name not in ("", symbols[code])
        },
        faults=_faults(item, where),
        source=source,
        other_code=item.get("other_code"),
        bounds=item.get("bounds"),
        block=next(in_run, next(inside, None)),
        point=item.get("point", str(item.get("address", item.get("offset", "")))),
        terms=tuple(item.get("sum", {}).items()),
        sum_rule=item.get("sum_rule", SumRule.PLAIN),
        direction=item.get("direction"),
        integrates=item.get("integrates"),
        requires=item.get("requires"),
        restarts=item.get("restarts", False),
        epoch=item.get("epoch", 0),
        asleep=item.get("asleep"),
        maybe_percent=item.get("maybe_percent", False) and symbol == POWER_FACTOR,
    )


def _faults(item: Mapping[str, Any], where: str) -> frozenset[int]:
    """Return the codes of the fault states, which may be listed by code or by name."""
    codes: set[int] = set()
    for fault in item.get("faults", ()):
        found = {
            code
            for code, name in item.get("states", {}).items()
            if fault.lower() in (name.lower(), str(code), hex(code))
        }
        if not found:
            raise ProfileError("profile_unknown_fault", where=where, name=fault)
        codes |= found
    return frozenset(codes)


def _source(item: Mapping[str, Any], where: str, factor: float) -> Field:
    by_model = "address" not in item and "model" in item
    address = require(item, "offset" if by_model else "address", where)
    size = SIZES[require(item, "type", where)] or require(item, "length", where)
    if item.get("length", size) != size:
        raise ProfileError("profile_bad_length", where=where, length=size)
    if address + size > 0x10000:
        raise ProfileError("profile_past_end", where=where)
    used, unused = ("scale_offset", "scale_address")[:: 1 if by_model else -1]
    inputs = item.get("register") == "input"
    elsewhere = ("register" if inputs else "", "unit_offset") if by_model else ()
    for key in (unused, *elsewhere):
        if key in item:
            raise ProfileError("profile_misplaced_key", where=where, key=key)
    space = on_unit(item.get("unit_offset", 0), INPUT_REGISTERS if inputs else 0)
    return Field(
        address=space + address,
        type=item["type"],
        length=size,
        scale=product(item.get("scale", 1), factor),
        scale_address=space + item[used] if used in item else None,
        word_order=item.get("word_order", "big"),
        missing=tuple(item.get("missing", ())),
        top_bit=16 * size - 1 in item.get("flags", ()),
        magnitude=item.get("magnitude", False),
        tenth_above=item.get("tenth_above"),
    )


def _role(
    item: Mapping[str, Any], meaning: tags.Meaning | None, unit: str | None
) -> Role:
    if meaning and (meaning.role is not Role.STATE or item.get("states")):
        return meaning.role
    if item.get("states"):
        return Role.STATE
    if item.get("flags") or item.get("type", "").startswith("bitfield"):
        return Role.FLAGS
    if item.get("type") in TEXT_TYPES:
        return Role.TEXT
    if unit in COUNTED_UNITS:
        return Role.COUNTER
    return Role.MEASUREMENT if unit else Role.SETTING


def _check_role(role: Role, item: Mapping[str, Any], where: str, factor: float) -> None:
    """Refuse a type whose values the role could never show."""
    kind = item.get("type", "float64")
    scale = item.get("scale", 1) * factor
    scaled = scale != 1 or item.keys() & {
        "scale_address",
        "scale_offset",
    }
    if role is Role.STATE:
        require(item, "states", where)
    if role in (Role.STATE, Role.FLAGS, Role.ALARMS):
        fits = kind not in TEXT_TYPES and not kind.startswith("float") and not scaled
    elif role is Role.IDENTITY:
        fits = item["tag"] in tags.IDENTITY_TAGS and "sum" not in item
    else:
        fits = (kind in TEXT_TYPES) == (role is Role.TEXT)
    if "integrates" in item:
        fits = role is Role.COUNTER and "sum" not in item
    unused = "flags" if role is Role.STATE else "states"
    if not fits or not scale or item.get(unused):
        raise ProfileError("profile_bad_type", where=where, type=kind, role=role)
