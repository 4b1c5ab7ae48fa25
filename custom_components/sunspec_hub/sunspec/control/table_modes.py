"""Battery modes as a vendor's table spells them."""

import time

from ..vendors.control import (
    BatteryValue,
    Control,
    Function,
    Mode,
    ModeTable,
    Watts,
    filled,
)
from .commander import Commander
from .hand_back import release_of
from .intents import Command
from .readout import Readout
from .session import Session
from .setpoints import check

_CONTROL, _POWER = Control.BATTERY, BatteryValue.FORCED_POWER
_MOST = (Watts.MOST_CHARGE, Watts.MOST_DISCHARGE)
# No home battery comes near it; an unset float reads 3.4e38.
_HIGHEST_RATING = 1e6


class TableModes:
    """The modes of a battery that takes them in its vendor's registers."""

    values = (_POWER,)

    def __init__(
        self, readout: Readout, commander: Commander, table: ModeTable
    ) -> None:
        """Prepare."""
        self.modes = [mode for mode in Mode if mode in table.rows]
        self._table = table
        self._target, self._function = readout.find(_CONTROL)
        self._commander = commander
        self._intents = commander.intents
        self._remembered = commander.intents.remembered

    @property
    def rating(self) -> float:
        """Return the highest forced power."""
        return max(self._remembered.get(most, self._usual_rating) for most in _MOST)

    @property
    def mode(self) -> Mode | None:
        """Return the mode that the registers amount to, or else the one that was given."""
        function, table = self._function, self._table
        if function.timeout:
            intent = self._intents.in_force(_CONTROL)
            given = Mode(str(intent.asked)) if intent else Mode.AUTOMATIC
            return self._intents.next_mode or given
        if (present := self._target.last_read.get(_CONTROL)) is None:
            return None
        if table.gate and present.get(table.gate) != function.prelude[table.gate]:
            return Mode.AUTOMATIC
        for mode, row in table.rows.items():
            if all(
                bool(present.get(n)) if isinstance(v, Watts) else present.get(n) == v
                for n, v in row.items()
            ):
                return mode
        return None

    @property
    def latched_until(self) -> float:
        """Return when the last setpoint has run out, where it cannot be cleared."""
        latch = self._table.latch
        return self._intents.latched_at + latch.seconds if latch else 0

    def value(self, name: BatteryValue) -> float:
        """Return the forced power."""
        return self._remembered.get(name, self.rating)

    async def read_ratings(self, session: Session, function: Function) -> None:
        """Note the most power that the table is filled in with."""
        present = await session.read_extras(function)
        original = self._intents.originals.get(_CONTROL)
        ours = original.ours if original else {}
        for most in _MOST:
            self._remembered.setdefault(most, self._usual_rating)
        for most, names in self._table.ratings.items():
            if names[0] in ours and present.holds(names[0], ours[names[0]]):
                # A limit that holds what we gave it no longer tells its default.
                continue
            values = (present.get(name) or 0 for name in names)
            if watts := next((v for v in values if 0 < v < _HIGHEST_RATING), None):
                self._remembered[most] = watts

    async def put(
        self,
        session: Session,
        function: Function,
        mode: Mode | None,
        changes: dict[BatteryValue, float],
        *,
        take_over: bool,
    ) -> None:
        """Put a mode in force, or with None the present one, with a new forced power."""
        await self.read_ratings(session, function)
        if mode is None and self._intents.in_force(_CONTROL):
            mode = present if (present := self.mode) and present.forced else None
        if mode is not None:
            await self._put(session, function, mode, changes.get(_POWER), take_over)
        self._remembered.update(changes.items())

    @property
    def _usual_rating(self) -> float:
        return self._target.rating(self._function) or self._table.usual_rating

    async def _put(
        self,
        session: Session,
        function: Function,
        mode: Mode,
        power: float | None,
        take_over: bool,
    ) -> None:
        intents, row, latch = self._intents, self._table.rows[mode], self._table.latch
        rating = self._remembered[_MOST[mode is Mode.FORCE_DISCHARGE]]
        power = power or min(self._remembered.get(_POWER, rating), rating)
        check(power, 1, rating)
        release = release_of(intents, session.target, function)
        waits = (
            latch is not None
            and latch.point not in row
            and (latch.point in release.settings or time.time() < self.latched_until)
        )
        if mode is not Mode.AUTOMATIC and not waits:
            command = Command(filled(row, self._remembered, power), asked=mode.value)
            await self._commander.put(session, function, command, take_over=take_over)
        elif (
            intents.in_force(_CONTROL)
            or self.mode is not Mode.AUTOMATIC
            or not function.timer
        ):
            await self._commander.put(session, function, release)
        intents.next_mode = mode if waits and mode is not Mode.AUTOMATIC else None
