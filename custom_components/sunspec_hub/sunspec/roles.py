"""Which channels are a home's solar, grid and battery."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum, auto

from .profile.types import Component, Kind, Place, Profile


class SourceKind(StrEnum):
    """Where a home's energy comes from."""

    SOLAR = auto()
    GRID = auto()
    BATTERY = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    """The keys of one component's part in the home; None where it has no such channel."""

    kind: SourceKind
    component: str
    power: str | None = None
    """Positive towards the house: on production, import and discharge."""
    energy_from: str | None = None
    """Produced, imported or discharged."""
    energy_to: str | None = None
    """Exported or charged."""
    level: str | None = None

    @property
    def keys(self) -> list[str]:
        """Return all of its keys."""
        keys = (self.power, self.energy_from, self.energy_to, self.level)
        return [key for key in keys if key]


@dataclass(frozen=True, slots=True, kw_only=True)
class Roles:
    """What one unit is to the home."""

    sources: tuple[Source, ...] = ()
    meters: tuple[Source, ...] = ()
    """Every meter, as the source that it would be at the grid connection."""
    unplaced: tuple[Source, ...] = ()
    """Those meters that may or may not be at the grid connection."""
    strings: tuple[Source, ...] = ()
    """Combiners, which are the sun only in a home where no inverter counts it."""
    ac_power: tuple[str, ...] = ()
    """What its inverters give the house, sun and battery together."""
    adds_up: bool = True
    """False where the power of the sun or of a battery has no channel."""
    dormant: tuple[Source, ...] = ()
    """Batteries that it lists but that have not shown themselves."""

    @property
    def output(self) -> tuple[str, ...]:
        """Return the AC power, where that has to stand in for sun and battery."""
        return () if self.adds_up else self.ac_power

    @property
    def has_sun(self) -> bool:
        """Tell whether it counts sun, if only as a part of its output."""
        return bool(self.of_kind(SourceKind.SOLAR) or self.output)

    def of_kind(self, kind: SourceKind) -> list[Source]:
        """Return the sources of one kind."""
        return [source for source in self.sources if source.kind is kind]

    @property
    def supply(self) -> list[str]:
        """Return the powers that add up to what the unit gives the house."""
        return list(self.output) or [
            source.power
            for source in self.sources
            if source.power and source.kind is not SourceKind.GRID
        ]


# The tags of a source's power, energy from it, energy to it and level, best first.
type _Tags = tuple[str, str, str, str]

_AC_SUN: _Tags = ("ActivePower", "EnergyTotal", "", "")
_PV_SUN: _Tags = ("PVPower", "PVEnergy", "", "")
_DC_SUN: _Tags = ("DCPower", "EnergyTotal", "", "")
_METER: _Tags = ("ActivePower", "EnergyImport", "EnergyExport", "")
_BATTERY: _Tags = (
    "DCPower ActivePower",
    "EnergyExport",
    "EnergyImport",
    "StateOfCharge",
)


def roles_of(
    profile: Profile, present: Collection[str], at_grid: Mapping[str, bool]
) -> Roles:
    """Judge a unit by its `present` components, and by what its owner says of meters."""
    unit = _Unit(profile, present)
    batteries = list(unit.sources(Kind.BATTERY, SourceKind.BATTERY, _BATTERY))
    sun = [source for c in unit.of_kind(Kind.INVERTER) if (source := unit.sun(c))]
    meters = list(unit.sources(Kind.METER, SourceKind.GRID, _METER))
    known = {
        c.id: c.place is Place.GRID
        for c in unit.of_kind(Kind.METER)
        if c.place is not Place.UNKNOWN
    } | dict(at_grid)
    grid = [meter for meter in meters if known.get(meter.component)]
    adds_up = all(battery.power for battery in batteries) and all(
        unit.key(c, "PVPower")
        for c in unit.of_kind(Kind.INVERTER)
        if c.solar and unit.stores(c)
    )
    outputs = (unit.key(c, "ActivePower") for c in unit.of_kind(Kind.INVERTER))
    return Roles(
        sources=(*sun, *grid, *batteries),
        meters=tuple(meters),
        unplaced=tuple(meter for meter in meters if meter.component not in known),
        strings=tuple(unit.sources(Kind.COMBINER, SourceKind.SOLAR, _DC_SUN)),
        ac_power=tuple(filter(None, outputs)),
        adds_up=adds_up,
        dormant=tuple(unit.dormant_batteries()),
    )


def roles_in_home[K](units: Mapping[K, Roles]) -> dict[K, Roles]:
    """Settle what no unit can tell alone: the one grid meter, and if combiners count."""
    every = units.values()
    grids = [(k, s) for k, r in units.items() for s in r.of_kind(SourceKind.GRID)]
    unplaced = [(k, s) for k, r in units.items() for s in r.unplaced]
    # Two inverters of one plant can both show its meter, which must count once.
    grid = grids[:1] or (unplaced if len(unplaced) == 1 else [])
    has_sun = any(roles.has_sun for roles in every)
    return {
        name: replace(
            roles,
            sources=(
                *roles.of_kind(SourceKind.SOLAR),
                *(() if has_sun else roles.strings),
                *(source for owner, source in grid if owner == name),
                *roles.of_kind(SourceKind.BATTERY),
            ),
        )
        for name, roles in units.items()
    }


class _Unit:
    """Look-ups in a profile, without the components that it only lists."""

    def __init__(self, profile: Profile, present: Collection[str]) -> None:
        self._keys = {channel.key for channel in profile.channels}
        self._components = [
            c for c in profile.components if c.id in present or c.parent is None
        ]
        self._listed = [
            c for c in profile.components if c.parent and c.id not in present
        ]

    def of_kind(self, kind: Kind) -> list[Component]:
        return [component for component in self._components if component.kind is kind]

    def key(self, component: Component, tags: str) -> str | None:
        keys = (f"{component.id}_{tag}" for tag in tags.split())
        return next((key for key in keys if key in self._keys), None)

    def stores(self, inverter: Component) -> bool:
        """Tell whether a battery's flow passes through an inverter."""
        return any(c.parent == inverter.id for c in self.of_kind(Kind.BATTERY))

    def sun(self, inverter: Component) -> Source | None:
        """A hybrid's AC output shows sun at night, and misses what charges the battery."""
        tags = _AC_SUN if inverter.solar and not self.stores(inverter) else _PV_SUN
        return self._source(inverter, SourceKind.SOLAR, tags)

    def sources(self, of: Kind, kind: SourceKind, tags: _Tags) -> Iterator[Source]:
        return filter(None, (self._source(c, kind, tags) for c in self.of_kind(of)))

    def dormant_batteries(self) -> Iterator[Source]:
        listed = (c for c in self._listed if c.kind is Kind.BATTERY)
        return filter(
            None, (self._source(c, SourceKind.BATTERY, _BATTERY) for c in listed)
        )

    def _source(self, owner: Component, kind: SourceKind, tags: _Tags) -> Source | None:
        power, energy_from, energy_to, level = (self.key(owner, tag) for tag in tags)
        source = Source(
            kind=kind,
            component=owner.id,
            power=power,
            energy_from=energy_from,
            energy_to=energy_to,
            level=level,
        )
        return source if source.keys else None
