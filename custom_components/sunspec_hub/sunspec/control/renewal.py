"""Write commands again before the device's timer runs out."""

from dataclasses import dataclass
import logging
import time

from ..errors import SunSpecError
from ..vendors.control import Control, Function
from .commander import Commander
from .comparison import Comparison
from .intents import Custody, Intent
from .queue import CommandQueue
from .session import Session
from .undo import settle

_LOGGER = logging.getLogger(__name__)

# Renewing after a third of the period leaves time for several more tries.
RENEW_AT = 1 / 3
RETRY_AT = 1 / 10
# A timer that someone set to seconds must not make a stream of writes.
MIN_RENEWAL = 10.0


@dataclass(slots=True)
class Failure:
    """Renewals of one command that a device did not take, although it was awake."""

    intent: Intent
    cause: SunSpecError
    count: int = 0


class Renewals:
    """Keeps one unit's commands alive for as long as they are wanted."""

    def __init__(self, commander: Commander, queue: CommandQueue, name: str) -> None:
        """Prepare; the unit's name is for the log."""
        self._commander = commander
        self._intents = commander.intents
        self._queue = queue
        self._name = name
        self._failures: dict[Control, Failure] = {}

    def due_at(self, function: Function) -> float | None:
        """Return when a function's command needs attention, if ever."""
        intent = self._intents.commands.get(function.control)
        if not (intent and intent.period):
            return None
        if not intent.renews:
            return intent.written_at + intent.period + 1
        every = function.renew_every or intent.period * RENEW_AT
        return max(
            intent.written_at + max(every, MIN_RENEWAL),
            intent.tried_at + max(intent.period * RETRY_AT, MIN_RENEWAL),
        )

    def failing(self) -> dict[Control, Failure]:
        """Return what failed more than once or has lapsed, and was not commanded since."""
        commands = self._intents.commands
        self._failures = {
            control: failure
            for control, failure in self._failures.items()
            if commands.get(control, failure.intent) is failure.intent
        }
        return {
            control: failure
            for control, failure in self._failures.items()
            if failure.count > 1 or control not in commands
        }

    def dismiss(self, control: Control | None) -> None:
        """Forget the failures of a control that the owner has attended to, or of all."""
        if control is None:
            self._failures.clear()
        else:
            self._failures.pop(control, None)

    async def renew(self, function: Function, *, awake: bool) -> None:
        """Renew a command that is due, or note that it has lapsed."""
        control, now = function.control, time.time()
        intent = self._intents.commands[control]
        intent.tried_at = now
        if (ends_at := self._commander.ends_at(function)) and now > ends_at:
            self._lapse(function, intent)
            return
        try:
            await self._queue.run(control, self._renew, routine=True)
        except SunSpecError as err:
            _LOGGER.debug("Could not renew the %s of %s: %s", control, self._name, err)
            if awake and self._intents.commands.get(control) is intent:
                failure = self._failures.setdefault(control, Failure(intent, err))
                failure.intent, failure.cause = intent, err
                failure.count += 1

    def _lapse(self, function: Function, intent: Intent) -> None:
        control = function.control
        del self._intents.commands[control]
        if intent.renews:
            failure = self._failures.get(control)
            _LOGGER.warning(
                "The %s lapsed on %s before it could be renewed: %s",
                control,
                self._name,
                failure.cause if failure else "the device or Home Assistant was off",
            )
        original = self._intents.originals.get(control)
        if original and function.modes and function.timer:
            # Such a timer ends the command, but has been seen to leave its limits.
            original.custody = Custody.RETURNING

    async def _renew(self, session: Session, function: Function) -> None:
        control = function.control
        await settle(self._intents, session, function)
        intent = self._intents.commands.get(control)
        if not (intent and intent.period and intent.renews):
            return
        seen = await Comparison.read(self._intents, session, function)
        follows = seen.follows(intent.command)
        if intent.model == function.model and (
            follows is not False or intent.has_lapsed(time.time())
        ):
            await self._commander.repeat(session, function, intent)
        else:
            _LOGGER.info("Someone else changed the %s of %s", control, self._name)
            del self._intents.commands[control]
            self.dismiss(control)
