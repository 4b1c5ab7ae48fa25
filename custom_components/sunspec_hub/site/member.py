"""One unit, as the site reads it."""

from collections.abc import Iterable
from dataclasses import dataclass
import math

from homeassistant.core import CALLBACK_TYPE, callback

from ..entries import SunSpecConfigEntry
from ..sunspec import Source, SourceKind, Values
from .house import Power
from .roles import unit_roles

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
        self.polled = self.latest
        """What its sensors show. The site's would else change with each quiet read."""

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

    @property
    def latest(self) -> Reading:
        """Return its values, with those that were read quietly since its last poll."""
        return Reading(self, self._unit.values, self.coordinator.read_at)

    @callback
    def async_listen(self, action: CALLBACK_TYPE, more: Iterable[str]) -> CALLBACK_TYPE:
        """Run an action after each poll, and have its keys and some more polled."""
        keys = [key for source in self.sources for key in source.keys]
        keys += (*self.roles.ac_power, *more)

        def note() -> None:
            current = self._unit.values.current
            values = Values({key: current[key] for key in keys if key in current})
            self.polled = Reading(self, values, self.coordinator.read_at)

        @callback
        def on_poll() -> None:
            note()
            action()

        note()
        return self.coordinator.async_add_listener(on_poll, tuple(keys))

    def counts(self, source: Source) -> bool:
        """Tell whether a source has an energy counter that has ever moved."""
        return not self._unit.history.seen.isdisjoint(
            (source.energy_from, source.energy_to)
        )

    def name_of_counter(self, key: str) -> str:
        """Return a name that changes when a total is moved on purpose, which is no energy."""
        counter = self._unit.history.counters.get(key)
        # A total's first sensor may move it to where an old statistic ends.
        moved = counter and f"{counter.shifted_at} {bool(counter.shown_as)}"
        return f"{self.entry.entry_id} {key} {moved}"


@dataclass(frozen=True, slots=True)
class Reading:
    """A member's values at one time."""

    member: Member
    values: Values
    at: float

    def number(self, key: str | None) -> float | None:
        """Return a channel's value, if it has one."""
        return self.values.number(key) if key else None

    def power(self, kind: SourceKind) -> float | None:
        """Return the power of its sun or its batteries; an inverter asleep gives 0."""
        keys = [source.power for source in self.member.roles.of_kind(kind)]
        if kind is SourceKind.BATTERY and not all(map(self._is_known, keys)):
            return None
        return sum(self.number(key) or 0 for key in keys)

    @property
    def supply(self) -> Power:
        """Return what it gives the house; its AC power, if a battery's is unknown."""
        roles, unknown = self.member.roles, self.power(SourceKind.BATTERY) is None
        keys = roles.ac_power if unknown else roles.supply
        return self.timed(sum(self.number(key) or 0 for key in keys))

    @property
    def supply_is_known(self) -> bool:
        """Tell whether `supply` leaves nothing out."""
        return self.power(SourceKind.BATTERY) is not None or any(
            self.number(key) is not None for key in self.member.roles.ac_power
        )

    @property
    def gives_power(self) -> bool:
        """Tell whether `supply` was read, and is not just the 0 of a silent unit."""
        roles = self.member.roles
        return any(self.number(k) is not None for k in (*roles.supply, *roles.ac_power))

    def timed(self, watts: float) -> Power:
        """Return a power with the time of this reading."""
        member = self.member
        polled = member.coordinator.online and not member.entry.pref_disable_polling
        return Power(watts, self.at, LAG, 0 if polled else math.inf)

    def _is_known(self, key: str | None) -> bool:
        """A battery that stops giving a power rests; one that fails to be read is lost."""
        coordinator = self.member.coordinator
        if not coordinator.online:
            # Only an inverter goes to sleep, and its battery with it.
            return bool(self.member.roles.ac_power)
        return key in coordinator.unit.history.seen and key in self.values.current
