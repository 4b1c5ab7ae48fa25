"""What the controls do between commands: renew, undo, hand back, end, and judge."""

from collections.abc import Iterator
from dataclasses import dataclass
import logging
import time
from typing import NamedTuple

from ..errors import SunSpecError
from ..vendors.control import Control, Function
from ..vendors.vendor import Habit
from .battery import Battery
from .commander import Commander
from .effect import Effect, EffectWatch
from .functions import FULL
from .hand_back import hand_back
from .intents import Asked, Custody
from .power_limit import PowerLimit
from .queue import CommandQueue, Job
from .readout import Readout
from .renewal import Renewals
from .session import Session
from .undo import settle

_LOGGER = logging.getLogger(__name__)

# A slow device has taken a command by then, if it ever will.
LOOK_AGAIN_AFTER = 10.0
# A task that fails is tried again after this, doubling up to a limit at which a whole
# day of tries stays within the writes that a stored setting is allowed.
RETRY_AFTER, RETRY_LIMIT = 30.0, 900.0
# A vendor's control registers are read this often, as settings are.
REFRESH_EVERY = 60.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Problem:
    """Something about a control that the owner has to know."""

    key: str
    control: Control
    asked: Asked
    cause: SunSpecError | None = None


class _Task(NamedTuple):
    due_at: float
    control: Control
    job: Job


class Upkeep:
    """The timed work of one unit's controls. All but renewals waits while it sleeps."""

    def __init__(
        self,
        readout: Readout,
        commander: Commander,
        queue: CommandQueue,
        limit: PowerLimit,
        battery: Battery,
    ) -> None:
        """Prepare."""
        self.renewals = Renewals(
            commander, queue, readout.unit.map.profile.identity.name
        )
        self.shows_state = True
        """Whether entities show the controls, so that their registers are read."""
        self._readout = readout
        self._commander = commander
        self._intents = commander.intents
        self._queue = queue
        self._limit = limit
        self._battery = battery
        self._watch = EffectWatch()
        self._retries: dict[tuple[Control, Job], tuple[float, float]] = {}
        """When a failed task is tried again, and after which wait."""
        self._refreshed_at: dict[Control, float] = {}

    @property
    def due_at(self) -> float | None:
        """Return when there is something to do."""
        renewals = map(self.renewals.due_at, self._readout.functions.values())
        times = [*renewals, *(task.due_at for task in self._tasks(awake=self._awake))]
        return min((at for at in times if at is not None), default=None)

    @property
    def problems(self) -> list[Problem]:
        """Return what the owner has to know."""
        intents, found = self._intents, []
        for control, undo in intents.undos.items():
            if undo.in_force and (undo.at or control is not self._queue.running):
                asked = undo.attempted.asked
                found.append(
                    Problem(key="command_uncertain", control=control, asked=asked)
                )
        found += (
            Problem(key="hand_back_waiting", control=control, asked=asked)
            for control, asked in self.unreturned.items()
            if not self._awake or (control, self._hand_back) in self._retries
        )
        # A mode whose end has come, or a cap that is withdrawn, and the device refuses.
        found += (
            Problem(key="hand_back_waiting", control=control, asked=intent.asked)
            for _, control, job in self._tasks(awake=self._awake)
            if job in (self._battery.change, self._withdraw)
            and (control, job) in self._retries
            and (intent := intents.in_force(control))
        )
        found += (
            Problem(
                key="renewal_failing", control=c, asked=f.intent.asked, cause=f.cause
            )
            for c, f in self.renewals.failing().items()
        )
        if self._watch.effect is Effect.IGNORED and (
            (asked := self._limit.commanded) is not None
        ):
            found.append(
                Problem(key="limit_ignored", control=Control.POWER_LIMIT, asked=asked)
            )
        return found

    @property
    def unreturned(self) -> dict[Control, Asked]:
        """Return the controls that are still to be handed back, with what is in force."""
        outstanding = self._intents.outstanding()
        return {
            control: outstanding[control]
            for control, original in self._intents.originals.items()
            if original.custody is Custody.RETURNING
        }

    def observe(self) -> None:
        """Take note of a poll."""
        if not self._awake:
            self._retries.clear()
        percent, rating = self._limit.commanded, self._limit.rating
        if percent is None or not rating:
            self._watch = EffectWatch()
            return
        target, function = self._readout.find(Control.POWER_LIMIT)
        output = self._readout.unit.values.number(self._readout.root_key("ActivePower"))
        was = self._watch.effect
        self._watch.observe(
            None if output is None else output / rating,
            percent / FULL,
            time.time(),
            has_remedy=target.has(Habit.NEEDS_RESTART, function, function.enable),
        )
        if was is Effect.REMEDIED and self._watch.effect is Effect.KEPT:
            self._intents.restarts_limit = True

    async def run(self, *, last_chance: bool = False) -> bool:
        """Do what is due; tell whether a control has changed, and needs reading back."""
        changed = False
        if last_chance:
            self._retries.clear()
        tasks = self._tasks(awake=self._awake or last_chance)
        for task in [task for task in tasks if task.due_at <= time.time()]:
            key = task.control, task.job
            try:
                await self._queue.run(task.control, task.job)
            except SunSpecError as err:
                _LOGGER.debug("The upkeep of the %s failed: %s", task.control, err)
                _, waited = self._retries.get(key, (0, 0))
                wait = min(2 * waited or RETRY_AFTER, RETRY_LIMIT)
                self._retries[key] = time.time() + wait, wait
            else:
                self._retries.pop(key, None)
                changed |= task.job != self._refresh
        for function in () if last_chance else self._readout.functions.values():
            due_at = self.renewals.due_at(function)
            if due_at is not None and due_at <= time.time():
                await self.renewals.renew(function, awake=self._awake)
        return changed

    @property
    def _awake(self) -> bool:
        return self._readout.unit.error is None

    def _tasks(self, *, awake: bool) -> Iterator[_Task]:
        for control, function in self._readout.functions.items() if awake else ():
            for due_at, job in self._work_of(function):
                if due_at is not None:
                    retry_at, _ = self._retries.get((control, job), (0, 0))
                    yield _Task(max(due_at, retry_at), control, job)
                else:
                    self._retries.pop((control, job), None)

    def _work_of(self, function: Function) -> Iterator[tuple[float | None, Job]]:
        control, intents = function.control, self._intents
        original = intents.originals.get(control)
        if original and original.custody is Custody.RETURNING:
            yield 0, self._hand_back
            return
        if (undo := intents.undos.get(control)) and control is not self._queue.running:
            yield undo.at + LOOK_AGAIN_AFTER * self.shows_state, self._settle
        if control is Control.POWER_LIMIT:
            yield self._limit.withdraw_at, self._withdraw
            if self._watch.effect is Effect.NEEDS_REMEDY:
                yield 0, self._remedy
        if control is Control.BATTERY:
            yield self._battery.change_at, self._battery.change
        if function.registers and self.shows_state:
            yield self._refresh_at(function), self._refresh

    def _refresh_at(self, function: Function) -> float | None:
        """Return when to read a vendor's registers, which no poll covers."""
        control = function.control
        if not self._readout.component_of(control):
            return None
        target, _ = self._readout.find(control)
        if control not in self._refreshed_at or control not in target.last_read:
            return 0
        return None if function.timeout else self._refreshed_at[control] + REFRESH_EVERY

    async def _hand_back(self, session: Session, function: Function) -> None:
        # A command may have come in the meantime.
        if function.control in self.unreturned:
            await hand_back(self._intents, session, function)

    async def _settle(self, session: Session, function: Function) -> None:
        await settle(self._intents, session, function)

    async def _withdraw(self, session: Session, function: Function) -> None:
        if self._limit.withdraw_at is not None:
            await self._limit.withdraw(session, function)

    async def _remedy(self, session: Session, function: Function) -> None:
        self._watch.remedied(time.time())
        if intent := self._intents.in_force(function.control):
            await self._commander.put(session, function, intent.command, restart=True)

    async def _refresh(self, session: Session, function: Function) -> None:
        if function.modes and (
            function.timeout or function.control not in self._refreshed_at
        ):
            await self._battery.read_ratings(session, function)
        await session.read(function)
        self._refreshed_at[function.control] = time.time()
