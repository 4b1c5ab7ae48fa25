"""The Energy dashboard's sources as core keeps them, only ever added to."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, Self, cast

from homeassistant.components.energy.data import (
    ENERGY_SOURCE_SCHEMA,
    EnergyManager,
    EnergyPreferencesUpdate,
    async_get_manager,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..sunspec import SourceKind

ENERGY_FROM, ENERGY_TO = "stat_energy_from", "stat_energy_to"
POWER, LEVEL = "stat_rate", "stat_soc"
_POWER_CONFIG = "power_config"
_DEFAULTS: Mapping[SourceKind, Mapping[str, object]] = {
    SourceKind.SOLAR: {"config_entry_solar_forecast": None},
    # Home Assistant 2026.10 requires this, and later releases drop it.
    SourceKind.GRID: {"cost_adjustment_day": 0},
    SourceKind.BATTERY: {},
}

type Item = dict[str, Any]
"""One source of the dashboard."""


@callback
def has_dashboard(hass: HomeAssistant) -> bool:
    """Tell whether this Home Assistant has an Energy dashboard."""
    return "energy" in hass.config.components


class Preferences:
    """A draft of the sources. Await nothing before saving, or an owner's edit is lost."""

    def __init__(self, hass: HomeAssistant, manager: EnergyManager) -> None:
        """Start from the sources as they are now."""
        self._hass = hass
        self._manager = manager
        self._data = manager.data or manager.default_preferences()
        self._items = [cast(Item, item) for item in self._data["energy_sources"]]

    @classmethod
    async def async_load(cls, hass: HomeAssistant) -> Self:
        """Return the sources as they are now."""
        return cls(hass, await async_get_manager(hass))

    async def async_save(self) -> None:
        """Hand the sources to core, if they have changed."""
        if self._items != self._data["energy_sources"]:
            update = cast(EnergyPreferencesUpdate, {"energy_sources": self._items})
            await self._manager.async_update(update)

    def find(self, kind: SourceKind, sensors: Collection[str]) -> Item | None:
        """Return the source of this kind that has any of these sensors."""
        found = (i for i in self._of_kind(kind) if any(s in sensors for s in _texts(i)))
        return next(found, None)

    def uses(self, sensor: str) -> bool:
        """Tell whether a sensor is anywhere on the dashboard, even as a consumer."""
        return sensor in _texts([self._items, self._data["device_consumption"]])

    def has(self, kind: SourceKind, *, ours: bool) -> bool:
        """Tell whether there is a source of this kind that is ours, or that is not."""
        return any(self._is_ours(item) is ours for item in self._of_kind(kind))

    def add(self, kind: SourceKind, sensors: Mapping[str, str]) -> None:
        """Add a source, in the form that this release's own editor would save."""
        item = {"type": kind.value, **_DEFAULTS[kind], **_fields(kind, sensors)}
        self._items += cast(list[Item], ENERGY_SOURCE_SCHEMA([item]))

    def complete(self, item: Item, sensors: Mapping[str, str]) -> None:
        """Fill those of a source's fields that are still empty."""
        new = {
            field: sensor
            for field, sensor in sensors.items()
            if not item.get(field) and not self.uses(sensor)
        }
        fields = _fields(SourceKind(item["type"]), new)
        self._items[self._items.index(item)] = item | fields

    def _of_kind(self, kind: SourceKind) -> list[Item]:
        return [item for item in self._items if item["type"] == kind]

    def _is_ours(self, item: Item) -> bool:
        """Judge by the energy sensors: a price or a cost can come from anywhere."""
        energy = [v for field, v in item.items() if field.startswith("stat_energy")]
        entities = map(er.async_get(self._hass).async_get, _texts(energy))
        platforms = {entity and entity.platform for entity in entities}
        return platforms == {DOMAIN}


def _fields(kind: SourceKind, sensors: Mapping[str, str]) -> Item:
    """Core's editor shows a two-way power only if it stands in `power_config` too."""
    if kind is SourceKind.SOLAR or POWER not in sensors:
        return dict(sensors)
    return {**sensors, _POWER_CONFIG: {POWER: sensors[POWER]}}


def _texts(value: object) -> Iterator[str]:
    """Yield every text in some JSON, so that fields of later releases count too."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _texts(inner)
