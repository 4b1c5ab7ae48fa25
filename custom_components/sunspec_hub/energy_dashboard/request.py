"""An owner's request to add a unit's sources, which stands until their sensors exist."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

from homeassistant.core import HomeAssistant, callback

from ..const import CONF_AT_GRID, CONF_ENERGY_REQUEST
from ..entries import SunSpecConfigEntry, sensor_of, site_entry
from ..site.roles import unit_roles
from ..sunspec import PARTS, Source, SourceKind
from .preferences import (
    ENERGY_FROM,
    ENERGY_TO,
    LEVEL,
    POWER,
    Preferences,
    has_dashboard,
)
from .statistics import async_declare

# Core takes no source without these. A meter that has never exported has no such sensor.
_NEEDED = {
    SourceKind.SOLAR: {ENERGY_FROM},
    SourceKind.GRID: {ENERGY_FROM},
    SourceKind.BATTERY: {ENERGY_FROM, ENERGY_TO},
}
_KINDS, _DONE = "kinds", "done"


class Outcome(StrEnum):
    """What became of a source."""

    ADDED = auto()
    PRESENT = auto()
    WAITING = auto()
    NO_ENERGY = auto()


def request_for(kinds: Iterable[SourceKind]) -> dict[str, Any]:
    """Return the options of an entry whose sources of these kinds are to be added."""
    names = sorted(kind.value for kind in kinds)
    return {CONF_ENERGY_REQUEST: {_KINDS: names, _DONE: {}}} if names else {}


async def async_follow_request(hass: HomeAssistant, entry: SunSpecConfigEntry) -> None:
    """Do what can be done of an entry's request, now and after each poll."""

    def stands() -> bool:
        return CONF_ENERGY_REQUEST in entry.options and has_dashboard(hass)

    @callback
    def on_poll() -> None:
        if stands():
            entry.async_create_task(hass, async_fulfil(hass, entry))

    entry.async_on_unload(
        entry.runtime_data.coordinator.async_add_listener(on_poll, ())
    )
    if stands():
        await async_fulfil(hass, entry)


async def async_fulfil(
    hass: HomeAssistant, entry: SunSpecConfigEntry, anew: Iterable[SourceKind] = ()
) -> dict[Source, Outcome]:
    """Add what has become ready; kinds asked for `anew` even if they were deleted."""
    preferences = await Preferences.async_load(hass)
    options = dict(entry.options)
    request = options.pop(CONF_ENERGY_REQUEST, {_KINDS: [], _DONE: {}})
    job = _Job(hass, entry, preferences, dict(request[_DONE]), set(anew), [])
    kinds = {*map(SourceKind, request[_KINDS]), *job.anew}
    sources = [source for source in job.sources() if source.kind in kinds]
    outcomes = {source: job.settle(source) for source in sources}
    if job.undecided or not all(map(job.is_finished, sources)):
        request = request_for(kinds)[CONF_ENERGY_REQUEST] | {_DONE: job.done}
        options[CONF_ENERGY_REQUEST] = request
    hass.config_entries.async_update_entry(entry, options=options)
    await preferences.async_save()
    if job.new_sensors:
        await async_declare(hass, job.new_sensors)
    return outcomes


@dataclass(slots=True)
class _Job:
    """One pass over a unit's sources."""

    hass: HomeAssistant
    entry: SunSpecConfigEntry
    preferences: Preferences
    done: dict[str, list[str]]
    """By component, the fields that were filled once. What an owner removes stays away."""
    anew: set[SourceKind]
    new_sensors: list[str]

    def sources(self) -> list[Source]:
        roles = unit_roles(self.entry, self.entry.runtime_data.coordinator.unit)
        return [*roles.sources, *(() if roles.has_sun else roles.strings)]

    @property
    def undecided(self) -> bool:
        """Tell whether a battery may yet show, which would change what the sun is."""
        unit = self.entry.runtime_data.coordinator.unit
        roles, number = unit_roles(self.entry, unit), unit.values.number
        # An inverter that has no battery gives no level; an empty battery gives zero.
        empty = any(b.level and number(b.level) == 0 for b in roles.dormant)
        powers = [number(key) for key in roles.ac_power]
        unread = bool(roles.dormant) and None in powers
        return unit.probes_pending or unread or (empty and not any(powers))

    def is_finished(self, source: Source) -> bool:
        keys = _keys(source).keys()
        done = self.done.get(source.component, ())
        return not keys >= _NEEDED[source.kind] or keys <= {*done}

    def settle(self, source: Source) -> Outcome:
        keys, name = _keys(source), source.component
        if not keys.keys() >= _NEEDED[source.kind]:
            return Outcome.NO_ENERGY
        sensors = {
            field: sensor
            for field, key in keys.items()
            if (sensor := sensor_of(self.hass, self.entry, key))
            and self.hass.states.get(sensor)
        }
        item = self.preferences.find(source.kind, sensors.values())
        if name in self.done and (item or source.kind not in self.anew):
            late = {f: s for f, s in sensors.items() if f not in self.done[name]}
            if item and late:
                self.preferences.complete(item, late)
                self.new_sensors += late.values()
            self.done[name] = [*self.done[name], *late]
            return Outcome.PRESENT
        if self._is_counted(source, sensors.values()):
            self.done[name] = list(keys)
            return Outcome.PRESENT
        if not sensors.keys() >= _NEEDED[source.kind] or (
            source.kind is SourceKind.SOLAR and self.undecided
        ):
            self.done.pop(name, None)
            return Outcome.WAITING
        self.preferences.add(source.kind, sensors)
        self.new_sensors += sensors.values()
        self.done[name] = list(sensors)
        return Outcome.ADDED

    def _is_counted(self, source: Source, sensors: Iterable[str]) -> bool:
        """Tell whether the dashboard has this energy already, by whatever sensor."""
        preferences = self.preferences
        if any(map(preferences.uses, sensors)):
            return True
        if source.kind is SourceKind.GRID and preferences.has(source.kind, ours=True):
            # Two inverters can show one meter; only its owner can know of a second.
            return not self.entry.options.get(CONF_AT_GRID, {}).get(source.component)
        return preferences.find(source.kind, self._look_alikes(source)) is not None

    def _look_alikes(self, source: Source) -> set[str]:
        """Return the sensors of a component and its parts, and the site's sum of all sun."""
        unit = self.entry.runtime_data.coordinator.unit
        family = {
            c.id
            for c in unit.components.values()
            if source.component == (c.parent if c.kind in PARTS else c.id)
        }
        found = [
            sensor_of(self.hass, self.entry, key)
            for key in unit.seen
            if unit.channels[key].component in family
        ]
        if site := site_entry(self.hass):
            found.append(sensor_of(self.hass, site, "site_SolarEnergy"))
        return set(filter(None, found))


def _keys(source: Source) -> dict[str, str]:
    """Return a source's channels by the dashboard's fields."""
    keys = {
        ENERGY_FROM: source.energy_from,
        ENERGY_TO: source.energy_to,
        POWER: source.power,
        LEVEL: source.level,
    }
    return {field: key for field, key in keys.items() if key}
