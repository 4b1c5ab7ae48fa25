"""What is stored of a total, and the changes to it that no reading brings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

from .steps import Gap, Reading, Track, clean

# Other integrations round a total to a hundredth of a kilowatt-hour.
ROUNDING = 10


class Shift(NamedTuple):
    """A total was moved on purpose, which is no energy."""

    at: float
    before: float
    after: float


@dataclass(slots=True, kw_only=True)
class Tally:
    """A total, and how it stands to the device's own figure."""

    ANY_SENSOR: ClassVar = "*"

    total: float | None = None
    owed: float = 0
    """What was booked in error; the total holds until it has been made."""
    mark: float = 0
    """The device's own figure at which the total stands."""
    gain: float = 1
    """What a step of that figure is worth; below 1 while its scale is too high."""
    moved_at: float = 0
    seen_at: float = 0
    """When a reading was last on the track."""
    restarts: int = 0
    tracks: list[Track] = field(default_factory=list)
    gap: Gap | None = None
    dip: tuple[float, float] | None = None
    """The first and last figure of a dip."""
    new_hardware: bool = False
    """Whether the next figure is a new start, whatever it is."""
    corrected: bool = False
    """Whether that figure is also the right total."""
    shown_as: str | None = None
    """The sensor whose statistic it agrees with."""
    shifts: list[Shift] = field(default_factory=list)
    """Those that are yet to be taken out of that statistic."""
    shifted_at: float = 0

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore a stored total; readings that waited for others start anew."""
        moved_at = float(data["moved_at"])
        return cls(
            total=None if data["total"] is None else data["total"] + 0,
            owed=data.get("owed", 0) + 0,
            mark=data["mark"] + 0,
            gain=data.get("gain", 1) + 0,
            moved_at=moved_at,
            seen_at=float(data.get("seen_at", moved_at)),
            restarts=int(data.get("restarts", 0)),
            tracks=[
                Track(float(mark), float(energy), *map(float, rest or [moved_at]))
                for mark, energy, *rest in data["tracks"]
            ],
            gap=Gap(*map(float, gap)) if (gap := data.get("gap")) else None,
            dip=(float(dip[0]), float(dip[1])) if (dip := data.get("dip")) else None,
            new_hardware=bool(data["new_hardware"]),
            corrected=bool(data.get("corrected")),
            shown_as=data.get("shown_as", cls.ANY_SENSOR),
            shifts=[Shift(*map(float, shift)) for shift in data.get("shifts", ())],
            shifted_at=float(data.get("shifted_at", 0)),
        )

    @property
    def energy(self) -> float:
        """Return the total, less what was booked in error."""
        return (self.total or 0) - self.owed

    @property
    def offset(self) -> float:
        """Return how far the total stands above the device's own figure."""
        return 0 if self.total is None else clean(self.energy - self.mark)

    def is_later_than(self, other: Tally) -> bool:
        """Tell which of two copies is the later: between shifts, a total only grows."""
        return (self.shifted_at, self.total or 0) > (other.shifted_at, other.total or 0)

    def book(self, energy: float) -> None:
        """Add energy; what is taken away is made up for before the total moves on."""
        counted = clean(self.energy + energy)
        self.total = max(self.total or 0, counted)
        self.owed = clean(self.total - counted)

    def follow(self, value: float, *, same_parts: bool) -> None:
        """Take in a sum of guarded totals; a part that comes or goes is no energy."""
        if self.total is None:
            self.total = value
        elif same_parts and value > self.mark:
            self.book(value - self.mark)
        self.mark, self.new_hardware = value, False

    def resume(self, end: Track, reading: Reading) -> bool:
        """Go on from where another total ended; tell whether the figure follows from it."""
        if self.total is None:
            self.total, self.mark, self.tracks = end.energy, end.mark, [end]
            self.new_hardware = True
            return True
        step = reading.distance(end.mark, self.mark)
        self.total, self.owed = end.energy, 0
        if follows := step >= -ROUNDING and reading.allows(max(step, 0), end.at):
            self.book(step)
        elif self.gain == 1:
            self.tracks = [end]
        return follows

    def move_to(self, total: float, at: float) -> None:
        """Move the total on purpose."""
        if self.total is not None and total != self.total:
            if self.shown_as:
                self.shifts.append(Shift(at, self.total, clean(total)))
            self.total, self.owed, self.shifted_at = clean(total), 0, at

    def drop_offset(self, at: float) -> None:
        """Show the device's own figure, and trust it."""
        if self.new_hardware:
            # The mark is still the old hardware's, so the next figure does it.
            self.corrected = True
            return
        self.move_to(self.mark, at)
        self.gain, self.tracks = 1, []
