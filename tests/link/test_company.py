"""Sharing core's connection, and a network, with other integrations."""

import asyncio

from modbus_connection import ModbusTcpParams
import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from homeassistant.components.modbus import async_get_unit
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.setup import async_setup_component
from tests.common import TIMEOUT
from tests.flow.test_discovery_flows import lease, mdns, scan
from tests.simulator import samples

from .clock import hurried

MARKER = [0x5375, 0x6E53]


@pytest.fixture
async def hold(owner):
    """Have another integration's entry take a unit from core."""
    entry = MockConfigEntry(domain="other")
    entry.add_to_hass(owner.hass)

    def hold(server, unit_id=1):
        params = ModbusTcpParams(host=server.host, port=server.port)
        return async_get_unit(owner.hass, entry, params, unit_id)

    yield hold
    await entry._async_process_on_unload(owner.hass)  # noqa: SLF001


def terms(unit):
    """Return what the library has been asked for; it has no public way to tell."""
    connection = unit._conn  # noqa: SLF001
    return (
        dict(connection._unit_timeouts),  # noqa: SLF001
        dict(connection._unit_connect_delays),  # noqa: SLF001
        dict(connection._pacer._unit_spacing),  # noqa: SLF001
    )


async def test_what_another_integration_asked_for_stays_and_ours_goes(owner, hold):
    server = await owner.serve(samples.meter())
    other = hold(server)
    other.require_timeout(30)
    other.require_connect_delay(0.02)
    other.set_message_spacing(0.01)
    before = terms(other)
    await other.read_holding_registers(40000, 2)
    await owner.add(server, options={"request_timeout": 12, "request_pause": 0.03})
    assert server.connections == 1
    server.mishaps.append(25.0)
    async with hurried(owner, server, 5):
        assert await other.read_holding_registers(40000, 2) == MARKER
    await owner.settle()
    await owner.set_options(request_timeout=45)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    assert terms(other) == before


async def test_a_short_timeout_of_another_integration_does_not_cut_ours(owner, hold):
    server = await owner.serve(device := samples.meter())
    hold(server).require_timeout(1)
    await owner.add(server)
    device.set(203, W=5)
    server.latency = 3
    async with hurried(owner, server, 0.5):
        await owner.fast_poll()
    assert owner.value("meter_ActivePower") == 5


@pytest.mark.parametrize("seconds", [14.0, 200.0])
async def test_time_in_line_behind_another_integration_is_no_silence(
    owner, hold, seconds
):
    device = samples.meter()
    server = await owner.serve({1: device, 2: samples.meter(serial="B")})
    other = hold(server)
    other.require_timeout(300)
    ahead = await owner.add(server, 2)
    await owner.add(server)
    states, opened = owner.record("meter_ActivePower"), server.connections
    device.set(203, W=5)
    server.mishaps.append(seconds)
    read = asyncio.create_task(other.read_holding_registers(40000, 2))
    coordinator = owner.entry.runtime_data.coordinator
    await asyncio.sleep(0)
    ahead.runtime_data.coordinator.scheduler.run_now()
    coordinator.scheduler.run_now()
    async with hurried(owner, server, 2):
        assert await read == MARKER
        await owner.settle()
    assert states == ["5"]
    assert (coordinator.unit.failed_requests, server.connections) == (0, opened)


async def test_our_silent_unit_does_not_cut_another_integration_off(owner, hold):
    server = await owner.serve({1: (ours := samples.meter()), 2: samples.inverter()})
    hold(server, 2)
    await owner.add(server, options={"request_timeout": TIMEOUT / 2})
    ours.silent = True
    opened = server.connections
    await owner.wait(20)
    assert owner.value("meter_ActivePower") == "unavailable"
    assert (server.connections, server.open_connections) == (opened, 1)


@pytest.mark.usefixtures("short_timeout")
async def test_no_host_that_another_integration_has_set_up_is_probed(
    owner, hold, likely_ports
):
    servers = [
        await owner.serve(samples.meter(), host=f"127.0.0.{n}", port=likely_ports[0])
        for n in range(1, 7)
    ]
    for domain, data in {
        "by_name": {"host": "localhost"},
        "solaredge_modbus": {"host": "127.0.0.2", "port": 1502},
        "fronius": {"host": "http://127.0.0.3/"},
        "odd": {"host": None, "ip_address": "127.0.0.4"},
    }.items():
        MockConfigEntry(domain=domain, data=data).add_to_hass(owner.hass)
    hold(servers[4])
    hub = {"type": "tcp", "host": "127.0.0.6", "port": likely_ports[0]}
    sensor = {"name": "x", "address": 40000, "scan_interval": 0}
    config = {"modbus": [hub | {"sensors": [sensor], "delay": 1000}]}
    assert await async_setup_component(owner.hass, "modbus", config)
    for number, server in enumerate(servers):
        leased = await lease(owner, server.host, f"0003ac00000{number}")
        announced = await mdns(owner, server.host, server.port)
        assert leased["reason"] == announced["reason"] == "already_configured"
    assert (await scan(owner, "127.0.0.1-6"))["errors"] == {"base": "nothing_found"}
    assert [len(server.requests) for server in servers] == [0] * 6
    await owner.hass.services.async_call("modbus", "stop", {"hub": "modbus_hub"}, True)


@pytest.mark.usefixtures("short_timeout")
async def test_the_host_of_a_disabled_entry_is_free(owner, likely_ports):
    server = await owner.serve(samples.meter(), port=likely_ports[0])
    server.unknown_unit = 0x0B
    MockConfigEntry(
        domain="other", data={"host": server.host}, disabled_by=ConfigEntryDisabler.USER
    ).add_to_hass(owner.hass)
    assert (await lease(owner, server.host))["step_id"] == "discovered"
