"""A download for bug reports, which `script/demo` can replay."""

from typing import Any

from homeassistant.components.diagnostics import async_redact_data
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_MAC
from homeassistant.core import HomeAssistant

from .const import CONF_KEY, CONF_UNIT_ID
from .entries import SiteConfigEntry, SunSpecConfigEntry, is_site

# The key is derived from the serial number, and a port's path often holds one.
TO_REDACT = {CONF_DEVICE, CONF_HOST, CONF_KEY, CONF_MAC, "serial"}


async def async_get_config_entry_diagnostics(
    hass: HomeAssistant, entry: SunSpecConfigEntry | SiteConfigEntry
) -> dict[str, Any]:
    """Return the entry's state, and its registers as fresh as the device gives them."""
    if is_site(entry):
        return entry.runtime_data.diagnostics()
    coordinator = entry.runtime_data.coordinator
    data = {
        "settings": dict(entry.data),
        "options": dict(entry.options),
        "poll_seconds": coordinator.poll_times,
        "skipped_beats": coordinator.scheduler.skipped,
        **await coordinator.unit.diagnostics(entry.data[CONF_UNIT_ID]),
    }
    if manager := entry.runtime_data.control:
        data["control"] = manager.controls.diagnostics()
    return async_redact_data(data, TO_REDACT)
