"""The battery's mode in the owner's terms, and its ending by time or charge level."""

from enum import StrEnum, auto
from statistics import fmean
import time

from ..errors import InvalidCommandError
from ..vendors.control import Control, Function, Mode, ModeTable, Watts
from ..vendors.vendor import Habit
from .intents import Command, Ending
from .keeper import Keeper
from .mode_table import MOST, filled, mode_in, ratings_in
from .queue import CommandQueue
from .rates import FULL, Rates
from .session import Session
from .setpoints import check
from .snapshot import Snapshot
from .source import Source

_CONTROL = Control.BATTERY
_ANY_POWER = 1e9
# Whether the charge level rises, in the modes that let it move one way only.
_RISES = {
    Mode.FORCE_CHARGE: True,
    Mode.NO_DISCHARGING: True,
    Mode.FORCE_DISCHARGE: False,
    Mode.NO_CHARGING: False,
}


class BatteryValue(StrEnum):
    """The numbers that go with the modes."""

    CHARGE_LIMIT = auto()
    DISCHARGE_LIMIT = auto()
    FORCED_POWER = auto()


type Changes = dict[BatteryValue, float]
_LIMITS = (BatteryValue.CHARGE_LIMIT, BatteryValue.DISCHARGE_LIMIT)
_POWER = BatteryValue.FORCED_POWER


class Battery:
    """The mode of a unit's batteries, over model 124 or a vendor's table."""

    def __init__(self, source: Source, keeper: Keeper, queue: CommandQueue) -> None:
        """Prepare."""
        self._source = source
        self._keeper = keeper
        self._intents = keeper.intents
        self._remembered = keeper.intents.remembered
        self._queue = queue

    @property
    def modes(self) -> list[Mode]:
        """Return the modes that the device is offered."""
        table = self._source.find(_CONTROL)[1].modes
        return [mode for mode in Mode if table is None or mode in table.rows]

    def has(self, value: BatteryValue) -> bool:
        """Tell whether the device has one of the numbers."""
        return value is _POWER or self._source.find(_CONTROL)[1].modes is None

    @property
    def rating(self) -> float | None:
        """Return the highest forced power."""
        target, function = self._source.find(_CONTROL)
        if function.modes is None:
            return target.rating(function)
        usual = target.rating(function) or function.modes.usual_rating
        return max(self._remembered.get(key, usual) for key in MOST.values())

    @property
    def level(self) -> float | None:
        """Return the charge level; of several batteries, the mean."""
        found = map(self._source.unit.values.number, self.level_keys)
        levels = [level for level in found if level is not None]
        return fmean(levels) if levels else None

    @property
    def level_keys(self) -> list[str]:
        """Return the channels that give the charge level."""
        return [f"{battery}_StateOfCharge" for battery in self._source.batteries]

    @property
    def mode(self) -> Mode | None:
        """Return the mode that the device shows or, where it cannot, that it was given."""
        if not self._source.component_of(_CONTROL):
            return None
        target, function = self._source.find(_CONTROL)
        if function.modes is None:
            rates = self._rates(function)
            return rates and rates.mode
        if function.timeout:
            intent = self._intents.in_force(_CONTROL, time.time())
            given = Mode(str(intent.asked)) if intent else Mode.AUTOMATIC
            return self._intents.next_mode or given
        present = target.last_read.get(_CONTROL)
        return mode_in(function, function.modes, present) if present else None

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
            times.append(0 if self._has_reached(ending) else ending.at)
        if self._intents.next_mode:
            times.append(self._latched_until(self._source.find(_CONTROL)[1]))
        return min((at for at in times if at is not None), default=None)

    def value(self, name: BatteryValue) -> float | None:
        """Return one of the numbers."""
        function, rating = self._source.find(_CONTROL)[1], self.rating
        if function.modes:
            return self._remembered.get(name, rating)
        if (rates := self._rates(function)) is None:
            return None
        if name is not _POWER:
            return rates.limits(self._limits)[_LIMITS.index(name)]
        if rates.mode.forced and rating:
            return round(-min(rates) * rating / FULL)
        return self._remembered.get(name, rating)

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
            check(power, 1, self.rating or _ANY_POWER)
        ending = self._ending_of(mode, duration, until_level)
        if ending and self._has_reached(ending):
            mode, ending = Mode.AUTOMATIC, None
        if mode is Mode.AUTOMATIC and self._limits == (FULL, FULL):
            self._intents.let_lapse(_CONTROL)

        async def job(session: Session, function: Function) -> None:
            await self._put(session, function, mode, {_POWER: power} if power else {})
            self._intents.ending = ending

        return await self._queue.submit(_CONTROL, job)

    async def set_value(self, name: BatteryValue, value: float) -> bool:
        """Change one of the numbers; the mode stays as it is."""
        check(value, 1, (self.rating or _ANY_POWER) if name is _POWER else FULL)

        async def job(session: Session, function: Function) -> None:
            await self._put(session, function, None, {name: value})

        return await self._queue.submit(_CONTROL, job, name)

    async def change(self, session: Session, function: Function) -> None:
        """End a mode whose end has come, or begin one that has waited."""
        intents, ending, now = self._intents, self.ending, time.time()
        if ending and (self._has_reached(ending) or (ending.at or now + 1) <= now):
            intent, present = (
                intents.commands.get(_CONTROL),
                await session.read(function),
            )
            follows = intent and self._keeper.follows(
                session.target, function, intent.command, present
            )
            # A mode that someone else has set since is not ours to end.
            if follows is not False or intents.next_mode:
                intents.let_lapse(_CONTROL)
                await self._put(session, function, Mode.AUTOMATIC, {})
            intents.ending = None
        elif intents.next_mode:
            await self._put(session, function, intents.next_mode, {})

    def reset(self) -> None:
        """Forget the owner's two limits, and all that was still to come."""
        self._intents.ending = self._intents.next_mode = None
        for name in _LIMITS:
            self._remembered.pop(name, None)

    async def read_ratings(self, session: Session, function: Function) -> None:
        """Note the most power that a vendor's table is filled in with."""
        if (table := function.modes) is None:
            return
        present = await session.read_extras(function)
        original = self._intents.originals.get(_CONTROL)
        found = ratings_in(table, present, original.ours if original else {})
        usual = session.target.rating(function) or table.usual_rating
        for key in MOST.values():
            self._remembered[key] = found.get(key) or self._remembered.get(key, usual)

    @property
    def _limits(self) -> Rates:
        return Rates(*(self._remembered.get(name, FULL) for name in _LIMITS))

    def _rates(self, function: Function, fresh: Snapshot | None = None) -> Rates | None:
        names = (function.enable, *function.settings)
        bits, charge, discharge = (self._source.get(function, n, fresh) for n in names)
        if bits is None or charge is None or discharge is None:
            return None
        return Rates.read(int(bits), charge, discharge)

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
            if self.level is None:
                raise InvalidCommandError("no_level")
        at = None if duration is None else time.time() + duration
        return Ending(at=at, level=level, rising=_RISES.get(mode, True))

    def _has_reached(self, ending: Ending) -> bool:
        if ending.level is None or (level := self.level) is None:
            return False
        return level >= ending.level if ending.rising else level <= ending.level

    def _latched_until(self, function: Function) -> float:
        latch = function.modes and function.modes.latch
        return self._intents.latched_at + latch.seconds if latch else 0

    async def _put(
        self, session: Session, function: Function, mode: Mode | None, changes: Changes
    ) -> None:
        if function.modes:
            await self._put_row(session, function, function.modes, mode, changes)
        else:
            changes = await self._put_rates(session, function, mode, changes)
        self._remembered.update(changes.items())

    async def _put_rates(
        self, session: Session, function: Function, mode: Mode | None, changes: Changes
    ) -> Changes:
        if not (rating := await session.rating(function)):
            raise InvalidCommandError("no_rating")
        present = self._rates(function, await session.read(function)) or Rates(
            FULL, FULL
        )
        wanted = dict(zip(_LIMITS, present.limits(self._limits), strict=True))
        wanted[_POWER] = min(self._remembered.get(_POWER, rating), rating)
        if present.mode.forced and mode is None:
            wanted[_POWER] = -min(present) * rating / FULL
        check(changes.get(_POWER, rating), 1, rating)
        wanted |= changes
        power = wanted[_POWER]
        if session.target.has(Habit.TENS, function, function.settings[0]):
            power = min(max(round(power, -1), 10), rating // 10 * 10)
        mode = mode or present.mode
        rates = Rates.of(
            mode, Rates(*(wanted[n] for n in _LIMITS)), FULL * power / rating
        )
        command = self._keeper.release_of(session.target, function)
        if rates.bits:
            settings = dict(zip(function.settings, rates, strict=True))
            command = Command(settings, rates.bits, asked=mode.value)
        await self._keeper.put(session, function, command)
        return wanted

    async def _put_row(
        self,
        session: Session,
        function: Function,
        table: ModeTable,
        mode: Mode | None,
        changes: Changes,
    ) -> None:
        intents, keeper = self._intents, self._keeper
        await self.read_ratings(session, function)
        ours = intents.in_force(_CONTROL, time.time())
        if mode is None and not (ours and (mode := self.mode) and mode.forced):
            return
        assert mode is not None
        release = keeper.release_of(session.target, function)
        row, latch = table.rows[mode], table.latch
        most = (
            Watts.MOST_DISCHARGE if mode is Mode.FORCE_DISCHARGE else Watts.MOST_CHARGE
        )
        rating = self._remembered[MOST[most]]
        check(changes.get(_POWER, rating), 1, rating)
        power = changes.get(_POWER) or min(self._remembered.get(_POWER, rating), rating)
        latched = (
            latch is not None
            and latch.point not in row
            and (
                latch.point in release.settings
                or time.time() < self._latched_until(function)
            )
        )
        if mode is Mode.AUTOMATIC or latched:
            if ours or self.mode is not Mode.AUTOMATIC or not function.timer:
                await keeper.put(session, function, release)
        else:
            command = Command(filled(row, self._remembered, power), asked=mode.value)
            await keeper.put(session, function, command)
        intents.next_mode = mode if latched and mode is not Mode.AUTOMATIC else None
