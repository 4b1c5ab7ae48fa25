"""What the checks share: a profile's figures by meaning, and one reading of them."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from ...models.codec import TEXT_TYPES
from ...polling.poller import Sample
from ...profile import tags
from ...profile.types import PARTS, Channel, Profile
from ..rules import Rule
from ..stage import Values

ASLEEP = frozenset({"off", "sleeping", "standby", "starting", "shutting_down"})


class Layout:
    """Look-ups in a profile, for the checks to prepare themselves with."""

    def __init__(self, profile: Profile) -> None:
        """Sort the numbers that are read by what they mean."""
        self.components = {component.id: component for component in profile.components}
        self.channels = [channel for channel in profile.channels if channel.source]
        self._by_base: dict[str, dict[str, Channel]] = {}
        self._blocks: dict[str, set[int | None]] = {}
        for channel in self.channels:
            assert channel.source is not None
            base, _ = tags.split(channel.tag) or ("", "")
            if (
                base
                and tags.MEANINGS[base] == (channel.role, channel.unit)
                and channel.source.type not in TEXT_TYPES
            ):
                self._by_base.setdefault(base, {}).setdefault(channel.key, channel)
                self._blocks.setdefault(channel.key, set()).add(channel.block)

    def of(self, *bases: str) -> Iterator[tuple[str, Channel]]:
        """Yield each channel of these quantities, phases included, with its quantity."""
        for base in bases:
            for channel in self._by_base.get(base, {}).values():
                yield base, channel

    def keys(self, component: str | None, *wanted: str) -> list[str]:
        """Return the keys that a component has of these tags."""
        return [key for tag in wanted if (key := f"{component}_{tag}") in self._blocks]

    def beside(self, channel: Channel, tag: str) -> str:
        """Return a sibling's key if one model has both, so that they are read at once."""
        key = f"{channel.component}_{tag}"
        apart = self._blocks[channel.key].isdisjoint(self._blocks.get(key, ()))
        return "" if apart else key

    def state_key(self, component: str) -> str:
        """Return the state that says whether a component sleeps."""
        found = self.components[component]
        return f"{found.parent if found.kind in PARTS else found.id}_OperatingState"


class Review:
    """One reading while the checks go over it; each sees the work of those before."""

    __slots__ = ("decoded", "figures", "now", "values")

    def __init__(self, sample: Sample, values: Values, now: float) -> None:
        """Start from the figures as the device gave them."""
        self.decoded = sample.decoded
        self.figures: dict[str, Any] = {
            key: decoded.value for key, decoded in sample.decoded.items()
        }
        self.values, self.now = values, now
        for key in values.withheld.keys() & sample.asked if values.withheld else ():
            del values.withheld[key]

    def size(self, key: str) -> float:
        """Return a figure without its sign; zero if there is none."""
        return abs(self.figures.get(key) or 0)

    def sleeps(self, state_key: str) -> bool:
        """Tell whether a state says that its device is not at work."""
        state = self.decoded.get(state_key)
        if state is None or not isinstance(state.value, int):
            return False
        return state.channel.symbols.get(state.value) in ASLEEP

    def call(self, *witnesses: str) -> None:
        """Have keys read from now on, which are not worth their bytes without a doubt."""
        self.values.witnesses.update(filter(None, witnesses))

    def correct(self, key: str, value: float | None, rule: Rule) -> None:
        """Put the right figure in the place of a wrong one."""
        self.figures[key] = value
        self.values.note(rule, key)

    def withhold(self, key: str, rule: Rule) -> None:
        """Leave a key without a value."""
        self.values.withheld[key] = self.figures[key]
        self.correct(key, None, rule)


class Check(Protocol):
    """A rule, prepared for one profile. It runs on every poll, so it must be cheap."""

    needs: Mapping[str, list[str]]
    """For a key, the other keys that it is always judged by."""

    def apply(self, review: Review) -> None:
        """Withhold or correct the figures that break the rule."""
