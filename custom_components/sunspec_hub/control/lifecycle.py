"""Take control as an entry starts, and hand it back when the owner ends it."""

from contextlib import suppress

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ..const import CONF_ALLOW_CONTROL, CONF_REVERT_TIME, DEFAULT_REVERT_TIME
from ..coordinator import SunSpecCoordinator
from ..link.connection import async_open_client
from ..storage.entry_storage import EntryStorage
from ..storage.stores import Stores
from ..sunspec import Controls, Intents, SunSpecError, Unit
from .manager import ControlManager
from .messages import tell


async def async_start_control(
    coordinator: SunSpecCoordinator, stores: Stores
) -> ControlManager | None:
    """Return the manager if control is allowed; if not, hand back what is still held."""
    hass, entry = coordinator.hass, coordinator.config_entry
    intents = await _async_load(stores)
    if entry.options.get(CONF_ALLOW_CONTROL):
        intents.resume()
        controls = _controls(entry, coordinator.unit, intents)
        return ControlManager(coordinator, stores, controls)
    if not intents.holds_anything:
        return None
    tell(hass, entry, "inherited", intents.leave_inherited())
    controls = _controls(entry, coordinator.unit, intents)
    tell(hass, entry, "limit_kept", controls.give_up())
    # No entity needs it; it hands back as soon as the device is awake.
    ControlManager(coordinator, stores, controls).save()

    @callback
    def tell_if_disabled() -> None:
        if entry.disabled_by:
            tell(hass, entry, "stranded", intents.outstanding())

    entry.async_on_unload(tell_if_disabled)
    return None


async def async_stop_control(manager: ControlManager | None) -> None:
    """Finish what is being written; if the entry is being disabled, hand back."""
    if manager is None:
        return
    await manager.async_halt()
    coordinator = manager.coordinator
    if coordinator.config_entry.disabled_by:
        await _async_hand_back(
            coordinator.hass, coordinator.config_entry, manager.controls
        )


async def async_remove_control(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Hand back for an entry that is deleted, and so has no connection any more."""
    storage = EntryStorage(hass, entry)
    intents = await _async_load(storage.stores)
    if not intents.holds_anything:
        return
    with suppress(SunSpecError):
        async with async_open_client(hass, entry.data) as client:
            unit = await storage.async_load(client)
            await _async_hand_back(hass, entry, _controls(entry, unit, intents))
            return
    tell(hass, entry, "stranded", intents.outstanding())


async def _async_hand_back(
    hass: HomeAssistant, entry: ConfigEntry, controls: Controls
) -> None:
    """Try once, for there is no later; what is left, the owner is told."""
    tell(hass, entry, "limit_kept", controls.give_up())
    await controls.upkeep.run(last_chance=True)
    tell(hass, entry, "stranded", controls.intents.outstanding())


async def _async_load(stores: Stores) -> Intents:
    return await stores.async_load(stores.intents, Intents.from_dict) or Intents()


def _controls(entry: ConfigEntry, unit: Unit, intents: Intents) -> Controls:
    revert_time = int(entry.options.get(CONF_REVERT_TIME, DEFAULT_REVERT_TIME))
    return unit.controls(intents, revert_time)
