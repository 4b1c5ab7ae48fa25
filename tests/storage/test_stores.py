"""What a released version stored opens, whole, in this one."""

import json
from pathlib import Path

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.common import DOMAIN
from tests.simulator import samples

RELEASED = sorted((Path(__file__).parent / "released").glob("*.json"))


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
async def test_entry_map_offsets_and_intents_carry_over(owner, hass_storage, path):
    """Each file is of a hybrid whose counter was reset, and that is limited to 40 %."""
    stored = json.loads(path.read_text())
    hass_storage.update(stored["stores"])
    owner.server = await owner.serve(device := samples.hybrid())
    device.set(103, WH=300)
    device.set(123, WMaxLimPct=40, WMaxLim_Ena=1, WMaxLimPct_RvrtTms=600)
    stored["entry"]["data"]["port"] = owner.server.port
    owner.entry = MockConfigEntry(domain=DOMAIN, **stored["entry"])
    owner.entry.add_to_hass(owner.hass)
    owner.jump(420)
    assert await owner.hass.config_entries.async_setup(owner.entry.entry_id)
    await owner.fast_poll()
    assert (40000, 4) not in owner.requests()
    assert owner.value("inverter_EnergyTotal") == 12345.878
    assert owner.value("battery_EnergyImport") == 2100
    assert device.controls.in_force("WMaxLimPct") == 40
