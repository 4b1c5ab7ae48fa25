"""A command is carried out whole, or the device gets back what it had."""

from dataclasses import replace
import time

from ..errors import SunSpecError
from ..vendors.control import Function, Mode
from .comparison import Comparison
from .intents import Command, Intents, Undo
from .session import Session
from .snapshot import Snapshot
from .transaction import Transaction, UncertainError


async def commit_or_undo(
    intents: Intents,
    session: Session,
    function: Function,
    command: Command,
    *,
    restart: bool,
) -> Snapshot:
    """Write a command, and return its points as they then read."""
    undos, control = intents.undos, function.control
    before = (await Comparison.read(intents, session, function)).way_back
    earlier = undos.get(control)
    # Noted ahead of the writes, in case the entry is unloaded between them.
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
        if session.wrote:
            undo.in_force = bool(earlier and earlier.in_force)
            await _undo(intents, session, function, err)
        elif earlier:
            undos[control] = earlier
        else:
            del undos[control]
        raise
    del undos[control]
    return after


async def settle(intents: Intents, session: Session, function: Function) -> None:
    """Look again at a command that failed, and put back what it has changed."""
    if (undo := intents.undos.get(function.control)) is None:
        return
    seen = await Comparison.read(intents, session, function)
    before, attempted = undo.before, {**undo.attempted.setup, **undo.attempted.settings}
    if before.enable and seen.shown(function.enable) == 0:
        # It has lapsed or was released since, and is not brought back.
        before = replace(before, enable=0, releases=True)
    # A third value is someone else's, and stays.
    if not any(
        seen.differs(name, value) and seen.differs(name, attempted.get(name, value))
        for name, value in before.settings.items()
    ):
        latch = function.modes and function.modes.latch
        if latch and latch.point in undo.sent:
            intents.latched_at = time.time()
        await Transaction(session, function).restore(before, undo.sent)
    del intents.undos[function.control]


async def _undo(
    intents: Intents, session: Session, function: Function, cause: SunSpecError
) -> None:
    """Undo a failed command. A slow device may take it yet, so it stays noted."""
    undo = intents.undos[function.control]
    undo.at = time.time()
    _stop_latch(intents, function, undo)
    live = undo.before.enable != 0
    undo.in_force |= any(
        name == function.enable or (live and name != function.timer)
        for name in undo.sent
    )
    try:
        await Transaction(session, function).restore(undo.before, undo.sent)
    except SunSpecError as err:
        if undo.in_force:
            raise UncertainError(function.control, undo.attempted.asked, cause) from err
    else:
        undo.sent, undo.in_force = [], False


def _stop_latch(intents: Intents, function: Function, undo: Undo) -> None:
    """A setpoint that nobody wants is zeroed; renewing a limit would keep it alive."""
    latch, settings = function.modes and function.modes.latch, undo.before.settings
    if not latch or latch.point not in undo.sent or settings.get(latch.point):
        return
    undo.before = replace(undo.before, settings={**settings, latch.point: 0})
    intents.latched_at = undo.at
    if intent := intents.in_force(function.control):
        intents.next_mode = Mode(str(intent.asked))
        del intents.commands[function.control]
