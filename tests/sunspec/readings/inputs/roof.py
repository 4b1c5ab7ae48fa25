"""A made-up roof under seeded weather, fed to the rule a quarter hour at a time."""

import json
import math
import random

from custom_components.sunspec_hub.sunspec.readings.history import History
from custom_components.sunspec_hub.sunspec.readings.inputs.median import Median
from custom_components.sunspec_hub.sunspec.readings.inputs.record import Record
from custom_components.sunspec_hub.sunspec.readings.inputs.siblings import Siblings

MIDNIGHT = 1_780_272_000
DAY = 86400


class Roof:
    """Inputs by name, each with the hour at which it faces the sun."""

    def __init__(self, facing, *, combiner=False, threshold=80, utc_offset=0):
        self.facing = facing
        self.left = dict.fromkeys(facing, 1)
        """The share that each input has left; a function of the hour for shade."""
        self.throttled = False
        self.day = 0
        self.history = History()
        self._combiner = combiner
        self._threshold = threshold
        self._midnight = MIDNIGHT - 3600 * utc_offset
        self._weather = random.Random(1)
        self.restart()

    @property
    def weak(self):
        return {name for name, weak in self.history.weak.items() if weak}

    def restart(self):
        """Go on from the stored form."""
        history = History.from_dict(json.loads(json.dumps(self.history.as_dict())))
        self.history = history
        median = Median("roof", history.peaks) if self._combiner else None
        record = history.inputs.setdefault("roof", Record())
        self.siblings = Siblings(record, history.weak, self._threshold, median)

    def polls(self, days):
        """Yield the hour, the time and the levels of each poll."""
        for _ in range(days):
            clear = self._weather.choice((0, 0.3, 0.7, 1, 1))
            for hour in (quarter / 4 for quarter in range(20, 78)):
                levels = {n: self._level(n, hour, clear) for n in self.facing}
                yield hour, self._midnight + self.day * DAY + hour * 3600, levels
            self.day += 1

    def run(self, days):
        """Return each change as its input, verdict and hours from the first midnight."""
        changes, first = [], self.day
        for hour, now, levels in self.polls(days):
            before = self.weak
            self.siblings.update(levels, now)
            if self.throttled:
                self.siblings.hold(now)
            hours = 24 * (self.day - first) + hour
            changes += [(n, n in self.weak, hours) for n in sorted(before ^ self.weak)]
        return changes

    def _level(self, name, hour, clear):
        height = max(math.sin(math.pi * (hour - 6) / 12), 0)
        beam = max(math.cos(math.pi * (hour - self.facing[name]) / 12), 0)
        light = 2 * height + 8 * clear * beam * height**0.5
        left = self.left[name](hour) if callable(self.left[name]) else self.left[name]
        return light * left * self._weather.uniform(0.98, 1.02)


def alike(count, **options):
    return Roof(
        dict.fromkeys("abcdefghijklmnopqrstuvwxyzABCDEF"[:count], 12), **options
    )


def verdicts(changes):
    return [(name, weak) for name, weak, _ in changes]
