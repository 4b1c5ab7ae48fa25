"""Hand-written and exported profiles, through the real flow."""

import codecs
import json
from pathlib import Path

from aiohttp import FormData
from pymodbus.constants import ExcCodes
import pytest
import yaml

from homeassistant.config_entries import ConfigEntryState
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from tests.link.clock import no_waiting  # noqa: F401
from tests.simulator import Device, common, load_units, model, samples

pytestmark = pytest.mark.usefixtures("short_timeout")
EXAMPLE = (Path(__file__).parents[2] / "docs/examples/legacy_inverter.json").read_text()
READINGS = {
    "inverter_ActivePower": 2500,
    "inverter_EnergyTotal": 7000.5,
    "inverter_Voltage": 229.9,
    "inverter_OperatingState": "running",
    "inverter_mppt_1_DCCurrent": 6.25,
    "inverter_Choke": -3.5,
}


def legacy():
    words = dict(enumerate([2500, 0, 1, 70005 - 65536, 2299, 0xFFFF, 1, 0], 100))
    return Device(
        words | {110: 0x4C31, 111: 0, 112: 0, 113: 0, 120: 6250}, {16: 0xFFDD}
    )


def save(owner, content, name="device.json"):
    folder = Path(owner.hass.config.path("sunspec_hub"))
    folder.mkdir(exist_ok=True)
    text = json.dumps(content) if isinstance(content, dict) else content
    (folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
    return name


def readings(owner):
    return {key: owner.value(key) for key in READINGS}


async def test_a_legacy_device_and_a_sunspec_device_share_a_link(owner):
    server = await owner.serve({1: samples.inverter(), 2: (device := legacy())})
    sunspec = await owner.add(server)
    await owner.add(server, None, profile=save(owner, EXAMPLE))
    allowed = {"allow_control": True}
    owner.hass.config_entries.async_update_entry(owner.entry, options=allowed)
    assert readings(owner) == READINGS
    assert (owner.entry.title, owner.entry.unique_id) == (
        "Example Legacy 3000",
        "Example Legacy 3000 L1",
    )
    assert (
        owner.state("inverter_EnergyTotal").attributes["state_class"]
        == "total_increasing"
    )
    assert owner.state("inverter_Choke").name == "Example Legacy 3000 Choke temperature"
    device.registers |= {102: 0, 103: 5, 107: 8}
    await owner.slow_poll()
    await owner.restart()
    assert readings(owner) == READINGS
    assert owner.state("inverter_Problem", "binary_sensor").attributes["flags"] == [
        "over_temperature"
    ]
    assert owner.value("inverter_ActivePower", entry=sunspec) == 4200
    assert server.open_connections == 1
    for action, data in (
        ("set_power_limit", {"percent": 5}),
        ("read_points", {"response": True}),
    ):
        with pytest.raises(ServiceValidationError):
            await owner.action(action, **data)
    assert device.controls.log == []


FORMS = {
    "utf-8 mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "two marks": lambda text: codecs.BOM_UTF8 * 2 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be, no mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "capitals": lambda text: (
        text.replace("uint", "UINT")
        .replace("little", "Little")
        .replace('"type"', '"Type"')
        .replace("kWh", "KWH")
        .replace('"inverter"', '"INVERTER"')
    ),
    "quoted": lambda text: (
        text.replace("104", '" 104"')
        .replace("0.1", '"0,1"')
        .replace("3000 }", '"3e3" }')
    ),
    "hexadecimal": lambda text: text.replace("100", '"0x64"').replace("102", "0x0066"),
    "other tag": lambda text: text.replace("EnergyTotal", "totalenergy"),
}


@pytest.mark.parametrize("form", FORMS)
async def test_files_as_people_save_them_give_the_same_readings(owner, form):
    await owner.add(legacy(), 2, profile=save(owner, FORMS[form](EXAMPLE)))
    assert readings(owner) == READINGS
    assert owner.state("inverter_Choke").attributes["unit_of_measurement"] == "°C"


async def test_a_minimal_profile(owner):
    channels = [{"tag": "Pump speed", "address": 104, "type": "uint16"}]
    await owner.add(
        legacy(), profile=save(owner, {"profile_id": "pump", "channels": channels})
    )
    assert (owner.entry.title, owner.value("device_Pump speed")) == ("pump", 2299)


def by_model(model_id=101):
    """A profile with every key of the EMS feature note's example."""
    channels = [
        {
            "tag": "ActivePower",
            "offset": 4,
            "type": "UINT32",
            "scale": 1.0,
            "unit": "W",
            "poll_group": "FAST",
        },
        {
            "tag": "TotalEnergy",
            "offset": 8,
            "type": "UINT32",
            "scale": 0.001,
            "unit": "kWh",
            "poll_group": "slow",
        },
        {
            "tag": "Frequency",
            "offset": 16,
            "type": "uint16",
            "length": 1,
            "scale_offset": 17,
        },
    ]
    return {
        "profile_id": "by_model",
        "protocol": "Modbus_TCP",
        "sunspec": True,
        "discovered_models": [1, model_id],
        "connection": {"port": 502, "unit_id": 1},
        "optimization": {"fast_poll_ms": 2000, "slow_poll_ms": 20000},
        "channels": [
            {"model": model_id, "length": 2} | channel for channel in channels
        ],
    }


async def test_channels_placed_by_model_follow_their_model(owner):
    def lay_out(*before):
        device.rebuild(common(), *before, samples.ac(101))
        start = device.model(101).address
        device.registers |= {
            start + 4: 0,
            start + 5: 750,
            start + 8: 0,
            start + 9: 4321,
        }

    device = Device()
    lay_out()
    await owner.add(device, profile=save(owner, by_model()))
    assert owner.entry.options == {"fast_interval": 2, "slow_interval": 20}
    powers = owner.record("inverter_ActivePower")
    lay_out(model(11))
    await owner.fast_poll()
    values = [
        owner.value(f"inverter_{tag}")
        for tag in ("ActivePower", "EnergyTotal", "Frequency")
    ]
    assert (values, powers) == ([750, 4.321, 50.02], [])


async def test_the_example_of_the_ems_note_loads_as_it_stands(owner, captures):
    note = (captures.parent / "specs/ems-feature-note.txt").read_text()
    text = note.partition("```json")[2].partition("```")[0]
    device = Device.build(common(), model(101))
    device.registers |= {
        40074: 0,
        40075: 9,
        40078: 0,
        40079: 8000,
        40082: 0,
        40083: 2301,
    }
    await owner.add(device, profile=save(owner, text))
    assert [
        owner.value(f"inverter_{tag}")
        for tag in ("ActivePower", "EnergyTotal", "Voltage")
    ] == [9, 8, 230.1]


async def test_a_fallback_profile_is_used_only_while_discovery_fails(owner):
    await owner.add(
        device := legacy(), 2, profile=save(owner, EXAMPLE), profile_mode="fallback"
    )
    assert readings(owner) == READINGS
    device.rebuild(common(serial="L1"), samples.ac(WH=7_000_600))
    await owner.slow_poll()
    assert (owner.value("inverter_ActivePower"), owner.value("inverter_Frequency")) == (
        4200,
        50.02,
    )
    device.become(legacy())
    await owner.slow_poll()
    assert owner.value("inverter_ActivePower") == 2500


@pytest.mark.parametrize(
    "build", [samples.hybrid, samples.combiner, lambda: samples.meter("SolarEdge")]
)
async def test_an_export_gives_the_same_entities_and_values_without_the_marker(
    owner, build
):
    def states():
        return {
            s.entity_id: (s.state, dict(s.attributes))
            for s in owner.hass.states.async_all()
            if "poll_time" not in s.entity_id and "failed" not in s.entity_id
        }

    await owner.add(device := build())
    await owner.slow_poll()
    defaults = {entity.unique_id: entity.disabled for entity in owner.entities()}
    await owner.enable()
    before, profile = states(), await owner.action("export_profile", response=True)
    assert owner.device("unit_Rediscover", "button").serial_number not in json.dumps(
        profile
    )
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    er.async_get(owner.hass).deleted_entities.clear()
    device.holes = {40000, 40001}
    await owner.add(owner.server, profile=save(owner, profile))
    assert {
        entity.unique_id: entity.disabled for entity in owner.entities()
    } == defaults
    await owner.enable()
    assert states() == before


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent.json", None, "does not exist"),
        ("../configuration.yaml", None, "without a path"),
        ("..", None, "without a path"),
        (
            "a.json",
            EXAMPLE.replace('"scale": 0.1, "unit": "k', '"scael": 0.1, "unit": "k'),
            "channels[2] EnergyTotal: “scael” is not a known key. Did you mean “scale”?",
        ),
        (
            "a.json",
            by_model(103)
            | {"channels": [{"tag": "x", "address": 9, "type": "uint16"}]},
            "none of the profile's registers",
        ),
        ("a.yaml", "channels: []", "a.yaml: “profile_id” is missing."),
        ("a.json", by_model(113), "ActivePower: the device has no model 113"),
    ],
)
async def test_an_error_names_the_file_and_the_cause(owner, name, content, cause):
    if content:
        save(owner, content, name)
    form = await owner.try_address(await owner.serve(samples.inverter()), profile=name)
    assert form["errors"] == {"base": "bad_profile"}
    assert form["description_placeholders"]["file"] == name
    assert cause in form["description_placeholders"]["cause"]


async def test_a_link_cannot_lead_out_of_the_folder(owner, tmp_path):
    save(owner, EXAMPLE)
    (tmp_path / "outside.json").write_text(EXAMPLE)
    (tmp_path / "sunspec_hub/link.json").symlink_to(tmp_path / "outside.json")
    form = await owner.try_address(await owner.serve(legacy()), profile="link.json")
    assert "without a path" in form["description_placeholders"]["cause"]


async def test_an_upload_is_checked_saved_and_overwrites_nothing(
    owner, hass_client, tmp_path
):
    assert await async_setup_component(owner.hass, "sunspec_hub", {})
    client, server = await hass_client(), await owner.serve({2: legacy()})

    async def upload(form, text):
        data = FormData()
        data.add_field("file", text.encode(), filename="device.json")
        file_id = (await (await client.post("/api/file_upload", data=data)).json())[
            "file_id"
        ]
        return await owner.submit(
            form, owner.address(server, 2, profile_upload=file_id)
        )

    save(owner, "mine")
    form = await owner.start_flow("network")
    assert form["data_schema"].schema["advanced"].schema.schema["profile"].config[
        "options"
    ] == ["device.json"]
    form = await upload(form, "{")
    assert form["description_placeholders"]["file"] == "device.json"
    assert "line 1" in form["description_placeholders"]["cause"]
    gone = await owner.submit(form, owner.address(server, 2, profile_upload="0" * 32))
    assert "does not exist" in gone["description_placeholders"]["cause"]
    await owner.finish(await upload(form, EXAMPLE))
    assert owner.entry.data["profile"] == "device 2.json"
    assert (tmp_path / "sunspec_hub/device.json").read_text() == "mine"
    assert readings(owner) == READINGS


async def test_a_profile_that_breaks_raises_an_issue_and_the_last_good_one_stays(owner):
    await owner.add(legacy(), 2, profile=save(owner, EXAMPLE))
    save(owner, EXAMPLE.replace("int32", "int33"))
    await owner.restart()
    await owner.action("rediscover")
    assert readings(owner) == READINGS
    assert owner.issues()["profile_broken"]["file"] == "device.json"
    assert "ActivePower" in owner.issues()["profile_broken"]["cause"]
    save(owner, EXAMPLE.replace('"unit": "°C"', '"unit": "Hz"'))
    await owner.call("button.press", "unit_Rediscover")
    await owner.settle()
    assert owner.issues() == {}
    assert owner.state("inverter_Choke").attributes["device_class"] == "frequency"


async def test_with_no_good_profile_at_all_set_up_says_why(owner, hass_storage):
    await owner.add(legacy(), 2, profile=save(owner, EXAMPLE))
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    hass_storage.clear()
    save(owner, "[]")
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    assert owner.entry.state is ConfigEntryState.SETUP_RETRY
    assert list(owner.issues()) == ["profile_broken"]
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)


async def test_reconfigure_puts_a_profile_in_place_of_discovery_and_back(owner):
    await owner.add(samples.inverter())
    channels = [{"tag": "ActivePower", "address": 40084, "type": "int16", "scale": 2}]
    name = save(owner, {"profile_id": "doubled", "channels": channels})
    await owner.submit(
        await owner.reconfigure(), owner.address(owner.server, profile=name)
    )
    assert owner.value("inverter_ActivePower") == 8400
    await owner.submit(await owner.reconfigure(), owner.address(owner.server))
    assert owner.value("inverter_ActivePower") == 4200


async def test_an_export_is_read_as_the_yaml_that_the_actions_page_shows(owner):
    def values():
        states = owner.hass.states.async_all("sensor")
        return {state.entity_id: state.state for state in states}

    await owner.add(samples.hybrid())
    await owner.slow_poll()
    before, profile = values(), await owner.action("export_profile", response=True)
    await owner.hass.config_entries.async_remove(owner.entry.entry_id)
    name = save(owner, yaml.safe_dump(profile, sort_keys=False), "copied.YAML")
    form = await owner.start_flow("network")
    choice = form["data_schema"].schema["advanced"].schema.schema["profile"]
    assert choice.config["options"] == [name]
    await owner.add(owner.server, profile=name)
    await owner.slow_poll()
    assert values() == before
    assert owner.value("inverter_ActivePower") == 4200


def with_mistake(**channel):
    """The example, with one more channel at its top."""
    profile = json.loads(EXAMPLE)
    profile["channels"].insert(0, {"tag": "Typo", "type": "uint16"} | channel)
    return profile


def summary_of(form):
    assert form["step_id"] == "confirm", form
    return form["description_placeholders"]["summary"]


@pytest.mark.parametrize(
    ("beyond", "channel"),
    [
        (ExcCodes.ILLEGAL_ADDRESS, {"address": 900}),
        (ExcCodes.DEVICE_FAILURE, {"address": 900}),
        (ExcCodes.DEVICE_FAILURE, {"address": 120, "type": "uint32"}),
        (None, {"address": 900}),
    ],
    ids=["refused", "failure", "overlapping", "ignored"],
)
async def test_a_channel_at_a_wrong_address_is_named_and_the_rest_works(
    owner, beyond, channel
):
    device = legacy()
    device.registers = dict.fromkeys(range(100, 121), 0) | device.registers
    device.beyond = beyond
    owner.server = await owner.serve({2: device})
    profile = save(owner, with_mistake(**channel))
    form = await owner.try_address(owner.server, 2, profile=profile)
    assert f"in the profile: Typo ({channel['address']})." in summary_of(form)
    await owner.finish(form)
    await owner.restart()
    assert readings(owner) == READINGS


async def test_a_function_that_the_device_lacks_costs_only_its_channels(owner):
    usual = (device := legacy()).read

    def read(function, address, count):
        lacking = function == 4 and not device.silent
        return ExcCodes.ILLEGAL_FUNCTION if lacking else usual(function, address, count)

    device.read = read
    owner.server = await owner.serve({2: device})
    name = save(owner, with_mistake(address=3, register="input"))
    form = await owner.try_address(owner.server, 2, profile=name)
    assert "in the profile: Typo (3), Choke (16)." in summary_of(form)
    await owner.finish(form)
    device.silent = True
    await owner.fast_poll()
    assert owner.value("inverter_ActivePower") == "unavailable"
    device.silent = False
    await owner.slow_poll(2)
    assert owner.value("inverter_ActivePower") == 2500

    inputs = [{"tag": "x", "address": 3, "type": "uint16", "register": "input"}]
    name = save(owner, {"profile_id": "p", "channels": inputs}, "inputs.json")
    form = await owner.try_address(await owner.serve(device), profile=name)
    assert "none of the profile's" in form["description_placeholders"]["cause"]


async def test_a_profile_on_a_silent_or_sleeping_unit_is_not_blamed(owner):
    server, name = await owner.serve({}), save(owner, EXAMPLE)
    form = await owner.try_address(server, 2, profile=name)
    assert form["errors"] == {"base": "no_answer"}
    server.unknown_unit = 4
    form = await owner.try_address(server, 2, profile=name)
    assert form["errors"] == {"base": "refused"}


async def test_a_wrong_address_after_an_edit_raises_an_issue(owner):
    await owner.add(legacy(), 2, profile=save(owner, EXAMPLE))
    save(owner, with_mistake(address=900))
    await owner.action("rediscover")
    await owner.slow_poll()
    assert owner.issues()["channels_refused"]["channels"] == "Typo (900)"
    assert readings(owner) == READINGS
    save(owner, with_mistake(address=104))
    await owner.action("rediscover")
    await owner.slow_poll()
    assert (owner.issues(), owner.value("inverter_Typo")) == ({}, 2299)


async def test_the_summary_shows_what_a_profile_reads(owner):
    name = save(owner, with_mistake(address=105, label="*Spare*"))
    form = await owner.try_address(await owner.serve({2: legacy()}), 2, profile=name)
    *_, live, empty = summary_of(form).split("\n\n")
    assert live.splitlines() == [
        "- Power: 2500 W",
        "- Energy: 7000.5 kWh",
        "- Voltage: 229.9 V",
        "- State: Running",
        "- Events: 0",
        "- MPPT 1, Current: 6.25 A",
        "- Choke temperature: -3.5 °C",
    ]
    assert empty == "These have no value just now: Typo (105)."


async def test_the_ems_notes_wrong_offsets_show_before_anything_is_added(
    owner, captures
):
    note = (captures.parent / "specs/ems-feature-note.txt").read_text()
    name = save(owner, note.partition("```json")[2].partition("```")[0])
    ((unit_id, device),) = load_units(captures / "fronius-igplus-11.4.json").items()
    server = await owner.serve({unit_id: device})
    form = await owner.try_address(server, unit_id, profile=name)
    assert "- Voltage: -6553.6 V" in summary_of(form)


def in_german():
    profile = json.loads(EXAMPLE)
    state, events = profile["channels"][3:5]
    state["states"] = {
        "0": "Standby",
        "1": "Einspeisung",
        "2": "Störung",
        "3": "unknown",
    }
    state["faults"] = ["störung"]
    events["flags"] = {"0": "Erdschluss {DC}", "3": "Lüfter steht"}
    return profile


async def test_an_owners_names_are_shown_as_written_and_a_fault_is_a_problem(owner):
    await owner.add(device := legacy(), 2, profile=save(owner, in_german()))
    await owner.restart()
    assert owner.state("inverter_OperatingState").attributes["options"] == [
        "standby",
        "Einspeisung",
        "Störung",
        "undefined",
    ]
    assert owner.value("inverter_Problem", "binary_sensor") == "off"
    said = owner.record(
        "inverter_Alarm", "event", lambda s: s.attributes["description"]
    )
    device.registers |= {106: 2}
    await owner.fast_poll()
    assert owner.value("inverter_OperatingState") == "Störung"
    assert owner.value("inverter_Problem", "binary_sensor") == "on"
    device.registers |= {107: 9}
    await owner.fast_poll()
    assert said == ["Störung", "Erdschluss {DC}", "Lüfter steht"]
    assert owner.value("inverter_ProblemDetails") == (
        "Erdschluss {DC}; Lüfter steht; Störung"
    )
    events = owner.state("inverter_Events").attributes
    assert events["flags"] == ["erdschluss_dc", "lüfter_steht"]
    assert events["names"] == ["Erdschluss {DC}", "Lüfter steht"]
    device.registers |= {106: 1, 107: 0}
    await owner.fast_poll()
    assert owner.value("inverter_Problem", "binary_sensor") == "off"


async def test_a_state_that_automations_know_by_its_key_keeps_it(owner):
    profile = in_german()
    profile["channels"][3]["states"]["1"] = "einspeisung"
    await owner.add(legacy(), 2, profile=save(owner, profile))
    save(owner, in_german())
    await owner.action("rediscover")
    await owner.restart()
    assert owner.value("inverter_OperatingState") == "einspeisung"
