"""Hold each quantity to the range that it can have anywhere."""

from collections.abc import Mapping
from typing import NamedTuple

from ...polling.batch import Decoded
from ...profile import tags
from ..rules import Rule
from ..steps import clean
from .review import Layout, Review


class _Range(NamedTuple):
    lowest: float
    highest: float
    on_a_grid: tuple[float, float] = (0, 0)
    """Where a figure must lie, read without its sign bit, to have overflowed."""


# A dead phase reads a little either side of zero. Low-voltage grids end at 600 V + 5 %.
_AC_VOLTAGE = _Range(-1, 1.2e6, (90, 630))
# From the coldest weather to a molten-salt battery.
_TEMPERATURE = _Range(-90, 400)
# Only a smelter carries anything like this.
_CURRENT = _Range(-1e6, 1e6)
_RANGES: Mapping[str, _Range] = {
    "Voltage": _AC_VOLTAGE,
    "LineVoltage": _AC_VOLTAGE,
    "DCVoltage": _Range(-1.2e6, 1.2e6),
    "Current": _CURRENT,
    "DCCurrent": _CURRENT,
    # Ships and airports have 400 Hz.
    "Frequency": _Range(0, 450, (45, 65)),
    # Gauges overshoot a little, and a new battery can hold more than its rating.
    "StateOfCharge": _Range(-10, 110),
    "StateOfHealth": _Range(0, 150),
    "Humidity": _Range(0, 110),
    **{tag: _TEMPERATURE for tag, (_, unit) in tags.MEANINGS.items() if unit == "°C"},
}


class Ranges:
    """Withhold what is out of range, unless it has only overflowed its register."""

    def __init__(self, layout: Layout) -> None:
        """Prepare."""
        self.needs: Mapping[str, list[str]] = {}
        self._ranges = [(c.key, *_RANGES[base]) for base, c in layout.of(*_RANGES)]

    def apply(self, review: Review) -> None:
        """Judge each figure on its own."""
        get = review.figures.get
        for key, lowest, highest, on_a_grid in self._ranges:
            if (value := get(key)) is None or lowest <= value <= highest:
                continue
            unsigned = without_sign_bit(review.decoded[key])
            if on_a_grid[0] < unsigned <= on_a_grid[1]:
                review.correct(key, unsigned, Rule.OVERFLOW)
            else:
                review.withhold(key, Rule.OUT_OF_RANGE)


def without_sign_bit(decoded: Decoded) -> float:
    """Return what a negative int16 is if read as unsigned; zero for anything else."""
    source, value = decoded.channel.source, decoded.value
    assert source is not None
    if source.type != "int16" or not isinstance(value, int | float):
        return 0
    span = 2**16 * source.scale * 10.0**decoded.exponent
    return clean(value + span) if value < 0 < span else 0
