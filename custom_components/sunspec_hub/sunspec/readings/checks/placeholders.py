"""Withhold what a device sends in the place of something that it does not have."""

from collections.abc import Mapping
from typing import NamedTuple

from ...profile import tags
from ...profile.types import Identity, Kind, Role
from ..rules import Rule
from .review import Layout, Review

_TEMPERATURES = [tag for tag, (_, unit) in tags.MEANINGS.items() if unit == "°C"]


class _Sleeper(NamedTuple):
    """The keys of one device that sleep can leave unmeasured."""

    grid: list[str]
    """Voltages and frequency, which an inverter on a grid never measures as zero."""
    temperatures: list[str]
    power_factors: list[str]
    made_up: list[str]
    """Those for which the profile says what the device sends."""


class Sleep:
    """What a sleeping inverter no longer measures is unknown, and not zero."""

    def __init__(self, layout: Layout) -> None:
        """Prepare."""
        self._sleepers: dict[str, _Sleeper] = {}
        needs: dict[str, list[str]] = {}

        def sleeper(key: str, component: str, *others: str) -> _Sleeper:
            state = layout.state_key(component)
            needs.setdefault(key, []).extend((state, *others))
            return self._sleepers.setdefault(state, _Sleeper([], [], [], []))

        grid = ("Voltage", "LineVoltage", "Frequency")
        for base, c in layout.of(*grid, "PowerFactor", *_TEMPERATURES):
            if layout.components[c.component].kind is not Kind.INVERTER:
                continue
            if base in grid:
                sleeper(c.key, c.component).grid.append(c.key)
                continue
            keys = sleeper(c.key, c.component, *layout.keys(c.component, "Voltage"))
            is_ratio = base == "PowerFactor"
            (keys.power_factors if is_ratio else keys.temperatures).append(c.key)
        made_up = {c.key: c for c in layout.channels if c.asleep is not None}
        for key, channel in made_up.items():
            if channel.role is not Role.COUNTER:
                sleeper(key, channel.component).made_up.append(key)
        self.needs: Mapping[str, list[str]] = needs

    def apply(self, review: Review) -> None:
        """Go over the devices that say that they sleep."""
        for state, keys in self._sleepers.items():
            if review.sleeps(state):
                _without_pretence(keys, review)
                _without_zeros(state.replace("OperatingState", "Voltage"), keys, review)


def _without_pretence(keys: _Sleeper, review: Review) -> None:
    for key in keys.made_up:
        if (value := review.figures.get(key)) is None:
            continue
        channel = review.decoded[key].channel
        if channel.role is not Role.ALARMS:
            if value == channel.asleep:
                review.withhold(key, Rule.ASLEEP)
        elif isinstance(value, int) and (bits := value & (channel.asleep or 0)):
            review.correct(key, value & ~bits, Rule.ASLEEP)


def _without_zeros(voltage: str, keys: _Sleeper, review: Review) -> None:
    get = review.figures.get
    for key in keys.grid:
        if get(key) == 0:
            review.withhold(key, Rule.ASLEEP)
    # On a winter's night 0 °C is true, so it goes only along with the voltage.
    if review.values.withheld.get(voltage) == 0:
        for key in (
            *(key for key in keys.temperatures if get(key) == 0),
            *(key for key in keys.power_factors if get(key) is not None),
        ):
            review.withhold(key, Rule.ASLEEP)


class Serials:
    """Count the serial numbers that are filler; identities leave them out themselves."""

    def __init__(self, layout: Layout) -> None:
        """Prepare."""
        self.needs: Mapping[str, list[str]] = {}
        self._keys = {c.key for c in layout.channels if c.tag == "SerialNumber"}

    def apply(self, review: Review) -> None:
        """Look at each serial that was read."""
        for key in self._keys:
            serial = review.figures.get(key)
            if serial is not None and Identity.of({"serial": serial}).serial is None:
                review.correct(key, None, Rule.NO_SERIAL)
