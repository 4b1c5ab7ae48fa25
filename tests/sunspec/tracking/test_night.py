"""Devices that sleep, and Home Assistant that restarts. F-numbers name field faults."""

import logging

import pytest

from homeassistant.config_entries import ConfigEntryState
from tests.simulator import Device, common, model, samples

pytestmark = pytest.mark.usefixtures("short_timeout")


def our_log(caplog):
    records = [r for r in caplog.records if r.levelno >= logging.INFO]
    return [
        r.getMessage() for r in records if r.name.startswith(("custom_c", "pymodbus"))
    ]


@pytest.mark.usefixtures("either_link")
async def test_an_ordinary_night(owner, caplog):
    await owner.add(samples.inverter())
    await owner.server.stop()
    caplog.clear()
    await owner.wait(16 * 3600, step=1200)
    await owner.wait(60)
    assert owner.value("inverter_ActivePower") == "unavailable"
    assert owner.value("inverter_EnergyTotal") == 12345.678
    assert owner.value("unit_Connectivity", "binary_sensor") == "off"
    assert owner.issues() == {}
    await owner.server.start()
    await owner.wait(60)
    assert owner.value("inverter_ActivePower") == 4200
    assert owner.value("unit_Connectivity", "binary_sensor") == "on"
    assert [line for line in our_log(caplog) if "listening" not in line] == [
        "Acme Sun 5 is unavailable: unreachable",
        "Acme Sun 5 is back",
    ]


@pytest.mark.parametrize(
    ("make", "issue"), [("Acme", "long_outage"), ("SolarEdge", "long_outage_solaredge")]
)
async def test_an_outage_longer_than_any_night_raises_an_issue(owner, make, issue):
    await owner.add(device := samples.inverter(make))
    device.silent = True
    await owner.wait(20 * 3600, step=10 * 3600)
    await owner.restart()
    await owner.wait(30 * 3600, step=10 * 3600)
    assert list(owner.issues()) == [issue]
    device.silent = False
    await owner.wait(60)
    assert owner.issues() == {}


async def test_with_the_device_off_everything_starts_from_the_cache(owner):
    await owner.add(device := samples.hybrid())
    before = {entity.entity_id for entity in owner.entities() if not entity.disabled}
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    device.silent = True
    assert await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    # No request has had the time to fail yet.
    assert owner.value("unit_Connectivity", "binary_sensor") == "unknown"
    assert {
        s.entity_id
        for s in owner.hass.states.async_all()
        if "restored" not in s.attributes
    } == before
    assert owner.value("inverter_PVEnergy") == 12700


async def test_the_first_readings_after_a_restart_need_no_chain_walk(owner):
    curves = [model(126, [{}] * 4, ActCrv=1) for _ in range(5)]
    await owner.add(
        device := Device.build(common(), samples.ac(), *curves, samples.mppt())
    )
    owner.requests()
    await owner.restart()
    assert owner.value("inverter_ActivePower") == 4200
    assert [address for address, _ in owner.requests()] == [
        40002,
        device.model(160).address,
    ]


DAMAGE = {
    "newer": lambda stored: stored.update(version=99),
    "older": lambda stored: stored.update(version=0),
    "empty": lambda stored: stored.update(data={"chain": None}),
    "list": lambda stored: stored.update(data=[1]),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ["cache", "history"])
async def test_a_damaged_or_newer_store_leads_to_discovery(
    owner, hass_storage, name, damage
):
    await owner.add(samples.inverter())
    entity_ids = {entity.entity_id for entity in owner.entities()}
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    DAMAGE[damage](hass_storage[f"sunspec_hub.{owner.entry.data['key']}.{name}"])
    owner.expected_log.append("Starting anew")
    assert await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.settle()
    assert owner.value("inverter_ActivePower") == 4200
    assert {entity.entity_id for entity in owner.entities()} == entity_ids


async def test_with_neither_cache_nor_device_set_up_is_tried_again(owner, hass_storage):
    await owner.add(samples.inverter())
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    await owner.server.stop()
    del hass_storage[f"sunspec_hub.{owner.entry.data['key']}.cache"]
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    assert owner.entry.state is ConfigEntryState.SETUP_RETRY
    assert owner.entry.error_reason_translation_key == "unreachable"
    await owner.server.start()
    await owner.wait(30, step=30)
    await owner.hass.async_block_till_done(wait_background_tasks=True)
    await owner.settle()
    assert owner.value("inverter_ActivePower") == 4200


async def test_removing_an_entry_removes_its_stores_and_issues(owner, hass_storage):
    device = samples.inverter()
    device.failing = {160: 4}
    await owner.add(device)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    await owner.wait(600, step=600)
    assert not [key for key in hass_storage if key.startswith("sunspec_hub")]
    assert owner.issues() == {}


async def test_an_inverter_that_gives_no_power_reads_zero(owner):
    await owner.add(device := samples.inverter())
    device.set(103, W=None, A=None, St=None, TmpCab=12)
    await owner.fast_poll()
    keys = ("ActivePower", "Current", "OperatingState", "Temperature")
    assert [owner.value(f"inverter_{key}") for key in keys] == [
        0,
        "unknown",
        "unknown",
        12,
    ]


@pytest.mark.parametrize(
    ("make", "state", "shown", "problem"),
    [
        ("KACO", 2, "unknown", "off"),
        ("KACO", 4, 0, "on"),
        ("Fronius", 2, "unknown", "on"),
        ("Acme", 8, "unknown", "on"),
        ("Acme", 7, 0, "on"),
    ],
)
async def test_zeros_are_unknown_only_in_sleep(owner, make, state, shown, problem):
    await owner.add(device := samples.inverter(make, PF=1))
    await owner.enable("inverter_PowerFactor")
    device.set(103, St=state, W=0, PhVphA=0, Hz=0, TmpCab=0)
    device.set(160, Evt=32)
    await owner.fast_poll()
    keys = ("Voltage", "Frequency", "Temperature")
    assert [owner.value(f"inverter_{key}") for key in keys] == [shown] * 3
    assert (owner.value("inverter_PowerFactor") == "unknown") == (shown == "unknown")
    assert owner.value("inverter_Problem", "binary_sensor") == problem
    assert owner.value("inverter_ActivePower") == 0


async def test_a_model_that_appears_later_is_found_within_a_slow_poll(owner):
    await owner.add(device := Device.build(common(), samples.ac()))
    device.rebuild(common(), samples.ac(), samples.mppt())
    await owner.slow_poll()
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_modules_that_have_no_id_at_night_are_found_at_dawn(owner):
    asleep = samples.mppt({"ID": None}, {"ID": None})
    await owner.add(device := Device.build(common(), samples.ac(W=None), asleep))
    device.rebuild(common(), samples.ac(), samples.mppt())
    await owner.wait(20)
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_the_daytime_layout_outlasts_a_length_that_goes_wrong_at_night(owner):
    ports = model(714, [{"DCW": 900}])
    await owner.add(device := Device.build(common(), samples.ac(), ports))
    length = device.model(714).address + 1
    device.registers[length] = 0xFFFF
    await owner.slow_poll()
    await owner.restart()
    assert owner.value("inverter_port_1_DCPower") == "unavailable"
    owner.requests()
    await owner.fast_poll()
    assert len(owner.requests()) == 1
    device.registers[length] = 43
    await owner.fast_poll()
    assert owner.value("inverter_port_1_DCPower") == 900


@pytest.mark.parametrize("refused", ["later models", "a whole body"])
async def test_what_is_refused_at_night_makes_no_storm_of_requests(owner, refused):
    chain = (
        common(),
        samples.ac(),
        samples.mppt(),
        *samples.ratings(),
        samples.immediate_controls(),
    )
    await owner.add(device := Device.build(*chain))
    modules = device.model(160)
    gone = (
        (modules.address, 41000)
        if refused == "later models"
        else (modules.address + 2, modules.end)
    )
    device.holes = set(range(*gone))
    await owner.wait(480)
    owner.requests()
    await owner.wait(120)
    # Twelve polls, of which two are slow, and three tries at what was refused.
    assert len(owner.requests()) < 45
    device.holes = set()
    await owner.wait(60)
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_a_hybrid_that_is_added_while_it_discharges_gains_its_modules(owner):
    asleep = samples.mppt({"ID": None}, {"ID": None})
    await owner.add(
        device := Device.build(common(), samples.ac(W=400), asleep, samples.storage())
    )
    device.rebuild(common(), samples.ac(), samples.mppt(), samples.storage())
    await owner.slow_poll()
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_a_scan_at_night_keeps_modules_and_their_labels(owner):
    await owner.add(device := samples.hybrid())
    for index in range(4):
        device.set(160, index, ID=None, IDStr=None)
    assert (await owner.action("rediscover", response=True))["changed"] is False
    assert owner.value("inverter_PVEnergy") == 12700
