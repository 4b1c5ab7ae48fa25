"""All that discovery learned of a unit, so that it can start without an answer."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from ..modbus.client import Client
from ..modbus.plan import Limits
from ..modbus.reader import Reader
from ..modbus.transport import Pace
from .probes import Probes
from .unit_map import MapSettings, UnitMap, map_unit


@dataclass(frozen=True, slots=True, kw_only=True)
class Cache:
    """How to read a device. Discovery can make it again."""

    unit_map: UnitMap
    limits: Limits
    pace: Pace
    settings: MapSettings
    """What the map was made under, with the last good text of the profile file."""

    @classmethod
    async def discover(cls, client: Client, settings: MapSettings) -> Self:
        """Ask the device."""
        reader = Reader(client)
        found = await map_unit(reader, settings)
        if client.pace.answer_time and found.chain:
            # A slow unit's intervals must leave time for its vendor's registers too.
            chain = await Probes(client).ask(found.profile, found.chain)
            found = await UnitMap.of(chain)
        return cls(
            unit_map=found, limits=reader.limits, pace=client.pace, settings=settings
        )

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        settings = self.settings
        return {
            **self.unit_map.as_dict(),
            "limits": self.limits.as_dict(),
            "pace": asdict(self.pace),
            "recipe": [settings.base, settings.fallback, settings.text],
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form; blocks."""
        base, fallback, text = data["recipe"]
        return cls(
            unit_map=UnitMap.from_dict(data),
            limits=Limits.from_dict(data["limits"]),
            pace=Pace(**{name: float(wait) for name, wait in data["pace"].items()}),
            settings=MapSettings(base=base, fallback=fallback, text=text and str(text)),
        )
