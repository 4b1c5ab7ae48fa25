"""The controls in an owner's terms: percent, watts and modes, to set and to show."""

from collections.abc import Callable
from typing import NamedTuple

from ..errors import InvalidCommandError
from ..vendors.vendor import Habit
from .battery import FORCED, FULL, Mode, Rates
from .controller import Controller
from .functions import LOWEST_POWER_FACTORS, NEUTRAL, RATINGS, RIVALS, Control, Function
from .writer import RELEASE, Command, Writer

# Where a device states no range; most grid codes ask for no more.
LOWEST_POWER_FACTOR = 0.8
RANGES = {
    Control.POWER_LIMIT: (0, 100),
    Control.POWER_FACTOR: (-1, 1),
    Control.REACTIVE_POWER: (-100, 100),
    Control.CONNECTION: (0, 1),
    Control.RESERVE: (0, 100),
    Control.GRID_CHARGING: (0, 1),
}
CHARGE_LIMIT, DISCHARGE_LIMIT = "charge_limit", "discharge_limit"
FORCED_POWER = "forced_power"
_ANY_POWER = 1e9

type Lookup = Callable[[str | None], float | None]


class Status(NamedTuple):
    """A control's value, and whether it is in force; None for not known."""

    value: float | None
    on: bool | None


class BatteryStatus(NamedTuple):
    """The battery's mode, with its two limits and the power of a forced mode."""

    mode: Mode
    values: dict[str, float | None]


class Panel:
    """Translate between an owner's terms and a controller's commands."""

    def __init__(
        self, controller: Controller, polled: Callable[[int, str], float | None]
    ) -> None:
        """Prepare; `polled` gives a model's point as the last poll saw it."""
        self._controller = controller
        self._polled = polled
        self._remembered = controller.intents.remembered

    def rating(self, control: Control) -> float | None:
        """Return the watts that are 100 % for a control, as discovery saw them."""
        target, function = self._controller.target, self._controller.functions[control]
        assert target is not None
        found = (
            target.discovered(model).get(n) for model, n in RATINGS[function.model]
        )
        return next(filter(None, found), None)

    def status(self, control: Control) -> Status:
        """Return what the device shows or, where it cannot, what was last written."""
        function = self._controller.functions[control]
        return self._status(function, self._lookup(function))

    def _status(self, function: Function, get: Lookup) -> Status:
        control = function.control
        value, *excitation = map(get, function.settings)
        if value is not None and excitation == [0]:
            value = -value
        if value is not None and function.percent_of_rating:
            value = value * (self.rating(control) or 0) / 100
        flag = get(function.enable) if function.enable else value
        on = None if flag is None else bool(flag)
        if on and self._keeps_flag(function):
            on = None if value is None else value != NEUTRAL[control]
        return Status(value, on)

    async def set(self, control: Control, value: float) -> bool:
        """Put a value in force."""
        # Checked before it waits, so that a bad value displaces no good one.
        self._check_early(control, value, *RANGES.get(control, ()))

        async def request(writer: Writer, function: Function) -> Command:
            return await self._command(writer, function, value)

        return await self._controller.submit(control, request)

    async def limit_watts(self, watts: float) -> bool:
        """Limit the power, in watts."""
        self._check_early(Control.POWER_LIMIT, watts, 0)

        async def request(writer: Writer, function: Function) -> Command:
            rating = await _rating(writer, function)
            _check(watts, 0, rating)
            return await self._command(writer, function, 100 * watts / rating)

        return await self._controller.submit(Control.POWER_LIMIT, request)

    async def resume(self, control: Control) -> bool:
        """Put in force the value that was last set here, or else the one shown."""

        async def request(writer: Writer, function: Function) -> Command:
            value = self._remembered.get(control, self.status(control).value)
            if value is None:
                raise InvalidCommandError("no_value_yet")
            return await self._command(writer, function, value)

        # In a slot of its own, it comes after a value that is still waiting.
        return await self._controller.submit(control, request, f"{control} on")

    async def release(self, control: Control) -> bool:
        """Hand a control back to the device."""
        self._controller.let_lapse(control)

        async def request(writer: Writer, function: Function) -> Command:
            view = await writer.view(function.model)
            if self._keeps_flag(function) and view.get(function.enable):
                return Command(_settings(function, NEUTRAL[control]), releases=True)
            return RELEASE

        return await self._controller.submit(control, request)

    def battery(self) -> BatteryStatus | None:
        """Return how the battery is set, if the device shows it."""
        rates = _rates(self._lookup(self._controller.functions[Control.BATTERY]))
        if rates is None:
            return None
        rating = self.rating(Control.BATTERY)
        power = self._remembered.get(FORCED_POWER, rating)
        if rates.mode in FORCED and rating:
            power = round(-min(rates) * rating / 100)
        charge, discharge = rates.limits(self._limits())
        values = {CHARGE_LIMIT: charge, DISCHARGE_LIMIT: discharge, FORCED_POWER: power}
        return BatteryStatus(rates.mode, values)

    async def set_battery(self, mode: Mode | None, changes: dict[str, float]) -> bool:
        """Change the mode, the limits or the forced power; the rest stays as it is."""
        for name, value in changes.items():
            self._check_early(
                Control.BATTERY, value, 1, None if name == FORCED_POWER else FULL
            )
        if mode is Mode.AUTOMATIC and self._limits() == (FULL, FULL):
            self._controller.let_lapse(Control.BATTERY)

        async def request(writer: Writer, function: Function) -> Command:
            rating = await _rating(writer, function)
            present = _rates((await writer.view(function.model)).get) or Rates(
                FULL, FULL
            )
            limits = present.limits(self._limits())
            wanted = {CHARGE_LIMIT: limits.charge, DISCHARGE_LIMIT: limits.discharge}
            wanted[FORCED_POWER] = min(
                self._remembered.get(FORCED_POWER, rating), rating
            )
            if present.mode in FORCED and mode is None:
                wanted[FORCED_POWER] = -min(present) * rating / 100
            _check(changes.get(FORCED_POWER, rating), 1, rating)
            self._remembered |= (wanted := wanted | changes)
            rates = Rates.of(
                mode or present.mode,
                self._limits(),
                100 * wanted[FORCED_POWER] / rating,
            )
            if not rates.bits:
                return RELEASE
            return Command(dict(zip(function.settings, rates, strict=True)), rates.bits)

        slot = Control.BATTERY if mode else " ".join(changes)
        return await self._controller.submit(Control.BATTERY, request, slot)

    async def _command(
        self, writer: Writer, function: Function, value: float
    ) -> Command:
        control, asked = function.control, value
        if control is Control.SETPOINT:
            rating = await _rating(writer, function)
            _check(value, -rating, rating)
            value = 100 * value / rating if function.percent_of_rating else value
        else:
            _check(value, *RANGES[control])
        if control is Control.POWER_FACTOR:
            lowest = await writer.first(LOWEST_POWER_FACTORS, 1) or LOWEST_POWER_FACTOR
            if abs(value) < lowest:
                raise InvalidCommandError("power_factor_range", lowest=lowest)
        functions = self._controller.functions
        if control in RIVALS and (rival := functions.get(RIVALS[control])):
            view = await writer.view(rival.model)
            if self._status(rival, self._lookup(rival, view.get)).on:
                raise InvalidCommandError("rival_mode")
        self._remembered[control] = asked
        return Command(_settings(function, value))

    def _check_early(
        self,
        control: Control,
        value: float,
        low: float | None = None,
        high: float | None = None,
    ) -> None:
        """Check a range; an end that is not given is the rating, where that is known."""
        high = high or self.rating(control) or _ANY_POWER
        _check(value, -high if low is None else low, high)

    def _limits(self) -> Rates:
        return Rates(
            *(self._remembered.get(n, FULL) for n in (CHARGE_LIMIT, DISCHARGE_LIMIT))
        )

    def _keeps_flag(self, function: Function) -> bool:
        target = self._controller.target
        return bool(
            target and target.has(Habit.STORED_ENABLE, function.model, function.enable)
        )

    def _lookup(self, function: Function, fresh: Lookup | None = None) -> Lookup:
        target = self._controller.target
        intent = self._controller.intents.commands.get(function.control)
        written = (
            {**intent.settings, function.enable or "": intent.enable} if intent else {}
        )

        def get(name: str | None) -> float | None:
            if target and target.has(Habit.BLIND, function.model, name):
                return written.get(name or "")
            return fresh(name) if fresh else self._polled(function.model, name or "")

        return get


def _settings(function: Function, value: float) -> dict[str, float]:
    """Model 704 gives a power factor's sign a point of its own: 0 is over-excited."""
    first, *excitation = function.settings
    if excitation:
        return {first: abs(value), excitation[0]: int(value > 0)}
    return {first: value}


def _rates(get: Lookup) -> Rates | None:
    bits, charge, discharge = map(get, ("StorCtl_Mod", "InWRte", "OutWRte"))
    if bits is None or charge is None or discharge is None:
        return None
    return Rates.read(int(bits), charge, discharge)


def _check(value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InvalidCommandError(
            "out_of_range", value=f"{value:g}", low=f"{low:g}", high=f"{high:g}"
        )


async def _rating(writer: Writer, function: Function) -> float:
    if rating := await writer.first(RATINGS[function.model], _ANY_POWER):
        return rating
    raise InvalidCommandError("no_rating")
