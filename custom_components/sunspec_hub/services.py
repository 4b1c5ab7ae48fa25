"""The actions."""

from collections.abc import Awaitable, Callable
from typing import Any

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

from .const import CONF_UNIT_ID, DOMAIN
from .control import actions as control
from .control.calls import async_check_permission, async_wait_for_reload, device_entry
from .dashboard.view import build_view
from .messages.text import translated_errors
from .site.entries import loaded_unit_entries
from .site.export_limit import actions as export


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


type _Handler = Callable[[ServiceCall], Awaitable[ServiceResponse]]

_ENTRY = {vol.Required(ATTR_CONFIG_ENTRY_ID): cv.string}
_ACTIONS: dict[str, tuple[_Handler, dict[Any, Any], SupportsResponse]] = {
    "read_points": (
        _read_points,
        {**_ENTRY, vol.Optional(CONF_MODEL): cv.positive_int},
        SupportsResponse.ONLY,
    ),
    "rediscover": (_rediscover, _ENTRY, SupportsResponse.OPTIONAL),
    "export_profile": (_export_profile, _ENTRY, SupportsResponse.ONLY),
    "dashboard": (
        _dashboard,
        {vol.Optional(ATTR_CONFIG_ENTRY_ID): cv.string},
        SupportsResponse.ONLY,
    ),
    "set_power_limit": (
        control.set_power_limit,
        _ENTRY | control.POWER_LIMIT_FIELDS,
        SupportsResponse.NONE,
    ),
    "clear_power_limit": (control.clear_power_limit, _ENTRY, SupportsResponse.NONE),
    "set_battery_mode": (
        control.set_battery_mode,
        _ENTRY | control.BATTERY_MODE_FIELDS,
        SupportsResponse.NONE,
    ),
    "set_export_limit": (
        export.set_export_limit,
        _ENTRY | export.EXPORT_LIMIT_FIELDS,
        SupportsResponse.NONE,
    ),
    "clear_export_limit": (export.clear_export_limit, _ENTRY, SupportsResponse.NONE),
    "release_controls": (control.release_controls, _ENTRY, SupportsResponse.NONE),
}


async def _handle(call: ServiceCall) -> ServiceResponse:
    await async_wait_for_reload(call)
    with translated_errors():
        response = await _ACTIONS[call.service][0](call)
    return response if call.return_response else None


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions."""
    for name, (_, fields, response) in _ACTIONS.items():
        hass.services.async_register(
            DOMAIN, name, _handle, vol.Schema(fields), response
        )
