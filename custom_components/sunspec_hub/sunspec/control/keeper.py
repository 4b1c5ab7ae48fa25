"""Keep the device and the record of it in step, whether a command works or fails."""

from dataclasses import replace
import time

from ..errors import SunSpecError, WriteError
from ..vendors.control import Control, Function, Mode
from ..vendors.vendor import Habit
from .functions import NEUTRAL
from .intents import Command, Hold, Intent, Intents, Original, Undo
from .mode_table import filled
from .session import Session
from .snapshot import Snapshot
from .target import Target
from .transaction import Transaction, UncertainError

# Where a device cannot show a value, it is not written again within this time.
REPEAT_AFTER = 60.0


class Keeper:
    """Carries out commands: the device ends with the new one, or with what it had."""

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
    ) -> None:
        """Put a command in force, unless it is; `restart` takes the flag through 0."""
        target, present = session.target, await session.read(function)
        timer = self.timer_for(target, function, present)
        if not restart and not self._is_news(target, function, command, present, timer):
            return
        if not command.releases:
            await _check_installer(session, function)
            prelude = filled(function.prelude, self.intents.remembered)
            setup = {n: v for n, v in prelude.items() if n not in command.settings}
            setup |= self._timer_setup(function, present, timer)
            command = replace(command, setup=setup)
            restart |= (
                function.control is Control.POWER_LIMIT and self.intents.restarts_limit
            )
        before = self.state_of(target, function, present)
        foreign = self.is_foreign(target, function, present)
        after = await self._commit(session, function, command, before, restart)
        self._note_original(function, command, before, present if foreign else None)
        self.record(target, function, command, after, timer)

    async def repeat(
        self, session: Session, function: Function, intent: Intent
    ) -> None:
        """Write a command again: the remembered values, never those that are read."""
        target, present = session.target, await session.read(function)
        timer = self.timer_for(target, function, present)
        command = replace(
            intent.command, setup=self._timer_setup(function, present, timer)
        )
        after = await Transaction(session, function).commit(command)
        if original := self.intents.originals.get(function.control):
            original.ours |= command.setup
        self.record(target, function, command, after, timer)

    async def settle(self, session: Session, function: Function) -> None:
        """Put back what a failed command may have changed."""
        if (undo := self.intents.undos.get(function.control)) is None:
            return
        target, present = session.target, await session.read(function)
        before, flag = undo.before, function.enable
        if before.enable and target.shows(function, flag) and present.get(flag) == 0:
            # It has lapsed since, and is not brought back.
            before = replace(before, enable=0, releases=True)
        if all(
            not target.shows(function, name)
            or present.holds(name, value)
            or present.holds(name, undo.attempted.settings.get(name, value))
            or present.get(name) is None
            for name, value in before.settings.items()
        ):
            await Transaction(session, function).restore(before, undo.sent)
        del self.intents.undos[function.control]

    def release_of(self, target: Target, function: Function) -> Command:
        """Return the command that leaves a control to the device."""
        if function.modes:
            row = filled(function.modes.rows[Mode.AUTOMATIC], self.intents.remembered)
            intent = self.intents.in_force(function.control, time.time())
            latch = function.modes.latch
            if latch and intent and latch.point in intent.settings:
                row[latch.point] = 0
            return Command(row, releases=True)
        if function.enable and not target.goes_by_value(function):
            return Command({}, 0, releases=True)
        return Command(_neutral(function), None, releases=True)

    def state_of(
        self, target: Target, function: Function, present: Snapshot
    ) -> Command:
        """Return the command that would bring the device back to how it is now."""
        if undo := self.intents.undos.get(function.control):
            return undo.before
        known = _neutral(function)
        if function.modes:
            row = {**function.modes.rows[Mode.AUTOMATIC]}
            row |= function.prelude if function.timeout else {}
            known = filled(row, self.intents.remembered)
        intent = self.intents.commands.get(function.control)
        if intent and not intent.has_lapsed(time.time()):
            known |= intent.command.values(function)
        # Behind a timeout of the device's, the registers keep values that have ended.
        for name in () if function.timeout else function.points:
            if (
                target.shows(function, name)
                and (value := present.get(name)) is not None
            ):
                known[name] = value
        enable = int(known.get(function.enable, 0)) if function.enable else None
        settings = {name: known[name] for name in function.settings if name in known}
        setup = {
            name: known[name]
            for name in function.points
            if name in known and name not in (*settings, function.enable)
        }
        return Command(settings, enable, not enable, setup)

    def follows(
        self, target: Target, function: Function, command: Command, present: Snapshot
    ) -> bool | None:
        """Tell whether the device follows a command; None if it cannot show that."""
        expected = command.values(function)
        if not command.releases:
            expected |= {
                name: value
                for name, value in function.prelude.items()
                if isinstance(value, int | float) and present.get(name) is not None
            }
        shown = {n: value for n, value in expected.items() if target.shows(function, n)}
        if not all(present.holds(name, value) for name, value in shown.items()):
            return False
        # Where a command ends by a timeout of the device's, its values stay behind.
        return True if shown == expected and not function.timeout else None

    def is_foreign(self, target: Target, function: Function, present: Snapshot) -> bool:
        """Tell whether the values in the device are not those that were given here."""
        control = function.control
        if (original := self.intents.originals.get(control)) is None:
            return True
        # A cap changes too often for each of its values to be stored.
        if control in self.intents.undos or (
            control is Control.POWER_LIMIT and self.intents.cap
        ):
            return False
        switched_on = original.ours.get(function.enable or "") == 0 and (
            target.shows(function, function.enable) and present.get(function.enable)
        )
        return bool(switched_on) or any(
            target.shows(function, name)
            and present.get(name) is not None
            and not present.holds(name, original.ours[name])
            for name in function.settings
            if name in original.ours
        )

    def timer_for(
        self, target: Target, function: Function, present: Snapshot
    ) -> float | None:
        """Return what the revert timer is to hold; None if there is none."""
        if (seconds := present.get(function.timer)) is None:
            return None
        if target.has(Habit.ALWAYS_ZERO, function, function.timer):
            return 0
        if not self.revert_time and target.has(
            Habit.NEVER_ZERO, function, function.timer
        ):
            return seconds
        return self.revert_time

    def record(
        self,
        target: Target,
        function: Function,
        command: Command,
        after: Snapshot,
        timer: float | None = None,
    ) -> None:
        """Note a command as the last one; it is renewed by the time that the device kept."""
        now, period = time.time(), function.timeout or after.get(function.timer) or 0
        self.intents.commands[function.control] = Intent(
            model=function.model,
            settings=dict(command.settings),
            enable=command.enable,
            releases=command.releases,
            hardware=target.hardware,
            written_at=now,
            period=0 if command.releases else period,
            asked=command.asked,
            timer=timer,
        )
        latch = function.modes and function.modes.latch
        if latch and latch.point in command.settings:
            self.intents.latched_at = now

    def _is_news(
        self,
        target: Target,
        function: Function,
        command: Command,
        present: Snapshot,
        timer: float | None,
    ) -> bool:
        """Tell whether a command has to be written."""
        control, now = function.control, time.time()
        if (undo := self.intents.undos.get(control)) and undo.sent:
            return True
        follows = self.follows(target, function, command, present)
        intent = self.intents.commands.get(control)
        original = self.intents.originals.get(control)
        if original and original.hold is not Hold.HELD:
            return True
        if intent and intent.command == command and follows is not False:
            if not command.releases and (
                intent.has_lapsed(now)
                or not intent.renews
                or (intent.timer != timer and bool(intent.period) != bool(timer))
            ):
                return True
            return not follows and now - intent.written_at >= REPEAT_AFTER
        # A value that someone else set is taken over if a timer is, or is to be, on it.
        timed = timer or present.get(function.timer)
        if not follows or (not command.releases and timed):
            return True
        self.intents.commands.pop(control, None)
        return False

    def _timer_setup(
        self, function: Function, present: Snapshot, timer: float | None
    ) -> dict[str, float]:
        """A device that kept another time than it was given is not asked again."""
        intent = self.intents.in_force(function.control, time.time())
        kept = intent and (intent.timer, intent.period) == (
            timer,
            present.get(function.timer),
        )
        return {} if kept or timer is None else {function.timer or "": timer}

    async def _commit(
        self,
        session: Session,
        function: Function,
        command: Command,
        before: Command,
        restart: bool,
    ) -> Snapshot:
        undos, control = self.intents.undos, function.control
        earlier = undos.get(control)
        # Noted ahead of the writes, in case Home Assistant stops between them.
        undo = undos[control] = Undo(
            before=before,
            attempted=command,
            sent=list(earlier.sent) if earlier else [],
            in_force=True,
        )
        try:
            after = await Transaction(session, function, undo.sent).commit(
                command, restart=restart
            )
        except SunSpecError as err:
            await self._fail(session, function, undo, earlier, err)
            raise
        del undos[control]
        return after

    async def _fail(
        self,
        session: Session,
        function: Function,
        undo: Undo,
        earlier: Undo | None,
        cause: SunSpecError,
    ) -> None:
        """Undo a failed command. A slow device may take it yet, so it stays noted."""
        undo.at = time.time()
        latch = function.modes and function.modes.latch
        if latch and latch.point in undo.sent:
            self._stop_latch(function.control, undo, latch.point)
        live = undo.before.enable != 0
        undo.in_force = bool(earlier and earlier.in_force) or any(
            name == function.enable or (live and name != function.timer)
            for name in undo.sent
        )
        if not session.wrote:
            del self.intents.undos[function.control]
            self.intents.undos |= {function.control: earlier} if earlier else {}
            return
        try:
            await Transaction(session, function).restore(undo.before, undo.sent)
        except SunSpecError as err:
            if undo.in_force:
                raise UncertainError(
                    function.control, undo.attempted.asked, cause
                ) from err
        else:
            undo.sent, undo.in_force = [], False

    def _stop_latch(self, control: Control, undo: Undo, point: str) -> None:
        """A setpoint that nobody wants is zeroed; renewing a limit would keep it alive."""
        if undo.before.settings.get(point):
            return
        undo.before = replace(undo.before, settings={**undo.before.settings, point: 0})
        self.intents.latched_at = undo.at
        if intent := self.intents.in_force(control, undo.at):
            self.intents.next_mode = Mode(str(intent.asked))
            del self.intents.commands[control]

    def _note_original(
        self,
        function: Function,
        command: Command,
        before: Command,
        foreign: Snapshot | None,
    ) -> None:
        originals, control = self.intents.originals, function.control
        original = originals.get(control)
        if original is None:
            if command.releases:
                return
            original = originals[control] = Original(state=before, ours={})
        elif foreign:
            # Someone else's value is the one to come back to, with the timer as it was.
            setup = original.state.setup if original.state else {}
            settings = {**before.settings, **original.left_behind(function, foreign)}
            original.state = replace(before, settings=settings, setup=setup)
            if command.releases:
                original.state = replace(command, setup=setup)
        original.ours |= {**command.setup, **command.values(function)}
        original.hold = Hold.HELD


def _neutral(function: Function) -> dict[str, float]:
    value = NEUTRAL.get(function.control)
    return {} if value is None else {function.settings[0]: value}


async def _check_installer(session: Session, function: Function) -> None:
    if function.registers and (required := function.registers.requires):
        present = await session.read_extras(function)
        if any(present.get(name) not in (None, v) for name, v in required.items()):
            raise WriteError("installer_needed")
