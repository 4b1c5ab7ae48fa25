"""The battery's mode."""

from dataclasses import dataclass
from typing import Any, override

from homeassistant.components.select import SelectEntity, SelectEntityDescription
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .control.actions import ATTR_UNTIL_LEVEL
from .control.entity import (
    ControlDescription,
    ControlEntity,
    async_add_control_entities,
)
from .control.manager import ControlManager
from .entries import SunSpecConfigEntry
from .sunspec import Control, Mode

# Commands have a queue of their own.
PARALLEL_UPDATES = 0

ATTR_UNTIL = "until"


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

    def __init__(self, manager: ControlManager, description: Description) -> None:
        """Offer the modes that the device has."""
        super().__init__(manager, description)
        self._attr_options = [mode.value for mode in self._controls.battery.modes]

    @property
    @override
    def current_option(self) -> str | None:
        """Return the mode."""
        mode = self._controls.battery.mode
        return mode.value if mode else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Add when the mode ends by itself, if it does."""
        attributes = super().extra_state_attributes or {}
        if ending := self._controls.battery.ending:
            attributes[ATTR_UNTIL] = (
                ending.at and dt_util.utc_from_timestamp(ending.at).isoformat()
            )
            attributes[ATTR_UNTIL_LEVEL] = ending.level
        return attributes

    @override
    async def async_select_option(self, option: str) -> None:
        """Change the mode."""
        await self._async_run(lambda c: c.battery.set_mode(Mode(option)))


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the select."""
    async_add_control_entities(entry, async_add_entities, ModeSelect, [MODE])
