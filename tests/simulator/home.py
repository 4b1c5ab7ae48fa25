"""The physics of a home, second by second: sun, loads, inverters, a battery, a meter."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
import math
import random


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
            meter.at = now
            if not meter.frozen:
                true = self.grid[max(len(self.grid) - 1 - meter.late, 0)]
                meter.value = round(true + self.random.gauss(0, meter.noise))


def clouds(peak, seed, seconds=3600):
    """Return a sun that clouds dim for minutes, with edges of ten seconds."""
    rng, shares = random.Random(seed), [1.0]
    while len(shares) <= seconds:
        start = shares[-1]
        goal = rng.uniform(0.15, 0.5) if start == 1 else 1.0
        shares += [start + (goal - start) * step / 10 for step in range(1, 10)]
        shares += [goal] * rng.randint(30, 300)
    return lambda now: peak * shares[now]
