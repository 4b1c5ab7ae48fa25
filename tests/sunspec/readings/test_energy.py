"""Totals, hybrids and the Energy dashboard. F-numbers name field faults."""

import pytest

from homeassistant.components.energy import data as energy_data, validate
from homeassistant.setup import async_setup_component
from tests.common import booked, compile_statistics
from tests.simulator import Device, common, model, samples

TOTAL = "inverter_EnergyTotal"


async def test_the_first_value_is_confirmed_by_a_second_read(owner):
    server = await owner.serve(device := samples.inverter())
    summary = await owner.try_address(server)
    readings = iter([999_000_000])

    def once_wrong(address, count):
        if address <= device.address(103, "WH") < address + count:
            device.set(103, WH=next(readings, 12_345_678))

    device.before_read = once_wrong
    await owner.finish(summary)
    assert TOTAL not in owner.channels()
    await owner.slow_poll()
    assert owner.value(TOTAL) == 12345.678
    assert "offset" not in owner.state(TOTAL).attributes


@pytest.mark.parametrize("glitch", [0, None, 17, 12_000_000, 4_000_000_000])
async def test_a_glitch_never_shows(owner, glitch):
    await owner.add(device := samples.inverter())
    totals = owner.record(TOTAL)
    device.set(103, WH=glitch)
    await owner.slow_poll(2)
    device.set(103, WH=12_345_800)
    await owner.slow_poll()
    assert totals == ["12345.8"]


async def test_a_zero_is_held_across_a_restart_and_a_hung_counter_is_rescanned(
    owner,
):
    await owner.add(device := samples.inverter())
    device.set(103, WH=0)
    await owner.restart()
    opened = owner.server.connections
    owner.requests()
    await owner.slow_poll(25)
    assert owner.value(TOTAL) == 12345.678
    assert owner.server.connections == opened + 1
    assert owner.requests().count((40000, 4)) == 1


@pytest.mark.parametrize(
    ("make", "figures", "made"),
    [
        ("APsystems", [1200, 1500, 0, 0, 600, 700, 800, 900], 1200),
        ("SAJ", [8_000_000, 8_000_300, 600, 700, 800, 900], 1200),
    ],
)
async def test_a_counter_that_restarts_books_everything(owner, make, figures, made):
    await owner.add(device := samples.inverter(make, WH=figures[0]))
    for figure in figures[1:]:
        device.set(103, WH=figure)
        await owner.wait(300, step=300)
    assert owner.value(TOTAL) == (figures[0] + made) / 1000


async def test_a_float_counter_of_low_resolution_keeps_up(owner):
    await owner.add(device := Device.build(common(), samples.ac(113, WH=48_000_000)))
    device.set(113, WH=48_000_004)
    await owner.slow_poll()
    assert owner.value(TOTAL) == 48000.004


async def test_a_nameplate_that_is_too_low_loses_no_energy(owner):
    chain = (common(), samples.ac(W_SF=2, W=900_000), *samples.ratings(1000))
    await owner.add(device := Device.build(*chain))
    device.set(103, WH=12_360_678)
    await owner.slow_poll()
    assert owner.value(TOTAL) == 12360.678


@pytest.mark.parametrize("lost_store", [False, True])
async def test_an_offset_shows_and_survives_restarts(owner, hass_storage, lost_store):
    await owner.add(device := samples.inverter())
    await owner.enable(TOTAL + "Raw")
    for energy in (100, 150, 200):
        device.set(103, WH=energy)
        await owner.slow_poll()
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    if lost_store:
        del hass_storage[f"sunspec_hub.{owner.entry.data['key']}.history"]
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.slow_poll()
    assert owner.value(TOTAL) == 12345.778
    assert owner.state(TOTAL).attributes["offset"] == 12_345_578
    assert owner.value(TOTAL + "Raw") == 0.2


async def test_after_a_crash_an_old_total_is_not_shown_before_the_first_poll(
    owner, hass_storage
):
    await owner.add(device := samples.inverter())
    await owner.slow_poll()
    key = f"sunspec_hub.{owner.entry.data['key']}.history"
    at_the_crash = hass_storage[key]
    device.set(103, WH=12_345_700)
    await owner.slow_poll()
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    hass_storage[key] = at_the_crash
    totals = owner.record(TOTAL)
    await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.settle()
    assert [total for total in totals if total != "unavailable"] == ["12345.7"]


async def test_stored_energy_and_daily_counters_may_fall(owner):
    chain = (common(), model(713, SoC=50, WHAvail=9000), model(64111, TodaykWhOutput=9))
    await owner.add(device := Device.build(*chain))
    await owner.enable()
    device.set(713, WHAvail=1000)
    device.set(64111, TodaykWhOutput=0)
    await owner.slow_poll()
    assert owner.value("battery_StoredEnergy") == 1
    assert owner.value("battery_64111.TodaykWhOutput") == 0


@pytest.mark.parametrize(("frames", "powers"), [(1, ["5"]), (9, ["unavailable"])])
async def test_a_frame_of_zeros_is_thrown_away_and_read_again(owner, frames, powers):
    server = await owner.serve(device := samples.inverter("Fronius"))
    server.unknown_unit = 0x0B
    await owner.add(server)
    device.set(103, W=5)
    good, body, left = dict(device.registers), device.model(103).address + 2, [frames]

    def zeros(address, count):
        device.registers.update(good)
        if address <= body < address + count and left[0]:
            left[0] -= 1
            device.registers.update(dict.fromkeys(range(body, body + 36), 0))
            device.set(103, St=7)

    device.before_read = zeros
    seen, alarms = (
        owner.record("inverter_ActivePower"),
        owner.record("inverter_Alarm", "event"),
    )
    await owner.fast_poll()
    assert (seen, alarms) == (powers, [])


@pytest.mark.parametrize(
    ("make", "product", "version", "raw", "kwh"),
    [
        ("KOSTAL", "KOSTAL Smart Energy Meter", "2.4.1", -5000, 5),
        ("KOSTAL Solar Electric", "KSEM", "2.6.0", 3_000_000_000, 3_000_000),
        ("TQ-Systems", "EM420", "3.0", -5000, 5),
        ("Acme", "Meter", "1", -5000, 4294962.296),
    ],
)
async def test_signed_counters(owner, make, product, version, raw, kwh):
    meter = samples.grid(TotWhExp=raw, TotWhExpPhA=0x80000000)
    await owner.add(Device.build(common(make, product, "M", version), meter))
    assert owner.value("meter_EnergyExport") == kwh
    assert ("meter_EnergyExportL1" in owner.channels()) == (make == "Acme")


def swap_floats(device):
    for address, point, _ in device.model(113).points.values():
        if point["type"] == "float32":
            words = device.registers
            words[address], words[address + 1] = words[address + 1], words[address]


async def test_swapped_floats_are_noticed_whenever_the_setting_changes(owner):
    swap_floats(device := Device.build(common("KOSTAL"), samples.ac(113)))
    await owner.add(device)
    for _ in range(2):
        values = [
            owner.value(f"inverter_{k}")
            for k in ("ActivePower", "Voltage", "EnergyTotal")
        ]
        assert values == [4200, 230.1, 12345.678]
        swap_floats(device)
        await owner.slow_poll()


@pytest.mark.parametrize(
    ("make", "model_id", "point", "word", "key"),
    [
        ("SMA", 103, "AphB", 0x8000, "inverter_CurrentL2"),
        ("SolarEdge", 701, "AL2", 0xFFFF, "inverter_CurrentL2"),
        ("WattNode", 203, "PhVphAB", 0xFFFF, "meter_LineVoltageL1L2"),
    ],
)
@pytest.mark.parametrize("quirky", [True, False])
async def test_wrong_not_implemented_values(
    owner, make, model_id, point, word, key, quirky
):
    device = Device.build(
        common(make if quirky else "Acme"), model(model_id, W=1, **{point: 1})
    )
    device.registers[device.address(model_id, point)] = word
    await owner.add(device)
    assert (key in owner.channels()) != quirky


@pytest.mark.parametrize(
    ("make", "values", "first"),
    [
        ("SolarEdge", {"PF_SF": -2, "PF": -0.9}, -0.009),
        ("SMA", {"PF_SF": -3, "PF": -0.99}, -0.99),
        ("Acme", {"PF_SF": -2, "PF": 96.9}, 0.969),
        ("Acme", {"PF_SF": -3, "PF": 0.969}, 0.969),
        ("Acme", {"PF_SF": -2, "PF": 0.97}, 0.97),
        ("Acme", {"PF_SF": -2, "PF": 1.0, "W": 10, "VA": 1000}, 0.01),
    ],
)
async def test_power_factor_is_a_ratio_decided_once(owner, make, values, first):
    await owner.add(device := samples.inverter(make, **values))
    await owner.enable("inverter_PowerFactor")
    assert owner.value("inverter_PowerFactor") == first
    device.set(103, PF=0.5, W=0, VA=0)
    await owner.restart()
    assert owner.value("inverter_PowerFactor") == round(0.5 * first / values["PF"], 3)


async def test_a_power_factor_that_shows_nothing_leaves_the_question_open(owner):
    await owner.add(device := samples.inverter(PF=0, W=0, VA=0))
    await owner.enable("inverter_PowerFactor")
    device.set(103, PF=98)
    await owner.fast_poll()
    assert owner.value("inverter_PowerFactor") == 0.98


@pytest.mark.parametrize(
    ("make", "power"), [("Acme", -1500), ("SolarEdge", 1500), ("WattNode", 1500)]
)
async def test_meter_power_is_positive_on_import_and_can_be_inverted(
    owner, make, power
):
    await owner.add(samples.meter(make))
    assert owner.value("meter_ActivePower") == power
    await owner.set_options(invert_meters=["meter"])
    assert owner.value("meter_ActivePower") == -power
    assert owner.value("meter_EnergyImport") == 3456.789


@pytest.mark.parametrize(
    ("make", "sent", "shown"), [("ABB", 415, 41.5), ("ABB", 55, 55), ("Acme", 85, 85)]
)
async def test_cabinet_temperature(owner, make, sent, shown):
    await owner.add(samples.inverter(make, TmpCab=sent))
    assert owner.value("inverter_Temperature") == shown


async def test_a_hybrid_tells_sun_from_battery(owner):
    await owner.add(device := samples.hybrid())
    expected = {
        "inverter_PVPower": 5400,
        "inverter_PVEnergy": 12700,
        "battery_DCPower": -1070,
        "battery_EnergyImport": 2100,
        "battery_EnergyExport": 1900,
        "battery_StateOfCharge": 64.5,
    }
    assert {key: owner.value(key) for key in expected} == expected
    assert not [key for key in owner.channels() if "mppt_3" in key or "mppt_4" in key]
    battery = owner.device("battery_DCPower")
    assert battery.name == "Acme Hybrid 10 battery"
    assert battery.via_device_id == owner.device("inverter_PVPower").id

    # At night, with the idle direction's counter at zero.
    for index in (0, 1):
        device.set(160, index, DCW=0)
    device.set(160, 2, DCW=0, DCWH=0)
    device.set(160, 3, DCW=800, DCWH=1_900_013)
    device.set(103, W=770, WH=12_345_691)
    await owner.slow_poll()
    expected |= {
        "inverter_PVPower": 0,
        "battery_DCPower": 800,
        "battery_EnergyExport": 1900.013,
    }
    assert {key: owner.value(key) for key in expected} == expected
    device.failing = {160: 4}
    await owner.fast_poll()
    assert owner.value("inverter_PVPower") == "unavailable"


async def test_battery_modules_are_known_by_label_and_not_by_place(owner):
    modules = [
        samples.module(n, 100 * n, 1000, label)
        for n, label in enumerate(["StDisCha 1", "A", "StCha 3", "B"], 1)
    ]
    await owner.add(Device.build(common(), samples.ac(), samples.mppt(*modules)))
    assert (owner.value("inverter_PVPower"), owner.value("battery_DCPower")) == (
        600,
        -200,
    )


async def test_no_pv_energy_is_offered_where_a_producing_module_counts_none(owner):
    modules = (samples.module(1, 900, 1000), samples.module(2, 800, 0))
    await owner.add(
        Device.build(common(), samples.ac(), samples.mppt(*modules), samples.storage())
    )
    assert owner.value("inverter_PVPower") == 1700
    owner.server.units[1].set(160, 1, DCW=0)
    await owner.slow_poll()
    assert "inverter_PVEnergy" not in owner.channels()


async def test_the_unsigned_battery_input_of_a_symo_hybrid_is_no_sun(owner):
    modules = (
        samples.module(1, 900, 0, "String 1"),
        samples.module(2, 800, 0, "String 2"),
    )
    chain = (samples.ac(), samples.mppt(*modules), samples.storage())
    await owner.add(Device.build(common("Fronius", "Symo Hybrid 5.0"), *chain))
    assert owner.value("inverter_PVPower") == 900


async def test_the_ports_of_a_der_say_which_is_the_battery(owner):
    ports = [
        {"PrtTyp": 0, "DCW": 900, "DCWhInj": 7000},
        {"PrtTyp": 1, "DCW": -300, "DCWhInj": 1000, "DCWhAbs": 2000},
    ]
    await owner.add(Device.build(common(), model(701, W=580), model(714, ports)))
    keys = (
        "inverter_PVPower",
        "inverter_PVEnergy",
        "battery_DCPower",
        "battery_EnergyImport",
        "battery_EnergyExport",
    )
    assert [owner.value(key) for key in keys] == [900, 7, -300, 2, 1]


@pytest.mark.parametrize(
    "storage",
    [
        model(124, StorCtl_Mod=0),
        samples.storage(WChaMax=0, ChaState=0),
        model(713, SoC=0),
    ],
)
async def test_a_storage_model_without_a_battery_makes_none(owner, storage):
    chain = (samples.ac(), samples.immediate_controls(), samples.mppt(), storage)
    device = Device.build(common(), *chain)
    await owner.add(device, options={"allow_control": True})
    assert not [
        e for e in owner.entities() if "battery" in e.unique_id or "_PV" in e.unique_id
    ]
    device.set(storage.id, **{"ChaState" if storage.id == 124 else "SoC": 20})
    await owner.slow_poll()
    assert (owner.value("battery_StateOfCharge"), owner.value("inverter_PVPower")) == (
        20,
        4330,
    )


async def test_the_energy_dashboard_accepts_solar_grid_and_battery(recorded, owner):
    hybrid, meter = await owner.add(samples.hybrid()), await owner.add(samples.meter())
    assert await async_setup_component(owner.hass, "energy", {})
    await compile_statistics(owner)

    def of(entry, **keys):
        return {name: owner.entity_id(key, entry=entry) for name, key in keys.items()}

    sources = [
        {"type": "solar"}
        | of(
            hybrid, stat_energy_from="inverter_PVEnergy", stat_rate="inverter_PVPower"
        ),
        {"type": "battery"}
        | of(
            hybrid,
            stat_energy_from="battery_EnergyExport",
            stat_energy_to="battery_EnergyImport",
            stat_rate="battery_DCPower",
        ),
        {"type": "grid", "cost_adjustment_day": 0}
        | of(
            meter,
            stat_energy_from="meter_EnergyImport",
            stat_energy_to="meter_EnergyExport",
            stat_rate="meter_ActivePower",
        ),
    ]
    manager = await energy_data.async_get_manager(owner.hass)
    await manager.async_update(
        {"energy_sources": energy_data.ENERGY_SOURCE_SCHEMA(sources)}
    )
    assert (await validate.async_validate(owner.hass)).as_dict()["energy_sources"] == [
        [],
        [],
        [],
    ]


async def test_the_recorder_books_the_true_sum_over_days_of_every_trouble(
    recorded, owner
):
    await owner.add(device := samples.inverter(WH=2**32 - 9000))
    await compile_statistics(owner)
    truth, register = 0, 2**32 - 9000

    async def hour(made=1000, shown=None):
        nonlocal truth, register
        truth, register = truth + made, (register + made) % 2**32
        device.set(103, WH=register if shown is None else shown)
        await owner.wait(3600, step=3600)
        await compile_statistics(owner)

    async def hours(count, **how):
        for _ in range(count):
            await hour(**how)

    await hours(3)
    await hour(shown=0)
    await hour(shown=register - 4000)
    await hours(6)  # The rollover is in here.
    await hour(shown=3_000_000_000)
    await hours(2)
    await owner.server.stop()
    await hours(10, made=0)
    await owner.restart()
    await hours(5)
    await owner.server.start()
    await hours(14)
    await hours(4, shown=77_000_000)
    await hours(3)
    await owner.restart()
    register = 10  # A reset, while it makes nothing.
    await hour(made=0)
    await hours(4)
    register = 55_000_000  # Another inverter, with a history of its own.
    device.set(1, SN="B2")
    await hours(2, made=0)
    await hours(3)
    assert truth == 47_000
    assert await booked(owner, owner.entity_id(TOTAL)) == pytest.approx(47)


async def test_pv_energy_catches_up_with_a_module_that_read_zero_for_hours(owner):
    await owner.add(device := samples.hybrid())
    device.set(160, 1, DCWH=0)
    for step in range(1, 13):
        device.set(160, 0, DCWH=7_000_000 + 500 * step)
        await owner.wait(600, step=600)
    device.set(160, 1, DCWH=5_704_800)
    await owner.slow_poll(2)
    assert owner.value("inverter_PVEnergy") == 12710.8


async def test_a_module_that_joins_brings_no_energy_to_the_sum(owner):
    device = samples.hybrid()
    device.set(160, 1, DCW=0, DCWH=0)
    await owner.add(device)
    device.set(160, 1, DCW=50, DCWH=900)
    await owner.slow_poll()
    device.set(160, 1, DCWH=1000)
    await owner.slow_poll()
    assert owner.value("inverter_PVEnergy") == 7000.1


async def test_one_wrong_word_does_not_take_a_counter_from_its_source(owner):
    await owner.add(
        device := Device.build(common(), samples.ac(WH=0), model(122, ActWh=5_000_000))
    )
    device.set(103, WH=999_999_999)
    await owner.slow_poll()
    device.set(103, WH=0)
    device.set(122, ActWh=5_000_070)
    await owner.slow_poll()
    assert owner.value(TOTAL) == 5000.07


async def test_a_power_factor_that_matches_no_scale_decides_nothing(owner):
    await owner.add(device := samples.inverter(PF_SF=-2, PF=1, W=4, VA=60))
    await owner.enable("inverter_PowerFactor")
    device.set(103, W=4200, VA=4200)
    await owner.fast_poll()
    assert owner.value("inverter_PowerFactor") == 1
