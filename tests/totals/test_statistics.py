"""Totals against the real recorder: whatever happens to them, it books no jump."""

import json

import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from homeassistant.components.recorder import EVENT_RECORDER_5MIN_STATISTICS_GENERATED
from homeassistant.core import Context
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.helpers import entity_registry as er, restore_state
from tests.common import DOMAIN, booked, compile_statistics
from tests.simulator import Device, common, samples

TOTAL = "inverter_EnergyTotal"
ENERGY = {
    "device_class": "energy",
    "state_class": "total_increasing",
    "unit_of_measurement": "MWh",
}


async def read(owner, device, *figures):
    """Let five minutes pass for each figure, and compile them."""
    for figure in figures:
        device.set(103, WH=figure)
        await owner.wait(300, step=300)
        await compile_statistics(owner)


async def booked_by(owner, key=TOTAL):
    await compile_statistics(owner)
    # The test kit compiles without the event that the recorder's own schedule fires.
    owner.hass.bus.async_fire(EVENT_RECORDER_5MIN_STATISTICS_GENERATED)
    await async_wait_recording_done(owner.hass)
    return round(await booked(owner, owner.entity_id(key)), 6)


async def with_an_offset(owner, level=5_000_000):
    """A counter that fell from 30,000 kWh, and has made 0.2 kWh since."""
    await owner.add(device := samples.inverter(WH=30_000_000))
    await compile_statistics(owner)
    await read(owner, device, level, level + 100, level + 200)
    assert owner.value(TOTAL) == 30_000.2
    return device


def forget_last_states(hass):
    data = restore_state.async_get(hass)
    for name, found in vars(data).items():
        if "last_states" in name:
            found.clear()


async def drop_offset(owner, key=TOTAL, context=None):
    data = {"entity_id": owner.entity_id(key)}
    await owner.hass.services.async_call(DOMAIN, "drop_offset", data, True, context)


@pytest.mark.parametrize(("remembered", "made"), [(True, 0.4), (False, 0.3)])
async def test_deleting_and_adding_again_books_no_jump(
    recorded, owner, remembered, made
):
    device = await with_an_offset(owner)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    if not remembered:
        forget_last_states(owner.hass)
    device.set(103, WH=5_000_300)
    await owner.add(owner.server)
    await read(owner, device, 5_000_400)
    assert owner.value(TOTAL) == 30_000 + made
    assert await booked_by(owner) == made


async def test_a_lost_store_books_no_jump(recorded, owner, hass_storage):
    device = await with_an_offset(owner, level=90_000_000)
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    del hass_storage[f"sunspec_hub.{owner.entry.data['key']}.history"]
    forget_last_states(owner.hass)
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await read(owner, device, 90_000_300)
    assert await booked_by(owner) == 0.3


@pytest.mark.parametrize(
    ("compiled", "last", "total"),
    [(12.345, 12.345, 12_345.778), (7, 7.0001, 7000.2), (20, 20, 20_000.1)],
    ids=["follows", "far lower", "higher"],
)
async def test_a_total_joins_the_statistic_of_its_entity_id(
    recorded, owner, compiled, last, total
):
    hass, entity_id = owner.hass, "sensor.old_energy"
    await owner.add(device := samples.inverter())
    hass.states.async_set(entity_id, compiled, ENERGY)
    await compile_statistics(owner)
    owner.jump(300)
    hass.states.async_set(entity_id, last, ENERGY)
    hass.states.async_remove(entity_id)
    owner.expected_log.append("already in use")
    er.async_get(hass).async_update_entity(
        owner.entity_id(TOTAL), new_entity_id=entity_id
    )
    await owner.settle()
    await read(owner, device, 12_345_778)
    assert owner.value(TOTAL) == total
    assert await booked_by(owner) == pytest.approx(total - compiled * 1000)


@pytest.mark.parametrize("level", [5_000_000, 29_000_000, 90_000_000])
async def test_dropping_an_offset_books_nothing(recorded, owner, level):
    device = await with_an_offset(owner, level)
    owner.jump(300)
    await drop_offset(owner)
    assert owner.value(TOTAL) == (level + 200) / 1000
    assert "offset" not in owner.state(TOTAL).attributes
    await owner.restart()
    await read(owner, device, level + 300, level + 400)
    assert await booked_by(owner) == 0.4


async def test_only_an_administrator_drops_an_offset_and_only_of_a_total(
    owner, hass_read_only_user
):
    await owner.add(samples.inverter())
    with pytest.raises(Unauthorized):
        await drop_offset(owner, context=Context(user_id=hass_read_only_user.id))
    with pytest.raises(ServiceValidationError, match="is not a total"):
        await drop_offset(owner, "inverter_ActivePower")


async def test_a_sum_moves_with_its_part_and_books_nothing(recorded, owner):
    await owner.add(device := samples.hybrid())
    await compile_statistics(owner)
    for figure in (1_000_000, 1_000_100, 1_000_200):
        device.set(160, 0, DCWH=figure)
        await read(owner, device, 12_345_678)
    await drop_offset(owner, "inverter_mppt_1_EnergyTotal")
    await read(owner, device, 12_345_678, 12_345_678)
    assert owner.value("inverter_PVEnergy") == 6700.2
    assert await booked_by(owner, "inverter_PVEnergy") == 0.2


@pytest.mark.parametrize(
    ("wrong", "made"), [({"scale": 0.1}, 0.002), ({"address": 2}, 0.001)]
)
async def test_a_corrected_profile_shows_the_right_figure(
    recorded, owner, tmp_path, wrong, made
):
    def write(**changes):
        channel = {"tag": "EnergyTotal", "address": 0, "type": "uint32", "unit": "Wh"}
        channels = [channel | {"scale": 0.01} | changes]
        (tmp_path / DOMAIN).mkdir(exist_ok=True)
        text = json.dumps({"profile_id": "own", "channels": channels})
        (tmp_path / DOMAIN / "own.json").write_text(text)

    write(**wrong)
    device = Device({0: 1000, 1: 0, 2: 9000, 3: 0})
    await owner.add(device, profile="own.json")
    (key,) = (key for key in owner.channels() if key.endswith("_EnergyTotal"))
    await compile_statistics(owner)
    write()
    owner.jump(300)
    device.registers[1] = 100
    change = await owner.action("rediscover", response=True)
    assert (change["changed"], change["channels_corrected"]) == (True, [key])
    device.registers[1] = 200
    await owner.wait(300, step=300)
    assert owner.value(key) == 655.362
    assert await booked_by(owner, key) == made


async def test_replaced_hardware_keeps_its_history_when_it_is_added_again(
    recorded, owner, hass_storage
):
    await owner.add(device := samples.inverter())
    await compile_statistics(owner)
    before = {entity.unique_id: entity.entity_id for entity in owner.entities()}
    device.become(samples.inverter(product="Sun 8", serial="B2", WH=500))
    await read(owner, device, 500, 500, 600)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    await owner.add(owner.server)
    await read(owner, device, 700)
    assert {entity.unique_id: entity.entity_id for entity in owner.entities()} == before
    assert await booked_by(owner) == 0.2
    assert "B2" not in str(hass_storage["sunspec_hub.keys"])

    # The old one, mended and put to work elsewhere, must not share the key.
    first = owner.entry
    await owner.add(Device.build(common("Acme", "Sun 5", "A1001"), samples.ac()))
    assert owner.entry.data["key"] != first.data["key"]


async def test_a_calculated_total_has_no_offset_to_drop(owner):
    modules = samples.mppt(samples.module(1, 3600, 0), samples.module(2, 0, 9, "StCha"))
    await owner.add(Device.build(common(), samples.ac(), modules, samples.storage()))
    await owner.slow_poll(2)
    made = owner.value("inverter_PVEnergy")
    await drop_offset(owner, "inverter_PVEnergy")
    assert owner.value("inverter_PVEnergy") == made > 0
