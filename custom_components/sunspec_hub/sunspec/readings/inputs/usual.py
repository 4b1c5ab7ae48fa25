"""What an input should give, from how it usually compares with each sibling."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .record import ABSENT, FULL, Row

# A sibling under a tenth of the strongest is too coarse a measure.
FAINT = 0.1
# Two days show that an input is alive at this hour.
MIN_ROWS = 2
# A lower quartile needs this many days.
MIN_DAYS = 5
# Sun and cloud share out the light differently, so only the days that were most
# like today count; two of them at least must be within this factor of its light.
LIKE_DAYS, MAX_CONTRAST = 7, 2
# A sibling that faces another way is passed over for one that follows more closely:
# it may stray twice as far as the closest, and this much more.
SLACK = 0.05
# The days from which a slow loss is measured: the oldest that are kept.
OLD_DAYS, RECENT_DAYS = 30, 14
# Where daily shares stray more than this, a drift may be the season's.
STEADY = 0.1


class Expected(NamedTuple):
    """What an input should give just now, in amperes or watts."""

    low: float
    """On its poorer days: the lower quartile."""
    usual: float
    """The median."""
    high: float
    """On its better days: the upper quartile."""
    likeliest: float
    """On the day that was most like today."""
    known: bool
    """Whether enough days of such weather stand behind these figures."""
    drift: float
    """The factor by which they were raised to undo a slow loss."""


class _Ratio(NamedTuple):
    """The quartiles of one input's level over another's."""

    low: float
    usual: float
    high: float
    first: float
    """In the first of the rows."""
    days: int

    @property
    def spread(self) -> float:
        return (self.high - self.low) / self.usual


def expect(
    rows: Sequence[Row],
    column: int,
    siblings: Mapping[int, float],
    drifts: Mapping[int, float],
) -> Expected | None:
    """Work from the rows of this time of day, and the siblings' levels by column."""
    if not siblings:
        return None
    brightest = max(siblings, key=siblings.__getitem__)
    contrasts = sorted(
        (max(then / siblings[brightest], siblings[brightest] / then), row)
        for row in rows
        if row.levels[column] != ABSENT and (then := row.level(brightest))
    )
    rows = [row for _, row in contrasts[:LIKE_DAYS]]
    ratios = {
        other: ratio for other in siblings if (ratio := _ratio(rows, column, other))
    }
    if not ratios:
        return None
    most = max(ratio.days for ratio in ratios.values())
    ratios = {other: r for other, r in ratios.items() if 2 * r.days > most}
    limit = 2 * min(ratio.spread for ratio in ratios.values()) + SLACK
    known = most >= MIN_DAYS and contrasts[1][0] <= MAX_CONTRAST
    found = sorted(
        Expected(
            low=level * ratio.low,
            usual=level * ratio.usual,
            high=level * ratio.high,
            likeliest=level * ratio.first,
            known=known,
            drift=drifts[other],
        )
        for other, ratio in ratios.items()
        if ratio.spread <= limit and (level := siblings[other] * drifts[other])
    )
    # The upper median, so that two inputs that fail together do not vouch for each other.
    return found[len(found) // 2]


def drift(days: Sequence[Row], column: int, other: int) -> float:
    """Return the factor that undoes a loss which was learned as it grew."""
    old = _ratio(days[: min(OLD_DAYS, len(days) // 2)], column, other)
    recent = _ratio(days[-RECENT_DAYS:], column, other)
    if old is None or recent is None or max(old.spread, recent.spread) > STEADY:
        return 1
    return max(old.low / recent.usual, 1)


def _ratio(rows: Sequence[Row], column: int, other: int) -> _Ratio | None:
    ratios = [
        own / theirs
        for _, _, levels in rows
        if (own := levels[column]) != ABSENT
        and FAINT * FULL <= (theirs := levels[other]) != ABSENT
    ]
    ordered, count = sorted(ratios), len(ratios)
    if count < MIN_ROWS or not (usual := ordered[count // 2]):
        return None
    quarter = (count - 1) // 4
    return _Ratio(ordered[quarter], usual, ordered[-1 - quarter], ratios[0], count)
