"""What the entities that command a device share."""

from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass
from typing import override

from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..coordinator import SunSpecConfigEntry
from ..entity import SunSpecEntity
from ..sunspec import Control, Panel
from .commands import Commands


@dataclass(frozen=True, kw_only=True)
class ControlDescription(EntityDescription):
    """An entity that exists where the device has this control."""

    control: Control


class ControlEntity(SunSpecEntity):
    """An entity that shows and sets a control."""

    entity_description: ControlDescription

    def __init__(self, commands: Commands, description: ControlDescription) -> None:
        """Have the control's points polled."""
        self._control = description.control
        component = commands.component_of(self._control)
        keys = commands.keys_of(self._control)
        super().__init__(commands.coordinator, description, component, keys)
        self._commands = commands
        self._panel = commands.panel

    @property
    @override
    def available(self) -> bool:
        """Be available while the device answers, and still has the control."""
        return bool(
            self.coordinator.online and self._commands.component_of(self._control)
        )

    @override
    def _snapshot(self) -> object:
        return self.available and (self.state,)

    async def _async_run(self, command: Callable[[Panel], Awaitable[bool]]) -> None:
        await self._commands.async_run(self._control, command)


@callback
def async_add_control_entities[D: ControlDescription](
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    entity_type: Callable[[Commands, D], ControlEntity],
    descriptions: Iterable[D],
) -> None:
    """Add a platform's entities if control is allowed, each once the device has it."""
    if (commands := entry.runtime_data.commands) is None:
        return
    waiting = list(descriptions)

    @callback
    def add_new() -> None:
        found = [item for item in waiting if commands.component_of(item.control)]
        waiting[:] = [item for item in waiting if item not in found]
        async_add_entities(entity_type(commands, item) for item in found)

    commands.coordinator.async_on_new_channels(add_new)
