"""Write a profile in its JSON form."""

from dataclasses import asdict
from typing import Any

from ..modbus.plan import INPUT_REGISTERS
from ..profile.types import Block, Channel, Component, Profile, Role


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
        never_zero=block.never_zero and block.never_zero.size,
    )


def _component(component: Component, hardware: bool) -> dict[str, Any]:
    identity = asdict(component.identity) if component.identity else {}
    return _without(
        {"number": "1"},
        id=component.id,
        kind=component.kind.value,
        parent=component.parent,
        number=component.number,
        name=component.label,
        rated_power=component.rated_power,
        **{
            n: v
            for n, v in identity.items()
            if hardware or n in ("manufacturer", "model")
        },
    )


def _channel(channel: Channel, *, fallback: bool) -> dict[str, Any]:
    symbols = {str(code): name for code, name in channel.symbols.items()}
    source: dict[str, Any] = {}
    if field := channel.source:
        factor = field.scale_address
        source = _without(
            {
                "register": "holding",
                "word_order": "big",
                "scale": 1,
                "magnitude": False,
            },
            address=field.address % INPUT_REGISTERS,
            register="input" if field.address >= INPUT_REGISTERS else "holding",
            type=field.type,
            length=field.length,
            word_order=field.word_order,
            scale=field.scale,
            scale_address=factor and factor % INPUT_REGISTERS,
            missing=list(field.missing),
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
        requires=channel.requires,
        unit=channel.unit,
        role=channel.role.value,
        poll_group=channel.poll_group.value,
        label=channel.label,
        enabled=channel.enabled,
        **{"states" if channel.role is Role.STATE else "flags": symbols},
        epoch=channel.epoch,
        asleep=channel.asleep,
        maybe_percent=channel.maybe_percent,
        point=channel.point,
    )
