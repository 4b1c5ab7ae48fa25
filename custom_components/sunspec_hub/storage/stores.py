"""What an entry keeps on disk: the map of its device, and its memory of the values."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er, restore_state
from homeassistant.helpers.storage import Store

from ..const import CONF_KEY, DOMAIN, LOGGER
from ..sunspec.errors import SunSpecError
from ..sunspec.modbus.client import Pace
from ..sunspec.modbus.plan import Limits
from ..sunspec.readings.counters import Counter
from ..sunspec.readings.history import History
from ..sunspec.tracking.unit_map import UnitMap

VERSION = 1
_DAMAGED = (
    AttributeError,
    HomeAssistantError,
    LookupError,
    NotImplementedError,
    SunSpecError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Cache:
    """How to read the device. Discovery can make it again."""

    unit_map: UnitMap
    limits: Limits
    pace: Pace
    recipe: list[Any]
    """The base address, the profile mode, and the last good text of the profile."""

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            **self.unit_map.as_dict(),
            "limits": self.limits.as_dict(),
            "pace": asdict(self.pace),
            "recipe": self.recipe,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form; blocks."""
        base, fallback, text = data["recipe"]
        return cls(
            unit_map=UnitMap.from_dict(data),
            limits=Limits.from_dict(data["limits"]),
            pace=Pace(**{name: float(wait) for name, wait in data["pace"].items()}),
            recipe=[base, fallback, text and str(text)],
        )


@dataclass(slots=True, kw_only=True)
class StoredHistory:
    """What only time can teach. Apart from the cache, so that each survives the other."""

    memory: History = field(default_factory=History)
    offline_since: float | None = None
    current: bool = False
    """Whether no total can have grown since this was saved."""

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            **self.memory.as_dict(),
            "offline_since": self.offline_since,
            "current": self.current,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(
            memory=History.from_dict(data),
            offline_since=data["offline_since"] and float(data["offline_since"]),
            current=bool(data["current"]),
        )


class Stores:
    """The files of one entry."""

    def __init__(self, hass: HomeAssistant, key: str) -> None:
        """Name the files by the entry's key, which the flow knows before the entry."""
        self._hass = hass
        self.cache, self.history, self.intents = (
            Store[dict[str, Any]](
                hass,
                VERSION,
                f"{DOMAIN}.{key}.{name}",
                private=True,
                atomic_writes=True,
            )
            for name in ("cache", "history", "intents")
        )

    async def async_load[T](
        self, store: Store[dict[str, Any]], restore: Callable[[Mapping[str, Any]], T]
    ) -> T | None:
        """Return a file's contents; None if it is absent, damaged or too new."""
        try:
            if (data := await store.async_load()) is None:
                return None
            return await self._hass.async_add_executor_job(restore, data)
        except _DAMAGED as err:
            LOGGER.warning("Starting anew in place of %s: %r", store.key, err)
            return None

    async def async_remove(self) -> None:
        """Delete the files."""
        for store in (self.cache, self.history, self.intents):
            await store.async_remove()


@callback
def recover_counters(hass: HomeAssistant, entry: ConfigEntry, memory: History) -> None:
    """Take over any total that core saved later: a lost offset would book a lifetime."""
    data = restore_state.async_get(hass)
    # Home Assistant 2026.10 has the mapping, and later releases the method.
    stored_state = getattr(data, "async_get_stored_state", None) or data.last_states.get
    for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id):
        stored = stored_state(entity.entity_id)
        if stored is None or stored.extra_data is None:
            continue
        try:
            counter = Counter.from_dict(stored.extra_data.as_dict())
        except _DAMAGED:
            continue
        key = entity.unique_id.removeprefix(f"{entry.data[CONF_KEY]}_")
        if (counter.total or 0) > (memory.counters.get(key, Counter()).total or 0):
            memory.counters[key] = counter
            memory.seen.add(key)
