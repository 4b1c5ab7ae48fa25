"""The least that a sensor entity can be, to show what core charges for one."""

from collections.abc import Callable

from homeassistant.components.sensor import (
    DATA_COMPONENT,
    SensorDeviceClass,
    SensorEntity,
    SensorStateClass,
)
from homeassistant.const import UnitOfPower
from homeassistant.core import HomeAssistant


class PlainSensor(SensorEntity):
    """A power that is set from outside."""

    _attr_should_poll = False
    _attr_device_class = SensorDeviceClass.POWER
    _attr_state_class = SensorStateClass.MEASUREMENT
    _attr_native_unit_of_measurement = UnitOfPower.WATT

    def __init__(self, name: str) -> None:
        """Have a place in the entity registry, as any integration's sensor has."""
        self._attr_name = self._attr_unique_id = name

    def show(self, value: int) -> None:
        """Write a new state."""
        self._attr_native_value = value
        self.async_write_ha_state()


async def async_add_sensors(
    hass: HomeAssistant, name: str, number: int
) -> list[Callable[[int], None]]:
    """Add sensors, and return the function that writes each."""
    sensors = [PlainSensor(f"{name}_{index}") for index in range(number)]
    await hass.data[DATA_COMPONENT].async_add_entities(sensors)
    return [sensor.show for sensor in sensors]
