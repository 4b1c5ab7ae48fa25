"""A unit's controls, as the rest of the integration meets them."""

from collections.abc import Collection
from functools import partial
from typing import Any

from ..errors import SunSpecError
from ..vendors.control import Control
from .battery import Battery
from .commander import Commander
from .hand_back import hand_back
from .intents import Asked, Custody, Intents
from .power_limit import PowerLimit
from .queue import CommandQueue, Job
from .readout import Polled, Readout
from .session import Save
from .setpoints import Setpoint
from .transaction import UncertainError
from .upkeep import Upkeep

_CONNECTION_STATES = {"connected": True, "disconnected": False}
_OPERATING_STATES = {
    **dict.fromkeys(("mppt", "throttled", "running"), True),
    **dict.fromkeys(("off", "sleeping", "standby", "fault"), False),
}


class Controls:
    """The writing side of one unit."""

    def __init__(self, unit: Polled, intents: Intents, revert_time: int) -> None:
        """Resume from the stored intents; nothing is written yet."""
        self.intents = intents
        self._readout = readout = Readout(unit, intents)
        self._commander = commander = Commander(intents, revert_time)
        self._queue = queue = CommandQueue(unit.reader, intents, readout.target)
        self.power_limit = PowerLimit(readout, commander, queue)
        self.battery = Battery(readout, commander, queue)
        self.upkeep = Upkeep(readout, commander, queue, self.power_limit, self.battery)

    def save_with(self, save: Save) -> None:
        """Have the intents stored before the first write of each new command."""
        self._queue.save = save

    @property
    def writes(self) -> int:
        """Return how many writes the unit has been sent."""
        return self._readout.unit.reader.client.writes

    @property
    def available(self) -> bool:
        """Tell whether there is anything to control."""
        return any(map(self.component_of, Control))

    def setpoint(self, control: Control) -> Setpoint:
        """Return a control that is one value."""
        if control is Control.POWER_LIMIT:
            return self.power_limit
        return Setpoint(control, self._readout, self._commander, self._queue)

    def component_of(self, control: Control) -> str | None:
        """Return the component that a control acts on; None if the device lacks it."""
        return self._readout.component_of(control)

    def keys_of(self, control: Control) -> list[str]:
        """Return the channels that show a control's state."""
        keys = self._readout.keys_of(control)
        if control is Control.CONNECTION:
            keys += map(self._readout.root_key, ("GridConnection", "OperatingState"))
        return keys

    @property
    def watched_keys(self) -> list[str]:
        """Return the channels that the upkeep needs, whichever entities are enabled."""
        keys = self.battery.level_keys
        if self.component_of(Control.POWER_LIMIT):
            keys += self.keys_of(Control.POWER_LIMIT)
            keys.append(self._readout.root_key("ActivePower"))
        return keys

    @property
    def connected(self) -> bool | None:
        """Tell whether the device is on the grid, by the best sign that it gives."""
        readout = self._readout
        target, function = readout.find(Control.CONNECTION)
        if target.shows(function, "Conn") and readout.get(function, "Conn") == 0:
            return False
        for tag, states in (
            ("GridConnection", _CONNECTION_STATES),
            ("OperatingState", _OPERATING_STATES),
        ):
            if (state := readout.state(tag) or "") in states:
                return states[state]
        return None

    def lapses_after(self, control: Control) -> float | None:
        """Return after how many seconds a command ends unless renewed; None for never."""
        target, function = self._readout.find(control)
        if intent := self.intents.in_force(control):
            return intent.period or None
        if not self.intents.timer_works.get(control, True):
            return None
        known = target.last_read.get(control) or target.discovered(function.model)
        return (
            function.timeout
            or self._commander.timer_for(target, function, known)
            or None
        )

    async def release_all(self) -> bool:
        """Hand back every control now, but for a cap of the site's."""
        # A command that is under way is released too.
        await self._queue.drain()
        capped = self.intents.cap is not None
        self._begin_hand_back(but=[Control.POWER_LIMIT] if capped else [])
        jobs: dict[Control, Job] = dict.fromkeys(
            self.upkeep.unreturned, partial(hand_back, self.intents)
        )
        if capped:
            jobs[Control.POWER_LIMIT] = self.power_limit.hand_back_own
        failures = []
        # One control that the device refuses must not keep the others in force.
        for control, job in jobs.items():
            try:
                await self._queue.submit(control, job)
            except SunSpecError as err:
                failures.append(UncertainError(control, None, err))
        if failures:
            raise failures[0]
        return True

    def give_up(self) -> dict[Control, Asked]:
        """Have the upkeep hand everything back; return the lasting limit that is left."""
        self.upkeep.shows_state = False
        originals, lasting = self.intents.originals, self.power_limit.lasting
        kept = [c for c, o in originals.items() if o.custody is Custody.KEPT]
        left: dict[Control, Asked] = {}
        if lasting is not None and Control.POWER_LIMIT in originals.keys() - kept:
            originals[Control.POWER_LIMIT].custody = Custody.KEPT
            left[Control.POWER_LIMIT] = lasting
        if cap := self.intents.cap:
            cap.percent = None
        self._begin_hand_back(but=[*kept, *left])
        return left

    def diagnostics(self) -> dict[str, Any]:
        """Return what was asked, and how often stored settings were written."""
        intents = self.intents
        return {
            "functions": {
                c: f.model or "vendor" for c, f in self._readout.functions.items()
            },
            "commands": {
                control: {"asked": intent.asked, "lapses_after": intent.period}
                for control, intent in intents.commands.items()
            },
            "cap": self.power_limit.cap,
            "problems": [problem.key for problem in self.upkeep.problems],
            "stored_writes": {
                "today": dict(intents.wear.counts()),
                "total": dict(intents.wear.total),
            },
        }

    def _begin_hand_back(self, but: Collection[Control]) -> None:
        self.battery.reset()
        self.upkeep.renewals.dismiss(None)
        for control, original in list(self.intents.originals.items()):
            if control not in self._readout.functions:
                del self.intents.originals[control]
            elif control not in but:
                original.custody = Custody.RETURNING
                self.intents.let_lapse(control)
