"""Write a command and see that it arrived, or put back what the device had."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from ..errors import (
    NoAnswerError,
    RefusedError,
    SunSpecError,
    UnreachableError,
    WriteError,
)
from ..vendors.control import Control, Function
from ..vendors.vendor import Habit
from .intents import Asked, Command
from .sequence import Stage, Step, stages_of
from .session import ACKNOWLEDGE, BUSY, ILLEGAL_VALUE, Session
from .snapshot import Snapshot

# Most devices show a write within a second; these are the waits between read-backs.
SETTLE_WAITS = (0.5, 1.0, 1.5)
# One that has said "accepted, but it takes time" gets ten seconds.
SLOW_WAITS = (*SETTLE_WAITS, 2.0, 2.0, 3.0)


class UncertainError(WriteError):
    """A command failed, may be in force, and could not be undone."""

    def __init__(self, control: Control, asked: Asked, cause: SunSpecError) -> None:
        """Keep the command, in the owner's terms, and why it failed."""
        super().__init__("command_uncertain")
        self.control, self.asked, self.cause = control, asked, cause


class Transaction:
    """The writes of one command, or of its undoing."""

    def __init__(
        self, session: Session, function: Function, sent: list[str] | None = None
    ) -> None:
        """Prepare; `sent` gets each point that the device may have taken."""
        self._session = session
        self._target = session.target
        self._function = function
        self._sent = [] if sent is None else sent
        self._slow = False

    async def commit(self, command: Command, *, restart: bool = False) -> Snapshot:
        """Put a command in force, with or without its timer."""
        function, present = self._function, await self._session.read(self._function)
        stages = stages_of(self._target, function, command, present, restart=restart)
        for name in (name for stage in stages for step in stage for name in step):
            if not command.releases and self._target.has(Habit.STORED, function, name):
                self._session.wear.check(name)
        optional = self._inert(command) if command.releases else {function.timer}
        return await self._run(stages, present, optional)

    async def restore(
        self, state: Command, unsure: Collection[str] = (), *, restart: bool = False
    ) -> None:
        """Put back a state: the points that differ, and those that may yet."""
        function, present = self._function, await self._session.read(self._function)
        wrong = {
            name
            for name, value in state.values(function).items()
            if name in unsure
            or (
                self._target.shows(function, name)
                and present.get(name) is not None
                and not present.holds(name, value)
            )
        }
        settings = {n: value for n, value in state.settings.items() if n in wrong}
        if (
            settings
            and function.timeout
            and function.modes
            and not function.modes.latch
        ):
            # Such a device takes a command only as a whole.
            settings = dict(state.settings)
        # Many devices take up a value only when the flag is written again.
        flag = function.enable in wrong or bool(settings and state.enable)
        enable = state.enable if flag else None
        command = Command(settings, enable, state.releases, state.setup)
        # Where reading tells the truth, it decides, and not the answer to the write.
        judged = {n for n in state.values(function) if self._target.shows(function, n)}
        if state.enable and function.enable in unsure:
            judged.discard(function.enable)
        restart &= bool(settings)
        stages = stages_of(self._target, function, command, present, restart=restart)
        await self._run(stages, present, self._inert(state), judged)

    def _inert(self, command: Command) -> Collection[str]:
        """Return the points that have no effect, since the flag is off."""
        if self._function.enable and command.enable == 0:
            return {*command.settings, *command.setup}
        return ()

    async def _run(
        self,
        stages: list[Stage],
        present: Snapshot,
        optional: Collection[str | None],
        judged: Collection[str] = (),
    ) -> Snapshot:
        # Everything is encoded first, so that a bad value stops it before any write.
        for step in (step for stage in stages for step in stage):
            _words(step, present)
        for stage in stages:
            taken = []
            with _in_owners_words():
                for step in stage:
                    try:
                        await self._send(step, present)
                    except RefusedError as err:
                        lacking = err.code <= ILLEGAL_VALUE and step.keys() <= {
                            *optional
                        }
                        if lacking:
                            continue
                        if not self._stands(step, present, judged):
                            raise
                    except NoAnswerError:
                        if not self._stands(step, present, judged):
                            raise
                    taken.append(step)
            wanted = {name: value for step in taken for name, value in step.items()}
            present, wrong = await self._read_back(wanted, present)
            if not wrong <= {*optional}:
                raise WriteError("write_ignored")
        return present

    def _stands(self, step: Step, present: Snapshot, judged: Collection[str]) -> bool:
        """Tell whether a failed write was of what the point is known to hold."""
        return all(n in judged and present.holds(n, v) for n, v in step.items())

    async def _send(self, step: Step, present: Snapshot) -> None:
        """Write; if no answer comes, look whether it arrived."""
        try:
            await self._write(step, present)
        except NoAnswerError, UnreachableError:
            if all(
                not self._target.shows(self._function, name)
                or present.holds(name, value)
                for name, value in step.items()
            ):
                # No read can tell, and the same value a second time does no harm.
                await self._write(step, present)
            elif (await self._read_back(step, present))[1]:
                raise

    async def _write(self, step: Step, present: Snapshot) -> None:
        point, sent_before = next(iter(step)), len(self._sent)
        address = present.fields[point].address
        self._sent += step
        try:
            await self._session.write(
                self._function, point, address, _words(step, present)
            )
        except RefusedError as err:
            # After any other exception, such as "device failure", it may have been taken.
            if err.code <= ILLEGAL_VALUE or err.code == BUSY:
                del self._sent[sent_before:]
            if err.code != ACKNOWLEDGE:
                raise
            self._slow = True

    async def _read_back(
        self, wanted: Step, present: Snapshot
    ) -> tuple[Snapshot, set[str]]:
        """Read until the points show their values; return those that never did."""
        wrong = shown = {n for n in wanted if self._target.shows(self._function, n)}
        waits = list(SLOW_WAITS if self._slow else SETTLE_WAITS)
        while wrong:
            try:
                present = await self._session.read(self._function)
            except WriteError:
                if not waits:
                    raise
            else:
                wrong = {
                    name for name in shown if not present.holds(name, wanted[name])
                }
            if not (wrong and waits):
                break
            await self._session.pause(waits.pop(0))
        return present, wrong


def _words(step: Step, present: Snapshot) -> list[int]:
    return [word for name, value in step.items() for word in present.words(name, value)]


@contextmanager
def _in_owners_words() -> Iterator[None]:
    try:
        yield
    except RefusedError as err:
        if err.code == BUSY:
            raise WriteError("busy") from err
        if err.code == ILLEGAL_VALUE:
            raise WriteError("value_refused") from err
        raise WriteError("write_refused", code=err.code) from err
    except NoAnswerError as err:
        raise WriteError("write_unanswered") from err
