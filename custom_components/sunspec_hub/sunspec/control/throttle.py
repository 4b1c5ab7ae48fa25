"""Tell whether a power limit is cutting the output, whoever has set it."""

from ..tracking.unit_map import UnitMap
from ..vendors.control import Control
from .controls import Controls
from .effect import MARGIN
from .functions import FULL
from .readout import Polled

# Of the rating. A wrong nameplate puts the output a little over its limit; further
# above, the device is not keeping it.
OVERSHOOT = 2 * MARGIN


class Throttle:
    """Compares a unit's output with the stricter of its limit and the site's cap."""

    def __init__(self, unit: Polled, controls: Controls) -> None:
        """Prepare; the controls know of the limits that the device does not show."""
        self._unit = unit
        self._controls = controls
        self._limit = controls.power_limit
        self._map: UnitMap | None = None
        self._keys: frozenset[str] = frozenset()

    @property
    def keys(self) -> frozenset[str]:
        """Return the channels that it goes by."""
        if self._unit.map is not self._map:
            self._map, self._keys = self._unit.map, frozenset()
            if self._limit.rating:
                points = self._controls.keys_of(Control.POWER_LIMIT)
                self._keys = frozenset({self._output, *points})
        return self._keys

    @property
    def is_cutting(self) -> bool:
        """Tell whether the output stands at a limit, as last seen."""
        both = (self._limit.own, self._limit.cap)
        percent = min((p for p in both if p is not None), default=FULL)
        if percent >= FULL or not (rating := self._limit.rating):
            return False
        output = self._unit.values.number(self._output)
        if output is None:
            return False
        return -MARGIN <= output / rating - percent / FULL <= OVERSHOOT

    @property
    def _output(self) -> str:
        return f"{self._unit.map.profile.root.id}_ActivePower"
