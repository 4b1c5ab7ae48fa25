"""Give a control back to the device as it was found."""

from dataclasses import replace
import time

from ..vendors.control import Control, Function
from .intents import Command, Original
from .keeper import Keeper
from .session import Session
from .snapshot import Snapshot
from .target import Target
from .transaction import Transaction


async def hand_back(keeper: Keeper, session: Session, function: Function) -> None:
    """Release our command, and put back the values, timers and modes from before it."""
    intents, control, target = keeper.intents, function.control, session.target
    await keeper.settle(session, function)
    if original := intents.originals.get(control):
        present = await session.read(function)
        state = _state_to_restore(keeper, target, function, original, present)
        # What cannot be read is judged by what it was last given.
        unsure = [
            name
            for name, value in state.values(function).items()
            if (function.timeout or not target.shows(function, name))
            and original.ours.get(name, value) != value
        ]
        await Transaction(session, function).restore(state, unsure)
        keeper.record(target, function, replace(state, releases=True), present)
        del intents.originals[control]
    if control is Control.POWER_LIMIT:
        intents.cap = None


def _state_to_restore(
    keeper: Keeper,
    target: Target,
    function: Function,
    original: Original,
    present: Snapshot,
) -> Command:
    state = original.state
    if function.timeout:
        # The device comes back to its own ways once the commands stop.
        if keeper.intents.in_force(function.control, time.time()):
            return keeper.release_of(target, function)
        return Command({}, None, releases=True)
    if state is None or function.control is Control.CONNECTION:
        return (
            Command({}, None, releases=True)
            if keeper.is_foreign(target, function, present)
            else keeper.release_of(target, function)
        )
    setup = {
        name: value
        for name, value in state.setup.items()
        if name in original.ours and present.holds(name, original.ours[name])
    }
    if keeper.is_foreign(target, function, present):
        # What someone else has set since stays.
        return Command(original.left_behind(function, present), None, True, setup)
    return replace(state, setup=setup)
