"""Drive the integration as an owner does: through flows, states and actions."""

import asyncio
from datetime import timedelta
import socket

from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)

from homeassistant.components.recorder import get_instance, statistics
from homeassistant.config_entries import SOURCE_RECONFIGURE, SOURCE_USER
from homeassistant.core import callback
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers import (
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from .simulator import load_units

DOMAIN = "sunspec_hub"
# Long enough for a busy test machine, and short enough to wait out in a test.
TIMEOUT = 0.5


class Owner:
    def __init__(self, hass, serve, clock):
        self.hass, self.serve, self.clock = hass, serve, clock
        self.dedicated = False
        self.entry = self.server = None
        # Core times each state write by the wall clock, which a busy machine stretches.
        self.expected_log = ["We found a custom integration", "Updating state for"]

    async def start_flow(self, way):
        flows = self.hass.config_entries.flow
        result = await flows.async_init(DOMAIN, context={"source": SOURCE_USER})
        return await self.submit(result, {"next_step_id": way})

    async def reconfigure(self, entry=None):
        context = {
            "source": SOURCE_RECONFIGURE,
            "entry_id": (entry or self.entry).entry_id,
        }
        return await self.hass.config_entries.flow.async_init(DOMAIN, context=context)

    async def submit(self, result, answers=None):
        """Submit a form, and sit through any progress that follows."""
        flows = self.hass.config_entries.flow
        result = await flows.async_configure(result["flow_id"], answers or {})
        while result["type"] is FlowResultType.SHOW_PROGRESS:
            await self.hass.async_block_till_done()
            result = await flows.async_configure(result["flow_id"])
        await self.settle()
        return result

    def address(self, server, unit_id=1, **advanced):
        advanced = {"dedicated_connection": self.dedicated} | advanced
        if server.rtu:
            advanced["framing"] = "rtu"
        answers = {"host": server.host, "port": server.port, "advanced": advanced}
        return answers if unit_id is None else answers | {"unit_id": unit_id}

    async def try_address(self, server, unit_id=1, **advanced):
        form = await self.start_flow("network")
        return await self.submit(form, self.address(server, unit_id, **advanced))

    async def finish(self, result):
        """Accept the defaults of every form that is left."""
        while result["type"] is FlowResultType.FORM:
            assert not result["errors"], result
            result = await self.submit(result)
        assert result["type"] is FlowResultType.CREATE_ENTRY, result
        self.entry = result["result"]
        return self.entry

    async def add(self, device, unit_id=1, options=None, **advanced):
        """Add a device, or a unit of a running server, through the config flow."""
        running = hasattr(device, "units")
        self.server = device if running else await self.serve({unit_id: device})
        await self.finish(await self.try_address(self.server, unit_id, **advanced))
        if options:
            await self.set_options(**options)
        return self.entry

    async def add_capture(self, folder, name, **options):
        ((unit_id, device),) = load_units(folder / f"{name}.json").items()
        server = await self.serve({unit_id: device})
        server.unknown_unit = 0x0B
        base = min(device.registers)
        advanced = {} if base in (0, 40000, 50000) else {"base_address": base}
        await self.add(server, unit_id, options, **advanced)
        return device

    async def set_options(self, **options):
        flows = self.hass.config_entries.options
        form = await flows.async_init(self.entry.entry_id)
        result = await flows.async_configure(form["flow_id"], options)
        await self.settle()
        return result

    async def restart(self, after=0):
        """Unload and set up again, from the stores alone."""
        assert await self.hass.config_entries.async_unload(self.entry.entry_id)
        self.jump(after)
        assert await self.hass.config_entries.async_setup(self.entry.entry_id)
        await self.settle()

    def jump(self, seconds):
        # The clock's own `tick` would lose the time that has run since the last jump.
        self.clock.move_to(self.clock() + timedelta(seconds=seconds))

    async def settle(self):
        """Wait for running polls and renewals; a watch never ends by itself."""
        while True:
            for _ in range(3):
                await asyncio.sleep(0)
            await self.hass.async_block_till_done()
            names = ("poll", "renew controls", "export limit step", "export control")
            busy = [t for t in asyncio.all_tasks() if t.get_name().endswith(names)]
            if not busy:
                return
            await asyncio.wait(busy)

    async def wait(self, seconds, step=10):
        """Let time pass, with a poll at each step."""
        for _ in range(round(seconds / step)):
            await self.settle()
            self.jump(step)
            await self.settle()

    async def stop_polling(self):
        """Start no more polls. A long interval will not do: its first may come at once."""
        await self.settle()
        await self.entry.runtime_data.coordinator.scheduler.async_stop()

    async def fast_poll(self):
        await self.wait(10)

    async def slow_poll(self, times=1):
        await self.wait(60 * times, step=60)

    def entity_id(self, key, domain="sensor", entry=None):
        unique_id = f"{(entry or self.entry).data['key']}_{key}"
        return er.async_get(self.hass).async_get_entity_id(domain, DOMAIN, unique_id)

    def state(self, key, domain="sensor", entry=None):
        """Return an entity's state object by component and tag."""
        entity_id = self.entity_id(key, domain, entry)
        assert entity_id, f"no {domain} for {key}"
        return self.hass.states.get(entity_id)

    def value(self, key, domain="sensor", entry=None):
        """Return an entity's state, as a number if it is one."""
        state = self.state(key, domain, entry).state
        try:
            return float(state)
        except ValueError:
            return state

    def record(self, key, domain="sensor", note=lambda state: state.state):
        """Return a list that gets each new state of an entity."""
        seen = []

        @callback
        def on_change(event):
            if state := event.data["new_state"]:
                seen.append(note(state))

        async_track_state_change_event(
            self.hass, self.entity_id(key, domain), on_change
        )
        return seen

    def entities(self, entry=None):
        entry_id = (entry or self.entry).entry_id
        return er.async_entries_for_config_entry(er.async_get(self.hass), entry_id)

    def channels(self, entry=None, *, enabled=False, domain="sensor"):
        return {
            entity.unique_id.partition("_")[2]
            for entity in self.entities(entry)
            if entity.domain == domain and not (enabled and entity.disabled)
        }

    def device(self, key, domain="sensor"):
        """Return the device of an entity."""
        entity = er.async_get(self.hass).async_get(self.entity_id(key, domain))
        return dr.async_get(self.hass).async_get(entity.device_id)

    async def enable(self, *keys):
        """Enable these entities, or all."""
        registry = er.async_get(self.hass)
        for entity in self.entities():
            if not keys or entity.unique_id.partition("_")[2] in keys:
                registry.async_update_entity(entity.entity_id, disabled_by=None)
        # Core reloads the entry half a minute after the last such change.
        await self.wait(31, step=31)

    def issues(self):
        issues = ir.async_get(self.hass).issues.values()
        return {
            i.translation_key: i.translation_placeholders
            for i in issues
            if i.domain == DOMAIN
        }

    async def action(self, name, *, response=False, **data):
        data.setdefault("config_entry_id", self.entry.entry_id)
        return await self.hass.services.async_call(
            DOMAIN, name, data, blocking=True, return_response=response
        )

    async def call(self, service, key, **data):
        """Call an entity action such as `number.set_value`."""
        domain, name = service.split(".")
        data["entity_id"] = self.entity_id(key, domain)
        await self.hass.services.async_call(domain, name, data, blocking=True)

    def requests(self):
        """Return and forget the address and count of each request so far."""
        found = [(request.address, request.count) for request in self.server.requests]
        self.server.requests.clear()
        return found


async def compile_statistics(owner):
    """Have the recorder compile the five minutes in which the clock stands."""
    await async_wait_recording_done(owner.hass)
    now = dt_util.utcnow()
    start = now.replace(minute=now.minute - now.minute % 5, second=0, microsecond=0)
    do_adhoc_statistics(owner.hass, start=start)
    await async_wait_recording_done(owner.hass)


async def booked(owner, entity_id):
    """Return the kilowatt-hours that the recorder has booked."""
    found = await get_instance(owner.hass).async_add_executor_job(
        statistics.statistics_during_period,
        owner.hass,
        dt_util.utcnow() - timedelta(days=30),
        None,
        {entity_id},
        "5minute",
        {"energy": "kWh"},
        {"sum"},
    )
    return found[entity_id][-1]["sum"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def offered(form):
    """Return the addresses that a `pick` form offers."""
    assert form["step_id"] == "pick", form
    return form["data_schema"]({})["units"]
