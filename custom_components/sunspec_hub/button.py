"""Discover again; connect and disconnect; release all controls."""

from dataclasses import dataclass
from typing import override

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .control.entity import (
    ControlDescription,
    ControlEntity,
    async_add_control_entities,
)
from .control.manager import ControlManager
from .entities.accept import async_add_accept_buttons
from .entity import SunSpecEntity
from .entries import SunSpecConfigEntry
from .messages.text import translated_errors
from .sunspec import Control

# Discovery and commands have queues of their own.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class Description(ControlDescription, ButtonEntityDescription):
    """A value that is sent at a press."""

    value: int


REDISCOVER = ButtonEntityDescription(
    key="Rediscover",
    translation_key="rediscover",
    entity_category=EntityCategory.DIAGNOSTIC,
)
RELEASE = ButtonEntityDescription(
    key="ReleaseControls",
    translation_key="release_controls",
    entity_category=EntityCategory.CONFIG,
)
# Buttons, not a switch: few devices read back what was commanded here. With a
# category they are not pressed along with a whole area, and this is the only one in
# which the device's page can show the state of the connection beside them.
CONNECTION = (
    Description(
        key="Connect",
        translation_key="connect",
        control=Control.CONNECTION,
        entity_category=EntityCategory.DIAGNOSTIC,
        value=1,
    ),
    Description(
        key="Disconnect",
        translation_key="disconnect",
        control=Control.CONNECTION,
        entity_category=EntityCategory.DIAGNOSTIC,
        # One stray tap would stop the plant, on most devices until someone notices.
        entity_registry_enabled_default=False,
        value=0,
    ),
)


class RediscoverButton(SunSpecEntity, ButtonEntity):
    """Discover the device again."""

    @override
    async def async_press(self) -> None:
        """Run discovery."""
        with translated_errors():
            await self.coordinator.async_rediscover()


class ReleaseButton(SunSpecEntity, ButtonEntity):
    """Hand every control back to the device."""

    def __init__(self, manager: ControlManager) -> None:
        """Belong to the unit as a whole."""
        super().__init__(manager.coordinator, RELEASE)
        self._manager = manager

    @override
    async def async_press(self) -> None:
        """Release them."""
        await self._manager.async_run(None, lambda controls: controls.release_all())


class ConnectionButton(ControlEntity, ButtonEntity):
    """Start or stop feeding in."""

    entity_description: Description

    @override
    async def async_press(self) -> None:
        """Send the value."""
        value = self.entity_description.value
        await self._async_run(lambda c: c.setpoint(self._control).set(value))


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the buttons."""
    async_add_entities([RediscoverButton(entry.runtime_data.coordinator, REDISCOVER)])
    async_add_accept_buttons(entry.runtime_data.coordinator, async_add_entities)
    if manager := entry.runtime_data.control:
        async_add_entities([ReleaseButton(manager)])
    async_add_control_entities(entry, async_add_entities, ConnectionButton, CONNECTION)
