"""The order in which a command's points are written, so that no step does harm."""

from collections.abc import Mapping
from itertools import groupby

from ..vendors.control import Function
from ..vendors.vendor import Habit
from .functions import NEUTRAL
from .intents import Command
from .snapshot import Snapshot
from .target import Target

type Step = dict[str, float]
"""Adjacent points that must arrive in one request."""
type Stage = list[Step]
"""Steps that are read back before the next stage begins."""


def stages_of(
    target: Target,
    function: Function,
    command: Command,
    present: Snapshot,
    *,
    restart: bool = False,
) -> list[Stage]:
    """Return the writes of a command; `restart` takes the flag through 0."""
    setup = {
        name: value
        for name, value in command.setup.items()
        if present.get(name) is not None and not present.holds(name, value)
    }
    if function.registers and not command.releases:
        # A vendor's timeout is part of each command, as its known clients send it.
        setup |= {n: value for n, value in command.setup.items() if n == function.timer}
    settings = _steps(_safe_order(function, command.settings, present))
    flag = _flag(target, function, command, present)
    if command.releases:
        # A value that is put back must not meet a flag that is still on.
        undone = _steps(dict(reversed(setup.items())))
        stages = [flag, settings + undone]
        if command.enable:
            stages = [settings + flag, undone]
    else:
        timer = _steps({n: value for n, value in setup.items() if n == function.timer})
        modes = _steps({n: value for n, value in setup.items() if n != function.timer})
        if restart and function.enable and present.get(function.enable):
            timer.append({function.enable: 0})
        stages = [modes, timer + settings + flag]
        if flag and _is_stale(target, function, command, present):
            stages = [modes, timer + settings, flag]
    return [stage for stage in stages if stage]


def _safe_order(
    function: Function, settings: Mapping[str, float], present: Snapshot
) -> Mapping[str, float]:
    """Model 124's rates must never add up to less than zero: raise before lowering."""
    if function.model != 124:
        return settings
    return dict(sorted(settings.items(), key=lambda s: s[1] < (present.get(s[0]) or 0)))


def _steps(values: Mapping[str, float]) -> list[Step]:
    """The points of a group, such as a power factor and its sign, go together."""
    groups = groupby(values.items(), lambda item: item[0].rpartition(":")[0] or item[0])
    return [dict(group) for _, group in groups]


def _flag(
    target: Target, function: Function, command: Command, present: Snapshot
) -> list[Step]:
    if (flag := function.enable) is None or command.enable is None:
        return []
    once = any(target.has(h, function, flag) for h in (Habit.STORED, Habit.NO_REPEAT))
    return (
        [] if once and present.holds(flag, command.enable) else [{flag: command.enable}]
    )


def _is_stale(
    target: Target, function: Function, command: Command, present: Snapshot
) -> bool:
    """Tell whether the flag would enable an old value, if the new one were ignored."""
    return present.get(function.enable) != command.enable and any(
        target.shows(function, name)
        and not present.holds(name, value)
        and present.get(name) != NEUTRAL.get(function.control)
        for name, value in command.settings.items()
    )
