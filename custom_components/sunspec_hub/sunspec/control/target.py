"""Which controls a unit has, and how its points behave when they are written."""

from collections.abc import Mapping
import re

from ..discovery.chain import Chain
from ..mapping.builder import sections
from ..modbus.plan import Plan
from ..models.definitions import COMMON
from ..models.layout import is_private
from ..profile.types import Identity, Kind, Profile
from ..vendors.control import NO_MODEL, Control, Function
from ..vendors.registry import quirks_for, vendor_of
from ..vendors.vendor import Habit
from .functions import FUNCTIONS, RATINGS, STORED_CONTROLS, Sources
from .snapshot import Snapshot

# No battery system is rated this low, so such a figure is in hundreds of watts.
_LOWEST_RATING = 1000
_READ_MODELS = {COMMON, 120, 121, 702, *(function.model for function in FUNCTIONS)}


class Target:
    """The controllable device of a chain: the one behind its first Common model."""

    def __init__(self, chain: Chain, profile: Profile) -> None:
        """Find its models, its identity, its habits and its functions."""
        self.chain = chain
        first = next(sections(chain.models))
        self.models = {model.id: model for model in reversed(first)}
        self.points = {
            model.id: [p for p in chain.points(model) if not is_private(model, p)]
            for model in self.models.values()
            if model.id in _READ_MODELS
        }
        common = self.models.get(COMMON)
        self.identity = chain.identity(common) if common else Identity()
        self.hardware = self.identity.serial or self.identity.name
        self.rated_power = profile.root.rated_power
        self._quirks = [quirk for quirk in quirks_for(self.identity) if quirk.habit]
        self.function_16: bool | None = None
        """Set once the device has shown that it needs the other function code."""
        self.last_read: dict[Control, Snapshot] = {}
        """The vendor's registers, which no poll reads."""
        self.plans: dict[int, Plan] = {}
        """How each model was last read; a cap reads one every second."""
        self.functions = self._find_functions(profile)
        addresses = {model.address: model.id for model in self.models.values()}
        self.keys = {
            (addresses[channel.block], channel.point): channel.key
            for channel in profile.channels
            if channel.block in addresses
        }
        """The channel that shows each point."""

    def has(self, habit: Habit, function: Function, point: str | None) -> bool:
        """Tell whether a function's point has a habit."""
        if habit is Habit.STORED and function.control in STORED_CONTROLS:
            return True
        if (registers := function.registers) is None:
            return point is not None and self._has(habit, function.model, point)
        return point in {
            Habit.BLIND: registers.write_only,
            Habit.STORED: registers.stored,
            Habit.FUNCTION_16: registers.fields,
            # No vendor says what a command timeout of 0 does.
            Habit.NEVER_ZERO: registers.fields,
        }.get(habit, ())

    def shows(self, function: Function, point: str | None) -> bool:
        """Tell whether a point reads back what was written."""
        return not self.has(Habit.BLIND, function, point)

    def goes_by_value(self, function: Function) -> bool:
        """Tell whether a limit is released by writing 100 %, and not by its flag."""
        return function.control is Control.POWER_LIMIT and (
            not function.enable or self.has(Habit.LEFT_ON, function, function.enable)
        )

    def snapshot(self, model: int, registers: Mapping[int, int]) -> Snapshot:
        """Return a model's points in these registers."""
        fields = {point.name: point.field for point in self.points.get(model, ())}
        digits = [name for name in fields if self._has(Habit.DIGIT, model, name)]
        return Snapshot(fields, registers, digits)

    def discovered(self, model: int) -> Snapshot:
        """Return a model as discovery saw it."""
        return self.snapshot(model, self.chain.registers)

    def rating(self, function: Function, fallback: Sources = ()) -> float | None:
        """Return the watts that are 100 % for a function, as discovery saw them."""
        for model, name in (*RATINGS.get(function.model, ()), *fallback):
            if watts := self.watts(model, name, self.discovered(model)):
                return watts
        return self.rated_power if function.model == NO_MODEL else None

    def watts(self, model: int, name: str, snapshot: Snapshot) -> float:
        """Return a rating in watts; 0 if it is not given."""
        value = abs(snapshot.get(name) or 0)
        in_hundreds = self._has(Habit.HUNDREDS, model, name) and value < _LOWEST_RATING
        return 100 * value if in_hundreds else value

    def _has(self, habit: Habit, model: int, point: str) -> bool:
        return any(q.habit is habit and q.touches(model, point) for q in self._quirks)

    def _find_functions(self, profile: Profile) -> dict[Control, Function]:
        found: dict[Control, Function] = {}
        for function in vendor_of(self.identity).controls:
            if self._fits(function, profile):
                found.setdefault(function.control, function)
        for function in FUNCTIONS:
            if function.control not in found and self._implements(function):
                found[function.control] = function
        if Control.BATTERY in found and found[Control.BATTERY].model != NO_MODEL:
            found.pop(Control.SETPOINT, None)
        return found

    def _fits(self, function: Function, profile: Profile) -> bool:
        if not re.search(function.product, self.identity.model or "", re.IGNORECASE):
            return False
        if (wanted := function.extension) is None:
            return profile.root.kind is Kind.INVERTER
        return any(re.fullmatch(wanted, name) for name in profile.extensions)

    def _implements(self, function: Function) -> bool:
        snapshot = self.discovered(function.model)
        return all(
            name in snapshot.fields
            and not self.has(Habit.DEAD, function, name)
            and (snapshot.get(name) is not None or not self.shows(function, name))
            for name in filter(None, (*function.settings, function.enable))
        )
