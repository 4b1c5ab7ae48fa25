"""Taking over from the `sunspec` and `sunspec2` integrations."""

import asyncio
from hashlib import sha256

import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    MockPlatform,
    mock_config_flow,
    mock_integration,
    mock_platform,
)

from custom_components.sunspec_hub.flow.takeover.moves import peer_settings, plan_moves
from homeassistant.components.sensor import SensorEntity
from homeassistant.config_entries import ConfigEntryState, ConfigFlow
from homeassistant.helpers import (
    area_registry as ar,
    device_registry as dr,
    entity_registry as er,
)
from tests.common import booked, compile_statistics
from tests.simulator import Device, common, model, samples

pytestmark = pytest.mark.usefixtures("short_timeout")

OLD = {
    "WH-103-0": ("energy", 12_345_000, "Wh"),
    "W-103-0": ("power", 4200, "W"),
    "PF-103-0": ("pf", 98.8, "Pct"),
    "St-103-0": ("state", "MPPT", None),
    "TmpCab-103-0": ("cabinet", 41.5, "°C"),
    "module:1:DCW-160-0": ("west", 1930, "W"),
    "curve:0:V1-126-0": ("curve", 90, "% VRef"),
}


class OldSensor(SensorEntity):
    _attr_should_poll = False

    def __init__(self, entry, key):
        name, self._attr_native_value, self._attr_native_unit_of_measurement = OLD[key]
        self._attr_name, self._attr_unique_id = f"old {name}", f"{entry.entry_id}_{key}"
        self._attr_device_info = {
            "identifiers": {(entry.domain, entry.entry_id, "group")}
        }
        if name == "energy":
            self._attr_device_class, self._attr_state_class = (
                "energy",
                "total_increasing",
            )


@pytest.fixture(params=["sunspec", "sunspec2"])
async def old(request, recorded, owner):
    """A stand-in with those integrations' ids, which holds the only connection."""
    hass, domain = owner.hass, request.param
    owner.server = await owner.serve(samples.inverter())
    owner.server.one_client = True

    async def set_up(hass, entry):
        _, writer = await asyncio.open_connection(
            entry.data["host"], entry.data["port"]
        )
        entry.runtime_data = writer
        await hass.config_entries.async_forward_entry_setups(entry, ["sensor"])
        return True

    async def unload(hass, entry):
        entry.runtime_data.close()
        await asyncio.sleep(0.02)
        return await hass.config_entries.async_unload_platforms(entry, ["sensor"])

    async def add_sensors(_hass, entry, add):
        add(OldSensor(entry, key) for key in OLD)

    mock_integration(
        hass, MockModule(domain, async_setup_entry=set_up, async_unload_entry=unload)
    )
    mock_platform(hass, f"{domain}.sensor", MockPlatform(async_setup_entry=add_sensors))
    mock_platform(hass, f"{domain}.config_flow")
    data = {"host": "127.0.0.1", "port": owner.server.port, "unit_id": 1, "prefix": ""}
    (entry := MockConfigEntry(domain=domain, title="Old", data=data)).add_to_hass(hass)
    with mock_config_flow(domain, ConfigFlow):
        assert await hass.config_entries.async_setup(entry.entry_id)
        yield entry
        if entry.state is ConfigEntryState.LOADED:
            await hass.config_entries.async_unload(entry.entry_id)


def old_id(owner, old, key):
    return er.async_get(owner.hass).async_get_entity_id(
        "sensor", old.domain, f"{old.entry_id}_{key}"
    )


async def test_entities_and_statistics_move_and_the_old_entry_is_disabled(old, owner):
    registry, ids = (
        er.async_get(owner.hass),
        {key: old_id(owner, old, key) for key in OLD},
    )
    area = ar.async_get(owner.hass).async_create("Roof")
    power = registry.async_update_entity(ids["W-103-0"], name="My power")
    dr.async_get(owner.hass).async_update_device(power.device_id, area_id=area.id)
    await compile_statistics(owner)

    preview = await owner.submit(await owner.start_flow("takeover"))
    lists = preview["description_placeholders"]
    assert lists["left"] == f"- `{ids['curve:0:V1-126-0']}`"
    assert len(lists["moved"].splitlines()) == 6
    assert lists["changed"].splitlines() == [
        f"- `{ids['PF-103-0']}`: the unit changes from Pct to –",
        f"- `{ids['St-103-0']}`: states become lower case (MPPT becomes mppt)",
    ]
    assert old.state is ConfigEntryState.LOADED

    await owner.finish(preview)
    assert (old.disabled_by, "takeover" in owner.entry.data) == ("user", False)
    assert owner.entity_id("inverter_CabinetTemperature") == ids["TmpCab-103-0"]
    assert owner.entity_id("inverter_mppt_2_DCPower") == ids["module:1:DCW-160-0"]
    assert owner.value("inverter_PowerFactor") == 0.988
    moved = registry.async_get(ids["W-103-0"])
    assert (moved.id, moved.platform, moved.name, moved.area_id) == (
        power.id,
        "sunspec_hub",
        "My power",
        area.id,
    )
    assert registry.async_get(ids["curve:0:V1-126-0"]).config_entry_id == old.entry_id

    for energy in (12_346_000, 12_347_000):
        owner.server.units[1].set(103, WH=energy)
        await owner.wait(3600, step=3600)
        await compile_statistics(owner)
    assert await booked(owner, ids["WH-103-0"]) == pytest.approx(2)


async def test_a_failure_part_of_the_way_leaves_the_old_set_up_working(old, owner):
    registry, ids = er.async_get(owner.hass), [old_id(owner, old, key) for key in OLD]
    preview = await owner.submit(await owner.start_flow("takeover"))
    key = sha256(b"Acme Sun 5 A1001").hexdigest()[:12]
    obstacle = registry.async_get_or_create(
        "sensor", "sunspec_hub", f"{key}_inverter_OperatingState"
    )
    owner.expected_log.append("Error setting up entry")
    await owner.finish(preview)
    assert owner.entry.error_reason_translation_key == "takeover_failed"
    assert (old.state, old.disabled_by) == (ConfigEntryState.LOADED, None)
    assert [old_id(owner, old, key) for key in OLD] == ids
    assert owner.hass.states.get(ids[0]).state == "12345000"

    registry.async_remove(obstacle.entity_id)
    await owner.hass.config_entries.async_reload(owner.entry.entry_id)
    await owner.settle()
    assert owner.entity_id("inverter_EnergyTotal") == ids[0]


async def test_errors_leave_the_old_entry_loaded(old, owner):
    form = await owner.start_flow("takeover")
    owner.server.units[1].silent = True
    form = await owner.submit(form)
    assert (form["errors"], old.state) == (
        {"base": "no_answer"},
        ConfigEntryState.LOADED,
    )
    owner.hass.config_entries.async_update_entry(old, data={})
    form = await owner.submit(form)
    assert form["errors"] == {"base": "peer_settings"}
    await owner.hass.config_entries.async_remove(old.entry_id)
    assert (await owner.submit(form))["reason"] == "nothing_to_take_over"


def test_the_settings_of_older_and_serial_entries():
    first = MockConfigEntry(
        entry_id="a", data={"host": " Inverter", "port": 502, "slave_id": 126}
    )
    assert peer_settings(first) == {
        "host": "inverter",
        "port": 502,
        "unit_id": 126,
        "takeover": "a",
    }
    line = {
        "transport": "rtu",
        "serial_port": "/dev/ttyUSB0",
        "baudrate": 19200,
        "parity": "E",
    }
    serial = MockConfigEntry(
        entry_id="b", data=line | {"host": "/dev/ttyUSB0", "port": 19200, "unit_id": 3}
    )
    assert peer_settings(serial) == {
        "device": "/dev/ttyUSB0",
        "baudrate": 19200,
        "parity": "E",
        "bytesize": 8,
        "stopbits": 1,
        "unit_id": 3,
        "takeover": "b",
    }


async def test_a_counter_moves_to_a_channel_that_continues_its_figure(owner):
    device = Device.build(
        common(),
        samples.ac(),
        model(701, W=1, TotWhInj=12_000_000),
        model(122, ActWh=9),
    )
    await owner.add(device)
    (entry := MockConfigEntry(domain="sunspec")).add_to_hass(owner.hass)
    for key in ("TotWhInj-701-0", "ActWh-122-0"):
        er.async_get(owner.hass).async_get_or_create(
            "sensor", "sunspec", f"{entry.entry_id}_{key}", config_entry=entry
        )
    moves = plan_moves(
        owner.hass,
        entry.entry_id,
        owner.entry.runtime_data.coordinator.unit.map,
    )
    assert [move.channel and move.channel.tag for move in moves] == [
        "EnergyExport",
        None,
    ]
