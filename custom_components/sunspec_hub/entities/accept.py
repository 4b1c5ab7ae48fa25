"""The button that accepts the present state of a device's inputs as normal."""

from typing import override

from homeassistant.components.button import ButtonEntity, ButtonEntityDescription
from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..coordinator import SunSpecCoordinator
from ..entity import SunSpecEntity, async_add_channel_entities
from ..sunspec import WEAK, Channel

# As configuration, it is not pressed along with a whole area.
ACCEPT = ButtonEntityDescription(
    key="AcceptInputs",
    translation_key="accept_inputs",
    entity_category=EntityCategory.CONFIG,
)


class AcceptButton(SunSpecEntity, ButtonEntity):
    """Accept the inputs of one inverter or combiner; it writes nothing to the device."""

    def __init__(self, coordinator: SunSpecCoordinator, device: str) -> None:
        """Tie the button to the device."""
        super().__init__(coordinator, ACCEPT, device)
        self._device = device

    @override
    async def async_press(self) -> None:
        """End the alarms, and learn anew what has changed."""
        self.coordinator.unit.accept_inputs(self._device)
        self.coordinator.async_update_listeners()


@callback
def async_add_accept_buttons(
    coordinator: SunSpecCoordinator, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Give each device a button once the first of its inputs is judged."""
    served: set[str] = set()

    def create(
        coordinator: SunSpecCoordinator, channel: Channel
    ) -> AcceptButton | None:
        device = coordinator.unit.components[channel.component].parent
        if channel.tag != WEAK or device is None or device in served:
            return None
        served.add(device)
        button = AcceptButton(coordinator, device)
        button.async_on_remove(lambda: served.discard(device))
        return button

    async_add_channel_entities(coordinator, async_add_entities, create)
