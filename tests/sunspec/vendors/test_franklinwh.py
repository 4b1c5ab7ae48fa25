"""FranklinWH's PV and home load."""

import pytest

from tests.simulator import Device, common, model
from tests.simulator.hybrids import put

from .common import component, shown


@pytest.mark.parametrize(("fine", "load"), [({16000: 652}, 652), ({}, 600)])
async def test_pv_and_home_load(owner, fine, load):
    device = Device.build(common("FranklinWH", "aGate X"), model(701, W=5))
    device.registers |= dict.fromkeys(range(15500, 15514), 0)
    device.registers |= {15502: 2300, 15506: 600} | fine
    put(device, 15510, "I", 7_654_321)
    await owner.add(device)
    expected = {
        "inverter_PVPower": 2300,
        "inverter_PVEnergy": 7654.321,
        "inverter_LoadPower": load,
    }
    assert shown(owner, expected) == expected
    assert not component(owner, "inverter").solar
