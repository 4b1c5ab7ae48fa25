"""A lifetime total that never falls, never invents energy and never sticks."""

from dataclasses import dataclass

from .rules import Rule
from .steps import COARSEST_STEP, HOUR, Gap, Level, Reading, Track, clean
from .tally import Tally
from .tracks import gain_at, keep, reaches, way_back

# No one device has made a petawatt-hour; such a figure is uninitialised history.
MAX_TOTAL = 1e15
# A step that takes longer than this to make is confirmed by a later poll (seconds).
CONFIRM_AT_ONCE = 900
LEVEL_READINGS = 3
# One restart can be a repair; a second shows that the counter is built that way.
RESTARTS_BY_DESIGN = 2
# False zeros last minutes, and the shortest summer night longer than this.
NIGHT = 4 * HOUR
# Enough energy for even a coarse counter to show its scale (Wh).
SCALE_EVIDENCE = 5 * COARSEST_STEP


@dataclass(slots=True, kw_only=True)
class Counter(Tally):
    """The guard of a total. The fields that it adds are not restored."""

    read_at: float = 0
    pending: float | None = None
    """A reading that the next one has to confirm."""
    hurry: bool = False
    """Whether that next one may be made at once."""
    level: Level | None = None
    void: tuple[float, float] | None = None
    """The first and last time that it read nothing, since it was on the track."""
    expected: float = 0
    """What the power says was made, while the gain is below 1."""

    def feed(self, reading: Reading) -> Rule | None:
        """Take in one reading; return the rule, if any, that kept it from being booked."""
        value, rule = reading.value, None
        if self.restarts >= RESTARTS_BY_DESIGN:
            reading = reading._replace(restarts=True)
        if value is None or not 0 < value < MAX_TOTAL:
            self.level = None
            self.void = (self.void[0] if self.void else reading.at, reading.at)
            return None if self.total is None else Rule.COUNTER_VOID
        if starting := self.total is None or self.new_hardware:
            self._start(value, reading)
        else:
            self._check_gain(reading)
            rule = self._judge(value, reading)
        # A glitch outlasts two reads in a row, so a large step waits for the next poll.
        recently = max(self.read_at, reading.at - CONFIRM_AT_ONCE)
        self.hurry = self.pending is not None and (
            starting or reading.allows(self._step(value, reading), recently)
        )
        self.read_at = reading.at
        return rule

    def rebase(self) -> None:
        """Carry on from the present total, whatever the new hardware has counted."""
        self.new_hardware, self.gap = True, None
        self.pending, self.level, self.tracks, self.gain = None, None, [], 1

    def correct(self, factor: float | None, at: float, *, restarts: bool) -> None:
        """Show the right figure, now that it is read at another scale or place."""
        if factor is None or self.new_hardware:
            self.rebase()
            self.corrected = True
            return
        # The total of a counter that restarts is all that there is of its past.
        restarts = restarts or self.restarts >= RESTARTS_BY_DESIGN
        self.mark, self.gap = clean(self.mark * factor), None
        self.move_to(self.energy * factor if restarts else self.mark, at)
        self.pending, self.level, self.tracks, self.gain = None, None, [], 1

    def _step(self, value: float, reading: Reading) -> float:
        return reading.distance(self.mark, value) * self.gain

    def _start(self, value: float, reading: Reading) -> None:
        first, self.pending = self.pending, value
        if first is None or not reading.allows(value - first, self.read_at):
            return
        self.total = first if self.total is None else self.total
        self.mark, self.moved_at, self.new_hardware = first, self.read_at, False
        self.pending = value if value > first else None
        self.seen_at, self.void = reading.at, None
        if self.corrected:
            self.drop_offset(reading.at)
            self.corrected = False
        elif self.tracks:
            self.resume(self.tracks.pop(), reading)

    def _judge(self, value: float, reading: Reading) -> Rule | None:
        """Put a reading where it is the smallest step: here, on a new level or an old."""
        step = self._step(value, reading)
        here = Track(self.mark, self.energy, self.moved_at, self.gain)
        plausible = reaches(here, self.gap, value, reading)
        track = way_back(self.tracks, here, self.gap, value, reading)
        if level := self.level:
            restarting = level.from_zero and 0 <= value - level.last < step
        else:
            restarting = step > 0 and self._restarted_overnight(value, reading)
        if plausible and track is None and not restarting:
            if self.dip and self.mark - self.dip[0] > COARSEST_STEP:
                self._note_gap(reading)
                # One that passed its mark step by step may yet make up what it fell.
                if reading.allows(value - self.dip[1], self.read_at):
                    self.tracks = keep(self.tracks, here)
            self._advance(value, step, reading)
            return None
        self.pending = None
        return self._stray(value, reading, here, track)

    def _advance(self, value: float, step: float, reading: Reading) -> None:
        """Book the previous reading if this one is no lower: one alone may be wrong."""
        if (first := self.pending) is not None and (
            0 < (confirmed := self._step(first, reading)) <= step
        ):
            if not reading.allows(confirmed, reading.at - CONFIRM_AT_ONCE):
                self._note_gap(reading)
            self.book(confirmed)
            self.mark, self.moved_at = first, self.read_at
        self.pending = None if value == self.mark else value
        self.level, self.void, self.dip, self.seen_at = None, None, None, reading.at

    def _note_gap(self, reading: Reading) -> None:
        if self.gap is None or not self.gap.is_open(reading):
            self.gap = Gap(self.mark, self.moved_at, reading.at)

    def _stray(
        self, value: float, reading: Reading, here: Track, track: Track | None
    ) -> Rule:
        """Hold a reading that is off the track, until it proves to be a new level."""
        level = self.level
        if level and reading.allows(reading.distance(level.last, value), self.read_at):
            level.previous, level.last = level.last, value
            level.readings += 1
        else:
            level = self.level = Level(
                first=value,
                previous=value,
                last=value,
                since=reading.at,
                from_zero=self._restarted(value, reading),
            )
        if track is None and not level.from_zero and self._is_dip(value, reading):
            self.level, self.dip = None, (self.dip[0] if self.dip else value, value)
            return Rule.COUNTER_DIP
        # A wrong figure can stand for minutes, and a restart books all of it.
        stands = (
            level.last == level.first and reading.at - level.since < CONFIRM_AT_ONCE
        )
        if level.readings < LEVEL_READINGS or (
            level.from_zero and stands and not track
        ):
            return Rule.COUNTER_OFF_TRACK
        if track is not None:
            rule = self._return(track, level, reading)
        elif level.from_zero:
            rule = self._restart(here, reading)
        else:
            rule = self._change_level(here, level)
        self.pending = level.previous
        self._advance(value, self._step(value, reading), reading)
        return rule

    def _return(self, track: Track, level: Level, reading: Reading) -> Rule:
        del self.tracks[self.tracks.index(track) :]
        # A gap that led up to this track reaches further back, and so allows more.
        gap = self.gap
        if gap and gap.since < track.at and gap.explains(track, track.mark, reading):
            self.gap = gap._replace(ended=reading.at)
        else:
            self.gap = Gap(track.mark, track.at, reading.at)
        moved = reading.distance(track.mark, level.previous) * track.gain
        self.book(track.energy + moved - self.energy)
        self.mark, self.gain, self.moved_at = level.previous, track.gain, self.read_at
        self.restarts = max(self.restarts - bool(track.restarted_at), 0)
        return Rule.COUNTER_RETURN

    def _restart(self, here: Track, reading: Reading) -> Rule:
        if reading.restarts:
            self.tracks = []
        if not (reading.restarts and self._void_overnight):
            self.tracks = keep(self.tracks, here._replace(restarted_at=reading.at))
        self.mark, self.gain, self.gap = 0, 1, None
        self.restarts += 1
        return Rule.COUNTER_RESTART

    def _change_level(self, here: Track, level: Level) -> Rule:
        """Follow from the new level; if it is an old one times ten, so are its steps."""
        proportion = level.first / here.mark if here.mark else 0
        self.tracks = keep(self.tracks, here._replace(proportion=proportion))
        self.mark, self.expected = level.first, 0
        self.gain = gain_at(self.tracks, level.first)
        return Rule.COUNTER_NEW_LEVEL if self.gain == 1 else Rule.COUNTER_SCALED

    def _check_gain(self, reading: Reading) -> None:
        """Take a higher scale for a correction if the power says that more is made."""
        if self.gain == 1 or reading.at - self.read_at > CONFIRM_AT_ONCE:
            return
        self.expected += reading.power * (reading.at - self.read_at) / HOUR
        booked = self.energy - self.tracks[-1].energy
        # The two scales are at least a factor of ten apart, and three lies between.
        if self.expected > max(SCALE_EVIDENCE, 3 * booked):
            self.book(min(booked / self.gain, self.expected) - booked)
            self.gain = 1

    @property
    def _void_overnight(self) -> bool:
        return self.void is not None and self.void[1] - self.void[0] >= NIGHT

    def _restarted_overnight(self, value: float, reading: Reading) -> bool:
        """After a dark day, the next one's first figure can be the higher."""
        return (
            self.void is not None
            and self._void_overnight
            and reading.restarts
            # A counter that was only away goes on from its old figure, not to book twice.
            and self.mark <= min(value / 2, COARSEST_STEP)
            and reading.at - self.void[1] <= CONFIRM_AT_ONCE
            and reading.allows(value, self.void[1])
        )

    def _restarted(self, value: float, reading: Reading) -> bool:
        """Tell whether the counter can have gone to zero, and up to this figure."""
        if self._restarted_overnight(value, reading):
            return True
        if reading.distance(self.mark, value) >= 0:
            return False
        # Moments after the old figure, a fall to more than half is a wrong figure.
        lately = reading.at - self.seen_at <= CONFIRM_AT_ONCE
        if reading.restarts:
            share = 0.5 if lately else 0.99
            return value < share * self.mark and reading.allows(value, self.seen_at)
        polled_at = max(self.read_at, *(self.void or ()), reading.at - CONFIRM_AT_ONCE)
        daily = (self.mark if self.restarts else self.energy) <= reading.full_day
        return (
            (self.void is not None or daily)
            and value < (0.5 if lately else 0.9) * self.mark
            and reading.allows(value, polled_at)
        )

    def _is_dip(self, value: float, reading: Reading) -> bool:
        deepest = self.mark / (2 if reading.restarts else 10)
        return 0 < self.mark - value < min(deepest, reading.full_day)
