"""What the controls know of a unit from its polls."""

from collections.abc import Mapping, Set as AbstractSet
import time
from typing import Protocol

from ..errors import InvalidCommandError, SunSpecError
from ..modbus.reader import Reader
from ..profile.types import Channel, Component, Kind
from ..readings.stage import Values
from ..tracking.unit_map import UnitMap
from ..vendors.control import Control, Function
from ..vendors.vendor import Habit
from .functions import BATTERY_CONTROLS
from .intents import Intents
from .snapshot import Snapshot
from .target import Target


class Polled(Protocol):
    """The reading side of a unit."""

    values: Values

    @property
    def map(self) -> UnitMap:
        """Return the profile, with what discovery found."""

    @property
    def components(self) -> Mapping[str, Component]:
        """Return the components by id."""

    @property
    def channels(self) -> Mapping[str, Channel]:
        """Return each key's channel."""

    @property
    def present(self) -> AbstractSet[str]:
        """Return the components that have shown that they exist."""

    @property
    def seen(self) -> list[str]:
        """Return the keys that have ever had a value."""

    @property
    def error(self) -> SunSpecError | None:
        """Return why there are no readings."""

    @property
    def reader(self) -> Reader:
        """Return what a command is read back with."""


class Readout:
    """The target under the present map, and its points as they were last seen."""

    def __init__(self, unit: Polled, intents: Intents) -> None:
        """Prepare."""
        self.unit = unit
        self._intents = intents
        self._map: UnitMap | None = None
        self._target: Target | None = None

    def target(self) -> Target | None:
        """Return the device; what was asked of other hardware is forgotten."""
        if (unit_map := self.unit.map) is not self._map:
            self._map, chain = unit_map, unit_map.chain
            self._target = Target(chain, unit_map.profile) if chain else None
            if self._target and self._intents.hardware != self._target.hardware:
                self._intents.forget_hardware()
                self._intents.hardware = self._target.hardware
        return self._target

    @property
    def functions(self) -> Mapping[Control, Function]:
        """Return how each of the device's controls is carried out."""
        target = self.target()
        return target.functions if target else {}

    def find(self, control: Control) -> tuple[Target, Function]:
        """Return the device and a control's function; raise if it has none."""
        if (target := self.target()) is None or control not in target.functions:
            raise InvalidCommandError("not_supported")
        return target, target.functions[control]

    @property
    def batteries(self) -> list[str]:
        """Return the batteries that have shown that they exist."""
        return [
            component.id
            for component in self.unit.components.values()
            if component.kind is Kind.BATTERY and component.id in self.unit.present
        ]

    def component_of(self, control: Control) -> str | None:
        """Return the component that a control acts on; None if the device lacks it."""
        if control not in self.functions:
            return None
        if control in BATTERY_CONTROLS:
            return next(iter(self.batteries), None)
        return self.unit.map.profile.root.id

    def root_key(self, tag: str) -> str:
        """Return the key of a channel of the unit itself."""
        return f"{self.unit.map.profile.root.id}_{tag}"

    def state(self, tag: str) -> str | None:
        """Return the name of a state that the unit itself is in."""
        key = self.root_key(tag)
        code = self.unit.values.number(key)
        return None if code is None else self.unit.channels[key].symbols.get(int(code))

    def keys_of(self, control: Control) -> list[str]:
        """Return the channels that show a control's state."""
        target, function = self.find(control)
        points = (
            (function.model, n or "") for n in (*function.settings, function.enable)
        )
        return [target.keys[point] for point in points if point in target.keys]

    def get(
        self, function: Function, name: str | None, fresh: Snapshot | None = None
    ) -> float | None:
        """Return what a point shows or, where it cannot, what it was last given."""
        target, _ = self.find(function.control)
        if not target.shows(function, name):
            intent = self._intents.commands.get(function.control)
            if intent is None or intent.has_lapsed(time.time()):
                return None
            return intent.command.values(function).get(name or "")
        if snapshot := fresh or target.last_read.get(function.control):
            return snapshot.get(name)
        value = self.unit.values.number(
            target.keys.get((function.model, name or ""), "")
        )
        is_digit = value is not None and target.has(Habit.DIGIT, function, name)
        return int(value or 0) & 1 if is_digit else value
