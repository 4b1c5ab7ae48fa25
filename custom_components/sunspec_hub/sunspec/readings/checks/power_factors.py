"""Show a power factor as a ratio, whether the device sends that or a percentage."""

from collections.abc import Mapping
from math import isclose

from ...mapping.channels import product
from ...polling.batch import Decoded
from ..history import History
from ..rules import Rule
from .review import Layout, Review

# A ratio can exceed 1 by rounding, but not by this much.
_CLEARLY_PERCENT = 1.5
# Nor does a percentage exceed this.
_MOST_PERCENT = 105
# Below this apparent power, W over VA says nothing.
_MIN_APPARENT_POWER = 50
# How closely a power factor must match W over VA to show its scale ...
_AGREEMENT = 0.25
# ... and to overturn what was known or guessed, which small ratios never do.
_CLOSE_AGREEMENT = 0.05
_CLEAR_RATIO = 0.5


class PowerFactors:
    """The make's habit is a first guess; the value decides, and that is remembered."""

    def __init__(self, layout: Layout, history: History) -> None:
        """Prepare."""
        self._percent = history.percent
        self.needs: Mapping[str, list[str]] = {
            channel.key: [
                channel.key.replace(base, tag)
                for tag in ("ActivePower", "ApparentPower")
            ]
            for base, channel in layout.of("PowerFactor")
        }

    def apply(self, review: Review) -> None:
        """Scale each power factor that was read."""
        for key in self.needs:
            if review.figures.get(key):
                self._scale(key, review)

    def _scale(self, key: str, review: Review) -> None:
        channel, value = review.decoded[key].channel, review.figures[key]
        source = channel.source
        assert source is not None
        # A make that is known for percentages has that in its scale already.
        scaled = source.scale == 0.01 and (
            source.scale_address is not None or source.type.startswith("float")
        )
        size = abs(value) * (100 if scaled else 1)
        if size > _MOST_PERCENT:
            review.withhold(key, Rule.OUT_OF_RANGE)
            return
        name = f"{channel.component} {source.type}"
        known = self._percent.get(name, None if channel.maybe_percent else scaled)
        percent = self._shown(size, known, review.decoded[key], review)
        if percent is None:
            percent = bool(known)
        elif percent != known:
            self._percent[name] = percent
        if percent != scaled:
            ratio = product(value, 0.01 if percent else 100)
            review.correct(key, ratio, Rule.POWER_FACTOR_SCALE)

    def _shown(
        self, size: float, known: bool | None, decoded: Decoded, review: Review
    ) -> bool | None:
        """Tell whether a figure shows itself to be a percentage; None if neither."""
        if size > _CLEARLY_PERCENT:
            return True
        active, apparent = map(review.size, self.needs[decoded.channel.key])
        ratio = active / apparent if apparent >= _MIN_APPARENT_POWER else 0
        if known is not None:
            fits = isclose(size, ratio, rel_tol=_CLOSE_AGREEMENT)
            return False if fits and ratio >= _CLEAR_RATIO else None
        # Sixteen bits cannot reach 100 at this scale.
        if decoded.exponent <= -3 or isclose(size, ratio, rel_tol=_AGREEMENT):
            return False
        return isclose(size / 100, ratio, rel_tol=_AGREEMENT) or None
