"""The sensor of a total, which starts where its statistic ends."""

import asyncio
from dataclasses import asdict
from typing import Any, override

from sqlalchemy.exc import SQLAlchemyError

from homeassistant.components.sensor import SensorEntity, SensorEntityDescription
from homeassistant.const import EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import Event, callback
from homeassistant.helpers.restore_state import RestoredExtraData, RestoreEntity

from ..const import LOGGER
from ..coordinator import SunSpecCoordinator
from ..entity import ChannelEntity
from ..storage.stores import counter_in
from ..sunspec import Channel, Counter
from .statistics import async_end_of, async_unbook, is_recording

# Each look is a query of the recorder's database (seconds).
LOOK_AGAIN_AFTER = 50


class TotalSensor(ChannelEntity, SensorEntity, RestoreEntity):
    """A guarded lifetime total."""

    def __init__(
        self,
        coordinator: SunSpecCoordinator,
        description: SensorEntityDescription,
        channel: Channel,
    ) -> None:
        """Prepare."""
        super().__init__(coordinator, description, channel)
        self._look_at = 0.0
        self._unbooking = asyncio.Lock()

    @property
    def _counter(self) -> Counter:
        return self.coordinator.unit.counter(self._key)

    @property
    @override
    def native_value(self) -> float | None:
        """Return the total."""
        value = self.value
        return value if isinstance(value, int | float) else None

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Say if the total is calculated, or else how far it is from the device's."""
        if self.channel.calculated:
            return {"calculated": True}
        return {"offset": offset} if (offset := self._counter.offset) else None

    @property
    @override
    def extra_restore_state_data(self) -> RestoredExtraData:
        """Have core keep a second copy of the counter, in case ours is lost."""
        return RestoredExtraData(asdict(self._counter))

    @override
    async def async_added_to_hass(self) -> None:
        """Join the statistic of this entity id, before the first state is written."""
        known = (self.entity_id, Counter.ANY_SENSOR)
        if self._counter.shown_as not in known and is_recording(self.hass):
            await self._async_resume()
        self.async_on_remove(
            self.hass.bus.async_listen(
                EVENT_RECORDER_5MIN_STATISTICS_GENERATED, self._unbook_soon
            )
        )
        self._counter.shown_as = self.entity_id
        await super().async_added_to_hass()

    @callback
    def drop_offset(self) -> None:
        """Show the device's own figure from now on."""
        self.coordinator.unit.drop_offset(self._key)
        self.coordinator.async_save_totals()

    async def _async_resume(self) -> None:
        unit = self.native_unit_of_measurement
        try:
            end = await async_end_of(self.hass, self.entity_id, unit)
        except SQLAlchemyError as err:
            LOGGER.warning("Cannot read the statistic of %s: %s", self.entity_id, err)
            return
        if end:
            earlier = counter_in(await self.async_get_last_extra_data())
            self.coordinator.unit.resume_total(self._key, end.value, end.at, earlier)

    @override
    @callback
    def _handle_coordinator_update(self) -> None:
        super()._handle_coordinator_update()
        # What the recorder compiles to catch up after a start comes without an event.
        if self._counter.shifts and self.hass.loop.time() >= self._look_at:
            self._unbook_soon()

    @callback
    def _unbook_soon(self, _event: Event | None = None) -> None:
        if not is_recording(self.hass):
            self._counter.shifts.clear()
        elif self._counter.shifts:
            self._look_at = self.hass.loop.time() + LOOK_AGAIN_AFTER
            self.coordinator.config_entry.async_create_task(
                self.hass, self._async_unbook()
            )

    async def _async_unbook(self) -> None:
        counter, unit = self._counter, self.native_unit_of_measurement
        async with self._unbooking:
            while counter.shifts and (
                done := await async_unbook(
                    self.hass, self.entity_id, unit, counter.shifts
                )
            ):
                del counter.shifts[:done]
