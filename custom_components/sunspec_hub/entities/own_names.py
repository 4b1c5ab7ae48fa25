"""The states and flags that the author of a profile file has named."""

from homeassistant.components.sensor import ATTR_OPTIONS
from homeassistant.const import STATE_UNAVAILABLE, STATE_UNKNOWN, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..sunspec import Channel, Role, Unit


@callback
def states_of(
    hass: HomeAssistant, channel: Channel, unique_id: str, translation_key: str | None
) -> dict[int, str]:
    """Return a sensor's states by code: as written, where a key would be shown bare.

    A sensor that already has a key among its states keeps it, for automations test it.
    """
    if not channel.names:
        return dict(channel.symbols)
    registry = er.async_get(hass)
    entity_id = registry.async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id)
    known = registry.async_get(entity_id or "")
    in_use = ((known and known.capabilities) or {}).get(ATTR_OPTIONS, ())
    texts = async_get_cached_translations(hass, hass.config.language, "entity", DOMAIN)
    path = f"component.{DOMAIN}.entity.sensor.{translation_key}.state"
    return dict(channel.symbols) | {
        code: name
        for code, name in channel.names.items()
        if name not in (STATE_UNKNOWN, STATE_UNAVAILABLE)
        and (key := channel.symbols[code]) not in in_use
        and f"{path}.{key}" not in texts
    }


def flag_names(unit: Unit) -> dict[str, str]:
    """Return the names that were written for a unit's flags and faults, by key."""
    return {
        channel.symbols[code]: name
        for channel in unit.profile.channels
        for code, name in channel.names.items()
        if channel.role is not Role.STATE or code in channel.faults
    }
