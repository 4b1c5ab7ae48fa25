"""Captures of real devices, through the real flow, against their published values."""

import json
import os
from pathlib import Path

import pytest

from tests.simulator import load_units
from tests.sunspec.modbus.brute_force import fewest_reads

FOLDER = os.environ.get("SUNSPEC_CAPTURES")
NAMES = (
    sorted(path.stem for path in Path(FOLDER).glob("*.json")) if FOLDER else ["none"]
)


def published_point(device, models, item):
    """Find a published point in the answer of `read_points`, which shows no factors."""
    if item["point"].endswith("_SF"):
        return device.registers[device.address(item["model"], item["point"])]
    found = next(m for m in models if m["id"] == item["model"])
    if item["point"] == "L":
        return found["length"]
    points = found["points"]
    if "index" in item:
        points = next(v for v in points.values() if isinstance(v, list))[item["index"]]
    return points[item["point"]]["value"]


@pytest.mark.parametrize("name", NAMES)
async def test_published_values_agree(owner, captures, name):
    device = await owner.add_capture(captures, name)
    assert owner.value("unit_Connectivity", "binary_sensor") == "on"
    assert bool(owner.issues()) == name.endswith("fragment")
    models = (await owner.action("read_points", response=True))["models"]
    for item in json.loads((captures / f"{name}.json").read_text()).get(
        "published", ()
    ):
        value = item["value"]
        if item["point"].endswith("_SF"):
            value = 0x8000 if value is None else int(value) & 0xFFFF
        elif isinstance(value, float):
            value = pytest.approx(value, rel=1e-6)
        assert published_point(device, models, item) == value, item
    await owner.enable()
    assert not device.controls.log


@pytest.mark.parametrize("name", NAMES)
async def test_a_fast_poll_takes_the_fewest_requests(owner, captures, name):
    device = await owner.add_capture(captures, name)
    owner.requests()
    await owner.fast_poll()
    made = owner.requests()
    tracker = vars(owner.entry.runtime_data.coordinator.unit)["_tracker"]
    wanted = frozenset().union(*owner.entry.runtime_data.coordinator.async_contexts())
    needs = set()
    for key in tracker.readings.keys_to_poll(wanted, thorough=False):
        channel = tracker.readings.channels[key]
        source = channel.source
        needs.add(
            ((source.address, source.address + source.length), source.scale_address)
        )
        needs.add(((channel.block + 1, channel.block + 2), None))
    unknown = [placed.address + 2 for placed in device.models if not placed.points]
    gaps = [a + 1 for a in device.registers if a + 1 not in device.registers]
    assert len(made) == fewest_reads(needs, 125, unknown + gaps)


@pytest.mark.parametrize(
    ("name", "expected", "absent"),
    [
        (
            "kostal-ksem",
            # 2^32 less the register's 4,290,173,437 Wh.
            {"meter_EnergyExport": 4793.859, "meter_PowerFactor": 0.995},
            ["meter_Current", "meter_ReactiveEnergyQ1"],
        ),
        (
            "kaco-blueplanet-8.6tl3",
            {
                "inverter_ActivePower": 4140,
                "inverter_mppt_1_Timestamp": "2026-07-11T16:21:18+00:00",
                "inverter_GridConnection": "connected",
            },
            [],
        ),
        (
            "fronius-symo-3.0-float",
            {
                "inverter_Voltage": 247.4,
                "inverter_PowerFactor": 1,
                "inverter_mppt_1_Timestamp": "2019-10-05T16:36:59+00:00",
            },
            ["inverter_mppt_2_Number", "inverter_Temperature"],
        ),
        (
            "sma-sunnyboy-3.6",
            {"inverter_mppt_2_DCPower": 1600, "inverter_PowerFactor": -1},
            ["inverter_mppt_3_Number", "battery_124.StorCtl_Mod", "inverter_PVPower"],
        ),
        (
            "solaredge-se17k",
            {"inverter_PowerFactor": -0.9557, "inverter_Temperature": 38.88},
            [],
        ),
        ("solaredge-hybrid-meter-fragment", {"meter_ActivePower": 58}, []),
        (
            "solaredge-2012-optimizers",
            {"inverter_Frequency": 49.95},
            ["inverter_panel_1_Temperature"],
        ),
        ("powerone-pvi-central-50", {"inverter_OperatingState": "unknown"}, []),
        ("outback-oghi8048a", {"battery_StateOfCharge": 100}, ["battery_EnergyImport"]),
        (
            "franklinwh-agate-x",
            {"battery_DCPower": 500, "battery_EnergyImport": 6478.74},
            ["inverter_PVPower"],
        ),
        (
            "veris-ea10",
            {"combiner_string_8_DCCurrent": 0.012},
            ["combiner_string_9_Number"],
        ),
    ],
)
async def test_rules_and_quirks_on_captures(owner, captures, name, expected, absent):
    await owner.add_capture(captures, name)
    await owner.enable(*expected)
    assert {key: owner.value(key) for key in expected} == expected
    assert owner.channels().isdisjoint(absent)


async def test_the_kaco_is_added_in_24_requests_and_polled_in_2(owner, captures):
    await owner.add_capture(captures, "kaco-blueplanet-8.6tl3")
    assert owner.value("inverter_EnergyTotal") == 10607.719
    assert len(owner.requests()) <= 24
    await owner.fast_poll()
    assert len(owner.requests()) == 2


async def test_the_sma_added_at_night_gains_its_daytime_entities(owner, captures):
    device = await owner.add_capture(captures, "sma-sunnyboy-3.6-night")
    assert owner.channels(enabled=True) == {
        "inverter_ActivePower",
        "inverter_EnergyTotal",
        "inverter_ProblemDetails",
    }
    assert owner.value("inverter_ActivePower") == 0
    device.become(load_units(captures / "sma-sunnyboy-3.6.json")[126])
    await owner.slow_poll()
    assert owner.value("inverter_Frequency") == 49.99
    assert owner.value("inverter_mppt_1_DCPower") == 2210
