"""Carry out commands one at a time, and keep them alive while they are wanted."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import asdict, dataclass, field
import logging
import time
from typing import Any, Self

from ..errors import InvalidCommandError, SunSpecError, WriteError
from ..modbus.reader import Reader
from ..vendors.vendor import Habit
from .functions import FUNCTIONS, Control, Function
from .writer import Command, Target, View, Writer

_LOGGER = logging.getLogger(__name__)

# The slowest device known takes one command a second.
MIN_GAP = 1.0
# Where a device cannot show a value, it is not written again within this time.
REPEAT_AFTER = 60.0
# Renewing after a third of the period leaves time for several more tries.
RENEW_AT = 1 / 3
RETRY_AT = 1 / 10
# A timer that someone set to seconds must not make a stream of writes.
MIN_RENEWAL = 10.0

type Request = Callable[[Writer, Function], Awaitable[Command]]


@dataclass(slots=True, kw_only=True)
class Intent:
    """The last command of one control."""

    model: int
    settings: dict[str, float]
    enable: int
    releases: bool
    hardware: str
    written_at: float
    period: float
    """After how long the device lets it lapse; 0 for never."""
    tried_at: float = 0

    @property
    def command(self) -> Command:
        """Return the command."""
        return Command(self.settings, self.enable, self.releases)

    @property
    def due_at(self) -> float:
        """Return when to renew."""
        return max(
            self.written_at + max(self.period * RENEW_AT, MIN_RENEWAL),
            self.tried_at + max(self.period * RETRY_AT, MIN_RENEWAL),
        )


@dataclass(slots=True)
class Intents:
    """What the owner has asked for; stored, so that a restart can resume it."""

    commands: dict[str, Intent] = field(default_factory=dict)
    remembered: dict[str, float] = field(default_factory=dict)
    """Values that are not in force just now, such as a limit that is switched off."""

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        return cls(
            {Control(name): Intent(**item) for name, item in data["commands"].items()},
            {name: float(value) for name, value in data["remembered"].items()},
        )


class Controller:
    """The writing side of one unit."""

    def __init__(self, reader: Reader, intents: Intents, revert_time: int) -> None:
        """Prepare; nothing can be commanded before `aim`."""
        self.intents = intents
        self.target: Target | None = None
        self.functions: dict[Control, Function] = {}
        self._reader = reader
        self._revert_time = revert_time
        self._lock = asyncio.Lock()
        self._latest: dict[str, Request] = {}
        self._quiet_until = 0.0
        self._unfinished: set[Control] = set()
        """Controls whose registers may hold a value that was never enabled."""

    def aim(self, target: Target | None) -> None:
        """Take up a new map, and forget what was asked of other hardware."""
        self.target, self.functions = target, {}
        if target is None:
            return
        views = {
            model: target.discovered(model) for model in {f.model for f in FUNCTIONS}
        }
        for function in FUNCTIONS:
            if _is_implemented(function, target, views[function.model]):
                self.functions.setdefault(function.control, function)
        if Control.BATTERY in self.functions:
            self.functions.pop(Control.SETPOINT, None)
        for name, intent in list(self.intents.commands.items()):
            if intent.hardware != _hardware(target):
                del self.intents.commands[name]

    @property
    def due_at(self) -> float | None:
        """Return when the next renewal is due, if any is."""
        intents = self.intents.commands.values()
        return min((i.due_at for i in intents if i.period), default=None)

    def let_lapse(self, control: Control) -> None:
        """Stop renewing a command, so that it ends even if its release fails."""
        if intent := self.intents.commands.get(control):
            intent.period = 0

    async def submit(self, control: Control, request: Request, slot: str = "") -> bool:
        """Carry out a request, unless a later one for its slot has come; tell which."""
        if control not in self.functions:
            raise InvalidCommandError("not_supported")
        slot = slot or control
        self._latest[slot] = request
        async with self._lock:
            loop = asyncio.get_running_loop()
            if self._latest[slot] is request:
                await asyncio.sleep(max(self._quiet_until - loop.time(), 0))
            if self._latest[slot] is not request:
                return False
            await self._exchange(control, request, renewal=False)
        return True

    async def renew(self) -> None:
        """Write again what is due: the value that is remembered, never one that is read."""
        async with self._lock:
            for name, intent in list(self.intents.commands.items()):
                now = time.time()
                if not intent.period or now < intent.due_at:
                    continue
                intent.tried_at = now
                if now > intent.written_at + intent.period:
                    _LOGGER.warning("The %s lapsed before it could be renewed", name)
                    del self.intents.commands[name]
                    continue
                try:
                    await self._exchange(Control(name), _repeat(intent), renewal=True)
                except SunSpecError as err:
                    _LOGGER.debug("Could not renew the %s: %s", name, err)

    async def _exchange(
        self, control: Control, request: Request, *, renewal: bool
    ) -> None:
        function, target = self.functions.get(control), self.target
        if function is None or target is None:
            raise InvalidCommandError("not_supported")
        writer = Writer(self._reader, target)
        try:
            async with self._reader.client.exclusive():
                await writer.check_hardware()
                command = await request(writer, function)
                check = self._still_holds if renewal else self._is_news
                if control in self._unfinished or await check(
                    writer, function, command
                ):
                    await self._write(writer, function, command, target)
        except WriteError as err:
            if err.key == "hardware_changed":
                self.intents.commands.clear()
            raise
        finally:
            if writer.wrote:
                self._quiet_until = asyncio.get_running_loop().time() + MIN_GAP

    async def _still_holds(
        self, writer: Writer, function: Function, command: Command
    ) -> bool:
        """Tell whether to renew; give up a command that someone else has changed."""
        intent = self.intents.commands.get(function.control)
        if (
            intent
            and intent.model == function.model
            and await writer.in_force(function, command) is not False
        ):
            return True
        _LOGGER.info("Someone else changed the %s; leaving it", function.control)
        self.intents.commands.pop(function.control, None)
        return False

    async def _is_news(
        self, writer: Writer, function: Function, command: Command
    ) -> bool:
        """Tell whether a command has to be written."""
        intents = self.intents.commands
        intent = intents.get(function.control)
        in_force = await writer.in_force(function, command)
        timer = await writer.timer_for(function, self._revert_time)
        if intent and intent.command == command and in_force is not False:
            if not command.releases and bool(intent.period) != bool(timer):
                return True
            return not in_force and time.time() - intent.written_at >= REPEAT_AFTER
        running = (await writer.view(function.model)).get(function.timer)
        # A value that someone else set is taken over if a timer is, or is to be, on it.
        if not in_force or (not command.releases and (timer or running)):
            return True
        intents.pop(function.control, None)
        return False

    async def _write(
        self, writer: Writer, function: Function, command: Command, target: Target
    ) -> None:
        if command.releases:
            self.let_lapse(function.control)
        try:
            period = await writer.apply(function, command, self._revert_time)
        finally:
            if writer.wrote:
                self._unfinished.add(function.control)
        self._unfinished.discard(function.control)
        self.intents.commands[function.control] = Intent(
            model=function.model,
            settings=dict(command.settings),
            enable=command.enable,
            hardware=_hardware(target),
            written_at=time.time(),
            releases=command.releases,
            period=0 if command.releases else period,
        )


def _repeat(intent: Intent) -> Request:
    async def request(_writer: Writer, _function: Function) -> Command:
        return intent.command

    return request


def _hardware(target: Target) -> str:
    return target.identity.serial or target.identity.name


def _is_implemented(function: Function, target: Target, view: View) -> bool:
    return all(
        name in view.points
        and not target.has(Habit.DEAD, function.model, name)
        and (
            view.get(name) is not None or target.has(Habit.BLIND, function.model, name)
        )
        for name in filter(None, (*function.settings, function.enable))
    )
