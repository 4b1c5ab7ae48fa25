"""Which of an old entry's sensors continues as which channel."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from homeassistant.components.energy.data import async_get_manager
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ...sunspec import COARSEST_STEP, Channel, Kind, Profile, Role, UnitMap

# `sunspec2` names a hybrid's DC inputs by what they carry. The tags are best first.
_BY_PURPOSE: Mapping[str, tuple[Kind, *tuple[str, ...]]] = {
    "battery_charge:DCW": (Kind.BATTERY, "ChargePower"),
    "battery_charge:DCWH": (Kind.BATTERY, "EnergyImport"),
    "battery_discharge:DCW": (Kind.BATTERY, "DischargePower"),
    "battery_discharge:DCWH": (Kind.BATTERY, "EnergyExport"),
    "pv:DCW": (Kind.INVERTER, "PVPower", "DCPower"),
}
# Its own count of a point that starts again each day, as on an APsystems ECU.
_LIFETIME = "lifetime:"


@dataclass(frozen=True, slots=True)
class Move:
    """An old entity, and the channel that will feed it; None if none matches."""

    entity: er.RegistryEntry
    channel: Channel | None
    in_energy_dashboard: bool


async def async_plan_moves(
    hass: HomeAssistant, old_id: str, unit_map: UnitMap
) -> list[Move]:
    """Match old entities to channels; of two for one, the one in use gets it."""
    in_use = await _async_energy_entities(hass)
    entities = er.async_entries_for_config_entry(er.async_get(hass), old_id)
    by_name = {
        entity.unique_id.removeprefix(f"{old_id}_"): entity
        for entity in entities
        if entity.domain == Platform.SENSOR
    }
    # `Temperature` has several points to choose from; `CabinetTemperature` is the match.
    choices = Counter((c.key, c.block) for c in unit_map.profile.channels)
    pairs = [
        (entity, channel, by_point)
        for name, channel, by_point in _old_names(unit_map)
        if (entity := by_name.get(name))
        and not (channel.role is Role.COUNTER and _LIFETIME + name in by_name)
    ]
    pairs.sort(
        key=lambda pair: (
            pair[0].entity_id not in in_use,
            _is_switched_off(pair[0]),
            pair[2],
            choices[pair[1].key, pair[1].block],
        )
    )
    matched: dict[str, Channel] = {}
    fed: set[str] = set()
    for entity, channel, _ in pairs:
        if entity.entity_id not in matched and channel.key not in fed:
            matched[entity.entity_id] = channel
            fed.add(channel.key)
    return [
        Move(entity, matched.get(entity.entity_id), entity.entity_id in in_use)
        for entity in entities
    ]


def _is_switched_off(entity: er.RegistryEntry) -> bool:
    """Tell an entity that nobody wants from one whose whole entry is disabled."""
    return entity.disabled_by not in (None, er.RegistryEntryDisabler.CONFIG_ENTRY)


def _old_names(unit_map: UnitMap) -> Iterator[tuple[str, Channel, bool]]:
    """Yield each old name that a channel can have, and whether it names a plain point."""
    profile = unit_map.profile
    occurrences: Counter[int] = Counter()
    suffixes: dict[int | None, str] = {}
    for block in profile.blocks:
        suffixes[block.address] = f"-{block.model}-{occurrences[block.model]}"
        occurrences[block.model] += 1
    for channel in profile.channels:
        if (suffix := suffixes.get(channel.block)) is None:
            continue
        if channel.role is not Role.IDENTITY and _continues(channel, unit_map):
            yield channel.point + suffix, channel, True
        if channel.point == "WH" and (
            total := _find(profile, channel.component, "EnergyTotal")
        ):
            yield _LIFETIME + channel.point + suffix, total, False
    for block in profile.blocks:
        if block.model == 160:
            for name, channel in _by_purpose(profile, block.address):
                yield name + suffixes[block.address], channel, False


def _by_purpose(profile: Profile, block: int) -> Iterator[tuple[str, Channel]]:
    """Yield the battery's and the sun's channels of the inverter that has these inputs."""
    readers = {c.component for c in profile.channels if c.block == block}
    near = readers | {c.parent for c in profile.components if c.id in readers}
    inverters = {
        c.id for c in profile.components if c.id in near and c.kind is Kind.INVERTER
    }
    owners = {
        component.kind: component.id
        for component in reversed(profile.components)
        if component.id in inverters
        or (component.kind is Kind.BATTERY and component.parent in inverters)
    }
    for name, (kind, *tags) in _BY_PURPOSE.items():
        if channel := _find(profile, owners.get(kind), *tags):
            yield name, channel


def _find(profile: Profile, component: str | None, *tags: str) -> Channel | None:
    found = (
        channel
        for tag in tags
        for channel in profile.channels
        if (channel.component, channel.tag) == (component, tag)
    )
    return next(found, None)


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


async def _async_energy_entities(hass: HomeAssistant) -> set[str]:
    """Return every text in the Energy dashboard's settings, and so its entity ids."""
    return set(_texts((await async_get_manager(hass)).data))


def _texts(data: object) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict | list):
        for item in data.values() if isinstance(data, dict) else data:
            yield from _texts(item)
