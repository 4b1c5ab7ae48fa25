"""Share a total in proportion, within each one's bounds."""

from collections.abc import Sequence
from typing import NamedTuple


class Claim(NamedTuple):
    """One sharer: a positive weight, and the least and most that it can take."""

    weight: float
    least: float
    most: float

    def at(self, level: float) -> float:
        """Return its share when each unit of weight gets this much."""
        return min(max(self.weight * level, self.least), self.most)


def share(total: float, claims: Sequence[Claim]) -> list[float]:
    """Return shares that add up to the total, or come as near as the bounds allow."""
    # The sum is linear between the levels at which a claim meets one of its bounds.
    levels = sorted({end / c.weight for c in claims for end in (c.least, c.most)})
    level, reached = 0.0, None
    for higher in levels:
        given = sum(claim.at(higher) for claim in claims)
        if given >= total and reached is not None:
            level += (higher - level) * (total - reached) / (given - reached)
            break
        level, reached = higher, given
        if given >= total:
            break
    return [claim.at(level) for claim in claims]
