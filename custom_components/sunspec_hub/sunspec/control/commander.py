"""Put a command in force if it is news to the device, and with the timer that it needs."""

from dataclasses import replace
import time

from ..errors import WriteError
from ..vendors.control import Control, Function, filled
from ..vendors.vendor import Habit
from .comparison import Comparison
from .hand_back import original_after, release_of
from .intents import Command, Custody, Intent, Intents
from .session import Session
from .snapshot import Snapshot
from .target import Target
from .transaction import Transaction
from .undo import commit_or_undo

# Where a device cannot show a value, it is not written again within this time.
REPEAT_AFTER = 60.0


class Commander:
    """Carries out one unit's commands, and keeps the intents in step with the device."""

    def __init__(self, intents: Intents, revert_time: int) -> None:
        """Prepare; `revert_time` is after how long commands lapse, 0 for never."""
        self.intents = intents
        self.revert_time = revert_time

    async def put(
        self,
        session: Session,
        function: Function,
        command: Command,
        *,
        restart: bool = False,
        take_over: bool = False,
    ) -> None:
        """Put a command in force, unless it is.

        `restart` takes the flag through 0. With `take_over` the command becomes ours
        even if someone else has given the same one.
        """
        intents, control = self.intents, function.control
        seen = await Comparison.read(intents, session, function)
        timer = self.timer_for(session.target, function, seen.present)
        if not (restart or self._is_news(seen, command, timer, take_over)):
            return
        if not command.releases:
            await _check_installer(session, function)
            prelude = filled(function.prelude, intents.remembered)
            setup = {n: v for n, v in prelude.items() if n not in command.settings}
            command = replace(command, setup=setup | self._timer_setup(seen, timer))
            restart |= control is Control.POWER_LIMIT and intents.restarts_limit
        original = original_after(seen, command)
        after = await commit_or_undo(
            intents,
            session,
            function,
            command,
            restart=restart,
            before_ends_at=self.ends_at(function),
        )
        if original:
            intents.originals[control] = original
        intents.record(function, command, after, timer)

    async def release(self, session: Session, function: Function) -> None:
        """End a control's effect."""
        release = release_of(self.intents, session.target, function)
        await self.put(session, function, release)

    async def repeat(
        self, session: Session, function: Function, intent: Intent
    ) -> None:
        """Write a command again: the remembered values, never those that are read."""
        seen = await Comparison.read(self.intents, session, function)
        timer = self.timer_for(session.target, function, seen.present)
        command = replace(intent.command, setup=self._timer_setup(seen, timer))
        after = await Transaction(session, function).commit(command)
        if original := self.intents.originals.get(function.control):
            original.ours |= command.setup
        self.intents.record(function, command, after, timer)

    def ends_at(self, function: Function) -> float | None:
        """Return when a command that is not renewed is given up; None for never."""
        intent = self.intents.commands.get(function.control)
        if not (intent and intent.period):
            return None
        if not (function.timeout and intent.renews):
            return intent.written_at + intent.period
        # A restart outlasts a short timeout of the device's; the owner's time counts.
        if not self.revert_time:
            return None
        return intent.written_at + max(intent.period, self.revert_time)

    def timer_for(
        self, target: Target, function: Function, present: Snapshot
    ) -> float | None:
        """Return what the revert timer is to hold; None if there is none."""
        if (seconds := present.get(function.timer)) is None:
            return None
        if target.has(Habit.ALWAYS_ZERO, function, function.timer):
            return 0
        never_zero = target.has(Habit.NEVER_ZERO, function, function.timer)
        return seconds if never_zero and not self.revert_time else self.revert_time

    def _is_news(
        self, seen: Comparison, command: Command, timer: float | None, take_over: bool
    ) -> bool:
        """Tell whether a command has to be written."""
        intents, control, now = self.intents, seen.function.control, time.time()
        undo, original = intents.undos.get(control), intents.originals.get(control)
        if (undo and undo.sent) or (original and original.custody is not Custody.HELD):
            return True
        follows, intent = seen.follows(command), intents.commands.get(control)
        if intent and intent.command == command and follows is not False:
            if not command.releases and (
                intent.has_lapsed(now)
                or not intent.renews
                or (intent.timer != timer and bool(intent.period) != bool(timer))
            ):
                return True
            return not follows and now - intent.written_at >= REPEAT_AFTER
        # A value that someone else set is taken over if a timer is, or is to be, on it.
        take_over |= bool(timer or seen.present.get(seen.function.timer))
        if not follows or (take_over and not command.releases):
            return True
        intents.commands.pop(control, None)
        return False

    def _timer_setup(self, seen: Comparison, timer: float | None) -> dict[str, float]:
        """A device that kept another time than it was given is not asked again."""
        function = seen.function
        if timer is None or function.timer is None:
            return {}
        intent = self.intents.in_force(function.control)
        held = (timer, seen.present.get(function.timer))
        asked_before = intent and (intent.timer, intent.period) == held
        return (
            {} if asked_before and not function.registers else {function.timer: timer}
        )


async def _check_installer(session: Session, function: Function) -> None:
    if function.registers and (required := function.registers.requires):
        present = await session.read_extras(function)
        if any(present.get(name) not in (None, v) for name, v in required.items()):
            raise WriteError("installer_needed")
