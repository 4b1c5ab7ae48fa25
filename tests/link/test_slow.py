"""Devices that take their time, or say that they are busy. The timeouts are the real ones."""

from dataclasses import replace

import pytest
from pytest_homeassistant_custom_component.common import async_capture_events

from custom_components.sunspec_hub.flow import draft
from tests.simulator import Device, common, model, samples
from tests.simulator.hybrids import SolarEdge, ecu_r

from .clock import hurried


async def slow(owner, units, seconds, **link):
    server = await owner.serve(units, **link)
    server.latency = seconds
    return server


@pytest.mark.parametrize(
    ("seconds", "dedicated", "rtu"),
    [(6, False, False), (12, False, True), (60, False, False), (60, True, False)],
)
async def test_a_slow_device_is_added_with_the_defaults_and_keeps_up(
    owner, seconds, dedicated, rtu
):
    server = await slow(owner, device := samples.inverter(), seconds, rtu=rtu)
    owner.dedicated = dedicated
    moves = async_capture_events(owner.hass, "data_entry_flow_progress_update")
    async with hurried(owner, server, seconds / 12):
        summary = await owner.try_address(server)
        text = summary["description_placeholders"]["summary"]
        assert "has not come yet" not in text
        options = (await owner.finish(summary)).options
        assert f"read every {options['fast_interval']} s" in text
        assert owner.value("inverter_mppt_2_DCPower") == 1930
        await owner.restart()
        device.set(103, W=5)
        await owner.wait(options["fast_interval"], step=options["fast_interval"])
    assert owner.value("inverter_ActivePower") == 5
    assert 1.4 * seconds < options["request_timeout"] < 4 * seconds
    coordinator = owner.entry.runtime_data.coordinator
    assert coordinator.unit.failed_requests == 0
    for kind, took in coordinator.poll_times.items():
        assert took < options.get(f"{kind}_interval", 60)
    progress = [event.data["progress"] for event in moves]
    assert len(progress) > 3
    assert progress == sorted(progress)


@pytest.mark.parametrize("empty", ["filler", "silent"])
async def test_a_slow_hybrid_gets_time_for_its_vendors_registers(owner, empty):
    server = await slow(owner, SolarEdge(batteries=2, empty=empty).units, 12)
    async with hurried(owner, server, 2):
        options = (await owner.add(server)).options
    assert owner.value("battery_2_StateOfCharge") not in ("unknown", "unavailable")
    # The inverter, the meter and each battery take a read, in half of the time.
    assert options["fast_interval"] >= 2 * 4 * 12


async def test_a_make_that_bears_few_polls_starts_with_few(owner, monkeypatch):
    usual = draft.vendor_of
    monkeypatch.setattr(
        draft, "vendor_of", lambda identity: replace(usual(identity), interval=300)
    )
    summary = await owner.try_address(await owner.serve(ecu_r()))
    assert summary["description_placeholders"]["summary"].endswith("every 300 s.")
    options = (await owner.finish(summary)).options
    assert options == {"fast_interval": 300, "slow_interval": 300}


@pytest.mark.usefixtures("either_link")
async def test_a_slow_device_on_a_serial_line(line, owner):
    server = await slow(owner, samples.meter(), 60, serial_port=line[0])
    advanced = {"dedicated_connection": owner.dedicated}
    answers = {"device": line[1], "unit_id": 1, "advanced": advanced}
    async with hurried(owner, server, 5):
        await owner.finish(
            await owner.submit(await owner.start_flow("serial"), answers)
        )
    assert owner.value("meter_ActivePower") == -1500


async def test_a_slow_unit_joins_a_link_that_is_in_use(owner):
    server = await owner.serve({1: samples.meter(), 2: samples.meter(serial="B", W=7)})
    quick = await owner.add(server)
    assert quick.options == {}
    await owner.stop_polling()
    server.latency_of = {2: 60}
    async with hurried(owner, server, 5):
        await owner.add(server, 2)
    assert owner.value("meter_ActivePower") == 7

    async with hurried(owner, server, 5):
        await owner.set_options(
            request_timeout=90, fast_interval=3600, slow_interval=3600
        )
        await owner.stop_polling()
        coordinator = owner.entry.runtime_data.coordinator
        server.mishaps.extend(["drop"] * 2)
        await coordinator.async_refresh()
        assert owner.value("meter_ActivePower") == "unavailable"
        # Another unit has answered since, so this one is given as little time as can be.
        await quick.runtime_data.coordinator.async_refresh()
        await coordinator.async_refresh()
    assert owner.value("meter_ActivePower") == 7


async def test_reconfiguring_cures_a_device_that_has_become_slow(owner):
    await owner.add(device := samples.meter(), options={"fast_interval": 50})
    device.set(203, W=5)
    owner.server.latency = 6
    async with hurried(owner, owner.server, 0.5):
        await owner.wait(50, step=50)
        assert owner.value("meter_ActivePower") == "unavailable"
        done = await owner.submit(
            await owner.reconfigure(), owner.address(owner.server)
        )
    assert done["reason"] == "reconfigure_successful"
    assert owner.value("meter_ActivePower") == 5
    assert owner.entry.options["request_timeout"] > 6
    assert owner.entry.options["fast_interval"] >= 50


async def test_the_meter_of_a_slow_inverter_is_offered_too(owner):
    units = {1: samples.inverter("Fronius"), 200: samples.meter("Fronius")}
    server = await slow(owner, units, 6)
    server.unknown_unit = 0x0B
    async with hurried(owner, server, 1):
        pick = await owner.try_address(server)
    assert len(pick["data_schema"]({})["units"]) == 2


@pytest.mark.usefixtures("either_link")
async def test_a_model_that_is_always_busy_draws_no_timeout(owner):
    device = Device.build(common("Enphase"), model(701, W=77), model(704), model(713))
    device.failing = {704: 6}
    await owner.add(device)
    assert owner.value("inverter_ActivePower") == 77
    await owner.slow_poll(2)
    failures = owner.entry.runtime_data.coordinator.unit.reader.client.failures
    assert set(failures) == {"refused"}
    assert owner.server.connections == 2


@pytest.mark.usefixtures("either_link")
async def test_a_busy_device_is_not_said_to_lack_sunspec(owner):
    server = await owner.serve({1: 6})
    form = await owner.try_address(server)
    assert form["errors"] == {"base": "refused"}
    assert form["description_placeholders"]["code"] == "6"
