"""What comes before an action: its entry is there, and its caller is allowed."""

import asyncio
from contextlib import suppress

from homeassistant.auth.permissions.const import POLICY_CONTROL
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import ATTR_CONFIG_ENTRY_ID, Platform
from homeassistant.core import ServiceCall
from homeassistant.exceptions import Unauthorized, UnknownUser
from homeassistant.helpers.service import async_get_config_entry

from .const import DOMAIN
from .entries import SiteConfigEntry, SunSpecConfigEntry, entity_of, is_site
from .sunspec import InvalidCommandError

# A reload from the cache takes well under a second; this allows for a slow device.
RELOAD_WAIT = 10.0


async def async_wait_for_reload(call: ServiceCall) -> None:
    """Wait briefly while the call's entry, or any if it names none, is being reloaded."""
    named = call.data.get(ATTR_CONFIG_ENTRY_ID)
    with suppress(TimeoutError):
        async with asyncio.timeout(RELOAD_WAIT):
            for entry in call.hass.config_entries.async_entries(DOMAIN):
                if named in (None, entry.entry_id):
                    async with entry.setup_lock:
                        pass


def device_entry(call: ServiceCall) -> SunSpecConfigEntry:
    """Return the loaded entry that a call names, which must be a device's."""
    entry: SunSpecConfigEntry | SiteConfigEntry = async_get_config_entry(
        call.hass, DOMAIN, call.data[ATTR_CONFIG_ENTRY_ID]
    )
    if is_site(entry):
        raise InvalidCommandError("needs_device", name=entry.title)
    return entry


async def async_check_permission(
    call: ServiceCall, entry: ConfigEntry, platform: Platform, key: str
) -> None:
    """Raise unless the caller may use the entry's entity with this component and key."""
    if (user_id := call.context.user_id) is None:
        return
    if (user := await call.hass.auth.async_get_user(user_id)) is None:
        raise UnknownUser(context=call.context, user_id=user_id)
    entity_id = entity_of(call.hass, entry, platform, key)
    if not (
        user.permissions.check_entity(entity_id, POLICY_CONTROL)
        if entity_id
        else user.permissions.access_all_entities(POLICY_CONTROL)
    ):
        raise Unauthorized(
            context=call.context, entity_id=entity_id, permission=POLICY_CONTROL
        )
