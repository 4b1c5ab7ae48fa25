"""Scanning a range, announcements, and watching a link. All on 127.0.0.0/24."""

import asyncio
from ipaddress import ip_address

import pytest

from custom_components.sunspec_hub.flow import search as link_search, watch
from homeassistant.components import network
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo
from tests.common import DOMAIN, offered
from tests.simulator import Device, samples

pytestmark = pytest.mark.usefixtures("short_timeout")
MAC = "0003ac000001"


async def scan(owner, addresses):
    return await owner.submit(await owner.start_flow("scan"), {"range": addresses})


async def announce(owner, source, info):
    flows = owner.hass.config_entries.flow
    result = await flows.async_init(DOMAIN, context={"source": source}, data=info)
    await owner.settle()
    return result


async def lease(owner, host, mac=MAC):
    return await announce(owner, "dhcp", DhcpServiceInfo(host, "inverter", mac))


async def mdns(
    owner, host, port, service="_solaredge-modbus._tcp.local.", **properties
):
    address = ip_address(host)
    info = ZeroconfServiceInfo(
        address, [address], port, "one.local.", service, f"one.{service}", properties
    )
    return await announce(owner, "zeroconf", info)


async def test_a_scan_lists_only_new_sunspec_devices_by_make_and_model(
    owner, likely_ports, monkeypatch
):
    # Sixty-four hosts at once in one process keep it busy for seconds.
    monkeypatch.setattr(link_search, "THOROUGH", (4, 0.05))
    first, second = likely_ports
    both_ways = samples.meter()
    for units, host, port in (
        ({126: samples.inverter("SMA")}, 20, first),
        ({71: both_ways}, 200, second),
        ({71: both_ways}, 201, second),
        ({1: Device({40000: 1})}, 30, first),
    ):
        server = await owner.serve(units, host=f"127.0.0.{host}", port=port)
        server.unknown_unit = 2
    await owner.add(
        await owner.serve(samples.combiner(3), host="127.0.0.40", port=first)
    )
    opened = owner.server.connections
    pick = await scan(owner, "127.0.0.0/24")
    assert [
        option["label"]
        for option in pick["data_schema"].schema["units"].config["options"]
    ] == [
        f"SMA Sun 5 A1001 at 127.0.0.20:{first}, unit ID 126",
        f"Acme Meter 3 M3003 at 127.0.0.200:{second}, unit ID 71",
    ]
    assert owner.server.connections == opened
    await owner.finish(pick)
    assert len(owner.hass.config_entries.async_loaded_entries(DOMAIN)) == 3


@pytest.mark.parametrize(
    ("addresses", "error"),
    [
        ("127.0.0.2 - 5", "nothing_found"),
        ("127.0.0.2-127.0.0.3", "nothing_found"),
        ("127.0.0.2", "nothing_found"),
        ("127.0.0.0/21", "range_too_large"),
        ("127.0.0.0/8", "range_too_large"),
        ("127.0.0.9-3", "invalid_range"),
        ("everything", "invalid_range"),
    ],
)
async def test_ranges(owner, addresses, error):
    assert (await scan(owner, addresses))["errors"] == {"base": error}


@pytest.mark.parametrize(
    ("prefixes", "default"), [([26], "127.0.0.64/26"), ([8], "127.0.0.0/24"), ([], "")]
)
async def test_the_range_starts_as_the_own_subnet(
    owner, monkeypatch, prefixes, default
):
    async def adapters(_hass):
        addresses = [
            {"address": "127.0.0.77", "network_prefix": prefix} for prefix in prefixes
        ]
        return [{"default": True, "enabled": True, "ipv4": addresses}]

    owner.expected_log.append("any enabled IPv4 addresses")
    monkeypatch.setattr(network, "async_get_adapters", adapters)
    assert (await owner.start_flow("scan"))["data_schema"]({}) == {"range": default}


async def test_a_lease_is_offered_and_followed_to_a_new_address(owner, likely_ports):
    server = await owner.serve(
        device := samples.inverter(), host="127.0.0.5", port=likely_ports[1]
    )
    flow_id = (await lease(owner, "127.0.0.5"))["flow_id"]
    offer = await owner.hass.config_entries.flow.async_configure(flow_id)
    assert offer["description_placeholders"]["name"] == "Acme Sun 5"
    assert (await lease(owner, "127.0.0.5"))["reason"] == "already_in_progress"
    await owner.finish(offer)
    assert owner.entry.unique_id == "Acme Sun 5 A1001"
    assert owner.device("inverter_ActivePower").connections == {
        (dr.CONNECTION_NETWORK_MAC, "00:03:ac:00:00:01")
    }
    await server.stop()
    await owner.serve(device, host="127.0.0.6", port=likely_ports[1])
    assert (await lease(owner, "127.0.0.6"))["reason"] == "already_configured"
    assert (owner.entry.data["host"], owner.value("inverter_ActivePower")) == (
        "127.0.0.6",
        4200,
    )


async def test_a_lease_of_something_else_is_not_offered(owner, likely_ports):
    await owner.serve(Device({40000: 1}), host="127.0.0.5", port=likely_ports[0])
    assert (await lease(owner, "127.0.0.5"))["reason"] == "not_sunspec"


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
async def test_a_device_that_is_set_up_is_not_probed_and_its_mac_is_noted(
    owner, likely_ports, host
):
    server = await owner.serve(samples.inverter(), port=likely_ports[0])
    form = await owner.start_flow("network")
    await owner.finish(await owner.submit(form, owner.address(server) | {"host": host}))
    server.requests.clear()
    assert (await lease(owner, "127.0.0.1"))["reason"] == "already_configured"
    assert (await mdns(owner, "127.0.0.1", server.port))[
        "reason"
    ] == "already_configured"
    assert not [request for request in server.requests if request.address == 40000]
    await owner.submit(
        await owner.reconfigure(), owner.address(server) | {"host": host}
    )
    assert owner.entry.data["mac"] == "00:03:ac:00:00:01"


async def test_an_ignored_device_is_left_alone(owner, likely_ports):
    server = await owner.serve(
        samples.inverter(), host="127.0.0.5", port=likely_ports[0]
    )
    await lease(owner, "127.0.0.5")
    (flow,) = owner.hass.config_entries.flow.async_progress()
    await announce(
        owner, "ignore", {"unique_id": flow["context"]["unique_id"], "title": "x"}
    )
    opened = server.connections
    assert (await lease(owner, "127.0.0.6"))["reason"] == "already_configured"
    assert (await mdns(owner, "127.0.0.5", server.port))[
        "reason"
    ] == "already_configured"
    assert server.connections == opened


@pytest.mark.parametrize("still_there", [False, True])
async def test_mdns_follows_a_known_serial_only_if_it_has_left(owner, still_there):
    await owner.add(device := samples.inverter(), unit_id=17)
    await owner.serve({17: device}, host="127.0.0.6", port=owner.server.port)
    if not still_there:
        await owner.server.stop()
        await owner.fast_poll()
    assert (await mdns(owner, "127.0.0.6", owner.server.port, MODBUS_ID="17"))[
        "reason"
    ] == "already_configured"
    assert owner.entry.data["host"] == ("127.0.0.1" if still_there else "127.0.0.6")
    assert owner.value("inverter_ActivePower") == 4200


async def test_an_announcement_that_says_nothing_of_modbus_offers_all_its_units(
    owner, likely_ports
):
    await owner.serve(
        {1: samples.inverter(), 2: samples.meter()},
        host="127.0.0.5",
        port=likely_ports[0],
    )
    pick = await owner.submit(
        await mdns(owner, "127.0.0.5", 80, "_enphase-envoy._tcp.local.")
    )
    assert len(offered(pick)) == 2


async def test_a_watched_link_shows_each_new_unit_once_and_loses_no_poll(
    owner, monkeypatch
):
    monkeypatch.setattr(watch, "OTHER_UNITS", range(80, 100))
    server = await owner.serve({1: (inverter := samples.inverter())})
    server.unknown_unit = 0x0B
    await owner.add(server, options={"watch_link": True})
    flows, powers = owner.hass.config_entries.flow, owner.record("inverter_ActivePower")

    async def run(polls):
        for _ in range(polls):
            inverter.set(103, W=len(powers))
            await owner.wait(500, step=500)
            await quiet(server)

    await run(3)
    assert flows.async_progress() == []
    server.units[88] = samples.meter()
    await run(8)
    (flow,) = flows.async_progress()
    assert powers == [str(watts) for watts in range(11)]
    assert server.open_connections == 1
    await owner.finish(await owner.submit(flow))
    await run(4)
    assert (owner.entry.data["unit_id"], flows.async_progress()) == (88, [])


async def quiet(server):
    """Wait until the server has had no request for a moment."""
    count = None
    while count != (count := len(server.requests)):  # noqa: ASYNC110
        await asyncio.sleep(0.1)


async def test_what_gets_a_lost_devices_address_is_not_followed(owner, likely_ports):
    device, port = samples.inverter(), likely_ports[0]
    await owner.add(await owner.serve(device, host="127.0.0.2", port=port))
    await owner.server.stop()
    await owner.fast_poll()
    await lease(owner, "127.0.0.2", "0003ac000002")
    await owner.serve(device, host="127.0.0.3", port=port)
    await lease(owner, "127.0.0.3")
    await lease(owner, "127.0.0.2", "0003ac000002")
    assert (owner.entry.data["host"], owner.entry.data["mac"]) == (
        "127.0.0.3",
        "00:03:ac:00:00:01",
    )


async def test_a_watch_does_not_offer_its_own_device_on_other_ids(owner):
    server = await owner.serve(device := samples.inverter(serial=None))
    server.unknown_unit = device
    await owner.add(server, options={"watch_link": True})
    await owner.fast_poll()
    await quiet(server)
    assert {request.unit for request in server.requests} == {1, 126, 71}
    assert owner.hass.config_entries.flow.async_progress() == []
