"""An event for each alarm that is raised or cleared."""

from typing import override

from homeassistant.components.event import EventEntity, EventEntityDescription
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .coordinator import SunSpecCoordinator
from .entities.own_names import flag_names
from .entity import SunSpecEntity, async_add_channel_entities
from .entries import SunSpecConfigEntry
from .messages.problems import flag_text
from .sunspec import PROBLEM, Channel

PARALLEL_UPDATES = 0

ALARM = EventEntityDescription(
    key="Alarm",
    translation_key="alarm",
    event_types=["raised", "cleared"],
)


class AlarmEvent(SunSpecEntity, EventEntity):
    """The alarms of one component. Always available: coming back is no event."""

    def __init__(self, coordinator: SunSpecCoordinator, channel: Channel) -> None:
        """Have the component's alarms polled."""
        super().__init__(coordinator, ALARM, channel.component, [channel.key])
        self._component = channel.component

    @override
    @callback
    def _handle_coordinator_update(self) -> None:
        for alarm in self.coordinator.unit.alarm_news:
            if alarm.component != self._component:
                continue
            self._trigger_event(
                "raised" if alarm.raised else "cleared",
                {
                    "flag": alarm.flag,
                    "description": flag_text(
                        self.hass, alarm.flag, flag_names(self.coordinator.unit)
                    ),
                    **self.coordinator.devices.named(alarm.parts),
                },
            )
            self.async_write_ha_state()


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add an event entity beside each problem sensor."""
    async_add_channel_entities(
        entry.runtime_data.coordinator, async_add_entities, _create
    )


def _create(coordinator: SunSpecCoordinator, channel: Channel) -> AlarmEvent | None:
    if channel.source or channel.tag != PROBLEM:
        return None
    return AlarmEvent(coordinator, channel)
