"""Separate sun and battery on an inverter that has both."""

from collections.abc import Iterator, Mapping

from ..profile.tags import MEANINGS
from ..profile.types import Channel, PollGroup, Role
from ..vendors.vendor import Input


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
        role, unit = MEANINGS[tag]
        if parts:
            yield Channel(
                component=component,
                tag=tag,
                role=role,
                label=tag,
                unit=unit,
                poll_group=PollGroup.SLOW if role is Role.COUNTER else PollGroup.FAST,
                terms=tuple(parts),
                requires=battery,
            )
