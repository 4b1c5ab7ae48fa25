"""Separate sun and battery on an inverter that has both."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from ..models.codec import decode_at
from ..profile.tags import MEANINGS
from ..profile.types import Channel, Profile
from ..vendors.vendor import Input
from .channels import poll_group_of


def sum_channel(component: str, tag: str, terms: Iterable[tuple[str, int]]) -> Channel:
    """Return a normalised channel that adds up others."""
    role, unit = MEANINGS[tag]
    return Channel(
        component=component,
        tag=tag,
        role=role,
        label=tag,
        unit=unit,
        poll_group=poll_group_of(role),
        terms=tuple(terms),
    )


def hybrid_channels(
    inverter: str, battery: str, inputs: Mapping[str, Input]
) -> Iterator[Channel]:
    """Yield the sums that tell the two apart, from the inverter's DC inputs."""

    def terms(connected: Input, tag: str) -> list[tuple[str, int]]:
        return [(f"{part}_{tag}", 1) for part, to in inputs.items() if to is connected]

    power = terms(Input.BATTERY, "DCPower")
    if {Input.CHARGE, Input.DISCHARGE} <= set(inputs.values()):
        power = [(f"{battery}_DischargePower", 1), (f"{battery}_ChargePower", -1)]
    sums = {
        (inverter, "PVPower"): terms(Input.PV, "DCPower"),
        (inverter, "PVEnergy"): terms(Input.PV, "EnergyTotal"),
        (battery, "DCPower"): power,
        (battery, "EnergyImport"): terms(Input.BATTERY, "EnergyImport"),
        (battery, "EnergyExport"): terms(Input.BATTERY, "EnergyTotal"),
    }
    for (component, tag), parts in sums.items():
        if parts:
            yield replace(sum_channel(component, tag, parts), requires=battery)
    if unsigned := terms(Input.UNSIGNED_BATTERY, "DCPower"):
        signed = replace(
            sum_channel(battery, "DCPower", unsigned),
            direction=f"{battery}_OperatingState",
            requires=battery,
        )
        yield signed
        yield _integral("EnergyImport", signed, -1)
        yield _integral("EnergyExport", signed, 1)


def with_pv_energy(profile: Profile, registers: Mapping[int, int]) -> Profile:
    """Integrate the PV power of each hybrid that has no counter for it."""
    read = {c.key for c in profile.channels if c.source}
    counting = {
        channel.key
        for channel in profile.channels
        if channel.tag == "EnergyTotal"
        and channel.source
        and decode_at(channel.source, registers)
    }
    counted = read | {
        c.key for c in profile.channels if any(key in counting for key, _ in c.terms)
    }
    integrals = {
        energy.key: energy
        for power in profile.channels
        if power.tag == "PVPower"
        and (energy := _integral("PVEnergy", power, 1)).key not in counted
    }
    others = (channel for channel in profile.channels if channel.key not in integrals)
    return replace(profile, channels=(*others, *integrals.values()))


def _integral(tag: str, power: Channel, sign: int) -> Channel:
    return replace(
        sum_channel(power.component, tag, ()),
        integrates=(power.key, sign),
        requires=power.requires,
    )
