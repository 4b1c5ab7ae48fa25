"""Write a profile in its JSON form."""

from dataclasses import asdict
from typing import Any

from ..modbus.plan import INPUT_REGISTERS, locate
from ..profile.types import Block, Channel, Component, Profile, Role, Run, SumRule


def export(profile: Profile, *, hardware: bool = False) -> dict[str, Any]:
    """Return the JSON data; `hardware` adds what is true of this one device only."""
    keys: set[str] = set()
    channels = []
    for channel in profile.channels:
        channels.append(_channel(channel, fallback=channel.key in keys))
        keys.add(channel.key)
    return {
        "profile_id": profile.id,
        "sunspec": bool(profile.blocks),
        "auto_generated": True,
        "discovered_models": [block.model for block in profile.blocks],
        "models": [_model(block) for block in profile.blocks],
        **_without({}, runs=[_run(run) for run in profile.runs]),
        "components": [_component(c, hardware) for c in profile.components],
        "channels": channels,
    }


def _without(defaults: dict[str, Any], /, **values: Any) -> dict[str, Any]:
    """Leave out what is empty, or is the default anyway."""
    return {
        key: value
        for key, value in values.items()
        if value not in (None, "", [], {}) and value != defaults.get(key)
    }


def _model(block: Block) -> dict[str, Any]:
    return _without(
        {"known": True},
        id=block.model,
        address=block.address,
        length=block.length,
        known=block.known,
        header=list(block.mislabel or ()),
        never_zero=block.never_zero and block.never_zero.size,
    )


def _run(run: Run) -> dict[str, Any]:
    unit_offset, address = locate(run.address)
    return _without(
        {"unit_offset": 0},
        address=address,
        length=run.length,
        unit_offset=unit_offset,
        order_at=run.order_at and locate(run.order_at)[1],
        void_at=run.void_at and locate(run.void_at)[1],
    )


def _component(component: Component, hardware: bool) -> dict[str, Any]:
    identity = asdict(component.identity) if component.identity else {}
    return _without(
        {"number": "1", "place": "unknown", "solar": True},
        id=component.id,
        kind=component.kind.value,
        parent=component.parent,
        number=component.number,
        name=component.label,
        rated_power=component.rated_power,
        place=component.place.value,
        solar=component.solar,
        **{
            n: v
            for n, v in identity.items()
            if hardware or n in ("manufacturer", "model")
        },
    )


def _channel(channel: Channel, *, fallback: bool) -> dict[str, Any]:
    symbols = {str(c): name for c, name in {**channel.symbols, **channel.names}.items()}
    source: dict[str, Any] = {}
    if field := channel.source:
        factor = field.scale_address
        unit_offset, address = locate(field.address)
        source = _without(
            {
                "unit_offset": 0,
                "register": "holding",
                "word_order": "big",
                "scale": 1,
                "magnitude": False,
            },
            address=address % INPUT_REGISTERS,
            unit_offset=unit_offset,
            register="input" if address >= INPUT_REGISTERS else "holding",
            type=field.type,
            length=field.length,
            word_order=field.word_order,
            scale=field.scale,
            scale_address=factor and factor % INPUT_REGISTERS,
            missing=list(field.missing),
            bounds=list(channel.bounds or ()),
            magnitude=field.magnitude,
            tenth_above=field.tenth_above,
        )
    return _without(
        {"enabled": True, "fallback": False, "epoch": 0, "maybe_percent": False},
        tag=channel.tag,
        component=channel.component,
        fallback=fallback,
        **source,
        sum=dict(channel.terms),
        sum_rule=None if channel.sum_rule is SumRule.PLAIN else channel.sum_rule.value,
        direction=channel.direction,
        integrates=channel.integrates and dict([channel.integrates]),
        requires=channel.requires,
        unit=channel.unit,
        role=channel.role.value,
        poll_group=channel.poll_group.value,
        label=channel.label,
        enabled=channel.enabled,
        **{"states" if channel.role is Role.STATE else "flags": symbols},
        faults=sorted(channel.faults),
        other_code=channel.other_code,
        restarts=channel.restarts or None,
        epoch=channel.epoch,
        asleep=channel.asleep,
        maybe_percent=channel.maybe_percent,
        point=channel.point,
    )
