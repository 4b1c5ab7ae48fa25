"""Gather each component's alarms into one set, and report what comes and goes."""

from collections.abc import Mapping
from typing import NamedTuple

from ..polling.poller import Sample
from ..profile.types import PARTS, Channel, Profile, Role
from .history import History
from .stage import Values

PROBLEM = "Problem"
FAULT = "fault"
OTHER = "other"
_FAULT_STATES = frozenset({"fault", "error"})


class Alarm(NamedTuple):
    """A flag that was raised or cleared."""

    component: str
    flag: str
    raised: bool
    parts: tuple[str, ...]
    """The component's modules or strings that have, or had, the same flag."""


def flags_of(channel: Channel, value: int, *, as_written: bool = False) -> list[str]:
    """Name the bits that are set."""
    names = {**channel.symbols, **channel.names} if as_written else channel.symbols
    return [
        names.get(bit, f"bit_{bit}")
        for bit in range(value.bit_length())
        if value >> bit & 1
    ]


class Alarms:
    """The stage for problems."""

    def __init__(self, profile: Profile, history: History) -> None:
        """Prepare."""
        self.news: list[Alarm] = []
        self._history = history
        self._sources: dict[str, list[str]] = {}
        for channel in profile.channels:
            if (
                channel.role is Role.ALARMS
                or channel.faults
                or (
                    channel.tag == "OperatingState"
                    and _FAULT_STATES & set(channel.symbols.values())
                )
            ):
                self._sources.setdefault(channel.component, []).append(channel.key)
        self._parts: dict[str | None, list[str]] = {}
        for part in profile.components:
            if part.kind in PARTS and part.id in self._sources:
                self._parts.setdefault(part.parent, []).append(part.id)
        # MPPT modules, and a battery that is listed as two of them, have a summary.
        by_block = {c.block: c for c in profile.channels if c.tag == "ModuleEvents"}
        self._summaries = {
            channel.component: summary.key
            for channel in profile.channels
            if channel.role is Role.ALARMS
            and (summary := by_block.get(channel.block))
            and summary.component != channel.component
        }
        self._inputs = {
            component: {*keys, self._summaries.get(component, keys[0])}
            for component, keys in self._sources.items()
        }
        self.channels = [
            Channel(component=component, tag=PROBLEM, role=Role.PROBLEM, label=PROBLEM)
            for component in self._sources
        ]
        self.needs: Mapping[str, list[str]] = {
            f"{component}_{PROBLEM}": [
                *inputs,
                *(f"{part}_{PROBLEM}" for part in self._parts.get(component, ())),
            ]
            for component, inputs in self._inputs.items()
        }

    def troubled_parts(self, component: str) -> list[str]:
        """Return the parts of a component that have a flag raised."""
        return [part for part in self._parts.get(component, ()) if self._active(part)]

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Bring up to date each component whose alarms or state changed."""
        touched = [
            component
            for component, inputs in self._inputs.items()
            if not inputs.isdisjoint(values.changed)
        ]
        if not touched:
            return
        before = {component: self._active(component) for component in touched}
        # What is already raised when a device is first seen is no news.
        known = [
            component
            for component in touched
            if any(key in self._history.alarms for key in self._sources[component])
        ]
        for component in touched:
            self._remember(component, sample, values)
            self._publish(component, values)
        for parent, parts in self._parts.items():
            if any(p in before and before[p] != self._active(p) for p in parts):
                values.changed.add(f"{parent}_{PROBLEM}")
        for component in known:
            active = self._active(component)
            for flag in sorted(active ^ before[component]):
                parts = [
                    part
                    for part in self._parts.get(component, ())
                    if flag in self._active(part) or flag in before.get(part, ())
                ]
                self.news.append(Alarm(component, flag, flag in active, tuple(parts)))

    def _active(self, component: str) -> frozenset[str]:
        """A source that gives nothing just now keeps its last flags."""
        remembered = self._history.alarms
        return frozenset(
            flag for key in self._sources[component] for flag in remembered.get(key, ())
        )

    def _remember(self, component: str, sample: Sample, values: Values) -> None:
        for key in self._sources[component]:
            value = values.current.get(key)
            if key not in sample.decoded or not isinstance(value, int):
                continue
            channel = sample.decoded[key].channel
            if channel.role is Role.ALARMS:
                named = channel.symbols.values()
                flags = {f if f in named else OTHER for f in flags_of(channel, value)}
            elif value in channel.faults:
                flags = {channel.symbols[value]}
            else:
                flags = (
                    {FAULT} if channel.symbols.get(value) in _FAULT_STATES else set()
                )
            self._history.alarms[key] = sorted(flags)

    def _publish(self, component: str, values: Values) -> None:
        key = f"{component}_{PROBLEM}"
        summary = self._summaries.get(component)
        if any(values.number(k) is not None for k in self._sources[component]):
            values.put(key, self._active(component))
        elif summary and values.number(summary) == 0:
            # The inverter's summary is the OR of all its modules' events.
            values.put(key, frozenset())
        elif any(k in values.current for k in self._sources[component]):
            values.put(key, None)
        else:
            values.drop(key)
