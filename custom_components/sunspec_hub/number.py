"""Limits and setpoints."""

from dataclasses import dataclass
from typing import override

from homeassistant.components.number import (
    NumberDeviceClass,
    NumberEntity,
    NumberEntityDescription,
    NumberMode,
)
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfPower
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .control.commands import Commands
from .control.entity import (
    ControlDescription,
    ControlEntity,
    async_add_control_entities,
)
from .coordinator import SunSpecConfigEntry
from .sunspec import CHARGE_LIMIT, DISCHARGE_LIMIT, FORCED_POWER, Control

# The controller serialises writes itself, and must see them all to keep the last.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class Description(ControlDescription, NumberEntityDescription):
    """A control's value, or with `battery_value` one of the battery's three."""

    battery_value: str | None = None
    up_to_rating: bool = False


NUMBERS = (
    Description(
        key="PowerLimit",
        translation_key="power_limit",
        control=Control.POWER_LIMIT,
        native_unit_of_measurement=PERCENTAGE,
        native_step=1,
    ),
    Description(
        key="FixedPowerFactor",
        translation_key="fixed_power_factor",
        control=Control.POWER_FACTOR,
        device_class=NumberDeviceClass.POWER_FACTOR,
        native_min_value=-1,
        native_max_value=1,
        native_step=0.01,
        mode=NumberMode.BOX,
        entity_category=EntityCategory.CONFIG,
        entity_registry_enabled_default=False,
    ),
    Description(
        key="FixedReactivePower",
        translation_key="fixed_reactive_power",
        control=Control.REACTIVE_POWER,
        native_unit_of_measurement=PERCENTAGE,
        native_min_value=-100,
        mode=NumberMode.BOX,
        entity_category=EntityCategory.CONFIG,
        entity_registry_enabled_default=False,
    ),
    Description(
        key="Setpoint",
        translation_key="setpoint",
        control=Control.SETPOINT,
        device_class=NumberDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        up_to_rating=True,
        mode=NumberMode.BOX,
    ),
    Description(
        key="Reserve",
        translation_key="reserve",
        control=Control.RESERVE,
        native_unit_of_measurement=PERCENTAGE,
        entity_category=EntityCategory.CONFIG,
    ),
    *(
        Description(
            key=key,
            translation_key=name,
            control=Control.BATTERY,
            battery_value=name,
            native_unit_of_measurement=PERCENTAGE,
            native_min_value=1,
        )
        for key, name in (
            ("ChargeLimit", CHARGE_LIMIT),
            ("DischargeLimit", DISCHARGE_LIMIT),
        )
    ),
    Description(
        key="ForcedPower",
        translation_key=FORCED_POWER,
        control=Control.BATTERY,
        battery_value=FORCED_POWER,
        device_class=NumberDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        native_min_value=1,
        up_to_rating=True,
        mode=NumberMode.BOX,
    ),
)


class ControlNumber(ControlEntity, NumberEntity):
    """A value that takes effect when it is set."""

    entity_description: Description

    def __init__(self, commands: Commands, description: Description) -> None:
        """Take the range from the device's rating, where it has to."""
        super().__init__(commands, description)
        if description.up_to_rating:
            rating = self._panel.rating(description.control) or 0
            self._attr_native_max_value = rating
            self._attr_native_min_value = description.native_min_value or -rating

    @property
    @override
    def native_value(self) -> float | None:
        """Return the value."""
        if (name := self.entity_description.battery_value) is None:
            return self._panel.status(self._control).value
        battery = self._panel.battery()
        return battery and battery.values[name]

    @override
    async def async_set_native_value(self, value: float) -> None:
        """Put a value in force."""
        if name := self.entity_description.battery_value:
            await self._async_run(lambda panel: panel.set_battery(None, {name: value}))
        else:
            await self._async_run(lambda panel: panel.set(self._control, value))


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the numbers."""
    async_add_control_entities(entry, async_add_entities, ControlNumber, NUMBERS)
