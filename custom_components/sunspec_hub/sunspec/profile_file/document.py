"""Build a profile from its JSON form."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import ProfileError
from ..modbus.plan import Span, on_unit
from ..models.layout import Model
from ..profile.types import Block, Channel, Profile, Role, Run
from ..readings.alarms import PROBLEM
from ..readings.inputs.stage import RELATIVE, WEAK
from ..readings.totals import RAW
from . import schema
from .channel import channel_item, channel_of
from .components import components_of
from .schema import read_object
from .text import parse_text

# The tags of the channels that the readings add by themselves.
_WORKED_OUT = (PROBLEM, RELATIVE, WEAK)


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


def parse_profile(text: str, file: str = "") -> Document:
    """Return what a profile's text says; slow for a large one."""
    return document_of(parse_text(text), file)


def document_of(data: Any, file: str = "") -> Document:
    """Check a profile's JSON data; an error names the place, or else the file."""
    top = read_object(data, schema.PROFILE, file, "profile_id", "channels")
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
    items = [channel_item(n, item) for n, item in enumerate(top["channels"], 1)]
    components = components_of(top.get("components", ()), items)
    channels: dict[Channel, int | None] = {}
    roles: dict[str, Role] = {}
    for where, item in items:
        channel = channel_of(item, where, next(iter(components)), blocks, runs)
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
        mislabel=item.get("header"),
        never_zero=Span(body, min(body + zeros, 0x10000)) if zeros else None,
    )


def _run(item: Mapping[str, Any]) -> Run:
    space = on_unit(item.get("unit_offset", 0), 0)
    governing = {
        key: space + item[key] for key in item.keys() & {"order_at", "void_at"}
    }
    return Run(space + item["address"], item["length"], **governing)
