"""RTU on a serial port and through a gateway, and reconfiguring."""

import fcntl
import os

from modbus_connection import ModbusSerialParams
import pytest

from custom_components.sunspec_hub.flow import search as link_search
from custom_components.sunspec_hub.sunspec.discovery import search
from homeassistant.components.modbus import async_get_temporary_unit
from tests.simulator import samples

pytestmark = pytest.mark.usefixtures("short_timeout")


async def add_serial(owner, port, **answers):
    form = await owner.start_flow("serial")
    advanced = {"dedicated_connection": owner.dedicated}
    return await owner.submit(form, {"device": port, "advanced": advanced, **answers})


@pytest.mark.usefixtures("either_link")
async def test_units_on_a_serial_line_are_found_read_and_controlled(
    line, owner, monkeypatch
):
    await owner.serve(
        {1: (inverter := samples.inverter()), 3: samples.meter()}, serial_port=line[0]
    )
    # On a terminal each silent id takes real time, and one shows as much as ten.
    monkeypatch.setattr(link_search, "LIKELY_UNITS", (1, 126, 3))
    monkeypatch.setattr(search, "LONGEST_GAP", 1)
    entry = await owner.finish(await add_serial(owner, line[1]))
    assert [
        entry.data[key] for key in ("baudrate", "bytesize", "parity", "stopbits")
    ] == [9600, 8, "N", 1]
    assert len(owner.hass.config_entries.async_loaded_entries("sunspec_hub")) == 2
    inverter.controls.sunshine = 4200
    await owner.set_options(allow_control=True)
    await owner.action("set_power_limit", percent=10)
    assert owner.value("inverter_ActivePower") == 500


@pytest.mark.usefixtures("either_link")
async def test_a_port_that_is_still_being_closed_is_waited_for(line, owner):
    await owner.serve(samples.meter(), serial_port=line[0])
    form = await owner.start_flow("serial")
    closing = os.open(line[1], os.O_RDWR | os.O_NOCTTY)
    fcntl.flock(closing, fcntl.LOCK_EX)
    owner.hass.loop.call_later(0.3, os.close, closing)
    advanced = {"dedicated_connection": owner.dedicated}
    answers = {"device": line[1], "unit_id": 1, "advanced": advanced}
    await owner.finish(await owner.submit(form, answers))
    assert owner.value("meter_ActivePower") == -1500


async def test_a_port_in_use_with_other_settings(line, owner):
    await owner.serve({1: samples.inverter(), 2: samples.meter()}, serial_port=line[0])
    async with async_get_temporary_unit(
        owner.hass, ModbusSerialParams(device=line[1], baudrate=1200), 9
    ):
        assert (await add_serial(owner, line[1], unit_id=1))["errors"] == {
            "base": "link_in_use"
        }
    await owner.finish(await add_serial(owner, line[1], unit_id=1))
    assert (await add_serial(owner, line[1], unit_id=2, baudrate=19200))["errors"] == {
        "base": "link_in_use"
    }


async def test_new_line_settings_apply_to_every_unit_on_the_line(line, owner):
    await owner.serve({1: samples.inverter(), 2: samples.meter()}, serial_port=line[0])
    first = await owner.finish(await add_serial(owner, line[1], unit_id=1))
    await owner.finish(await add_serial(owner, line[1], unit_id=2))
    done = await owner.submit(
        await owner.reconfigure(), {"device": line[1], "baudrate": 19200, "stopbits": 2}
    )
    assert done["reason"] == "reconfigure_successful"
    assert [(e.data["baudrate"], e.data["unit_id"]) for e in (first, owner.entry)] == [
        (19200, 1),
        (19200, 2),
    ]
    assert owner.value("inverter_ActivePower", entry=first) == 4200
    assert owner.value("meter_ActivePower") == -1500


async def test_a_new_address_port_and_unit_keep_the_history(owner):
    await owner.add(device := samples.inverter())
    before = {entity.entity_id: entity.id for entity in owner.entities()}
    await owner.server.stop()
    form = await owner.submit(await owner.reconfigure(), owner.address(owner.server))
    assert form["errors"] == {"base": "unreachable"}
    device.set(103, W=5)
    moved = await owner.serve({9: device}, host="127.0.0.9")
    assert (await owner.submit(form, owner.address(moved, 9)))[
        "reason"
    ] == "reconfigure_successful"
    assert {entity.entity_id: entity.id for entity in owner.entities()} == before
    assert owner.value("inverter_ActivePower") == 5


async def test_a_one_client_device_can_be_moved_to_a_dedicated_connection(owner):
    await owner.add(samples.inverter())
    owner.server.one_client = True
    answers = owner.address(owner.server, dedicated_connection=True)
    assert (await owner.submit(await owner.reconfigure(), answers))[
        "reason"
    ] == "reconfigure_successful"
    await owner.wait(20)
    assert owner.entry.data["dedicated_connection"] is True
    assert owner.value("inverter_ActivePower") == 4200


@pytest.mark.parametrize(
    ("unit_id", "error"),
    [(2, "swapped_device"), (3, "other_device"), (4, "swapped_device")],
)
async def test_reconfigure_refuses_a_device_that_is_not_this_one(owner, unit_id, error):
    units = {1: samples.inverter(), 2: samples.inverter(serial="B"), 3: samples.meter()}
    server = await owner.serve(units | {4: samples.inverter(serial=None)})
    for added in (4, 2, 1):
        await owner.add(server, added)
    form = await owner.submit(await owner.reconfigure(), owner.address(server, unit_id))
    assert form["errors"] == {"base": error}
    assert owner.entry.data["unit_id"] == 1


async def test_a_one_client_device_can_be_given_its_host_name(owner):
    await owner.add(samples.inverter())
    owner.server.one_client = True
    answers = owner.address(owner.server) | {"host": "localhost"}
    assert (await owner.submit(await owner.reconfigure(), answers))[
        "reason"
    ] == "reconfigure_successful"
