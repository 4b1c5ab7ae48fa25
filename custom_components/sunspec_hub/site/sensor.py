"""The site's totals as sensors."""

from typing import override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import UnitOfEnergy, UnitOfPower
from homeassistant.core import callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..entries import SiteConfigEntry
from .entity import SiteEntity


def _power(tag: str, translation_key: str) -> SensorEntityDescription:
    return SensorEntityDescription(
        key=tag,
        translation_key=translation_key,
        device_class=SensorDeviceClass.POWER,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfPower.WATT,
        suggested_display_precision=0,
    )


def _energy(tag: str, translation_key: str) -> SensorEntityDescription:
    return SensorEntityDescription(
        key=tag,
        translation_key=translation_key,
        device_class=SensorDeviceClass.ENERGY,
        state_class=SensorStateClass.TOTAL_INCREASING,
        native_unit_of_measurement=UnitOfEnergy.WATT_HOUR,
        suggested_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=2,
    )


BATTERY = _power("BatteryPower", "site_battery_power")
SENSORS = (
    _power("SolarPower", "site_solar_power"),
    _power("GridPower", "site_grid_power"),
    _power("HousePower", "site_house_power"),
    _power("SurplusPower", "site_surplus_power"),
    _energy("SolarEnergy", "site_solar_energy"),
    _energy("HouseEnergy", "site_house_energy"),
)


class SiteSensor(SiteEntity, SensorEntity):
    """One of the site's figures."""

    @property
    @override
    def native_value(self) -> float | None:
        """Return the figure."""
        return self.coordinator.data.get(self.entity_description.key)

    @property
    @override
    def available(self) -> bool:
        """Show no figure rather than a wrong one."""
        return self.native_value is not None


@callback
def async_add_site_sensors(
    entry: SiteConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensors; the battery's comes with the first battery."""
    site, waiting = entry.runtime_data, [BATTERY]

    @callback
    def add_battery() -> None:
        if waiting and BATTERY.key in site.data:
            async_add_entities([SiteSensor(site, waiting.pop())])

    async_add_entities(SiteSensor(site, description) for description in SENSORS)
    entry.async_on_unload(site.async_add_listener(add_battery))
    add_battery()
