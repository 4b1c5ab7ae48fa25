"""The home's solar, grid and battery figures, as the roles give them."""

from typing import Literal, NamedTuple

from ..sunspec import SourceKind
from . import cards
from .plant import Plant, Thing

# So many characters of a name fit in a graph's legend on a phone.
_HEAD, _TAIL = 10, 15


class Flow(NamedTuple):
    """One figure of the home."""

    word: str
    icon: str
    color: str
    kind: SourceKind | None = None
    field: Literal["power", "energy_from", "energy_to", "level"] = "power"
    site_tag: str = ""
    directions: tuple[str, ...] = ()
    """The words for a power above zero, and below it."""

    def sensors(self, plant: Plant) -> list[tuple[Thing, str]]:
        """Return the sensors that add up to it, each with its device."""
        return [
            (thing, entity)
            for thing, source in plant.sources
            if source.kind is self.kind
            and (entity := plant.find(thing.entry, getattr(source, self.field)))
        ]

    def lines(self, plant: Plant) -> list[tuple[str, str]]:
        """Return its sensors with a name each; the device's too, if there are several."""
        word, found = plant.word(self.word), self.sensors(plant)
        return [
            (entity, f"{word} · {_elided(thing.name)}" if found[1:] else word)
            for thing, entity in found
        ]


def _elided(name: str) -> str:
    """Cut a long name in the middle: core cuts the end, which tells twins apart."""
    if len(name) <= _HEAD + _TAIL + 1:
        return name
    return f"{name[:_HEAD].rstrip()}…{name[-_TAIL:].lstrip()}"


_SOLAR, _GRID, _BATTERY = SourceKind.SOLAR, SourceKind.GRID, SourceKind.BATTERY

POWERS = (
    Flow("solar", cards.SUN, cards.SUN_COLOR, _SOLAR, site_tag="SolarPower"),
    Flow("house", cards.HOUSE, cards.HOUSE_COLOR, site_tag="HousePower"),
    Flow(
        "grid",
        cards.GRID,
        cards.IMPORT_COLOR,
        _GRID,
        site_tag="GridPower",
        directions=("importing", "exporting"),
    ),
    Flow(
        "battery",
        cards.BATTERY,
        cards.DISCHARGE_COLOR,
        _BATTERY,
        site_tag="BatteryPower",
        directions=("discharging", "charging"),
    ),
)
ENERGIES = (
    Flow("solar", cards.SUN, cards.SUN_COLOR, _SOLAR, "energy_from", "SolarEnergy"),
    Flow("house", cards.HOUSE, cards.HOUSE_COLOR, site_tag="HouseEnergy"),
    Flow("imported", cards.GRID, cards.IMPORT_COLOR, _GRID, "energy_from"),
    Flow("exported", cards.GRID, cards.EXPORT_COLOR, _GRID, "energy_to"),
    Flow("charged", cards.BATTERY, cards.CHARGE_COLOR, _BATTERY, "energy_to"),
    Flow("discharged", cards.BATTERY, cards.DISCHARGE_COLOR, _BATTERY, "energy_from"),
)
LEVEL = Flow(
    "charge_level", "mdi:battery-high", cards.DISCHARGE_COLOR, _BATTERY, "level"
)
