"""What an entry keeps on disk: the map of its device, and the history of its values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import entity_registry as er, restore_state
from homeassistant.helpers.storage import Store

from ..const import CONF_KEY, DOMAIN, LOGGER
from ..sunspec import Counter, History, SunSpecError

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


@dataclass(slots=True, kw_only=True)
class StoredHistory:
    """What only time can teach. Apart from the cache, so that each survives the other."""

    readings: History = field(default_factory=History)
    offline_since: float | None = None
    current: bool = False
    """Whether no total can have grown since this was saved."""

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            **self.readings.as_dict(),
            "offline_since": self.offline_since,
            "current": self.current,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(
            readings=History.from_dict(data),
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
def recover_counters(hass: HomeAssistant, entry: ConfigEntry, history: History) -> None:
    """Take over any total that core saved later: a lost offset would book a lifetime."""
    data = restore_state.async_get(hass)
    # Home Assistant 2026.10 has the mapping, and later releases the method.
    stored_state = getattr(data, "async_get_stored_state", None) or data.last_states.get
    for entity in er.async_entries_for_config_entry(er.async_get(hass), entry.entry_id):
        stored = stored_state(entity.entity_id)
        counter = counter_in(stored.extra_data if stored else None)
        key = entity.unique_id.removeprefix(f"{entry.data[CONF_KEY]}_")
        if counter and counter.is_later_than(history.counters.get(key, Counter())):
            history.counters[key] = counter
            history.seen.add(key)


def counter_in(data: restore_state.ExtraStoredData | None) -> Counter | None:
    """Return the counter that core kept with a sensor's last state, if it is one."""
    try:
        return None if data is None else Counter.from_dict(data.as_dict())
    except _DAMAGED:
        return None
