"""What a device will show, judged from discovery alone."""

from ..models.codec import decode_at
from ..polling.batch import Decoded
from ..polling.poller import Sample
from ..profile.types import Component
from ..readings.history import History
from ..readings.pipeline import Preferences, Readings
from ..readings.stage import Values
from .unit_map import UnitMap


def present_components(unit_map: UnitMap) -> list[Component]:
    """Return the components that had values, without those that are only listed."""
    if unit_map.chain is None:
        return list(unit_map.profile.components)
    decoded: dict[str, Decoded] = {}
    for channel in unit_map.profile.channels:
        if channel.source and (
            channel.key not in decoded or decoded[channel.key].value is None
        ):
            value = decode_at(channel.source, unit_map.chain.registers)
            decoded[channel.key] = Decoded(channel, value, 0)
    readings = Readings(unit_map.profile, History(), Preferences(), Values())
    readings.update(Sample(frozenset(decoded), decoded), 0)
    return [
        c
        for c in unit_map.profile.components
        if c.id in readings.present or not c.parent
    ]
