"""Add what a vendor keeps beside the SunSpec map to a profile."""

from collections.abc import Iterator
from dataclasses import replace
import re

from ..discovery.chain import Chain
from ..discovery.extensions import (
    bounds_of,
    extensions_of,
    field_of,
    recognised,
    run_of,
)
from ..models.codec import decode_at
from ..profile import tags
from ..profile.types import Channel, Component, Identity, Kind, Place, Profile, Role
from ..vendors.extension import Extension, Found, Register
from ..vendors.registry import vendor_of
from .channels import poll_group_of
from .hybrid import sum_channel

# Owners look at these too, where a vendor's registers give them.
_PROMINENT = frozenset(
    {"PVPower", "PVEnergy", "LoadPower", "LoadEnergy", "StateOfHealth"}
)


def with_meter_places(profile: Profile) -> Profile:
    """Say where each meter sits, if the inverter's make tells."""
    places = vendor_of(profile.identity).meter_places

    def placed(component: Component) -> Component:
        if component.kind is not Kind.METER or component.identity is None:
            return component
        options = component.identity.options or ""
        fitting = (p for t, p in places.items() if re.search(t, options, re.IGNORECASE))
        return replace(component, place=next(fitting, Place.UNKNOWN))

    return replace(profile, components=tuple(map(placed, profile.components)))


def with_extensions(profile: Profile, chain: Chain) -> Profile:
    """Add the components and channels of each extension that the probes found."""
    added: list[Extension] = []
    serials: set[str] = set()
    for extension, found in recognised(
        extensions_of(profile), profile.identity, chain.probed
    ):
        identity = _identity(found)
        if identity and identity.serial:
            # One battery can be listed in two slots.
            if identity.serial in serials:
                continue
            serials.add(identity.serial)
        profile = _with_component(profile, extension, identity)
        profile = _with_rating(profile, found)
        profile = _with_registers(profile, extension, chain)
        added.append(extension)
    for extension in added:
        profile = _with_derived(profile, extension)
    return replace(profile, extensions=tuple(extension.name for extension in added))


def _identity(found: Found) -> Identity | None:
    texts = {name: found[t] for t, name in tags.IDENTITY_TAGS.items() if t in found}
    if serial := texts.get("serial"):
        # A name that fills its registers can run on into the serial.
        for name in texts.keys() & {"manufacturer", "model"}:
            texts[name] = str(texts[name] or "").removesuffix(str(serial)).strip()
    return Identity.of(texts) if texts else None


def _with_component(
    profile: Profile, extension: Extension, identity: Identity | None
) -> Profile:
    components = {component.id: component for component in profile.components}
    if extension.not_solar:
        components[profile.root.id] = replace(profile.root, solar=False)
    if new := extension.component:
        listed = components.get(new.id) or replace(new, parent=profile.root.id)
        components[new.id] = replace(
            listed, identity=identity or listed.identity, place=new.place
        )
    return replace(profile, components=tuple(components.values()))


def _with_rating(profile: Profile, found: Found) -> Profile:
    """Rate the inverter, unless its models have."""
    root, watts = profile.root, found.get("RatedPower")
    if root.rated_power or not isinstance(watts, int | float):
        return profile
    rated = replace(root, rated_power=watts)
    components = (rated if c is root else c for c in profile.components)
    return replace(profile, components=tuple(components))


def _with_registers(profile: Profile, extension: Extension, chain: Chain) -> Profile:
    component = extension.component or profile.root
    runs = [run for run in extension.runs if chain.probed[run.address]]
    # A state's list of names is a promise to automations, so the models' one stays.
    states = {
        channel.key
        for channel in profile.channels
        if channel.role is Role.STATE
        and channel.source
        and decode_at(channel.source, chain.registers) is not None
    }
    own = [
        replace(channel, tag="ChargeState") if channel.key in states else channel
        for register in extension.registers
        if register.shown and run_of(extension, register) in runs
        for channel in (_channel(component, extension, register),)
    ]
    given = {channel.key for channel in own}
    others = [c for c in profile.channels if c.source or c.key not in given]
    used = {channel.block for channel in own}
    return replace(
        profile,
        channels=(*own, *others) if extension.preferred else (*others, *own),
        runs=tuple(
            dict.fromkeys([*profile.runs, *(r for r in runs if r.address in used)])
        ),
    )


def _channel(component: Component, extension: Extension, register: Register) -> Channel:
    role, unit = register.role, register.unit
    if normalised := tags.split(register.tag):
        role, unit = tags.MEANINGS[normalised[0]]
    return Channel(
        component=component.id,
        tag=register.tag,
        role=role,
        label=register.label or register.tag,
        unit=unit,
        poll_group=poll_group_of(role),
        enabled=register.tag in _PROMINENT | tags.PROMINENT[component.kind],
        symbols=register.symbols,
        source=field_of(extension, register),
        bounds=bounds_of(register),
        block=run_of(extension, register).address,
        point=str(register.address & 0xFFFF),
        restarts=register.restarts,
    )


def _with_derived(profile: Profile, extension: Extension) -> Profile:
    """Add sums and aliases, in place of the sums that the models alone suggest."""
    own = {channel.key: channel for channel in _derived(profile, extension)}
    outdated = set(own)
    if f"{profile.root.id}_PVPower" in own:
        outdated.add(f"{profile.root.id}_PVEnergy")
    others = [c for c in profile.channels if c.source or c.key not in outdated]
    given = {channel.key for channel in others}
    new = (channel for key, channel in own.items() if key not in given)
    return replace(profile, channels=(*others, *new))


def _derived(profile: Profile, extension: Extension) -> Iterator[Channel]:
    best = {c.key: c for c in reversed(profile.channels) if c.source}
    for total in extension.sums:
        if terms := [term for term in total.terms.items() if term[0] in best]:
            channel = sum_channel(total.component, total.tag, terms)
            yield replace(channel, sum_rule=total.rule)
    for alias in extension.aliases:
        if (point := best.get(f"{profile.root.id}_{alias.of}")) and point.source:
            yield replace(
                point,
                tag=alias.tag,
                label=alias.tag,
                role=Role.STATE,
                enabled=True,
                symbols=alias.symbols,
                other_code=alias.other_code,
                source=replace(point.source, type=alias.type),
            )
