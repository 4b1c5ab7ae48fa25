"""Judge each half hour against the same half hour of earlier days, then learn from it."""

from collections.abc import Collection, Mapping
from functools import cache, partial

from .record import SLOTS, Record, Row
from .usual import FAINT, MIN_DAYS, RECENT_DAYS, Expected, drift, expect

# Two weeks hold both sun and cloud, and the shade moves little in that time.
KEPT_ROWS = 14
# Long enough for a loss that takes three months to grow.
KEPT_DAYS = 120
# A day begins with the first light this many half hours after the last one began.
DAY = 40
# Shares of a good day's level: below the first nothing is judged or learned, and
# below the second, where sensor offsets weigh as much as a loss, only a dead input.
DIM, LIGHT = 0.03, 0.1
# The good day fades with the seasons, but outlasts a spell of snow (half hours).
PEAK_HALF_LIFE = 30 * SLOTS
# Even deep shade leaves more than this share of the usual.
DEAD = 0.03
# In half hours. New shade, on an input or on its sibling, seldom lasts this long.
RAISE_AFTER, CLEAR_AFTER = 10, 8
# No shade looks like a dead input, or like its return, so these need less proof.
DEAD_AFTER, REVIVE_AFTER = 3, 3
# Enough for a median, and it keeps the work linear in the number of strings.
MAX_SIBLINGS = 7


class Learner:
    """The rule for inputs whose usual share is known, or is becoming so."""

    def __init__(self, record: Record, weak: dict[str, bool], threshold: float) -> None:
        """Prepare; `weak` has the verdict on each wired input, and is kept up to date."""
        self._record = record
        self._weak = weak
        self._threshold = threshold / 100
        self._drift = cache(partial(drift, record.days))
        self._last: tuple[int, float] | None = None

    def close(
        self, at: int, levels: Mapping[str, float], exempt: Collection[str]
    ) -> None:
        """Take a half hour's mean levels; the exempt are learned but not judged."""
        record, top = self._record, max(levels.values())
        self._follow_peak(at, top)
        if top <= DIM * record.peak:
            return
        if not 0 <= at - record.day_began < DAY:
            self._end_day(exempt)
            record.day_began = at
        rows = record.slots.setdefault(at % SLOTS, [])
        lesson = dict(levels)
        for name, level in levels.items():
            if name not in exempt:
                expected = self._expect(name, rows, levels)
                if expected and expected.usual >= FAINT * top:
                    if self._weak[name]:
                        self._review(name, level, expected)
                    else:
                        self._judge(name, at, level, expected, rows)
                # A fault is never learned: the input is remembered as it should be.
                if self._weak[name] and expected:
                    lesson[name] = expected.likeliest
                elif self._weak[name]:
                    del lesson[name]
            record.inputs[name].sound_today |= not self._weak[name]
        if any(lesson.values()) and (
            top >= LIGHT * record.peak or len(rows) < MIN_DAYS
        ):
            rows.append(record.row(at, lesson))
            del rows[:-KEPT_ROWS]

    def looks_low(self, name: str, at: int, levels: Mapping[str, float]) -> bool:
        """Tell whether an input is under suspicion, or would be for these levels."""
        if self._record.inputs[name].since is not None:
            return True
        if name not in levels or max(levels.values()) <= DIM * self._record.peak:
            return False
        expected = self._expect(name, self._record.slots.get(at % SLOTS, []), levels)
        return expected is not None and levels[name] < self._threshold * expected.usual

    def restart_drift(self) -> None:
        """Measure slow losses from today."""
        self._record.days.clear()
        self._drift.cache_clear()

    def _follow_peak(self, at: int, top: float) -> None:
        then, before = self._last or (at, 0)
        self._last = (at, top)
        fading = 0.5 ** (max(at - then, 0) / PEAK_HALF_LIFE)
        # It takes two half hours to make a peak, so that a glitch makes none.
        self._record.peak = max(self._record.peak * fading, min(top, before))

    def _expect(
        self, name: str, rows: list[Row], levels: Mapping[str, float]
    ) -> Expected | None:
        inputs = self._record.inputs
        state, faint = inputs[name], FAINT * max(levels.values())
        lit = [n for n, level in levels.items() if level >= faint and n != name]
        # A weak sibling understates what to expect, which is better than no measure.
        chosen = [n for n in lit if not self._weak[n]] or lit
        chosen = chosen[:: len(chosen) // (MAX_SIBLINGS + 1) + 1]
        siblings = {inputs[n].column: levels[n] for n in chosen}
        if state.since is not None:
            before = [row for row in rows if row.at < state.since]
            if len(rows) - len(before) <= KEPT_ROWS - MIN_DAYS:
                rows = before
            else:
                # The days from before are running out, and nothing was proven.
                state.drop_evidence()
        drifts = {other: self._drift(state.column, other) for other in siblings}
        return expect(rows, state.column, siblings, drifts)

    def _judge(
        self, name: str, at: int, level: float, expected: Expected, rows: list[Row]
    ) -> None:
        state = self._record.inputs[name]
        state.dead = state.dead + 1 if level < DEAD * expected.low else 0
        if expected.known and expected.usual >= LIGHT * self._record.peak:
            # The first sun after a dull fortnight favours a sibling that faces it.
            # An input that does as well as it ever did at this hour has lost nothing.
            best = max(row.level(state.column) or 0 for row in rows)
            if level >= self._threshold * expected.usual:
                state.against = 0
            elif level < self._threshold * expected.low and level < best:
                state.against += 1
        if not (state.against or state.dead):
            state.since = None
        elif state.since is None:
            state.since = at
        if state.against >= RAISE_AFTER or state.dead >= DEAD_AFTER:
            # Unlearn the loss, both what came at once and what crept in.
            self._record.erase(name, state.since or at)
            self._record.rescale(name, expected.drift, RECENT_DAYS)
            self._drift.cache_clear()
            self._weak[name] = True
            state.against, state.since = 0, None

    def _review(self, name: str, level: float, expected: Expected) -> None:
        state = self._record.inputs[name]
        if level < self._threshold * expected.low:
            state.against, state.dead = 0, int(level < DEAD * expected.low)
        # Measured by its better days, lest kind weather end the alarm.
        elif level >= self._threshold * expected.high:
            state.against += 1
        if state.against >= (REVIVE_AFTER if state.dead else CLEAR_AFTER):
            self._weak[name] = False
            state.drop_evidence()

    def _end_day(self, exempt: Collection[str]) -> None:
        record = self._record
        for name in exempt:
            # Weak from dawn to dusk is a fault; weak for some hours is shade.
            if not record.inputs[name].sound_today:
                record.erase(name, record.day_began)
        rows = list(record.half_hours(record.day_began))
        sums: dict[str, float] = {}
        for name, state in record.inputs.items():
            levels = [row.level(state.column) for row in rows]
            if state.sound_today:
                state.days += 1
            state.sound_today = False
            if rows and None not in levels:
                sums[name] = sum(level or 0 for level in levels)
        if any(sums.values()):
            record.days.append(record.row(record.day_began, sums))
            del record.days[:-KEPT_DAYS]
            self._drift.cache_clear()
