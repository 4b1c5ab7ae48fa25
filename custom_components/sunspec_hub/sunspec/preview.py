"""What a device will show, judged from discovery alone."""

from .batch import Decoded
from .codec import decode_at
from .memory import Memory
from .poller import Sample
from .profile import Component
from .readings import Preferences, Readings
from .stage import Values
from .survey import Survey


def present_components(survey: Survey) -> list[Component]:
    """Return the components that had values, without those that are only listed."""
    if survey.chain is None:
        return list(survey.profile.components)
    decoded: dict[str, Decoded] = {}
    for channel in survey.profile.channels:
        if channel.source and (
            channel.key not in decoded or decoded[channel.key].value is None
        ):
            value = decode_at(channel.source, survey.chain.registers)
            decoded[channel.key] = Decoded(channel, value, 0)
    readings = Readings(survey.profile, Memory(), Preferences(), Values())
    readings.update(Sample(frozenset(decoded), decoded), 0)
    return [
        c for c in survey.profile.components if c.id in readings.present or not c.parent
    ]
