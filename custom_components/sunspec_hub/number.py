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

from .control.entity import (
    ControlDescription,
    ControlEntity,
    async_add_control_entities,
)
from .entries import SiteConfigEntry, SunSpecConfigEntry, is_site
from .site.export_limit.entities import EXPORT_LIMIT, ExportLimitNumber
from .sunspec import BatteryValue, Control, Controls

# Commands have a queue of their own, which must see them all to keep the last.
PARALLEL_UPDATES = 0


@dataclass(frozen=True, kw_only=True)
class Description(ControlDescription, NumberEntityDescription):
    """A control's value, or with `battery_value` one of the battery's three."""

    battery_value: BatteryValue | None = None

    @override
    def exists(self, controls: Controls) -> bool:
        """Tell whether the device has the control, and this one of its values."""
        value = self.battery_value
        return super().exists(controls) and (not value or controls.battery.has(value))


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
            translation_key=name.value,
            control=Control.BATTERY,
            battery_value=name,
            native_unit_of_measurement=PERCENTAGE,
            native_min_value=1,
        )
        for key, name in (
            ("ChargeLimit", BatteryValue.CHARGE_LIMIT),
            ("DischargeLimit", BatteryValue.DISCHARGE_LIMIT),
        )
    ),
    Description(
        key="ForcedPower",
        translation_key="forced_power",
        control=Control.BATTERY,
        battery_value=BatteryValue.FORCED_POWER,
        device_class=NumberDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.WATT,
        native_min_value=1,
        mode=NumberMode.BOX,
    ),
)


class ControlNumber(ControlEntity, NumberEntity):
    """A value that takes effect when it is set."""

    entity_description: Description

    @property
    @override
    def native_min_value(self) -> float:
        """Return the lowest value; that of a power follows from the device's rating."""
        if self._control is Control.SETPOINT and self._exists:
            return self._controls.setpoint(self._control).range[0]
        return super().native_min_value

    @property
    @override
    def native_max_value(self) -> float:
        """Return the highest value; that of a power is the device's rating."""
        if self._control is Control.SETPOINT and self._exists:
            return self._controls.setpoint(self._control).range[1]
        if (
            self.entity_description.battery_value is BatteryValue.FORCED_POWER
            and self._exists
        ):
            return self._controls.battery.rating or 0
        return super().native_max_value

    @property
    @override
    def native_value(self) -> float | None:
        """Return the value."""
        if name := self.entity_description.battery_value:
            return self._controls.battery.value(name)
        return self._controls.setpoint(self._control).status.value

    @override
    async def async_set_native_value(self, value: float) -> None:
        """Put a value in force."""
        if name := self.entity_description.battery_value:
            await self._async_run(lambda c: c.battery.set_value(name, value))
        else:
            await self._async_run(lambda c: c.setpoint(self._control).set(value))


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry | SiteConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the numbers."""
    if is_site(entry):
        async_add_entities([ExportLimitNumber(entry.runtime_data, EXPORT_LIMIT)])
        return
    async_add_control_entities(entry, async_add_entities, ControlNumber, NUMBERS)
