"""What the tests of control share."""

from homeassistant.components import persistent_notification
from homeassistant.core import callback
from tests.simulator import samples
from tests.simulator.hybrids import Kostal, Sma, SolarEdge
from tests.simulator.vendor_controls import (
    KostalControls,
    SmaControls,
    SolarEdgeControls,
)

HYBRIDS = {SolarEdge: SolarEdgeControls, Sma: SmaControls, Kostal: KostalControls}


async def add_hybrid(owner, make):
    """Add a plant with a battery in vendor registers; return it, and its writable side."""
    plant = make()
    controls = HYBRIDS[make](getattr(plant, "native", plant.device))
    server = await owner.serve(plant.units)
    await owner.add(server, max(plant.units), {"allow_control": True})
    return plant, controls


def held(device, model_id=123):
    """Return the words of a model."""
    placed = device.model(model_id)
    return [device.registers[a] for a in range(placed.address, placed.end)]


def notifications(owner):
    """Return a list that gets the text of each notification."""
    seen = []

    @callback
    def on_update(_, notes):
        seen.extend(note["message"] for note in notes.values())

    persistent_notification.async_register_callback(owner.hass, on_update)
    return seen


def like_sma(device=None):
    """Give a device, or a new one, SMA's ways with model 123."""
    if device is None:
        device = samples.inverter("SMA")
        device.set(123, Conn=0, WMaxLimPct=0, WMaxLim_Ena=1, WMaxLimPct_RvrtTms=None)
    hidden = {"WMaxLimPct", "Conn", "OutPFSet", "VArWMaxPct"}
    vars(device.controls).update(function_6="ignored", at_once=True, write_only=hidden)
    return device
