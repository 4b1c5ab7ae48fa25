"""The first view: the home's totals, what is wrong, limits in force, and the devices."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from homeassistant.config_entries import ConfigEntryState

from ..entries import unit_entries
from ..sunspec import Kind
from . import cards
from .cards import Card, headed, own, section
from .flows import ENERGIES, LEVEL, POWERS, Flow
from .plant import Plant, Thing
from .status import health, limits, view_path


class _Row(NamedTuple):
    """How a kind of device is listed."""

    icon: str
    color: str
    powers: tuple[str, ...] = ("ActivePower", "DCPower")
    notes: tuple[str, ...] = ("OperatingState",)
    """For each note, the tags that can give it."""


_ROWS: Mapping[Kind, _Row] = {
    Kind.INVERTER: _Row("mdi:current-ac", cards.SUN_COLOR),
    Kind.COMBINER: _Row("mdi:solar-panel", cards.SUN_COLOR, notes=("DCCurrent",)),
    Kind.BATTERY: _Row(
        cards.BATTERY, cards.DISCHARGE_COLOR, notes=("StateOfCharge", "OperatingState")
    ),
    Kind.METER: _Row("mdi:meter-electric", cards.IMPORT_COLOR, notes=()),
    Kind.WEATHER: _Row(
        "mdi:weather-partly-cloudy",
        "cyan",
        notes=("PlaneIrradiance Irradiance", "AmbientTemperature"),
    ),
    Kind.DEVICE: _Row("mdi:chip", "blue-grey"),
}


def overview(plant: Plant) -> Card:
    """Return the view. On a phone its columns follow each other, problems first."""
    word = plant.word
    watched = [health(plant, d) | {"path": view_path(d)} for d in plant.devices]
    watched += _not_set_up(plant)
    if not watched:
        hint = {"type": "markdown", "content": word("no_devices")}
        return cards.view(word("overview"), "overview", [section([hint])])
    powers = [*_figures(plant, POWERS), *_levels(plant)]
    lines = [line for flow in POWERS for line in _lines(plant, flow)]
    colors = {word(flow.word): flow.color for flow in POWERS}
    kinds = list(_ROWS)
    ordered = sorted(plant.devices, key=lambda device: kinds.index(device.kind))
    rows = [_row(plant, device) for device in ordered]
    return cards.view(
        word("overview"),
        "overview",
        [
            section(
                headed(word("status"), own("problems", "devices", watched)),
                headed(word("now"), own("figures", "figures", powers)),
                headed(word("limits"), limits(plant, plant.devices, of_site=True)),
            ),
            section(
                headed(word("today"), cards.today(plant, _figures(plant, ENERGIES))),
                headed(word("last_day"), cards.graph(lines, colors)),
            ),
            section(headed(word("devices"), own("devices", "devices", rows))),
        ],
    )


def _not_set_up(plant: Plant) -> list[Card]:
    """Return the entries that failed to start, whose entities say nothing."""
    failed = (ConfigEntryState.SETUP_ERROR, ConfigEntryState.SETUP_RETRY)
    entries = unit_entries(plant.hass) if plant.is_admin else []
    return [{"name": e.title, "absent": True} for e in entries if e.state in failed]


def _lines(plant: Plant, flow: Flow) -> list[tuple[str, str]]:
    """Return the site's sensor for a figure, or else those of the devices."""
    total = plant.site_entity(flow.site_tag)
    return [(total, plant.word(flow.word))] if total else flow.lines(plant)


def _figures(plant: Plant, flows: Iterable[Flow]) -> list[Card]:
    return [
        {
            "name": plant.word(flow.word),
            "icon": flow.icon,
            "color": flow.color,
            "entities": entities,
            "directions": [plant.word(word) for word in flow.directions] or None,
        }
        for flow in flows
        if (entities := [entity for entity, _ in _lines(plant, flow)])
    ]


def _levels(plant: Plant) -> list[Card]:
    """Levels do not add up, so those of several batteries are left to their rows."""
    return _figures(plant, [LEVEL]) if len(LEVEL.sensors(plant)) == 1 else []


def _row(plant: Plant, device: Thing) -> Card:
    row = _ROWS[device.kind]
    registered = device.entry.runtime_data.coordinator.devices.device_id
    page = f"/config/devices/device/{registered(device.component.id)}"
    return health(plant, device) | {
        "icon": row.icon,
        "color": row.color,
        "power": plant.entity(device, *row.powers),
        "notes": [
            e for tags in row.notes if (e := plant.entity(device, *tags.split()))
        ],
        "path": view_path(device) or (page if plant.is_admin else None),
    }
