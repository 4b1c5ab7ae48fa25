"""Values that cannot be true are withheld or corrected, and true ones never are."""

from math import ceil, copysign, log10
from random import Random

import pytest

from custom_components.sunspec_hub.diagnostics import async_get_config_entry_diagnostics
from custom_components.sunspec_hub.sunspec.profile.types import Identity
from homeassistant.helpers.entity import Entity
from tests.simulator import Device, common, load_units, model, samples

POWER = "inverter_ActivePower"
UNKNOWN = "unknown"
AS_DESCRIBED = vars(Entity)["entity_registry_enabled_default"]


@pytest.fixture(autouse=True)
def _all_enabled(monkeypatch):
    monkeypatch.setattr(Entity, "entity_registry_enabled_default", True)


async def rules(owner):
    """Return the keys that the diagnostics name for each rule."""
    found = await async_get_config_entry_diagnostics(owner.hass, owner.entry)
    return {rule: sorted(counts) for rule, counts in found["rules"].items()}


async def shown_after(owner, device, model_id, key, *readings, block=None):
    found = []
    for reading in readings:
        device.set(model_id, block, **reading)
        await owner.fast_poll()
        found.append(owner.value(key))
    return found


async def add_unit(owner, captures, name, unit_id):
    device = load_units(captures / "more" / f"{name}.json")[unit_id]
    await owner.add(device)
    return device


def optimiser(**changes):
    values = {"DCA_SF": -2, "DCV_SF": -1, "DCA": 5, "DCV": 300, "DCW": 1500, "Evt": 0}
    return Device.build(common(), model(404, **values | changes))


async def test_a_kaco_that_sends_percent(owner, captures):
    await add_unit(owner, captures, "kaco-blueplanet-6.5tl3", 1)
    assert owner.value("inverter_PowerFactor") == 1
    assert await rules(owner) == {"power_factor_scale": ["inverter_PowerFactor"]}


@pytest.mark.parametrize("make", ["KACO", "Fronius", "Acme"])
async def test_the_value_decides_the_scale_of_a_power_factor(owner, make):
    await owner.add(device := samples.inverter(make, PF_SF=-2))
    readings = (
        {"PF": 98.8},
        {"PF": 1, "W": 40, "VA": 4000},
        {"PF": 0.99, "W": 4200, "VA": 4250},
        {"PF": 0.5, "W": 0, "VA": 0},
        {"PF": 300},
    )
    shown = await shown_after(owner, device, 103, "inverter_PowerFactor", *readings)
    assert shown == [0.988, 0.01, 0.99, 0.5, UNKNOWN]


@pytest.mark.parametrize("make", ["WattNode", "Acme"])
async def test_what_cannot_be_negative_has_overflowed(owner, make):
    meter = samples.meter(make, V_SF=-2, PPV=-256.09, Hz_SF=-3, Hz=-15.526)
    await owner.add(meter)
    assert owner.value("meter_LineVoltage") == 399.27
    assert owner.value("meter_Frequency") == 50.01
    assert await rules(owner) == {
        "overflow": ["meter_Frequency", "meter_LineVoltage"],
        "power_factor_scale": ["meter_PowerFactor"],
    }
    readings = ({"PPV": -0.3}, {"PPV": -5}, {"V_SF": -1, "PPV": -400})
    shown = await shown_after(owner, meter, 203, "meter_LineVoltage", *readings)
    assert shown == [-0.3, UNKNOWN, UNKNOWN]


async def test_an_inverters_power_has_overflowed_only_if_both_sides_say_so(owner):
    await owner.add(device := Device.build(common(), samples.ac(DCW_SF=1)))
    readings = (
        {"W": -30_536, "A": 152.1, "DCW": 35_700},
        {"DCW": -30_000},
        {"W": -28_000, "A": 121.7, "DCW": 37_000},
    )
    shown = await shown_after(owner, device, 103, POWER, *readings)
    assert shown == [35_000, -30_536, -28_000]


async def test_values_out_of_any_range_are_unknown(owner):
    await owner.add(device := samples.hybrid())
    device.set(103, Hz=500.2, TmpCab=-273.1)
    device.set(124, ChaState=645)
    await owner.fast_poll()
    keys = ["battery_StateOfCharge", "inverter_Frequency", "inverter_Temperature"]
    assert [owner.value(key) for key in keys] == [UNKNOWN] * 3
    assert set(keys) <= set((await rules(owner))["out_of_range"])


async def test_a_power_that_nothing_bears_out_has_no_value(owner):
    phases = dict.fromkeys(("AphA", "AphB", "AphC"))
    device = samples.inverter(A=9, PhVphA=230, W=2070, VA=2070, **phases)
    await owner.add(device)
    readings = (
        {"W_SF": 3, "W": 30_000_000},
        {"VA_SF": 3, "VA": 30_000_000},
        {"A": None, "VA": None},
        {"A": 0},
        {"W_SF": 0, "W": 20_700, "VA_SF": 0, "VA": 2070, "A": 9},
        {"W": 5000, "A": 0, "St": 2},
        {"W": 2070, "A": 9, "St": 4},
    )
    shown = await shown_after(owner, device, 103, POWER, *readings)
    assert shown == [UNKNOWN] * 6 + [2070]
    assert (await rules(owner))["impossible_power"] == [POWER, "inverter_ApparentPower"]


@pytest.mark.parametrize(
    ("spec", "model_id", "key"),
    [
        (model(113, W=5, VA=0, St=4), 113, POWER),
        (model(213, W=5, VA=0, PhV=230, A=0), 213, "meter_ActivePower"),
    ],
)
async def test_a_power_has_bounds_without_a_rating(owner, spec, model_id, key):
    await owner.add(device := Device.build(common(), spec))
    readings = (
        {"W": 30e6},
        {"W": 8e6},
        {"W": 30e6, "VA": 31e6},
        {"W": 1e30, "VA": 1e30, "A": 1e30},
    )
    shown = await shown_after(owner, device, model_id, key, *readings)
    assert shown == [UNKNOWN, 8e6, 30e6, UNKNOWN]


async def test_an_impossible_power_lets_no_jump_of_energy_through(owner):
    await owner.add(device := samples.inverter())
    device.set(103, W_SF=3, W=30_000_000, WH=12_400_000)
    await owner.slow_poll()
    assert owner.value("inverter_EnergyTotal") == 12345.678


async def test_a_current_that_nothing_bears_out_has_no_value(owner):
    await owner.add(device := samples.inverter())
    readings = ({"A_SF": 0, "A": 18_300}, {"A": 30, "W": 0, "VA": None})
    shown = await shown_after(owner, device, 103, "inverter_Current", *readings)
    assert shown == [UNKNOWN, 30]
    assert (await rules(owner))["impossible_current"] == ["inverter_Current"]


async def test_a_wrong_nameplate_loses_no_power(owner):
    phases = dict.fromkeys(("AphA", "AphB", "AphC"))
    chain = (common(), samples.ac(W_SF=1, VA_SF=1, **phases), *samples.ratings(100))
    await owner.add(device := Device.build(*chain))
    readings = (
        {"W": 100_000, "A": 434.6, "VA": 100_000},
        # The current of one phase, none, an unfilled one, one at a wrong scale.
        {"A": 144.9, "VA": None},
        {"A": None},
        {"A": 0},
        {"A": 4.35, "VA": 100_000},
    )
    assert await shown_after(owner, device, 103, POWER, *readings) == [100_000] * 5


async def test_a_meter_is_bound_by_neither_its_inverter_nor_its_net_current(owner):
    grid = samples.grid(W_SF=2, VA_SF=2, A_SF=-1)
    chain = (common(), samples.ac(), *samples.ratings(), common(serial="M"), grid)
    await owner.add(device := Device.build(*chain))
    readings = (
        {"W": 900_000, "VA": 950_000, "A": 1374},
        {"W": 60_000, "VA": 200_000, "A": 2},
        # A load that starts between the measurements of current and power.
        {"W": 22_000, "VA": 100, "A": 0.4},
        {"W": 2_200_000},
    )
    shown = await shown_after(owner, device, 203, "meter_ActivePower", *readings)
    assert shown == [900_000, 60_000, 22_000, UNKNOWN]


async def test_scale_factors_may_change_with_every_reading(owner):
    await owner.add(device := samples.inverter())
    readings = (
        {"W_SF": -2, "W": 38.16, "A_SF": -4, "A": 0.75},
        {"W_SF": 1, "W": 4990, "A_SF": 0, "A": 21},
        {"W_SF": -1, "W": -3000, "A_SF": -3, "A": 13.04, "DCW": -2900},
    )
    shown = await shown_after(owner, device, 103, POWER, *readings)
    assert shown == [38.16, 4990, -3000]


async def test_a_pv_link_that_sends_tenths_of_a_watt(owner, captures):
    device = await add_unit(owner, captures, "generac-pwrcell", 3)
    reading = {"DCV": 300, "DCA": 5, "DCW": 15_000}
    assert await shown_after(owner, device, 404, "combiner_DCPower", reading) == [1500]


async def test_a_tenfold_dc_power_is_corrected_for_as_long_as_it_lasts(owner):
    await owner.add(device := optimiser(DCW=15_000))
    assert owner.value("combiner_DCPower") == 1500
    assert await rules(owner) == {"power_scale": ["combiner_DCPower"]}
    device.set(404, DCA=0.01, DCW=42)
    await owner.restart()
    assert owner.value("combiner_DCPower") == 4.2
    readings = ({"DCA": 2, "DCW": 610}, {"DCA": 0.01, "DCW": 42})
    shown = await shown_after(owner, device, 404, "combiner_DCPower", *readings)
    assert shown == [610, 42]


@pytest.mark.parametrize(
    "others",
    [(samples.ac(W=2300),), (samples.ac(W=0), *samples.ratings())],
    ids=["output", "nameplate"],
)
async def test_a_true_dc_power_outlasts_a_current_at_a_wrong_scale(owner, others):
    modules = samples.mppt(samples.module(1, 2400, 7, DCA=0.6))
    await owner.add(Device.build(common(), *others, modules))
    assert owner.value("inverter_mppt_1_DCPower") == 2400


async def test_a_pv_link_raises_no_alarm_at_nightfall(owner, captures):
    device = load_units(captures / "more/generac-pwrcell.json")[4]
    device.set(404, Evt=0)
    await owner.add(device)
    device.set(404, Evt=129)
    await owner.fast_poll()
    assert owner.value("combiner_Problem", "binary_sensor") == "off"
    assert owner.value("combiner_Alarm", "event") == UNKNOWN
    assert await rules(owner) == {"dark": ["combiner_Events"]}


async def test_only_the_flags_that_darkness_explains_are_no_alarm(owner):
    await owner.add(device := optimiser())
    night, flags = {"DCA": 0, "DCW": 0, "DCV": 4}, []
    for reading in (
        night | {"Evt": 129},
        {"Evt": 129 | 1 << 12},
        {"Evt": 128},
        {"Evt": 1, "DCA": 5, "DCV": 40, "DCW": 200},
        night,
    ):
        device.set(404, **reading)
        await owner.fast_poll()
        flags += [owner.state("combiner_Problem", "binary_sensor").attributes["flags"]]
    assert flags == [[], ["ground_fault"], ["disconnected"], *[["low_voltage"]] * 2]


@pytest.mark.parametrize(
    ("amperes", "flags"),
    [
        ([8, 9, 9, 8], ["disconnected", "low_voltage"]),
        ([9, 8, 6, 2, 0.6], []),
        # A large plant cuts out at what is broad daylight to a small one.
        ([90, 80, 40, 9], []),
        ([9, 8], []),
    ],
    ids=["noon", "dusk", "large", "started at dusk"],
)
async def test_an_only_input_that_fails_in_broad_daylight_is_no_dusk(
    owner, amperes, flags
):
    await owner.add(device := optimiser(DCW_SF=1))
    for current in amperes:
        device.set(404, DCA=current, DCW=300 * current)
        await owner.wait(2700, step=2700)
    device.set(404, DCA=0, DCW=0, DCV=0)
    await owner.fast_poll()
    device.set(404, Evt=129)
    await owner.fast_poll()
    await owner.wait(3600, step=3600)
    assert owner.state("combiner_Problem", "binary_sensor").attributes["flags"] == flags


async def test_a_dead_string_among_live_ones_is_not_in_the_dark(owner):
    await owner.add(device := samples.combiner(4))
    device.set(404, 1, InDCA=0, InDCV=0, InDCW=0, InEvt=129)
    await owner.fast_poll()
    assert owner.value("combiner_string_2_Problem", "binary_sensor") == "on"


async def test_a_sleeping_inverters_zeros_make_no_entities(owner):
    night = {"St": 2, "W": 0, "A": 0, "PhVphA": 0, "Hz": 0, "TmpCab": 0}
    await owner.add(device := samples.inverter("Fronius", **night))
    keys = {"inverter_Voltage", "inverter_Frequency", "inverter_Temperature"}
    assert owner.channels().isdisjoint(keys)
    assert keys <= set((await rules(owner))["asleep"])
    assert owner.value(POWER) == 0
    device.set(103, PhVphA=230)
    await owner.slow_poll()
    assert owner.value("inverter_Voltage") == 230
    assert owner.value("inverter_Temperature") == 0


@pytest.mark.parametrize("filler", [None, 0])
async def test_an_empty_inverter_model_makes_no_power_sensor(owner, filler):
    empty = dict.fromkeys(("W", "A", "PhVphA", "Hz", "WH", "DCW", "TmpCab"), filler)
    device = Device.build(
        common("SolarEdge", "SE-EV-SA-KIT"), model(103, St=1, **empty)
    )
    await owner.add(device)
    await owner.slow_poll()
    assert {key for key in owner.channels() if key.startswith("inverter")} == {
        "inverter_OperatingState",
        "inverter_ProblemDetails",
    }
    assert (await rules(owner))["empty"] == ["inverter"]
    device.set(103, St=4, W=300)
    await owner.slow_poll()
    assert owner.value(POWER) == 300


async def test_a_part_of_zeros_is_made_when_it_shows_more_and_then_stays(owner):
    idle = {"DCV": 0, "DCW": 0, "DCA": 0}
    modules = (samples.module(n, 0, 0, DCV=0, DCEvt=n - 1) for n in (1, 2))
    device = Device.build(common(), samples.ac(), samples.mppt(*modules))
    await owner.add(device)
    assert not [key for key in owner.channels() if "mppt_1" in key]
    assert owner.value("inverter_mppt_2_Problem", "binary_sensor") == "on"
    device.set(160, 0, DCV=310)
    await owner.slow_poll()
    device.set(160, 0, **idle)
    await owner.restart()
    assert owner.value("inverter_mppt_1_DCPower") == 0


async def test_two_units_whose_serial_is_all_ones_are_two_entries(owner):
    server = await owner.serve(
        {unit: samples.inverter("Fronius", serial="16777215") for unit in (1, 7)}
    )
    server.unknown_unit = 0x0B
    entries = [await owner.add(server, unit) for unit in (1, 7)]
    assert len({entry.data["key"] for entry in entries}) == 2
    assert owner.device(POWER).serial_number is None
    assert (await rules(owner))["no_serial"] == ["inverter_SerialNumber"]


def test_all_ones_is_no_serial_at_any_width():
    fillers = ["255", "65535", "2147483647", "18446744073709551615", "0xFFFFFFFF", "-1"]
    serials = ["7", "1023", "16777214", "FF01", "1111"]
    found = (Identity.of({"serial": serial}).serial for serial in fillers + serials)
    assert list(filter(None, found)) == serials


async def test_the_outback_has_one_battery_and_no_meter(owner, captures):
    await owner.add_capture(captures, "outback-oghi8048a")
    assert not [key for key in owner.channels() if "port" in key or "meter" in key]
    keys = ("DCPower", "DCVoltage", "StateOfCharge")
    assert [owner.value(f"battery_{key}") for key in keys] == [0, 56.09, 100]
    assert owner.value("battery_Problem", "binary_sensor") == "off"


async def test_a_battery_port_that_has_entities_keeps_them(owner, hass_storage):
    port = {"PrtTyp": 1, "DCW": -300, "DCV": 50, "DCA": -6}
    await owner.add(Device.build(common(), model(701, W=-310), model(714, [port])))
    assert "inverter_port_1_DCPower" not in owner.channels()
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    stored = hass_storage[f"sunspec_hub.{owner.entry.data['key']}.history"]["data"]
    stored["seen"].append("inverter_port_1_DCPower")
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.fast_poll()
    assert owner.value("inverter_port_1_DCPower") == -300
    assert owner.value("battery_DCPower") == -300


async def test_disabled_siblings_vouch_for_a_power(owner, monkeypatch):
    monkeypatch.setattr(Entity, "entity_registry_enabled_default", AS_DESCRIBED)
    await owner.add(device := samples.meter(W_SF=2, VA_SF=2, AphA=1, AphB=1))
    readings = (
        {"W": 60_000, "VA": 200_000, "A": 2},
        {"VA": None, "AphA": 300, "AphB": -298},
    )
    shown = await shown_after(owner, device, 203, "meter_ActivePower", *readings)
    assert shown == [60_000, 60_000]


def auto_scaled(factor, **values):
    """Choose the finest scale factor that fits, as some firmware does at each reading."""
    exponent = ceil(log10(max(1, *map(abs, values.values())) / 32_000))
    return {factor: exponent} | {k: round(v, -exponent) for k, v in values.items()}


def true_reading(rng, *, signed):
    """Three unlike phases, each of any size, direction and power factor."""
    size = 10 ** rng.uniform(-1, 3.5)
    volts = rng.choice([120, 230, 277, 462]) * rng.uniform(0.9, 1.1)
    amps = {f"Aph{phase}": size * rng.random() for phase in "ABC"}
    watts = {name: volts * a * rng.uniform(-1, 1) for name, a in amps.items()}
    apparent = volts * sum(amps.values())
    if signed:
        amps = {name: copysign(a, watts[name]) for name, a in amps.items()}
    return (
        auto_scaled("A_SF", A=sum(amps.values()), **amps)
        | auto_scaled("V_SF", **{"PhV" if signed else "PhVphA": volts})
        | auto_scaled("W_SF", W=sum(watts.values()))
        | auto_scaled("VA_SF", VA=apparent)
    )


async def test_no_true_power_is_lost_whatever_the_nameplate_says(owner):
    chain = (samples.ac(), *samples.ratings(50), common(serial="M"), samples.grid())
    await owner.add(device := Device.build(common(), *chain))
    rng = Random(1)
    for _ in range(60):
        inverter, meter = (true_reading(rng, signed=s) for s in (False, True))
        device.set(103, **inverter)
        device.set(203, **meter)
        await owner.fast_poll()
        keys = (POWER, "inverter_Current", "meter_ActivePower")
        true = [inverter["W"], inverter["A"], meter["W"]]
        assert [owner.value(key) for key in keys] == pytest.approx(true)
