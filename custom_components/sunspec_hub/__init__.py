"""SunSpec Hub: any SunSpec Modbus device in Home Assistant."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryNotReady
from homeassistant.helpers import config_validation as cv, device_registry as dr
from homeassistant.helpers.typing import ConfigType

from .automations.blueprints import async_deliver_blueprints
from .automations.notices import Announcer
from .const import CONF_KEY, CONF_SITE, CONF_TAKEOVER, CONF_WATCH, DOMAIN
from .control.lifecycle import (
    async_remove_control,
    async_start_control,
    async_stop_control,
)
from .coordinator import SunSpecCoordinator
from .dashboard.strategy import async_setup_dashboard
from .energy_dashboard.request import async_follow_request
from .entries import Runtime, SiteConfigEntry, SunSpecConfigEntry, is_site
from .flow.takeover import async_take_over
from .flow.watch import async_watch_link
from .link.connection import async_get_client
from .messages import issues
from .messages.text import translated_errors
from .services import async_setup_services
from .site.export_limit.limiter import async_withdraw_caps
from .site.setup import async_setup_site, async_unload_site
from .storage.entry_storage import EntryStorage
from .storage.keys import async_remember_key
from .storage.stores import Stores

# A first poll of such answers outlasts the minute for which a web proxy waits (seconds).
SLOW_ANSWER = 10

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [
    Platform.BINARY_SENSOR,
    Platform.BUTTON,
    Platform.EVENT,
    Platform.NUMBER,
    Platform.SELECT,
    Platform.SENSOR,
    Platform.SWITCH,
]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Register the actions and the dashboard, and bring the blueprints."""
    async_setup_services(hass)
    async_setup_dashboard(hass)
    await async_deliver_blueprints(hass)
    return True


async def async_setup_entry(
    hass: HomeAssistant, entry: SunSpecConfigEntry | SiteConfigEntry
) -> bool:
    """Set up one unit; a known one needs no answer, for it may be night."""
    if is_site(entry):
        return await async_setup_site(hass, entry)
    storage = EntryStorage(hass, entry)
    with translated_errors(ConfigEntryNotReady):
        unit = await storage.async_load(async_get_client(hass, entry))
    coordinator = SunSpecCoordinator(hass, entry, unit, storage)
    first_poll = unit.outdated or not unit.history.seen
    if CONF_TAKEOVER in entry.data:
        await async_take_over(hass, entry, coordinator)
    # The dialog that adds a slow device would stand still for minutes.
    first_poll = first_poll and unit.cache.pace.answer_time < SLOW_ANSWER
    if first_poll:
        await coordinator.async_refresh()

    control = await async_start_control(coordinator, storage.stores)
    entry.runtime_data = Runtime(coordinator, control)
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await async_follow_request(hass, entry)

    Announcer(coordinator).async_start()
    if entry.options.get(CONF_WATCH):
        async_watch_link(hass, coordinator)
    if not first_poll or unit.probes_pending:
        coordinator.scheduler.run_now()
    if not entry.pref_disable_polling:
        coordinator.scheduler.start()
    return True


async def async_unload_entry(
    hass: HomeAssistant, entry: SunSpecConfigEntry | SiteConfigEntry
) -> bool:
    """Stop polling, then unload the platforms."""
    if is_site(entry):
        return await async_unload_site(hass, entry)
    await async_stop_control(entry.runtime_data.control)
    await entry.runtime_data.coordinator.async_shutdown()
    issues.clear(hass, entry)
    return await hass.config_entries.async_unload_platforms(entry, PLATFORMS)


async def async_remove_entry(hass: HomeAssistant, entry: SunSpecConfigEntry) -> None:
    """Hand back the controls, and delete what the entry stored."""
    if CONF_SITE in entry.data:
        await async_withdraw_caps(hass)
    else:
        await async_remove_control(hass, entry)
    issues.clear(hass, entry)
    await Stores(hass, entry.data[CONF_KEY]).async_remove()
    if not is_site(entry):
        await async_remember_key(hass, entry)


async def async_remove_config_entry_device(
    hass: HomeAssistant,
    entry: SunSpecConfigEntry | SiteConfigEntry,
    device: dr.AnyDeviceEntry,
) -> bool:
    """Allow a device that is gone to be deleted."""
    if is_site(entry) or not hasattr(entry, "runtime_data"):
        return False
    return entry.runtime_data.coordinator.devices.release(device)
