"""Put right a DC power that is voltage times current, times a power of ten."""

from collections.abc import Mapping
from math import isclose, log10
from typing import NamedTuple

from ...profile.types import PARTS, Channel, Kind
from ..history import History
from ..rules import Rule
from ..steps import RATING_MARGIN, clean, nameplate
from .review import Layout, Review

# Between a true power and a tenfold one.
_SUSPECT = 3
# Below this, the rounding of the current hides the scale (W).
_LEAST_EVIDENCE = 10
# Voltage, current and power are measured moments apart.
_AGREEMENT = 0.1
# Milliwatts for watts is the largest slip that is a scale, and not a glitch.
_MOST_DECADES = 3


class _Input(NamedTuple):
    undoubted: float
    """Up to here the nameplate bears the power out, and the current may be wrong."""
    backers: list[list[str]]
    """Keys whose sum does the same."""


class DCScale:
    """Learn which powers are sent too high, for as long as they are."""

    def __init__(self, layout: Layout, history: History) -> None:
        """Prepare."""
        self._decades = history.decades
        self._inputs = [
            (channel.key, voltage, current, _input(channel, layout))
            for _, channel in layout.of("DCPower")
            if (voltage := layout.beside(channel, "DCVoltage"))
            and (current := layout.beside(channel, "DCCurrent"))
            and channel.tag == "DCPower"
        ]
        self.needs: Mapping[str, list[str]] = {
            key: [voltage, current] for key, voltage, current, _ in self._inputs
        }

    def apply(self, review: Review) -> None:
        """Compare each power with its voltage and current."""
        get, known = review.figures.get, self._decades
        for key, voltage, current, bounds in self._inputs:
            if not (power := get(key)):
                continue
            carried = abs((get(voltage) or 0) * (get(current) or 0))
            if abs(power) <= _SUSPECT * carried:
                if known and carried >= _LEAST_EVIDENCE:
                    known.pop(key, None)
                if key not in known:
                    continue
            elif (decades := _decades(abs(power), carried)) and (
                key in known or not _is_borne_out(abs(power), bounds, review)
            ):
                known[key] = decades
            if key in known:
                review.correct(key, clean(power / 10 ** known[key]), Rule.POWER_SCALE)


def _input(power: Channel, layout: Layout) -> _Input:
    owner = layout.components[power.component]
    whole = owner.parent if owner.kind in PARTS else owner.id
    strings = (
        key
        for part in layout.components.values()
        if owner.kind is Kind.COMBINER and part.parent == owner.id
        for key in layout.keys(part.id, "DCPower")
    )
    totals = [
        [k] for k in layout.keys(whole, "ActivePower", "DCPower") if k != power.key
    ]
    rating = nameplate(owner.id, layout.components) or 0
    return _Input(RATING_MARGIN * rating, [*totals, list(strings)])


def _decades(power: float, carried: float) -> int:
    if carried < _LEAST_EVIDENCE:
        return 0
    decades = round(log10(power / carried))
    fits = isclose(power, carried * 10**decades, rel_tol=_AGREEMENT)
    return decades if fits and decades <= _MOST_DECADES else 0


def _is_borne_out(power: float, bounds: _Input, review: Review) -> bool:
    sums = (sum(map(review.size, keys)) for keys in bounds.backers)
    return power <= max(bounds.undoubted, _SUSPECT * max(sums))
