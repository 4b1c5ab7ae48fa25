"""Set up and unload the site's entry."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant

from ..entries import SiteConfigEntry
from .coordinator import Site
from .export_limit.limiter import async_withdraw_caps

PLATFORMS = [Platform.NUMBER, Platform.SENSOR, Platform.SWITCH]


async def async_setup_site(hass: HomeAssistant, entry: SiteConfigEntry) -> bool:
    """Set up the site; units that load later join it then."""
    entry.runtime_data = Site(hass, entry)
    await entry.runtime_data.async_start()
    await entry.runtime_data.export_limit.async_start()
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    return True


async def async_unload_site(hass: HomeAssistant, entry: SiteConfigEntry) -> bool:
    """Stop limiting and adding up, then unload the platforms."""
    await entry.runtime_data.export_limit.async_stop()
    if entry.disabled_by:
        await async_withdraw_caps(hass)
    await entry.runtime_data.async_shutdown()
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)
