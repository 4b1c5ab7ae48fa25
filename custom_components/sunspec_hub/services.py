"""The actions."""

from collections.abc import Awaitable, Callable
from typing import Any

import voluptuous as vol

from homeassistant.const import ATTR_CONFIG_ENTRY_ID, CONF_MODE, CONF_MODEL, CONF_PORT
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_get_config_entry

from .const import CONF_UNIT_ID, DOMAIN
from .control.commands import Commands
from .coordinator import SunSpecConfigEntry
from .dashboard.view import build_view
from .messages.text import translated_errors
from .site.entries import SiteConfigEntry, is_site, loaded_unit_entries
from .sunspec import FORCED, FORCED_POWER, Control, InvalidCommandError, Mode

ATTR_PERCENT = "percent"
ATTR_POWER = "power"
ATTR_WATTS = "watts"


def _entry(call: ServiceCall) -> SunSpecConfigEntry:
    entry: SunSpecConfigEntry | SiteConfigEntry = async_get_config_entry(
        call.hass, DOMAIN, call.data[ATTR_CONFIG_ENTRY_ID]
    )
    if is_site(entry):
        raise InvalidCommandError("needs_device", name=entry.title)
    return entry


def _commands(call: ServiceCall) -> Commands:
    entry = _entry(call)
    if entry.runtime_data.commands is None:
        raise InvalidCommandError("control_not_allowed", name=entry.title)
    return entry.runtime_data.commands


async def _read_points(call: ServiceCall) -> dict[str, Any]:
    unit = _entry(call).runtime_data.coordinator.unit
    return {"models": await unit.read_points(call.data.get(CONF_MODEL))}


async def _rediscover(call: ServiceCall) -> dict[str, Any]:
    return (await _entry(call).runtime_data.coordinator.async_rediscover()).as_dict()


async def _export_profile(call: ServiceCall) -> dict[str, Any]:
    entry = _entry(call)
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
        entries = [_entry(call)]
    return build_view(call.hass, entries)


async def _set_power_limit(call: ServiceCall) -> None:
    data = call.data
    if (ATTR_PERCENT in data) == (ATTR_WATTS in data):
        raise InvalidCommandError("percent_or_watts")
    await _commands(call).async_run(
        Control.POWER_LIMIT,
        lambda panel: (
            panel.limit_watts(data[ATTR_WATTS])
            if ATTR_WATTS in data
            else panel.set(Control.POWER_LIMIT, data[ATTR_PERCENT])
        ),
    )


async def _clear_power_limit(call: ServiceCall) -> None:
    await _commands(call).async_run(
        Control.POWER_LIMIT, lambda panel: panel.release(Control.POWER_LIMIT)
    )


async def _set_battery_mode(call: ServiceCall) -> None:
    mode = Mode(call.data[CONF_MODE])
    changes = {FORCED_POWER: call.data[ATTR_POWER]} if ATTR_POWER in call.data else {}
    if changes and mode not in FORCED:
        raise InvalidCommandError("power_needs_forced_mode")
    await _commands(call).async_run(
        Control.BATTERY, lambda panel: panel.set_battery(mode, changes)
    )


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
        _set_power_limit,
        {
            **_ENTRY,
            vol.Optional(ATTR_PERCENT): vol.Coerce(float),
            vol.Optional(ATTR_WATTS): vol.Coerce(float),
        },
        SupportsResponse.NONE,
    ),
    "clear_power_limit": (_clear_power_limit, _ENTRY, SupportsResponse.NONE),
    "set_battery_mode": (
        _set_battery_mode,
        {
            **_ENTRY,
            vol.Required(CONF_MODE): vol.In([mode.value for mode in Mode]),
            vol.Optional(ATTR_POWER): vol.Coerce(float),
        },
        SupportsResponse.NONE,
    ),
}


async def _handle(call: ServiceCall) -> ServiceResponse:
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
