"""The inputs of one device: which are wired, and which rule judges each."""

from collections.abc import Mapping

from .learner import DEAD, LIGHT, Learner
from .median import MIN_STRINGS, Median
from .record import HALF_HOUR, Record

DEFAULT_THRESHOLD = 80
MIN_SIBLINGS = 2
# An input is wired once it has given this many amperes or watts, and more than a
# dead one would, for so many seconds.
WIRED_LEVEL = 0.5
WIRED_AFTER = 300
# After a week, a string's own past is a better measure than the median.
LEARNED_AFTER = 7
# An export limit moves with the load, and the output is clear of it while it ramps
# up after it (seconds).
HOLD_FOR = 120


class Siblings:
    """Follow the strings of a combiner, or the MPPT modules of an inverter."""

    def __init__(
        self,
        record: Record,
        weak: dict[str, bool],
        threshold: float = DEFAULT_THRESHOLD,
        median: Median | None = None,
    ) -> None:
        """Prepare; `weak` gets the verdicts, and `median` is for inputs built alike."""
        self.shares: Mapping[str, int] = {}
        """Each string's present percentage of its siblings' median."""
        self._record = record
        self._weak = weak
        self._threshold = threshold
        self._median = median
        self._learner = Learner(record, weak, threshold)
        self._alive_since: dict[str, float] = {}
        self._half_hour = 0
        self._held_until = 0.0
        self._levels: Mapping[str, float] = {}
        self._polls = 0
        self._sums: dict[str, float] = {}

    def update(self, levels: Mapping[str, float], now: float) -> None:
        """Work in one poll."""
        if (half_hour := int(now // HALF_HOUR)) != self._half_hour:
            self._close()
            self._half_hour = half_hour
        if not levels.keys() <= self._weak.keys():
            self._wire(levels, now)
            levels = {n: level for n, level in levels.items() if n in self._weak}
        if self._median:
            self.shares = self._median.shares(levels, now)
        if now < self._held_until <= now + HOLD_FOR:
            return
        self._levels = levels
        if self._median:
            self._judge_unlearned(self._median, levels, now)
        # Means compare only if they are of the same moments.
        if levels.keys() != self._sums.keys():
            if len(levels) < MIN_SIBLINGS:
                return
            self._polls, self._sums = 0, dict.fromkeys(levels, 0)
        self._polls += 1
        for name, level in levels.items():
            self._sums[name] += level

    def hold(self, now: float) -> None:
        """Judge nothing for a while: the inverter is throttled."""
        self._held_until = now + HOLD_FOR
        # A limit is seen some polls after it begins, so those are spoilt too.
        self._sums = {}
        self.interrupt()

    def interrupt(self) -> None:
        """Start all waits anew: time that was not watched proves nothing."""
        self._levels = {}
        self._alive_since.clear()
        if self._median:
            self._median.interrupt()

    def accept(self) -> None:
        """Take the present state as normal, and learn anew what has changed."""
        wired = [name for name in self._record.inputs if name in self._weak]
        for name in list(filter(self._has_changed, wired)):
            before = self._record.inputs[name]
            state = self._record.forget(name)
            state.days = before.days
            state.share, state.par = before.share, min(before.share, 1)
            self._weak[name] = False
            if before.share < DEAD:
                self._unwire(name)
        self._learner.restart_drift()
        self._sums = {}
        self.interrupt()

    def _has_changed(self, name: str) -> bool:
        state = self._record.inputs[name]
        if state.days < LEARNED_AFTER and 100 * state.share < self._threshold:
            return True
        return self._weak[name] or self._learner.looks_low(
            name, self._half_hour, self._levels
        )

    def _wire(self, levels: Mapping[str, float], now: float) -> None:
        least = max(WIRED_LEVEL, DEAD * max(levels.values()))
        alive = {name for name, level in levels.items() if level >= least}
        known = self._weak.keys() & levels.keys()
        # A device that is first seen at work needs no wait; a lone sample is noise.
        at_work = not known and len(alive) >= MIN_SIBLINGS
        for name in levels:
            if name in known or name not in alive:
                self._alive_since.pop(name, None)
            elif (
                at_work or now - self._alive_since.setdefault(name, now) >= WIRED_AFTER
            ):
                self._weak[name] = False
                self._record.input(name).new = bool(self._record.days)

    def _unwire(self, name: str) -> None:
        self._record.forget(name)
        self._alive_since.pop(name, None)
        del self._weak[name]

    def _judge_unlearned(
        self, median: Median, levels: Mapping[str, float], now: float
    ) -> None:
        states, shares = self._record.inputs, self.shares
        for name in levels:
            state, share = states[name], shares.get(name)
            if share is not None:
                state.share = share / 100
            if state.days < LEARNED_AFTER:
                low = None if share is None else share < self._threshold * state.par
                weak = self._weak[name]
                self._weak[name] = median.verdict(name, weak=weak, low=low, now=now)

    def _close(self) -> None:
        sums, self._sums = self._sums, {}
        if not sums:
            return
        levels = {name: max(total / self._polls, 0) for name, total in sums.items()}
        states = self._record.inputs
        if (top := max(levels.values())) < WIRED_LEVEL:
            return
        exempt = []
        if self._median and len(levels) >= MIN_STRINGS:
            exempt = [name for name in levels if states[name].days < LEARNED_AFTER]
        if top >= LIGHT * self._record.peak:
            self._follow_moves(levels, top)
        self._learner.close(self._half_hour, levels, exempt)

    def _follow_moves(self, levels: dict[str, float], top: float) -> None:
        """An input that is dead when a spare one comes alive has lost its string to it."""
        dead = [name for name, level in levels.items() if level < DEAD * top]
        for name, level in list(levels.items()):
            state = self._record.inputs[name]
            # It stays new all day, since at dawn a sensor's offset looks like life.
            state.new &= not state.days
            if state.new and dead and level >= top / 2:
                state.new = False
                self._unwire(moved := dead.pop())
                del levels[moved]
