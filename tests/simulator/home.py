"""The physics of a home, second by second: sun, loads, inverters, a battery, a meter."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
import math
import random

from . import samples
from .device import Device, common


@dataclass
class Pv:
    rating: float
    sun: float | Callable = 0
    """What it could make, in watts: a figure, or a function of the time."""
    lag: int = 1
    """Seconds from a command to its first effect."""
    ramp: float = math.inf
    """Watts a second."""
    gain: float = 1
    """What it makes of a cap: the nameplate may be off."""
    percent_step: float = 0.01
    read_every: int = 1
    own_limit: float | None = None
    cap: float | None = None
    output: float = 0
    grid: float = 0
    """What its own meter sees."""
    commands: deque = field(default_factory=deque)

    def could_make(self, now):
        sun = self.sun(now) if callable(self.sun) else self.sun
        return min(sun, self.rating, *filter(None, [self.own_limit]))

    def command(self, cap, now):
        self.commands.append((now + self.lag, cap))

    def run(self, now):
        while self.commands and self.commands[0][0] <= now:
            self.cap = self.commands.popleft()[1]
        sun = self.could_make(now)
        wanted = sun if self.cap is None else min(sun, self.cap * self.gain)
        move = min(max(wanted - self.output, -self.ramp), self.ramp)
        self.output = min(self.output + move, sun)


@dataclass
class HybridPv(Pv):
    """An inverter whose battery steers the grid to zero, and takes what a cap holds back."""

    most: float = 3000
    charge: float = 0

    def run(self, now):
        wanted, sun = self.output + 0.6 * self.grid, self.could_make(now)
        super().run(now)
        self.output = min(max(wanted, sun - self.most), sun + self.most)
        self.output = min(self.output, self.rating if self.cap is None else self.cap)
        self.charge = min(sun - self.output, self.most)


@dataclass
class Storage:
    """A battery with its own inverter, which steers its own meter to zero."""

    most: float = 3000
    capacity: float = 10_000
    level: float = 50
    forced: float | None = None
    charge: float = 0

    def run(self, grid):
        wanted = self.charge - 0.6 * grid if self.forced is None else self.forced
        top = self.most if self.level < 100 else 0
        self.charge = min(max(wanted, -self.most if self.level > 5 else 0), top)
        self.level += self.charge / 36 / self.capacity


@dataclass
class GridMeter:
    every: int = 1
    late: int = 0
    noise: float = 15
    resolution: int = 1
    repeats: bool = True
    """Whether it reports a figure that has not changed."""
    frozen: bool = False
    lost: bool = False
    value: float | None = None
    at: float = 0


@dataclass
class Home:
    inverters: list[Pv]
    load: float | Callable = 500
    battery: Storage | None = None
    meter: GridMeter = field(default_factory=GridMeter)
    seed: int = 1
    now: int = 0
    grid: list[float] = field(default_factory=list)
    """The true power at each second, positive on import."""
    cut: list[float] = field(default_factory=list)
    """The sun that was not used."""

    def __post_init__(self):
        self.random = random.Random(self.seed)
        for inverter in self.inverters:
            inverter.output = inverter.could_make(0)

    def run(self):
        """Let one second pass."""
        self.now = now = self.now + 1
        for inverter in self.inverters:
            inverter.grid = self.grid[-1] if self.grid else 0
            inverter.run(now)
        if self.battery:
            self.battery.run(self.grid[-1] if self.grid else 0)
        made = sum(inverter.output for inverter in self.inverters)
        load = self.load(now) if callable(self.load) else self.load
        self.grid.append(load - made + (self.battery.charge if self.battery else 0))
        self.cut.append(sum(i.could_make(now) for i in self.inverters) - made)
        meter = self.meter
        if meter.lost:
            meter.value = None
        elif now % meter.every == 0:
            before = meter.value
            if not meter.frozen:
                true = self.grid[max(len(self.grid) - 1 - meter.late, 0)]
                noisy = true + self.random.gauss(0, meter.noise)
                meter.value = round(noisy / meter.resolution) * meter.resolution
            if meter.repeats or meter.value != before:
                meter.at = now


class WiredHome:
    """A home whose inverters are units 1, 2 and so on, and whose meter is unit 100."""

    def __init__(self, home):
        self.home = home
        self.units = {
            number: Device.build(
                common("Acme", "Sun", f"A{number}"),
                samples.ac(VA=None, VAr=None, PF=None, DCW=None),
                *samples.ratings(pv.rating),
                samples.immediate_controls(),
            )
            for number, pv in enumerate(home.inverters, 1)
        }
        self.units[100] = samples.meter(VA=None, PF=None)
        self.run()

    def run(self):
        """Let one second pass, under the limits that the devices have in force."""
        home = self.home
        for number, pv in enumerate(home.inverters, 1):
            percent = self.units[number].controls.in_force("WMaxLimPct")
            pv.command(None if percent is None else pv.rating * percent / 100, home.now)
        home.run()
        for number, pv in enumerate(home.inverters, 1):
            amps = {f"Aph{phase}": pv.output / 690 for phase in "ABC"}
            self.units[number].set(103, W=pv.output, A=pv.output / 230, **amps)
        self.units[100].set(203, W=home.meter.value, A=abs(home.grid[-1]) / 230)


def clouds(peak, seed, seconds=3600):
    """Return a sun that clouds dim for minutes, with edges of ten seconds."""
    rng, shares = random.Random(seed), [1.0]
    while len(shares) <= seconds:
        start = shares[-1]
        goal = rng.uniform(0.15, 0.5) if start == 1 else 1.0
        shares += [start + (goal - start) * step / 10 for step in range(1, 10)]
        shares += [goal] * rng.randint(30, 300)
    return lambda now: peak * shares[now]
