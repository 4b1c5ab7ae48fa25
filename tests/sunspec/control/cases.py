"""Simulated devices with each vendor's habits, and the commands to try on them."""

from typing import NamedTuple

from custom_components.sunspec_hub.sunspec import Control, Mode
from tests.control.test_control import der
from tests.simulator import Device, common, model, samples
from tests.simulator.hybrids import Kostal, Sma, SolarEdge, ecu_r
from tests.simulator.vendor_controls import (
    EcuControls,
    KostalControls,
    SmaControls,
    SolarEdgeControls,
)


class Case(NamedTuple):
    """A command after another, and what the device must then be seen to do."""

    earlier: object
    command: object
    probe: object
    expected: object
    releases: bool = False


def to(control, value):
    return lambda controls: controls.setpoint(control).set(value)


def off(control):
    return lambda controls: controls.setpoint(control).release()


def cap(watts):
    return lambda controls: controls.power_limit.set_cap(watts)


def mode(name, power=None):
    return lambda controls: controls.battery.set_mode(Mode(name), power=power)


def follows(*names):
    return lambda device: [device.controls.in_force(name) for name in names]


def limit(device):
    percent = device.controls.in_force("WMaxLimPct")
    return 100 if percent is None else percent


def battery(device):
    return [device.controls.battery(wanted) for wanted in (-2000, 2000)]


def rates(device):
    bits, *both = follows("StorCtl_Mod", "InWRte", "OutWRte")(device)
    return [rate if (bits or 0) & 1 << n else 100 for n, rate in enumerate(both)]


def limits(probe=limit):
    control = Control.POWER_LIMIT
    return [
        Case(None, to(control, 20), probe, 20),
        Case(to(control, 60), to(control, 20), probe, 20),
        Case(to(control, 60), off(control), probe, 100, releases=True),
    ]


FACTOR, REACTIVE = Control.POWER_FACTOR, Control.REACTIVE_POWER
DISCONNECT = Case(
    None, to(Control.CONNECTION, 0), lambda d: d.controls.connected, False
)
SETPOINT = Case(None, to(Control.SETPOINT, 900), follows("WSet", "WSetMod"), [900, 1])
VENDOR_MODES = [
    Case(None, mode("force_charge", 1500), battery, [-1500, -1500]),
    Case(mode("no_discharging"), mode("force_charge", 1500), battery, [-1500, -1500]),
    Case(mode("force_charge", 1500), mode("force_charge", 700), battery, [-700, -700]),
    Case(
        mode("force_charge", 1500),
        mode("automatic"),
        battery,
        [-2000, 2000],
        releases=True,
    ),
]


def inverter(make, points=(), **habits):
    device = samples.inverter(make)
    device.set(123, **dict(points))
    vars(device.controls).update(habits)
    return {1: device}


def standard():
    device = samples.hybrid()
    # What another controller left behind must never be enabled.
    device.set(123, WMaxLimPct=0)
    return {1: device}


def limited():
    """Return an inverter that another controller holds at 70 %."""
    device = samples.inverter()
    for point, word in (("WMaxLimPct", 7000), ("WMaxLim_Ena", 1)):
        device.write(16, device.address(123, point), [word])
    return {1: device}


def der_device(make="Acme", **changes):
    parts = (*der(**changes), model(802, SoC=50, SoCRsvMin=5))
    return {1: Device.build(common(make), *parts)}


def hybrid(plant, controls):
    controls(getattr(plant, "native", plant.device))
    return plant.units


SMA_POINTS = {"WMaxLimPct": 0, "WMaxLim_Ena": 1, "WMaxLimPct_RvrtTms": None}
DEVICES = {
    "models 123 and 124": (
        standard,
        [
            *limits(),
            Case(None, cap(2000), limit, 20),
            Case(to(Control.POWER_LIMIT, 60), cap(2000), limit, 20),
            DISCONNECT,
            Case(None, to(FACTOR, 0.9), follows("OutPFSet"), [0.9]),
            Case(None, to(REACTIVE, 30), follows("VArWMaxPct"), [30]),
            Case(None, mode("force_charge", 1000), rates, [25, -25]),
            Case(mode("force_charge"), mode("force_discharge", 400), rates, [-10, 10]),
            Case(mode("hold"), mode("automatic"), rates, [100, 100], releases=True),
            Case(None, to(Control.RESERVE, 30), lambda d: d.get(124, "MinRsvPct"), 30),
            Case(
                None, to(Control.GRID_CHARGING, 1), lambda d: d.get(124, "ChaGriSet"), 1
            ),
        ],
    ),
    "limited already": (limited, limits()[:2]),
    "models 704 and 802": (
        der_device,
        [
            *limits(),
            SETPOINT,
            Case(None, to(FACTOR, 0.9), follows("PFWInj:PF", "PFWInj:Ext"), [0.9, 1]),
            Case(None, to(REACTIVE, 30), follows("VarSetPct", "VarSetMod"), [30, 0]),
            Case(None, to(Control.RESERVE, 30), lambda d: d.get(802, "SoCRsvMin"), 30),
        ],
    ),
    "SMA": (
        lambda: inverter(
            "SMA",
            SMA_POINTS,
            function_6="ignored",
            at_once=True,
            write_only={"WMaxLimPct", "Conn", "OutPFSet"},
        ),
        [
            *limits(),
            DISCONNECT,
            Case(
                to(FACTOR, 0.9), off(FACTOR), follows("OutPFSet"), [None], releases=True
            ),
        ],
    ),
    "Kostal": (
        lambda: inverter(
            "KOSTAL",
            SMA_POINTS | {"WMaxLimPct": 100},
            function_16="refused",
            at_once=True,
        ),
        limits(),
    ),
    "KACO": (
        lambda: inverter("KACO", {"WMaxLimPct_RvrtTms": 300}, keeps_timer=True),
        limits(),
    ),
    "FIMER": (lambda: inverter("FIMER", write_only={"WMaxLim_Ena"}), limits()),
    "Fronius": (lambda: inverter("Fronius", write_only={"Conn"}), [DISCONNECT]),
    "FranklinWH": (lambda: der_device("FranklinWH", WSetRvrtTms=60), [SETPOINT]),
    "APsystems": (lambda: {1: EcuControls(ecu_r()).device}, limits()),
    "SolarEdge": (
        lambda: hybrid(SolarEdge(), SolarEdgeControls),
        [
            *VENDOR_MODES,
            *limits(lambda device: device.controls.get(61441)),
            Case(
                None, to(Control.GRID_CHARGING, 1), lambda d: d.controls.get(57349), 1
            ),
        ],
    ),
    "SMA hybrid": (lambda: hybrid(Sma(), SmaControls), VENDOR_MODES),
    "Kostal hybrid": (lambda: hybrid(Kostal(), KostalControls), VENDOR_MODES),
}
