"""Firmware updates, replacements and swapped addresses. F-numbers name field faults."""

import logging
import random

import pytest

from homeassistant.components import persistent_notification
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import device_registry as dr
from homeassistant.setup import async_setup_component
from tests.simulator import Device, common, model, samples

pytestmark = pytest.mark.usefixtures("short_timeout")


def notices(owner):
    found = persistent_notification._async_get_or_create_notifications(owner.hass)  # noqa: SLF001
    return [notice["message"] for notice in found.values()]


def entity_ids(owner):
    return {entity.entity_id for entity in owner.entities()}


@pytest.mark.usefixtures("either_link")
async def test_an_update_that_moves_the_map_shows_no_wrong_value(owner):
    device = Device.build(common("Acme", "Meter", "M1", length=65), samples.grid())
    await owner.add(device)
    before, states = entity_ids(owner), owner.record("meter_ActivePower")
    device.rebuild(
        common("Acme Electric GmbH", "Meter", "M1", "2.6"), samples.grid(W=77)
    )
    await owner.fast_poll()
    assert states == ["77"]
    assert entity_ids(owner) == before
    assert owner.device("meter_ActivePower").sw_version == "2.6"
    assert owner.entry.unique_id == "Acme Electric GmbH Meter M1"
    assert notices(owner) == []


async def test_new_firmware_on_the_same_map_shows_on_the_device_page(owner):
    await owner.add(device := samples.inverter())
    device.set(1, Vr="2.0")
    await owner.slow_poll(2)
    assert owner.device("inverter_ActivePower").sw_version == "2.0"


async def test_a_map_that_moves_to_another_base_is_found(owner):
    await owner.add(device := samples.inverter())
    device.rebuild(common(), samples.ac(W=7), base=0)
    await owner.fast_poll()
    assert owner.value("inverter_ActivePower") == 7


async def test_a_switch_to_floats_keeps_every_entity_id(owner):
    device = Device.build(
        common(),
        samples.ac(),
        samples.mppt(),
        common(serial="M"),
        samples.grid(PhVphAB=400),
    )
    await owner.add(device)
    await owner.enable()
    before = entity_ids(owner)
    floats = samples.ac(113, W=4321.5, WH=12_345_700)
    device.rebuild(
        common(),
        floats,
        samples.mppt(),
        common(serial="M"),
        samples.grid(213, PPVphAB=401),
    )
    await owner.fast_poll()
    assert entity_ids(owner) == before
    assert "unavailable" not in {state.state for state in owner.hass.states.async_all()}
    assert owner.value("inverter_ActivePower") == 4321.5
    assert owner.value("inverter_EnergyTotal") == 12345.7
    assert owner.value("meter_LineVoltageL1L2") == 401


async def test_a_scan_that_breaks_off_does_not_replace_a_longer_one(owner):
    await owner.add(device := samples.inverter())
    device.holes = set(range(device.model(160).address, device.model(160).end + 2))
    changes = await owner.action("rediscover", response=True)
    assert changes["changed"] is False
    assert owner.issues() == {}
    device.holes = set()
    await owner.wait(60)
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_entities_of_a_model_that_is_gone_stay_unavailable(owner):
    await owner.add(device := samples.inverter())
    before = entity_ids(owner)
    device.rebuild(common(), samples.ac(W=7))
    await owner.fast_poll()
    assert (
        owner.value("inverter_ActivePower"),
        owner.value("inverter_mppt_1_DCPower"),
    ) == (7, "unavailable")
    await owner.restart()
    assert entity_ids(owner) == before
    assert owner.value("inverter_mppt_1_DCPower") == "unavailable"
    device.become(samples.inverter())
    await owner.slow_poll()
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_a_replacement_keeps_devices_entities_and_totals(owner):
    await owner.add(device := samples.inverter())
    before, device_id = entity_ids(owner), owner.device("inverter_ActivePower").id
    totals = owner.record("inverter_EnergyTotal")
    await owner.server.stop()
    await owner.wait(86400, step=43200)
    device.become(samples.inverter("Other", "Star_8", "B2", W=7000, WH=12_400_000))
    await owner.server.start()
    await owner.wait(70)
    device.set(103, WH=12_400_100)
    await owner.slow_poll()
    page = owner.device("inverter_ActivePower")
    assert (page.id, page.name, page.model, page.serial_number) == (
        device_id,
        "Other Star_8",
        "Star_8",
        "B2",
    )
    assert entity_ids(owner) == before
    assert owner.entry.unique_id == "Other Star_8 B2"
    assert owner.value("inverter_ActivePower") == 7000
    assert totals == ["12345.678", "12345.778"]
    assert len(notices(owner)) == 1
    assert r"Other Star\_8 B2" in notices(owner)[0]


async def test_the_replaced_device_can_be_added_elsewhere(owner):
    first = await owner.add(device := samples.inverter())
    device.set(1, SN="B2")
    await owner.slow_poll(2)
    second = await owner.add(samples.inverter())
    assert first.data["key"] != second.data["key"]
    assert owner.value("inverter_ActivePower", entry=second) == 4200


async def test_adding_the_same_hardware_again_gives_the_same_ids(owner):
    await owner.add(samples.inverter())
    before = {entity.unique_id: entity.entity_id for entity in owner.entities()}
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    await owner.add(samples.inverter(), unit_id=9)
    assert {entity.unique_id: entity.entity_id for entity in owner.entities()} == before


@pytest.mark.parametrize("during", ["poll", "rediscovery"])
async def test_one_odd_serial_is_no_replacement(owner, during):
    await owner.add(device := samples.inverter())
    serials = iter(["odd"])

    def flicker(address, count):
        if address <= device.address(1, "SN") < address + count:
            device.set(1, SN=next(serials, "A1001"))

    device.before_read = flicker
    if during == "rediscovery":
        with pytest.raises(HomeAssistantError):
            await owner.action("rediscover")
    await owner.slow_poll(3)
    assert owner.entry.unique_id == "Acme Sun 5 A1001"
    assert notices(owner) == []
    assert owner.value("inverter_ActivePower") == 4200


async def test_a_meter_that_gives_a_filler_identity_stays_one_device(owner):
    chain = (common(), samples.ac(), common("Acme", "Meter 3", "M1"), samples.grid())
    await owner.add(device := Device.build(*chain))
    device.set(1, occurrence=1, Md="Generic", SN="0", Vr="0")
    await owner.slow_poll(2)
    await owner.action("rediscover")
    await owner.restart()
    assert owner.device("meter_ActivePower").serial_number == "M1"
    assert (
        len(
            dr.async_entries_for_config_entry(
                dr.async_get(owner.hass), owner.entry.entry_id
            )
        )
        == 2
    )
    assert notices(owner) == []


async def test_a_replaced_meter_leaves_the_inverter_alone(owner):
    chain = (common(), samples.ac(), common("Acme", "Meter 3", "M1"), samples.grid())
    await owner.add(device := Device.build(*chain))
    device.set(1, occurrence=1, SN="M2")
    device.set(203, TotWhImp=3_456_999)
    device.set(103, WH=12_345_778)
    await owner.slow_poll(2)
    assert owner.value("meter_EnergyImport") == 3456.789
    assert owner.value("inverter_EnergyTotal") == 12345.778
    assert owner.device("meter_ActivePower").serial_number == "M2"


@pytest.mark.parametrize("serial", ["M3003", None])
async def test_another_kind_of_device_publishes_nothing(owner, serial):
    await owner.add(device := samples.inverter())
    before, states = entity_ids(owner), owner.record("inverter_ActivePower")
    device.become(samples.meter(serial=serial))
    await owner.wait(600, step=60)
    assert owner.issues()["other_device"]["found"] == "Acme Meter 3"
    assert states == ["unavailable"]
    assert entity_ids(owner) == before
    device.become(samples.inverter())
    await owner.wait(60)
    assert owner.issues() == {}
    assert owner.value("inverter_ActivePower") == 4200


async def test_two_inverters_that_swap_addresses_do_not_mix(owner):
    first = await owner.add(one := samples.inverter(serial="A", W=1, WH=1000))
    first_server = owner.server
    await owner.add(two := samples.inverter(serial="B", W=2, WH=2000))
    states = owner.record("inverter_ActivePower")
    first_server.units[1], owner.server.units[1] = two, one
    first_server.drop_connections()
    owner.server.drop_connections()
    await owner.wait(120)
    assert states == ["unavailable"]
    assert owner.value("inverter_EnergyTotal", entry=first) == 1
    assert list(owner.issues()) == ["swapped_device"]

    for entry, server in ((owner.entry, first_server), (first, owner.server)):
        form = await owner.reconfigure(entry)
        assert (await owner.submit(form, owner.address(server)))[
            "reason"
        ] == "reconfigure_successful"
    assert [
        owner.value("inverter_ActivePower", entry=e) for e in (first, owner.entry)
    ] == [1, 2]
    assert owner.issues() == {}


async def test_only_a_device_that_is_gone_can_be_deleted(owner, hass_ws_client):
    assert await async_setup_component(owner.hass, "config", {})
    (device := samples.inverter()).set(160, 1, Tmp=40)
    await owner.add(device)
    owner.expected_log.append("rejected by integration")

    async def delete(key):
        await owner.settle()
        client = await hass_ws_client(owner.hass)
        answer = await client.remove_device(owner.device(key).id)
        await client.close()
        return answer["success"]

    assert not await delete("inverter_ActivePower")
    assert not await delete("inverter_mppt_2_DCPower")
    device.set(160, 1, DCW=None, DCA=None, DCV=None, DCWH=None, Tmp=None)
    device.set(103, W=0)
    await owner.fast_poll()
    assert not await delete("inverter_mppt_2_DCPower")
    device.set(103, W=100)
    await owner.fast_poll()
    assert await delete("inverter_mppt_2_DCPower")
    await owner.slow_poll()
    await owner.restart()
    assert not [key for key in owner.channels() if "mppt_2" in key]
    device.set(160, 1, DCW=5)
    await owner.slow_poll()
    assert owner.value("inverter_mppt_2_DCPower") == 5
    device.rebuild(common(), samples.ac())
    await owner.fast_poll()
    assert await delete("inverter_mppt_1_DCPower")


async def test_a_week_of_days_nights_drops_restarts_and_an_update(owner, caplog):
    """The `owner` fixture fails a test on any warning."""
    rng, energy, inverter = random.Random(7), 12_345_678, 103
    device = Device.build(common(length=65), samples.ac(), samples.mppt())
    await owner.add(device)
    before, given = entity_ids(owner), {4200, 0}
    powers, totals = (
        owner.record("inverter_ActivePower"),
        owner.record("inverter_EnergyTotal"),
    )
    caplog.clear()
    for day in range(7):
        for _ in range(24):
            energy += (watts := rng.randint(1, 5000)) // 2
            given.add(watts)
            device.set(inverter, W=watts, WH=energy)
            owner.server.mishaps.extend(rng.choices([None, "drop"], [9, 1], k=1))
            await owner.wait(1800, step=1800)
            assert owner.value("inverter_ActivePower") == watts
            if rng.random() < 0.03:
                await owner.restart(after=30)
        device.set(inverter, W=None, WH=0)
        await owner.wait(1800, step=1800)
        await owner.server.stop()
        await owner.wait(5 * 3600, step=3600)
        if day % 3 == 0:
            await owner.restart(after=30)
        await owner.wait(6 * 3600, step=3600)
        assert owner.value("inverter_EnergyTotal") == energy / 1000
        if day == 3:
            device.rebuild(
                common(version="2"),
                model(11),
                samples.ac(113, WH=energy),
                samples.mppt(),
            )
            inverter = 113
        await owner.server.start()
    assert entity_ids(owner) == before
    assert {float(power) for power in powers if power != "unavailable"} <= given
    shown = [float(total) for total in totals if total != "unavailable"]
    assert shown == sorted(shown)
    assert owner.issues() == {}
    ours = [
        r
        for r in caplog.records
        if r.name.startswith("custom_c") and r.levelno >= logging.INFO
    ]
    # A line at each dusk and dawn but the last, and one after each restart at night.
    assert len(ours) == 7 + 6 + 3


async def test_a_meter_keeps_its_entities_when_the_one_before_it_leaves(owner):
    first, second = (
        (common("Acme", "Meter", f"M{n}"), samples.grid(W=n)) for n in (1, 2)
    )
    await owner.add(device := Device.build(common(), samples.ac(), *first, *second))
    device.rebuild(common(), samples.ac(), *second)
    await owner.slow_poll(2)
    await owner.restart()
    assert [owner.value(f"{meter}_ActivePower") for meter in ("meter", "meter_2")] == [
        "unavailable",
        2,
    ]
    assert notices(owner) == []
    device.rebuild(common(), samples.ac(), *second, *first)
    await owner.slow_poll(2)
    assert [owner.value(f"{meter}_ActivePower") for meter in ("meter", "meter_2")] == [
        1,
        2,
    ]


async def test_an_alarm_leaves_with_its_hardware(owner):
    await owner.add(device := samples.inverter())
    device.set(160, Evt=1)
    await owner.fast_poll()
    device.set(1, SN="B2")
    device.set(160, Evt=None)
    await owner.slow_poll(2)
    assert owner.value("inverter_Problem", "binary_sensor") == "off"
