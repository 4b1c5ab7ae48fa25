"""Home Assistant's real Energy dashboard, with its recorder."""

import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from homeassistant.components.energy import data, validate
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component

FIELDS = ("stat_energy_from", "stat_energy_to", "stat_rate", "stat_soc")


class Dashboard:
    def __init__(self, hass, manager):
        self.hass, self.manager = hass, manager

    @property
    def items(self):
        return (self.manager.data or {}).get("energy_sources", [])

    async def save(self, *items, **more):
        """Save as the owner's editor does."""
        sources = data.ENERGY_SOURCE_SCHEMA(list(items))
        await self.manager.async_update({"energy_sources": sources, **more})

    def sources(self):
        """Return each source as a line, with our sensors by component and tag."""
        registry = er.async_get(self.hass)

        def name(sensor):
            entity = registry.async_get(sensor)
            return entity.unique_id.partition("_")[2] if entity else sensor

        return [
            " ".join([item["type"], *(name(item[f]) for f in FIELDS if item.get(f))])
            for item in self.items
        ]

    async def faults(self):
        """Return what core's validation finds, and check that its editor could save."""
        assert data.ENERGY_SOURCE_SCHEMA(self.items) == self.items
        await async_wait_recording_done(self.hass)
        found = (await validate.async_validate(self.hass)).as_dict()
        return [issue for issues in found["energy_sources"] for issue in issues]


@pytest.fixture
async def energy(recorded, owner):
    assert await async_setup_component(owner.hass, "energy", {})
    return Dashboard(owner.hass, await data.async_get_manager(owner.hass))
