"""Control through vendors' own registers, on simulated plants and on their images."""

import pytest

from custom_components.sunspec_hub.diagnostics import async_get_config_entry_diagnostics
from custom_components.sunspec_hub.sunspec.control import wear
from tests.simulator import load_units
from tests.simulator.hybrids import (
    EFFICIENCY,
    LARGEST_FLOAT,
    Kostal,
    Sma,
    SolarEdge,
    ecu_r,
    put,
)
from tests.simulator.vendor_controls import (
    EcuControls,
    KostalControls,
    SmaControls,
    SolarEdgeControls,
)
from tests.site.common import add_site

from .test_control import ALLOW, LIMIT, fails, writes

MAKES = {
    "SolarEdge": (
        lambda: SolarEdge().units,
        "solaredge-stitched-home-battery",
        SolarEdgeControls,
    ),
    "SMA": (lambda: Sma().units, "synthetic-sma-hybrid", SmaControls),
    "Kostal": (lambda: Kostal().units, "synthetic-kostal-plenticore", KostalControls),
    "APsystems": (lambda: {1: ecu_r()}, "apsystems-ecu-r-ds3", EcuControls),
}
# The battery's power where the home has 2000 W to spare, and where it lacks 2000 W.
MODES = {
    "force_charge": [-1500, -1500],
    "no_discharging": [-2000, 0],
    "force_discharge": [1500, 1500],
    "hold": [0, 0],
    "no_charging": [0, 2000],
    "automatic": [-2000, 2000],
}
on_images_too = pytest.mark.parametrize("image", [False, True], ids=["built", "image"])


@pytest.fixture
def image():
    return False


@pytest.fixture
def add(owner, request, image):
    async def add_make(make, units=None):
        build, name, controls_type = MAKES[make]
        if image:
            folder = request.getfixturevalue("captures")
            units = load_units(folder / "more" / f"{name}.json")
        units = units or build()
        controls = controls_type(units.get(3) or units[max(units)])
        await owner.add(await owner.serve(units), max(units), ALLOW)
        return controls

    return add_make


def power(controls):
    return [controls.battery(wanted) for wanted in (-2000, 2000)]


async def set_mode(owner, mode, **data):
    data |= {"power": 1500} if "force" in mode else {}
    await owner.action("set_battery_mode", mode=mode, **data)


@on_images_too
@pytest.mark.parametrize("make", ["SolarEdge", "SMA", "Kostal"])
async def test_each_mode_that_is_offered_works_and_lasts(owner, add, make):
    controls = await add(make)
    offered = owner.state("battery_Mode", "select").attributes["options"]
    left_out = (
        {"hold", "no_charging", "force_discharge"} if make == "SolarEdge" else set()
    )
    assert MODES.keys() - offered == left_out
    assert owner.value("battery_Mode", "select") == "automatic"
    for mode, expected in MODES.items():
        if mode in left_out:
            await fails("mode_not_supported", set_mode(owner, mode))
            continue
        await set_mode(owner, mode)
        await (
            owner.wait(80, step=20) if make == "Kostal" else owner.wait(700, step=175)
        )
        assert (power(controls), owner.value("battery_Mode", "select")) == (
            expected,
            mode,
        )
    writes(controls.device)
    await owner.wait(600, step=300)
    assert writes(controls.device) == []


@pytest.mark.parametrize("make", ["SolarEdge", "SMA", "Kostal"])
async def test_a_mode_outlasts_a_restart_and_ends_by_itself(owner, add, make):
    controls = await add(make)
    await set_mode(owner, "force_charge", duration=500)
    await owner.call("number.set_value", "battery_ForcedPower", value=900)
    await owner.restart(after=400)
    assert power(controls) == [-900, -900]
    await owner.wait(200, step=50)
    assert power(controls) == MODES["automatic"]


@pytest.mark.parametrize("make", ["SolarEdge", "SMA", "Kostal"])
async def test_a_mode_ends_with_control_or_with_home_assistant(owner, add, make):
    controls = await add(make)
    await set_mode(owner, "force_charge")
    await owner.set_options(allow_control=False)
    assert power(controls) == MODES["hold" if make == "Kostal" else "automatic"]
    await owner.set_options(**ALLOW)
    await set_mode(owner, "force_charge")
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    owner.jump(601)
    assert controls.battery(2000) == 2000


@pytest.mark.parametrize(
    ("make", "build"), [("SolarEdge", SolarEdge), ("SMA", Sma), ("Kostal", Kostal)]
)
async def test_charging_ends_at_a_level(owner, add, make, build):
    plant = build()
    controls = await add(make, plant.units)
    await set_mode(owner, "force_charge", until_level=80)
    for plant.level, mode in ((79, "force_charge"), (80, "automatic")):
        plant.publish()
        await owner.wait(80, step=20)
        assert (power(controls), owner.value("battery_Mode", "select")) == (
            MODES[mode],
            mode,
        )


@on_images_too
async def test_solaredge_stored_settings_are_written_once_and_put_back(owner, add):
    controls = await add("SolarEdge")
    names = controls.WRITABLE.keys() - {controls.COMMAND}
    before = {address: controls.get(address) for address in names}
    await set_mode(owner, "no_discharging")
    assert [write[1:] for write in writes(controls.device)] == [
        *((57354, 7), (57348, 4), (57355, 600)),
        *((57357, 7), (57358, before[57358]), (57360, 0)),
    ]
    await owner.wait(210, step=210)
    renewed = [address for _, address, _ in writes(controls.device)]
    assert renewed == [57355, 57357, 57358, 57360]
    await owner.call("switch.turn_on", "battery_GridCharging")
    await set_mode(owner, "force_charge")
    await owner.wait(900, step=150)
    assert [controls.flash_writes[address] for address in (57348, 57354)] == [1, 1]
    assert controls.get(57349) == 1
    await owner.set_options(allow_control=False)
    assert {address: controls.get(address) for address in names} == before


async def test_solaredge_stored_writes_are_counted_and_capped(owner, add, monkeypatch):
    monkeypatch.setattr(wear, "DAILY_WRITES", 4)
    controls = await add("SolarEdge")
    for _ in range(2):
        await set_mode(owner, "no_discharging")
        await owner.action("release_controls")
    await fails("too_many_writes", set_mode(owner, "no_discharging"))
    download = await async_get_config_entry_diagnostics(owner.hass, owner.entry)
    counts = {"default_command": 4, "storage_mode": 4}
    assert download["control"]["stored_writes"] == {"today": counts, "total": counts}
    assert +controls.flash_writes == {controls.DEFAULT: 4, controls.MODE: 4}
    await owner.wait(86400, step=86400)
    await set_mode(owner, "no_discharging")
    assert power(controls) == MODES["no_discharging"]


async def test_solaredge_limits_are_lifted_after_a_lapse_and_a_cloud_is_shown(
    owner, add
):
    controls = await add("SolarEdge")
    await set_mode(owner, "force_charge")
    owner.expected_log.append("lapsed")
    await owner.restart(after=700)
    await owner.fast_poll()
    assert (controls.get(controls.CHARGE), controls.get(controls.MODE)) == (5000, 2)
    await set_mode(owner, "force_charge")
    controls.put(controls.COMMAND, 7)
    await owner.wait(300, step=100)
    assert (controls.get(controls.COMMAND), owner.value("battery_Mode", "select")) == (
        7,
        "automatic",
    )


@on_images_too
async def test_solaredge_power_limit(owner, add):
    controls = await add("SolarEdge")
    assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (100, "off")
    controls.put(61762, 0, "i")
    await fails("installer_needed", owner.action("set_power_limit", percent=40))
    controls.put(61762, 1, "i")
    await owner.action("set_power_limit", percent=40)
    assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (40, "on")
    await owner.wait(900, step=300)
    await owner.action("clear_power_limit")
    assert writes(controls.device) == [(16, 61441, 40), (16, 61441, 100)]


@pytest.mark.parametrize("rating", [10_000, 0, -LARGEST_FLOAT])
async def test_solaredge_takes_watts_if_it_states_its_rating(owner, add, rating):
    plant = SolarEdge()
    plant.put(plant.RATING, "f", rating)
    await add("SolarEdge", plant.units)
    limit = owner.action("set_power_limit", watts=2500)
    await (limit if rating > 0 else fails("no_rating", limit))
    assert writes(plant.device) == [(16, 61441, 25)] * (rating > 0)


async def test_the_export_limit_drives_a_solaredge(owner, add):
    plant = SolarEdge(batteries=0).flow(pv=8000, load=1000)
    controls = await add("SolarEdge", plant.units)
    await add_site(owner)
    await owner.action("set_export_limit", watts=2000)
    for load in (1000, 4000):
        for _ in range(10):
            most = 10_000 * controls.get(controls.OUTPUT) / 100
            plant.flow(pv=min(8000, most / EFFICIENCY), load=load)
            await owner.wait(1, step=1)
        assert -plant.grid == pytest.approx(2000, abs=250)
    await owner.action("clear_export_limit")
    assert controls.get(controls.OUTPUT) == 100
    assert {address for _, address, _ in writes(plant.device)} == {controls.OUTPUT}


async def test_a_solaredge_that_is_silent_on_its_power_limit_has_none(owner, add):
    plant = SolarEdge().flow(pv=1000)
    plant.device.silent_at |= set(range(61440, 62300))
    controls = await add("SolarEdge", plant.units)
    await set_mode(owner, "no_discharging")
    assert power(controls) == MODES["no_discharging"]
    await fails("not_supported", owner.action("set_power_limit", percent=40))
    assert owner.value("inverter_PVPower") == 1000


async def test_battery_control_comes_with_the_battery(owner, add):
    plant = SolarEdge(batteries=0)
    controls = await add("SolarEdge", plant.units)
    assert owner.channels(domain="select") == set()
    await fails("not_supported", set_mode(owner, "force_charge"))

    plant.install(plant.SLOTS[1])
    await owner.wait(3660, step=3660)
    await owner.call("select.select_option", "battery_2_Mode", option="no_discharging")
    assert power(controls) == MODES["no_discharging"]


@pytest.mark.parametrize(
    ("name", "type_"), [("SI6.0H-13", 0), ("Solar Inverter", 9475)]
)
async def test_a_sunny_island_is_not_steered(owner, name, type_):
    plant = Sma(Sma.BATTERY_INVERTER)
    plant.device.set(1, Md=name)
    plant.put(30053, "I", type_)
    await owner.add(await owner.serve(plant.units), plant.unit_id)
    assert owner.value("battery_StateOfCharge") == 50
    assert not owner.entry.runtime_data.coordinator.unit.can_be_controlled


async def test_a_sunny_boy_storage_is_steered(owner, add):
    plant = Sma(Sma.BATTERY_INVERTER)
    plant.put(30053, "I", 9326)
    controls = await add("SMA", plant.units)
    await set_mode(owner, "hold")
    assert power(controls) == MODES["hold"]


async def test_sma_gets_all_six_registers_every_minute(owner, add):
    controls = await add("SMA")
    await set_mode(owner, "no_discharging")
    await owner.wait(122, step=61)
    window = (
        (40236, 2424),
        (40793, 0),
        (40795, 5000),
        (40797, 0),
        (40799, 0),
        (40801, 0),
    )
    assert writes(controls.device) == [(16, *write) for write in window] * 3


async def test_kostal_needs_its_installer_and_follows_its_word_order(owner, add):
    plant = Kostal()
    controls = await add("Kostal", plant.units)
    put(plant.device, 1080, "H", 0)
    await fails("installer_needed", set_mode(owner, "hold"))
    put(plant.device, 1080, "H", 2)
    plant.low_first = False
    plant.publish()
    for address in (controls.CHARGE, controls.DISCHARGE):
        controls.put(address, 5000)
    await set_mode(owner, "force_charge")
    await set_mode(owner, "no_discharging")
    await owner.wait(60, step=20)
    assert writes(plant.device) == [(16, 1034, -1500), (16, 1034, 0)]
    await owner.wait(10)
    await set_mode(owner, "automatic")
    await owner.wait(60, step=20)
    assert writes(plant.device) == [(16, 1040, 0)]


@on_images_too
async def test_apsystems_power_limit(owner, add):
    controls = await add("APsystems")
    for percent in (50, 20):
        await owner.action("set_power_limit", percent=percent)
        assert (owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")) == (
            percent,
            "on",
        )
        assert controls.in_force("WMaxLimPct") == percent
    await owner.action("clear_power_limit")
    assert (controls.in_force("WMaxLimPct"), owner.value(LIMIT, "switch")) == (
        None,
        "off",
    )
    assert not controls.hung
    await fails("no_rating", owner.action("set_power_limit", watts=300))
    assert owner.entity_id("inverter_Connect", "button") is None
