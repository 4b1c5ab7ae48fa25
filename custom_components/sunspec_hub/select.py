"""The battery's mode."""

from dataclasses import dataclass
from typing import override

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .control.entity import (
    ControlDescription,
    ControlEntity,
    async_add_control_entities,
)
from .coordinator import SunSpecConfigEntry
from .sunspec import Control, Mode

# The controller serialises writes itself.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class Description(ControlDescription, SelectEntityDescription):
    """A choice among modes."""


MODE = Description(
    key="Mode",
    translation_key="battery_mode",
    control=Control.BATTERY,
    options=[mode.value for mode in Mode],
)


class ModeSelect(ControlEntity, SelectEntity):
    """The battery's mode."""

    entity_description: Description

    @property
    @override
    def current_option(self) -> str | None:
        """Return the mode that the device's limits amount to."""
        battery = self._panel.battery()
        return battery.mode.value if battery else None

    @override
    async def async_select_option(self, option: str) -> None:
        """Change the mode."""
        await self._async_run(lambda panel: panel.set_battery(Mode(option), {}))


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the select."""
    async_add_control_entities(entry, async_add_entities, ModeSelect, [MODE])
