"""An energy total that follows the steps of several counters, never their levels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(slots=True)
class Tally:
    """Watt-hours since the site was made."""

    total: float = 0.0
    ahead: float = 0.0
    """How far the total ran ahead, as when the sun's counter is read before the export's."""
    marks: dict[str, float] = field(default_factory=dict)
    """Where each counter last stood."""

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        marks = {name: float(mark) for name, mark in data["marks"].items()}
        return cls(float(data["total"]), float(data["ahead"]), marks)

    def count(self, counters: Mapping[str, tuple[float | None, int]]) -> None:
        """Book each counter's rise with its sign; one that reads None keeps its mark."""
        marks, step = {}, 0.0
        for name, (value, sign) in counters.items():
            if value is not None:
                step += sign * max(value - self.marks.get(name, value), 0)
                marks[name] = value
            elif name in self.marks:
                marks[name] = self.marks[name]
        self.add(step)
        if marks.keys() != self.marks.keys():
            # What was exported by a unit that was not counted would be owed for ever.
            self.ahead = 0.0
        self.marks = marks

    def add(self, energy: float) -> None:
        """Book some energy; the total waits rather than falls."""
        self.total += max(energy - self.ahead, 0)
        self.ahead = max(self.ahead - energy, 0)
