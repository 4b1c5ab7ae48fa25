"""The site, the Energy dashboard and the export limit with each make's hybrid."""

import pytest

from tests.simulator import Device, common, samples
from tests.simulator.hybrids import EFFICIENCY, Kostal, Sma, SolarEdge
from tests.simulator.vendor_controls import SolarEdgeControls
from tests.site.common import add_site, powers

from .test_limiter import near

RATING, BATTERY = 10_000, 2000
CONTROLS = (*samples.ratings(RATING), samples.immediate_controls())


def solaredge():
    plant = SolarEdge()
    controls = SolarEdgeControls(plant.device)
    return plant, lambda: RATING * controls.get(controls.OUTPUT) / 100


def sma():
    plant = Sma()
    identity = common("SMA", "Solar Inverter", str(Sma.SERIAL))
    device = Device.build(identity, samples.ac(VA=None, PF=None), *CONTROLS)
    plant.device = plant.units[plant.unit_id] = device
    device.controls.function_6, device.controls.at_once = "ignored", True
    device.controls.write_only = {"WMaxLimPct"}
    return plant, lambda: device.controls.output(RATING)


def kostal():
    plant = Kostal(more=CONTROLS)
    controls = plant.device.controls
    controls.function_16, controls.at_once = "refused", True
    return plant, lambda: controls.output(RATING)


class Rig:
    """A hybrid that serves the house first, then its battery, then the grid."""

    def __init__(self, owner, make):
        self.owner, (self.plant, self.allowed) = owner, make()
        self.sun, self.load = 8000, 1000
        self.step()

    def step(self):
        allowed = self.allowed() / EFFICIENCY
        battery = min(self.load / EFFICIENCY, allowed) - self.sun
        battery = min(max(battery, -BATTERY), BATTERY)
        self.plant.flow(min(self.sun, allowed - battery), battery, self.load)
        self.plant.run(1)

    async def add(self):
        server = await self.owner.serve(self.plant.units)
        await self.owner.add(server, self.plant.unit_id, {"allow_control": True})
        await self.owner.wait(20)
        await add_site(self.owner)
        return self

    async def run(self, seconds):
        exports = []
        for _ in range(seconds):
            self.step()
            exports.append(-self.plant.grid)
            await self.owner.wait(1, step=1)
        return exports


@pytest.mark.parametrize("make", [solaredge, sma, kostal])
async def test_a_hybrid_exports_nothing_and_still_serves_house_and_battery(owner, make):
    rig = await Rig(owner, make).add()
    # The house's figure holds the inverter's losses, 1.5 % of its 6000 W.
    assert powers(owner) == pytest.approx([8000, -4910, 1090, 6910], abs=5)
    await owner.action("set_export_limit", watts=0)
    assert near((await rig.run(8))[5:], 0)
    for rig.load, seconds in ((4000, 10), (600, 5)):
        assert near((await rig.run(seconds + 3))[seconds:], 0)
        assert rig.plant.battery == -BATTERY

    rig.sun, rig.load = 0, 1800
    assert near((await rig.run(13))[10:], 0)
    assert owner.issues() == {}
    await owner.action("clear_export_limit")
    assert rig.allowed() == RATING
    flags = [w for w in rig.plant.device.controls.log if w[2] == "WMaxLim_Ena"]
    assert len(flags) <= 2


async def test_a_battery_that_holds_the_meter_at_zero_is_no_frozen_meter(owner):
    rig = await Rig(owner, kostal).add()
    rig.sun, rig.load = 0, 400
    await rig.run(1)
    await owner.action("set_export_limit", watts=0)
    await rig.run(3)
    rig.load = 1500
    for _ in range(50):
        assert near(await rig.run(1), 0)
        assert owner.issues() == {}
