"""The power at the grid connection: from a meter of ours, or from any power sensor."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
import math
from statistics import median

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, UnitOfPower
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, State, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.event import (
    async_track_state_change_event,
    async_track_state_report_event,
)
from homeassistant.util.unit_conversion import PowerConverter

from ..const import CONF_KEY
from ..sunspec import Source, SourceKind
from .house import Power
from .member import Member, Reading

# A P1 telegram or a pushed value is some seconds old when it arrives.
SENSOR_LAG = 3.0
# Many sensors say nothing while their value stays. Silence for longer than a sensor's
# usual gap, within these bounds in seconds, is taken to mean that.
SHORTEST_GAP, LONGEST_GAP = 10.0, 60.0
# Enough gaps for their median to ignore a pause or two.
GAPS_KEPT = 5


@dataclass(frozen=True, slots=True)
class OwnMeter:
    """A meter of one of our units, read straight from its values."""

    member: Member
    source: Source
    sign: int

    @property
    def power(self) -> Power | None:
        """Return the polled power, positive on import; None while it cannot be read."""
        return self._power_in(self.member.polled)

    @property
    def latest(self) -> Power | None:
        """Return the same, or what was read quietly since."""
        return self._power_in(self.member.latest)

    def _power_in(self, reading: Reading) -> Power | None:
        watts = reading.number(self.source.power)
        return None if watts is None else reading.timed(self.sign * watts)


class ForeignSensor:
    """Any power sensor, in any unit of power."""

    def __init__(self, hass: HomeAssistant, entity_id: str, sign: int) -> None:
        """Prepare."""
        self.entity_id = entity_id
        self._hass = hass
        self._sign = sign
        self._gaps: deque[float] = deque(maxlen=GAPS_KEPT)
        self._reported_at: float | None = None
        self._since = hass.loop.time()

    @callback
    def async_listen(self, action: CALLBACK_TYPE) -> list[CALLBACK_TYPE]:
        """Run an action at each report, also of an unchanged value."""

        @callback
        def on_report(_: object) -> None:
            now = self._hass.loop.time()
            if self._reported_at is not None:
                self._gaps.append(now - self._reported_at)
            self._reported_at = now
            action()

        return [
            async_track_state_change_event(self._hass, self.entity_id, on_report),
            async_track_state_report_event(self._hass, self.entity_id, on_report),
        ]

    @property
    def power(self) -> Power | None:
        """Return the latest power, positive on import; None while it has none."""
        if (watts := watts_of(self._hass.states.get(self.entity_id))) is None:
            return None
        gap = min(max(median(self._gaps or [0]), SHORTEST_GAP), LONGEST_GAP)
        return Power(
            self._sign * watts,
            self._reported_at or self._since,
            SENSOR_LAG,
            self._hass.loop.time() - gap,
        )

    latest = power


type Grid = OwnMeter | ForeignSensor


def watts_of(state: State | None) -> float | None:
    """Return a sensor's state in watts, if it is a power."""
    unit = state and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
    if state is None or unit not in PowerConverter.VALID_UNITS:
        return None
    try:
        watts = PowerConverter.convert(float(state.state), unit, UnitOfPower.WATT)
    except ValueError:
        return None
    return watts if math.isfinite(watts) else None


@callback
def find_grid(
    hass: HomeAssistant, members: Sequence[Member], chosen: str | None, sign: int
) -> Grid | None:
    """Return the chosen sensor, by entity id or registry id; else our own grid meter."""
    if chosen is None:
        meters = (
            OwnMeter(member, source, sign)
            for member in members
            for source in member.roles.of_kind(SourceKind.GRID)
        )
        return next(meters, None)
    entity = er.async_get(hass).async_get(chosen)
    if entity is None:
        return ForeignSensor(hass, chosen, sign) if "." in chosen else None
    for member in members:
        if member.entry.entry_id == entity.config_entry_id:
            key = entity.unique_id.removeprefix(f"{member.entry.data[CONF_KEY]}_")
            return OwnMeter(member, _meter_with(member, key, sign), sign)
    return ForeignSensor(hass, entity.entity_id, sign)


def _meter_with(member: Member, power: str, sign: int) -> Source:
    """Return the source that has this power, with its counters if they can be trusted."""
    bare = Source(kind=SourceKind.GRID, component="", power=power)
    source = next((s for s in member.roles.meters if s.power == power), bare)
    # Where the sign is wrong, nothing says whether the counters are swapped as well.
    return source if sign > 0 else replace(source, energy_from=None, energy_to=None)
