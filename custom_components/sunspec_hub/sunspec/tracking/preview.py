"""What a device will show, judged from its first reading alone."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from ..models.codec import Scalar
from ..polling.batch import Decoded
from ..polling.poller import Sample
from ..profile.types import Channel, Component, Role
from ..readings.history import History
from ..readings.pipeline import Preferences, Readings
from ..readings.stage import Value, Values
from .unit_map import UnitMap


@dataclass(frozen=True, slots=True, kw_only=True)
class Preview:
    """The components and values that an entry would start with."""

    components: list[Component]
    """Those that had values, without those that a device only lists."""
    values: Mapping[Channel, Value | Scalar]
    empty: list[Channel]
    """The channels of a profile file whose registers say "no value"."""

    @classmethod
    def of(cls, unit_map: UnitMap) -> Self:
        """Work it out without a request."""
        profile = unit_map.profile
        sample = unit_map.sample or _discovered(unit_map)
        readings = Readings(profile, History(), Preferences(), Values())
        readings.update(sample, 0)
        values = {
            readings.channels[key]: readings.values.current.get(key)
            for key in readings.seen
        }
        empty = []
        for channel, value, _ in sample.decoded.values():
            if unit_map.discovered:
                # A total is shown only once a second reading has confirmed it.
                if channel.role is Role.COUNTER and value:
                    values[channel] = value
            elif value is None:
                empty.append(channel)
            else:
                # An author needs the figure itself, most of all an absurd one.
                values[channel] = value
        return cls(
            components=[
                component
                for component in profile.components
                if component.id in readings.present
                or not (component.parent and unit_map.discovered)
            ],
            values={
                c: values[c] for c in profile.channels if values.get(c) is not None
            },
            empty=empty,
        )


def present_components(unit_map: UnitMap) -> list[Component]:
    """Return the components that had values, without those that are only listed."""
    return Preview.of(unit_map).components


def _discovered(unit_map: UnitMap) -> Sample:
    decoded: dict[str, Decoded] = {}
    for channel in unit_map.profile.channels:
        known = decoded.get(channel.key)
        if channel.source and (known is None or known.value is None):
            value = unit_map.discovered_value(channel)
            decoded[channel.key] = Decoded(channel, value, 0)
    return Sample(frozenset(decoded), decoded)
