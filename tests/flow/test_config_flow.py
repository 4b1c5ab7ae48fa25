"""Typing an address, and searching for units. F-numbers name field faults."""

import asyncio

import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.sunspec_hub.flow import draft, search as link_search
from custom_components.sunspec_hub.flow.forms import FormError, parse_host
from custom_components.sunspec_hub.sunspec import LIKELY_UNITS
from custom_components.sunspec_hub.sunspec.discovery import search
from homeassistant.data_entry_flow import FlowResultType, InvalidData
from tests.common import DOMAIN, offered
from tests.simulator import Device, common, model, samples

pytestmark = pytest.mark.usefixtures("short_timeout")


def titles(owner):
    return sorted(
        entry.title for entry in owner.hass.config_entries.async_entries(DOMAIN)
    )


async def test_the_menu_the_progress_and_the_summary(owner):
    flows = owner.hass.config_entries.flow
    menu = await flows.async_init(DOMAIN, context={"source": "user"})
    assert menu["menu_options"] == ["network", "serial", "scan"]
    modules = samples.mppt(samples.module(1, 5, 5), samples.module(2, 5, 5), {"ID": 3})
    chain = (
        common(product="*Sun* <b>"),
        samples.ac(),
        modules,
        model(124),
        model(64999),
    )
    server = await owner.serve(Device.build(*chain))
    form = await owner.submit(menu, {"next_step_id": "network"})
    answers = {"host": "127.0.0.1", "port": server.port, "unit_id": 1}
    progress = await flows.async_configure(form["flow_id"], answers)
    assert (progress["type"], progress["progress_action"]) == (
        FlowResultType.SHOW_PROGRESS,
        "connect",
    )
    summary = await owner.submit(progress)
    assert summary["description_placeholders"]["summary"].splitlines() == [
        rf"**Acme \*Sun\* \<b\>** at 127.0.0.1:{server.port}, unit ID 1",
        "",
        "- Inverters: 1",
        "- Solar inputs (MPPT): 2",
        "",
        "It reads just now:",
        "",
        "- Power: 4200 W",
        "- Energy: 12345.678 kWh",
        "- Voltage: 230.1 V",
        "",
        "Data that only its maker can read is skipped (SunSpec model 64999).",
    ]
    entry = await owner.finish(summary)
    assert entry.data == answers | {"key": entry.data["key"]}
    assert [request.address for request in server.requests].count(40000) == 1


@pytest.mark.parametrize(
    ("typed", "parsed"),
    [
        (" 192.0.2.7 ", ("192.0.2.7", None)),
        ("192. 0.2 .7 : 1502", ("192.0.2.7", 1502)),
        ("192.000.002.010", ("192.0.2.10", None)),
        ("Inverter.local:1502", ("inverter.local", 1502)),
        ("http://192.0.2.7/#/login", ("192.0.2.7", None)),
        ("https://admin@inverter:443/", ("inverter", None)),
        ("modbus+tcp://inverter:503", ("inverter", 503)),
        ("2001:DB8::1", ("2001:db8::1", None)),
        ("[2001:db8::100]:1502", ("2001:db8::100", 1502)),
        ("\u200binverter", ("inverter", None)),
    ],
)
def test_hosts_as_people_type_them(typed, parsed):
    assert parse_host(typed) == parsed


@pytest.mark.parametrize(
    "typed",
    ["", "my inverter", "192.0.2", "192.0.2.300", "a:b", "x" * 300, "[::1"],
)
def test_what_is_no_host(typed):
    with pytest.raises(FormError, match="invalid_host"):
        parse_host(typed)


async def test_a_typed_port_wins_and_an_error_keeps_what_was_typed(owner):
    server = await owner.serve(samples.inverter())
    form = await owner.submit(
        await owner.start_flow("network"), {"host": "no host", "unit_id": 1}
    )
    assert form["errors"] == {"base": "invalid_host"}
    assert next(iter(form["data_schema"].schema)).description == {
        "suggested_value": "no host"
    }
    await owner.finish(
        await owner.submit(
            form, {"host": f"tcp://127.0.0.1:{server.port}", "unit_id": 1}
        )
    )
    assert owner.entry.data["port"] == server.port


def broken(server, fault):
    device = server.units[1]
    if fault == "silent":
        device.silent = True
    elif fault == "gateway":
        server.units, server.unknown_unit = {}, 0x0B
    elif fault == "zeros":
        server.units = {1: Device(dict.fromkeys(range(40000, 40100), 0))}
    else:
        setattr(server, fault, True)


@pytest.mark.parametrize(
    ("fault", "typed", "blank"),
    [
        ("silent", "no_answer", "no_units"),
        ("gateway", "gateway_no_answer", "gateway_no_answer"),
        ("zeros", "not_sunspec", "not_sunspec"),
        ("wrong_transaction", "no_answer", "no_units"),
    ],
    ids=["silent", "gateway", "not SunSpec", "wrong id"],
)
@pytest.mark.parametrize("unit_id", [1, None])
async def test_each_failure_has_its_message_and_can_be_corrected(
    owner, monkeypatch, fault, typed, blank, unit_id
):
    monkeypatch.setattr(link_search, "OTHER_UNITS", (4, 5))
    broken(server := await owner.serve(samples.inverter()), fault)
    form = await owner.try_address(server, unit_id)
    assert form["errors"] == {"base": typed if unit_id else blank}
    await owner.finish(
        await owner.submit(form, owner.address(await owner.serve(samples.meter())))
    )
    assert owner.value("meter_ActivePower") == -1500


@pytest.mark.usefixtures("either_link")
@pytest.mark.parametrize("unit_id", [1, None])
@pytest.mark.parametrize("why", ["off", "another client"])
async def test_an_address_that_takes_no_connection(owner, unit_id, why):
    server = await owner.serve(samples.inverter())
    server.one_client = True
    _, other = await asyncio.open_connection(server.host, server.port)
    if why == "off":
        await server.stop()
    form = await owner.try_address(server, unit_id)
    other.close()
    assert form["errors"] == {"base": "unreachable"}


async def test_an_unexpected_error_is_logged_and_shown(owner, monkeypatch):
    monkeypatch.setattr(draft, "Cache", None)
    owner.expected_log.append("Unexpected error")
    form = await owner.try_address(await owner.serve(samples.inverter()))
    assert form["errors"] == {"base": "unknown"}


async def test_a_device_is_set_up_once_whatever_its_address(owner):
    await owner.add(device := samples.inverter())
    owner.server.units[5] = device
    assert (await owner.try_address(owner.server))["reason"] == "already_configured"
    assert (await owner.try_address(owner.server, 5))["reason"] == "already_configured"


async def test_two_flows_for_one_device_make_one_entry(owner):
    server = await owner.serve(samples.inverter(serial=None))
    first, second = await owner.try_address(server), await owner.try_address(server)
    await owner.finish(first)
    assert (await owner.submit(second))["reason"] == "already_configured"


async def test_a_given_base_address(owner):
    server = await owner.serve(Device.build(common(), samples.grid(), base=4096))
    assert (await owner.try_address(server))["errors"] == {"base": "not_sunspec"}
    await owner.add(server, base_address=4096)
    assert owner.value("meter_ActivePower") == -1500


async def test_a_blank_unit_id_offers_the_likely_units_and_makes_an_entry_for_each(
    owner,
):
    units = {
        126: samples.inverter(serial="A"),
        3: samples.inverter(serial="B"),
        240: samples.meter(),
    }
    units[247] = Device.build(common(serial="C"), samples.ac(), base=0)
    units[247].beyond = None
    server = await owner.serve(units)
    pick = await owner.try_address(server, None)
    assert [address.rpartition("/")[2] for address in offered(pick)] == [
        "126",
        "3",
        "247",
        "240",
    ]
    assert list(dict.fromkeys(r.unit for r in server.requests)) == [
        1,
        126,
        71,
        3,
        2,
        247,
        100,
        200,
        240,
        *(4, 127, 241, 255),
    ]
    assert server.connections == 1
    pick = await owner.submit(pick, {"units": []})
    assert pick["errors"] == {"base": "nothing_picked"}
    await owner.finish(
        await owner.submit(pick, {"units": offered(pick)[:2] + offered(pick)[3:]})
    )
    assert titles(owner) == ["Acme Meter 3", "Acme Sun 5", "Acme Sun 5 A"]


def test_the_likely_ids_and_255_are_given_less_than_15_seconds():
    usual, other = search.THOROUGH
    assert len(LIKELY_UNITS) * (usual + 2 * other) + search.QUICK[0] < 15


async def test_searching_on_tries_every_other_id_once(owner, monkeypatch):
    monkeypatch.setattr(link_search, "CHEAP_SEARCH", 0)
    server = await owner.serve({1: samples.inverter(), 57: samples.meter()})
    server.unknown_unit = 0x0B
    pick = await owner.try_address(server, None)
    assert len(offered(pick)) == 1
    pick = await owner.submit(pick, {"search_on": True})
    assert len(offered(pick)) == 2
    assert "search_on" not in pick["data_schema"].schema
    assert {request.unit for request in server.requests} == {*range(1, 248), 255}


async def test_the_rest_follows_by_itself_when_the_likely_ids_bring_nothing_new(owner):
    server = await owner.serve({1: samples.inverter(), 57: samples.meter()})
    server.unknown_unit = 0x0B
    await owner.add(server)
    await owner.finish(await owner.try_address(server, None))
    assert owner.entry.data["unit_id"] == 57
    assert (await owner.try_address(server, None))["reason"] == "already_configured"


async def test_a_search_shows_progress_and_can_be_cancelled(owner):
    server = await owner.serve({})
    flows, moved = owner.hass.config_entries.flow, asyncio.Queue()
    owner.hass.bus.async_listen("data_entry_flow_progress_update", moved.put)
    form = await owner.start_flow("network")
    await flows.async_configure(form["flow_id"], owner.address(server, None))
    assert (await moved.get()).data["progress"] == pytest.approx(1 / 9)
    # The frontend asks again whenever it is opened.
    assert (await flows.async_configure(form["flow_id"]))["progress_action"] == "search"
    flows.async_abort(form["flow_id"])
    await owner.settle()
    await asyncio.sleep(0.05)
    assert server.open_connections == 0
    assert len({request.unit for request in server.requests}) <= 3


async def test_a_device_that_answers_on_every_id_is_listed_once(owner):
    server = await owner.serve({})
    server.unknown_unit = samples.meter()
    pick = await owner.try_address(server, None)
    assert len(offered(pick)) == 1
    assert len({request.unit for request in server.requests}) == 3


async def test_a_device_that_hangs_up_on_a_wrong_id_is_still_found(owner):
    server = await owner.serve({126: samples.inverter()})
    server.mishaps.append("drop")
    assert len(offered(await owner.try_address(server, None))) == 1


async def test_a_wrong_unit_id_leads_to_the_one_that_answers(owner):
    other = Device(dict.fromkeys(range(40000, 40100), 7))
    pick = await owner.try_address(
        await owner.serve({7: other, 130: samples.inverter("SMA")}), 7
    )
    assert "but these did" in pick["description_placeholders"]["note"]
    await owner.finish(pick)
    assert owner.entry.data["unit_id"] == 130


@pytest.mark.parametrize("unit_id", [1, None])
@pytest.mark.parametrize("typed_port", ["closed", "silent"])
async def test_a_wrong_port_leads_to_the_one_that_answers(
    owner, likely_ports, unit_id, typed_port
):
    await owner.serve({71: samples.inverter()}, port=likely_ports[1])
    wrong = await owner.serve({})
    if typed_port == "closed":
        await wrong.stop()
    await owner.finish(await owner.try_address(wrong, unit_id))
    assert (owner.entry.data["port"], owner.entry.data["unit_id"]) == (
        likely_ports[1],
        71,
    )


async def test_after_a_fronius_inverter_its_meter_is_offered(owner):
    server = await owner.serve(
        {1: samples.inverter("Fronius"), 200: samples.meter("Fronius")}
    )
    await owner.finish(await owner.try_address(server))
    assert titles(owner) == ["Fronius Meter 3", "Fronius Sun 5"]


async def test_a_unit_that_goes_silent_after_it_was_picked(owner):
    server = await owner.serve(device := samples.inverter())
    pick = await owner.try_address(server, None)
    device.silent = True
    pick = await owner.submit(pick)
    assert (pick["step_id"], pick["errors"]) == ("pick", {"base": "no_answer"})


async def test_the_options_and_their_limits(owner):
    await owner.add(device := samples.inverter())
    for wrong in ({"fast_interval": 0.4}, {"slow_interval": 0.9}):
        with pytest.raises(InvalidData):
            await owner.set_options(**wrong)
    assert (await owner.set_options(revert_time=30))["errors"] == {
        "revert_time": "revert_time_short"
    }
    assert (await owner.set_options(fast_interval=100))["errors"] == {
        "fast_interval": "fast_above_slow"
    }
    await owner.set_options(fast_interval=100, slow_interval=200)
    owner.requests()
    await owner.wait(1000, step=20)
    addresses = [address for address, _ in owner.requests()]
    assert addresses.count(device.model(103).address) + addresses.count(40002) == 10
    assert addresses.count(40002) in (4, 5)


async def test_a_dialog_that_missed_the_end_of_the_work_is_told_again(owner):
    flows, server = owner.hass.config_entries.flow, await owner.serve(samples.meter())
    form = await owner.start_flow("network")
    await flows.async_configure(form["flow_id"], owner.address(server))
    await owner.settle()
    told = async_capture_events(owner.hass, "data_entry_flow_progressed")
    await owner.wait(2, step=1)
    assert len(told) == 2
    assert (await flows.async_configure(form["flow_id"]))["step_id"] == "confirm"
    told.clear()
    await owner.wait(2, step=1)
    assert told == []


@pytest.mark.parametrize(
    ("language", "name"),
    [("en-GB", "Basic Charge Controller: Battery Voltage"), ("sv", "BattV")],
)
async def test_a_reading_without_a_translation_brings_no_english(owner, language, name):
    owner.hass.config.language = language
    device = Device.build(common(), model(64111, V_SF=0, BattV=48))
    summary = await owner.try_address(await owner.serve(device))
    assert f"- {name}: 48 V" in summary["description_placeholders"]["summary"]


async def test_the_summary_says_what_did_not_answer(owner):
    (device := samples.inverter()).failing = {120: 4}
    summary = await owner.try_address(await owner.serve(device))
    assert summary["description_placeholders"]["summary"].endswith(
        "later (SunSpec model 120)."
    )
