"""The site's cap, beside the owner's own limit."""

import pytest

from tests.simulator import Device, common, samples

from .helpers import held, like_sma
from .test_control import ALLOW, LIMIT, fails, writes


async def cap(owner, watts):
    await owner.entry.runtime_data.control.async_set_cap(watts)


def shown(owner):
    return owner.value(LIMIT, "number"), owner.value(LIMIT, "switch")


@pytest.mark.parametrize("build", [samples.inverter, like_sma])
async def test_the_stricter_is_in_force_and_the_owner_sees_their_own(owner, build):
    await owner.add(device := build(), options=ALLOW)
    device.controls.sunshine = 4200

    async def check(watts, limit):
        await owner.slow_poll()
        assert (owner.value("inverter_ActivePower"), shown(owner)) == (watts, limit)

    await owner.action("set_power_limit", percent=60)
    await cap(owner, 1000)
    await check(1000, (60, "on"))
    assert owner.entry.runtime_data.control.in_force.percent == 20
    await cap(owner, 4000)
    await check(3000, (60, "on"))
    await owner.action("clear_power_limit")
    await check(4000, (60, "off"))
    await owner.action("set_power_limit", percent=90)
    await check(4000, (90, "on"))
    await cap(owner, 0)
    await check(50, (90, "on"))
    await cap(owner, None)
    await check(4200, (90, "on"))
    assert device.controls.in_force("WMaxLimPct") == 90


@pytest.mark.parametrize("found", [{}, {"WMaxLimPct": 70, "WMaxLim_Ena": 1}])
async def test_a_cap_costs_four_requests_and_leaves_nothing_behind(owner, found):
    device = samples.inverter()
    device.set(123, **found)
    before = held(device)
    await owner.add(device, options=ALLOW)
    await owner.stop_polling()
    await cap(owner, 3000)
    owner.requests()
    await cap(owner, 2000)
    assert len(owner.requests()) == 4
    await cap(owner, 2000.1)
    assert owner.requests() == []
    await cap(owner, 6000)
    assert device.controls.in_force("WMaxLimPct") == found.get("WMaxLimPct")
    await cap(owner, None)
    assert held(device) == before


async def test_a_cap_is_renewed_and_ends_if_the_site_does_not_come_back(owner):
    await owner.add(device := samples.inverter(), options=ALLOW)
    device.controls.sunshine = 4200
    await cap(owner, 1000)
    await owner.wait(900, step=150)
    await owner.restart()
    await owner.wait(200, step=100)
    assert device.controls.in_force("WMaxLimPct") == 20
    await owner.wait(200, step=100)
    assert device.controls.in_force("WMaxLimPct") is None


async def test_a_lasting_limit_outlives_control_and_the_cap_does_not(owner):
    await owner.add(device := samples.inverter(), options=ALLOW | {"revert_time": 0})
    await owner.action("set_power_limit", percent=90)
    await cap(owner, 1000)
    await owner.set_options(allow_control=False)
    await owner.restart()
    assert device.controls.in_force("WMaxLimPct") == 90


async def test_without_a_rating_there_is_no_cap(owner):
    device = Device.build(common(), samples.ac(), samples.immediate_controls())
    await owner.add(device, options=ALLOW)
    assert not owner.entry.runtime_data.control.can_be_capped
    await fails("not_supported", cap(owner, 1000))
    assert writes(device) == []


@pytest.mark.parametrize("own", [None, 30])
async def test_releasing_all_keeps_the_cap_and_another_controllers_limit(owner, own):
    device = samples.inverter()
    device.set(123, WMaxLimPct=70, WMaxLim_Ena=1)
    before = held(device)
    await owner.add(device, options=ALLOW)
    if own:
        await owner.action("set_power_limit", percent=own)
    await cap(owner, 2500)
    await owner.action("release_controls")
    assert (device.controls.in_force("WMaxLimPct"), shown(owner)) == (50, (70, "on"))
    await cap(owner, None)
    assert held(device) == before
