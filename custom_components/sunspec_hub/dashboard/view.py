"""A ready dashboard view of the owner's devices, from core's cards alone."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import CONF_KEY
from ..coordinator import SunSpecConfigEntry
from ..messages.text import phrase
from ..sunspec import PARTS, Component, Kind

type Card = dict[str, Any]


class _Figure(NamedTuple):
    """A figure that each device of a kind has, and the tags that can give it."""

    kind: Kind
    word: str
    tags: tuple[str, ...]
    icon: str
    columns: int = 6


_SUN, _GRID, _BATTERY = "mdi:solar-power", "mdi:transmission-tower", "mdi:home-battery"
_NOW = (
    _Figure(Kind.INVERTER, "solar", ("PVPower", "ActivePower"), _SUN, 12),
    _Figure(Kind.METER, "grid", ("ActivePower",), _GRID),
    _Figure(Kind.BATTERY, "battery", ("DCPower",), _BATTERY),
)
_TODAY = (
    _Figure(Kind.INVERTER, "solar", ("PVEnergy", "EnergyTotal"), _SUN, 12),
    _Figure(Kind.METER, "imported", ("EnergyImport",), _GRID),
    _Figure(Kind.METER, "exported", ("EnergyExport",), _GRID),
    _Figure(Kind.BATTERY, "charged", ("EnergyImport",), _BATTERY),
    _Figure(Kind.BATTERY, "discharged", ("EnergyExport",), _BATTERY),
)
_LEVEL = (_Figure(Kind.BATTERY, "charge_level", ("StateOfCharge",), _BATTERY, 12),)
_STATE = (_Figure(Kind.BATTERY, "state", ("OperatingState",), _BATTERY, 12),)
_WIDE = {"grid_options": {"columns": 12}}
_COLUMNS = 3


class _Thing:
    """A component, with its name and its enabled entities."""

    def __init__(
        self, hass: HomeAssistant, entry: SunSpecConfigEntry, component: Component
    ) -> None:
        coordinator = entry.runtime_data.coordinator
        self.kind = component.kind
        self.family = (entry.entry_id, component.parent)
        self.name = coordinator.devices.name(component.id)
        self.parent_name = coordinator.devices.name(component.parent or component.id)
        self.threshold = coordinator.unit.preferences.string_threshold
        self._registry = er.async_get(hass)
        self._prefix = f"{entry.data[CONF_KEY]}_{component.id}_"
        self._platform = entry.domain

    def entity(self, *tags: str, domain: str = "sensor") -> str | None:
        """Return the entity of the first of these tags that has one."""
        for tag in tags:
            found = self._registry.async_get_entity_id(
                domain, self._platform, self._prefix + tag
            )
            if found and not self._registry.entities[found].disabled:
                return found
        return None


@callback
def build_view(hass: HomeAssistant, entries: Iterable[SunSpecConfigEntry]) -> Card:
    """Return a view of sections; one that would be empty is left out."""
    things = [
        _Thing(hass, entry, component)
        for entry in entries
        for component in entry.runtime_data.coordinator.unit.components.values()
    ]
    return _View(hass, things).build()


class _View:
    def __init__(self, hass: HomeAssistant, things: list[_Thing]) -> None:
        self._hass = hass
        self._things = things

    def build(self) -> Card:
        now = list(self._figures(_NOW, "tile"))
        day = {"stat_type": "change", "period": {"calendar": {"period": "day"}}}
        sections = [
            (self._word("now"), [*now, *_graph(now)], 1),
            (
                self._word("today"),
                [c | day for c in self._figures(_TODAY, "statistic")],
                1,
            ),
            (self._word("battery"), list(self._battery()), 1),
            *(
                (title, _modules(parts), 1)
                for title, parts in self._families(Kind.MPPT, "modules")
            ),
            (self._word("alarms"), list(self._alarms()), 1),
            *(
                (title, _strings(parts), _COLUMNS)
                for title, parts in self._families(Kind.STRING, "strings")
            ),
        ]
        return {
            "type": "sections",
            "title": self._word("solar"),
            "path": "solar",
            "icon": _SUN,
            "max_columns": _COLUMNS,
            "sections": [
                {
                    "type": "grid",
                    "column_span": span,
                    "cards": [{"type": "heading", "heading": title}, *cards],
                }
                for title, cards, span in sections
                if cards
            ],
        }

    def _word(self, key: str) -> str:
        return phrase(self._hass, f"common.{key}")

    def _figures(self, figures: Iterable[_Figure], card_type: str) -> Iterator[Card]:
        """Yield cards with plain names; with the device's too, where there are several."""
        for kind, word, tags, icon, columns in figures:
            found = [
                (t, e)
                for t in self._things
                if t.kind is kind and (e := t.entity(*tags))
            ]
            for thing, entity in found:
                name = self._word(word) + (f" · {thing.name}" if len(found) > 1 else "")
                card = _card(card_type, entity, name, grid_options={"columns": columns})
                yield card if card_type == "gauge" else card | {"icon": icon}

    def _families(self, kind: Kind, word: str) -> Iterator[tuple[str, list[_Thing]]]:
        families: dict[object, list[_Thing]] = {}
        for thing in self._things:
            if thing.kind is kind:
                families.setdefault(thing.family, []).append(thing)
        for parts in families.values():
            yield f"{self._word(word)} · {parts[0].parent_name}", parts

    def _battery(self) -> Iterator[Card]:
        for card in self._figures(_LEVEL, "gauge"):
            yield card | {"severity": {"red": 0, "yellow": 10, "green": 30}}
        yield from self._figures(_STATE, "tile")
        chooser = {
            "features": [{"type": "select-options"}],
            "features_position": "inline",
        }
        for thing in self._things:
            if entity := thing.entity("Mode", domain="select"):
                yield _card(
                    "tile",
                    entity,
                    self._word("mode"),
                    hide_state=True,
                    **chooser,
                    **_WIDE,
                )

    def _alarms(self) -> Iterator[Card]:
        """Yield every device, and each of its parts only while that has a problem."""
        for thing in self._things:
            weak = f"{thing.name} · {self._word('weak')}"
            for tag, name in (("Problem", thing.name), ("Underperforming", weak)):
                if entity := thing.entity(tag, domain="binary_sensor"):
                    card = _card("tile", entity, name, color="red", **_WIDE)
                    if thing.kind in PARTS:
                        card["visibility"] = [
                            {"condition": "state", "entity": entity, "state": "on"}
                        ]
                    yield card


def _card(card_type: str, entity: str, name: str, **more: Any) -> Card:
    return {"type": card_type, "entity": entity, "name": name, **more}


def _graph(cards: list[Card]) -> list[Card]:
    rows = [{"entity": card["entity"], "name": card["name"]} for card in cards]
    return (
        [{"type": "history-graph", "hours_to_show": 24, "entities": rows}]
        if rows
        else []
    )


def _modules(parts: list[_Thing]) -> list[Card]:
    tiles = [
        _card("tile", e, t.name)
        for t in parts
        if (e := t.entity("DCPower", "DCCurrent"))
    ]
    return [*tiles, *_graph(tiles)]


def _strings(parts: list[_Thing]) -> list[Card]:
    """Return a gauge for each string, red below the threshold; in the dark, currents."""
    return [
        _card(
            "gauge",
            entity,
            thing.name,
            max=120,
            severity={
                "red": 0,
                "yellow": thing.threshold,
                "green": max(thing.threshold + 1, 90),
            },
            grid_options={"columns": 4},
        )
        for thing in parts
        if (entity := thing.entity("RelativeCurrent"))
    ] or [_card("tile", e, t.name) for t in parts if (e := t.entity("DCCurrent"))]
