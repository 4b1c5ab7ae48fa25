"""The `dashboard` action's view: one page, from core's cards alone, to paste and edit."""

from collections.abc import Iterable, Iterator

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..entries import SunSpecConfigEntry
from ..sunspec import Kind
from . import cards
from .cards import COLUMNS, Card, graph, headed, section, tile, while_known
from .flows import ENERGIES, LEVEL, POWERS
from .plant import Plant, Thing

_DAY = {"stat_type": "change", "period": {"calendar": {"period": "day"}}}
_WIDE = {"grid_options": {"columns": 12}}


@callback
def build_view(hass: HomeAssistant, entries: Iterable[SunSpecConfigEntry]) -> Card:
    """Return a view of sections; one that would be empty is left out."""
    texts = async_get_cached_translations(hass, hass.config.language, "common", DOMAIN)
    plant = Plant(hass, entries, texts)
    word = plant.word
    sections = [
        section(headed(word("now"), *_now(plant))),
        section(headed(word("today"), *_today(plant))),
        section(headed(word("battery"), *_batteries(plant))),
        *(
            section(headed(f"{word('modules')} · {d.name}", *_modules(plant, d)))
            for d in plant.devices
        ),
        section(headed(word("alarms"), *_alarms(plant))),
        *(
            section(
                headed(f"{word('strings')} · {d.name}", *_strings(plant, d)),
                span=COLUMNS,
            )
            for d in plant.devices
        ),
    ]
    return cards.view(word("solar"), "solar", sections) | {"icon": cards.SUN}


def _now(plant: Plant) -> list[Card | None]:
    tiles = [
        tile(entity, name, icon=flow.icon, **_WIDE)
        for flow in POWERS
        for entity, name in flow.lines(plant)
    ]
    return [*tiles, graph((card["entity"], card["name"]) for card in tiles)]


def _today(plant: Plant) -> Iterator[Card]:
    for flow in ENERGIES:
        for entity, name in flow.lines(plant):
            card = {"type": "statistic", "entity": entity, "name": name}
            yield card | {"icon": flow.icon, **_DAY}


def _gauge(entity: str, name: str, yellow: float, green: float) -> Card:
    severity = {"red": 0, "yellow": yellow, "green": green}
    card = {"type": "gauge", "entity": entity, "name": name, "severity": severity}
    return while_known(card)


def _batteries(plant: Plant) -> Iterator[Card]:
    for entity, name in LEVEL.lines(plant):
        yield _gauge(entity, name, 10, 30) | _WIDE
    batteries = [device for device in plant.devices if device.kind is Kind.BATTERY]
    for battery in batteries:
        whose = f" · {battery.name}" if batteries[1:] else ""
        if state := plant.entity(battery, "OperatingState"):
            yield tile(state, plant.word("state") + whose, icon=cards.BATTERY, **_WIDE)
        if mode := plant.entity(battery, "Mode", domain=Platform.SELECT):
            yield tile(
                mode,
                plant.word("mode") + whose,
                hide_state=True,
                features=[{"type": "select-options"}],
                features_position="inline",
                **_WIDE,
            )


def _modules(plant: Plant, device: Thing) -> list[Card | None]:
    lines = [
        (entity, module.name)
        for module in device.of_kind(Kind.MPPT)
        if (entity := plant.entity(module, "DCPower", "DCCurrent"))
    ]
    return [*(tile(*line) for line in lines), graph(lines)]


def _alarms(plant: Plant) -> Iterator[Card]:
    for device in plant.devices:
        if entity := plant.entity(device, "ProblemDetails"):
            yield tile(entity, device.name, **_WIDE)


def _strings(plant: Plant, device: Thing) -> list[Card]:
    """Return a gauge for each string, red below the threshold; else its current."""
    strings = device.of_kind(Kind.STRING)
    unit = device.entry.runtime_data.coordinator.unit
    threshold = unit.preferences.string_threshold
    return [
        _gauge(entity, string.name, threshold, max(threshold + 1, 90))
        | {"max": 120, "grid_options": {"columns": 4}}
        for string in strings
        if (entity := plant.entity(string, "RelativeCurrent"))
    ] or [tile(e, s.name) for s in strings if (e := plant.entity(s, "DCCurrent"))]
