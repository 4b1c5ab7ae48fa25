"""The pieces that views are made of."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .plant import Plant

type Card = dict[str, Any]

COLUMNS = 3
SUN, GRID, BATTERY = "mdi:solar-power", "mdi:transmission-tower", "mdi:home-battery"
HOUSE = "mdi:home"
# Among the theme colours that core's graph knows, those nearest the Energy dashboard's.
SUN_COLOR, HOUSE_COLOR = "orange", "deep-purple"
IMPORT_COLOR, EXPORT_COLOR = "blue", "cyan"
CHARGE_COLOR, DISCHARGE_COLOR = "pink", "teal"
# Left to itself, a graph over two columns grows taller than the screen.
_GRAPH_ROWS = 5


def view(
    title: str, path: str, sections: Iterable[Card | None], columns: int = COLUMNS
) -> Card:
    """Return a view of those sections that are there."""
    return {
        "type": "sections",
        "title": title,
        "path": path,
        "max_columns": columns,
        "sections": list(filter(None, sections)),
    }


def headed(heading: str, *cards: Card | None) -> list[Card]:
    """Return the cards that are there under a heading, which hides when they all do."""
    found = list(filter(None, cards))
    title: Card = {"type": "heading", "heading": heading}
    if all("visibility" in card for card in found):
        conditions = [c for card in found for c in card["visibility"]]
        title["visibility"] = [{"condition": "or", "conditions": conditions}]
    return [title, *found] if found else []


def section(*groups: list[Card], span: int = 1) -> Card | None:
    """Return a column of groups of cards, unless it would be empty."""
    cards = [card for group in groups for card in group]
    return {"type": "grid", "column_span": span, "cards": cards} if cards else None


def own(name: str, field: str, items: Sequence[Card], **more: Any) -> Card | None:
    """Return one of the cards in `frontend/`, unless it has nothing to show."""
    return (
        {"type": f"custom:sunspec-hub-{name}", field: items, **more} if items else None
    )


def today(plant: Plant, figures: Sequence[Card]) -> Card | None:
    """Return what some counters gained today, which only the recorder knows."""
    recorded = "recorder" in plant.hass.config.components
    return own("figures", "figures", figures, today=True) if recorded else None


def graph(
    lines: Iterable[tuple[str | None, str]],
    colors: Mapping[str, str] | None = None,
    *,
    wide: bool = False,
) -> Card | None:
    """Return the last day of some entities, each with its name; colours go by name."""
    rows = [
        {"entity": entity, "name": name}
        | ({"color": colors[name]} if colors and name in colors else {})
        for entity, name in lines
        if entity
    ]
    size = {"columns": "full", "rows": _GRAPH_ROWS if wide else "auto"}
    card = {"type": "history-graph", "hours_to_show": 24, "entities": rows}
    return card | {"grid_options": size} if rows else None


def tile(entity: str, name: str, **more: Any) -> Card:
    """Return one of core's tiles."""
    return {"type": "tile", "entity": entity, "name": name, **more}


def while_known(card: Card) -> Card:
    """Hide a card of core's while its entity has no value, for it would warn."""
    states = ["unavailable", "unknown"]
    condition = {"condition": "state", "entity": card["entity"], "state_not": states}
    return card | {"visibility": [condition]}
