"""A battery mode that is given a duration or a charge level ends by itself."""

import pytest

from homeassistant.exceptions import ServiceValidationError
from tests.simulator import Device, common, samples

from .helpers import HYBRIDS, add_hybrid
from .test_control import ALLOW, fails, writes

LASTING = ALLOW | {"revert_time": 0}


async def test_a_mode_ends_after_its_duration_also_across_a_restart(owner):
    await owner.add(device := samples.hybrid(), options=LASTING)
    await owner.action("set_battery_mode", mode="hold", duration={"hours": 3})
    assert owner.state("battery_Mode", "select").attributes["until"] > "2026-06-21T13"
    await owner.restart(after=10_000)
    assert device.controls.in_force("StorCtl_Mod") == 3
    await owner.wait(900, step=450)
    assert device.controls.in_force("StorCtl_Mod") is None
    assert owner.value("battery_Mode", "select") == "automatic"
    await owner.action("set_battery_mode", mode="hold", duration=60)
    await owner.action("set_battery_mode", mode="no_charging")
    await owner.wait(120, step=60)
    assert owner.value("battery_Mode", "select") == "no_charging"


async def test_a_mode_ends_at_its_charge_level(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    for mode, level, short, past in (
        ("force_charge", 80, 79.9, 80),
        ("force_discharge", 30, 31, 29),
    ):
        await owner.action("set_battery_mode", mode=mode, until_level=level)
        await owner.restart()
        for now, shown in ((short, mode), (past, "automatic")):
            device.set(124, ChaState=now)
            await owner.slow_poll()
            assert owner.value("battery_Mode", "select") == shown
    writes(device)
    await owner.action("set_battery_mode", mode="force_charge", until_level=20)
    assert writes(device) == []
    for key, data in (
        ("automatic_has_no_end", {"mode": "automatic", "duration": 60}),
        ("level_needs_direction", {"mode": "hold", "until_level": 50}),
        ("out_of_range", {"mode": "force_charge", "until_level": 101}),
    ):
        await fails(
            key, owner.action("set_battery_mode", **data), ServiceValidationError
        )


async def test_an_end_that_passed_while_home_assistant_was_off_is_made_up_for(owner):
    await owner.add(device := samples.hybrid(), options=LASTING)
    await owner.action("set_battery_mode", mode="force_charge", duration=600)
    await owner.restart(after=3600)
    assert device.controls.in_force("StorCtl_Mod") is None


async def test_a_mode_that_the_battery_was_in_already_ends_too(owner):
    device = samples.hybrid()
    device.set(124, StorCtl_Mod=3, InWRte=0, OutWRte=0)
    await owner.add(device, options=LASTING)
    await owner.action("set_battery_mode", mode="hold", duration=60)
    await owner.wait(70, step=70)
    assert device.get(124, "StorCtl_Mod") == 0


async def test_a_mode_that_someone_else_set_since_is_not_ended(owner):
    await owner.add(device := samples.hybrid(), options=LASTING)
    await owner.action("set_battery_mode", mode="hold", duration=60)
    device.set(124, StorCtl_Mod=1, OutWRte=100)
    writes(device)
    await owner.wait(70, step=70)
    assert (writes(device), owner.value("battery_Mode", "select")) == (
        [],
        "no_charging",
    )


@pytest.mark.parametrize("options", [ALLOW, LASTING], ids=["timer", "no timer"])
async def test_an_end_that_is_refused_is_an_issue_until_it_works(owner, options):
    await owner.add(device := samples.hybrid(), options=options)
    await owner.action("set_battery_mode", mode="force_charge", duration=60)
    device.controls.refuses = 1
    await owner.wait(70, step=70)
    assert owner.issues()["hand_back_waiting"]["command"] == "Mode: Force charge"
    device.controls.refuses = None
    await owner.slow_poll()
    assert (device.controls.in_force("StorCtl_Mod"), owner.issues()) == (None, {})


@pytest.mark.parametrize("make", HYBRIDS)
async def test_each_make_charges_to_a_level_across_a_restart(owner, make):
    plant, controls = await add_hybrid(owner, make)
    data = {"mode": "force_charge", "power": 1500, "until_level": 80}
    await owner.action("set_battery_mode", **data)
    await owner.restart(after=20)
    for plant.level, watts in ((79, -1500), (80, 2000)):
        plant.publish()
        await owner.wait(140, step=20)
        assert controls.battery(2000) == watts


async def test_an_empty_battery_that_sleeps_can_be_charged_to_a_level(owner):
    await owner.add(device := samples.hybrid(), options=ALLOW)
    device.set(124, ChaState=None)
    await owner.slow_poll()
    await owner.action("set_battery_mode", mode="force_charge", until_level=80)
    assert device.controls.in_force("OutWRte") == -100
    device.set(124, ChaState=80)
    await owner.slow_poll()
    assert device.controls.in_force("OutWRte") is None


async def test_a_battery_that_never_gave_its_level_is_not_charged_to_one(owner):
    parts = (samples.ac(), *samples.ratings(), samples.storage(ChaState=None))
    await owner.add(device := Device.build(common(), *parts), options=ALLOW)
    call = owner.action("set_battery_mode", mode="force_charge", until_level=80)
    await fails("no_level", call)
    assert writes(device) == []
