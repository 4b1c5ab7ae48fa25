"""Turn one point of a model into a channel."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
import re

from ..models.codec import TEXT_TYPES
from ..models.layout import Model, Point, is_curve, is_private
from ..models.units import POWER_FACTOR, unit_of
from ..profile import tags
from ..profile.types import Channel, Component, Kind, PollGroup, Role
from ..vendors.vendor import Quirk
from .catalogue import COUNTS, DAY_STAMPS, ROLES, Use

EPOCH_2000 = 946_684_800
COUNTED_UNITS = frozenset({"Wh", "varh", "VAh", "Ah"})
_PLACEHOLDER = re.compile(r"(m_event_)?(reserved|oem)", re.IGNORECASE)
_SLOW_ROLES = frozenset({Role.COUNTER, Role.RESETTING, Role.SETTING, Role.TEXT})


def is_shown(model: Model, point: Point) -> bool:
    """Tell whether a point is worth an entity."""
    return not (
        point.definition.type in ("sunssf", "pad", "count")
        or point.definition.name in COUNTS
        or is_curve(model, point)
        or is_private(model, point)
    )


def channel_for(
    component: Component, tag: str, label: str, use: Use, model: Model, point: Point
) -> Channel:
    """Describe a point as the definition has it."""
    known = (model.id, point.definition.name)
    symbol, factor = unit_of(point.definition.units)
    if normalised := tags.split(tag):
        role, symbol = tags.MEANINGS[normalised[0]]
    else:
        role = ROLES.get(known) or _role(use, point, symbol)
    if role not in (Role.MEASUREMENT, Role.COUNTER, Role.RESETTING, Role.SETTING):
        symbol = None
    elif symbol is None and re.search(r"(?<![a-z])PF", point.definition.name):
        symbol = POWER_FACTOR if point.field.scale_address else None
    if known in DAY_STAMPS:
        factor = 86400
    poll_group = use.poll_group
    if role is Role.IDENTITY or (poll_group is PollGroup.FAST and role in _SLOW_ROLES):
        poll_group = PollGroup.SLOW
    if component.kind in tags.PROMINENT:
        enabled = tag in tags.PROMINENT[component.kind]
    else:
        enabled = role is Role.MEASUREMENT and (
            normalised is not None or component.kind is Kind.DEVICE
        )
    return Channel(
        component=component.id,
        tag=tag,
        role=role,
        label=label,
        unit=symbol,
        poll_group=poll_group,
        enabled=enabled,
        symbols={
            code: tags.symbol_key(name)
            for code, name in point.definition.symbols.items()
            if not _PLACEHOLDER.match(name)
        },
        source=replace(point.field, scale=product(point.field.scale, factor)),
        block=model.address,
        point=point.name,
        epoch=EPOCH_2000 if role is Role.TIMESTAMP else 0,
    )


def poll_group_of(role: Role) -> PollGroup:
    """Return how often a value of this sort is worth reading."""
    slow = role in _SLOW_ROLES or role is Role.IDENTITY
    return PollGroup.SLOW if slow else PollGroup.FAST


def with_quirks(channel: Channel, quirks: Iterable[Quirk]) -> Channel:
    """Correct a channel for what its vendor does differently."""
    for quirk in quirks:
        assert channel.source is not None
        source = replace(channel.source, **quirk.source)
        channel = replace(channel, source=source, **quirk.channel)
    return channel


def product(first: float, second: float) -> float:
    """Multiply two scales without binary noise."""
    return float(Decimal(str(first)) * Decimal(str(second)))


def _role(use: Use, point: Point, unit: str | None) -> Role:
    definition = point.definition
    if definition.type in TEXT_TYPES:
        return Role.TEXT
    if definition.type.startswith("bitfield"):
        return Role.FLAGS
    if definition.type.startswith("enum") and definition.symbols:
        return Role.STATE
    if definition.type.startswith("acc"):
        return Role.COUNTER if unit in COUNTED_UNITS else Role.RESETTING
    measured = use.poll_group is PollGroup.FAST and unit is not None
    if measured and not definition.writable and "Rtg" not in definition.name:
        return Role.MEASUREMENT
    return Role.SETTING
