"""A form is in one language: that in which the frontend shows it."""

import json
import logging
from pathlib import Path

import pytest
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components import sunspec_hub
from homeassistant.components import persistent_notification
from homeassistant.components.frontend.storage import async_user_store
from homeassistant.setup import async_setup_component
from tests.common import DOMAIN
from tests.simulator import samples

FLOWS = "/api/config/config_entries/flow"
TEXTS = {
    path.stem: json.loads(path.read_text("utf-8"))
    for path in Path(sunspec_hub.__file__).with_name("translations").iterdir()
}


@pytest.fixture
async def visit(owner, hass_client, hass_admin_user, caplog):
    """Answer a flow's forms over HTTP, and return the step that follows."""
    hass = owner.hass
    hass.config.language = "nl"
    for domain in ("config", DOMAIN):
        assert await async_setup_component(hass, domain, {})
    # It cannot tell the time zone of a frozen clock.
    caplog.set_level(logging.WARNING, "aiohttp.access")
    client = await hass_client()

    async def visit(way, *answers, profile=None, browser=""):
        store = await async_user_store(hass, hass_admin_user.id)
        await store.async_set_item("language", profile)

        async def ask(path, data=None):
            method = "GET" if data is None else "POST"
            headers = {"Accept-Language": browser}
            response = await client.request(method, path, json=data, headers=headers)
            return await response.json()

        path = f"{FLOWS}/{(await ask(FLOWS, {'handler': DOMAIN}))['flow_id']}"
        for answer in ({"next_step_id": way}, *answers):
            step = await ask(path, answer)
            while step["type"] == "progress":
                await hass.async_block_till_done()
                step = await ask(path)
        return step

    return visit


@pytest.mark.parametrize(
    ("profile", "browser", "language"),
    [
        ({"language": "de"}, "fr", "de"),
        (None, "fr-CH,de;q=0.9", "fr"),
        ({"language": "../de"}, "tlh, DE;q=0.8", "de"),
        ("fr", "en-US,de;q=0.9", "en"),
        ({"time_format": "24"}, "zh-CN,de;q=0.9", "en"),
        (None, "*", "nl"),
    ],
)
async def test_a_summary_follows_the_profile_then_the_browser(
    owner, visit, profile, browser, language
):
    address = owner.address(await owner.serve(samples.inverter()))
    form = await visit("network", address, profile=profile, browser=browser)
    summary, texts = form["description_placeholders"]["summary"], TEXTS[language]
    assert texts["common"]["kind_inverter"].format(count=1) in summary
    power = texts["entity"]["sensor"]["active_power"]["name"].format(qualifier="")
    assert f"{power}: 4200 W" in summary


async def test_so_do_a_list_of_finds_a_cause_and_a_takeover(owner, visit):
    server, german = await owner.serve(samples.inverter()), TEXTS["de"]

    async def shown(*answers):
        return (await visit(*answers, browser="de"))["description_placeholders"]

    pick = await shown("network", owner.address(server, None))
    assert pick["note"] == german["common"]["offer"]
    error = await shown("network", owner.address(server, profile="gone.json"))
    assert error["cause"] == german["exceptions"]["profile_missing"]["message"]
    data = {"host": server.host, "port": server.port}
    MockConfigEntry(domain="sunspec2", data=data).add_to_hass(owner.hass)
    assert (await shown("takeover", {}))["left"] == f"- {german['common']['nothing']}"


async def test_what_is_said_later_is_not_in_the_language_of_who_added_it(owner, visit):
    server = await owner.serve(device := samples.inverter())
    await visit("network", owner.address(server), {}, browser="de")
    device.become(samples.inverter(serial="B2"))
    await owner.slow_poll(3)
    notices = owner.hass.data[persistent_notification.DOMAIN].values()
    assert [n["title"] for n in notices] == [TEXTS["nl"]["common"]["replaced_title"]]
