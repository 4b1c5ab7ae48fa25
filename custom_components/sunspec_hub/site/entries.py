"""The site's entry, the units' entries, and what each unit is to the home."""

from typing import TYPE_CHECKING, TypeIs

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import CONF_AT_GRID, CONF_KEY, CONF_SITE, DOMAIN
from ..sunspec import Roles, Unit, roles_in_home, roles_of

if TYPE_CHECKING:
    from ..coordinator import SunSpecConfigEntry
    from .coordinator import Site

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


def unit_roles(entry: ConfigEntry, unit: Unit) -> Roles:
    """Return a unit's roles, judged apart from the other units."""
    return roles_of(unit.profile, unit.present, entry.options.get(CONF_AT_GRID, {}))


@callback
def home_roles(hass: HomeAssistant) -> dict[SunSpecConfigEntry, Roles]:
    """Return the roles of each loaded unit among the others."""
    return roles_in_home(
        {
            entry: unit_roles(entry, entry.runtime_data.coordinator.unit)
            for entry in loaded_unit_entries(hass)
        }
    )


@callback
def sensor_of(hass: HomeAssistant, entry: ConfigEntry, key: str | None) -> str | None:
    """Return the entity id of a channel's sensor, if it has one yet."""
    unique_id = f"{entry.data[CONF_KEY]}_{key}"
    return er.async_get(hass).async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id)
