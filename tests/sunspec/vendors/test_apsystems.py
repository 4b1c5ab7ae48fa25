"""APsystems' panels, and the model that it mislabels."""

from dataclasses import replace

from custom_components.sunspec_hub.sunspec.discovery import chain
from tests.simulator.hybrids import ecu_r

from .common import shown


async def test_panels_appear_once_the_sun_reaches_them_and_then_stay(owner):
    device = ecu_r(())
    await owner.add(device)
    assert not any("panel" in key for key in owner.channels())

    device.become(ecu_r([(30, 1), (31, 2), (32, 3)]))
    await owner.wait(3660, step=3660)
    expected = {
        "inverter_panel_1_DCVoltage": 30,
        "inverter_panel_2_DCCurrent": 2,
        "inverter_panel_3_DCPower": 96,
    }
    assert shown(owner, expected) == expected
    assert "inverter_panel_4_DCPower" not in owner.channels()

    device.become(ecu_r(()))
    await owner.action("rediscover")
    assert owner.value("inverter_panel_3_DCPower") == 0


async def test_model_123_is_read_under_its_wrong_header(owner, monkeypatch):
    """Also by an entry from before this was known."""
    with monkeypatch.context() as earlier:
        vendor_of = chain.vendor_of
        earlier.setattr(
            chain, "vendor_of", lambda i: replace(vendor_of(i), mislabels={})
        )
        await owner.add(ecu_r(), options={"fast_interval": 10, "slow_interval": 60})
    await owner.restart()
    await owner.slow_poll(2)
    await owner.enable("inverter_123.WMaxLimPct")
    assert owner.value("inverter_123.WMaxLimPct") == 100
    (found,) = (await owner.action("read_points", response=True, model=123))["models"]
    assert found["points"]["WMaxLimPct"]["value"] == 100

    owner.requests()
    await owner.slow_poll(2)
    assert (40000, 4) not in owner.requests()
