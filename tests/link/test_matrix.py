"""Every kind of link on both kinds of connection, under core's guard against blocking."""

from contextlib import contextmanager
from threading import get_ident
from unittest.mock import patch

import pytest

from homeassistant import block_async_io
from homeassistant.util.loop import protect_loop
from tests.common import free_port
from tests.simulator import samples

pytestmark = pytest.mark.usefixtures("either_link", "short_timeout")


@contextmanager
def guarded():
    """The guard as a running Home Assistant has it; what it logs fails the test."""
    patches = [
        patch.object(
            call.object,
            call.function,
            protect_loop(
                call.original_func,
                strict=call.strict,
                strict_core=call.strict_core,
                check_allowed=call.check_allowed,
                loop_thread_id=get_ident(),
            ),
        )
        for call in block_async_io._BLOCKING_CALLS  # noqa: SLF001
    ]
    for each in patches:
        each.start()
    try:
        yield
    finally:
        for each in patches:
            each.stop()


async def serial_form(owner, device):
    advanced = {"dedicated_connection": owner.dedicated}
    answers = {"device": device, "unit_id": 1, "advanced": advanced}
    return await owner.start_flow("serial"), answers


@pytest.mark.parametrize("kind", ["tcp", "rtu over tcp", "serial", "serial proxy"])
async def test_a_link_is_added_read_lost_and_found_again(line, owner, kind):
    device = samples.meter()
    if kind == "serial":
        server = await owner.serve(device, serial_port=line[0])
        form, answers = await serial_form(owner, line[1])
    elif kind == "serial proxy":
        server = await owner.serve(device, rtu=True)
        form, answers = await serial_form(owner, f"socket://127.0.0.1:{server.port}")
    else:
        server = await owner.serve(device, rtu=kind != "tcp")
        form, answers = await owner.start_flow("network"), owner.address(server)
    with guarded():
        await owner.finish(await owner.submit(form, answers))
        assert owner.value("meter_ActivePower") == -1500
    await server.stop()
    with guarded():
        await owner.fast_poll()
    assert owner.value("meter_ActivePower") == "unavailable"
    device.set(203, W=5)
    await server.start()
    with guarded():
        await owner.wait(20)
    assert owner.value("meter_ActivePower") == 5
    if owner.dedicated:
        with guarded():
            await owner.set_options(release_connection=True)
            for watts in (6, 7):
                device.set(203, W=watts)
                await owner.fast_poll()
                assert owner.value("meter_ActivePower") == watts
        assert not owner.entry.runtime_data.coordinator.unit.reader.client.connected


async def test_what_cannot_be_opened_is_named(owner, tmp_path):
    (plain := tmp_path / "file").touch()
    closed = f"127.0.0.1:{free_port()}"
    causes = {
        f"socket://{closed}": "proxy_unreachable",
        f"rfc2217://{closed}": "proxy_unreachable",
        f"esphome://{closed}/0": "proxy_unreachable",
        str(tmp_path / "tty"): "no_such_port",
        str(plain): "port_unusable",
    }
    for device, cause in causes.items():
        form, answers = await serial_form(owner, device)
        with guarded():
            assert (await owner.submit(form, answers))["errors"] == {"base": cause}
    gateway = await owner.serve({}, rtu=True)
    await gateway.stop()
    form = await owner.start_flow("network")
    with guarded():
        form = await owner.submit(form, owner.address(gateway))
    assert form["errors"] == {"base": "unreachable"}
