"""From an address to correct sensors."""

import logging

import pytest

from custom_components.sunspec_hub.sunspec.models.units import unit_of
from homeassistant.components.sensor import DEVICE_CLASS_UNITS
from homeassistant.helpers import entity_registry as er

from .simulator import Device, common, model, samples
from .simulator.device import definition, official_models


async def test_an_inverter_shows_what_an_owner_looks_at(owner, either_link):
    await owner.add(samples.inverter())
    shown = {
        entity.entity_id: owner.hass.states.get(entity.entity_id).state
        for entity in owner.entities()
        if not entity.disabled
        and entity.domain == "sensor"
        and "mppt_2" not in entity.entity_id
    }
    assert shown == {
        "sensor.acme_sun_5_power": "4200",
        "sensor.acme_sun_5_energy": "12345.678",
        "sensor.acme_sun_5_current": "18.3",
        "sensor.acme_sun_5_voltage": "230.1",
        "sensor.acme_sun_5_frequency": "50.02",
        "sensor.acme_sun_5_temperature": "41.5",
        "sensor.acme_sun_5_state": "mppt",
        "sensor.acme_sun_5_problem_details": "none",
        "sensor.acme_sun_5_mppt_1_problem_details": "none",
        "sensor.acme_sun_5_mppt_1_power": "2400",
        "sensor.acme_sun_5_mppt_1_voltage": "400.0",
        "sensor.acme_sun_5_mppt_1_current": "6.0",
        "sensor.acme_sun_5_mppt_1_energy": "7000.0",
        "sensor.acme_sun_5_mppt_1_state": "mppt",
    }
    inverter = owner.device("inverter_ActivePower")
    assert (inverter.manufacturer, inverter.model) == ("Acme", "Sun 5")
    assert (inverter.serial_number, inverter.sw_version) == ("A1001", "1.0")
    assert owner.device("inverter_mppt_2_DCPower").parent_device_id == inverter.id
    assert owner.entry.unique_id == "Acme Sun 5 A1001"


async def test_power_follows_the_fast_poll_and_energy_the_slow_one(owner):
    await owner.add(device := samples.inverter())
    device.set(103, W=900, WH=12_345_700)
    await owner.fast_poll()
    assert (
        owner.value("inverter_ActivePower"),
        owner.value("inverter_EnergyTotal"),
    ) == (900, 12345.678)
    await owner.slow_poll()
    assert owner.value("inverter_EnergyTotal") == 12345.7


async def test_a_fast_poll_reads_only_what_enabled_entities_need(owner):
    await owner.add(device := samples.inverter())
    registry = er.async_get(owner.hass)
    for entity in owner.entities():
        if not entity.unique_id.endswith("inverter_ActivePower"):
            registry.async_update_entity(
                entity.entity_id, disabled_by=er.RegistryEntryDisabler.USER
            )
    await owner.settle()
    owner.requests()
    await owner.fast_poll()
    assert owner.requests() == [(device.model(103).address, 16)]


async def test_an_unchanged_value_writes_no_state(owner):
    await owner.add(device := samples.inverter())
    await owner.fast_poll()
    before = {s.entity_id: s.last_reported for s in owner.hass.states.async_all()}
    device.set(103, W=1)
    await owner.slow_poll()
    written = [
        s.entity_id
        for s in owner.hass.states.async_all()
        if s.last_reported != before[s.entity_id]
    ]
    assert written == ["sensor.acme_sun_5_power"]


@pytest.mark.parametrize(
    ("key", "device_class", "state_class", "unit", "precision"),
    [
        ("inverter_ActivePower", "power", "measurement", "W", 0),
        ("inverter_EnergyTotal", "energy", "total_increasing", "kWh", 2),
        ("inverter_EnergyTotalRaw", "energy", None, "kWh", 2),
        ("inverter_ApparentPower", "apparent_power", "measurement", "VA", 0),
        ("inverter_ReactivePower", "reactive_power", "measurement", "var", 0),
        ("inverter_PowerFactor", "power_factor", "measurement", None, 2),
        ("inverter_120.WHRtg", "energy_storage", None, "kWh", 2),
        ("inverter_RatedPower", "power", None, "W", 0),
        ("meter_ReactiveEnergyQ1L2", "reactive_energy", "total_increasing", "varh", 0),
        ("meter_ApparentEnergyImport", None, "total_increasing", "VAh", 0),
        ("battery_StateOfCharge", "battery", "measurement", "%", 0),
        ("battery_StoredEnergy", "energy_storage", "measurement", "kWh", 2),
        ("weather_Pressure", "atmospheric_pressure", "measurement", "hPa", 0),
        ("weather_WindDirection", "wind_direction", "measurement_angle", "°", 0),
        ("weather_306.V", "voltage", "measurement", "V", 1),
        ("inverter_64111.TodaykWhOutput", "energy", "total_increasing", "kWh", 2),
    ],
)
async def test_classes_units_and_precision(
    owner, key, device_class, state_class, unit, precision
):
    await owner.add(
        Device.build(
            common(),
            samples.ac(),
            model(120, WRtg=5000, WHRtg=9000),
            samples.grid(TotVArhImpQ1PhB=5, TotVAhImp=6),
            model(713, SoC=50, WHAvail=4500),
            model(307, Pres=1013, WndDir=180),
            model(306, V=12),
            model(64111, TodaykWhOutput=3),
        )
    )
    await owner.enable(key)
    attributes = owner.state(key).attributes
    assert attributes.get("device_class") == device_class
    assert attributes.get("state_class") == state_class
    assert attributes.get("unit_of_measurement") == unit
    options = er.async_get(owner.hass).async_get(owner.entity_id(key)).options
    assert options["sensor"]["suggested_display_precision"] == precision


def all_points(group):
    yield from group.get("points", ())
    for child in group.get("groups", ()):
        yield from all_points(child)


def test_every_spelling_of_a_unit_is_known():
    spellings = {
        p["units"]
        for m in official_models()
        for p in all_points(definition(m))
        if "units" in p
    }
    core = {unit for units in DEVICE_CLASS_UNITS.values() for unit in units}
    without_a_class = {
        "PF",
        "VAh",
        "Ah",
        "Ω",
        "kΩ",
        "S",
        "V/m",
        "V/s",
        "W/s",
        "A/s",
        "Hz/s",
    }
    rates = {"%/s", "%/min", "%/%", "%/Hz"}
    assert len(spellings) == 74
    assert {
        unit_of(spelling).symbol for spelling in spellings
    } <= core | without_a_class | rates


def filled(model_id, *, extreme):
    """A device in which every point has a value; with `extreme`, an awkward one."""
    groups = definition(model_id).get("groups", ())
    counts = {g["count"]: 2 for g in groups if isinstance(g.get("count"), str)}
    device = Device.build(
        common(),
        model(model_id, [{}] * 2 * any("count" in g for g in groups), **counts),
    )
    placed = device.models[1]
    for name, (_, point, _) in list(placed.points.items())[2:]:
        kind, value = point["type"], 1
        if name in counts or kind == "pad" or name in ("N", "NPt"):
            continue
        if kind == "string":
            value = "x" * 2 * point["size"]
        elif kind.startswith(("enum", "bitfield")) and extreme and "PrtTyp" not in name:
            value = (1 << 16 * point["size"] - 1) - 1
        elif kind == "sunssf":
            value = 0
        device.set(model_id, occurrence=-1, **{name: value})
    return device


@pytest.mark.parametrize("model_id", [m for m in official_models() if m != 1])
async def test_every_official_model_sets_up_without_a_warning(
    owner, model_id, monkeypatch
):
    """The `owner` fixture fails a test on any warning."""
    monkeypatch.setattr(
        "homeassistant.helpers.entity.Entity.entity_registry_enabled_default", True
    )
    await owner.add(device := filled(model_id, extreme=False))
    states = [
        s
        for s in owner.hass.states.async_all("sensor")
        if "poll_time" not in s.entity_id
    ]
    secure = model_id in (*range(3, 10), 220)
    assert (len(states) == 1) == secure
    assert "unavailable" not in {state.state for state in states}
    device.become(filled(model_id, extreme=True))
    await owner.action("rediscover")
    assert all(
        owner.hass.states.get(s.entity_id).state != "unavailable" for s in states
    )


async def test_credentials_curves_and_counts_make_no_entity(owner):
    proxy = model(14, Nam="proxy", User="someone", Pw="secret")
    curves = model(126, [{"V1": 90}], ActCrv=1, NCrv=1, NPt=4)
    await owner.add(Device.build(common(), samples.ac(), proxy, curves))
    assert {key for key in owner.channels() if "." in key} == {
        "inverter_14.Nam",
        "inverter_126.ActCrv",
    }


async def test_an_unlisted_code_and_a_full_bitfield_are_valid_states(owner):
    await owner.add(samples.inverter(St=0, Evt1=2**31 - 1))
    await owner.enable("inverter_Events")
    state = owner.state("inverter_OperatingState")
    assert (state.state, state.attributes["raw_value"]) == ("unknown", 0)
    assert owner.value("inverter_Events") == 2**31 - 1
    assert owner.state("inverter_Events").attributes["flags"][:2] == [
        "ground_fault",
        "dc_over_volt",
    ]


async def test_integer_float_and_der_models_give_one_set_of_entities(owner):
    der = model(701, W=3, InvSt=0, WL1=1400)
    await owner.add(
        Device.build(common(), der, samples.ac(113, W=2), samples.ac(103, W=1))
    )
    powers = [key for key in owner.channels() if "ActivePower" in key]
    assert sorted(powers) == ["inverter_ActivePower", "inverter_ActivePowerL1"]
    assert owner.value("inverter_ActivePower") == 1
    assert owner.value("inverter_OperatingState") == "mppt"


async def test_a_der_counts_its_states_from_zero(owner):
    await owner.add(
        Device.build(common(), model(701, W=3, InvSt=1, LLV=400, TotWhInj=5000))
    )
    assert owner.value("inverter_OperatingState") == "sleeping"
    assert (owner.value("inverter_Voltage"), owner.value("inverter_EnergyTotal")) == (
        400,
        5,
    )


async def test_a_fallback_source_gives_way_to_the_better_one_and_stays_away(owner):
    await owner.add(device := samples.inverter(TmpCab=None, TmpSnk=55))
    assert owner.value("inverter_Temperature") == 55
    device.set(103, TmpCab=40)
    await owner.slow_poll()
    assert owner.value("inverter_Temperature") == 40
    device.set(103, TmpCab=None)
    await owner.slow_poll()
    assert owner.value("inverter_Temperature") == "unknown"


async def test_modules_are_named_and_absent_ones_get_nothing(owner):
    modules = (
        samples.module(0, 100, 5, "Garage", Tms=86400),
        samples.module(None, 200, 5),
        {"ID": 3, "DCEvt": 0},
        samples.module(4, 400, 5),
    )
    await owner.add(
        device := Device.build(common(), samples.ac(), samples.mppt(*modules))
    )
    await owner.enable("inverter_mppt_1_Timestamp")
    assert {key.split("_")[2] for key in owner.channels() if "mppt" in key} == {
        "1",
        "4",
    }
    assert owner.device("inverter_mppt_1_DCPower").name == "Garage"
    assert owner.device("inverter_mppt_4_DCPower").name == "MPPT 4"
    assert owner.value("inverter_mppt_1_Timestamp") == "2000-01-02T00:00:00+00:00"
    device.set(160, 2, DCW=300)
    await owner.slow_poll()
    assert owner.value("inverter_mppt_3_DCPower") == 300
    assert owner.value("inverter_mppt_3_Problem", "binary_sensor") == "off"


@pytest.mark.parametrize(
    ("specs", "key", "value", "name"),
    [
        (
            [model(401, [{}, {"InDCA": 7}])],
            "combiner_string_2_DCCurrent",
            7,
            "String 2",
        ),
        ([samples.strings(30)], "combiner_string_30_DCPower", 4800, "String 30"),
        (
            [model(714, [{"DCV": 380, "IDStr": "East"}])],
            "inverter_port_1_DCVoltage",
            380,
            "East",
        ),
        (
            [samples.ac(), model(502, OutPw=1), model(502, OutPw=310)],
            "inverter_panel_2_DCPower",
            310,
            "Panel 2",
        ),
        (
            [samples.ac(), model(501, OutW=305.5)],
            "inverter_panel_1_DCPower",
            305.5,
            "Panel 1",
        ),
        (
            [model(802, SoC=9), model(803, [{}, {"StrSoC": 61}])],
            "battery_string_2_StateOfCharge",
            61,
            "String 2",
        ),
        (
            [model(804, [{"ModSoC": 62}], Idx=3)],
            "battery_module_3_1_StateOfCharge",
            62,
            "Module 3.1",
        ),
        (
            [model(805, [{}], StrIdx=1, ModIdx=2, V=48)],
            "battery_module_1_2_DCVoltage",
            48,
            "Module 1.2",
        ),
    ],
)
async def test_parts_are_child_devices(owner, specs, key, value, name):
    await owner.add(Device.build(common(), *specs))
    assert owner.value(key) == value
    assert owner.device(key).name == name
    assert (
        owner.device(key).parent_device_id
        == owner.device("unit_Rediscover", "button").id
    )


async def test_each_common_model_starts_a_device(owner):
    """A Common model of 65, and one meter twice with the same serial."""
    meter = common("Acme", "Meter", "M1", length=65)
    chain = (
        common(length=65),
        samples.ac(),
        meter,
        samples.grid(W=10),
        meter,
        samples.grid(W=20),
    )
    await owner.add(Device.build(*chain))
    assert (owner.value("meter_ActivePower"), owner.value("meter_2_ActivePower")) == (
        10,
        20,
    )
    second = owner.device("meter_2_ActivePower")
    assert (second.name, second.serial_number) == ("Acme Meter 2", "M1")
    assert second.via_device_id == owner.device("inverter_ActivePower").id


async def test_the_chain_and_the_map_are_logged(owner, caplog):
    caplog.set_level(logging.DEBUG, "custom_components.sunspec_hub")
    await owner.add(Device.build(common(), samples.ac()))
    assert "1/66@40002 103/50@40070" in caplog.text
    assert "inverter_ActivePower: Field(address=40084" in caplog.text


async def test_the_link_has_disabled_diagnostic_sensors(owner):
    await owner.add(samples.inverter())
    assert owner.state("unit_PollTime") is None
    await owner.enable("unit_PollTime", "unit_FailedRequests")
    owner.server.mishaps.append("drop")
    await owner.fast_poll()
    assert owner.value("unit_FailedRequests") == 1
    assert owner.state("unit_PollTime").attributes["unit_of_measurement"] == "ms"
    assert owner.value("unit_PollTime") >= 0
