"""One unit, as the site reads it."""

from collections.abc import Iterable
import math

from homeassistant.core import CALLBACK_TYPE, callback

from ..coordinator import SunSpecConfigEntry
from ..sunspec import Source, SourceKind
from .entries import unit_roles
from .house import Power

# Devices refresh their registers about once a second, and a poll takes a moment.
LAG = 1.5


class Member:
    """A loaded unit with its roles, whose channels are polled even if disabled."""

    def __init__(self, entry: SunSpecConfigEntry) -> None:
        """Judge the unit as it is now."""
        self.entry = entry
        self.coordinator = entry.runtime_data.coordinator
        self._unit = self.coordinator.unit
        self._shape = self._unit.map, len(self._unit.history.seen), entry.options
        self.roles_alone = unit_roles(entry, self._unit)
        self.roles = self.roles_alone
        """Its roles among the other members, which the site settles."""

    @property
    def sources(self) -> list[Source]:
        """Return its sun and batteries; the grid is the site's to choose."""
        return [s for s in self.roles.sources if s.kind is not SourceKind.GRID]

    @property
    def outdated(self) -> bool:
        """Tell whether its roles may have changed, as at its first dawn."""
        unit_map, seen, options = self._shape
        return (
            unit_map is not self._unit.map
            or seen != len(self._unit.history.seen)
            or options is not self.entry.options
        )

    @callback
    def async_listen(self, action: CALLBACK_TYPE, more: Iterable[str]) -> CALLBACK_TYPE:
        """Run an action after each poll, and have its keys and some more polled."""
        keys = [key for source in self.sources for key in source.keys]
        return self.coordinator.async_add_listener(
            action, (*keys, *self.roles.ac_power, *more)
        )

    def number(self, key: str | None) -> float | None:
        """Return a channel's value, if it has one now."""
        return self._unit.values.number(key) if key else None

    def counts(self, source: Source) -> bool:
        """Tell whether a source has an energy counter that has ever moved."""
        return not self._unit.history.seen.isdisjoint(
            (source.energy_from, source.energy_to)
        )

    def power(self, kind: SourceKind) -> float | None:
        """Return the power of its sun or its batteries; an inverter asleep gives 0."""
        keys = [source.power for source in self.roles.of_kind(kind)]
        if kind is SourceKind.BATTERY and not all(map(self._is_known, keys)):
            return None
        return sum(self.number(key) or 0 for key in keys)

    @property
    def supply(self) -> Power:
        """Return what it gives the house; its AC power, if a battery's is unknown."""
        roles, unknown = self.roles, self.power(SourceKind.BATTERY) is None
        keys = roles.ac_power if unknown else roles.supply
        return self.timed(sum(self.number(key) or 0 for key in keys))

    @property
    def supply_is_known(self) -> bool:
        """Tell whether `supply` leaves nothing out."""
        return self.power(SourceKind.BATTERY) is not None or any(
            self.number(key) is not None for key in self.roles.ac_power
        )

    def timed(self, watts: float) -> Power:
        """Return a power with the time of the unit's last poll."""
        polled = self.coordinator.online and not self.entry.pref_disable_polling
        return Power(watts, self.coordinator.read_at, LAG, 0 if polled else math.inf)

    def _is_known(self, key: str | None) -> bool:
        """A battery that stops giving a power rests; one that fails to be read is lost."""
        unit = self._unit
        if not self.coordinator.online:
            # Only an inverter goes to sleep, and its battery with it.
            return bool(self.roles.ac_power)
        return key in unit.history.seen and key in unit.values.current
