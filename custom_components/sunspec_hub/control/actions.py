"""The actions that write to a device, each allowed to those who may use its entity."""

from datetime import timedelta
from typing import Any

import voluptuous as vol

from homeassistant.const import CONF_MODE, Platform
from homeassistant.core import ServiceCall
from homeassistant.helpers import config_validation as cv

from ..calls import async_check_permission, device_entry
from ..sunspec import Control, InvalidCommandError, Mode
from .manager import ControlManager

ATTR_DURATION = "duration"
ATTR_PERCENT = "percent"
ATTR_POWER = "power"
ATTR_UNTIL_LEVEL = "until_level"
ATTR_WATTS = "watts"

POWER_LIMIT_FIELDS: dict[Any, Any] = {
    vol.Optional(ATTR_PERCENT): vol.Coerce(float),
    vol.Optional(ATTR_WATTS): vol.Coerce(float),
}
BATTERY_MODE_FIELDS: dict[Any, Any] = {
    vol.Required(CONF_MODE): vol.In([mode.value for mode in Mode]),
    vol.Optional(ATTR_POWER): vol.Coerce(float),
    vol.Optional(ATTR_DURATION): vol.All(
        cv.time_period, vol.Range(min=timedelta(seconds=1), max=timedelta(days=366))
    ),
    vol.Optional(ATTR_UNTIL_LEVEL): vol.Coerce(float),
}


async def set_power_limit(call: ServiceCall) -> None:
    """Limit the power, in percent or in watts."""
    data, control = call.data, Control.POWER_LIMIT
    manager = await _async_manager(call, control, Platform.NUMBER, "PowerLimit")
    if (ATTR_PERCENT in data) == (ATTR_WATTS in data):
        raise InvalidCommandError("percent_or_watts")
    await manager.async_run(
        control,
        lambda controls: (
            controls.power_limit.set_watts(data[ATTR_WATTS])
            if ATTR_WATTS in data
            else controls.power_limit.set(data[ATTR_PERCENT])
        ),
    )


async def clear_power_limit(call: ServiceCall) -> None:
    """End the owner's power limit."""
    control = Control.POWER_LIMIT
    manager = await _async_manager(call, control, Platform.SWITCH, "PowerLimit")
    await manager.async_run(control, lambda controls: controls.power_limit.release())


async def set_battery_mode(call: ServiceCall) -> None:
    """Set the battery's mode, for good or until a time or a charge level."""
    data, control = call.data, Control.BATTERY
    manager = await _async_manager(call, control, Platform.SELECT, "Mode")
    if ATTR_POWER in data:
        await _async_manager(call, control, Platform.NUMBER, "ForcedPower")
    duration = data.get(ATTR_DURATION)
    await manager.async_run(
        control,
        lambda controls: controls.battery.set_mode(
            Mode(data[CONF_MODE]),
            power=data.get(ATTR_POWER),
            duration=duration and duration.total_seconds(),
            until_level=data.get(ATTR_UNTIL_LEVEL),
        ),
    )


async def release_controls(call: ServiceCall) -> None:
    """Hand every control back to the device."""
    manager = await _async_manager(call, None, Platform.BUTTON, "ReleaseControls")
    await manager.async_run(None, lambda controls: controls.release_all())


async def _async_manager(
    call: ServiceCall, control: Control | None, platform: Platform, key: str
) -> ControlManager:
    entry = device_entry(call)
    if (manager := entry.runtime_data.control) is None:
        raise InvalidCommandError("control_not_allowed", name=entry.title)
    component = manager.controls.component_of(control) if control else "unit"
    await async_check_permission(call, entry, platform, f"{component}_{key}")
    return manager
