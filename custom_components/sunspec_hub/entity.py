"""What all entities share."""

import asyncio
from collections.abc import Callable, Iterable
from typing import override

from homeassistant.core import callback
from homeassistant.helpers.entity import Entity, EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from .const import CONF_KEY
from .coordinator import SunSpecCoordinator
from .sunspec import Channel, Value


class SunSpecEntity(CoordinatorEntity[SunSpecCoordinator]):
    """An entity of one component, which writes its state only when that is news."""

    _attr_has_entity_name = True

    def __init__(
        self,
        coordinator: SunSpecCoordinator,
        description: EntityDescription,
        component: str | None = None,
        needs: Iterable[str] = (),
    ) -> None:
        """Tie the entity to a component, or else to the unit as a whole."""
        super().__init__(coordinator, tuple(needs))
        self.entity_description = description
        key = coordinator.config_entry.data[CONF_KEY]
        self._attr_unique_id = f"{key}_{component or 'unit'}_{description.key}"
        root = coordinator.unit.profile.root.id
        self._attr_device_info = coordinator.devices.info(component or root)
        self._written: object = None

    @override
    async def async_added_to_hass(self) -> None:
        """Note the first state, which core writes."""
        # Core adds entities back to back, and a combiner's would stall the event loop.
        await asyncio.sleep(0)
        await super().async_added_to_hass()
        self._written = self._snapshot()

    def _snapshot(self) -> object:
        """Return all that the state depends on."""
        return self.available, self.state

    @override
    @callback
    def _handle_coordinator_update(self) -> None:
        if (snapshot := self._snapshot()) != self._written:
            self._written = snapshot
            self.async_write_ha_state()


class ChannelEntity(SunSpecEntity):
    """An entity that shows one channel."""

    def __init__(
        self,
        coordinator: SunSpecCoordinator,
        description: EntityDescription,
        channel: Channel,
    ) -> None:
        """Have the channel polled for as long as the entity is enabled."""
        super().__init__(coordinator, description, channel.component, [channel.key])
        self._key = channel.key
        self._channel = channel
        self._values = coordinator.data

    @property
    def channel(self) -> Channel:
        """Return the channel in use, which a new map may have replaced."""
        return self.coordinator.unit.channels.get(self._key, self._channel)

    @property
    def value(self) -> Value:
        """Return the channel's present value."""
        return self._values.current.get(self._key)

    @property
    @override
    def available(self) -> bool:
        """Follow the channel's own model, not the whole device."""
        return self._key in self._values.current

    @override
    def _snapshot(self) -> None:
        """The readings say what has changed, so there is nothing to compare."""

    @override
    @callback
    def _handle_coordinator_update(self) -> None:
        if self._key in self._values.changed:
            self.async_write_ha_state()


@callback
def async_add_channel_entities(
    coordinator: SunSpecCoordinator,
    async_add_entities: AddConfigEntryEntitiesCallback,
    create: Callable[[SunSpecCoordinator, Channel], Entity | None],
) -> None:
    """Make a platform's entity for each channel, once that has had a value."""
    offered: set[str] = set()

    @callback
    def add_new() -> None:
        unit = coordinator.unit
        offered.intersection_update(unit.history.seen)
        new = [key for key in unit.seen if key not in offered]
        offered.update(new)
        entities = (create(coordinator, unit.channels[key]) for key in new)
        async_add_entities([entity for entity in entities if entity])

    coordinator.async_on_new_channels(add_new)
