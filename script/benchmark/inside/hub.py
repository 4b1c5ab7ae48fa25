"""The commands that drive the integration and read the process's meters."""

import asyncio
from collections.abc import Callable
import gc
import sys
import time
from typing import Any

import psutil

from homeassistant.config_entries import SOURCE_USER, ConfigEntryState
from homeassistant.const import EVENT_STATE_CHANGED, STATE_UNAVAILABLE, STATE_UNKNOWN
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers import entity_registry as er

DOMAIN = "sunspec_hub"
# Far beyond any healthy set-up (seconds).
PATIENCE = 120


class Hub:
    """Add, time and pause entries."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Start to note state changes."""
        self._hass = hass
        self._states = 0
        self._created: dict[str, float] = {}
        self._shown: dict[str, float] = {}
        hass.bus.async_listen(EVENT_STATE_CHANGED, self._on_state)

    @callback
    def _on_state(self, event: Event[EventStateChangedData]) -> None:
        self._states += 1
        if (entity_id := event.data["entity_id"]) in self._shown:
            return
        # A restored state is core's placeholder for an entity that does not exist.
        if (state := event.data["new_state"]) and "restored" not in state.attributes:
            self._created.setdefault(entity_id, time.monotonic())
            if state.state not in (STATE_UNAVAILABLE, STATE_UNKNOWN):
                self._shown[entity_id] = time.monotonic()

    def _coordinator(self, entry_id: str) -> Any:
        entry = self._hass.config_entries.async_get_known_entry(entry_id)
        return entry.runtime_data.coordinator

    def _coordinators(self) -> list[Any]:
        entries = self._hass.config_entries.async_entries(DOMAIN)
        return [self._coordinator(e.entry_id) for e in entries if "site" not in e.data]

    async def usage(self) -> dict[str, float]:
        """Return the clock, the CPU time of all threads, and the state changes."""
        now, cpu = time.monotonic(), time.process_time()
        return {"at": now, "cpu": cpu, "states": self._states}

    async def memory(self) -> dict[str, int]:
        """Return the resident bytes, and the blocks that Python has allocated."""
        gc.collect()
        resident = psutil.Process().memory_info().rss
        return {"resident": resident, "blocks": sys.getallocatedblocks()}

    async def add(self, form: str, answers: dict[str, Any]) -> dict[str, Any]:
        """Submit an address, accept every later form, and wait for the readings."""
        flows = self._hass.config_entries.flow
        menu = await flows.async_init(DOMAIN, context={"source": SOURCE_USER})
        await flows.async_configure(menu["flow_id"], {"next_step_id": form})
        submitted, cpu = time.monotonic(), time.process_time()
        async with asyncio.timeout(PATIENCE):
            result = await self._submit(menu["flow_id"], answers)
            discovered = time.monotonic()
            while result["type"] is FlowResultType.FORM and not result["errors"]:
                result = await self._submit(menu["flow_id"], {})
        if result["type"] is not FlowResultType.CREATE_ENTRY:
            raise RuntimeError(f"The flow made no entry: {result}")
        entry_id = result["result"].entry_id
        return await self.readings(entry_id) | {
            "entry": entry_id,
            "submitted": submitted,
            "discovered": discovered,
            "cpu": time.process_time() - cpu,
        }

    async def add_site(self) -> str:
        """Add the site with its defaults."""
        flows = self._hass.config_entries.flow
        menu = await flows.async_init(DOMAIN, context={"source": SOURCE_USER})
        await flows.async_configure(menu["flow_id"], {"next_step_id": "site"})
        return (await self._submit(menu["flow_id"], {}))["result"].entry_id

    async def call(self, action: str, **data: Any) -> None:
        """Call one of the integration's actions."""
        await self._hass.services.async_call(DOMAIN, action, data, blocking=True)

    async def entity_id(self, entry_id: str, domain: str, key: str) -> str | None:
        """Return an entity's id by component and tag."""
        entry = self._hass.config_entries.async_get_known_entry(entry_id)
        unique_id = f"{entry.data['key']}_{key}"
        return er.async_get(self._hass).async_get_entity_id(domain, DOMAIN, unique_id)

    async def phases(self, entry_ids: list[str]) -> list[float]:
        """Return where in its interval each entry's polls start."""
        return [self._coordinator(entry).scheduler.phase for entry in entry_ids]

    async def _submit(self, flow_id: str, answers: dict[str, Any]) -> Any:
        flows = self._hass.config_entries.flow
        result = await flows.async_configure(flow_id, answers)
        while result["type"] is FlowResultType.SHOW_PROGRESS:
            # As the frontend does, ask again once core says that the flow went on.
            moved = asyncio.Event()
            stop = self._hass.bus.async_listen(
                "data_entry_flow_progressed", callback(lambda _, e=moved: e.set())
            )
            await moved.wait()
            stop()
            result = await flows.async_configure(flow_id)
        return result

    async def readings(self, entry_id: str) -> dict[str, Any]:
        """Return when an entry's last entity existed, and its last sensor had a value."""
        await _until(lambda: self._coordinator(entry_id).online)
        entities = er.async_entries_for_config_entry(er.async_get(self._hass), entry_id)
        enabled = [entity.entity_id for entity in entities if not entity.disabled]
        shown = [self._shown.get(e, 0) for e in enabled if e.startswith("sensor.")]
        return {
            "entities": len(enabled),
            "created": max(self._created.get(e, float("inf")) for e in enabled),
            "shown": max(shown, default=0),
        }

    async def options(self, entry_id: str, **options: Any) -> None:
        """Submit the options form, which reloads the entry."""
        flows = self._hass.config_entries.options
        form = await flows.async_init(entry_id)
        old = self._coordinator(entry_id)
        await flows.async_configure(form["flow_id"], options)
        # Waiting for all of core's tasks would include its tries to reach the internet.
        entry = self._hass.config_entries.async_get_known_entry(entry_id)
        await _until(
            lambda: (
                entry.state is ConfigEntryState.LOADED
                and self._coordinator(entry_id) is not old
            )
        )
        await self.readings(entry_id)

    async def remove(self, entry_id: str) -> None:
        """Delete an entry."""
        await self._hass.config_entries.async_remove(entry_id)

    async def pause(self) -> None:
        """Stop every entry's polls."""
        for coordinator in self._coordinators():
            await coordinator.scheduler.async_stop()

    async def resume(self) -> None:
        """Start the polls again."""
        for coordinator in self._coordinators():
            coordinator.scheduler.start()

    async def refresh(self, entry_id: str) -> tuple[float, float]:
        """Poll once, and return when that began and when the states were written."""
        coordinator, started = self._coordinator(entry_id), time.monotonic()
        await coordinator.async_refresh()
        return started, time.monotonic()

    async def hurry(self, entry_ids: list[str], polls: int) -> float:
        """Poll each entry so many times, back to back; return the CPU time of one."""

        async def repeat(coordinator: Any) -> None:
            for _ in range(polls):
                await coordinator.async_refresh()
                if not coordinator.online or not coordinator.last_update_success:
                    raise RuntimeError("A poll failed")

        cpu = time.process_time()
        await asyncio.gather(*(repeat(self._coordinator(e)) for e in entry_ids))
        return (time.process_time() - cpu) / polls / len(entry_ids)


async def _until(condition: Callable[[], bool]) -> None:
    async with asyncio.timeout(PATIENCE):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)
