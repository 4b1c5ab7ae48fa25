"""Run the export loop once a second, for as long as the owner has it on."""

import asyncio
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError

from ...const import LOGGER
from ...control.manager import ControlManager
from ...entries import loaded_unit_entries
from ...link.scheduler import Scheduler
from ...sunspec import ExportLoop, InvalidCommandError
from .readings import driver_of, keys_to_read, plant_reading
from .refusals import Refusals
from .trouble import Trouble

if TYPE_CHECKING:
    from ..coordinator import Site

INTERVAL = 1.0
# A step waits this long for fresh readings; a slower unit's count in a later one.
READ_WAIT = 0.5
# More than any plant that is read over Modbus (watts).
HIGHEST_LIMIT = 100_000_000


@dataclass(frozen=True, slots=True)
class Setting:
    """What the owner has asked for."""

    watts: float = 0
    enabled: bool = False

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(float(data["watts"]), bool(data["enabled"]))


class ExportLimiter:
    """The site's export limit."""

    def __init__(self, site: Site) -> None:
        """Prepare; nothing is read or written yet."""
        self.setting = Setting()
        self._site, self._hass, self._entry = site, site.hass, site.config_entry
        self._loop: ExportLoop | None = None
        self._scheduler = Scheduler(
            self._hass, self._entry, INTERVAL, self._async_step, "export limit step"
        )
        self._trouble = Trouble(self._hass, self._entry)
        self._refusals = Refusals()
        self._tasks: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._changing = asyncio.Lock()

    async def async_start(self) -> None:
        """Resume the limit that was on before a restart."""
        stores = self._site.stores
        stored = await stores.async_load(stores.intents, Setting.from_dict)
        self.setting = stored or Setting()
        if self.setting.enabled:
            self._start_loop()

    async def async_stop(self) -> None:
        """Stop the loop; the caps stay, for it may be about to start again."""
        self._loop = None
        await self._scheduler.async_stop()
        self._trouble.clear()

    async def async_set(self, watts: float) -> None:
        """Hold export under this many watts."""
        if not 0 <= watts <= HIGHEST_LIMIT:
            raise InvalidCommandError("export_out_of_range", high=HIGHEST_LIMIT)
        if self._site.grid is None:
            raise InvalidCommandError("export_needs_grid")
        if not any(map(driver_of, self._site.members)):
            raise InvalidCommandError("export_needs_inverter")
        async with self._changing:
            await self._async_keep(Setting(watts, True))
            if self._loop is None:
                self._start_loop()

    async def async_clear(self) -> None:
        """Let the inverters export freely again."""
        async with self._changing:
            await self._async_keep(Setting(self.setting.watts, False))
            await self.async_stop()
            await async_withdraw_caps(self._hass)

    def diagnostics(self) -> dict[str, Any]:
        """Return the setting, and what the loop is told."""
        plant = asdict(plant_reading(self._site.members, self._site.grid))
        fault = self._loop and self._loop.fault
        return asdict(self.setting) | {"meter_fault": fault, "plant": plant}

    async def _async_keep(self, setting: Setting) -> None:
        if setting != self.setting:
            self.setting = setting
            self._site.async_update_listeners()
            await self._site.stores.intents.async_save(asdict(setting))

    def _start_loop(self) -> None:
        self._loop = ExportLoop(self._hass.loop.time())
        self._refusals = Refusals()
        self._scheduler.start()

    async def _async_step(self) -> None:
        site = self._site
        reads = [
            self._run(
                member.entry.entry_id,
                "quiet poll",
                partial(member.coordinator.async_poll_quietly, keys),
            )
            for member in site.members
            if (keys := keys_to_read(member, site.grid))
        ]
        if reads:
            await asyncio.wait(reads, timeout=READ_WAIT)
        assert self._loop is not None
        plant, now = plant_reading(site.members, site.grid), self._hass.loop.time()
        caps = self._loop.step(plant, self.setting.watts, now)
        self._refusals.keep_only(caps)
        for member in site.members:
            entry_id = member.entry.entry_id
            due = entry_id in caps and self._refusals.may_send(entry_id, now)
            if due and (control := driver_of(member)):
                send = partial(self._async_cap, control, caps[entry_id])
                self._run(entry_id, "export control", send)
        self._trouble.review(
            plant, self.setting.watts, self._loop.fault, self._refusals.lasting, now
        )

    async def _async_cap(self, control: ControlManager, cap: float | None) -> None:
        error, entry = await _async_send(control, cap), control.coordinator.config_entry
        self._refusals.note(entry.entry_id, entry.title, error, self._hass.loop.time())

    def _run(
        self, entry_id: str, name: str, job: Callable[[], Coroutine[Any, Any, None]]
    ) -> asyncio.Task[None]:
        """Start a job on one unit, unless its last one still runs: no unit waits for another."""
        task = self._tasks.get((entry_id, name))
        if task is None or task.done():
            # As a task of the unit's own entry, it ends when that unloads.
            entry = self._hass.config_entries.async_get_known_entry(entry_id)
            task = entry.async_create_background_task(self._hass, job(), name)
            self._tasks[entry_id, name] = task
        return task


async def async_withdraw_caps(hass: HomeAssistant) -> None:
    """Take the site's caps off every inverter."""
    controls = (entry.runtime_data.control for entry in loaded_unit_entries(hass))
    await asyncio.gather(
        *(_async_send(c, None) for c in controls if c and c.can_be_capped)
    )


async def _async_send(
    control: ControlManager, cap: float | None
) -> HomeAssistantError | None:
    try:
        await control.async_set_cap(cap)
    except HomeAssistantError as err:
        # A cap is sent again at a later step, and the entry itself repeats a withdrawal.
        LOGGER.debug("%s did not take its cap: %s", control.coordinator.name, err)
        return err
    return None
