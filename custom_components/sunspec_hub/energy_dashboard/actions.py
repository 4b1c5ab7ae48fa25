"""The action that adds an existing entry to the Energy dashboard."""

from typing import Any

import voluptuous as vol

from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.helpers import config_validation as cv

from ..calls import device_entry
from ..const import CONF_AT_GRID, CONF_GRID_METER
from ..entries import SunSpecConfigEntry, sensor_of
from ..site.roles import home_roles
from ..sunspec import InvalidCommandError, Roles, SourceKind
from .preferences import Preferences, has_dashboard
from .request import async_fulfil

ATTR_SOURCES = "sources"
ADD_FIELDS: dict[Any, Any] = {
    vol.Optional(ATTR_SOURCES): vol.All(cv.ensure_list, [vol.Coerce(SourceKind)]),
    vol.Optional(CONF_GRID_METER): cv.entity_id,
}


async def add_to_energy_dashboard(call: ServiceCall) -> dict[str, Any]:
    """Add an entry's sources, and tell what became of each."""
    entry = device_entry(call)
    if not has_dashboard(call.hass):
        raise InvalidCommandError("no_energy_dashboard")
    kinds = await _async_prepare(call, entry)
    outcomes = await async_fulfil(call.hass, entry, kinds)
    name = entry.runtime_data.coordinator.devices.name
    sources = [
        {"type": s.kind.value, "name": name(s.component), "result": outcome.value}
        for s, outcome in outcomes.items()
    ]
    return {ATTR_SOURCES: sources}


async def _async_prepare(
    call: ServiceCall, entry: SunSpecConfigEntry
) -> set[SourceKind]:
    """Return the kinds to add, and note the grid meter; refuse if there are none."""
    hass, named = call.hass, call.data.get(CONF_GRID_METER)
    roles = home_roles(hass)[entry]
    preferences = await Preferences.async_load(hass)
    kinds = set(call.data.get(ATTR_SOURCES) or SourceKind)
    # A home has one grid connection, so another meter there would count it twice.
    taken = preferences.has(SourceKind.GRID, ours=False)
    if taken := taken and not (named or call.data.get(ATTR_SOURCES)):
        kinds.discard(SourceKind.GRID)
    if not roles.of_kind(SourceKind.SOLAR) and roles.strings:
        kinds.discard(SourceKind.SOLAR)
    if named:
        meter = _meter_of(hass, entry, roles, named)
        _place(hass, entry, {m.component: m.component == meter for m in roles.meters})
        return kinds | {SourceKind.GRID}
    if not any(source.kind in kinds for source in roles.sources):
        if taken and roles.meters:
            raise InvalidCommandError("energy_grid_taken", name=entry.title)
        if SourceKind.GRID in kinds and roles.meters:
            raise InvalidCommandError("energy_meter_unplaced", name=entry.title)
        raise InvalidCommandError("energy_nothing_to_add", name=entry.title)
    if SourceKind.GRID in kinds:
        # A lone meter stays the grid's when a second one joins the home.
        lone = [m for m in roles.unplaced if m in roles.sources]
        _place(hass, entry, {meter.component: True for meter in lone})
    return kinds


def _meter_of(
    hass: HomeAssistant, entry: SunSpecConfigEntry, roles: Roles, sensor: str
) -> str:
    for meter in roles.meters:
        if any(sensor_of(hass, entry, key) == sensor for key in meter.keys):
            return meter.component
    raise InvalidCommandError("energy_not_a_meter", name=entry.title, sensor=sensor)


def _place(
    hass: HomeAssistant, entry: SunSpecConfigEntry, at_grid: dict[str, bool]
) -> None:
    if at_grid:
        known = entry.options.get(CONF_AT_GRID, {})
        options = {**entry.options, CONF_AT_GRID: known | at_grid}
        hass.config_entries.async_update_entry(entry, options=options)
