"""The triggers, in Home Assistant's automations, against simulated devices."""

import pytest
from pytest_homeassistant_custom_component.common import async_mock_service
import voluptuous as vol

from homeassistant.const import EVENT_HOMEASSISTANT_STARTED
from homeassistant.core import CoreState
from homeassistant.helpers import area_registry as ar, device_registry as dr, trigger
from homeassistant.setup import async_setup_component
from tests.simulator import samples
from tests.storage.test_profile_files import in_german, legacy, save

# Bits of the events of an MPPT module, and of a combiner.
GROUND_FAULT, OVER_TEMP = 1, 1 << 7
FUSE, ARC = 1 << 8, 1 << 18
TOPICS = ("alarm_raised", "alarm_cleared", "underperforming")
TO_PHONE = [{"action": "notify.phone", "data": {"message": "{{ message }}"}}]


@pytest.fixture
async def automate(owner, hass):
    """Make an automation, and return what reads and empties the phone's messages."""
    calls = async_mock_service(hass, "notify", "phone")

    def messages():
        found = [call.data["message"] for call in calls]
        calls.clear()
        return found

    async def create(config):
        assert await async_setup_component(hass, "automation", {"automation": config})
        await owner.settle()
        return messages

    return create


def watching(target, message="{{ trigger.message }}"):
    return {
        "mode": "queued",
        "triggers": [{"trigger": f"sunspec_hub.{t}", "target": target} for t in TOPICS],
        "actions": [{"action": "notify.phone", "data": {"message": message}}],
    }


def shine(device, *currents):
    for index, current in enumerate(currents):
        device.set(404, index, InDCA=current)


async def add_combiner(owner):
    await owner.add(device := samples.combiner(4))
    entry = owner.device("combiner_DCCurrent")
    dr.async_get(owner.hass).async_update_device(entry.id, name_by_user="Barn")
    return device, entry.id


async def test_a_device_covers_its_strings_and_each_fault_is_told_once(owner, automate):
    device, device_id = await add_combiner(owner)
    messages = await automate(watching({"device_id": device_id}))
    device.set(404, Evt=FUSE)
    device.set(404, 1, InEvt=FUSE)
    await owner.fast_poll()
    assert messages() == ["Blown fuse: Barn, String 2"]
    device.set(404, 3, InEvt=FUSE)
    device.set(404, Evt=FUSE | ARC)
    await owner.fast_poll()
    assert sorted(messages()) == ["Arc detected: Barn", "Blown fuse: Barn, String 4"]
    await owner.restart()
    assert messages() == []
    device.set(404, 1, InEvt=0)
    await owner.fast_poll()
    assert messages() == ["Blown fuse: Barn, String 2 (cleared)"]


async def test_a_target_without_the_string_hears_of_it_from_the_combiner(
    owner, automate
):
    device, _ = await add_combiner(owner)
    problem = owner.entity_id("combiner_Problem", "binary_sensor")
    messages = await automate(watching({"entity_id": problem}))
    device.set(404, Evt=FUSE)
    device.set(404, 1, InEvt=FUSE)
    await owner.fast_poll()
    assert messages() == ["Blown fuse: Barn, String 2"]


async def test_an_area_covers_what_is_put_in_it_later_and_nothing_else(owner, automate):
    roof = ar.async_get(owner.hass).async_create("Roof")
    await owner.add(device := samples.inverter())
    fields = "{{ trigger.flag }} {{ trigger.entity_id }} {{ trigger.device_id }}"
    messages = await automate(watching({"area_id": roof.id}, fields))
    device.set(160, 0, DCEvt=OVER_TEMP)
    await owner.fast_poll()
    assert messages() == []
    inverter = owner.device("inverter_ActivePower")
    dr.async_get(owner.hass).async_update_device(inverter.id, area_id=roof.id)
    device.set(160, 1, DCEvt=GROUND_FAULT)
    await owner.fast_poll()
    problem = owner.entity_id("inverter_mppt_2_Problem", "binary_sensor")
    module = owner.device("inverter_mppt_2_DCPower")
    assert messages() == [f"ground_fault {problem} {module.id}"]


async def test_a_weak_string_is_told_once_through_nights_and_restarts(owner, automate):
    device, device_id = await add_combiner(owner)
    inputs = {"devices": {"device_id": device_id}, "notify": TO_PHONE}
    blueprint = {"path": "sunspec_hub/notify_problem.yaml", "input": inputs}
    inputs["ignored_flags"] = ["arc_detected"]
    messages = await automate({"use_blueprint": blueprint})
    shine(device, 8, 8, 4, 8)
    await owner.wait(2700, step=900)
    assert messages() == ["Underperformance: Barn, String 3"]
    device.failing = {404: 4}
    await owner.fast_poll()
    device.failing = {}
    await owner.slow_poll()
    await owner.restart()
    device.set(404, Evt=FUSE | ARC)
    await owner.fast_poll()
    assert messages() == ["Blown fuse: Barn"]


@pytest.mark.parametrize("field", ["message", "markdown"])
@pytest.mark.parametrize("name", ["notify_problem", "notify_fault"])
async def test_run_actions_sends_a_test_message(owner, automate, name, field):
    _, device_id = await add_combiner(owner)
    inputs = {
        "notify_problem": {"devices": {"device_id": device_id}},
        "notify_fault": {"alarms": owner.hass.states.async_entity_ids("event")},
    }[name]
    inputs["notify"] = [
        {"action": "notify.phone", "data": {"message": f"{{{{ {field} }}}}"}}
    ]
    blueprint = {"path": f"sunspec_hub/{name}.yaml", "input": inputs}
    messages = await automate({"use_blueprint": blueprint})
    await owner.hass.services.async_call(
        "automation", "trigger", {"entity_id": "all"}, blocking=True
    )
    assert messages() == ["This is a test from SunSpec Hub."]


async def test_a_fault_from_before_the_start_waits_for_the_automations(owner, automate):
    device, device_id = await add_combiner(owner)
    name = "[Barn](http://barn.example)"
    dr.async_get(owner.hass).async_update_device(device_id, name_by_user=name)
    owner.hass.set_state(CoreState.starting)
    device.set(404, Evt=FUSE)
    await owner.restart()
    messages = await automate(
        watching({"device_id": device_id}, "{{ trigger.markdown }}")
    )
    owner.hass.set_state(CoreState.running)
    owner.hass.bus.async_fire(EVENT_HOMEASSISTANT_STARTED)
    await owner.settle()
    assert messages() == [r"Blown fuse: \[Barn\](http\://barn.example)"]


async def test_the_editor_offers_the_triggers_and_each_needs_a_target(owner):
    await owner.add(samples.meter())
    described = await trigger.async_get_all_descriptions(owner.hass)
    for topic in TOPICS:
        name = f"sunspec_hub.{topic}"
        assert described[name]["target"]
        for config in ({}, {"target": {}}):
            with pytest.raises(vol.Invalid, match="target"):
                await trigger.async_validate_trigger_config(
                    owner.hass, [{"platform": name, **config}]
                )


async def test_a_flag_from_a_profile_file_is_told_as_written(owner, automate):
    await owner.add(device := legacy(), 2, profile=save(owner, in_german()))
    target = {"device_id": owner.device("inverter_ActivePower").id}
    messages = await automate(watching(target))
    device.registers |= {107: 8}
    await owner.fast_poll()
    assert messages() == ["Lüfter steht: Example Legacy 3000"]
