"""The Symo Hybrid's battery, which is a DC input without a sign."""

import pytest

from tests.simulator import Device, common, model


async def test_the_state_gives_the_battery_its_direction(owner):
    inputs = [
        {"ID": 1, "IDStr": "String 1", "DCW": 1800},
        {"ID": 2, "IDStr": "String 2", "DCW": 720},
    ]
    device = Device.build(
        common("Fronius", "Symo Hybrid 5.0-3-S"),
        model(103, W=1000),
        model(160, inputs),
        model(124, WChaMax=5000, ChaState=40, ChaSt=4),
    )
    await owner.add(device)
    assert owner.value("battery_DCPower") == -720
    await owner.slow_poll(5)
    assert owner.value("inverter_PVEnergy") == pytest.approx(0.15, abs=0.002)
    assert owner.value("battery_EnergyImport") == pytest.approx(0.06, abs=0.002)
    assert owner.value("battery_EnergyExport") == 0

    for state, watts, expected in ((3, 300, 300), (6, 300, "unknown"), (6, 0, 0)):
        device.set(124, ChaSt=state)
        device.set(160, 1, DCW=watts)
        await owner.fast_poll()
        assert owner.value("battery_DCPower") == expected
