"""Run every lifetime counter through its guard, and add up what belongs together."""

from collections.abc import Mapping
from dataclasses import replace

from ..models.codec import rollover
from ..polling.batch import Decoded
from ..polling.poller import Sample
from ..profile.types import Channel, Profile, Role
from .counters import Counter
from .history import History
from .rules import Rule
from .stage import Values
from .steps import HOUR, RATING_MARGIN, UNRATED_POWER, Reading, Track, clean, nameplate
from .tally import ROUNDING

RAW = "Raw"
# A counter that reads nothing for this long while there is power has hung (seconds).
HUNG_AFTER = 600.0
# No reading of power counts as evidence beyond what any plant makes.
_MAX_POWER = 100e6


class Totals:
    """The stage for counters and their sums."""

    def __init__(self, profile: Profile, history: History, values: Values) -> None:
        """Prepare."""
        self._values = values
        self._history = history
        components = {component.id: component for component in profile.components}
        self._ratings = {
            name: nameplate(name, components) or UNRATED_POWER for name in components
        }
        self._sums = [c for c in profile.channels if c.terms and c.role is Role.COUNTER]
        self._counters = {c.key: c for c in profile.channels if c.role is Role.COUNTER}
        self._void_since: dict[str, float] = {}
        self.channels = [
            replace(channel, tag=channel.tag + RAW, role=Role.SETTING, enabled=False)
            for channel in self._counters.values()
            if channel.source
        ]
        needs = {key: _power_keys(c.component) for key, c in self._counters.items()}
        needs |= {key + RAW: [key] for key in self._counters}
        needs |= {c.key: [key for key, _ in c.terms] for c in self._sums}
        self.needs: Mapping[str, list[str]] = needs

    def unconfirmed(self, sample: Sample) -> frozenset[str]:
        """Return the counters whose last reading waits for a second one."""
        return frozenset(
            key
            for key in self._counters.keys() & sample.decoded.keys()
            if (counter := self._history.counters[key]).hurry
            and counter.pending is not None
        )

    def hangs(self, now: float) -> bool:
        """Tell whether a device's counters have long read nothing while it has power."""
        return any(now - since >= HUNG_AFTER for since in self._void_since.values())

    def hold(self, values: Values) -> None:
        """Show each total as it last stood."""
        for key in self._counters:
            self._show(key, values)

    def resume(
        self, key: str, value: float, at: float, earlier: Counter | None, now: float
    ) -> None:
        """Go on from a statistic's end; `earlier` may be the counter that fed it."""
        counter = self._history.counters.setdefault(key, Counter())
        before, channel = counter.total, self._counters[key]
        end = Track(value - counter.offset, value, at)
        if earlier and abs((earlier.total or 0) - value) <= ROUNDING:
            end = Track(earlier.mark, earlier.energy, earlier.moved_at or at)
            counter.shifts = earlier.shifts
        if not counter.resume(
            end, Reading(None, now, self._ratings[channel.component])
        ):
            self._values.note(Rule.COUNTER_RESUMED, key)
        self._moved(key, before, None)

    def drop_offset(self, key: str, now: float) -> None:
        """Make a total the device's own figure; a calculated one has none."""
        if self._counters[key].calculated:
            return
        counter = self._history.counters.setdefault(key, Counter())
        before = counter.total
        counter.drop_offset(now)
        self._moved(key, before, now)

    def correct(self, factors: Mapping[str, float | None], now: float) -> None:
        """Put right the totals that were read wrongly until now."""
        for key in (
            factors.keys() & self._counters.keys() & self._history.counters.keys()
        ):
            counter = self._history.counters[key]
            before = counter.total
            counter.correct(factors[key], now, restarts=self._counters[key].restarts)
            self._moved(key, before, now)

    def _moved(self, key: str, before: float | None, at: float | None) -> None:
        """Keep a move out of the sums' energy; one with a time moves them too."""
        counters = self._history.counters
        self._show(key, self._values)
        self._values.changed.add(key)
        if before is None or not (by := (counters[key].total or 0) - before):
            return
        for channel in self._sums:
            if key in self._history.summed.get(channel.key, ()):
                whole = counters.setdefault(channel.key, Counter())
                whole.mark = clean(whole.mark + by)
                if at is not None:
                    whole.move_to(max(whole.energy + by, 0), at)
                self._moved(channel.key, None, None)

    def apply(self, sample: Sample, values: Values, now: float) -> None:
        """Feed the counters that were read, then the sums."""
        void: dict[str, list[bool]] = {}
        for key in self._counters.keys() & sample.asked:
            if decoded := sample.decoded.get(key):
                power = self._power(decoded.channel, values)
                self._feed(key, self._reading(decoded, power, now), values)
                if key in values.current:
                    values.put(key + RAW, decoded.value)
                    nothing = bool(power) and not decoded.value
                    void.setdefault(decoded.channel.component, []).append(nothing)
            else:
                values.drop(key + RAW)
                self._show(key, values)
        for component, counters in void.items():
            # The idle side of a battery reads zero too, so one live counter is enough.
            if all(counters):
                self._void_since.setdefault(component, now)
            else:
                self._void_since.pop(component, None)
        for channel in self._sums:
            if any(key in sample.asked for key, _ in channel.terms):
                self._add_energy(channel, values)

    def _feed(self, key: str, reading: Reading, values: Values) -> None:
        counter = self._history.counters.setdefault(key, Counter())
        offset, before, shifted_at = counter.offset, counter.total, counter.shifted_at
        if rule := counter.feed(reading):
            values.note(rule, key)
        self._show(key, values)
        if counter.shifted_at != shifted_at:
            self._moved(key, before, reading.at)
        elif counter.offset != offset:
            values.changed.add(key)

    def _show(self, key: str, values: Values) -> None:
        counter = self._history.counters.get(key)
        if counter and counter.total is not None:
            values.put(key, counter.total)

    def _power(self, channel: Channel, values: Values) -> float:
        powers = (values.number(key) for key in _power_keys(channel.component))
        return min(max(abs(power or 0) for power in powers), _MAX_POWER)

    def _borne_out(self, channel: Channel, figure: float, now: float) -> float:
        """Return a withheld power if the counter keeps pace with it: two are no glitch."""
        counter = self._history.counters.get(channel.key)
        if counter is None or now <= counter.moved_at:
            return 0
        pace = (figure - counter.mark) * HOUR / (now - counter.moved_at)
        keys = _power_keys(channel.component)
        power = max(abs(self._values.withheld.get(key, 0)) for key in keys)
        return power if pace / RATING_MARGIN <= power <= pace * RATING_MARGIN else 0

    def _reading(self, decoded: Decoded, power: float, now: float) -> Reading:
        channel, value, exponent = decoded
        assert channel.source is not None
        unit = abs(channel.source.scale) * 10.0**exponent
        wrap = rollover(channel.source)
        number = value if isinstance(value, int | float) else None
        if self._values.withheld and number:
            power = max(power, self._borne_out(channel, number, now))
        return Reading(
            number,
            now,
            # A nameplate can overflow its register, so the power that is seen counts.
            max(self._ratings[channel.component], power),
            unit if wrap else max(unit, (number or 0) * 2**-23),
            wrap and wrap * unit,
            channel.restarts,
            power if channel.tag == "EnergyTotal" else 0,
        )

    def _add_energy(self, channel: Channel, values: Values) -> None:
        """Sum guarded totals, unless a part that has had power counts no energy."""
        history, parts = self._history, {}
        for key, _ in channel.terms:
            if (total := values.number(key)) is not None:
                parts[key] = total
                history.uncounted.discard(key)
            elif key in self._counters and self._power(self._counters[key], values):
                history.uncounted.add(key)
        if parts and not any(key in history.uncounted for key, _ in channel.terms):
            counter = history.counters.setdefault(channel.key, Counter())
            same = history.summed.get(channel.key) == list(parts)
            counter.follow(round(sum(parts.values()), 7), same_parts=same)
            history.summed[channel.key] = list(parts)
            self._show(channel.key, values)


def _power_keys(component: str) -> list[str]:
    return [f"{component}_ActivePower", f"{component}_DCPower"]
