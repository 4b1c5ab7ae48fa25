"""The site as an entry: made once, changed, and in nobody's way."""

import pytest

from custom_components.sunspec_hub.diagnostics import async_get_config_entry_diagnostics
from homeassistant.exceptions import ServiceValidationError
from tests.common import DOMAIN
from tests.simulator import samples

from .common import add_home, add_site, powers


async def menu(owner):
    flows = owner.hass.config_entries.flow
    return (await flows.async_init(DOMAIN, context={"source": "user"}))["menu_options"]


def suggested(form):
    return next(iter(form["data_schema"].schema)).description["suggested_value"]


async def test_it_is_offered_while_there_is_a_device_and_no_site(owner):
    assert "site" not in await menu(owner)
    await owner.add(samples.meter())
    meter = owner.entity_id("meter_ActivePower")
    late = await owner.start_flow("site")
    assert suggested(late) == meter
    await add_site(owner)
    assert owner.state("site_GridPower").entity_id == "sensor.site_grid_power"
    assert "site" not in await menu(owner)
    assert (await owner.submit(late))["reason"] == "site_exists"


async def test_the_grid_sensor_can_be_changed_but_must_be_a_power(owner):
    await add_home(owner)
    states = owner.hass.states
    states.async_set("sensor.p1", "0.7", {"unit_of_measurement": "kW"})
    states.async_set("sensor.gas", "3", {"unit_of_measurement": "m³"})
    for wrong in ("sensor.gas", "sensor.nothing"):
        form = await owner.submit(await owner.reconfigure(), {"grid_power": wrong})
        assert form["errors"] == {"grid_power": "not_power"}
        assert (await owner.set_options(grid_power=wrong))["errors"] == form["errors"]
    await owner.submit(form, {"grid_power": "sensor.p1"})
    assert powers(owner) == [4200, 700, 4900, 0]
    assert suggested(await owner.reconfigure()) == "sensor.p1"
    await owner.set_options(grid_power="sensor.p1", invert_grid=True)
    assert powers(owner) == [4200, -700, 3500, 700]
    await owner.set_options(invert_grid=False)
    assert powers(owner) == [4200, -1500, 2700, 1500]


async def test_an_entry_without_an_address_is_in_nobodys_way(owner, hass_storage):
    await add_home(owner)
    site = owner.entry
    found = await async_get_config_entry_diagnostics(owner.hass, site)
    assert found["figures"]["HousePower"] == 2700
    with pytest.raises(ServiceValidationError) as raised:
        await owner.action("rediscover")
    assert raised.value.translation_key == "needs_device"
    assert await owner.hass.services.async_call(
        DOMAIN, "dashboard", {}, blocking=True, return_response=True
    )
    await owner.add(samples.inverter(serial="A2"))
    form = await owner.submit(await owner.reconfigure(), owner.address(owner.server))
    assert form["reason"] == "reconfigure_successful"
    await owner.hass.config_entries.async_remove(site.entry_id)
    assert not [name for name in hass_storage if ".home." in name]
