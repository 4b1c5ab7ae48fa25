"""The state that goes with the two connection buttons."""

from dataclasses import dataclass
from typing import override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..entries import SunSpecConfigEntry
from ..sunspec import Control
from .entity import ControlDescription, ControlEntity, async_add_control_entities


@dataclass(frozen=True, kw_only=True)
class Description(ControlDescription, BinarySensorEntityDescription):
    """A control's effect."""


GRID_CONNECTION = Description(
    key="GridConnection",
    translation_key="grid_connection",
    control=Control.CONNECTION,
    device_class=BinarySensorDeviceClass.CONNECTIVITY,
    entity_category=EntityCategory.DIAGNOSTIC,
)


class GridConnectionSensor(ControlEntity, BinarySensorEntity):
    """Whether the device is on the grid."""

    entity_description: Description

    @property
    @override
    def is_on(self) -> bool | None:
        """Return what the device shows, and never what it was told."""
        return self._controls.connected


@callback
def async_add_grid_connection(
    entry: SunSpecConfigEntry, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Add the sensor where the buttons are."""
    async_add_control_entities(
        entry, async_add_entities, GridConnectionSensor, [GRID_CONNECTION]
    )
