"""Who may command a device, and when."""

import asyncio

import pytest
from pytest_homeassistant_custom_component.common import MockUser

from homeassistant.auth.const import GROUP_ID_USER
from homeassistant.core import Context
from homeassistant.exceptions import Unauthorized
from tests.common import DOMAIN
from tests.simulator import samples

from .test_control import ALLOW, LIMIT, writes

ACTIONS = {
    "set_power_limit": ({"percent": 0}, LIMIT, "number"),
    "clear_power_limit": ({}, LIMIT, "switch"),
    "set_battery_mode": ({"mode": "hold"}, "battery_Mode", "select"),
    "release_controls": ({}, "unit_ReleaseControls", "button"),
    "rediscover": ({}, "unit_Rediscover", "button"),
}


async def test_an_action_is_for_those_who_may_use_its_entity(
    owner, hass, hass_read_only_user
):
    await owner.add(device := samples.hybrid(), options=ALLOW)

    async def call(user, action):
        data = {"config_entry_id": owner.entry.entry_id} | ACTIONS[action][0]
        context = Context(user_id=user.id)
        await hass.services.async_call(
            DOMAIN, action, data, blocking=True, context=context
        )

    for action, (_, key, domain) in ACTIONS.items():
        user = MockUser().add_to_hass(hass)
        user.mock_policy(
            {"entities": {"entity_ids": {owner.entity_id(key, domain): True}}}
        )
        refused = [(user, other) for other in ACTIONS if other != action]
        for attempt in (*refused, (hass_read_only_user, action)):
            with pytest.raises(Unauthorized):
                await call(*attempt)
        assert writes(device) == []
        await call(user, action)
        assert bool(writes(device)) == (action != "rediscover")


async def test_an_ordinary_user_may_command(owner, hass):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await hass.auth.async_create_user("Owner")
    user = await hass.auth.async_create_user("Guest", group_ids=[GROUP_ID_USER])
    assert not user.is_admin
    data = {"config_entry_id": owner.entry.entry_id, "percent": 90}
    await hass.services.async_call(
        DOMAIN, "set_power_limit", data, blocking=True, context=Context(user_id=user.id)
    )
    assert device.controls.in_force("WMaxLimPct") == 90


async def test_control_is_offered_only_where_there_is_something_to_control(owner):
    for device, offered in ((samples.meter(), False), (samples.inverter(), True)):
        entry = await owner.add(device)
        form = await owner.hass.config_entries.options.async_init(entry.entry_id)
        assert ("allow_control" in form["data_schema"].schema) == offered
        assert (await owner.set_options(fast_interval=5))["type"] == "create_entry"


async def test_an_action_waits_for_its_entry_to_reload(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    await asyncio.gather(
        owner.hass.config_entries.async_reload(owner.entry.entry_id),
        owner.action("set_power_limit", percent=90),
    )
    assert device.controls.in_force("WMaxLimPct") == 90
