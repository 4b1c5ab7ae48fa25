"""A sensor for each channel, and two for the link itself."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, override

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import MAX_LENGTH_STATE_STATE, EntityCategory, UnitOfTime
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.helpers.typing import StateType
from homeassistant.util import dt as dt_util

from .coordinator import SunSpecCoordinator
from .entities.descriptions import describe
from .entities.own_names import states_of
from .entities.problem_details import async_add_problem_details
from .entity import ChannelEntity, SunSpecEntity, async_add_channel_entities
from .entries import SiteConfigEntry, SunSpecConfigEntry, is_site
from .site.sensor import async_add_site_sensors
from .sunspec import Channel, Role, flags_of
from .totals.sensor import TotalSensor

PARALLEL_UPDATES = 0


class ChannelSensor(ChannelEntity, SensorEntity):
    """A number, as the device gave it."""

    @property
    @override
    def native_value(self) -> StateType | datetime:
        """Return the value."""
        value = self.value
        return value if isinstance(value, int | float) else None


class TextSensor(ChannelSensor):
    """A text."""

    @property
    @override
    def native_value(self) -> str | None:
        """Return as much of the text as a state can hold."""
        value = self.value
        return value[:MAX_LENGTH_STATE_STATE] if isinstance(value, str) else None


class TimestampSensor(ChannelSensor):
    """A point in time."""

    @property
    @override
    def native_value(self) -> datetime | None:
        """Return the time; zero is a clock that was never set."""
        if self.value and isinstance(self.value, int | float):
            with suppress(OverflowError, ValueError, OSError):
                return dt_util.utc_from_timestamp(self.channel.epoch + self.value)
        return None


class StateSensor(ChannelSensor):
    """A code from a list."""

    @property
    def _states(self) -> dict[int, str]:
        assert self.unique_id is not None
        return states_of(
            self.coordinator.hass, self.channel, self.unique_id, self.translation_key
        )

    @property
    @override
    def options(self) -> list[str]:
        """Return the states of the model that supplies the code."""
        return list(dict.fromkeys(self._states.values()))

    @property
    @override
    def native_value(self) -> str | None:
        """Return the code's name, if the list has it."""
        value = self.value
        return self._states.get(value) if isinstance(value, int) else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Keep a code that the list does not have."""
        if self.value is None or self.native_value is not None:
            return None
        return {"raw_value": self.value}


class FlagsSensor(ChannelSensor):
    """A bitfield. Its names can be longer than a state, so they are an attribute."""

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Return the names of the bits that are set."""
        if not isinstance(value := self.value, int):
            return None
        attributes = {"flags": flags_of(self.channel, value)}
        if self.channel.names:
            attributes["names"] = flags_of(self.channel, value, as_written=True)
        return attributes


_SENSORS: Mapping[Role, type[ChannelSensor | TotalSensor]] = {
    Role.MEASUREMENT: ChannelSensor,
    Role.RESETTING: ChannelSensor,
    Role.SETTING: ChannelSensor,
    Role.COUNTER: TotalSensor,
    Role.STATE: StateSensor,
    Role.FLAGS: FlagsSensor,
    Role.ALARMS: FlagsSensor,
    Role.TEXT: TextSensor,
    Role.TIMESTAMP: TimestampSensor,
}


@dataclass(frozen=True, kw_only=True)
class LinkSensorDescription(SensorEntityDescription):
    """A figure about the polling itself."""

    value_fn: Callable[[SunSpecCoordinator], float | None]


def _poll_time(coordinator: SunSpecCoordinator) -> float | None:
    seconds = coordinator.poll_times.get("fast") or coordinator.poll_times.get("slow")
    return seconds and round(seconds * 1000)


LINK_SENSORS = (
    LinkSensorDescription(
        key="PollTime",
        translation_key="poll_time",
        device_class=SensorDeviceClass.DURATION,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfTime.MILLISECONDS,
        suggested_display_precision=0,
        value_fn=_poll_time,
    ),
    LinkSensorDescription(
        key="FailedRequests",
        translation_key="failed_requests",
        state_class=SensorStateClass.TOTAL_INCREASING,
        value_fn=lambda coordinator: coordinator.unit.failed_requests,
    ),
)


class LinkSensor(SunSpecEntity, SensorEntity):
    """A figure about the polling itself."""

    entity_description: LinkSensorDescription
    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _attr_entity_registry_enabled_default = False

    @property
    @override
    def native_value(self) -> float | None:
        """Return the figure."""
        return self.entity_description.value_fn(self.coordinator)


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry | SiteConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the sensors, now and as channels come alive."""
    if is_site(entry):
        async_add_site_sensors(entry, async_add_entities)
        return
    coordinator = entry.runtime_data.coordinator
    async_add_channel_entities(coordinator, async_add_entities, _create)
    async_add_problem_details(coordinator, async_add_entities)
    async_add_entities(LinkSensor(coordinator, item) for item in LINK_SENSORS)


def _create(coordinator: SunSpecCoordinator, channel: Channel) -> SensorEntity | None:
    if (sensor := _SENSORS.get(channel.role)) is None:
        return None
    kind = coordinator.unit.components[channel.component].kind
    return sensor(coordinator, describe(channel, kind), channel)
