"""Group a profile's strings and MPPT modules, and show the verdicts as values."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...polling.poller import Sample
from ...profile.types import Channel, Kind, Profile, Role
from ..history import History
from ..stage import Values
from .median import Median
from .record import Record
from .siblings import MIN_SIBLINGS, Siblings

RELATIVE = "RelativeCurrent"
WEAK = "Underperforming"
# Strings share one voltage. Modules each have their own, so their power is compared.
_LEVELS = {Kind.STRING: "DCCurrent", Kind.MPPT: "DCPower"}
_THROTTLED = "throttled"


class _Group(NamedTuple):
    """The inputs of one kind on one device."""

    device: str
    kind: Kind
    keys: dict[str, str]
    """The key of each input's level."""
    states: list[str]
    """The keys of the states that can say that they are throttled."""
    owners: set[str]
    """The components that they are throttled with."""
    shown: list[tuple[str, str, str, str]]
    """Each input, with the keys of its level, its verdict and its share."""

    @property
    def id(self) -> str:
        return f"{self.device} {self.kind}"


class Inputs:
    """The stage for weak inputs."""

    def __init__(self, profile: Profile, history: History, threshold: float) -> None:
        """Prepare; `threshold` is the percentage below which an input is weak."""
        self._history = history
        self._threshold = threshold
        self._groups = list(_groups(profile))
        self._siblings = {group.id: self._follow(group) for group in self._groups}
        self._throttled: set[str] = set()
        self.channels: list[Channel] = []
        needs: dict[str, list[str]] = {}
        for group in self._groups:
            # Every input needs all its siblings, by way of one name for them all.
            needs[group.id] = [*group.keys.values(), *group.states]
            for channel in _channels(group):
                self.channels.append(channel)
                needs[channel.key] = [group.id]
        self.needs: Mapping[str, list[str]] = needs
        self._shown = frozenset(channel.key for channel in self.channels)

    def are_among(self, keys: frozenset[str]) -> bool:
        """Tell whether any of these keys is a verdict or a share."""
        return not self._shown.isdisjoint(keys)

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Judge the inputs of each device that was read."""
        current = values.current
        for group in self._groups:
            if sample.asked.isdisjoint(group.keys.values()):
                continue
            levels = {
                name: level
                for name, key in group.keys.items()
                if isinstance(level := current.get(key), (float, int))
            }
            siblings = self._siblings[group.id]
            siblings.update(levels, now)
            if self._is_throttled(group, sample, values):
                siblings.hold(now)
            self._publish(group, values)

    def hold(self, inverter: str, now: float) -> None:
        """Judge none of an inverter's inputs for a while: a limit cuts its output."""
        for group in self._groups:
            if inverter in group.owners:
                self._siblings[group.id].hold(now)

    def accept(self, device: str, values: Values) -> None:
        """Take the present state of a device's inputs as normal."""
        for group in self._groups:
            if group.device == device:
                self._siblings[group.id].accept()
                self._publish(group, values)

    def interrupt(self) -> None:
        """Start all waits anew: time that was not watched proves nothing."""
        for siblings in self._siblings.values():
            siblings.interrupt()

    def start_anew(self, components: set[str]) -> None:
        """Forget the inputs of replaced devices, which may be wired another way."""
        for group in self._groups:
            if group.device in components:
                self._history.peaks.pop(group.device, None)
                self._history.inputs.pop(group.id, None)
                for name in group.keys:
                    self._history.weak.pop(name, None)
                self._siblings[group.id] = self._follow(group)

    def _follow(self, group: _Group) -> Siblings:
        history = self._history
        record = history.inputs.setdefault(group.id, Record())
        for name in group.keys:
            if name in history.weak:
                record.input(name)
        alike = group.kind is Kind.STRING
        median = Median(group.device, history.peaks) if alike else None
        return Siblings(record, history.weak, self._threshold, median)

    def _is_throttled(self, group: _Group, sample: Sample, values: Values) -> bool:
        for key in group.states:
            state = values.current.get(key)
            if not isinstance(state, int):
                self._throttled.discard(key)
            elif decoded := sample.decoded.get(key):
                if decoded.channel.symbols.get(state) == _THROTTLED:
                    self._throttled.add(key)
                else:
                    self._throttled.discard(key)
        return not self._throttled.isdisjoint(group.states)

    def _publish(self, group: _Group, values: Values) -> None:
        weak, seen = self._history.weak, self._history.seen
        strings = group.kind is Kind.STRING
        compared = strings or sum(name in weak for name in group.keys) >= MIN_SIBLINGS
        shares = self._siblings[group.id].shares
        current = values.current
        for name, level, verdict, share in group.shown:
            if level not in current:
                values.drop(verdict)
                values.drop(share)
            elif verdict in seen or (compared and name in weak):
                if current.get(verdict) is not (is_weak := weak.get(name, False)):
                    values.put(verdict, is_weak)
                if strings:
                    values.put(share, shares.get(name))


def _groups(profile: Profile) -> Iterator[_Group]:
    keys = {channel.key for channel in profile.channels}
    # A hybrid may list its battery as a module. Its PV power says which are panels.
    panels = {
        channel.component: {key for key, _ in channel.terms}
        for channel in profile.channels
        if channel.tag == "PVPower" and channel.terms
    }
    found: dict[tuple[str, Kind], dict[str, str]] = {}
    for part in profile.components:
        if part.parent and (tag := _LEVELS.get(part.kind)):
            known = panels.get(part.parent, keys) if part.kind is Kind.MPPT else keys
            if (key := f"{part.id}_{tag}") in known:
                found.setdefault((part.parent, part.kind), {})[part.id] = key
    parents = {component.id: component.parent for component in profile.components}
    for (device, kind), levels in found.items():
        # A combiner that an inverter reports is throttled with that inverter.
        owners = {device, *levels}
        if kind is Kind.STRING and (inverter := parents[device]):
            owners.add(inverter)
        states = {
            channel.key
            for channel in profile.channels
            if channel.component in owners
            and channel.tag == "OperatingState"
            and _THROTTLED in channel.symbols.values()
        }
        if kind is Kind.STRING or len(levels) >= MIN_SIBLINGS:
            shown = [
                (name, key, f"{name}_{WEAK}", f"{name}_{RELATIVE}")
                for name, key in levels.items()
            ]
            yield _Group(device, kind, levels, sorted(states), owners, shown)


def _channels(group: _Group) -> Iterator[Channel]:
    for name in group.keys:
        if group.kind is Kind.STRING:
            yield Channel(
                component=name,
                tag=RELATIVE,
                role=Role.MEASUREMENT,
                label=RELATIVE,
                unit="%",
            )
        yield Channel(component=name, tag=WEAK, role=Role.PROBLEM, label=WEAK)
