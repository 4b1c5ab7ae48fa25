"""Move an old entry's entities to the new one, or leave all as it was."""

from homeassistant.config_entries import ConfigEntry, ConfigEntryDisabler
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import ConfigEntryError, HomeAssistantError
from homeassistant.helpers import device_registry as dr, entity_registry as er

from ...const import CONF_KEY, CONF_TAKEOVER, DOMAIN
from ...coordinator import SunSpecCoordinator
from ...sunspec import Channel
from .matching import async_plan_moves
from .peers import async_stop
from .restart import forget_restart


async def async_take_over(
    hass: HomeAssistant, entry: ConfigEntry, coordinator: SunSpecCoordinator
) -> None:
    """Finish the takeover that a new entry's data names."""
    entries, old_id = hass.config_entries, entry.data[CONF_TAKEOVER]
    if old := entries.async_get_entry(old_id):
        await _async_move_all(hass, old, coordinator)
        entries.async_update_entry(entry, pref_disable_polling=old.pref_disable_polling)
    forget_restart(hass, old_id)
    data = {key: value for key, value in entry.data.items() if key != CONF_TAKEOVER}
    entries.async_update_entry(entry, data=data)


async def _async_move_all(
    hass: HomeAssistant, old: ConfigEntry, coordinator: SunSpecCoordinator
) -> None:
    """Move the entities and disable the old entry; on any failure, put all back."""
    entries, disabled_by = hass.config_entries, old.disabled_by
    done: dict[str, er.RegistryEntry] = {}
    try:
        await async_stop(hass, old)
        for move in await async_plan_moves(hass, old.entry_id, coordinator.unit.map):
            if move.channel:
                _move(hass, coordinator, move.entity, move.channel)
                done[move.channel.key] = move.entity
        await entries.async_set_disabled_by(old.entry_id, ConfigEntryDisabler.USER)
    except (HomeAssistantError, KeyError, ValueError) as err:
        for entity in done.values():
            er.async_get(hass).async_update_entity_platform(
                entity.entity_id,
                entity.platform,
                new_config_entry_id=old.entry_id,
                new_unique_id=entity.unique_id,
                new_device_id=entity.device_id,
            )
        if old.state.recoverable:
            await entries.async_set_disabled_by(old.entry_id, disabled_by)
            if not disabled_by:
                entries.async_schedule_reload(old.entry_id)
        raise ConfigEntryError(
            translation_domain=DOMAIN, translation_key="takeover_failed"
        ) from err
    coordinator.unit.history.seen.update(done)


def _move(
    hass: HomeAssistant,
    coordinator: SunSpecCoordinator,
    entity: er.RegistryEntry,
    channel: Channel,
) -> None:
    entry, devices = coordinator.config_entry, dr.async_get(hass)
    registry = er.async_get(hass)
    unique_id = f"{entry.data[CONF_KEY]}_{channel.key}"
    if taken := registry.async_get_entity_id(entity.domain, DOMAIN, unique_id):
        raise ValueError(taken)
    registry.async_update_entity_platform(
        entity.entity_id,
        DOMAIN,
        new_config_entry_id=entry.entry_id,
        new_unique_id=unique_id,
        new_device_id=coordinator.devices.device_id(channel.component),
    )
    # An entity that took its area from the old device keeps that area.
    old_device = devices.async_get(entity.device_id or "")
    if entity.area_id is None and old_device and old_device.area_id:
        registry.async_update_entity(entity.entity_id, area_id=old_device.area_id)
