"""An entry's controls in Home Assistant: their store, their timer and their errors."""

import asyncio
from collections.abc import Awaitable, Callable
from datetime import datetime
import time
from typing import Self

from homeassistant.core import CALLBACK_TYPE, HassJob, callback
from homeassistant.helpers.event import async_call_later

from ..const import CONF_REVERT_TIME, DEFAULT_REVERT_TIME
from ..coordinator import SunSpecCoordinator
from ..messages.text import translated_errors
from ..storage.stores import Stores
from ..sunspec import (
    BATTERY_CONTROLS,
    Chain,
    Control,
    Controller,
    Intents,
    InvalidCommandError,
    Kind,
    Panel,
    Target,
)


class Commands:
    """The way in for control entities and actions."""

    def __init__(
        self, coordinator: SunSpecCoordinator, stores: Stores, intents: Intents
    ) -> None:
        """Follow the coordinator's map, and resume what has not lapsed."""
        self.coordinator = coordinator
        entry = coordinator.config_entry
        revert_time = int(entry.options.get(CONF_REVERT_TIME, DEFAULT_REVERT_TIME))
        self._controller = Controller(coordinator.unit.reader, intents, revert_time)
        self.panel = Panel(self._controller, self._polled)
        self._store = stores.intents
        self._chain: Chain | None = None
        self._keys: dict[tuple[int, str], str] = {}
        self._cancel: CALLBACK_TYPE | None = None
        self._stopped = False
        coordinator.async_on_new_channels(self._follow_map)
        entry.async_on_unload(self._async_stop)
        self._schedule()

    @classmethod
    async def async_load(cls, coordinator: SunSpecCoordinator, stores: Stores) -> Self:
        """Start from the stored intents."""
        intents = await stores.async_load(stores.intents, Intents.from_dict)
        return cls(coordinator, stores, intents or Intents())

    def component_of(self, control: Control) -> str | None:
        """Return the component that a control acts on; None if the device lacks it."""
        unit = self.coordinator.unit
        if control not in self._controller.functions:
            return None
        if control not in BATTERY_CONTROLS:
            return self.coordinator.unit.profile.root.id
        batteries = (c.id for c in unit.components.values() if c.kind is Kind.BATTERY)
        return next((id_ for id_ in batteries if id_ in unit.present), None)

    def keys_of(self, control: Control) -> list[str]:
        """Return the channels that show a control's state."""
        function = self._controller.functions[control]
        points = (
            (function.model, n or "") for n in (*function.settings, function.enable)
        )
        return [self._keys[point] for point in points if point in self._keys]

    async def async_run(
        self, control: Control, command: Callable[[Panel], Awaitable[bool]]
    ) -> None:
        """Carry out a command, then show what the device made of it."""
        if self.component_of(control) is None:
            with translated_errors():
                raise InvalidCommandError("not_supported")
        # A caller that is cancelled must leave neither half a command nor an unkept one.
        coordinator = self.coordinator
        task = coordinator.config_entry.async_create_task(
            coordinator.hass, self._async_run(command), "control"
        )
        task.add_done_callback(lambda task: task.cancelled() or task.exception())
        await asyncio.wait([task])
        with translated_errors():
            task.result()

    async def _async_run(self, command: Callable[[Panel], Awaitable[bool]]) -> None:
        client, carried_out = self.coordinator.unit.reader.client, True
        writes = client.writes
        try:
            carried_out = await command(self.panel)
        finally:
            self._schedule()
            if carried_out and writes != client.writes:
                await self.coordinator.async_read_back()
            else:
                self.coordinator.async_update_listeners()

    def _polled(self, model: int, point: str) -> float | None:
        return self.coordinator.data.number(self._keys.get((model, point), ""))

    @callback
    def _follow_map(self) -> None:
        unit_map = self.coordinator.unit.map
        if unit_map.chain is self._chain:
            return
        self._chain = unit_map.chain
        target = Target(unit_map.chain) if unit_map.chain else None
        self._controller.aim(target)
        models = {m.address: m.id for m in target.models.values()} if target else {}
        self._keys = {
            (models[channel.block], channel.point): channel.key
            for channel in unit_map.profile.channels
            if channel.block in models
        }

    @callback
    def _schedule(self) -> None:
        """Save the intents, and set the timer for the next renewal."""
        if self._cancel:
            self._cancel()
            self._cancel = None
        if self._stopped:
            return
        self._store.async_delay_save(self._controller.intents.as_dict)
        if (due_at := self._controller.due_at) is not None:
            job = HassJob(self._on_due, cancel_on_shutdown=True)
            delay = max(due_at - time.time(), 0)
            self._cancel = async_call_later(self.coordinator.hass, delay, job)

    @callback
    def _on_due(self, _: datetime) -> None:
        self._cancel = None
        self.coordinator.config_entry.async_create_background_task(
            self.coordinator.hass, self._async_renew(), "renew controls"
        )

    async def _async_renew(self) -> None:
        await self._controller.renew()
        self._schedule()

    async def _async_stop(self) -> None:
        """Stop renewing, and leave the device's timer to run."""
        self._stopped = True
        self._schedule()
        await self._store.async_save(self._controller.intents.as_dict())
