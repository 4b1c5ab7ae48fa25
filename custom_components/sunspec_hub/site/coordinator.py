"""Follow the units and the grid as they come and go, and pass on their totals."""

from datetime import timedelta
from typing import Any, override

from homeassistant.config_entries import SIGNAL_CONFIG_ENTRY_CHANGED, ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator

from ..const import CONF_GRID_POWER, CONF_INVERT_GRID, CONF_KEY, DOMAIN, LOGGER
from ..entries import SiteConfigEntry, loaded_unit_entries, unit_entries
from ..storage.entry_storage import SAVE_DELAY
from ..storage.stores import Stores
from ..sunspec import roles_in_home
from .export_limit.limiter import ExportLimiter
from .grid import ForeignSensor, Grid, OwnMeter, find_grid
from .member import Member
from .totals import Figures, Totals

# Keeps energy counting while nothing reports, as with a steady load at night.
HEARTBEAT = timedelta(seconds=10)
# A unit that is loading has not stopped producing, so the figures wait this long for it.
LOADING_GRACE = 30.0
# More units than this report several times a second; the heartbeat then sets the pace.
MANY_MEMBERS = 10


class Site(DataUpdateCoordinator[Figures]):
    """What the site's entry holds. It polls nothing itself."""

    config_entry: SiteConfigEntry

    def __init__(self, hass: HomeAssistant, entry: SiteConfigEntry) -> None:
        """Prepare."""
        super().__init__(hass, LOGGER, config_entry=entry, name=entry.title)
        self.data = {}
        self.members: list[Member] = []
        self.grid: Grid | None = None
        self.stores = Stores(hass, entry.data[CONF_KEY])
        self.export_limit = ExportLimiter(self)
        self._totals = Totals()
        self._away: set[str] = set()
        """The enabled entries that are not loaded."""
        self._loading: dict[str, float] = {}
        """Since when each entry that is away, or not yet polled, has been so."""
        self._listening: list[CALLBACK_TYPE] = []
        self._save_pending = False

    async def async_start(self) -> None:
        """Take up the stored energy, and follow the units from now on."""
        stored = await self.stores.async_load(self.stores.history, Totals.from_dict)
        self._totals = stored or Totals()
        for stop in (
            async_dispatcher_connect(
                self.hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._on_entry_change
            ),
            self.hass.bus.async_listen(
                er.EVENT_ENTITY_REGISTRY_UPDATED, self._regroup, self._is_about_grid
            ),
            async_track_time_interval(
                self.hass, self._add_up, HEARTBEAT, cancel_on_shutdown=True
            ),
        ):
            self.config_entry.async_on_unload(stop)
        self._regroup()

    @override
    async def async_shutdown(self) -> None:
        """Stop following, and save."""
        if self._shutdown_requested:
            return
        await super().async_shutdown()
        self._stop_listening()
        await self.stores.history.async_save(self._totals.as_dict())

    def diagnostics(self) -> dict[str, Any]:
        """Return the figures, and what they are made of."""
        return {
            "options": dict(self.config_entry.options),
            "figures": self.data,
            "export_limit": self.export_limit.diagnostics(),
            "grid": self.grid and type(self.grid).__name__,
            "members": [
                {"online": m.coordinator.online, "supply": m.roles.supply}
                for m in self.members
            ],
        }

    @override
    async def _async_update_data(self) -> Figures:
        return self.data

    @callback
    def _on_entry_change(self, _: object, entry: ConfigEntry) -> None:
        if entry.domain == DOMAIN and entry is not self.config_entry:
            self._regroup()

    @callback
    def _is_about_grid(self, change: er.EventEntityRegistryUpdatedData) -> bool:
        """Follow a sensor that is renamed, or that returns after it was deleted."""
        chosen = self.config_entry.options.get(CONF_GRID_POWER)
        entity = chosen and er.async_get(self.hass).async_get(chosen)
        return bool(entity and entity.entity_id == change["entity_id"])

    @callback
    def _regroup(self, _: object = None) -> None:
        """Find the members, their roles and the grid anew."""
        if self._shutdown_requested:
            return
        self._stop_listening()
        options, loaded = self.config_entry.options, loaded_unit_entries(self.hass)
        # Judging all units anew whenever one loads would slow a large plant's start.
        kept = {m.coordinator: m for m in self.members if not m.outdated}
        self.members = [
            kept.get(entry.runtime_data.coordinator) or Member(entry)
            for entry in loaded
        ]
        alone = {member: member.roles_alone for member in self.members}
        for member, roles in roles_in_home(alone).items():
            member.roles = roles
        self._away = {
            entry.entry_id
            for entry in unit_entries(self.hass)
            if entry not in loaded and not entry.disabled_by
        }
        sign = -1 if options.get(CONF_INVERT_GRID) else 1
        grid = find_grid(self.hass, self.members, options.get(CONF_GRID_POWER), sign)
        if isinstance(grid, ForeignSensor):
            if isinstance(old := self.grid, ForeignSensor):
                grid = old if old.entity_id == grid.entity_id else grid
            self._listening += grid.async_listen(self._add_up)
        self.grid = grid
        meter = {grid.member: grid.source.keys} if isinstance(grid, OwnMeter) else {}
        for member in self.members:
            more = meter.get(member, [])
            self._listening.append(member.async_listen(self._on_poll, more))
        self._add_up()

    def _stop_listening(self) -> None:
        while self._listening:
            self._listening.pop()()

    @callback
    def _on_poll(self) -> None:
        if any(member.outdated for member in self.members):
            self._regroup()
        elif len(self.members) <= MANY_MEMBERS:
            self._add_up()

    @callback
    def _add_up(self, _: object = None) -> None:
        now = self.hass.loop.time()
        if self._shutdown_requested or self._waits_for_units(now):
            return
        self.data = self._totals.update(self.members, self.grid, self._away, now)
        self.async_update_listeners()
        if not self._save_pending:
            self._save_pending = True
            self.stores.history.async_delay_save(self._data_to_save, SAVE_DELAY)

    def _waits_for_units(self, now: float) -> bool:
        unread = {
            m.entry.entry_id for m in self.members if m.coordinator.online is None
        }
        self._loading = {
            id_: self._loading.get(id_, now) for id_ in self._away | unread
        }
        return any(now - since < LOADING_GRACE for since in self._loading.values())

    def _data_to_save(self) -> dict[str, Any]:
        self._save_pending = False
        return self._totals.as_dict()
