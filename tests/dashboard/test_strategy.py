"""What the strategy is given: the present plant, as its viewer may see it."""

import re

import pytest
from pytest_homeassistant_custom_component.common import CLIENT_ID, MockUser

from homeassistant.auth.models import Group
from homeassistant.components import frontend
from homeassistant.helpers import device_registry as dr, entity_registry as er

from ..simulator import Device, common, model, samples
from ..site.common import add_home
from ..storage.test_profile_files import in_german, legacy, save


@pytest.fixture
def look(owner, hass_ws_client):
    """Return each view's cards by its title and their heading."""

    async def look(language="en", policy=None):
        hass = owner.hass
        user = MockUser(is_owner=policy is None).add_to_hass(hass)
        if policy is not None:
            user.groups = [
                Group(name="Guests", policy={"entities": {"entity_ids": policy}})
            ]
        token = await hass.auth.async_create_refresh_token(user, CLIENT_ID)
        client = await hass_ws_client(hass, hass.auth.async_create_access_token(token))
        await client.send_json_auto_id(
            {"type": "sunspec_hub/dashboard", "language": language}
        )
        answer = await client.receive_json()
        await client.close()
        if not answer["success"]:
            return answer["error"]["code"]
        return {view["title"]: by_heading(view) for view in answer["result"]["views"]}

    return look


def by_heading(view):
    found, heading = {}, None
    for section in view["sections"]:
        for card in section["cards"]:
            if card["type"] == "heading":
                heading = card["heading"]
            else:
                found.setdefault(heading, []).append(card)
    return found


def figures(cards):
    return {figure["name"]: figure["entities"] for figure in cards[0]["figures"]}


async def test_the_overview_adds_up_the_roles_and_each_inverter_has_a_view(
    recorded, owner, look
):
    await owner.add(samples.inverter())
    await owner.add(samples.hybrid(), options={"allow_control": True})
    await owner.add(samples.meter())
    await owner.add(samples.combiner(32))
    views = await look()
    assert list(views) == ["Overview", "Acme Sun 5", "Acme Hybrid 10", "Acme Combiner"]
    overview = views["Overview"]
    assert figures(overview["Power now"]) == {
        "Solar": ["sensor.acme_sun_5_power", "sensor.acme_hybrid_10_pv_power"],
        "Grid": ["sensor.acme_meter_3_power"],
        "Battery": ["sensor.acme_hybrid_10_battery_power"],
        "Charge level": ["sensor.acme_hybrid_10_battery_charge_level"],
    }
    assert figures(overview["Today"])["Exported"] == [
        "sensor.acme_meter_3_energy_exported"
    ]
    limits = {row["entity"]: row for row in overview["Limits in force"][0]["limits"]}
    limit = limits["number.acme_hybrid_10_power_limit"]
    assert limit["when"] == "switch.acme_hybrid_10_power_limit_enabled"
    assert "automatic" not in limits["select.acme_hybrid_10_battery_mode"]["states"]
    (heat_map,) = views["Acme Combiner"]["Strings"][:1]
    assert [cell["label"] for cell in heat_map["inputs"]] == [
        str(n) for n in range(1, 33)
    ]
    modules = views["Acme Hybrid 10"]["MPPT modules"][0]["inputs"]
    assert [cell["name"] for cell in modules] == ["Roof east", "Roof west"]


async def test_with_a_site_the_totals_are_its_own(owner, look):
    await add_home(owner)
    overview = (await look())["Overview"]
    assert figures(overview["Power now"]) == {
        name: [owner.entity_id(f"site_{name}Power")]
        for name in ("Solar", "House", "Grid")
    }
    assert "Today" not in overview


async def test_what_a_battery_inverter_feeds_in_is_not_sun(owner, look):
    await owner.add(Device.build(common(), model(701, W=3000), model(713, SoC=50)))
    assert "Solar" not in figures((await look())["Overview"]["Power now"])
    view = await owner.action("dashboard", response=True)
    assert "Power now" not in by_heading(view)


async def test_a_franklinwh_shows_no_grid_export_as_sun(owner, look, captures):
    await owner.add_capture(captures, "franklinwh-agate-x")
    views = await look()
    assert list(views) == ["Overview", "FranklinWH aGate X"]
    now = figures(views["Overview"]["Power now"])
    assert owner.entity_id("inverter_ActivePower") not in now.get("Solar", ())


async def test_an_entry_that_cannot_start_is_listed_as_silent(
    owner, look, hass_storage
):
    entry = await owner.add(samples.inverter())
    await owner.hass.config_entries.async_unload(entry.entry_id)
    await owner.server.stop()
    del hass_storage[f"sunspec_hub.{entry.data['key']}.cache"]
    await owner.hass.config_entries.async_setup(entry.entry_id)
    (card,) = (await look())["Overview"]["Status"]
    assert card["devices"] == [{"name": "Acme Sun 5", "absent": True}]
    assert "Acme" not in str(await look(policy={}))
    await owner.hass.config_entries.async_unload(entry.entry_id)


async def test_it_follows_the_plant(owner, look):
    await owner.add(samples.inverter(), options={"allow_control": True})
    assert "Controls" in (await look())["Acme Sun 5"]
    await owner.set_options(allow_control=False)
    er.async_get(owner.hass).async_update_entity(
        owner.entity_id("inverter_Frequency"), disabled_by=er.RegistryEntryDisabler.USER
    )
    await owner.settle()
    view = (await look())["Acme Sun 5"]
    assert "Controls" not in view
    assert list(figures(view["Readings"])) == [
        "Power",
        "State",
        "Temperature",
        "Voltage",
    ]
    await owner.hass.config_entries.async_unload(owner.entry.entry_id)
    (hint,) = (await look())["Overview"][None]
    assert hint["content"] == "There is no SunSpec device to show yet."


async def test_twins_are_told_apart_and_an_old_name_is_shortened(owner, look):
    devices = dr.async_get(owner.hass)
    for serial in ("7000000011", "7000000012", None, None):
        await owner.add(samples.inverter("Acme GmbH", serial=serial))
        device = owner.device("inverter_ActivePower")
        devices.async_update_device(device.id, name="Acme GmbH Sun 5")
    assert list(await look())[1:] == [
        "Acme Sun 5 0011",
        "Acme Sun 5 0012",
        "Acme Sun 5 (3)",
        "Acme Sun 5 (4)",
    ]


async def test_a_legend_keeps_the_end_of_a_long_name(owner, look):
    for serial in ("A1", "A2"):
        await owner.add(
            samples.inverter(product="Sunmaster 10000H-AUSNBBX", serial=serial)
        )
    (graph,) = (await look())["Overview"]["Last 24 hours"]
    assert [line["name"] for line in graph["entities"]] == [
        "Solar · Acme Sunma…10000H-AUSNBBX",
        "Solar · Acme Sunma…000H-AUSNBBX A2",
    ]


async def test_the_flags_of_a_profile_file_come_with_their_names(owner, look):
    await owner.add(legacy(), 2, profile=save(owner, in_german()))
    (status,) = (await look())["Overview"]["Status"]
    assert status["devices"][0]["flags"]["lüfter_steht"] == "Lüfter steht"


async def test_it_speaks_the_viewers_language_not_the_servers(owner, look):
    await owner.add(samples.inverter())
    view = (await look("de"))["Acme Sun 5"]
    assert "Leistung" in figures(view[list(view)[1]])
    owner.expected_log.append("invalid RFC 5646")
    assert await look("../en") == "invalid_format"


async def test_a_viewer_is_given_only_what_they_may_see_and_operate(owner, look):
    await owner.add(samples.combiner(4))
    await owner.add(samples.inverter(), options={"allow_control": True})
    power, limit = "sensor.acme_sun_5_power", "number.acme_sun_5_power_limit"
    switch = "switch.acme_sun_5_power_limit_enabled"
    policy = {power: {"read": True}, limit: {"read": True}, switch: True}
    views = await look(policy=policy)
    named = set(re.findall(r"\w+\.acme\w+", str(views)))
    assert named == {power, limit, switch}
    assert "Combiner" not in str(views)
    assert [card["entity"] for card in views["Acme Sun 5"]["Controls"]] == [switch]


async def test_the_module_is_served_once_there_is_a_frontend(owner, hass_client):
    hass, urls = owner.hass, set()
    # The frontend's own files are not among the tests' tools.
    hass.data[frontend.DATA_EXTRA_MODULE_URL] = urls
    hass.config.components.add("frontend")
    await owner.add(samples.inverter())
    (url,) = urls
    response = await (await hass_client()).get(url)
    assert response.content_type == "text/javascript"
    assert "ll-strategy-dashboard-sunspec-hub" in await response.text()
