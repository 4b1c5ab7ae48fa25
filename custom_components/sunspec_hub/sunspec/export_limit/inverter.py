"""One inverter under the loop: its cap, how it follows, and what it could make."""

from enum import Enum, auto
import math

from .plant import InverterReading
from .sharing import Claim

# 0 % stops some inverters, which then need a minute to start again.
LEAST_CAP = 0.01
# An output this near its cap is held by it: by share of the cap, and of the rating.
HELD_WITHIN = 0.1
NOISE = 0.01
# The wait for a first sign of following, until a cut has shown the true one (seconds).
FIRST_PATIENCE = 15.0
LEAST_PATIENCE = 2.0
# One that was dark when it was capped must still get a share when the sun comes.
LEAST_WEIGHT = 0.05


class Motion(Enum):
    """What an inverter is doing about its last command."""

    SETTLED = auto()
    FALLING = auto()
    RISING = auto()


class Inverter:
    """Keep track of one inverter from its readings."""

    def __init__(self, reading: InverterReading) -> None:
        """Start from the cap that it has."""
        self.reading = reading
        self.cap = reading.cap
        self.motion = Motion.SETTLED
        self._potential = reading.output
        self._excess = 0.0
        """How far above its cap it settles."""
        self._patience = FIRST_PATIENCE
        self._progress = reading.output
        self._progress_at = reading.at
        self._timing = False

    @property
    def ceiling(self) -> float:
        """Return the most that it may make without our cap."""
        own = self.reading.own_limit
        return self.reading.rating if own is None else min(own, self.reading.rating)

    @property
    def expected(self) -> float:
        """Return the output that it is heading for."""
        if self.motion is Motion.SETTLED:
            return self.reading.output
        return min(self._allowed, self.ceiling)

    @property
    def is_held(self) -> bool:
        """Tell whether a higher cap may bring more power."""
        if self.cap is None or self.cap >= self.ceiling:
            return False
        return self.expected >= self.cap * (1 - HELD_WITHIN) - self._noise

    def observe(self, reading: InverterReading) -> None:
        """Take in the latest reading."""
        self.reading = reading
        if self.motion is not Motion.SETTLED:
            self._follow()
        if self.motion is Motion.SETTLED:
            excess = 0 if self.cap is None else reading.output - self.cap
            self._excess = excess if excess > self._noise else 0
            held = self.is_held
            self._potential = max(reading.output, self._potential if held else 0)

    def claim_on_cut(self) -> Claim:
        """Return its claim on a total that is less than all make now."""
        least = self.reading.rating * LEAST_CAP + self._excess
        return Claim(self._weight, min(least, self.expected), self.expected)

    def claim_on_rise(self) -> Claim:
        """Return its claim on a total that is more than all make now."""
        most = max(self.ceiling, self.expected) if self.is_held else self.expected
        return Claim(self._weight, self.expected, most)

    def cut_to(self, output: float, now: float) -> None:
        """Lower the cap so that it makes this much."""
        if output < self.expected:
            self.set_cap(output - self._excess, now)

    def raise_to(self, output: float, now: float) -> None:
        """Lift the cap by what is missing, wherever under it the inverter settles."""
        if self.cap is not None and output > self.expected:
            cap = self.cap + output - self.expected
            self.set_cap(max(cap, self.ceiling) if output >= self.ceiling else cap, now)

    def set_cap(self, watts: float, now: float) -> None:
        """Set a cap that the device can hold, or none if it would not bind."""
        rating, step, output = (r := self.reading).rating, r.step, r.output
        cap: float | None = max(
            math.floor(round(watts / step, 6)), math.ceil(rating * LEAST_CAP / step)
        ) * float(step)
        if watts >= rating:
            cap = None
        if cap == self.cap:
            return
        higher = cap is None or (self.cap is not None and cap > self.cap)
        may_rise = higher and self.is_held
        settled, self.cap = self.motion is Motion.SETTLED, cap
        self.motion = Motion.RISING if may_rise else Motion.SETTLED
        if self._allowed < output:
            self.motion = Motion.FALLING
        # Only a cut is sure to be followed, so only a cut can be timed.
        self._timing = settled and output - self._allowed > 4 * self._noise
        self._progress, self._progress_at = output, now

    @property
    def _allowed(self) -> float:
        return self.reading.rating if self.cap is None else self.cap + self._excess

    @property
    def _noise(self) -> float:
        return self.reading.rating * NOISE

    @property
    def _weight(self) -> float:
        return max(self._potential, self.reading.rating * LEAST_WEIGHT)

    def _follow(self) -> None:
        """End the motion when the output has arrived, or has stopped coming."""
        output, at = self.reading.output, self.reading.at
        sign = 1 if self.motion is Motion.RISING else -1
        if (output - self._progress) * sign > self._noise:
            if self._timing:
                self._patience = max(at - self._progress_at + 1, LEAST_PATIENCE)
            self._progress, self._progress_at, self._timing = output, at, False
        patience = self._patience if sign > 0 else max(self._patience, FIRST_PATIENCE)
        arrived = (self.expected - output) * sign <= self._noise / 2
        if arrived or at - self._progress_at >= patience:
            self.motion = Motion.SETTLED
