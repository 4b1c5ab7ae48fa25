"""Take over the entities, and so the history, of another SunSpec integration."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigEntryDisabler
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_PORT, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import ConfigEntryError, HomeAssistantError
from homeassistant.helpers import device_registry as dr, entity_registry as er

from ...const import (
    CONF_BAUDRATE,
    CONF_BYTESIZE,
    CONF_KEY,
    CONF_PARITY,
    CONF_STOPBITS,
    CONF_TAKEOVER,
    CONF_UNIT_ID,
    DOMAIN,
)
from ...coordinator import SunSpecCoordinator
from ...entities.descriptions import describe
from ...messages.text import escaped, phrase
from ...sunspec import COARSEST_STEP, Channel, Profile, Role, UnitMap

PEERS = ("sunspec", "sunspec2")
_ENERGY_UNITS = {"Wh", "kWh", "MWh"}
_NEW_STATES = {
    Role.STATE: "lower_case",
    Role.FLAGS: "flags",
    Role.ALARMS: "flags",
    Role.TIMESTAMP: "timestamp",
}


@dataclass(frozen=True, slots=True)
class Move:
    """An old entity, and the channel that will feed it; None if none matches."""

    entity: er.RegistryEntry
    channel: Channel | None


@callback
def peer_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """Return the entries that can be taken over."""
    return [
        entry
        for domain in PEERS
        for entry in hass.config_entries.async_entries(
            domain, include_ignore=False, include_disabled=False
        )
    ]


def peer_settings(old: ConfigEntry) -> dict[str, Any]:
    """Return an old entry's connection as this integration's data."""
    data = old.data
    link = {
        CONF_HOST: str(data[CONF_HOST]).strip().lower(),
        CONF_PORT: int(data[CONF_PORT]),
    }
    if data.get("transport") == "rtu":
        link = {
            CONF_DEVICE: data["serial_port"],
            CONF_BAUDRATE: int(data["baudrate"]),
            CONF_PARITY: data.get("parity", "N"),
            CONF_BYTESIZE: 8,
            CONF_STOPBITS: 1,
        }
    unit_id = int(data.get("unit_id", data.get("slave_id", 1)))
    return {**link, CONF_UNIT_ID: unit_id, CONF_TAKEOVER: old.entry_id}


@callback
def plan_moves(hass: HomeAssistant, old_id: str, unit_map: UnitMap) -> list[Move]:
    """Match old entities to channels, by the point that both read."""
    profile = unit_map.profile
    entities = er.async_entries_for_config_entry(er.async_get(hass), old_id)
    by_point = {
        entity.unique_id.removeprefix(f"{old_id}_"): entity
        for entity in entities
        if entity.domain == Platform.SENSOR
    }
    occurrences: Counter[int] = Counter()
    suffixes: dict[int | None, str] = {}
    for block in profile.blocks:
        suffixes[block.address] = f"-{block.model}-{occurrences[block.model]}"
        occurrences[block.model] += 1
    # `Temperature` has several points to choose from; `CabinetTemperature` is the match.
    choices = Counter((channel.key, channel.block) for channel in profile.channels)
    pairs = [
        (entity, channel)
        for channel in profile.channels
        if channel.role is not Role.IDENTITY
        and (entity := by_point.get(channel.point + suffixes.get(channel.block, "")))
        and _continues(channel, unit_map)
    ]
    pairs.sort(key=lambda pair: (pair[0].disabled, choices[pair[1].key, pair[1].block]))
    matched: dict[str, Channel] = {}
    for entity, channel in pairs:
        if all(channel.key != other.key for other in matched.values()):
            matched.setdefault(entity.entity_id, channel)
    return [Move(entity, matched.get(entity.entity_id)) for entity in entities]


def _continues(channel: Channel, unit_map: UnitMap) -> bool:
    """Tell whether a point agrees with the source that will feed its counter."""
    if channel.role is not Role.COUNTER:
        return True
    figures = {
        other: value
        for other in unit_map.profile.channels
        if other.key == channel.key
        if isinstance(value := unit_map.discovered_value(other), int | float) and value
    }
    return channel not in figures or (
        abs(figures[channel] - next(iter(figures.values()))) <= COARSEST_STEP
    )


@callback
def explain(hass: HomeAssistant, moves: list[Move], profile: Profile) -> dict[str, str]:
    """Return what will move, change and stay, as Markdown lists."""

    def listed(lines: list[str]) -> str:
        return "\n".join(
            f"- {line}" for line in lines or [phrase(hass, "common.nothing")]
        )

    return {
        "moved": listed([f"`{m.entity.entity_id}`" for m in moves if m.channel]),
        "changed": listed(
            [
                f"`{move.entity.entity_id}`: {change}"
                for move in moves
                for change in _changes(hass, move, profile)
            ]
        ),
        "left": listed([f"`{m.entity.entity_id}`" for m in moves if not m.channel]),
    }


def _changes(hass: HomeAssistant, move: Move, profile: Profile) -> Iterator[str]:
    if (channel := move.channel) is None:
        return
    if channel.role in _NEW_STATES:
        yield phrase(hass, f"common.change_{_NEW_STATES[channel.role]}")
        return
    old = move.entity.unit_of_measurement
    new = describe(channel, profile.root.kind).native_unit_of_measurement
    if old != new and not {old, new} <= _ENERGY_UNITS:
        yield phrase(
            hass, "common.change_unit", old=escaped(old or "–"), new=new or "–"
        )
    if channel.source and channel.source.scale < 0:
        yield phrase(hass, "common.change_sign")


async def async_take_over(
    hass: HomeAssistant, entry: ConfigEntry, coordinator: SunSpecCoordinator
) -> None:
    """Move the entities and disable the old entry; on any failure, put all back."""
    entries, registry = hass.config_entries, er.async_get(hass)
    if old := entries.async_get_entry(entry.data[CONF_TAKEOVER]):
        moves = plan_moves(hass, old.entry_id, coordinator.unit.map)
        done: list[er.RegistryEntry] = []
        try:
            await entries.async_unload(old.entry_id)
            for move in moves:
                if move.channel:
                    _move(hass, coordinator, move.entity, move.channel)
                    done.append(move.entity)
            await entries.async_set_disabled_by(old.entry_id, ConfigEntryDisabler.USER)
        except (HomeAssistantError, KeyError, ValueError) as err:
            for entity in done:
                registry.async_update_entity_platform(
                    entity.entity_id,
                    entity.platform,
                    new_config_entry_id=old.entry_id,
                    new_unique_id=entity.unique_id,
                    new_device_id=entity.device_id,
                )
            await entries.async_set_disabled_by(old.entry_id, None)
            entries.async_schedule_reload(old.entry_id)
            raise ConfigEntryError(
                translation_domain=DOMAIN,
                translation_key="takeover_failed",
                translation_placeholders={"reason": str(err)},
            ) from err
        coordinator.unit.history.seen.update(m.channel.key for m in moves if m.channel)
    data = {key: value for key, value in entry.data.items() if key != CONF_TAKEOVER}
    entries.async_update_entry(entry, data=data)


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
