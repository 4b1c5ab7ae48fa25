"""A command is carried out whole, or the device gets back what it had."""

from dataclasses import replace
import time

from ..errors import SunSpecError
from ..vendors.control import Function, Mode, filled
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
    before_ends_at: float | None,
) -> Snapshot:
    """Write a command, and return its points as they then read."""
    undos, control = intents.undos, function.control
    before = (await Comparison.read(intents, session, function)).way_back
    earlier = undos.get(control)
    sent = list(earlier.sent) if earlier else []
    # This is stored ahead of the writes; after a crash, any of them may have been made.
    undo = undos[control] = Undo(
        before=before,
        attempted=command,
        sent=[*sent, *command.setup, *command.values(function)],
        in_force=True,
        before_ends_at=earlier.before_ends_at if earlier else before_ends_at,
    )
    try:
        after = await Transaction(session, function, sent).commit(
            command, restart=restart
        )
    except SunSpecError as err:
        if session.wrote:
            undo.sent, undo.in_force = sent, bool(earlier and earlier.in_force)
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
    if not undo.at:
        undo.at = time.time()
        _stop_latch(intents, function, undo)
    state = _state_to_restore(seen, undo)
    known = (
        state.settings,
        undo.before.settings,
        {**undo.attempted.setup, **undo.attempted.settings},
    )
    # A third value is someone else's, and stays.
    if not any(
        all(seen.differs(name, values[name]) for values in known if name in values)
        for name in state.settings
    ):
        latch = function.modes and function.modes.latch
        if latch and latch.point in undo.sent:
            intents.latched_at = time.time()
        await Transaction(session, function).restore(state, undo.sent)
    del intents.undos[function.control]


def _state_to_restore(seen: Comparison, undo: Undo) -> Command:
    """What has lapsed or was released since is not brought back."""
    function, before = seen.function, undo.before
    if function.modes and undo.before_has_ended:
        row = filled(function.modes.rows[Mode.AUTOMATIC], seen.intents.remembered)
        if (latch := function.modes.latch) and latch.point in undo.sent:
            row[latch.point] = 0
        return replace(before, settings=row)
    # What had no timer before the failed command was ended by that command's.
    by_our_timer = function.timer in undo.sent and not before.setup.get(function.timer)
    is_off = seen.shown(function.enable) == 0 and not by_our_timer
    if before.enable and (is_off or undo.before_has_ended):
        return replace(before, enable=0, releases=True)
    return before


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
    intents.latched_at = time.time()
    intent = intents.commands.get(function.control)
    if intent and not (intent.releases or undo.before_has_ended):
        intents.next_mode = Mode(str(intent.asked))
        del intents.commands[function.control]
