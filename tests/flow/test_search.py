"""Finding a whole plant with the defaults."""

import pytest

from custom_components.sunspec_hub.flow import search as link_search
from tests.common import offered
from tests.simulator import Device, common, load_units, samples

pytestmark = pytest.mark.usefixtures("short_timeout")


def ids(form):
    return sorted(int(address.rpartition("/")[2]) for address in offered(form))


def meters(*unit_ids, make="Acme"):
    return {n: samples.meter(make, serial=f"M{n}") for n in unit_ids}


async def test_all_meters_of_a_fronius_are_offered(owner):
    units = {1: samples.inverter("Fronius")} | meters(200, 201, 202, make="Fronius")
    server = await owner.serve(units)
    server.unknown_unit = 0x0B
    assert ids(await owner.try_address(server)) == [1, 200, 201, 202]


async def test_a_run_is_followed_across_silent_gaps_and_no_further(owner):
    server = await owner.serve(meters(1, 2, 3, 4, 8, 9, 40))
    pick = await owner.try_address(server, None)
    assert ids(pick) == [1, 2, 3, 4, 8, 9]
    assert max(r.unit for r in server.requests if r.unit < 71) == 17
    assert server.connections == 1


async def test_the_whole_pwrcell_is_found(owner, captures):
    server = await owner.serve(load_units(captures / "more/generac-pwrcell.json"))
    assert ids(await owner.try_address(server, None)) == [1, 2, 3, 4, 8, 9]


async def test_where_wrong_ids_are_refused_at_once_all_are_tried(owner, monkeypatch):
    monkeypatch.setattr(link_search, "CHEAP_SEARCH", 600)
    server = await owner.serve(meters(1, 57, 230))
    server.unknown_unit = 0x0B
    pick = await owner.try_address(server, None)
    assert ids(pick) == [1, 57, 230]
    assert "search_on" not in pick["data_schema"].schema


async def test_what_was_found_stays_when_the_device_tires_of_the_search(owner):
    server = await owner.serve(meters(1))
    server.unknown_unit = 0x0B
    server.mishaps.extend([None] * 12 + ["drop"] * 2)
    assert ids(await owner.try_address(server, None)) == [1]


async def test_unit_255_is_searched_on_tcp_alone(owner):
    assert ids(await owner.try_address(await owner.serve(meters(255)), None)) == [255]
    gateway = await owner.serve(meters(1, 255), rtu=True)
    assert ids(await owner.try_address(gateway, None)) == [1]


async def test_a_device_without_a_serial_on_255_too_is_listed_once(owner):
    units = {n: samples.meter(serial=None) for n in (1, 255)}
    for unit_id, device in units.items():
        device.set(1, DA=unit_id)
    assert ids(await owner.try_address(await owner.serve(units), None)) == [1]


@pytest.mark.parametrize(
    ("base", "typed", "unit_id"),
    [(40000, 40001, 1), (40000, 40001, None), (4096, 4097, 1), (0, 40001, 1)],
)
async def test_a_wrong_base_address_leads_to_the_right_one(
    owner, monkeypatch, base, typed, unit_id
):
    monkeypatch.setattr(link_search, "CHEAP_SEARCH", 0)
    server = await owner.serve(Device.build(common(), samples.grid(), base=base))
    server.unknown_unit = 0x0B
    pick = await owner.try_address(server, unit_id, base_address=typed)
    assert f"but at {base}." in pick["description_placeholders"]["note"]
    await owner.finish(pick)
    assert owner.value("meter_ActivePower") == -1500
