"""Problems, weak strings, and whether the unit answers."""

from typing import Any, override

from homeassistant.components.binary_sensor import (
    BinarySensorDeviceClass,
    BinarySensorEntity,
    BinarySensorEntityDescription,
)
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .control.grid_connection import async_add_grid_connection
from .coordinator import SunSpecCoordinator
from .entity import ChannelEntity, SunSpecEntity, async_add_channel_entities
from .entries import SunSpecConfigEntry
from .sunspec import PROBLEM, WEAK, Channel

PARALLEL_UPDATES = 0

CONNECTIVITY = BinarySensorEntityDescription(
    key="Connectivity",
    device_class=BinarySensorDeviceClass.CONNECTIVITY,
    entity_category=EntityCategory.DIAGNOSTIC,
)
PROBLEMS = {
    tag: BinarySensorEntityDescription(
        key=tag,
        translation_key=tag.lower(),
        device_class=BinarySensorDeviceClass.PROBLEM,
    )
    for tag in (PROBLEM, WEAK)
}


class ConnectivitySensor(SunSpecEntity, BinarySensorEntity):
    """Whether the unit answers."""

    @property
    @override
    def is_on(self) -> bool | None:
        """Return whether the last poll gave readings."""
        return self.coordinator.online


class ProblemSensor(ChannelEntity, BinarySensorEntity):
    """Whether something is wrong with a component."""

    @property
    @override
    def is_on(self) -> bool | None:
        """Return whether any flag is raised."""
        return None if self.value is None else bool(self.value)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Return the flags, and the modules or strings that have one."""
        if not isinstance(flags := self.value, frozenset):
            return None
        component = self.channel.component
        parts = self.coordinator.unit.troubled_parts(component)
        return {"flags": sorted(flags), **self.coordinator.devices.named(parts)}


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the binary sensors, now and as channels come alive."""
    coordinator = entry.runtime_data.coordinator
    async_add_entities([ConnectivitySensor(coordinator, CONNECTIVITY)])
    async_add_grid_connection(entry, async_add_entities)
    async_add_channel_entities(coordinator, async_add_entities, _create)


def _create(coordinator: SunSpecCoordinator, channel: Channel) -> ProblemSensor | None:
    if channel.source or channel.tag not in PROBLEMS:
        return None
    return ProblemSensor(coordinator, PROBLEMS[channel.tag], channel)
