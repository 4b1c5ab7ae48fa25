"""What each unit is to the home."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..const import CONF_AT_GRID
from ..entries import SunSpecConfigEntry, loaded_unit_entries
from ..sunspec import Roles, Unit, roles_in_home, roles_of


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
