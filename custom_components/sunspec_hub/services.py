"""The actions."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, NamedTuple

import voluptuous as vol

from homeassistant.const import ATTR_CONFIG_ENTRY_ID, CONF_MODEL, CONF_PORT, Platform
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service

from .calls import async_check_permission, async_wait_for_reload, device_entry
from .const import CONF_UNIT_ID, DOMAIN
from .control import actions as control
from .dashboard.view import build_view
from .energy_dashboard import actions as energy
from .entries import loaded_unit_entries
from .messages.text import translated_errors
from .site.export_limit import actions as export
from .totals import actions as totals


async def _read_points(call: ServiceCall) -> dict[str, Any]:
    unit = device_entry(call).runtime_data.coordinator.unit
    return {"models": await unit.read_points(call.data.get(CONF_MODEL))}


async def _rediscover(call: ServiceCall) -> dict[str, Any]:
    entry = device_entry(call)
    await async_check_permission(call, entry, Platform.BUTTON, "unit_Rediscover")
    return (await entry.runtime_data.coordinator.async_rediscover()).as_dict()


async def _export_profile(call: ServiceCall) -> dict[str, Any]:
    entry = device_entry(call)
    profile = entry.runtime_data.coordinator.unit.export_profile()
    connection = {
        k: entry.data[k] for k in (CONF_PORT, CONF_UNIT_ID) if k in entry.data
    }
    protocol = "Modbus_TCP" if CONF_PORT in entry.data else "Modbus_RTU"
    return {
        "profile_id": None,
        "protocol": protocol,
        "connection": connection,
    } | profile


async def _dashboard(call: ServiceCall) -> dict[str, Any]:
    entries = loaded_unit_entries(call.hass)
    if ATTR_CONFIG_ENTRY_ID in call.data:
        entries = [device_entry(call)]
    return build_view(call.hass, entries)


class _Action(NamedTuple):
    handler: Callable[[ServiceCall], Awaitable[ServiceResponse]]
    fields: dict[Any, Any]
    response: SupportsResponse = SupportsResponse.NONE
    admin: bool = False
    """For what core itself leaves to administrators: statistics, the Energy dashboard."""


_ENTRY = {vol.Required(ATTR_CONFIG_ENTRY_ID): cv.string}
_ACTIONS = {
    "read_points": _Action(
        _read_points,
        {**_ENTRY, vol.Optional(CONF_MODEL): cv.positive_int},
        SupportsResponse.ONLY,
    ),
    "rediscover": _Action(_rediscover, _ENTRY, SupportsResponse.OPTIONAL),
    "export_profile": _Action(_export_profile, _ENTRY, SupportsResponse.ONLY),
    "dashboard": _Action(
        _dashboard,
        {vol.Optional(ATTR_CONFIG_ENTRY_ID): cv.string},
        SupportsResponse.ONLY,
    ),
    "add_to_energy_dashboard": _Action(
        energy.add_to_energy_dashboard,
        _ENTRY | energy.ADD_FIELDS,
        SupportsResponse.OPTIONAL,
        admin=True,
    ),
    "drop_offset": _Action(totals.drop_offset, totals.DROP_OFFSET_FIELDS, admin=True),
    "set_power_limit": _Action(
        control.set_power_limit, _ENTRY | control.POWER_LIMIT_FIELDS
    ),
    "clear_power_limit": _Action(control.clear_power_limit, _ENTRY),
    "set_battery_mode": _Action(
        control.set_battery_mode, _ENTRY | control.BATTERY_MODE_FIELDS
    ),
    "set_export_limit": _Action(
        export.set_export_limit, _ENTRY | export.EXPORT_LIMIT_FIELDS
    ),
    "clear_export_limit": _Action(export.clear_export_limit, _ENTRY),
    "release_controls": _Action(control.release_controls, _ENTRY),
}


async def _handle(call: ServiceCall) -> ServiceResponse:
    await async_wait_for_reload(call)
    with translated_errors():
        response = await _ACTIONS[call.service].handler(call)
    return response if call.return_response else None


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    for name, action in _ACTIONS.items():
        register = (
            partial(async_register_admin_service, hass)
            if action.admin
            else hass.services.async_register
        )
        register(DOMAIN, name, _handle, vol.Schema(action.fields), action.response)
