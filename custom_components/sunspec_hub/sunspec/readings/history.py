"""What has been learned from a device's values, and must outlive a restart."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from .counters import Counter
from .inputs.record import Record, restore_records, store_records


@dataclass(slots=True, kw_only=True)
class History:
    """Everything is by channel key, so that it survives a change of hardware."""

    seen: set[str] = field(default_factory=set)
    """The values that have had a reading, and so have an entity."""
    alive: set[str] = field(default_factory=set)
    """The sources that have given one."""
    percent: dict[str, bool] = field(default_factory=dict)
    """Whether a device's power factor is a percentage, once it has shown."""
    decades: dict[str, int] = field(default_factory=dict)
    """By how many powers of ten a power is sent too high."""
    counters: dict[str, Counter] = field(default_factory=dict)
    summed: dict[str, list[str]] = field(default_factory=dict)
    """The parts that each sum of totals was last made of."""
    uncounted: set[str] = field(default_factory=set)
    """The totals that are missing although their part has had power."""
    alarms: dict[str, list[str]] = field(default_factory=dict)
    peaks: dict[str, float] = field(default_factory=dict)
    """The median string current of each combiner on a good day."""
    weak: dict[str, bool] = field(default_factory=dict)
    """For each input known to be wired, whether it underperforms."""
    inputs: dict[str, Record] = field(default_factory=dict)
    """How the strings or modules of each device usually compare."""

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return {
            name: sorted(value) if isinstance(value, set) else value
            for name, value in asdict(replace(self, inputs={})).items()
        } | {"inputs": store_records(self.inputs)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(
            seen=set(data["seen"]),
            alive=set(data["alive"]),
            percent=dict(data["percent"]),
            decades={key: int(n) for key, n in data.get("decades", {}).items()},
            counters={
                key: Counter.from_dict(state) for key, state in data["counters"].items()
            },
            summed={key: list(parts) for key, parts in data["summed"].items()},
            uncounted=set(data["uncounted"]),
            alarms={key: list(flags) for key, flags in data["alarms"].items()},
            peaks={key: float(peak) for key, peak in data["peaks"].items()},
            weak=dict(data["weak"]),
            inputs=restore_records(data.get("inputs", {})),
        )
