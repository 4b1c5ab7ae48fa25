"""Actions that read, and the diagnostics download."""

import json

import pytest
from pytest_homeassistant_custom_component.components.diagnostics import (
    get_diagnostics_for_config_entry,
)

from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from .simulator import Device, common, load_units, model, samples


async def test_read_points_is_fresh_and_has_units_names_and_nested_curves(owner):
    curves = model(705, NCrv=2, NPt=3, V_SF=-1, **{"1:2:V": 103.5, "1:2:Var": -44})
    proxy = model(14, Nam="proxy", User="someone", Pw="secret")
    await owner.add(
        device := Device.build(
            common(), samples.ac(), curves, proxy, model(64999), model(6)
        )
    )
    device.set(103, W=17, Evt1=129)
    models = (await owner.action("read_points", response=True))["models"]
    assert [(m["id"], bool(m["points"])) for m in models] == [
        (1, True),
        (103, True),
        (705, True),
        (14, True),
        (64999, False),
        (6, False),
    ]
    inverter = models[1]["points"]
    assert inverter["W"] == {"value": 17, "unit": "W"}
    assert inverter["St"] == {"value": 4, "symbol": "MPPT"}
    assert inverter["Evt1"]["flags"] == ["GROUND_FAULT", "OVER_TEMP"]
    assert models[2]["points"]["Crv"][1]["Pt"][2]["V"] == {
        "value": 103.5,
        "unit": "VNomPct",
    }
    assert not {"User", "Pw"} & models[3]["points"].keys()
    assert (await owner.action("read_points", response=True, model=103))["models"] == [
        models[1]
    ]


async def test_actions_fail_with_a_cause(owner):
    await owner.add(samples.meter())
    with pytest.raises(ServiceValidationError, match=r"no model 103\. It has: 1, 203"):
        await owner.action("read_points", response=True, model=103)
    with pytest.raises(ServiceValidationError):
        await owner.action("rediscover", config_entry_id="none")
    await owner.server.stop()
    for action in ("read_points", "rediscover"):
        with pytest.raises(HomeAssistantError, match="cannot be reached"):
            await owner.action(action, response=True)


async def test_rediscover_returns_what_changed(owner):
    await owner.add(
        device := Device.build(common(), samples.ac(), model(303, [{"TmpBOM": 20}]))
    )
    assert (await owner.action("rediscover", response=True))["changed"] is False
    device.rebuild(common(version="2"), model(302, [{"GHI": 800}]), samples.ac())
    changes = await owner.action("rediscover", response=True)
    assert "weather_Irradiance" in changes.pop("channels_added")
    assert changes == {
        "changed": True,
        "firmware_changed": True,
        "models_added": [302],
        "models_removed": [303],
        "models_moved": [103],
        "channels_removed": ["weather_PanelTemperature"],
        "channels_corrected": [],
        "replaced": [],
    }
    await owner.settle()
    assert owner.value("weather_Irradiance") == 800


async def test_the_dashboard_shows_the_owners_devices_with_cores_cards(owner):
    hybrid = await owner.add(samples.hybrid(), options={"allow_control": True})
    await owner.add(samples.meter())
    await owner.add(samples.combiner(4))
    view = await owner.hass.services.async_call(
        "sunspec_hub", "dashboard", blocking=True, return_response=True
    )
    sections = {s["cards"][0]["heading"]: s["cards"][1:] for s in view["sections"]}
    assert list(sections) == [
        "Power now",
        "Today",
        "Battery",
        "MPPT modules · Acme Hybrid 10",
        "Alarms",
        "Strings · Acme Combiner",
    ]
    assert sections["Power now"][0]["entity"] == owner.entity_id(
        "inverter_PVPower", entry=hybrid
    )
    assert [card["name"] for card in sections["Strings · Acme Combiner"]] == [
        f"String {n}" for n in (1, 2, 3, 4)
    ]
    cards = [card for section in sections.values() for card in section]
    assert {card["type"] for card in cards} == {
        "tile",
        "gauge",
        "statistic",
        "history-graph",
    }
    assert all(
        owner.hass.states.get(card["entity"]) for card in cards if "entity" in card
    )
    alone = await owner.action("dashboard", response=True)
    assert len(alone["sections"]) == 2


PRIVATE = {
    1: {"SN": "SERIAL77"},
    11: {"MAC": 0x02AABBCCDDEE},
    12: {"Addr": "192.0.2.77", "HostNam": "myhouse"},
    14: {"User": "someone", "Pw": "hunter22"},
    305: {"Loc": "Elm Road", "Lat": 52.1234567},
    805: {"SN": "CELLS123"},
}


@pytest.mark.parametrize("online", [True, False])
async def test_diagnostics_hold_nothing_private_and_replay_to_the_same_readings(
    owner, hass_client, online
):
    def readings():
        return {key: owner.value(key) for key in owner.channels(enabled=True)}

    private = [
        model(model_id, **values)
        for model_id, values in PRIVATE.items()
        if model_id != 1
    ]
    identity = common("KACO", b"Sun\0SERIAL77", "SERIAL77")
    device = Device.build(
        identity, samples.ac(), *private, model(64999, length=2), samples.mppt()
    )
    device.registers |= dict(
        enumerate([0xBEEF, 0xCAFE], device.model(64999).address + 2)
    )
    device.max_count = 60
    await owner.add(device)
    before = readings()
    if not online:
        await owner.server.stop()
        await owner.fast_poll()
    download = await get_diagnostics_for_config_entry(
        owner.hass, hass_client, owner.entry
    )
    text = json.dumps(download)
    secrets = [
        v for values in PRIVATE.values() for v in values.values() if isinstance(v, str)
    ]
    for secret in (*secrets, "127.0.0.1", owner.entry.data["key"]):
        assert secret not in text
        assert secret.encode().hex() not in text
    for words in ("02aabbccddee", f"{521234567:08x}", "beefcafe"):
        assert words not in text
    assert [item[0] for item in download["chain"]["models"]] == [
        1,
        103,
        11,
        12,
        14,
        305,
        805,
        64999,
        160,
    ]
    assert 60 <= download["limits"]["max_count"] < 68
    assert "kaco_unix_time" in download["quirks"]
    assert bool(download["failed_requests"].get("unreachable")) != online
    assert download["poll_seconds"]["slow"] > 0

    await owner.add(load_units({"data": download})[1])
    assert readings() == before
