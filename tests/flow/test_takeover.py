"""Taking over from the `sunspec` and `sunspec2` integrations."""

import asyncio
from hashlib import sha256

import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    mock_config_flow,
)

from custom_components.sunspec_hub.flow.takeover.matching import async_plan_moves
from custom_components.sunspec_hub.flow.takeover.peers import (
    peer_options,
    peer_settings,
)
from custom_components.sunspec_hub.sunspec.modbus import patient
from homeassistant.components.energy.data import async_get_manager
from homeassistant.config_entries import (
    ConfigEntryDisabler,
    ConfigEntryState,
    ConfigFlow,
)
from homeassistant.helpers import (
    area_registry as ar,
    device_registry as dr,
    entity_registry as er,
    issue_registry as ir,
)
from tests.common import booked, compile_statistics
from tests.simulator import Device, common, model, samples

from .peer import Old, Peer, energy, power

pytestmark = pytest.mark.usefixtures("short_timeout")
each_peer = pytest.mark.parametrize(
    "peer", ["sunspec", "sunspec2", "sunspec2 shared"], indirect=True
)
first_only = pytest.mark.parametrize("peer", ["sunspec"], indirect=True)

OLD = {
    "WH-103-0": energy(12_345_000),
    "W-103-0": power(4200),
    "PF-103-0": Old(98.8, "Pct"),
    "St-103-0": Old("MPPT", None, "enum"),
    "TmpCab-103-0": Old(106.7, "°F", "temperature", "measurement"),
    "module:1:DCW-160-0": power(1930),
    "curve:0:V1-126-0": Old(90, "% VRef"),
}


@pytest.fixture
async def peer(request, owner):
    domain, _, shared = getattr(request, "param", "sunspec2").partition(" ")
    stand_in = Peer(owner.hass, domain, shared=bool(shared))
    with mock_config_flow(domain, ConfigFlow):
        yield stand_in
        await stand_in.stop()


@pytest.fixture
async def old(peer, owner):
    """An entry of an inverter; `sunspec2` holds its only connection."""
    owner.server = await owner.serve(samples.inverter())
    owner.server.one_client = peer.domain == "sunspec2"
    return await peer.add(owner.server, OLD)


async def preview_of(owner):
    return await owner.submit(await owner.start_flow("takeover"))


def lines(preview, name):
    return preview["description_placeholders"][name].splitlines()


async def first_menu(owner):
    flows = owner.hass.config_entries.flow
    menu = await flows.async_init("sunspec_hub", context={"source": "user"})
    return menu["menu_options"]


@each_peer
async def test_entities_and_statistics_move_and_the_old_entry_is_disabled(
    recorded, peer, old, owner
):
    registry, ids = er.async_get(owner.hass), peer.ids(old)
    area = ar.async_get(owner.hass).async_create("Roof")
    before = registry.async_update_entity(ids["W-103-0"], name="My power")
    dr.async_get(owner.hass).async_update_device(before.device_id, area_id=area.id)
    await compile_statistics(owner)

    preview = await preview_of(owner)
    assert lines(preview, "left") == [f"- `{ids['curve:0:V1-126-0']}`"]
    assert len(lines(preview, "moved")) == 6
    assert lines(preview, "changed") == [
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
        before.id,
        "sunspec_hub",
        "My power",
        area.id,
    )
    assert list(peer.ids(old)) == ["curve:0:V1-126-0"]
    assert "takeover" not in await first_menu(owner)

    for total in (12_346_000, 12_347_000):
        owner.server.units[1].set(103, WH=total)
        await owner.wait(3600, step=3600)
        await compile_statistics(owner)
    assert await booked(owner, ids["WH-103-0"]) == pytest.approx(2)


@each_peer
async def test_an_owner_who_clicks_while_the_old_entry_is_loading(peer, old, owner):
    hass, ids = owner.hass, peer.ids(old)
    flows, form = hass.config_entries.flow, await owner.start_flow("takeover")
    peer.scanned.clear()
    hass.config_entries.async_schedule_reload(old.entry_id)

    async def loading():
        while old.state is not ConfigEntryState.SETUP_IN_PROGRESS:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        await asyncio.sleep(0.05)

    await loading()
    step = await flows.async_configure(form["flow_id"], {})
    await asyncio.sleep(0.05)
    peer.scanned.set()
    peer.scanned.clear()
    while step["type"] == "progress":
        await asyncio.sleep(0.01)
        step = await flows.async_configure(form["flow_id"])
    assert step["step_id"] == "takeover_confirm"

    await loading()
    confirming = asyncio.create_task(flows.async_configure(form["flow_id"], {}))
    await asyncio.sleep(0.3)
    peer.scanned.set()
    owner.entry = (await confirming)["result"]
    await owner.settle()
    assert (owner.entry.state, old.disabled_by) == (ConfigEntryState.LOADED, "user")
    assert owner.entity_id("inverter_EnergyTotal") == ids["WH-103-0"]
    assert owner.value("inverter_ActivePower") == 4200


@first_only
async def test_a_socket_that_is_never_closed_is_freed_by_a_restart(peer, owner):
    server = await owner.serve({1: samples.inverter(), 2: samples.meter()})
    server.one_client = True
    old = await peer.add(server, OLD)
    meter = await peer.add(server, {"W-203-0": power(-1500)}, 2, title="Meter")
    ids = peer.ids(old) | peer.ids(meter)

    by_address = await owner.try_address(server)
    assert by_address["errors"] == {"base": "held_by_peer"}
    menu = await preview_of(owner)
    assert menu["description_placeholders"] == {"names": "Old, Meter"}
    assert (old.state, old.disabled_by) == (ConfigEntryState.LOADED, None)
    again = await owner.submit(menu, {"next_step_id": "takeover"})
    menu = await owner.submit(again)
    end = await owner.submit(menu, {"next_step_id": "takeover_restart"})
    assert end["reason"] == "takeover_restart"
    assert (old.disabled_by, meter.disabled_by) == ("user", "user")
    reminders = ir.async_get(owner.hass).issues.values()
    assert [issue.is_persistent for issue in reminders] == [True, True]
    assert (await preview_of(owner))["step_id"] == "takeover_blocked"

    await peer.restart()
    await owner.finish(await preview_of(owner))
    assert owner.entity_id("inverter_EnergyTotal") == ids["WH-103-0"]
    assert owner.value("inverter_ActivePower") == 4200
    assert owner.issues()["takeover_unfinished"]["name"] == "Meter"
    await owner.finish(await preview_of(owner))
    assert owner.hass.states.get(ids["W-203-0"]).state == "-1500"
    assert owner.issues() == {}


@first_only
async def test_the_restart_is_chosen_while_the_old_entry_is_loading(peer, old, owner):
    owner.server.one_client = True
    menu = await preview_of(owner)
    peer.scanned.clear()
    owner.hass.config_entries.async_schedule_reload(old.entry_id)
    while old.state is not ConfigEntryState.SETUP_IN_PROGRESS:  # noqa: ASYNC110
        await asyncio.sleep(0.01)
    owner.hass.loop.call_later(1, peer.scanned.set)
    await owner.submit(menu, {"next_step_id": "takeover_restart"})
    assert (old.state, old.disabled_by) == (ConfigEntryState.NOT_LOADED, "user")


async def test_a_disabled_entry_is_taken_over_and_never_woken(peer, old, owner):
    registry, ids = er.async_get(owner.hass), peer.ids(old)
    registry.async_update_entity(
        ids["PF-103-0"], disabled_by=er.RegistryEntryDisabler.USER
    )
    await owner.hass.config_entries.async_set_disabled_by(
        old.entry_id, ConfigEntryDisabler.USER
    )
    peer.scanned.clear()
    await owner.finish(await preview_of(owner))
    assert owner.hass.states.get(ids["W-103-0"]).state == "4200"
    assert registry.async_get(ids["PF-103-0"]).disabled_by == "user"
    assert old.state is ConfigEntryState.NOT_LOADED


async def test_an_entry_whose_integration_was_uninstalled_is_taken_over(owner):
    server = await owner.serve(samples.inverter())
    data = {"host": server.host, "port": server.port, "unit_id": 1}
    (old := MockConfigEntry(domain="sunspec", data=data)).add_to_hass(owner.hass)
    total = er.async_get(owner.hass).async_get_or_create(
        "sensor", "sunspec", f"{old.entry_id}_WH-103-0", config_entry=old
    )
    total.write_unavailable_state(owner.hass)
    owner.expected_log.append("Integration not found")
    await owner.finish(await preview_of(owner))
    assert owner.entity_id("inverter_EnergyTotal") == total.entity_id
    assert (owner.value("inverter_EnergyTotal"), old.disabled_by) == (
        12_345_678,
        "user",
    )


async def test_the_entry_that_sunspec2_emptied_is_not_offered(peer, owner):
    server = await owner.serve(samples.inverter())
    data = {"host": server.host, "port": server.port, "slave_id": 1}
    MockConfigEntry(domain="sunspec", title="Old", data=data).add_to_hass(owner.hass)
    ids = peer.ids(await peer.add(server, OLD))
    preview = await preview_of(owner)
    assert lines(preview, "polling") == ["It is read every 30 s."]
    await owner.finish(preview)
    assert owner.entity_id("inverter_EnergyTotal") == ids["WH-103-0"]
    assert "takeover" not in await first_menu(owner)


async def test_a_device_that_was_added_first_is_taken_over_once_deleted(peer, owner):
    server = await owner.serve(samples.inverter())
    ids = peer.ids(await peer.add(server, OLD))
    first = await owner.add(server)
    assert (await preview_of(owner))["reason"] == "already_configured"
    await owner.hass.config_entries.async_remove(first.entry_id)
    await owner.finish(await preview_of(owner))
    assert owner.entity_id("inverter_EnergyTotal") == ids["WH-103-0"]
    assert owner.value("inverter_ActivePower") == 4200


async def test_a_device_too_slow_for_the_old_pace_is_said_to_get_another(peer, owner):
    server = await owner.serve(samples.meter())
    await peer.add(server, {"W-203-0": power(-1500)}, options={"scan_interval": 1})
    server.latency = 2
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.setattr(patient, "FIRST_ANSWER", 10)
        preview = await preview_of(owner)
    interval = (await owner.finish(preview)).options["fast_interval"]
    assert interval > server.latency
    assert lines(preview, "polling") == [f"It is read every {interval} s."]


HYBRID = {
    "module:2:DCWH-160-0": energy(2_100_000),
    "module:3:DCWH-160-0": energy(1_900_000),
    "battery_charge:DCWH-160-0": energy(2_100_000),
    "battery_discharge:DCWH-160-0": energy(1_900_000),
    "battery_charge:DCW-160-0": power(1070),
    "battery_discharge:DCW-160-0": power(0),
    "pv:DCW-160-0": power(5400),
}


async def test_a_hybrids_named_sensors_move_unless_their_twin_is_in_use(peer, owner):
    old = await peer.add(await owner.serve(samples.hybrid("Fronius")), HYBRID)
    ids = peer.ids(old)
    battery = {
        "type": "battery",
        "stat_energy_from": ids["module:3:DCWH-160-0"],
        "stat_energy_to": ids["battery_charge:DCWH-160-0"],
    }
    manager = await async_get_manager(owner.hass)
    await manager.async_update({"energy_sources": [battery]})
    await owner.finish(await preview_of(owner))
    expected = {
        "battery_EnergyImport": ("battery_charge:DCWH-160-0", 2100),
        "battery_EnergyExport": ("module:3:DCWH-160-0", 1900),
        "battery_ChargePower": ("battery_charge:DCW-160-0", 1070),
        "battery_DischargePower": ("battery_discharge:DCW-160-0", 0),
        "inverter_PVPower": ("pv:DCW-160-0", 5400),
    }
    for key, (name, value) in expected.items():
        state = owner.state(key)
        scale = 1000 if state.attributes["unit_of_measurement"] == "Wh" else 1
        assert (state.entity_id, float(state.state) / scale) == (ids[name], value)


async def test_without_a_battery_solar_power_is_the_dc_power(peer, owner):
    sensors = {"pv:DCW-160-0": power(4330)}
    ids = peer.ids(await peer.add(await owner.serve(samples.inverter()), sensors))
    await owner.finish(await preview_of(owner))
    assert owner.entity_id("inverter_DCPower") == ids["pv:DCW-160-0"]
    assert owner.value("inverter_DCPower") == 4330


async def test_a_counted_lifetime_total_continues_and_not_the_days_yield(
    recorded, peer, owner
):
    device = Device.build(common("APsystems", "DS3"), samples.ac(101, W=600, WH=1500))
    sensors = {"WH-101-0": energy(1500), "lifetime:WH-101-0": energy(812.5, "kWh")}
    ids = peer.ids(await peer.add(await owner.serve(device), sensors))
    await compile_statistics(owner)
    await owner.finish(await preview_of(owner))
    assert owner.entity_id("inverter_EnergyTotal") == ids["lifetime:WH-101-0"]
    await owner.slow_poll(2)
    assert owner.value("inverter_EnergyTotal") == 812.5
    device.set(101, WH=1800)
    await owner.wait(3600, step=3600)
    await compile_statistics(owner)
    assert owner.value("inverter_EnergyTotal") == 812.8
    assert await booked(owner, ids["lifetime:WH-101-0"]) == pytest.approx(0.3)


async def test_what_stops_or_changes_is_said_and_the_pace_is_kept(peer, owner):
    meter = samples.meter(TotVAhImp=500, TotVArhImpQ1=70, TotVAh_SF=0, TotVArh_SF=0)
    server = await owner.serve({1: meter, 2: samples.inverter()})
    sensors = {
        "W-203-0": power(-1500),
        "TotVAhImp-203-0": Old(500, "VAh", None, "measurement"),
        "TotVArhImpQ1-203-0": Old(70, "varh", None, "measurement"),
        "WH-64001-0": energy(5),
    }
    options = {"scan_interval": 120, "scan_delay": 0.02}
    ids = peer.ids(old := await peer.add(server, sensors, options=options))
    await peer.add(server, {}, 2, title="Roof")
    manager = await async_get_manager(owner.hass)
    solar = {"type": "solar", "stat_energy_from": ids["WH-64001-0"]}
    await manager.async_update({"energy_sources": [solar]})
    owner.hass.config_entries.async_update_entry(old, pref_disable_polling=True)

    preview = await preview_of(owner)
    total = "becomes a total, so its statistics hold sums instead of averages"
    assert lines(preview, "changed") == [
        f"- `{ids['TotVAhImp-203-0']}`: {total}",
        f"- `{ids['TotVArhImpQ1-203-0']}`: {total}",
    ]
    (left,) = lines(preview, "left")
    assert left.startswith(f"- `{ids['WH-64001-0']}`: **it is in your Energy dashboard")
    (polling,) = lines(preview, "polling")
    assert all(part in polling for part in ("every 120 s", "0.02 s", "next: Roof"))
    await owner.finish(preview)
    assert owner.entry.options == {
        "fast_interval": 120,
        "slow_interval": 120,
        "request_pause": 0.02,
    }
    assert owner.entry.pref_disable_polling


async def test_a_failure_part_of_the_way_leaves_the_old_set_up_working(
    peer, old, owner
):
    registry, ids = er.async_get(owner.hass), peer.ids(old)
    preview = await preview_of(owner)
    key = sha256(b"Acme Sun 5 A1001").hexdigest()[:12]
    obstacle = registry.async_get_or_create(
        "sensor", "sunspec_hub", f"{key}_inverter_OperatingState"
    )
    owner.expected_log.append("Error setting up entry")
    await owner.finish(preview)
    assert owner.entry.error_reason_translation_key == "takeover_failed"
    assert (old.state, old.disabled_by) == (ConfigEntryState.LOADED, None)
    assert peer.ids(old) == ids
    assert owner.hass.states.get(ids["WH-103-0"]).state == "12345000"

    registry.async_remove(obstacle.entity_id)
    await owner.hass.config_entries.async_reload(owner.entry.entry_id)
    await owner.settle()
    assert owner.entity_id("inverter_EnergyTotal") == ids["WH-103-0"]


async def test_errors_leave_the_old_entry_loaded(old, owner):
    form = await owner.start_flow("takeover")
    owner.server.units[1].silent = True
    form = await owner.submit(form)
    assert (form["errors"], old.state) == (
        {"base": "no_answer"},
        ConfigEntryState.LOADED,
    )
    await owner.hass.config_entries.async_unload(old.entry_id)
    owner.hass.config_entries.async_update_entry(old, data={})
    form = await owner.submit(form)
    assert form["errors"] == {"base": "peer_settings"}
    await owner.hass.config_entries.async_remove(old.entry_id)
    assert (await owner.submit(form))["reason"] == "nothing_to_take_over"


def test_the_pace_of_entries_with_other_options():
    data = {"host": "a", "port": 502, "scan_interval": 5}
    assert peer_options(MockConfigEntry()) == {"fast_interval": 30, "slow_interval": 60}
    options = {"scan_delay": 2, "model_read_delay": 0.6, "release_slot": True}
    entry = MockConfigEntry(data=data, options=options)
    assert peer_options(entry) == {
        "fast_interval": 5,
        "slow_interval": 60,
        "request_pause": 0.6,
        "release_connection": True,
    }
    assert peer_settings(entry)["dedicated_connection"]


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
    moves = await async_plan_moves(
        owner.hass,
        entry.entry_id,
        owner.entry.runtime_data.coordinator.unit.map,
    )
    assert [move.channel and move.channel.tag for move in moves] == [
        "EnergyExport",
        None,
    ]
