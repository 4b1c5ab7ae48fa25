"""A lifetime total that never falls, never invents energy and never sticks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

# Nameplates understate: DC sides and overload can reach twice the AC rating.
RATING_MARGIN = 2.0
# Assumed of a device that states no rating and shows no higher power.
UNRATED_POWER = 250_000.0
# Some counters move in whole kilowatt-hours, whatever their scale factor says.
COARSEST_STEP = 1000.0
# No one device has made a petawatt-hour; such a figure is uninitialised history.
MAX_TOTAL = 1e15
# A step that takes longer than this to make is confirmed by a later poll (seconds).
CONFIRM_AT_ONCE = 900
LEVEL_READINGS = 3
# Enough to find the way back after a few false levels in a row.
TRACKS_KEPT = 4


class Reading(NamedTuple):
    """A counter's value, with what is known of how it can move."""

    value: float | None
    at: float
    """Seconds, on a clock that runs on while Home Assistant does not."""
    rated_power: float = UNRATED_POWER
    resolution: float = 1
    rollover: float | None = None


@dataclass(slots=True, kw_only=True)
class Counter:
    """The state of one total. Every field is plain data, to be stored."""

    total: float | None = None
    mark: float = 0
    """The device's own figure at which the total stands."""
    moved_at: float = 0
    read_at: float = 0
    pending: float | None = None
    """A reading that the next one has to confirm."""
    hurry: bool = False
    """Whether that next one may be made at once."""
    level: list[float] = field(default_factory=list)
    """The latest readings in a row that agree with each other, but not with `mark`."""
    tracks: list[list[float]] = field(default_factory=list)
    """The mark and total at which each earlier level was left."""
    new_hardware: bool = False

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore a stored counter; readings that waited for others start anew."""
        return cls(
            total=None if data["total"] is None else data["total"] + 0,
            mark=data["mark"] + 0,
            moved_at=float(data["moved_at"]),
            tracks=[[float(mark), float(total)] for mark, total in data["tracks"]],
            new_hardware=bool(data["new_hardware"]),
        )

    @property
    def offset(self) -> float:
        """Return how far the total stands above the device's own figure."""
        return 0 if self.total is None else _clean(self.total - self.mark)

    def rebase(self) -> None:
        """Carry on from the present total, whatever the new hardware has counted."""
        self.new_hardware = True
        self.pending, self.level, self.tracks = None, [], []

    def feed(self, reading: Reading) -> None:
        """Take in one reading."""
        value = reading.value
        if value is None or not 0 < value < MAX_TOTAL:
            self.level = []
            return
        if self.total is None or self.new_hardware:
            self._start(value, reading)
        else:
            step = self._step(value, reading)
            track = self._earlier_track(self.total, value, reading, step)
            if step is not None and track is None:
                self._advance(self.total, value, step, reading)
            else:
                self._stray(self.total, value, reading, track)
        # A glitch outlasts two reads in a row, so a large step waits for the next poll.
        recently = max(self.read_at, reading.at - CONFIRM_AT_ONCE)
        self.hurry = self.pending is not None and (
            self.total is None
            or self.new_hardware
            or _distance(self.mark, value, reading) <= _allowance(reading, recently)
        )
        self.read_at = reading.at

    def follow(self, value: float, *, same_parts: bool) -> None:
        """Take in a sum of guarded totals; a part that comes or goes is no energy."""
        if self.total is None:
            self.total = value
        elif same_parts and value > self.mark:
            self.total = _clean(self.total + value - self.mark)
        self.mark = value

    def _start(self, value: float, reading: Reading) -> None:
        first, self.pending = self.pending, value
        if first is None or not 0 <= value - first <= _allowance(reading, self.read_at):
            return
        self.total = first if self.total is None else self.total
        self.mark, self.moved_at, self.new_hardware = first, self.read_at, False
        self.pending = value if value > first else None

    def _step(self, value: float, reading: Reading) -> float | None:
        """Return the energy since the mark, if the device can have made it."""
        step = _distance(self.mark, value, reading)
        return step if 0 <= step <= _allowance(reading, self.moved_at) else None

    def _advance(self, total: float, value: float, step: float, at: Reading) -> None:
        """Book the previous reading if this one is no lower: one alone may be wrong."""
        if (first := self.pending) is not None:
            confirmed = self._step(first, at)
            if confirmed and confirmed <= step:
                self.total = _clean(total + confirmed)
                self.mark, self.moved_at = first, self.read_at
        self.pending, self.level = None if value == self.mark else value, []

    def _stray(
        self, total: float, value: float, reading: Reading, track: list[float] | None
    ) -> None:
        """Hold a reading that is off the track, until it proves to be a new level."""
        self.pending = None
        if track is None and _is_dip(self.mark - value, self.mark, reading):
            self.level = []
            return
        step = _distance(self.level[-1], value, reading) if self.level else 0
        if not 0 <= step <= _allowance(reading, self.read_at):
            self.level = []
        self.level.append(value)
        if len(self.level) < LEVEL_READINGS:
            return
        if track is None:
            self.tracks = [*self.tracks, [self.mark, total]][-TRACKS_KEPT:]
            self.mark = self.level[0]
        else:
            del self.tracks[self.tracks.index(track) :]
            self.mark = _clean(track[0] + total - track[1])
        self.pending, self.level = self.level[-2], []
        self.feed(reading)

    def _earlier_track(
        self, total: float, value: float, reading: Reading, present: float | None
    ) -> list[float] | None:
        """Find an earlier level on which a reading is a smaller step than on this one."""
        for track in self.tracks:
            moved = _distance(track[0], value, reading)
            step = moved - (total - track[1])
            if (
                moved >= 0
                and (present is None or abs(step) < present)
                and (
                    0 <= step <= _allowance(reading, self.moved_at)
                    or _is_dip(-step, value, reading)
                )
            ):
                return track
        return None


def _distance(mark: float, value: float, reading: Reading) -> float:
    """Return how far a counter has gone, also by way of a rollover."""
    if reading.rollover and mark - value > reading.rollover / 2:
        return value - mark + reading.rollover
    return value - mark


def _allowance(reading: Reading, since: float) -> float:
    hours = max(reading.at - since, 0) / 3600
    slack = max(COARSEST_STEP, 2 * reading.resolution)
    return RATING_MARGIN * reading.rated_power * hours + slack


def _is_dip(fall: float, mark: float, reading: Reading) -> bool:
    return 0 < fall < min(mark / 10, 24 * reading.rated_power)


def _clean(value: float) -> float:
    """Remove the binary noise that sums of decimals bring."""
    return round(value, 7)
