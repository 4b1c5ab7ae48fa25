"""Weak MPPT modules, throttling and the accept button, in Home Assistant."""

import pytest

from tests.simulator import Device, common, samples

MPPT, THROTTLED = 4, 5


def verdict(owner, component):
    return owner.value(f"{component}_Underperforming", "binary_sensor")


def judged(owner):
    keys = owner.channels(domain="binary_sensor")
    return sorted(key.rpartition("_")[0] for key in keys if "Underperforming" in key)


async def noon(owner):
    """Poll each half hour for two hours, and go on to the same time of the next day."""
    await owner.wait(4 * 1800, step=1800)
    owner.jump(86400 - 4 * 1800)


@pytest.mark.parametrize("throttled", [(103,), (160, 1)], ids=["inverter", "module"])
async def test_a_dead_module_is_found_unless_throttled_and_can_be_accepted(
    owner, throttled
):
    state = "St" if throttled == (103,) else "DCSt"
    await owner.add(device := samples.inverter())
    for _ in range(3):
        await noon(owner)
    device.set(160, 1, DCW=0)
    device.set(*throttled, **{state: THROTTLED})
    await owner.restart()
    await noon(owner)
    assert verdict(owner, "inverter_mppt_2") == "off"
    device.set(*throttled, **{state: MPPT})
    await noon(owner)
    assert verdict(owner, "inverter_mppt_2") == "on"
    assert verdict(owner, "inverter_mppt_1") == "off"
    await owner.call("button.press", "inverter_AcceptInputs")
    assert verdict(owner, "inverter_mppt_2") == "off"
    await noon(owner)
    assert verdict(owner, "inverter_mppt_2") == "off"


async def test_a_combiner_accepts_a_short_and_an_unused_string_at_night(owner):
    await owner.add(device := samples.combiner(5))

    async def shine(*currents):
        for index, current in enumerate(currents):
            device.set(404, index, InDCA=current)
        await owner.wait(2700, step=900)
        return [verdict(owner, f"combiner_string_{n}") for n in (1, 2)]

    assert await shine(4, 0, 8, 8, 8) == ["on", "on"]
    await shine(0, 0, 0, 0, 0)
    await owner.call("button.press", "combiner_AcceptInputs")
    await owner.restart()
    assert await shine(4, 0, 8, 8, 8) == ["off", "off"]
    assert owner.value("combiner_string_1_RelativeCurrent") == 50
    assert await shine(2, 0, 8, 8, 8) == ["on", "off"]


async def test_a_hybrids_battery_is_no_sibling(owner):
    (device := samples.hybrid("Fronius", "Symo Hybrid 5.0")).set(
        160, 1, IDStr="String 2"
    )
    device.set(160, 2, IDStr="String 3")
    await owner.add(device)
    assert judged(owner) == ["inverter_mppt_1", "inverter_mppt_3"]


async def test_a_module_alone_is_not_judged(owner):
    modules = samples.mppt(samples.module(1, 2000, 5), samples.module(2, 1, 5))
    await owner.add(Device.build(common(), samples.ac(), modules))
    await owner.wait(1200, step=600)
    assert judged(owner) == []
    assert owner.entity_id("inverter_AcceptInputs", "button") is None
