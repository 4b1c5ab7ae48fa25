"""The values of a device, and the shape of each step that works on them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from ..models.codec import Scalar
from ..polling.poller import Sample
from ..profile.types import Channel
from .rules import Rule

type Value = Scalar | bool | frozenset[str]


@dataclass(slots=True)
class Values:
    """The present values by key: absent if it cannot be read, None if not given."""

    current: dict[str, Value] = field(default_factory=dict)
    changed: set[str] = field(default_factory=set)
    rules: dict[Rule, dict[str, int]] = field(default_factory=dict)
    """How often each rule has withheld or corrected each key's reading."""
    withheld: dict[str, float] = field(default_factory=dict)
    """The latest figure of each key that a rule has left without a value."""
    witnesses: set[str] = field(default_factory=set)
    """The keys that are polled since a doubtful figure had to be judged by them."""

    def put(self, key: str, value: Value) -> None:
        """Set a value, noting whether that is news."""
        if key not in self.current or self.current[key] != value:
            self.current[key] = value
            self.changed.add(key)

    def drop(self, key: str) -> None:
        """Note that a value cannot be read."""
        if key in self.current:
            del self.current[key]
            self.changed.add(key)

    def note(self, rule: Rule, key: str) -> None:
        """Count a reading that is not shown as it came."""
        counts = self.rules.setdefault(rule, {})
        counts[key] = counts.get(key, 0) + 1

    def number(self, key: str) -> float | None:
        """Return a value if it is a number."""
        value = self.current.get(key)
        return value if isinstance(value, int | float) else None


class Stage(Protocol):
    """A step from a sample to values; each sees the work of those before it."""

    channels: list[Channel]
    """The channels that it adds to the profile's."""
    needs: Mapping[str, list[str]]
    """For a key, the other keys that must be read with it."""

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Work one sample into the values."""
