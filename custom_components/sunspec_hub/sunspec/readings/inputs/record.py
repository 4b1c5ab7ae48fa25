"""What has been learned about the inputs of one device, in a form small enough to save."""

from base64 import b64decode, b64encode
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
import logging
import struct
from typing import Any, NamedTuple, Self
import zlib

_LOGGER = logging.getLogger(__name__)

HALF_HOUR = 1800
# Half hours are counted in UTC, so that summer time does not move the shade.
SLOTS = 48
# A level is one byte: this for the strongest input, and ABSENT for no reading.
FULL, ABSENT = 250, 255
_HEAD = struct.Struct("<If")
_DAMAGED = (
    AttributeError,
    LookupError,
    TypeError,
    ValueError,
    struct.error,
    zlib.error,
)


class Row(NamedTuple):
    """The mean levels of the inputs over a half hour, or their sums over a day."""

    at: int
    """When it began, in half hours since 1970."""
    top: float
    """The strongest input, in amperes or watts."""
    levels: bytearray

    def level(self, column: int) -> float | None:
        """Return one input's level in amperes or watts."""
        byte = self.levels[column]
        return None if byte == ABSENT else byte * self.top / FULL


@dataclass(slots=True, kw_only=True)
class Input:
    """Where one input stands."""

    column: int
    """Its place in each row."""
    days: int = 0
    """The days that it has been learned for."""
    sound_today: bool = False
    """Whether it has been free of alarm at some time today."""
    new: bool = False
    """Whether it has only just come alive, among siblings that are long known."""
    against: int = 0
    """The half hours that speak against its present verdict."""
    dead: int = 0
    """The half hours in a row in which it gave next to nothing."""
    since: int | None = None
    """The half hour from which it has been under suspicion."""
    share: float = 1
    """Its last share of its siblings' median."""
    par: float = 1
    """The share of that median which the owner has accepted as normal."""

    def drop_evidence(self) -> None:
        """Start counting anew."""
        self.against, self.dead, self.since = 0, 0, None

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form, without what is as it began."""
        fresh = asdict(Input(column=-1))
        return {
            key: value for key, value in asdict(self).items() if value != fresh[key]
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        if not all(isinstance(value, int | float) for value in data.values()):
            raise ValueError("not a number")
        return cls(**data)


@dataclass(slots=True, kw_only=True)
class Record:
    """The recent past of a device's inputs."""

    inputs: dict[str, Input] = field(default_factory=dict)
    slots: dict[int, list[Row]] = field(default_factory=dict)
    """For each half hour of the day, its last rows in good light, oldest first."""
    days: list[Row] = field(default_factory=list)
    day_began: int = 0
    peak: float = 0
    """The strongest input on a good day."""

    def input(self, name: str) -> Input:
        """Return an input, giving it a column if it has none."""
        if name not in self.inputs:
            self.inputs[name] = Input(column=len(self.inputs))
            for row in (*self.half_hours(), *self.days):
                row.levels.append(ABSENT)
        return self.inputs[name]

    def row(self, at: int, levels: Mapping[str, float]) -> Row:
        """Make a row of some levels, of which one at least is above zero."""
        top = max(levels.values())
        packed = bytearray(
            round(FULL * levels[name] / top) if name in levels else ABSENT
            for name in self.inputs
        )
        # Rounded as it will be stored, so that a restart changes nothing.
        return Row(at, _HEAD.unpack(_HEAD.pack(at, top))[1], packed)

    def half_hours(self, since: int = 0) -> Iterator[Row]:
        """Yield the rows of all slots, from a half hour on."""
        return (row for rows in self.slots.values() for row in rows if row.at >= since)

    def erase(self, name: str, since: int = 0) -> None:
        """Take back what was learned about an input from a half hour on."""
        column = self.inputs[name].column
        for row in (*self.half_hours(), *self.days):
            if row.at >= since:
                row.levels[column] = ABSENT

    def rescale(self, name: str, factor: float, days: int) -> None:
        """Multiply an input's levels in all half hours, and in the last days."""
        ranges = [(rows, 0) for rows in self.slots.values()]
        for rows, first in (*ranges, (self.days, max(len(self.days) - days, 0))):
            for index, row in enumerate(rows[first:], first):
                levels = {
                    other: level * (factor if other == name else 1)
                    for other, state in self.inputs.items()
                    if (level := row.level(state.column)) is not None
                }
                if any(levels.values()):
                    rows[index] = self.row(row.at, levels)

    def forget(self, name: str) -> Input:
        """Treat an input as never seen, and return it."""
        self.erase(name)
        self.inputs[name] = Input(column=self.inputs[name].column)
        return self.inputs[name]

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            "inputs": {name: state.as_dict() for name, state in self.inputs.items()},
            "half_hours": _pack(list(self.half_hours())),
            "days": _pack(self.days),
            "day_began": self.day_began,
            "peak": self.peak,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        inputs = {
            name: Input.from_dict(state) for name, state in data["inputs"].items()
        }
        inputs = dict(sorted(inputs.items(), key=lambda item: item[1].column))
        if [state.column for state in inputs.values()] != list(range(len(inputs))):
            raise ValueError("a column is missing")
        slots: dict[int, list[Row]] = {}
        for row in _unpack(data["half_hours"], len(inputs)):
            slots.setdefault(row.at % SLOTS, []).append(row)
        return cls(
            inputs=inputs,
            slots=slots,
            days=_unpack(data["days"], len(inputs)),
            day_began=int(data["day_began"]),
            peak=float(data["peak"]),
        )


def store_records(records: Mapping[str, Record]) -> dict[str, Any]:
    """Return the JSON form of the records that hold anything."""
    return {key: record.as_dict() for key, record in records.items() if record.inputs}


def restore_records(data: Mapping[str, Any]) -> dict[str, Record]:
    """Restore what can be: a record is learned again, unlike the totals beside it."""
    records = {}
    for key, stored in data.items():
        try:
            records[key] = Record.from_dict(stored)
        except _DAMAGED as err:
            _LOGGER.warning("Learning the inputs of %s anew: %r", key, err)
    return records


def _pack(rows: list[Row]) -> str:
    packed = b"".join(_HEAD.pack(row.at, row.top) + row.levels for row in rows)
    return b64encode(zlib.compress(packed)).decode()


def _unpack(text: str, columns: int) -> list[Row]:
    packed = zlib.decompress(b64decode(text))
    rows = struct.iter_unpack(f"{_HEAD.format}{columns}s", packed)
    return [Row(at, top, bytearray(levels)) for at, top, levels in rows]
