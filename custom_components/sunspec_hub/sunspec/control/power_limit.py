"""One power limit in the device, for two masters: the owner, and the site's cap."""

from dataclasses import replace
import math
import time
from typing import override

from ..errors import InvalidCommandError
from ..vendors.control import Control, Function
from ..vendors.vendor import Habit
from .commander import Commander
from .comparison import Comparison
from .functions import FULL
from .hand_back import hand_back, release_of
from .intents import Cap, Command
from .queue import CommandQueue
from .readout import Readout
from .session import Session
from .setpoints import Setpoint, Status, check

_CONTROL = Control.POWER_LIMIT
# At 0 % some inverters stop, and need a minute to start again.
LOWEST_CAP = 1
# An unchanged cap is compared with the device this often, in case that has restarted.
CHECK_CAP_AFTER = 30.0
# A cap from before a restart is withdrawn if the site has not asked for it by then.
ORPHAN_AFTER = 300.0


class PowerLimit(Setpoint):
    """The stricter of the two is in force; the owner is shown their own."""

    def __init__(
        self, readout: Readout, commander: Commander, queue: CommandQueue
    ) -> None:
        """Prepare."""
        super().__init__(_CONTROL, readout, commander, queue)
        self._orphaned_at: float | None = time.time() + ORPHAN_AFTER
        self._checked_at = 0.0

    @property
    def rating(self) -> float | None:
        """Return the watts that are 100 %, if the device has a limit and states them."""
        if _CONTROL not in self._readout.functions:
            return None
        target, function = self._readout.find(_CONTROL)
        return target.rating(function)

    @property
    def step(self) -> float:
        """Return the finest change of the limit that the device holds, in percent."""
        target, function = self._readout.find(_CONTROL)
        known, point = target.discovered(function.model), function.settings[0]
        if known.get(point) is None:
            return 1
        return next((s for s in (0.01, 0.1) if known.rounded(point, s)), 1)

    @property
    def can_be_capped(self) -> bool:
        """Tell whether the limit can be given in watts, and as often as the site likes."""
        if self.rating is None:
            return False
        target, function = self._readout.find(_CONTROL)
        return not target.has(Habit.STORED, function, function.settings[0])

    @property
    @override
    def status(self) -> Status:
        """Return the owner's limit, which a cap may be hiding."""
        if (cap := self._intents.cap) is None:
            return super().status
        if cap.limit is None:
            return Status(self._intents.remembered.get(_CONTROL, FULL), False)
        return Status(cap.limit, True)

    @property
    def own(self) -> float | None:
        """Return the limit in force apart from the cap, in percent."""
        if _CONTROL not in self._readout.functions:
            return None
        value, on = self.status
        return value if on else None

    @property
    def cap(self) -> float | None:
        """Return the site's cap, in percent."""
        return self._intents.cap.percent if self._intents.cap else None

    @property
    def commanded(self) -> float | None:
        """Return the limit that was given here and still stands, in percent."""
        intent = self._intents.in_force(_CONTROL)
        if intent is None or _CONTROL not in self._readout.functions:
            return None
        percent = next(iter(intent.settings.values()))
        value, on = super().status
        # The last poll may be older than a cap, but not than the owner's command.
        changed = on is False or (value is not None and abs(value - percent) > 1)
        return None if changed and not self._intents.cap else percent

    @property
    def lasting(self) -> float | None:
        """Return the owner's limit, if they chose that it never lapses."""
        intent = self._intents.in_force(_CONTROL)
        if (
            self._commander.revert_time
            or intent is None
            or intent.period
            or not intent.renews
        ):
            return None
        if cap := self._intents.cap:
            return cap.limit if cap.owned else None
        return next(iter(intent.settings.values()))

    @property
    def withdraw_at(self) -> float | None:
        """Return when a cap that nobody wants is to be taken off."""
        if (cap := self._intents.cap) is None:
            return None
        return 0 if cap.percent is None else self._orphaned_at

    async def set_watts(self, watts: float) -> bool:
        """Put the owner's limit in force, in watts."""
        check(watts, 0, self.rating or math.inf)

        async def job(session: Session, function: Function) -> None:
            if not (rating := await session.rating(function)):
                raise InvalidCommandError("no_rating")
            check(watts, 0, rating)
            await self._put(session, function, FULL * watts / rating)

        return await self._queue.submit(_CONTROL, job)

    @override
    async def release(self) -> bool:
        """End the owner's limit; a cap stays."""
        if not self._intents.cap:
            self._intents.let_lapse(_CONTROL)

        async def job(session: Session, function: Function) -> None:
            await self._put_limit(session, function, None)

        return await self._queue.submit(_CONTROL, job)

    async def hand_back_own(self, session: Session, function: Function) -> None:
        """Put the limit from before ours in place of the owner's, under a cap that stays."""
        cap, original = self._intents.cap, self._intents.originals.get(_CONTROL)
        if cap and cap.owned:
            state = original.state if original else None
            on = state and state.enable != 0
            found = state.settings.get(function.settings[0], FULL) if state else FULL
            await self._put_limit(
                session, function, found if on and found < FULL else None
            )
            cap.owned = False

    async def set_cap(self, watts: float | None) -> None:
        """Custody the output under some watts, or with None stop doing so."""
        cap = self._intents.cap
        if watts is None:
            if cap:
                cap.percent = None
            if cap or self._queue.busy:
                await self._queue.submit(_CONTROL, self.withdraw, "cap")
            return
        percent = self._percent_of(watts)
        self._orphaned_at, now = None, time.time()
        fresh = now - self._checked_at < CHECK_CAP_AFTER
        if cap and cap.percent == percent and fresh and not self._queue.busy:
            return

        async def job(session: Session, function: Function) -> None:
            await self._put_cap(session, function, percent)
            self._checked_at = now

        await self._queue.submit(_CONTROL, job, "cap", streamed=True)

    async def withdraw(self, session: Session, function: Function) -> None:
        """Take the cap off, and bring back what it was hiding."""
        if (cap := self._intents.cap) is None:
            return
        if not cap.owned:
            await hand_back(self._intents, session, function)
            return
        command = self._command(session, function, cap.limit)
        if command.enable == 0:
            # The owner's number is not to show the site's last value.
            shown = self._intents.remembered.get(_CONTROL, FULL)
            command = replace(command, settings={function.settings[0]: shown})
        await self._commander.put(session, function, command)
        self._intents.cap = None

    def _percent_of(self, watts: float) -> float:
        """Return a cap as the device would hold it, so that a lesser change is none."""
        if not (self.can_be_capped and (rating := self.rating)):
            raise InvalidCommandError("not_supported")
        check(watts, -math.inf, math.inf)
        target, function = self._readout.find(_CONTROL)
        percent = min(max(FULL * watts / rating, LOWEST_CAP), FULL)
        known, point = target.discovered(function.model), function.settings[0]
        if known.get(point) is None:
            return round(percent)
        return known.rounded(point, percent) or percent

    async def _put_cap(
        self, session: Session, function: Function, percent: float
    ) -> None:
        intents = self._intents
        if (cap := intents.cap) is None:
            seen = await Comparison.read(intents, session, function)
            value, on = self._status(_CONTROL, seen.present)
            limit = value if on else None
            cap = Cap(percent=None, limit=limit, owned=not seen.is_foreign)
        wanted = percent if cap.limit is None else min(percent, cap.limit)
        hidden = cap.limit is not None and cap.limit <= percent
        if not hidden or cap.owned or _CONTROL in intents.originals:
            limit = None if wanted >= FULL and cap.limit is None else wanted
            await self._commander.put(
                session, function, self._command(session, function, limit)
            )
        cap.percent, intents.cap = percent, cap

    @override
    async def _put(self, session: Session, function: Function, value: float) -> None:
        check(value, *self.range)
        await self._put_limit(session, function, value)
        self._intents.remembered[_CONTROL] = value

    async def _put_limit(
        self, session: Session, function: Function, limit: float | None
    ) -> None:
        cap = self._intents.cap
        both = (limit, cap.percent if cap else None)
        stricter = min(
            (percent for percent in both if percent is not None), default=None
        )
        await self._commander.put(
            session, function, self._command(session, function, stricter)
        )
        if cap:
            cap.limit, cap.owned = limit, True

    def _command(
        self, session: Session, function: Function, percent: float | None
    ) -> Command:
        if percent is None:
            return release_of(self._intents, session.target, function)
        return Command({function.settings[0]: percent}, asked=percent)
