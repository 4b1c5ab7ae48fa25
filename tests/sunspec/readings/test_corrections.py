"""Which values count as corrected when a profile changes."""

from dataclasses import replace

from custom_components.sunspec_hub.sunspec.readings.corrections import corrections
from tests.simulator import samples


async def test_a_file_that_names_the_discovered_registers_corrects_nothing(owner):
    await owner.add(samples.inverter())
    found = owner.entry.runtime_data.coordinator.unit.profile
    channels = tuple(replace(channel, block=None) for channel in found.channels)
    assert corrections(found, replace(found, channels=channels, blocks=())) == {}
