"""From samples to the values that are shown."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ..polling.poller import Sample
from ..profile.types import Channel, PollGroup, Profile, Role
from .alarms import Alarms
from .counters import Counter
from .history import History
from .inputs.siblings import DEFAULT_THRESHOLD
from .inputs.stage import Inputs
from .integrals import Integrals
from .measurements import Measurements
from .power_sums import PowerSums
from .presence import Presence
from .rules import Rule
from .stage import Stage, Values
from .totals import Totals


@dataclass(frozen=True, slots=True, kw_only=True)
class Preferences:
    """What the owner has chosen about how values are read."""

    inverted_meters: Collection[str] = ()
    string_threshold: float = DEFAULT_THRESHOLD


class Readings:
    """Run samples through the stages, and note which values have come to exist."""

    def __init__(
        self,
        profile: Profile,
        history: History,
        preferences: Preferences,
        values: Values,
    ) -> None:
        """Prepare; `values` may come from an earlier profile of the same unit."""
        self.values = values
        self.totals = Totals(profile, history, values)
        self.alarms = Alarms(profile, history)
        self.inputs = Inputs(profile, history, preferences.string_threshold)
        self._integrals = Integrals(profile, history)
        self._measurements = Measurements(profile, history, preferences.inverted_meters)
        self._stages: tuple[Stage, ...] = (
            self._measurements,
            self.totals,
            PowerSums(profile, history),
            self._integrals,
            self.alarms,
            self.inputs,
        )
        self._history = history
        self.components = {component.id: component for component in profile.components}
        self.channels: dict[str, Channel] = {}
        """Each key's channel; of several, the source that is in use."""
        for channel in profile.channels:
            self.channels.setdefault(channel.key, channel)
        self._polled = {key for key, c in self.channels.items() if c.source}
        self._fast = {c.key for c in profile.channels if c.poll_group is PollGroup.FAST}
        self._needs: dict[str, list[str]] = {}
        for stage in self._stages:
            self.channels |= {channel.key: channel for channel in stage.channels}
            for key, others in stage.needs.items():
                self._needs.setdefault(key, []).extend(others)
        self._presence = Presence(profile, self.channels, values)
        self.present = {self.channels[k].component for k in self.seen}
        """The components that have shown that they exist."""
        self._measuring = {
            self.channels[key].component
            for key in self.seen
            if self.channels[key].role in (Role.MEASUREMENT, Role.COUNTER)
        }
        """Those of them that have shown more than placeholders."""
        self._keys: dict[object, frozenset[str]] = {}
        for key in values.current.keys() - self.channels.keys():
            values.drop(key)

    @property
    def seen(self) -> list[str]:
        """Return the keys of this profile that have had a value."""
        return [key for key in self.channels if key in self._history.seen]

    def keys_to_poll(self, wanted: frozenset[str], thorough: bool) -> frozenset[str]:
        """Return what must be read for these keys; thorough adds all yet unseen."""
        if (keys := self._keys.get((wanted, thorough))) is None:
            unseen = self.channels.keys() - self._history.seen if thorough else ()
            keys = frozenset(
                key
                for key in self._with_needs((*wanted, *unseen))
                if key in self._polled
                and (thorough or (key in self._fast and key in self._history.seen))
            )
            if len(self._keys) > 1:
                self._keys.clear()
            self._keys[wanted, thorough] = keys
        return keys

    def update(self, sample: Sample, now: float) -> None:
        """Work in a sample."""
        for key, decoded in sample.decoded.items():
            if self.channels[key] is not decoded.channel:
                self.channels[key] = decoded.channel
                self.values.changed.add(key)
        witnesses = len(self.values.witnesses)
        for stage in self._stages:
            stage.apply(sample, self.values, now)
        if len(self.values.witnesses) != witnesses:
            self._keys.clear()
        if new := self.values.changed - self._history.seen:
            self._note_new(new, sample)

    def lose(self) -> None:
        """Drop all but the totals: nothing can be read."""
        self._integrals.interrupt()
        self.inputs.interrupt()
        for key in list(self.values.current):
            if self.channels[key].role is not Role.COUNTER:
                self.values.drop(key)
        self.totals.hold(self.values)

    def forget(self, component: str) -> None:
        """Treat a component's values as never seen."""
        for key, channel in self.channels.items():
            if channel.component == component:
                self._history.seen.discard(key)
                self._history.counters.pop(key, None)
                self.values.drop(key)
        self.present.discard(component)
        self._measuring.discard(component)
        self._keys.clear()

    def start_anew(self, components: set[str]) -> None:
        """Forget what was true of these components' earlier hardware only."""
        history = self._history
        for key, channel in self.channels.items():
            if channel.component not in components:
                continue
            history.uncounted.discard(key)
            if key in history.alarms:
                history.alarms[key] = []
            if channel.role is Role.COUNTER and channel.source:
                history.counters.setdefault(key, Counter()).rebase()
        self.inputs.start_anew(components)
        self.lose()

    def _with_needs(self, keys: Iterable[str]) -> set[str]:
        found: set[str] = set()
        waiting = list(keys)
        while waiting:
            if (key := waiting.pop()) not in found:
                found.add(key)
                waiting += self._needs.get(key, ())
        return found | self._measurements.witnesses(found) | self.values.witnesses

    def _note_new(self, changed: set[str], sample: Sample) -> None:
        """Note first values; those of a component that has just shown itself, too."""
        touched = {self.channels[k].component for k in changed if k in self.channels}
        for name in touched - self._measuring:
            if name not in self.present and not self._presence.shows(name):
                continue
            if empty := self._presence.is_empty(name, sample):
                self.values.note(Rule.EMPTY, name)
            else:
                self._measuring.add(name)
            # The unit itself has a state and alarms, whatever it measures.
            if not empty or self.components[name].parent is None:
                self.present.add(name)
                changed = self.values.current.keys() - self._history.seen
        for key in changed:
            channel = self.channels.get(key)
            if (
                channel is not None
                and self.values.current.get(key) is not None
                and channel.role is not Role.IDENTITY
                and {channel.component, channel.requires or channel.component}
                <= self.present
                and (
                    channel.component in self._measuring
                    or channel.role is not Role.MEASUREMENT
                    or channel.source is None
                )
            ):
                self._history.seen.add(key)
                self._keys.clear()
