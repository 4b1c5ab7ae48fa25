"""Take over a sample's values, apart from those that a device only pretends to have."""

from collections.abc import Collection, Mapping
from math import isclose

from ..mapping.channels import product
from ..models.codec import Scalar
from ..polling.batch import Decoded
from ..polling.poller import Sample
from ..profile import tags
from ..profile.types import PARTS, Channel, Kind, Profile, Role
from .history import History
from .stage import Values

_ASLEEP = frozenset({"off", "sleeping", "standby", "starting", "shutting_down"})
# A ratio can exceed 1 by rounding, but not by this much.
_CLEARLY_PERCENT = 1.5
# Below this apparent power, W over VA says nothing.
_MIN_APPARENT_POWER = 50
# How closely a power factor must match W over VA to show its scale.
_AGREEMENT = 0.25


class Measurements:
    """The first stage: everything but counters."""

    def __init__(
        self, profile: Profile, history: History, inverted: Collection[str]
    ) -> None:
        """Prepare; the power of the `inverted` meters changes sign."""
        self.channels: list[Channel] = []
        self._history = history
        components = {component.id: component for component in profile.components}
        self._state_keys = {
            c.id: f"{c.parent if c.kind in PARTS else c.id}_OperatingState"
            for c in profile.components
        }
        self._inverter_power: set[str] = set()
        self._inverted: set[str] = set()
        self._counters = {c.key for c in profile.channels if c.role is Role.COUNTER}
        needs: dict[str, list[str]] = {}
        for channel in profile.channels:
            owner = components[channel.component]
            base, _ = tags.split(channel.tag) or ("", "")
            if channel.tag == "ActivePower" and owner.kind is Kind.INVERTER:
                self._inverter_power.add(channel.key)
            if base == "ActivePower" and owner.id in inverted:
                self._inverted.add(channel.key)
            if channel.asleep is not None:
                needs.setdefault(channel.key, []).append(self._state_keys[owner.id])
            if channel.maybe_percent:
                needs.setdefault(channel.key, []).extend(_powers(channel))
        self.needs: Mapping[str, list[str]] = needs

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Set what was read, and drop what failed."""
        for key, decoded in sample.decoded.items():
            channel, value, _ = decoded
            if key in self._counters:
                continue
            if value is None:
                value = 0 if key in self._inverter_power else None
            elif channel.asleep is not None and self._sleeps(channel, sample):
                value = _without_pretence(channel, value)
            elif channel.maybe_percent and self._is_percent(decoded, sample):
                value = product(float(value), 0.01)
            elif key in self._inverted and isinstance(value, int | float):
                value = 0 - value
            values.put(key, value)
        for key in sample.asked - sample.decoded.keys() - self._counters:
            values.drop(key)

    def _sleeps(self, channel: Channel, sample: Sample) -> bool:
        state = sample.decoded.get(self._state_keys[channel.component])
        if state is None or not isinstance(state.value, int):
            return False
        return state.channel.symbols.get(state.value) in _ASLEEP

    def _is_percent(self, decoded: Decoded, sample: Sample) -> bool:
        """Decide once for each device and type of model, as soon as a value shows."""
        channel, value, exponent = decoded
        assert channel.source is not None
        name = f"{channel.component} {channel.source.type}"
        if (known := self._history.percent.get(name)) is not None:
            return known
        size = abs(float(value or 0))
        active, apparent = (
            abs(float(found.value or 0)) if (found := sample.decoded.get(key)) else 0
            for key in _powers(channel)
        )
        if exponent <= -3 and size <= _CLEARLY_PERCENT:
            # Sixteen bits cannot reach 100 at this scale.
            percent = False
        elif size > _CLEARLY_PERCENT:
            percent = True
        else:
            ratio = active / apparent if apparent >= _MIN_APPARENT_POWER else 0
            percent = isclose(size / 100, ratio, rel_tol=_AGREEMENT)
            if not ratio or not (percent or isclose(size, ratio, rel_tol=_AGREEMENT)):
                return False
        return self._history.percent.setdefault(name, percent)


def _powers(power_factor: Channel) -> list[str]:
    """Return the keys of the active and apparent power of the same phase."""
    return [
        power_factor.key.replace("PowerFactor", tag)
        for tag in ("ActivePower", "ApparentPower")
    ]


def _without_pretence(channel: Channel, value: Scalar) -> Scalar:
    if channel.role is Role.ALARMS and isinstance(value, int):
        return value & ~(channel.asleep or 0)
    return None if value == channel.asleep else value
