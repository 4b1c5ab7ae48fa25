"""Keep the flags that only say "it is dark" from being alarms."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import inf

from ...profile.types import PARTS, Kind, Role
from ..history import History
from ..rules import Rule
from ..steps import HOUR
from .review import Layout, Review

_OF_THE_DARK = frozenset(
    {"low_voltage", "low_power", "low_efficiency"}
    | {"input_under_voltage", "output_under_voltage"}
)
# An input lets go when its voltage fails. Without that flag, someone has opened it.
_FOLLOWING = frozenset({"disconnected", "dc_disconnect"})
_SOLAR = (Kind.INVERTER, Kind.COMBINER, Kind.MPPT, Kind.STRING, Kind.PANEL)
# Twilight, and the offset of a current sensor, stay below these (A and W).
_LIGHT = {"DCCurrent": 0.5, "DCPower": 25}
# Broad daylight is this many times as much, and this share of the best that was seen.
_BRIGHT = 10
_SHARE_OF_BEST = 1 / 3
# No dusk gets from there to nothing this quickly (seconds).
_SUDDEN = 180
# Until then, the best that was seen may itself be the last light of the day.
_LEARNING = 2 * HOUR


@dataclass(slots=True)
class _Daylight:
    """When a device last had so much light that night cannot follow at once."""

    best: float = 0
    first_at: float = inf
    bright_at: float = -inf

    def see(self, light: float, now: float) -> None:
        if light >= _BRIGHT:
            self.best, self.first_at = max(self.best, light), min(self.first_at, now)
            if light >= _SHARE_OF_BEST * self.best and now - self.first_at >= _LEARNING:
                self.bright_at = now


class Darkness:
    """While no input of a device has light, these flags raise nothing."""

    def __init__(self, layout: Layout, history: History) -> None:
        """Prepare."""
        self._raised = history.alarms
        self._lights: dict[str | None, list[tuple[str, float]]] = {}
        wholes = {
            c.id: c.parent if c.kind in PARTS else c.id
            for c in layout.components.values()
            if c.kind in _SOLAR
        }
        # A hybrid's own DC figures include its battery, so its inputs speak for it.
        by_inputs = {
            c.parent for c in layout.components.values() if c.kind is Kind.MPPT
        }
        for component in wholes.keys() - by_inputs:
            self._lights.setdefault(wholes[component], []).extend(
                (key, least)
                for tag, least in _LIGHT.items()
                for key in layout.keys(component, tag)
            )
        events = {
            c.key: c.component
            for c in layout.channels
            if c.role is Role.ALARMS
            and c.component in wholes
            and not _OF_THE_DARK.isdisjoint(c.symbols.values())
        }
        self._events = [
            (key, wholes[component], layout.state_key(component))
            for key, component in events.items()
        ]
        self._daylight = {whole: _Daylight() for _, whole, _ in self._events}
        self.needs: Mapping[str, list[str]] = {
            key: [light for light, _ in self._lights.get(whole, ())]
            for key, whole, _ in self._events
        }

    def apply(self, review: Review) -> None:
        """Go over the events that have any flag set."""
        get = review.figures.get
        lights = {whole: self._light(whole, review) for whole in self._daylight}
        for whole, light in lights.items():
            self._daylight[whole].see(light or 0, review.now)
        for key, whole, state in self._events:
            if not (value := get(key)) or not isinstance(value, int):
                continue
            light = lights[whole]
            if (
                (review.sleeps(state) if light is None else light < 1)
                and review.now - self._daylight[whole].bright_at > _SUDDEN
                and (bits := self._explained(key, value, review))
            ):
                review.correct(key, value & ~bits, Rule.DARK)

    def _light(self, whole: str | None, review: Review) -> float | None:
        """Return what the best input carries, as a multiple of twilight."""
        lights: list[float] = [
            abs(value) / least
            for key, least in self._lights.get(whole, ())
            if (value := review.figures.get(key)) is not None
        ]
        return max(lights, default=None)

    def _explained(self, key: str, value: int, review: Review) -> int:
        """A flag that was raised by day is a fault, and stays through the night."""
        symbols = review.decoded[key].channel.symbols
        flags = {name: bit for bit, name in symbols.items() if value >> bit & 1}
        if _OF_THE_DARK.isdisjoint(flags):
            return 0
        names = (flags.keys() & (_OF_THE_DARK | _FOLLOWING)).difference(
            self._raised.get(key, ())
        )
        return sum(1 << flags[name] for name in names)
