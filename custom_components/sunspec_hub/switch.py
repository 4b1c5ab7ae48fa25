"""Switch limits and setpoints on and off."""

from dataclasses import dataclass
from typing import Any, override

from homeassistant.components.switch import SwitchEntity, SwitchEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .control.entity import (
    ControlDescription,
    ControlEntity,
    async_add_control_entities,
)
from .entries import SiteConfigEntry, SunSpecConfigEntry, is_site
from .site.export_limit.entities import EXPORT_LIMIT_ENABLED, ExportLimitSwitch
from .sunspec import Control

# Commands have a queue of their own.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class Description(ControlDescription, SwitchEntityDescription):
    """Whether a control is in force."""

    is_setting: bool = False
    """Whether on and off are the control's two values."""


SWITCHES = (
    Description(
        key="PowerLimit", translation_key="power_limit", control=Control.POWER_LIMIT
    ),
    Description(key="Setpoint", translation_key="setpoint", control=Control.SETPOINT),
    Description(
        key="FixedPowerFactor",
        translation_key="fixed_power_factor",
        control=Control.POWER_FACTOR,
        entity_category=EntityCategory.CONFIG,
        entity_registry_enabled_default=False,
    ),
    Description(
        key="FixedReactivePower",
        translation_key="fixed_reactive_power",
        control=Control.REACTIVE_POWER,
        entity_category=EntityCategory.CONFIG,
        entity_registry_enabled_default=False,
    ),
    Description(
        key="GridCharging",
        translation_key="grid_charging",
        control=Control.GRID_CHARGING,
        is_setting=True,
        entity_category=EntityCategory.CONFIG,
    ),
)


class ControlSwitch(ControlEntity, SwitchEntity):
    """Whether a control is in force."""

    entity_description: Description

    @property
    @override
    def is_on(self) -> bool | None:
        """Return whether it is."""
        return self._controls.setpoint(self._control).status.on

    @override
    async def async_turn_on(self, **kwargs: Any) -> None:
        """Put the last value in force again."""
        if self.entity_description.is_setting:
            await self._async_run(lambda c: c.setpoint(self._control).set(1))
        else:
            await self._async_run(lambda c: c.setpoint(self._control).resume())

    @override
    async def async_turn_off(self, **kwargs: Any) -> None:
        """Hand the control back to the device."""
        if self.entity_description.is_setting:
            await self._async_run(lambda c: c.setpoint(self._control).set(0))
        else:
            await self._async_run(lambda c: c.setpoint(self._control).release())


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry | SiteConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the switches."""
    if is_site(entry):
        async_add_entities(
            [ExportLimitSwitch(entry.runtime_data, EXPORT_LIMIT_ENABLED)]
        )
        return
    async_add_control_entities(entry, async_add_entities, ControlSwitch, SWITCHES)
