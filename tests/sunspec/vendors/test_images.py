"""Images rebuilt from published values or vendors' tables, through the real flow."""

import json
import os
from pathlib import Path

import pytest

from tests.simulator import load_units

from .common import shown
from .test_captures import published_point

FOLDER = os.environ.get("SUNSPEC_CAPTURES")
NAMES = (
    sorted(path.stem for path in Path(FOLDER).glob("more/*.json"))
    if FOLDER
    else ["none"]
)
# Published names that an entity shows, with its key and sign.
BATTERY = {
    "rated_energy": ("RatedEnergy", 1),
    "max_charge_power": ("MaxChargePower", 1),
    "max_discharge_power": ("MaxDischargePower", 1),
    "temperature_average": ("Temperature", 1),
    "dc_voltage": ("DCVoltage", 1),
    "dc_current": ("DCCurrent", 1),
    "dc_power": ("DCPower", -1),
    "energy_exported": ("EnergyExport", 1),
    "energy_imported": ("EnergyImport", 1),
    "energy_max": ("Capacity", 1),
    "state_of_health": ("StateOfHealth", 1),
    "state_of_energy": ("StateOfCharge", 1),
    "status": ("OperatingState", 1),
}
KEYS = {
    f"battery_{slot}_{name}": (f"{component}_{tag}", sign)
    for slot, component in ((1, "battery"), (2, "battery_2"))
    for name, (tag, sign) in BATTERY.items()
} | {
    name: (key, 1)
    for name, key in {
        "pv_power": "inverter_PVPower",
        "pv_energy": "inverter_PVEnergy",
        "home_load_fine": "inverter_LoadPower",
        "home_energy": "inverter_LoadEnergy",
        "home_from_battery": "inverter_LoadFromBattery",
        "home_from_grid": "inverter_LoadFromGrid",
        "home_from_pv": "inverter_LoadFromPV",
        "dc_power_1": "inverter_InputPower1",
        "dc_power_2": "inverter_InputPower2",
        "state_of_charge": "battery_StateOfCharge",
        "battery_state": "battery_OperatingState",
        "battery_power": "battery_DCPower",
        "charge_power": "battery_ChargePower",
        "discharge_power": "battery_DischargePower",
        "charge_energy": "battery_EnergyImport",
        "discharge_energy": "battery_EnergyExport",
        "capacity": "battery_Capacity",
        "grid_import_energy": "meter_EnergyImport",
        "grid_export_energy": "meter_EnergyExport",
        "grid_import_power": "meter_ImportPower",
        "grid_export_power": "meter_ExportPower",
    }.items()
}
# Worked out from each image's notes.
EXPECTED = {
    "apsystems-ecu-r-ds3": {
        "inverter_panel_1_DCVoltage": 33.5,
        "inverter_panel_2_DCPower": 29,
    },
    "fronius-symo-hybrid-night": {"inverter_PVPower": 0, "inverter_PVEnergy": 0},
    "solaredge-se10k-rws-ac-charging": {"inverter_PVPower": 0},
    "solaredge-se8000h-two-batteries": {"inverter_PVPower": 128.46},
    "solaredge-stitched-home-battery": {"inverter_GridStatus": "on_grid"},
    "synthetic-kostal-plenticore": {"inverter_LoadPower": 1195},
    "synthetic-sma-hybrid": {
        "inverter_PVPower": 4010,
        "battery_DCPower": -1500,
        "meter_ActivePower": -1800,
    },
}
EMPTY_SLOTS = {
    "solaredge-stitched-no-battery": "battery",
    "solaredge-stitched-home-battery": "battery_2",
}


@pytest.mark.parametrize("name", [n for n in NAMES if "native-only" not in n])
async def test_an_image_gives_its_published_values(owner, captures, name):
    image = json.loads((captures / "more" / f"{name}.json").read_text())
    server = await owner.serve(units := load_units(image))
    server.unknown_unit = 0x0B
    # The first is added last, so that it is the owner's entry in the end.
    for unit_id, device in reversed(units.items()):
        if not device.models:
            continue
        await owner.add(server, unit_id)
        models = (await owner.action("read_points", response=True))["models"]
        for item in image.get("published", ()):
            if item["unit"] == unit_id:
                value = item["value"] and pytest.approx(item["value"], rel=1e-6)
                assert published_point(device, models, item) == value, item
    expected = EXPECTED.get(name, {})
    assert shown(owner, expected) == expected

    empty = EMPTY_SLOTS.get(name, "none")
    assert not any(key.startswith(empty) for key in owner.channels())
    unit = owner.entry.runtime_data.coordinator.unit
    for item in image.get("published_vendor", ()):
        key, sign = KEYS.get(item["name"], (empty, 0))
        if not key.startswith(empty):
            assert key in owner.channels()
            value = pytest.approx(sign * item["value"], rel=1e-6)
            assert unit.values.current[key] == value, item
    assert not any(device.controls.log for device in units.values())


async def test_the_words_of_a_real_sma_hybrid(owner, captures):
    """The one real recording has no SunSpec map, so it is laid over the made-up one."""
    units = load_units(captures / "more" / "synthetic-sma-hybrid.json")
    real = load_units(captures / "more" / "sma-stp8-se-native-only.json")[3]
    units[3].registers |= real.registers
    await owner.add(await owner.serve(units), 126)
    assert owner.value("inverter_PVPower") == 71
    assert owner.value("battery_EnergyExport") == 2628.397


async def test_a_solaredge_with_battery_and_meter_is_polled_in_3_requests(
    owner, captures
):
    await owner.add_capture(captures / "more", "solaredge-stitched-home-battery")
    await owner.enable()
    await owner.slow_poll()
    owner.requests()
    await owner.fast_poll()
    made = owner.requests()
    assert len(made) == 3
    assert any(address <= 57716 < address + count for address, count in made)
