"""The controls that are one value, in the owner's terms: percent, watts or a factor."""

import math
from typing import NamedTuple

from ..errors import InvalidCommandError
from ..vendors.control import Control, Function
from .commander import Commander
from .functions import (
    CHARGE_RATING,
    DISCHARGE_RATING,
    LOWEST_POWER_FACTORS,
    NEUTRAL,
    RIVALS,
)
from .intents import Command
from .queue import CommandQueue
from .readout import Readout
from .session import Session
from .snapshot import Snapshot

# Where a device states no range; most grid codes ask for no more.
LOWEST_POWER_FACTOR = 0.8
_RANGES = {
    Control.POWER_LIMIT: (0, 100),
    Control.POWER_FACTOR: (-1, 1),
    Control.REACTIVE_POWER: (-100, 100),
    Control.CONNECTION: (0, 1),
    Control.RESERVE: (0, 100),
    Control.GRID_CHARGING: (0, 1),
}


class Status(NamedTuple):
    """A control's value, and whether it is in force; None for not known."""

    value: float | None
    on: bool | None


class Setpoint:
    """One such control, to set and to show."""

    def __init__(
        self,
        control: Control,
        readout: Readout,
        commander: Commander,
        queue: CommandQueue,
    ) -> None:
        """Prepare."""
        self._control = control
        self._readout = readout
        self._commander = commander
        self._intents = commander.intents
        self._queue = queue

    @property
    def range(self) -> tuple[float, float]:
        """Return the lowest and the highest value, as discovery saw them."""
        if self._control in _RANGES:
            return _RANGES[self._control]
        target, function = self._readout.find(self._control)
        charge = target.rating(function, CHARGE_RATING)
        return -(charge or 0), target.rating(function, DISCHARGE_RATING) or 0

    @property
    def status(self) -> Status:
        """Return what the device shows or, where it cannot, what was last written."""
        return self._status(self._control)

    async def set(self, value: float) -> bool:
        """Put a value in force."""
        # Checked before it waits, so that a bad value displaces no good one.
        check(value, *(self.range if any(self.range) else (-math.inf, math.inf)))

        async def job(session: Session, function: Function) -> None:
            await self._put(session, function, value)

        return await self._queue.submit(self._control, job)

    async def resume(self) -> bool:
        """Put in force the value that was last set here, or else the one shown."""

        async def job(session: Session, function: Function) -> None:
            value = self._intents.remembered.get(self._control, self.status.value)
            if value is None:
                raise InvalidCommandError("no_value_yet")
            await self._put(session, function, value)

        # In a slot of its own, it comes after a value that is still waiting.
        return await self._queue.submit(self._control, job, "on")

    async def release(self) -> bool:
        """Leave the control to the device."""
        self._intents.let_lapse(self._control)
        return await self._queue.submit(self._control, self._commander.release)

    def _status(self, control: Control, fresh: Snapshot | None = None) -> Status:
        target, function = self._readout.find(control)
        value, *excitation = (
            self._readout.get(function, n, fresh) for n in function.settings
        )
        if value is not None and excitation == [0]:
            value = -value
        if value is not None and function.percent_of_rating:
            value = abs(value) * self.range[value > 0] / 100
        flag = (
            self._readout.get(function, function.enable, fresh)
            if function.enable
            else value
        )
        on = None if flag is None else bool(flag)
        if target.goes_by_value(function) and (on or not function.enable):
            on = None if value is None else value != NEUTRAL[control]
        return Status(value, on)

    async def _put(self, session: Session, function: Function, value: float) -> None:
        written = value
        if self._control is Control.SETPOINT:
            written = await _power_setpoint(session, function, value)
        else:
            check(value, *self.range)
        if self._control is Control.POWER_FACTOR:
            await _check_power_factor(session, value)
        if self._control in RIVALS:
            rival = session.target.functions.get(RIVALS[self._control])
            if rival and self._status(rival.control, await session.read(rival)).on:
                raise InvalidCommandError("rival_mode")
        command = Command(_settings(function, written), asked=value)
        await self._commander.put(session, function, command)
        self._intents.remembered[self._control] = value


def check(value: float, low: float, high: float) -> None:
    """Raise unless a value is in range."""
    if not low <= value <= high:
        raise InvalidCommandError(
            "out_of_range", value=f"{value:g}", low=f"{low:g}", high=f"{high:g}"
        )


def _settings(function: Function, value: float) -> dict[str, float]:
    """Model 704 gives a power factor's sign a point of its own: 0 is over-excited."""
    first, *excitation = function.settings
    if excitation:
        return {first: abs(value), excitation[0]: int(value > 0)}
    return {first: value}


async def _power_setpoint(session: Session, function: Function, watts: float) -> float:
    charge = await session.rating(function, CHARGE_RATING) or 0
    discharge = await session.rating(function, DISCHARGE_RATING) or 0
    if not (rating := (charge if watts < 0 else discharge)):
        raise InvalidCommandError("no_rating")
    check(watts, -charge, discharge)
    return 100 * watts / rating if function.percent_of_rating else watts


async def _check_power_factor(session: Session, value: float) -> None:
    lowest = LOWEST_POWER_FACTOR
    for model, name in LOWEST_POWER_FACTORS:
        if model in session.target.models:
            stated = abs((await session.model(model)).get(name) or 0)
            if 0 < stated <= 1:
                lowest = stated
                break
    if abs(value) < lowest:
        raise InvalidCommandError("power_factor_range", lowest=lowest)
