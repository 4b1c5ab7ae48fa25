"""What the entities that command a device share."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, override

from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..entity import SunSpecEntity
from ..entries import SunSpecConfigEntry
from ..sunspec import Control, Controls
from .manager import ControlManager, Request

ATTR_LAPSES_AFTER = "lapses_after"


@dataclass(frozen=True, kw_only=True)
class ControlDescription(EntityDescription):
    """An entity that exists where the device has this control."""

    control: Control

    def exists(self, controls: Controls) -> bool:
        """Tell whether the device has what the entity needs."""
        return controls.component_of(self.control) is not None


class ControlEntity(SunSpecEntity):
    """An entity that shows or sets a control."""

    entity_description: ControlDescription

    def __init__(
        self, manager: ControlManager, description: ControlDescription
    ) -> None:
        """Have the control's points polled."""
        self._manager = manager
        self._controls = manager.controls
        self._control = description.control
        component = self._controls.component_of(self._control)
        keys = self._controls.keys_of(self._control)
        super().__init__(manager.coordinator, description, component, keys)

    @property
    @override
    def available(self) -> bool:
        """Be available while the device answers, and still has the control."""
        return bool(self.coordinator.online and self._exists)

    @property
    def _exists(self) -> bool:
        return self.entity_description.exists(self._controls)

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """Return after how long a command would end without us; None for never."""
        if self._control is Control.CONNECTION:
            return None
        return {ATTR_LAPSES_AFTER: self._controls.lapses_after(self._control)}

    @override
    def _snapshot(self) -> object:
        return self.available and (
            self.state,
            self.capability_attributes,
            self.extra_state_attributes,
        )

    async def _async_run(self, request: Request) -> None:
        await self._manager.async_run(self._control, request)


@callback
def async_add_control_entities[D: ControlDescription](
    entry: SunSpecConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
    entity_type: Callable[[ControlManager, D], ControlEntity],
    descriptions: Iterable[D],
) -> None:
    """Add a platform's entities if control is allowed, each once the device has it."""
    if (manager := entry.runtime_data.control) is None:
        return
    waiting = list(descriptions)

    @callback
    def add_new() -> None:
        found = [item for item in waiting if item.exists(manager.controls)]
        waiting[:] = [item for item in waiting if item not in found]
        async_add_entities(entity_type(manager, item) for item in found)

    manager.coordinator.async_on_new_channels(add_new)
