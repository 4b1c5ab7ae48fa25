"""The battery's mode in the owner's terms, and its ending by time or charge level."""

import math
from statistics import fmean
import time

from ..errors import InvalidCommandError
from ..vendors.control import BatteryValue, Control, Function, Mode
from .commander import Commander
from .comparison import Comparison
from .functions import FULL
from .intents import Ending
from .queue import CommandQueue
from .rate_modes import LIMITS, RateModes
from .readout import Readout
from .session import Session
from .setpoints import check
from .table_modes import TableModes

_CONTROL, _POWER = Control.BATTERY, BatteryValue.FORCED_POWER
# Whether the charge level rises, in the modes that let it move one way only.
_RISES = {
    Mode.FORCE_CHARGE: True,
    Mode.NO_DISCHARGING: True,
    Mode.FORCE_DISCHARGE: False,
    Mode.NO_CHARGING: False,
}


class Battery:
    """The mode of a unit's batteries, over model 124 or a vendor's table."""

    def __init__(
        self, readout: Readout, commander: Commander, queue: CommandQueue
    ) -> None:
        """Prepare."""
        self._readout = readout
        self._commander = commander
        self._intents = commander.intents
        self._queue = queue

    @property
    def modes(self) -> list[Mode]:
        """Return the modes that the device is offered."""
        return self._way.modes

    @property
    def mode(self) -> Mode | None:
        """Return the mode that the device shows or, where it cannot, that it was given."""
        return self._way.mode if self._readout.component_of(_CONTROL) else None

    @property
    def rating(self) -> float | None:
        """Return the highest forced power."""
        return self._way.rating

    def has(self, name: BatteryValue) -> bool:
        """Tell whether the device has one of the numbers."""
        return name in self._way.values

    def value(self, name: BatteryValue) -> float | None:
        """Return one of the numbers."""
        return self._way.value(name)

    @property
    def level(self) -> float | None:
        """Return the charge level; of several batteries, the mean."""
        found = map(self._readout.unit.values.number, self.level_keys)
        levels = [level for level in found if level is not None]
        return fmean(levels) if levels else None

    @property
    def level_keys(self) -> list[str]:
        """Return the channels that give the charge level."""
        return [f"{battery}_StateOfCharge" for battery in self._readout.batteries]

    @property
    def ending(self) -> Ending | None:
        """Return when the mode is to end, if it was given an end and still stands."""
        intents = self._intents
        intent = intents.commands.get(_CONTROL)
        stands = intents.next_mode or (intent and not intent.releases)
        return intents.ending if stands else None

    @property
    def change_at(self) -> float | None:
        """Return when the mode has to be changed without a command."""
        times = []
        if ending := self.ending:
            times.append(0 if ending.has_come(self.level) else ending.at)
        if self._intents.next_mode and isinstance(way := self._way, TableModes):
            times.append(way.latched_until)
        return min((at for at in times if at is not None), default=None)

    async def set_mode(
        self,
        mode: Mode,
        *,
        power: float | None = None,
        duration: float | None = None,
        until_level: float | None = None,
    ) -> bool:
        """Change the mode; it ends by itself after some seconds, or at a charge level."""
        if mode not in self.modes:
            raise InvalidCommandError("mode_not_supported")
        if power is not None:
            if not mode.forced:
                raise InvalidCommandError("power_needs_forced_mode")
            check(power, 1, self.rating or math.inf)
        ending = self._ending_of(mode, duration, until_level)
        if ending and ending.has_come(self.level):
            mode, ending = Mode.AUTOMATIC, None
        if mode is Mode.AUTOMATIC and not self._is_limited:
            self._intents.let_lapse(_CONTROL)
        changes = {_POWER: power} if power else {}

        async def job(session: Session, function: Function) -> None:
            # Only a mode that is ours can be ended.
            take_over = ending is not None
            await self._way.put(session, function, mode, changes, take_over=take_over)
            self._intents.ending = ending

        return await self._queue.submit(_CONTROL, job)

    async def set_value(self, name: BatteryValue, value: float) -> bool:
        """Change one of the numbers; the mode, and its ending, stay as they are."""
        check(value, 1, (self.rating or math.inf) if name is _POWER else FULL)

        async def job(session: Session, function: Function) -> None:
            self._intents.ending = self.ending
            await self._way.put(session, function, None, {name: value}, take_over=False)

        return await self._queue.submit(_CONTROL, job, name)

    async def change(self, session: Session, function: Function) -> None:
        """End a mode whose end has come, or begin one that has waited."""
        intents, way = self._intents, self._way
        if (ending := self.ending) and ending.has_come(self.level):
            intent = intents.commands.get(_CONTROL)
            seen = await Comparison.read(intents, session, function)
            # A mode that someone else has set since is not ours to end.
            if (
                intents.next_mode
                or not intent
                or seen.follows(intent.command) is not False
            ):
                intents.let_lapse(_CONTROL)
                await way.put(session, function, Mode.AUTOMATIC, {}, take_over=False)
            intents.ending = None
        elif intents.next_mode:
            await way.put(session, function, intents.next_mode, {}, take_over=False)

    async def read_ratings(self, session: Session, function: Function) -> None:
        """Read the battery's most power, where no poll does."""
        if isinstance(way := self._way, TableModes):
            await way.read_ratings(session, function)

    def reset(self) -> None:
        """Forget the owner's two limits, and all that was still to come."""
        self._intents.ending = self._intents.next_mode = None
        for name in LIMITS:
            self._intents.remembered.pop(name, None)

    @property
    def _way(self) -> RateModes | TableModes:
        if table := self._readout.find(_CONTROL)[1].modes:
            return TableModes(self._readout, self._commander, table)
        return RateModes(self._readout, self._commander)

    @property
    def _is_limited(self) -> bool:
        return any(self._intents.remembered.get(name, FULL) < FULL for name in LIMITS)

    def _ending_of(
        self, mode: Mode, duration: float | None, level: float | None
    ) -> Ending | None:
        if duration is None and level is None:
            return None
        if mode is Mode.AUTOMATIC:
            raise InvalidCommandError("automatic_has_no_end")
        if level is not None:
            check(level, 0, FULL)
            if mode not in _RISES:
                raise InvalidCommandError("level_needs_direction")
            # An empty battery may sleep, and give its level again once it charges.
            if not set(self.level_keys) & set(self._readout.unit.seen):
                raise InvalidCommandError("no_level")
        at = None if duration is None else time.time() + duration
        return Ending(at=at, level=level, rising=_RISES.get(mode, True))
