"""Note how a control was found, and give it back to the device like that."""

from dataclasses import replace

from ..vendors.control import Control, Function, Mode, filled
from ..vendors.vendor import Habit
from .comparison import Comparison
from .functions import neutral_settings
from .intents import Command, Custody, Intents, Original
from .session import Session
from .target import Target
from .transaction import Transaction
from .undo import settle


def release_of(intents: Intents, target: Target, function: Function) -> Command:
    """Return the command that ends a control's effect, whatever was there before."""
    if function.modes:
        row = filled(function.modes.rows[Mode.AUTOMATIC], intents.remembered)
        intent, latch = intents.in_force(function.control), function.modes.latch
        if latch and intent and latch.point in intent.settings:
            row[latch.point] = 0
        return Command(row, releases=True)
    if function.enable and not target.goes_by_value(function):
        return Command({}, 0, releases=True)
    return Command(neutral_settings(function), None, releases=True)


def original_after(seen: Comparison, command: Command) -> Original | None:
    """Return what there will be to hand back, once a command has replaced what is seen."""
    function, before = seen.function, seen.way_back
    original = seen.intents.originals.get(function.control)
    given = {**command.setup, **command.values(function)}
    if original is None:
        return None if command.releases else Original(state=before, ours=given)
    state = original.state
    if seen.is_foreign:
        # Someone else's value is the one to come back to, with the timer as it was.
        settings = {**before.settings, **_left_behind(seen, original)}
        found = command if command.releases else replace(before, settings=settings)
        state = replace(found, setup=state.setup if state else {})
    return Original(state=state, ours=original.ours | given, custody=Custody.HELD)


async def hand_back(intents: Intents, session: Session, function: Function) -> None:
    """Release our command, and put back the values, timers and modes from before it."""
    control, target = function.control, session.target
    await settle(intents, session, function)
    if original := intents.originals.get(control):
        seen = await Comparison.read(intents, session, function)
        state = _state_to_restore(seen, original)
        unsure = _unsure(seen, original, state)
        # Nobody will watch the output afterwards, so the remedy is used at once.
        restart = target.has(Habit.NEEDS_RESTART, function, function.enable)
        await Transaction(session, function).restore(state, unsure, restart=restart)
        intents.record(function, replace(state, releases=True), seen.present)
        del intents.originals[control]
    if control is Control.POWER_LIMIT:
        intents.cap = None


def _state_to_restore(seen: Comparison, original: Original) -> Command:
    function, state = seen.function, original.state
    release = release_of(seen.intents, seen.target, function)
    nothing = Command({}, None, releases=True)
    if function.timeout:
        # Even a command that seems to have lapsed: its undoing restarts the timeout.
        return release
    if state is None or function.control is Control.CONNECTION:
        return nothing if seen.is_foreign else release
    setup = {n: v for n, v in state.setup.items() if _is_ours(seen, original, n)}
    if seen.is_foreign and not _is_half_back(seen, original):
        # What someone else has set since stays.
        return replace(nothing, settings=_left_behind(seen, original), setup=setup)
    return replace(state, setup=setup)


def _unsure(seen: Comparison, original: Original, state: Command) -> list[str]:
    """Return the points to write, whatever they read."""
    function, values = seen.function, state.values(seen.function)
    # Many devices show a value at once, and take it up only with the flag.
    if _is_half_back(seen, original) or (
        state.enable and any(seen.differs(n, v) for n, v in state.settings.items())
    ):
        return list(values)
    # What cannot be read is judged by what it was last given. After a crash, the last
    # steps of a cap are not known.
    capped = function.control is Control.POWER_LIMIT and seen.intents.cap
    return [
        name
        for name, value in values.items()
        if (function.timeout or not seen.target.shows(function, name))
        and (capped or original.ours.get(name, value) != value)
    ]


def _is_half_back(seen: Comparison, original: Original) -> bool:
    """An earlier try may have put a value back, and not the flag that makes it count."""
    state = original.state
    if not (state and state.enable):
        return False
    changed = [
        name
        for name in state.settings
        if name in original.ours and seen.differs(name, original.ours[name])
    ]
    return bool(changed) and not any(
        seen.differs(name, state.settings[name]) for name in changed
    )


def _left_behind(seen: Comparison, original: Original) -> dict[str, float]:
    """Return the earlier values of a vendor's limits that have outlived our command."""
    earlier = original.state.settings if original.state and seen.function.modes else {}
    return {n: v for n, v in earlier.items() if _is_ours(seen, original, n)}


def _is_ours(seen: Comparison, original: Original, name: str) -> bool:
    return name in original.ours and seen.present.holds(name, original.ours[name])
