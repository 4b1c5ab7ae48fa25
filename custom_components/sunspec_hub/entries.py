"""The two kinds of config entry, a unit's and the site's, and how to find them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeIs

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from .const import CONF_KEY, CONF_SITE, DOMAIN

if TYPE_CHECKING:
    from .control.manager import ControlManager
    from .coordinator import SunSpecCoordinator
    from .site.coordinator import Site


@dataclass(frozen=True, slots=True)
class Runtime:
    """The reading side of a unit's entry, and the writing side if control is allowed."""

    coordinator: SunSpecCoordinator
    control: ControlManager | None


type SunSpecConfigEntry = ConfigEntry[Runtime]
type SiteConfigEntry = ConfigEntry[Site]


def is_site(entry: SunSpecConfigEntry | SiteConfigEntry) -> TypeIs[SiteConfigEntry]:
    """Tell the site, which has no address and no unit, from the other entries."""
    return CONF_SITE in entry.data


@callback
def site_entry(hass: HomeAssistant) -> SiteConfigEntry | None:
    """Return the site's entry, loaded or not."""
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return next(filter(is_site, entries), None)


@callback
def unit_entries(hass: HomeAssistant) -> list[SunSpecConfigEntry]:
    """Return the entries that have an address, loaded or not."""
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return [entry for entry in entries if CONF_SITE not in entry.data]


@callback
def loaded_unit_entries(hass: HomeAssistant) -> list[SunSpecConfigEntry]:
    """Return the entries that have a unit at work."""
    entries = hass.config_entries.async_loaded_entries(DOMAIN)
    return [entry for entry in entries if CONF_SITE not in entry.data]


@callback
def entity_of(
    hass: HomeAssistant, entry: ConfigEntry, platform: str, key: str | None
) -> str | None:
    """Return the id of an entry's entity with this key, if it has one yet."""
    unique_id = f"{entry.data[CONF_KEY]}_{key}"
    return er.async_get(hass).async_get_entity_id(platform, DOMAIN, unique_id)


@callback
def sensor_of(hass: HomeAssistant, entry: ConfigEntry, key: str | None) -> str | None:
    """Return the entity id of a channel's sensor, if it has one yet."""
    return entity_of(hass, entry, Platform.SENSOR, key)
