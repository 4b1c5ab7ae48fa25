"""The site's figures, from its members and its grid."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from ..sunspec import Source, SourceKind
from .grid import Grid, OwnMeter
from .house import HouseLoad, Power
from .member import Member
from .tally import Tally

type Figures = dict[str, float | None]
"""By tag; None while a figure cannot be known, and absent where the site has none."""

_HOUR = 3600


@dataclass(slots=True)
class Totals:
    """What the figures need to remember."""

    solar: Tally = field(default_factory=Tally)
    house: Tally = field(default_factory=Tally)
    _load: HouseLoad = field(default_factory=HouseLoad)
    _last: tuple[float, float, float] | None = None
    """The time of the last update, and the solar and house power to book from then."""

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {"solar": asdict(self.solar), "house": asdict(self.house)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(Tally.from_dict(data["solar"]), Tally.from_dict(data["house"]))

    def update(
        self,
        members: Sequence[Member],
        grid: Grid | None,
        away: Collection[str],
        now: float,
    ) -> Figures:
        """Work in the latest values; entries that are `away` will catch up later."""
        figures = self._powers(members, grid)
        if self._last:
            then, solar, house = self._last
            self.solar.add(solar * (now - then) / _HOUR)
            self.house.add(house * (now - then) / _HOUR)
        self._last = (
            now,
            self._count_solar(members, away),
            self._count_house(members, grid, away),
        )
        known = self._load.watts is not None
        figures["SolarEnergy"] = self.solar.total
        figures["HouseEnergy"] = self.house.total if known else None
        return {tag: value and round(value) for tag, value in figures.items()}

    def _powers(self, members: Sequence[Member], grid: Grid | None) -> Figures:
        solar = sum(max(m.polled.power(SourceKind.SOLAR) or 0, 0) for m in members)
        batteries = [
            member.polled.power(SourceKind.BATTERY)
            for member in members
            if any(source.power for source in member.roles.of_kind(SourceKind.BATTERY))
        ]
        at_grid = grid.power if grid else None
        powers: dict[str, Power] | None = None
        if at_grid and all(member.polled.supply_is_known for member in members):
            powers = {
                m.entry.entry_id: m.polled.supply for m in members if m.roles.supply
            }
            powers["grid"] = at_grid
        self._load.update(powers)
        house = self._load.watts
        figures: Figures = {
            "SolarPower": solar,
            "GridPower": at_grid.watts if at_grid else None,
            "HousePower": house,
            "SurplusPower": None if house is None else max(solar - house, 0),
        }
        if batteries:
            total = sum(watts or 0 for watts in batteries)
            figures["BatteryPower"] = None if None in batteries else total
        return figures

    def _count_solar(self, members: Sequence[Member], away: Collection[str]) -> float:
        """Follow the sun's counters, and return the power of what has none."""
        sun = [(m, s) for m in members for s in m.roles.of_kind(SourceKind.SOLAR)]
        self.solar.count(dict(_counters(self.solar, sun, away)))
        return sum(
            max(m.polled.number(s.power) or 0, 0) for m, s in sun if not m.counts(s)
        )

    def _count_house(
        self, members: Sequence[Member], grid: Grid | None, away: Collection[str]
    ) -> float:
        """Follow the counters if every source has some; else return the power to book."""
        if self._load.watts is None:
            # With the meter's counters standing still, all of the sun would be load.
            return 0
        sources = [(m, source) for m in members for source in m.sources]
        if (
            isinstance(grid, OwnMeter)
            and grid.member.counts(grid.source)
            and all(m.counts(source) for m, source in sources)
            and not any(member.roles.output for member in members)
        ):
            sources.append((grid.member, grid.source))
            self.house.count(dict(_counters(self.house, sources, away)))
            return 0
        self.house.count({})
        return self._load.watts


def _counters(
    tally: Tally, sources: Sequence[tuple[Member, Source]], away: Collection[str]
) -> Iterator[tuple[str, tuple[float | None, int]]]:
    """Yield each counter's name with its value and its sign towards the house."""
    for name in tally.marks:
        if name.partition(" ")[0] in away:
            yield name, (None, 1)
    for member, source in sources:
        for key, sign in ((source.energy_from, 1), (source.energy_to, -1)):
            if key:
                yield member.name_of_counter(key), (member.polled.number(key), sign)
