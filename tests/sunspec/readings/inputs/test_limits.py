"""A power limit stops the judging while it cuts the output, and only then."""

import pytest

from tests.simulator import samples
from tests.site.common import add_site

from .test_entities import noon, verdict

# The sample inverter is rated 5000 W, makes 4200 W, and never reports Throttled.
HALF = 2500


async def learned(owner, **options):
    await owner.add(device := samples.inverter(), options=options)
    for _ in range(3):
        await noon(owner)
    return device


def park_a_module(device, watts):
    """Keep a limit as some inverters do: by shutting one module down."""
    device.set(103, W=watts)
    device.set(160, 0, DCW=watts)
    device.set(160, 1, DCW=0)


@pytest.mark.parametrize(
    ("percent", "enabled", "watts", "expected"),
    [
        (50, 1, HALF, "off"),
        (70, 1, HALF, "on"),
        (50, 0, HALF, "on"),
        (10, 1, HALF, "on"),
    ],
    ids=["reached", "not reached", "switched off", "not kept"],
)
async def test_a_limit_that_someone_else_has_set(
    owner, percent, enabled, watts, expected
):
    device = await learned(owner)
    device.set(123, WMaxLimPct=percent, WMaxLim_Ena=enabled)
    park_a_module(device, watts)
    await owner.restart()
    await noon(owner)
    assert verdict(owner, "inverter_mppt_2") == expected
    assert device.controls.log == []


async def test_our_limit_on_a_device_that_does_not_show_it(owner):
    device = samples.inverter("SMA", "STP 5.0")
    device.controls.write_only = {"WMaxLimPct"}
    await owner.add(device, options={"allow_control": True, "revert_time": 0})
    for _ in range(3):
        await noon(owner)
    await owner.action("set_power_limit", percent=50)
    assert device.get(123, "WMaxLimPct") == 100
    park_a_module(device, HALF)
    await owner.restart()
    await noon(owner)
    assert verdict(owner, "inverter_mppt_2") == "off"
    park_a_module(device, 1500)
    await noon(owner)
    assert verdict(owner, "inverter_mppt_2") == "on"


@pytest.mark.parametrize(("export", "expected"), [(0, "off"), (4000, "on")])
async def test_the_sites_export_limit(owner, export, expected):
    device = await learned(owner, allow_control=True, revert_time=0)
    inverter = owner.entry
    await owner.add(meter := samples.meter(VA=None, PF=None))
    await add_site(owner)
    await owner.action("set_export_limit", watts=export)
    owner.entry = inverter
    for step, seconds in enumerate([1] * 8 + [1800] * 4):
        park_a_module(device, watts := device.controls.output(4200))
        meter.set(203, W=HALF - watts + step % 2)
        await owner.wait(seconds, step=seconds)
    assert (watts < 4200) == (export == 0)
    assert verdict(owner, "inverter_mppt_2") == expected
