"""The key in an entry's entity ids, which the same hardware gets again."""

from hashlib import sha256
import secrets

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.storage import Store

from ..const import CONF_KEY, DOMAIN

# 48 bits: no two devices of one installation will ever share them by chance.
KEY_LENGTH = 12


async def async_key_for(hass: HomeAssistant, unique_id: str | None) -> str:
    """Return the key that this hardware last had, if it is free, or else a new one."""
    keys = []
    if unique_id:
        own = _own_key(unique_id)
        keys = [(await _inherited(hass).async_load() or {}).get(own, own), own]
    taken = {e.data.get(CONF_KEY) for e in hass.config_entries.async_entries(DOMAIN)}
    free = (key for key in keys if key not in taken)
    return next(free, secrets.token_hex(KEY_LENGTH // 2))


async def async_remember_key(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Note the key of a deleted entry, if its hardware took it over from another."""
    if entry.unique_id is None:
        return
    store, own, key = _inherited(hass), _own_key(entry.unique_id), entry.data[CONF_KEY]
    before = await store.async_load() or {}
    keys = {name: k for name, k in (before | {own: key}).items() if name != k}
    if keys != before:
        await (store.async_save(keys) if keys else store.async_remove())


def _own_key(unique_id: str) -> str:
    return sha256(unique_id.encode()).hexdigest()[:KEY_LENGTH]


@singleton(f"{DOMAIN}.keys")
def _inherited(hass: HomeAssistant) -> Store[dict[str, str]]:
    return Store(hass, 1, f"{DOMAIN}.keys", private=True, atomic_writes=True)
