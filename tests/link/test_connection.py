"""Links that drop, stall and serve one client. F-numbers name field faults."""

import asyncio
from itertools import chain

from modbus_connection import ModbusTcpParams
import pytest

from custom_components.sunspec_hub.link import connection
from custom_components.sunspec_hub.sunspec.modbus import client, patient
from custom_components.sunspec_hub.sunspec.polling import poller
from homeassistant.components.modbus import async_get_temporary_unit
from tests.common import TIMEOUT
from tests.simulator import Device, common, samples

pytestmark = pytest.mark.usefixtures("short_timeout")
on_both_links = pytest.mark.usefixtures("either_link")


@on_both_links
async def test_all_units_of_a_link_hold_one_connection(owner):
    server = await owner.serve(
        {n: samples.meter(serial=f"M{n}", W=n) for n in (1, 2, 3)}
    )
    server.one_client = True
    entries = [await owner.add(server, unit_id) for unit_id in (1, 2, 3)]
    opened = server.connections
    await owner.wait(120)
    assert [owner.value("meter_ActivePower", entry=entry) for entry in entries] == [
        1,
        2,
        3,
    ]
    assert server.connections == opened
    assert server.open_connections == 1


async def test_a_new_unit_joins_the_kind_of_connection_that_is_open(owner):
    server = await owner.serve({1: samples.inverter(), 2: samples.meter()})
    await owner.add(server, 1, dedicated_connection=True)
    await owner.add(server, 2)
    assert server.open_connections == 1


async def test_the_connection_is_shared_with_other_integrations(owner):
    await owner.add(samples.inverter())
    owner.server.one_client = True
    params = ModbusTcpParams(host="127.0.0.1", port=owner.server.port)
    async with async_get_temporary_unit(owner.hass, params, 1) as unit:
        assert await unit.read_holding_registers(40000, 2) == [0x5375, 0x6E53]


async def test_a_dedicated_connection_can_be_released_between_polls(owner):
    device = samples.inverter()
    await owner.add(
        device, options={"release_connection": True}, dedicated_connection=True
    )
    device.set(103, W=5)
    await owner.fast_poll()
    await asyncio.sleep(0.05)
    assert owner.value("inverter_ActivePower") == 5
    assert owner.server.open_connections == 0


@on_both_links
@pytest.mark.parametrize("mishap", ["drop", "lose", "short"])
async def test_one_mishap_changes_no_state(owner, mishap):
    await owner.add(device := samples.inverter())
    states = owner.record("inverter_ActivePower")
    device.set(103, W=5)
    owner.server.mishaps.append(mishap)
    await owner.fast_poll()
    assert states == ["5"]


@on_both_links
async def test_an_idle_connection_that_was_closed_is_opened_again(owner):
    await owner.add(device := samples.inverter())
    owner.server.drop_connections()
    device.set(103, W=5)
    await owner.fast_poll()
    assert owner.value("inverter_ActivePower") == 5


@on_both_links
@pytest.mark.parametrize("need", ["needs_gap", "needs_connect_wait"])
async def test_a_device_that_dislikes_haste_gets_its_wait_remembered(
    owner, monkeypatch, need
):
    # A busy test machine must not leave such a gap by chance.
    monkeypatch.setattr(client, "PATIENCE", 3)
    monkeypatch.setattr(connection, "DEFAULT_TIMEOUT", 5)
    monkeypatch.setattr(patient, "FIRST_ANSWER", 5)
    server = await owner.serve(samples.inverter())
    setattr(server, need, 2.5)
    await owner.add(server)
    await owner.enable("unit_FailedRequests")
    await owner.restart(after=5)
    await owner.slow_poll()
    assert owner.value("inverter_mppt_2_DCPower") == 1930
    assert owner.value("unit_FailedRequests") == 0


@on_both_links
async def test_the_pause_option_spaces_requests(owner):
    await owner.add(samples.inverter(), options={"request_pause": 0.06})
    await owner.enable("unit_FailedRequests")
    owner.server.needs_gap = 0.05
    await owner.slow_poll()
    assert owner.value("unit_FailedRequests") == 0


@on_both_links
async def test_the_timeout_option_waits_for_a_slow_device(owner):
    await owner.add(device := samples.meter(), options={"request_timeout": 12})
    owner.server.latency = 2 * TIMEOUT
    device.set(203, W=5)
    await owner.fast_poll()
    assert owner.value("meter_ActivePower") == 5


@on_both_links
@pytest.mark.parametrize("rtu", [False, True], ids=["tcp", "rtu"])
@pytest.mark.parametrize(("late", "by"), [(0, 1.2), (0, 3.5), (1, 1.6), (1, 2.6)])
async def test_a_late_answer_is_not_taken_for_the_next(owner, rtu, late, by):
    """Three meters of one model: their answers have the same length and header."""
    powers = {
        "meter_ActivePower": 1,
        "meter_2_ActivePower": 2,
        "meter_3_ActivePower": 3,
    }
    meters = [
        (common(serial=f"M{watts}"), samples.grid(W=watts, Evt=None))
        for watts in powers.values()
    ]
    await owner.add(await owner.serve(Device.build(*chain(*meters)), rtu=rtu))
    states = {key: owner.record(key) for key in powers}
    owner.server.latency = 0.02
    owner.server.mishaps.extend([None] * late + [by * TIMEOUT])
    await owner.wait(90)
    for key, watts in powers.items():
        assert set(states[key]) <= {str(watts), "unavailable"}
        assert owner.value(key) == watts


@on_both_links
async def test_a_dead_unit_backs_off_and_starves_no_other(owner):
    server = await owner.serve(
        {1: (dead := samples.inverter()), 2: (live := samples.meter())}
    )
    first, _ = await owner.add(server, 1), await owner.add(server, 2)
    dead.silent = True
    await owner.wait(60)
    server.requests.clear()
    states = owner.record("meter_ActivePower")
    for watts in range(24):
        live.set(203, W=watts)
        await owner.fast_poll()
    assert states == [str(watts) for watts in range(24)]
    assert sum(request.unit == 1 for request in server.requests) <= 6
    dead.silent = False
    await owner.wait(60)
    assert owner.value("inverter_ActivePower", entry=first) == 4200


@on_both_links
async def test_a_busy_device_cannot_hold_a_poll(owner):
    await owner.add(device := samples.meter())
    device.failing = {203: 6}
    await owner.fast_poll()
    assert owner.value("meter_ActivePower") == "unavailable"
    device.failing = {}
    await owner.wait(60)
    assert owner.value("meter_ActivePower") == -1500


@on_both_links
async def test_a_poll_is_bound_in_time(owner, monkeypatch):
    await owner.add(samples.inverter())
    monkeypatch.setattr(poller, "TIME_LIMIT", 0.15)
    owner.server.latency = 0.1
    await owner.fast_poll()
    assert owner.value("unit_Connectivity", "binary_sensor") == "off"


@on_both_links
async def test_unloading_in_the_middle_of_a_request_leaves_nothing(owner):
    """The test plugin fails a test that leaves a task or a timer."""
    await owner.add(device := samples.inverter(), options={"watch_link": True})
    asked = asyncio.Event()
    device.silent, device.before_read = True, lambda *_: asked.set()
    owner.jump(10)
    await asked.wait()
    assert await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    await asyncio.sleep(0.05)
    assert owner.server.open_connections == 0
    owner.requests()
    await owner.wait(120)
    assert owner.requests() == []
