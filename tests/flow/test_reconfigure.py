"""Reconfiguring to other hardware, and answers that cannot be right."""

import os
import socket

import pytest

from homeassistant.components import persistent_notification
from tests.simulator import samples

pytestmark = pytest.mark.usefixtures("short_timeout")


async def test_other_hardware_is_taken_only_after_a_question_that_names_both(owner):
    await owner.add(samples.inverter(serial="OLD"))
    other = await owner.serve(samples.inverter(serial="NEW", W=5))
    ask = await owner.submit(await owner.reconfigure(), owner.address(other))
    assert ask["step_id"] == "replace"
    names = ask["description_placeholders"]
    assert (names["known"], names["found"]) == ("Acme Sun 5 OLD", "Acme Sun 5 NEW")
    await owner.fast_poll()
    assert owner.entry.data["port"] == owner.server.port
    assert owner.value("inverter_ActivePower") == 4200

    assert (await owner.submit(ask))["reason"] == "reconfigure_successful"
    await owner.wait(30)
    assert owner.value("inverter_ActivePower") == 5
    (notice,) = owner.hass.data[persistent_notification.DOMAIN].values()
    assert notice["message"].startswith(
        "**Acme Sun 5 OLD** has been replaced by **Acme Sun 5 NEW**."
    )


@pytest.mark.parametrize(
    ("known", "found", "asks"),
    [
        (("Acme", "Sun 5", ""), ("Other", "X", ""), True),
        (("Acme", "Sun 5", ""), ("Other", "X", "Z9"), True),
        (("Acme", "Sun 5", "A1"), ("Acme", "Sun 9", ""), True),
        (("Acme", "Sun 5", ""), ("Acme", "Sun 5", ""), False),
        (("Acme", "Sun 5", "A1"), ("Acme AG", "Sun-5", "A1"), False),
    ],
)
async def test_without_a_serial_another_name_brings_the_question(
    owner, known, found, asks
):
    await owner.add(samples.inverter(*known))
    other = await owner.serve(samples.inverter(*found, W=5))
    step = await owner.submit(await owner.reconfigure(), owner.address(other))
    assert (step.get("step_id") == "replace") is asks
    step = await owner.submit(step) if asks else step
    assert step["reason"] == "reconfigure_successful"
    await owner.wait(30)
    assert owner.value("inverter_ActivePower") == 5


async def test_a_replacement_that_was_added_meanwhile_is_refused(owner):
    first = await owner.add(samples.meter(serial="OLD"))
    other = await owner.serve(samples.meter(serial="NEW"))
    ask = await owner.submit(await owner.reconfigure(), owner.address(other))
    await owner.add(other)
    assert (await owner.submit(ask))["errors"] == {"base": "swapped_device"}
    assert first.data["port"] != other.port


async def test_a_wrong_base_address_is_told_the_right_one(owner):
    await owner.add(samples.meter())
    answers = owner.address(owner.server, base_address=40001)
    form = await owner.submit(await owner.reconfigure(), answers)
    assert form["errors"] == {"base": "wrong_base"}
    assert form["description_placeholders"]["base"] == "40000"


async def test_each_mistake_in_an_address_is_named(owner, monkeypatch, tmp_path):
    def unknown(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)
    (port := tmp_path / "tty").touch()
    # Root may open anything, whatever its mode.
    monkeypatch.setattr(os, "access", lambda path, *_, **__: path != str(port))
    rtu = {"advanced": {"framing": "rtu"}}
    for way, answers, cause in (
        ("network", {"host": "127.0.0.1:99999"}, "invalid_port"),
        ("network", {"host": "127.0.0.1:0"}, "invalid_port"),
        ("network", {"host": "inverter.invalid"}, "unknown_host"),
        ("network", {"host": "127.0.0.1", "unit_id": 0, **rtu}, "broadcast_unit"),
        ("serial", {"device": str(port), "unit_id": 0}, "broadcast_unit"),
        ("serial", {"device": str(port), "bytesize": 7}, "data_bits"),
        ("serial", {"device": str(port)}, "port_denied"),
    ):
        form = await owner.submit(await owner.start_flow(way), answers)
        assert form["errors"] == {"base": cause}
