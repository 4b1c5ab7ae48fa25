"""Let commands through one at a time; of several that wait, the last wins."""

import asyncio
from collections.abc import Awaitable, Callable

from ..errors import InvalidCommandError, WriteError
from ..modbus.reader import Reader
from ..vendors.control import Control, Function
from .intents import Intents
from .session import Save, Session
from .target import Target

# The slowest device known takes one command a second.
MIN_GAP = 1.0
# On one unbroken connection, a stream of commands checks the serial number this seldom.
TRUST_FOR = 60.0

type Job = Callable[[Session, Function], Awaitable[None]]


class CommandQueue:
    """The way to the device for every command of one unit."""

    def __init__(
        self, reader: Reader, intents: Intents, target: Callable[[], Target | None]
    ) -> None:
        """Prepare; `target` gives the device as it was last discovered."""
        self.running: Control | None = None
        self.save: Save | None = None
        """Stores the intents ahead of a write, so that a crash strands nothing."""
        self._reader = reader
        self._intents = intents
        self._target = target
        self._lock = asyncio.Lock()
        self._clock = asyncio.get_running_loop().time
        self._latest: dict[str, object] = {}
        self._quiet_until = 0.0
        self._trusted = (-1, 0.0)
        """The connection on which the hardware was checked, and until when that holds."""

    @property
    def busy(self) -> bool:
        """Tell whether a job is running or waiting."""
        return self._lock.locked()

    async def submit(
        self, control: Control, job: Job, slot: str = "", *, streamed: bool = False
    ) -> bool:
        """Run a job, unless a later one for its slot has come; tell which."""
        slot = f"{control} {slot}"
        ticket = self._latest[slot] = object()
        async with self._lock:
            if self._latest[slot] is ticket:
                await asyncio.sleep(max(self._quiet_until - self._clock(), 0))
            if self._latest[slot] is not ticket:
                return False
            # The way back from a stream is stored with its first write.
            routine = streamed and self._intents.has_way_back_from_cap
            await self._run(control, job, streamed=streamed, routine=routine)
        return True

    async def drain(self) -> None:
        """Wait for the jobs that are running or waiting now."""
        async with self._lock:
            pass

    async def run(self, control: Control, job: Job, *, routine: bool = False) -> None:
        """Run a job that no owner waits for; a `routine` one has nothing new to store."""
        async with self._lock:
            await self._run(control, job, streamed=False, routine=routine)

    async def _run(
        self, control: Control, job: Job, *, streamed: bool, routine: bool
    ) -> None:
        target = self._target()
        if target is None or control not in target.functions:
            raise InvalidCommandError("not_supported")
        save = None if routine else self.save
        session = Session(self._reader, target, self._intents.wear, save)
        started, self.running = self._clock(), control
        try:
            async with session:
                await self._check_hardware(session, streamed)
                await job(session, target.functions[control])
        finally:
            self.running = None
            if session.wrote:
                self._quiet_until = started + MIN_GAP

    async def _check_hardware(self, session: Session, streamed: bool) -> None:
        client, (epoch, until) = self._reader.client, self._trusted
        if streamed and epoch == client.epoch and self._clock() < until:
            return
        try:
            await session.check_hardware()
        except WriteError as err:
            if err.key == "hardware_changed":
                self._intents.forget_hardware()
            raise
        self._trusted = (client.epoch, self._clock() + TRUST_FOR)
