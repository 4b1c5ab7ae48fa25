"""Add up the powers that belong together."""

from collections.abc import Mapping

from ..polling.poller import Sample
from ..profile.types import Channel, Profile, Role, SumRule
from .history import History
from .stage import Values

_DIRECTIONS = {"discharging": 1, "charging": -1}


class PowerSums:
    """The stage for every sum but those of counters."""

    def __init__(self, profile: Profile, history: History) -> None:
        """Prepare."""
        self.channels: list[Channel] = []
        self._history = history
        self._sums = [
            c for c in profile.channels if c.terms and c.role is not Role.COUNTER
        ]
        self._states = {c.key: _states_of_terms(c, profile) for c in self._sums}
        self.needs: Mapping[str, list[str]] = {
            c.key: [
                *dict(c.terms),
                *filter(None, [c.direction]),
                *self._states[c.key].values(),
            ]
            for c in self._sums
        }

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Sum the parts that give a value, unless one that used to cannot be read."""
        for channel in self._sums:
            keys = self.needs[channel.key]
            if sample.asked.isdisjoint(keys):
                continue
            lost = {key for key in keys if key not in values.current}
            if len(lost) == len(keys) or not lost.isdisjoint(self._history.seen):
                values.drop(channel.key)
                continue
            # Without the power of a battery at work, its discharge would pass for sun.
            whole = values.withheld.keys().isdisjoint(keys) and not any(
                values.number(term) is None and _direction(state, sample)
                for term, state in self._states[channel.key].items()
            )
            total = _total(channel, values) if whole else None
            if total and channel.direction:
                sign = _direction(channel.direction, sample)
                total = sign and sign * total
            values.put(channel.key, total)


def _states_of_terms(channel: Channel, profile: Profile) -> dict[str, str]:
    """Return, by a remainder's term, the state that tells whether its power flows."""
    if channel.sum_rule is not SumRule.REMAINDER:
        return {}
    states = {
        c.component: c.key
        for c in profile.channels
        if c.role is Role.STATE and _DIRECTIONS.keys() <= set(c.symbols.values())
    }
    terms = dict(channel.terms)
    return {
        c.key: states[c.component]
        for c in profile.channels
        if c.key in terms and c.component in states
    }


def _total(channel: Channel, values: Values) -> float | None:
    parts = [
        sign * value
        for key, sign in channel.terms
        if (value := values.number(key)) is not None
    ]
    total = round(sum(parts), 7)
    if channel.sum_rule is SumRule.REMAINDER:
        return None if values.number(channel.terms[0][0]) is None else max(0, total)
    return total if parts or channel.sum_rule is SumRule.OR_ZERO else None


def _direction(key: str, sample: Sample) -> int | None:
    state = sample.decoded.get(key)
    if state is None or not isinstance(state.value, int):
        return None
    return _DIRECTIONS.get(state.channel.symbols.get(state.value, ""))
