"""The export limit's actions, each allowed to those who may use its entity."""

from typing import Any

import voluptuous as vol

from homeassistant.const import ATTR_CONFIG_ENTRY_ID, Platform
from homeassistant.core import ServiceCall
from homeassistant.helpers.service import async_get_config_entry

from ...calls import async_check_permission
from ...const import DOMAIN
from ...control.actions import ATTR_WATTS
from ...entries import is_site
from ...sunspec import InvalidCommandError
from .entities import EXPORT_LIMIT, EXPORT_LIMIT_ENABLED
from .limiter import ExportLimiter

EXPORT_LIMIT_FIELDS: dict[Any, Any] = {vol.Required(ATTR_WATTS): vol.Coerce(float)}


async def set_export_limit(call: ServiceCall) -> None:
    """Hold export at the grid under some watts."""
    limiter = await _async_limiter(call, Platform.NUMBER, EXPORT_LIMIT.key)
    await limiter.async_set(call.data[ATTR_WATTS])


async def clear_export_limit(call: ServiceCall) -> None:
    """End the export limit."""
    limiter = await _async_limiter(call, Platform.SWITCH, EXPORT_LIMIT_ENABLED.key)
    await limiter.async_clear()


async def _async_limiter(
    call: ServiceCall, platform: Platform, key: str
) -> ExportLimiter:
    entry = async_get_config_entry(call.hass, DOMAIN, call.data[ATTR_CONFIG_ENTRY_ID])
    if not is_site(entry):
        raise InvalidCommandError("needs_site", name=entry.title)
    await async_check_permission(call, entry, platform, f"site_{key}")
    return entry.runtime_data.export_limit
