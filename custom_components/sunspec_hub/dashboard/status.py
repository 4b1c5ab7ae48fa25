"""What is wrong with some devices, and which limits are in force on them."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from homeassistant.const import STATE_ON, Platform

from ..const import CONF_KEY
from ..entities.own_names import flag_names
from ..sunspec import Kind, Mode
from .cards import BATTERY, GRID, Card, own
from .plant import Plant, Thing


class _Limit(NamedTuple):
    """A limit is in force while an entity has one of some states."""

    icon: str
    domain: Platform
    tag: str
    states: tuple[str, ...] = (STATE_ON,)


_LIMITS = (
    _Limit("mdi:speedometer-slow", Platform.SWITCH, "PowerLimit"),
    _Limit("mdi:target", Platform.SWITCH, "Setpoint"),
    _Limit("mdi:angle-acute", Platform.SWITCH, "FixedPowerFactor"),
    _Limit("mdi:sine-wave", Platform.SWITCH, "FixedReactivePower"),
    _Limit(
        BATTERY,
        Platform.SELECT,
        "Mode",
        tuple(mode.value for mode in Mode if mode is not Mode.AUTOMATIC),
    ),
    # This shows a limit that the grid operator, or heat, has set.
    _Limit("mdi:speedometer-slow", Platform.SENSOR, "OperatingState", ("throttled",)),
)


def view_path(thing: Thing) -> str | None:
    """Return the path of a device's own view, if its kind has one."""
    if thing.kind in (Kind.INVERTER, Kind.COMBINER):
        return f"{thing.entry.data[CONF_KEY]}-{thing.component.id}"
    return None


def health(plant: Plant, device: Thing) -> Card:
    """Return what the cards need to tell how a device is."""
    return {
        "name": device.name,
        "problem": plant.entity(device, "ProblemDetails"),
        "flags": flag_names(device.entry.runtime_data.coordinator.unit),
        "connectivity": plant.find(
            device.entry, "unit_Connectivity", Platform.BINARY_SENSOR
        ),
    }


def limits(plant: Plant, devices: Iterable[Thing], *, of_site: bool) -> Card | None:
    """Return the card that lists those limits that are in force."""
    found: Sequence[Card] = [
        *(_export_limit(plant) if of_site else ()),
        *(row for device in devices for row in _limits_of(plant, device)),
    ]
    return own("limits", "limits", found)


def _export_limit(plant: Plant) -> Iterator[Card]:
    switch = plant.site_entity("ExportLimitEnabled", Platform.SWITCH)
    if switch and (number := plant.site_entity("ExportLimit", Platform.NUMBER)):
        yield {
            "name": plant.label(number),
            "icon": GRID,
            "when": switch,
            "states": [STATE_ON],
            "entity": number,
        }


def _limits_of(plant: Plant, device: Thing) -> Iterator[Card]:
    for icon, domain, tag, states in _LIMITS:
        if when := plant.entity(device, tag, domain=domain):
            value = plant.entity(device, tag, domain=Platform.NUMBER) or when
            yield {
                # "Throttled" is a better title than "State".
                "name": None if domain is Platform.SENSOR else plant.label(value),
                "device": device.name,
                "icon": icon,
                "when": when,
                "states": list(states),
                "entity": value,
            }
