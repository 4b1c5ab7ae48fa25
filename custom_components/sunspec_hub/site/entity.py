"""What the site's entities share."""

from typing import override

from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.entity import EntityDescription
from homeassistant.helpers.update_coordinator import CoordinatorEntity

from ..const import CONF_KEY, DOMAIN
from .coordinator import Site


class SiteEntity(CoordinatorEntity[Site]):
    """An entity of the site's device, which writes its state only when that is news."""

    _attr_has_entity_name = True

    def __init__(self, site: Site, description: EntityDescription) -> None:
        """Tie the entity to the site; the description's key is its tag."""
        super().__init__(site)
        self.entity_description = description
        entry = site.config_entry
        self._attr_unique_id = f"{entry.data[CONF_KEY]}_site_{description.key}"
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, entry.data[CONF_KEY])},
            name=entry.title,
            entry_type=DeviceEntryType.SERVICE,
        )
        self._written: object = None

    @override
    @callback
    def _handle_coordinator_update(self) -> None:
        snapshot = self.available, self.state, self.extra_state_attributes
        if snapshot != self._written:
            self._written = snapshot
            self.async_write_ha_state()
