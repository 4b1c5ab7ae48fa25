"""A unit's controls, as the rest of the integration meets them."""

import time
from typing import Any

from ..vendors.control import Control, Function
from .battery import Battery
from .hand_back import hand_back
from .intents import Hold, Intents
from .keeper import Keeper
from .power_limit import PowerLimit
from .queue import CommandQueue
from .session import Session
from .setpoints import Setpoint
from .source import Polled, Source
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
        self._source = source = Source(unit, intents)
        self._keeper = keeper = Keeper(intents, revert_time)
        self._queue = queue = CommandQueue(unit.reader, intents, source.target)
        self.power_limit = PowerLimit(source, keeper, queue)
        self.battery = Battery(source, keeper, queue)
        self.upkeep = Upkeep(source, keeper, queue, self.power_limit, self.battery)

    @property
    def writes(self) -> int:
        """Return how many writes the unit has been sent."""
        return self._source.unit.reader.client.writes

    @property
    def available(self) -> bool:
        """Tell whether there is anything to control."""
        return any(map(self.component_of, Control))

    def setpoint(self, control: Control) -> Setpoint:
        """Return a control that is one value."""
        if control is Control.POWER_LIMIT:
            return self.power_limit
        return Setpoint(control, self._source, self._keeper, self._queue)

    def component_of(self, control: Control) -> str | None:
        """Return the component that a control acts on; None if the device lacks it."""
        return self._source.component_of(control)

    def keys_of(self, control: Control) -> list[str]:
        """Return the channels that show a control's state."""
        keys = self._source.keys_of(control)
        if control is Control.CONNECTION:
            keys += map(self._source.root_key, ("GridConnection", "OperatingState"))
        return keys

    @property
    def watched_keys(self) -> list[str]:
        """Return the channels that the upkeep needs, whichever entities are enabled."""
        keys = self.battery.level_keys
        if self.component_of(Control.POWER_LIMIT):
            keys += self.keys_of(Control.POWER_LIMIT)
            keys.append(self._source.root_key("ActivePower"))
        return keys

    @property
    def connected(self) -> bool | None:
        """Tell whether the device is on the grid, by the best sign that it gives."""
        source = self._source
        target, function = source.find(Control.CONNECTION)
        if target.shows(function, "Conn") and source.get(function, "Conn") == 0:
            return False
        for tag, states in (
            ("GridConnection", _CONNECTION_STATES),
            ("OperatingState", _OPERATING_STATES),
        ):
            if (state := source.state(tag) or "") in states:
                return states[state]
        return None

    def lapses_after(self, control: Control) -> float | None:
        """Return after how many seconds a command ends unless renewed; None for never."""
        target, function = self._source.find(control)
        if intent := self.intents.in_force(control, time.time()):
            return intent.period or None
        known = target.last_read.get(control) or target.discovered(function.model)
        return (
            function.timeout or self._keeper.timer_for(target, function, known) or None
        )

    async def release_all(self) -> bool:
        """Hand back every control now, but for a cap of the site's."""
        self._begin_hand_back(but=Control.POWER_LIMIT if self.intents.cap else None)

        async def job(session: Session, function: Function) -> None:
            await hand_back(self._keeper, session, function)

        for control in self.upkeep.unreturned:
            await self._queue.submit(control, job, "hand back")
        if self.power_limit.own is not None and self.intents.cap:
            await self.power_limit.release()
        return True

    def give_up(self) -> float | None:
        """Have the upkeep hand everything back; return a lasting limit that is left."""
        self.upkeep.shows_state = False
        original = self.intents.originals.get(Control.POWER_LIMIT)
        lasting = self.power_limit.lasting
        if cap := self.intents.cap:
            cap.percent = None
        if original is None or (lasting is None and original.hold is not Hold.KEPT):
            self._begin_hand_back()
            return None
        self._begin_hand_back(but=Control.POWER_LIMIT)
        told, original.hold = original.hold is Hold.KEPT, Hold.KEPT
        return None if told else lasting

    def diagnostics(self) -> dict[str, Any]:
        """Return what was asked, and how often stored settings were written."""
        intents = self.intents
        return {
            "functions": {
                c: f.model or "vendor" for c, f in self._source.functions.items()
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

    def _begin_hand_back(self, but: Control | None = None) -> None:
        self.battery.reset()
        self.upkeep.renewals.dismiss(None)
        for control, original in list(self.intents.originals.items()):
            if control not in self._source.functions:
                del self.intents.originals[control]
            elif control is not but:
                original.hold = Hold.RETURNING
                self.intents.let_lapse(control)
