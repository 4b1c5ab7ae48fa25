"""A ready dashboard view of the owner's devices, from core's cards alone."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from .const import CONF_KEY
from .coordinator import SunSpecConfigEntry
from .sunspec.profile import PARTS, Component, Kind
from .text import phrase

type Card = dict[str, Any]
type Tiles = dict[Kind, dict[str, tuple[str, ...]]]
"""By kind of device: a tile's name, and the tags that can fill it, best first."""

_NOW: Tiles = {
    Kind.INVERTER: {"solar": ("PVPower", "ActivePower")},
    Kind.METER: {"grid": ("ActivePower",)},
    Kind.BATTERY: {"battery": ("DCPower",)},
}
_TODAY: Tiles = {
    Kind.INVERTER: {"solar": ("PVEnergy", "EnergyTotal")},
    Kind.METER: {"imported": ("EnergyImport",), "exported": ("EnergyExport",)},
    Kind.BATTERY: {"charged": ("EnergyImport",), "discharged": ("EnergyExport",)},
}
_RELATIVE_RANGE = 120


class _Thing:
    """A component, with its name and its enabled entities by tag."""

    def __init__(
        self, hass: HomeAssistant, entry: SunSpecConfigEntry, component: Component
    ) -> None:
        self.kind = component.kind
        self.family = (entry.entry_id, component.parent)
        devices = entry.runtime_data.coordinator.devices
        self.name = devices.name(component.id)
        self.parent_name = devices.name(component.parent or component.id)
        self.threshold = (
            entry.runtime_data.coordinator.tracker.preferences.string_threshold
        )
        self._registry = er.async_get(hass)
        self._prefix = f"{entry.data[CONF_KEY]}_{component.id}_"
        self._platform = entry.domain

    def entity(self, *tags: str, domain: str = "sensor") -> str | None:
        for tag in tags:
            unique_id = self._prefix + tag
            entity_id = self._registry.async_get_entity_id(
                domain, self._platform, unique_id
            )
            if entity_id and not self._registry.entities[entity_id].disabled:
                return entity_id
        return None


@callback
def build_view(hass: HomeAssistant, entries: Iterable[SunSpecConfigEntry]) -> Card:
    """Return a view of sections; one that would be empty is left out."""
    things = [
        _Thing(hass, entry, component)
        for entry in entries
        for component in entry.runtime_data.coordinator.readings.components.values()
    ]

    def word(key: str) -> str:
        return phrase(hass, f"common.{key}")

    now = list(_named(things, _NOW, word))
    sections = [
        (word("now"), [*_tiles(now), *_graph(now)]),
        (word("today"), [_today(*item) for item in _named(things, _TODAY, word)]),
        *(
            (f"{word('modules')} · {family[0].parent_name}", _modules(family))
            for family in _families(things, Kind.MPPT)
        ),
        (word("battery"), list(_battery(things, word))),
        (word("alarms"), _alarms(things, word)),
        *(
            (f"{word('strings')} · {family[0].parent_name}", _strings(family))
            for family in _families(things, Kind.STRING)
        ),
    ]
    return {
        "type": "sections",
        "title": word("solar"),
        "path": "solar",
        "icon": "mdi:solar-power-variant",
        "max_columns": 3,
        "sections": [
            {"type": "grid", "cards": [{"type": "heading", "heading": title}, *cards]}
            for title, cards in sections
            if cards
        ],
    }


def _named(
    things: list[_Thing],
    table: Tiles,
    word: Callable[[str], str],
) -> Iterator[tuple[str, str]]:
    """Yield entities with plain names; with the device's too, where there are several."""
    for kind, tiles in table.items():
        for key, tags in tiles.items():
            found = [
                (t, e) for t in things if t.kind is kind and (e := t.entity(*tags))
            ]
            for thing, entity in found:
                yield entity, word(key) + (f" · {thing.name}" if len(found) > 1 else "")


def _families(things: list[_Thing], kind: Kind) -> Iterable[list[_Thing]]:
    families: dict[object, list[_Thing]] = {}
    for thing in things:
        if thing.kind is kind:
            families.setdefault(thing.family, []).append(thing)
    return families.values()


def _tiles(entities: Iterable[tuple[str, str]], **more: Any) -> list[Card]:
    return [{"type": "tile", "entity": e, "name": name, **more} for e, name in entities]


def _graph(entities: list[tuple[str, str]]) -> list[Card]:
    rows = [{"entity": entity, "name": name} for entity, name in entities]
    return (
        [{"type": "history-graph", "hours_to_show": 24, "entities": rows}]
        if rows
        else []
    )


def _today(entity: str, name: str) -> Card:
    period = {"calendar": {"period": "day"}}
    card = {"type": "statistic", "entity": entity, "name": name, "stat_type": "change"}
    return card | {"period": period}


def _modules(family: list[_Thing]) -> list[Card]:
    powers = [(e, t.name) for t in family if (e := t.entity("DCPower", "DCCurrent"))]
    return [*_tiles(powers), *_graph(powers)]


def _strings(family: list[_Thing]) -> list[Card]:
    """A needle for each string, red below the threshold of underperformance."""
    return [
        {
            "type": "gauge",
            "entity": entity,
            "name": thing.name,
            "max": _RELATIVE_RANGE,
            "severity": {"red": 0, "green": thing.threshold},
            "grid_options": {"columns": 3},
        }
        for thing in family
        if (entity := thing.entity("RelativeCurrent"))
    ] or _tiles((e, t.name) for t in family if (e := t.entity("DCCurrent")))


def _battery(things: list[_Thing], word: Callable[[str], str]) -> Iterator[Card]:
    table: Tiles = {Kind.BATTERY: {"charge_level": ("StateOfCharge",)}}
    for entity, name in _named(things, table, word):
        severity = {"red": 0, "yellow": 10, "green": 30}
        yield {"type": "gauge", "entity": entity, "name": name, "severity": severity}
    yield from _tiles(
        _named(things, {Kind.BATTERY: {"state": ("OperatingState",)}}, word)
    )
    for thing in things:
        if select := thing.entity("Mode", domain="select"):
            yield from _tiles(
                [(select, word("mode"))], features=[{"type": "select-options"}]
            )


def _alarms(things: list[_Thing], word: Callable[[str], str]) -> list[Card]:
    """Every device, and each of its parts only while that has a problem."""
    cards: list[Card] = []
    for thing in things:
        for tag in ("Problem", "Underperforming"):
            if entity := thing.entity(tag, domain="binary_sensor"):
                name = (
                    thing.name if tag == "Problem" else f"{thing.name} · {word('weak')}"
                )
                card = _tiles(
                    [(entity, name)], color="red", grid_options={"columns": 12}
                )[0]
                if thing.kind in PARTS:
                    card["visibility"] = [
                        {"condition": "state", "entity": entity, "state": "on"}
                    ]
                cards.append(card)
    return cards
