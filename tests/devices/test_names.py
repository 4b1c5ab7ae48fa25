"""Devices and entities have short names, in words."""

from collections import Counter
import re

import pytest

from custom_components.sunspec_hub.devices.names import short_name
from custom_components.sunspec_hub.sunspec import Identity
from homeassistant.helpers import device_registry as dr

from ..simulator import Device, common, model, samples
from ..simulator.device import definition, official_models

LONG = "Acme Technologies Co., Ltd"


@pytest.mark.parametrize(
    ("make", "product", "name"),
    [
        ("FranklinWH Technologies Co., Ltd", "aGate X", "FranklinWH aGate X"),
        ("KACO new energy", "blueplanet 8.6", "KACO blueplanet 8.6"),
        ("TEAL Electronics Corporation", "PV Observer", "TEAL PV Observer"),
        ("SMA Solar Technology AG", "SB3.6", "SMA SB3.6"),
        ("Measurlogic Inc", "DTS DC", "Measurlogic DTS DC"),
        ("CEB_srl", "ECO", "CEB ECO"),
        ("OutBack_Power", "AXS_PORT", "OutBack AXS_PORT"),
        ("KOSTAL", "KOSTAL Smart Energy Meter", "KOSTAL Smart Energy Meter"),
        ("Power-One", "PVI", "Power-One PVI"),
        ("Group", "Systems SE", "Group Systems SE"),
        (None, "X1", "X1"),
        (None, None, ""),
    ],
)
def test_a_make_loses_its_legal_form(make, product, name):
    assert short_name(Identity(manufacturer=make, model=product)) == name


async def test_new_entries_get_readable_ids_and_twins_the_end_of_their_serial(owner):
    found = []
    for serial in ("2024000010001", "2024000010002", "2025000070002"):
        await owner.add(samples.inverter(LONG, serial=serial))
        found.append(owner.entity_id("inverter_ActivePower"))
    assert found == [
        "sensor.acme_sun_5_power",
        "sensor.acme_sun_5_0002_power",
        "sensor.acme_sun_5_2025000070002_power",
    ]
    assert owner.device("inverter_ActivePower").manufacturer == LONG


async def test_a_device_that_has_a_long_name_keeps_it(owner):
    meters = common(LONG, "Meter", "M1"), samples.grid()
    meters += common(LONG, "", "M2"), samples.grid()
    await owner.add(Device.build(common(LONG, "Sun"), samples.ac(), *meters))
    assert owner.device("meter_ActivePower").name == "Acme Meter"
    assert owner.device("meter_2_ActivePower").name == "Acme Sun meter 2"

    owner.hass.config_entries.async_update_entry(owner.entry, title=f"{LONG} Sun")
    meter = owner.device("meter_ActivePower")
    dr.async_get(owner.hass).async_update_device(meter.id, name=f"{LONG} Meter")
    await owner.restart()
    await owner.action("rediscover")
    assert owner.device("inverter_ActivePower").name == f"{LONG} Sun"
    assert owner.device("meter_ActivePower").name == f"{LONG} Meter"


async def test_labels_are_words_that_are_said_once(owner):
    # These are the models that have point names for labels, or repeat their own.
    ids = [m for m in official_models() if 120 <= m <= 145 or 700 < m < 800]
    ids += [802, 805]
    await owner.add(Device.build(common(), *(model(m) for m in ids)))
    channels = owner.entry.runtime_data.coordinator.unit.profile.channels
    labels = {c.tag: c.label for c in channels if "." in c.tag}
    assert labels["121.WMax"] == "Basic Settings: Maximum power output"
    assert labels["703.ESVHi"] == "Enter Service Voltage High"
    assert labels["704.PFWInj.PF"] == "DER AC Controls: Power Factor (W Inj)"
    assert labels["126.ModEna"] == "Static Volt-VAR: Control active"
    assert labels["805.CellVMaxCell"] == "Cell With Max Voltage"

    def is_bare(tag, label):
        points = definition(int(tag.partition(".")[0]))["points"]
        return any(label.endswith(f": {point['name']}") for point in points)

    assert [label for tag, label in labels.items() if is_bare(tag, label)] == []
    twice = re.compile(r"\b(\w+[ -]\w+|Enable|Cell)\b.*\b\1\b", re.IGNORECASE)
    assert [label for label in labels.values() if twice.search(label)] == []
    places = Counter((c.component, c.label) for c in channels if "." in c.tag)
    assert [place for place, n in places.items() if n > 1] == []
    assert [label for label in labels.values() if len(label) > 85] == []
