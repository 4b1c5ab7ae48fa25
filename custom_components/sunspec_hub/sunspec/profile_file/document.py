"""Build a profile from its JSON form."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
import re
from typing import Any

from ..errors import ProfileError
from ..mapping.channels import COUNTED_UNITS, product
from ..modbus.plan import INPUT_REGISTERS, Span, on_unit
from ..models.codec import SIZES, TEXT_TYPES, Field
from ..models.layout import Model
from ..models.units import POWER_FACTOR, unit_of
from ..profile import tags
from ..profile.types import (
    PARTS,
    Block,
    Channel,
    Component,
    Identity,
    Kind,
    Place,
    PollGroup,
    Profile,
    Role,
    Run,
    SumRule,
)
from ..readings.alarms import PROBLEM
from ..readings.inputs.stage import RELATIVE, WEAK
from ..readings.totals import RAW
from . import schema
from .schema import read_object, require
from .text import parse_text

_NUMERIC = (Role.MEASUREMENT, Role.COUNTER, Role.RESETTING, Role.SETTING)
# The tags of the channels that the readings add by themselves.
_WORKED_OUT = (PROBLEM, RELATIVE, WEAK)
_CANONICAL = {tag.lower(): tag for tag in tags.MEANINGS} | {
    alias.lower(): tag for alias, tag in tags.ALIASES.items()
}
# What a profile without components describes, by the first tag that it has.
_KIND_BY_TAG = {
    "EnergyTotal": Kind.INVERTER,
    "StateOfCharge": Kind.BATTERY,
    "EnergyImport": Kind.METER,
    "EnergyExport": Kind.METER,
    "ActivePower": Kind.INVERTER,
}


@dataclass(frozen=True, slots=True, kw_only=True)
class Document:
    """A profile as written, in which channels may still wait for their model."""

    profile: Profile
    by_model: Mapping[Channel, int] = field(default_factory=dict)
    """The channels whose addresses count from the ID register of this model."""
    unit_id: int | None = None
    fast_interval: float | None = None
    slow_interval: float | None = None

    def placed(self, models: Sequence[Model]) -> Profile:
        """Return the profile with every channel at its address on this device."""
        first = {model.id: model for model in reversed(models)}
        blocks = {block.address: block for block in self.profile.blocks}
        channels = list(self.profile.channels)
        for index, channel in enumerate(channels):
            if (model_id := self.by_model.get(channel)) is None:
                continue
            source, model = channel.source, first.get(model_id)
            assert source is not None
            factor = source.scale_address
            end = max(source.address + source.length, (factor or 0) + 1)
            if model is None or end > model.length + 2:
                raise ProfileError(
                    "profile_no_model", where=channel.tag, model=model_id
                )
            source = replace(
                source,
                address=model.address + source.address,
                scale_address=None if factor is None else model.address + factor,
            )
            channels[index] = replace(channel, source=source, block=model.address)
            blocks.setdefault(
                model.address,
                Block(model=model.id, address=model.address, length=model.length),
            )
        ordered = tuple(blocks[address] for address in sorted(blocks))
        return replace(self.profile, channels=tuple(channels), blocks=ordered)


def parse_profile(text: str) -> Document:
    """Return what a profile's text says; slow for a large one."""
    return document_of(parse_text(text))


def document_of(data: Any) -> Document:
    """Check a profile's JSON data; an error names the place and the cause."""
    top = read_object(data, schema.PROFILE, "profile", "profile_id", "channels")
    connection = read_object(top.get("connection", {}), schema.CONNECTION, "connection")
    timing = read_object(
        top.get("optimization", {}), schema.OPTIMIZATION, "optimization"
    )
    blocks = [
        _block(read_object(item, schema.MODEL, f"models[{n}]", "id", "address"))
        for n, item in enumerate(top.get("models", ()), 1)
    ]
    runs = [
        _run(read_object(item, schema.RUN, f"runs[{n}]", "address", "length"))
        for n, item in enumerate(top.get("runs", ()), 1)
    ]
    items = [_channel_item(n, item) for n, item in enumerate(top["channels"], 1)]
    components = _components(top.get("components", ()), items)
    channels: dict[Channel, int | None] = {}
    roles: dict[str, Role] = {}
    for where, item in items:
        channel = _channel(item, where, next(iter(components)), blocks, runs)
        if channel.key in roles and not (
            item.get("fallback") and roles[channel.key] is channel.role
        ):
            raise ProfileError("profile_repeated_tag", where=where)
        roles[channel.key] = channel.role
        channels[channel] = None if "address" in item else item.get("model")
    for (where, _), channel in zip(items, channels, strict=True):
        _check_names(channel, roles, components, where)
    document = Document(
        profile=Profile(
            id=top["profile_id"],
            components=tuple(components.values()),
            channels=tuple(channels),
            blocks=tuple(blocks),
            runs=tuple(runs),
        ),
        by_model={c: m for c, m in channels.items() if m is not None and c.source},
        unit_id=connection.get("unit_id"),
        fast_interval=timing.get("fast_poll_ms", 0) / 1000 or None,
        slow_interval=timing.get("slow_poll_ms", 0) / 1000 or None,
    )
    if set(document.by_model.values()) <= {block.model for block in blocks}:
        models = [Model(block.model, block.address, block.length) for block in blocks]
        return replace(document, profile=document.placed(models), by_model={})
    return document


def _check_names(
    channel: Channel, roles: Mapping[str, Role], components: Collection[str], where: str
) -> None:
    named = (*dict(channel.terms), channel.direction, *(channel.integrates or ())[:1])
    unknown = [key for key in named if key and key not in roles]
    if channel.requires and channel.requires not in components:
        unknown.append(channel.requires)
    if unknown:
        raise ProfileError("profile_unknown_name", where=where, name=unknown[0])
    is_raw = roles.get(channel.key.removesuffix(RAW)) is Role.COUNTER
    if channel.tag in _WORKED_OUT or (channel.tag.endswith(RAW) and is_raw):
        raise ProfileError("profile_repeated_tag", where=where)


def _block(item: Mapping[str, Any]) -> Block:
    body = item["address"] + 2
    zeros = item.get("never_zero")
    return Block(
        model=item["id"],
        address=item["address"],
        length=item.get("length", 0),
        known=item.get("known", True),
        never_zero=Span(body, min(body + zeros, 0x10000)) if zeros else None,
    )


def _run(item: Mapping[str, Any]) -> Run:
    space = on_unit(item.get("unit_offset", 0), 0)
    governing = {
        key: space + item[key] for key in item.keys() & {"order_at", "void_at"}
    }
    return Run(space + item["address"], item["length"], **governing)


def _channel_item(number: int, data: Any) -> tuple[str, dict[str, Any]]:
    tag = data.get("tag") if isinstance(data, dict) else None
    where = f"channels[{number}]" + (f" {tag[:60]}" if isinstance(tag, str) else "")
    item = read_object(data, schema.CHANNEL, where, "tag")
    item["tag"] = _CANONICAL.get(item["tag"].lower(), item["tag"])
    return where, item


def _components(
    declared: Sequence[Any], channels: Sequence[tuple[str, dict[str, Any]]]
) -> dict[str, Component]:
    """Return the declared components, and those that channels name by their kind."""
    found: dict[str, Component] = {}
    for number, data in enumerate(declared, 1):
        where = f"components[{number}]"
        _add(found, read_object(data, schema.COMPONENT, where, "id"), where)
    loose = {item["tag"] for _, item in channels if "component" not in item}
    if loose and not found:
        kind = next((k for t, k in _KIND_BY_TAG.items() if t in loose), Kind.DEVICE)
        _add(found, {"id": kind.value}, "profile")
    for where, item in channels:
        if (name := item.get("component")) is not None and name not in found:
            # Discovery calls it `inverter_mppt_1`; the same name keeps the entities.
            if found and name.rstrip("_0123456789") in PARTS:
                name = f"{next(iter(found))}_{name}"
            item["component"] = name
            if name not in found:
                _add(found, {"id": name}, where)
    return found


def _add(found: dict[str, Component], item: Mapping[str, Any], where: str) -> None:
    match = re.fullmatch(rf"(?:\w+?_)??({'|'.join(Kind)})(?:_(\d+))?", item["id"])
    if item["id"] in found:
        raise ProfileError("profile_repeated_key", key=item["id"])
    if "kind" not in item and match is None:
        raise ProfileError("profile_unknown_name", where=where, name=item["id"])
    kind = item.get("kind") or Kind(match[1] if match else "")
    parent = item.get("parent", next(iter(found), None))
    # Only devices can be parents, so the first component is one.
    if (kind in PARTS or parent) and (
        parent not in found or found[parent].kind in PARTS
    ):
        raise ProfileError("profile_bad_parent", where=where, name=item["id"])
    identity = {
        name: item[name] for name in tags.IDENTITY_TAGS.values() if name in item
    }
    found[item["id"]] = Component(
        id=item["id"],
        kind=kind,
        parent=parent,
        number=item.get("number") or (match and match[2]) or "1",
        label=item.get("name"),
        identity=Identity.of(identity) if identity or parent is None else None,
        rated_power=item.get("rated_power"),
        place=item.get("place", Place.UNKNOWN),
        solar=item.get("solar", True),
    )


def _channel(
    item: Mapping[str, Any],
    where: str,
    root: str,
    blocks: Sequence[Block],
    runs: Sequence[Run],
) -> Channel:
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
        symbols={
            code: tags.symbol_key(name) or str(code) for code, name in names.items()
        },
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
