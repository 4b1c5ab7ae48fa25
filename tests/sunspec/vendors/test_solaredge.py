"""SolarEdge's batteries, PV power and meters."""

import pytest

from tests.simulator import Device, common, model
from tests.simulator.hybrids import LARGEST_FLOAT, SolarEdge

from .common import add, component, live, shown

FIRST, SECOND, THIRD = SolarEdge.SLOTS


def probes(owner):
    return [address for address, _ in owner.requests() if address >= FIRST]


async def test_a_battery_and_the_sun_are_told_apart(owner):
    plant = SolarEdge().flow(pv=4000, battery=-1000, load=955)
    plant.run(3600)
    await add(owner, plant)
    expected = {
        "inverter_PVPower": 4000,
        "inverter_GridStatus": "on_grid",
        "battery_DCPower": -1000,
        "battery_StateOfCharge": 60,
        "battery_StateOfHealth": 98,
        "battery_Temperature": 21.5,
        "battery_OperatingState": "charging",
        "battery_EnergyImport": 1,
        "meter_ActivePower": -2000,
    }
    assert shown(owner, expected) == expected
    battery = owner.device("battery_DCPower")
    assert (battery.name, battery.serial_number) == ("Cellco Wall 10", "BE100")
    assert not any(key.startswith("battery_2") for key in owner.channels())

    owner.requests()
    plant.flow(battery=-5000)
    plant.device.set(103, EvtVnd1=0x10000)
    await owner.fast_poll()
    assert len(owner.requests()) == 3
    assert owner.value("inverter_PVPower") == 0
    assert owner.value("inverter_GridStatus") == "off_grid"


async def test_three_batteries_and_the_place_of_each_meter(owner):
    meters = ("Production", "Export+Import", "Consumption", "Import")
    await add(owner, SolarEdge(3, meters=meters).flow(pv=500, battery=1500))
    batteries = ("battery", "battery_2", "battery_3")
    assert [owner.value(f"{name}_DCPower") for name in batteries] == [500] * 3
    assert owner.value("inverter_PVPower") == 500
    names = ("meter", "meter_2", "meter_3", "meter_4")
    assert [component(owner, name).place for name in names] == [
        *("production", "grid", "consumption", "unknown")
    ]


@pytest.mark.parametrize("empty", ["filler", "refused", "silent"])
async def test_an_empty_slot_makes_no_battery_until_one_is_installed(owner, empty):
    plant = await add(owner, SolarEdge(0, empty).flow(pv=1000))
    assert owner.value("inverter_ActivePower") == 985
    assert not any("battery" in key or "PV" in key for key in owner.channels())
    assert not owner.entry.runtime_data.coordinator.unit.failed_requests
    assert probes(owner)
    await owner.wait(30)
    assert not probes(owner)

    plant.install(SECOND)
    await owner.wait(3660, step=3660)
    assert owner.value("battery_2_StateOfCharge") == 50


@pytest.mark.parametrize("empty", ["filler", "refused", "silent"])
async def test_discover_again_finds_the_first_battery_at_once(owner, empty):
    plant = await add(owner, SolarEdge(0, empty))
    plant.install(FIRST)
    await owner.action("rediscover")
    await owner.fast_poll()
    assert owner.value("battery_StateOfCharge") == 50


async def test_a_reload_asks_again(owner):
    plant = await add(owner, SolarEdge(0))
    plant.install(FIRST)
    await owner.restart()
    await owner.slow_poll()
    assert owner.value("battery_StateOfCharge") == 50


async def test_a_silent_slot_is_asked_ever_more_seldom(owner):
    await add(owner, SolarEdge(2, "silent"))
    asked = []
    for minute in range(1, 9):
        owner.requests()
        await owner.wait(61, step=61)
        asked += [minute] * (THIRD in probes(owner))
    assert asked == [1, 3, 7]


async def test_set_up_does_not_wait_for_the_probes(owner):
    plant, states = SolarEdge(), []

    def note(address, _):
        if address >= FIRST:
            (entry,) = owner.hass.config_entries.async_entries("sunspec_hub")
            states.append(entry.state.value)

    plant.device.before_read = note
    await add(owner, plant)
    assert set(states) == {"loaded"}


@pytest.mark.parametrize(
    ("make", "product"), [("Acme", "SE10K"), ("SolarEdge", "SE-EV-SA-KIT")]
)
async def test_other_hardware_gets_no_probe(owner, make, product):
    await owner.add(Device.build(common(make, product), model(103, W=1)))
    await owner.slow_poll()
    assert all(40000 <= address < 41000 for address, _ in owner.requests())


async def test_odd_batteries(owner):
    """One is rated 0 and its name ends in its serial; one is listed twice."""
    plant = SolarEdge(2)
    plant.install(THIRD, serial="BE200")
    plant.put(FIRST + 66, "f", 0)
    plant.put(FIRST + 16, "32s", "Wall\x02 10 BE100")
    await add(owner, plant)
    assert owner.device("battery_DCPower").model == "Wall 10"
    assert "battery_2_DCPower" in owner.channels()
    assert "battery_3_DCPower" not in owner.channels()


async def test_values_that_are_none(owner):
    plant = await add(owner, SolarEdge().flow(pv=2000))
    plant.put(FIRST + 108, "f", LARGEST_FLOAT)
    plant.put(FIRST + 132, "f", 140)
    await owner.fast_poll()
    assert owner.value("battery_Temperature") == "unknown"
    assert owner.value("battery_StateOfCharge") == "unknown"

    plant.state = 0
    plant.publish()
    plant.put(FIRST + 116, "f", 3000)
    await owner.fast_poll()
    expected = {
        "battery_OperatingState": "off",
        "battery_DCPower": "unknown",
        "inverter_PVPower": 2000,
    }
    assert shown(owner, expected) == expected

    plant.state = 5
    plant.publish()
    await owner.fast_poll()
    assert owner.value("battery_Problem", "binary_sensor") == "on"


@pytest.mark.usefixtures("short_timeout")
async def test_a_battery_that_falls_silent_is_kept_and_is_never_sun(owner):
    plant = await add(owner, SolarEdge(2).flow(battery=2000))
    plant.device.silent_at = set(range(SECOND, SECOND + 154))
    await owner.fast_poll()
    expected = {
        "inverter_ActivePower": 1970,
        "battery_DCPower": 1000,
        "battery_2_DCPower": "unavailable",
        "inverter_PVPower": "unavailable",
    }
    assert shown(owner, expected) == expected

    await owner.action("rediscover")
    plant.device.silent_at = set()
    await owner.slow_poll()
    assert owner.value("battery_2_DCPower") == 1000
    assert owner.value("inverter_PVPower") == owner.value("inverter_PVEnergy") == 0


async def test_a_battery_that_was_off_for_hours_books_nothing_twice(owner):
    plant = SolarEdge().flow(battery=-3000)
    plant.run(3600)
    await add(owner, plant)
    plant.state = 0
    await live(owner, plant.flow(), 6 * 3600, step=3600)
    plant.state = None
    await live(owner, plant.flow(battery=-600), 300)
    assert owner.value("battery_EnergyImport") == 3.05


async def test_a_replaced_battery_keeps_its_entities_and_its_total(owner):
    plant = SolarEdge().flow(battery=-3000)
    plant.run(3600)
    await add(owner, plant)
    plant.flow()
    plant.truth["charged"] = 900_000
    plant.install(FIRST, serial="NEW")
    await live(owner, plant, 240)
    assert owner.device("battery_DCPower").serial_number == "NEW"
    assert owner.value("battery_EnergyImport") == 3


async def test_the_batteries_come_before_model_713_whose_states_stay(owner):
    storage = model(713, Pct_SF=0, SoC=20, Sta=0)
    await add(owner, SolarEdge(meters=(), more=[storage]).flow(battery=100))
    expected = {
        "battery_StateOfCharge": 50,
        "battery_OperatingState": "ok",
        "battery_ChargeState": "discharging",
    }
    assert shown(owner, expected) == expected


async def test_the_sun_can_be_twice_the_inverters_rating(owner):
    """What charges the battery does not pass through the inverter."""
    plant = SolarEdge().flow(pv=7400, battery=-3700)
    plant.put(0xF001, "H", 100)
    plant.put(plant.RATING, "f", 3680)
    await add(owner, plant)
    await owner.fast_poll()
    assert component(owner, "inverter").rated_power == 3680
    expected = {"inverter_PVPower": 7400, "battery_DCPower": -3700}
    assert shown(owner, expected) == expected
