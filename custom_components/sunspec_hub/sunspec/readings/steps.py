"""How far a counter can move, and the tracks that it has moved on."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import isclose, log10
from typing import NamedTuple

from ..profile.types import Component, Kind

HOUR = 3600
# Nameplates understate: DC sides and overload can reach twice the AC rating.
RATING_MARGIN = 2.0
# Assumed of a device that states no rating and shows no higher power.
UNRATED_POWER = 250_000.0
# Some counters move in whole kilowatt-hours, whatever their scale factor says.
COARSEST_STEP = 1000.0
# A gateway collects what it has missed unit by unit, and the last may wake next day.
CATCH_UP = 24 * HOUR
# How closely two figures must keep a proportion; what is made between them blurs it.
_SAME_PROPORTION = 0.03


class Reading(NamedTuple):
    """A counter's value, with what is known of how it can move."""

    value: float | None
    at: float
    """Seconds, on a clock that runs on while Home Assistant does not."""
    rated_power: float = UNRATED_POWER
    resolution: float = 1
    rollover: float | None = None
    restarts: bool = False
    """Whether the counter is known to start again from zero by design."""
    power: float = 0
    """The power that it is counting, where that is known."""

    @property
    def full_day(self) -> float:
        """Return the energy of a day at rated power."""
        return 24 * self.rated_power

    def distance(self, start: float, end: float) -> float:
        """Return how far the counter has gone, also by way of a rollover."""
        if self.rollover and start - end > self.rollover / 2:
            return end - start + self.rollover
        return end - start

    def allows(self, energy: float, since: float) -> bool:
        """Tell whether the device can have made this much since then."""
        hours = max(self.at - since, 0) / HOUR
        slack = max(COARSEST_STEP, 2 * self.resolution)
        return 0 <= energy <= RATING_MARGIN * self.rated_power * hours + slack


class Track(NamedTuple):
    """Where a counter last stood before it went to another level."""

    mark: float
    """The device's own figure."""
    energy: float
    """What had been counted by then."""
    at: float
    gain: float = 1
    proportion: float = 0
    """The first figure of the next level, as a share of the mark."""
    restarted_at: float = 0
    """When it was left, if that was taken for a restart."""


class Gap(NamedTuple):
    """A time in which a counter was not followed, and may have made more than it said."""

    mark: float
    since: float
    ended: float

    def is_open(self, reading: Reading) -> bool:
        """Tell whether the rest of what was made in it may yet come."""
        return reading.at - self.ended <= CATCH_UP

    def explains(self, track: Track, value: float, reading: Reading) -> bool:
        """The first figure after an absence can fall short, and the rest follow."""
        return (
            self.is_open(reading)
            and track.gain == 1
            and 0 <= reading.distance(track.mark, value) <= reading.full_day
            and reading.allows(reading.distance(self.mark, value), self.since)
        )


@dataclass(slots=True, kw_only=True)
class Level:
    """The latest readings in a row that agree with each other, but are off the track."""

    first: float
    previous: float
    last: float
    since: float
    from_zero: bool
    """Whether the counter can have started again, and counted up to the first."""
    readings: int = 1


def nameplate(name: str, components: Mapping[str, Component]) -> float | None:
    """A module or battery is bound by its inverter; a meter or combiner is not."""
    component = components[name]
    if component.rated_power:
        return component.rated_power
    if component.parent and component.kind not in (Kind.METER, Kind.COMBINER):
        return nameplate(component.parent, components)
    return None


def same_proportion(first: float, second: float) -> bool:
    """Tell whether two quotients of a counter's figures are the same."""
    return isclose(first, second, rel_tol=_SAME_PROPORTION)


def decades(figure: float, other: float) -> int:
    """Return by how many powers of ten a figure repeats another; 0 if it does not."""
    if figure <= 0 or other <= 0:
        return 0
    power = round(log10(figure / other))
    return power if same_proportion(figure / other, 10.0**power) else 0


def clean(value: float) -> float:
    """Remove the binary noise that sums of decimals bring."""
    return round(value, 7)
