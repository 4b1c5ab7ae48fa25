"""Every request of every control fails in every way, on every vendor's habits."""

from copy import deepcopy
import random
import time
from typing import NamedTuple

import pytest

from custom_components.sunspec_hub.sunspec import (
    Cache,
    Client,
    Control,
    History,
    Intents,
    Link,
    MapSettings,
    Mode,
    Preferences,
    SunSpecError,
    UncertainError,
    Unit,
)
from custom_components.sunspec_hub.sunspec.control import queue, session, transaction
from custom_components.sunspec_hub.sunspec.modbus import client
from tests.control.test_control import der
from tests.control.test_control_vendors import MAY_BE_WRITTEN
from tests.simulator import Device, common, model, samples
from tests.simulator.hybrids import Kostal, Sma, SolarEdge, ecu_r
from tests.simulator.vendor_controls import (
    EcuControls,
    KostalControls,
    SmaControls,
    SolarEdgeControls,
)

from .faults import READ_FAULTS, WRITE_FAULTS, FaultyLink, FaultyUnit

# From the vendors' tables, apart from the code: where a write may start.
VENDOR_REGISTERS = {
    SolarEdgeControls: {57348, 57349, 57354, 57355, 57357, 57358, 57360, 61441},
    SmaControls: {40236, 40793, 40795, 40797, 40799, 40801},
    KostalControls: {1034, 1038, 1040},
}


class Case(NamedTuple):
    """A command after another, and what the device must then be seen to do."""

    earlier: object
    command: object
    probe: object
    expected: object


def to(control, value):
    return lambda controls: controls.setpoint(control).set(value)


def off(control):
    return lambda controls: controls.setpoint(control).release()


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
        Case(to(control, 60), off(control), probe, 100),
    ]


FACTOR, REACTIVE = Control.POWER_FACTOR, Control.REACTIVE_POWER
DISCONNECT = Case(
    None, to(Control.CONNECTION, 0), lambda d: d.controls.connected, False
)
SETPOINT = Case(None, to(Control.SETPOINT, 900), follows("WSet", "WSetMod"), [900, 1])
VENDOR_MODES = [
    Case(None, mode("force_charge", 1500), battery, [-1500, -1500]),
    Case(mode("no_discharging"), mode("force_charge", 1500), battery, [-1500, -1500]),
    Case(mode("force_charge", 1500), mode("automatic"), battery, [-2000, 2000]),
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
            DISCONNECT,
            Case(None, to(FACTOR, 0.9), follows("OutPFSet"), [0.9]),
            Case(None, to(REACTIVE, 30), follows("VArWMaxPct"), [30]),
            Case(None, mode("force_charge", 1000), rates, [25, -25]),
            Case(mode("force_charge"), mode("force_discharge", 400), rates, [-10, 10]),
            Case(mode("hold"), mode("automatic"), rates, [100, 100]),
            Case(None, to(Control.RESERVE, 30), lambda d: d.get(124, "MinRsvPct"), 30),
            Case(
                None, to(Control.GRID_CHARGING, 1), lambda d: d.get(124, "ChaGriSet"), 1
            ),
        ],
    ),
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
            Case(to(FACTOR, 0.9), off(FACTOR), follows("OutPFSet"), [None]),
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
        limits()[:1],
    ),
    "FIMER": (lambda: inverter("FIMER", write_only={"WMaxLim_Ena"}), limits()),
    "Fronius": (lambda: inverter("Fronius", write_only={"Conn"}), [DISCONNECT]),
    "FranklinWH": (lambda: der_device("FranklinWH", WSetRvrtTms=60), [SETPOINT]),
    "APsystems": (lambda: {1: EcuControls(ecu_r()).device}, limits()),
    "SolarEdge": (
        lambda: hybrid(SolarEdge(), SolarEdgeControls),
        [*VENDOR_MODES, *limits(lambda device: device.controls.get(61441))[1:]],
    ),
    "SMA hybrid": (lambda: hybrid(Sma(), SmaControls), VENDOR_MODES),
    "Kostal hybrid": (lambda: hybrid(Kostal(), KostalControls), VENDOR_MODES),
}


class Bench:
    """A unit on a faulty link, which can be set back to an earlier moment."""

    def __init__(self, units, monkeypatch):
        self.link, self.skipped = FaultyLink(units), 0
        self.device = units[min(units)]
        real_time = time.time
        monkeypatch.setattr(time, "time", lambda: real_time() + self.skipped)

    async def start(self):
        unit_id = max(self.link.units)

        async def neighbour(offset):
            return FaultyUnit(self.link, unit_id + offset)

        link = Client(await neighbour(0), Link(), neighbours=neighbour)
        self.unit = Unit(
            link,
            await Cache.discover(link, MapSettings()),
            History(),
            settings=MapSettings(),
            preferences=Preferences(),
            is_taken=lambda _: False,
        )
        for _ in range(3):
            await self.unit.poll(frozenset(self.unit.channels), thorough=True)
        self.controls = self.unit.controls(Intents(), 600)

    def save(self):
        devices = [
            (device, dict(device.registers), self._state(device.controls))
            for device in self.link.units.values()
        ]
        return devices, self.controls.intents.as_dict(), self.unit.reader.limits

    def load(self, saved):
        devices, intents, self.unit.reader.limits = saved
        for device, registers, state in devices:
            device.registers = dict(registers)
            vars(device.controls).update(deepcopy(state))
        self.skipped = 0
        self.link.heal()
        self.controls = self.unit.controls(Intents.from_dict(intents), 600)

    def _state(self, controls):
        return deepcopy({n: v for n, v in vars(controls).items() if n != "device"})

    async def wait(self, seconds, step):
        for _ in range(seconds // step):
            self.skipped += step
            await self.controls.upkeep.run()

    def check_writes(self):
        for function, unit_id, address, size in self.link.log:
            device = self.link.units[unit_id]
            if function != 3 and address not in VENDOR_REGISTERS.get(
                type(device.controls), ()
            ):
                assert set(range(address, address + size)) <= {
                    placed.address + offset
                    for placed in device.models
                    for offset in MAY_BE_WRITTEN.get(placed.id, ())
                }

    def is_unseen(self, registers):
        """Tell whether a write that the fault met leaves no trace to be read."""
        for unit_id, address, words in self.link.hit:
            device = self.link.units[unit_id]
            hidden = {device.address(123, name) for name in device.controls.write_only}
            same = registers[unit_id].get(address) == words[0]
            if same or address in hidden or isinstance(device.controls, SmaControls):
                return True
        return False


@pytest.mark.parametrize("name", DEVICES)
async def test_the_result_is_the_truth(name, monkeypatch):
    monkeypatch.setattr(queue, "MIN_GAP", 0)
    monkeypatch.setattr(client, "PATIENCE", 0)
    monkeypatch.setattr(session, "BUSY_WAITS", (0,))
    monkeypatch.setattr(transaction, "SETTLE_WAITS", (0, 0))
    monkeypatch.setattr(transaction, "SLOW_WAITS", (0, 0, 0))
    build, cases = DEVICES[name]
    bench, rng, outcomes = Bench(build(), monkeypatch), random.Random(name), set()
    await bench.start()
    fresh = bench.save()
    for number, case in enumerate(cases):
        bench.load(fresh)
        if case.earlier:
            await case.earlier(bench.controls)
        start = bench.save()
        bench.link.log.clear()
        await case.command(bench.controls)
        requests = list(bench.link.log)
        first_write = [function for function, *_ in requests].index(
            next(function for function, *_ in requests if function != 3)
        )
        for at, (function, *_) in enumerate(requests):
            for fault in READ_FAULTS if function == 3 else WRITE_FAULTS:
                # Before the first write nothing is at stake, and one of the two will do.
                for lasts in (
                    (False, True) if at >= first_write else [rng.random() < 0.5]
                ):
                    bench.load(start)
                    bench.link.fail(fault, at, lasts=lasts)
                    where = (
                        f"case {number}, {fault} at {at} of {requests}, lasts: {lasts}"
                    )
                    outcomes.add(await attempt(bench, case, where))
    assert outcomes == {"done", "failed", "uncertain"}


async def attempt(bench, case, where):
    """Run a command on the faulty link, and judge what became of the device."""
    device, link, limits = bench.device, bench.link, bench.unit.reader.limits
    before, fault = case.probe(device), link.fault
    registers = {unit_id: dict(d.registers) for unit_id, d in link.units.items()}
    outcome = "done"
    try:
        await case.command(bench.controls)
    except UncertainError:
        outcome = "uncertain"
    except SunSpecError:
        outcome = "failed"
    problems = [problem.key for problem in bench.controls.upkeep.problems]
    assert problems == ["command_uncertain"] * (outcome == "uncertain"), where
    # No read can tell that such a write was dropped; only the output can.
    unseen = fault in ("ignored", "exception 5 in vain") and bench.is_unseen(registers)
    wanted = case.expected if outcome == "done" else before
    link.catch_up()
    # A Kostal lets go only when its timeout has passed.
    waits = isinstance(device.controls, KostalControls)
    if not (
        waits or unseen or outcome == "uncertain" or fault == "later than the call"
    ):
        assert case.probe(device) == wanted, f"{outcome} at once: {where}"
    link.heal()
    bench.unit.reader.limits = limits
    if any(function != 3 for function, *_ in link.log) and (waits or outcome != "done"):
        await bench.wait(90 if waits else 15, step=15)
    # A command whose release fails is no longer renewed, and may lapse.
    lapsed = waits and case.expected == [-2000, 2000] == case.probe(device)
    assert unseen or lapsed or case.probe(device) == wanted, f"{outcome} later: {where}"
    assert bench.controls.upkeep.problems == [], where
    bench.check_writes()
    return outcome
