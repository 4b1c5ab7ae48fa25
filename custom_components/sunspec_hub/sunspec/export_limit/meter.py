"""The house's load from a grid meter that may be slow, late, frozen or gone.

Load is grid power plus the plant's output at the moment that the meter measured. That
moment is not known exactly, so the load is a range. Acting only on what holds for the
whole range means that no command is ever counted twice, and so nothing swings.
"""

from collections import deque
from enum import StrEnum, auto
from typing import NamedTuple

from .pulse import LONGEST_GAP, Pulse

# The latest that a meter's figure may be; its true delay is learned (seconds).
LONGEST_DELAY = 45
# Until then. A longer guess would slow every quick meter's first cut in moving sun.
FIRST_DELAY = 15
# A meter may give nothing for this long, as while its entry reloads (seconds).
LOST_AFTER = 10.0
# A change of output that no working meter misses (watts).
PLAIN_CHANGE = 300.0
# Less than this may be noise in the output (watts).
SMALL_CHANGE = 100.0
# Even a calm meter is put to the test if its figure stays for this long (seconds).
DOUBT_AFTER = 1800.0
# The weight that each earlier change keeps when the delay is judged.
EVIDENCE_KEPT = 0.8


class MeterFault(StrEnum):
    """Why the meter cannot be used."""

    LOST = auto()
    FROZEN = auto()


class Range(NamedTuple):
    """The least and the most that a power can be."""

    least: float
    most: float


class Output(NamedTuple):
    """The plant's output at one moment: as read, and with commands under way."""

    at: float
    read: float
    possible: Range
    charge: float
    """What the batteries take of the sun beside that."""


class Meter:
    """Judge the meter, and work out the load from it."""

    def __init__(self, now: float) -> None:
        """Start without a figure."""
        self.fault: MeterFault | None = None
        self._load: Range | None = None
        self._charge_then = 0.0
        """The batteries' charging when that load was worked out."""
        self._outputs: deque[Output] = deque()
        self._value: float | None = None
        self._given_at = now
        self._reports, self._changes = Pulse(now), Pulse(now)
        self._output_then = 0.0
        """The output when the figure last changed."""
        self._moved_at: float | None = None
        """Since when the output has plainly differed from that."""
        self._misfit: list[float] | None = None
        """For each delay in seconds, how badly it explains the meter's changes."""

    @property
    def load(self) -> Range | None:
        """Return the load. A battery that gives more may have seen one before the meter."""
        load = self._load
        return load and Range(load.least, load.most + max(self._from_battery, 0))

    @property
    def _from_battery(self) -> float:
        return self._charge_then - self._outputs[-1].charge

    def is_in_doubt(self, now: float) -> bool:
        """Tell whether only a change of output can show that the meter still works."""
        changes = self._changes
        return changes.has_stopped(now) or now - changes.last > DOUBT_AFTER

    def observe(self, grid: float | None, at: float, output: Output) -> None:
        """Take in the latest figure, when it was read, and the present output."""
        now = output.at
        self._outputs.append(output)
        while now - self._outputs[0].at > 2 * LONGEST_GAP + LONGEST_DELAY:
            self._outputs.popleft()
        moved = abs(output.read - self._output_then)
        if grid is not None:
            self._given_at = now
            self._reports.note(at)
            if grid != self._value:
                self._note_change(grid, at, output)
                moved = 0
            # A figure that stays while the output moves says nothing new.
            if moved < SMALL_CHANGE:
                seen = self._output_around(at)
                self._load = Range(grid + seen.least, grid + seen.most)
                self._charge_then = output.charge
            elif abs(grid) < SMALL_CHANGE and not self.is_in_doubt(now):
                # A battery that follows the load holds a working meter at zero.
                change = output.read - self._output_then
                moved = min(moved, abs(change - self._from_battery))
        if moved < PLAIN_CHANGE and self.fault is not MeterFault.FROZEN:
            self._moved_at = None
        elif self._moved_at is None:
            self._moved_at = now
        self.fault = self._fault(now)

    def _note_change(self, grid: float, at: float, output: Output) -> None:
        if self._value is not None and self.fault is None:
            self._learn_delay(grid - self._value, at)
        self._changes.note(at)
        self._value, self._output_then = grid, output.read
        self._moved_at = self.fault = None

    def _fault(self, now: float) -> MeterFault | None:
        # One that may report only changes gets the time to show a change of output.
        grace = LOST_AFTER if self._reports.last == self._changes.last else 0
        if now - self._given_at > LOST_AFTER or self._reports.has_stopped(now - grace):
            return MeterFault.LOST
        slowest = LONGEST_GAP + FIRST_DELAY
        patience = self._changes.pause if self._reports.is_known else slowest
        if self._moved_at is not None and now - self._moved_at > patience:
            return MeterFault.FROZEN
        return None

    def _learn_delay(self, change: float, at: float) -> None:
        """A change of output shows at the meter, turned round, after its delay."""
        if abs(change) < PLAIN_CHANGE:
            return
        since = max(self._changes.last, at - self._changes.period)
        misfit = [
            abs(change + self._read_before(at - d) - self._read_before(since - d))
            for d in range(LONGEST_DELAY + 1)
        ]
        # A change that no delay explains was a load's.
        if min(misfit) < abs(change) / 3:
            known = self._misfit or [0.0] * len(misfit)
            self._misfit = [
                old * EVIDENCE_KEPT + new / abs(change)
                for old, new in zip(known, misfit, strict=True)
            ]

    def _read_before(self, at: float) -> float:
        earlier = (o for o in reversed(self._outputs) if o.at <= at + 0.5)
        return next(earlier, self._outputs[0]).read

    def _output_around(self, at: float) -> Range:
        """Return what the output can have been when a figure was measured."""
        delay = FIRST_DELAY
        if self._misfit:
            good = min(self._misfit) + 0.3
            delay = max(d for d, misfit in enumerate(self._misfit) if misfit <= good)
        found = [
            o.possible for o in self._outputs if at - delay - 1.5 <= o.at <= at + 1
        ]
        found = found or [self._outputs[0].possible]
        return Range(min(r.least for r in found), max(r.most for r in found))
