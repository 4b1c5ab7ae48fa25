"""What a function's points hold, set against what was asked of them."""

from dataclasses import dataclass
import time
from typing import Self

from ..vendors.control import Control, Function, Mode, filled
from .functions import neutral_settings
from .intents import Command, Intents
from .session import Session
from .snapshot import Snapshot
from .target import Target


@dataclass(frozen=True, slots=True)
class Comparison:
    """One function of a device at one moment."""

    intents: Intents
    target: Target
    function: Function
    present: Snapshot

    @classmethod
    async def read(cls, intents: Intents, session: Session, function: Function) -> Self:
        """Read the function's points."""
        return cls(intents, session.target, function, await session.read(function))

    def shown(self, name: str | None) -> float | None:
        """Return a point's value; None if reading it says nothing."""
        shows = self.target.shows(self.function, name)
        return self.present.get(name) if shows else None

    def differs(self, name: str, value: float) -> bool:
        """Tell whether a point is seen to hold another value."""
        return self.shown(name) is not None and not self.present.holds(name, value)

    def follows(self, command: Command) -> bool | None:
        """Tell whether the device follows a command; None if it cannot show that."""
        function, present = self.function, self.present
        expected = command.values(function)
        if not command.releases:
            expected |= {
                name: value
                for name, value in function.prelude.items()
                if isinstance(value, int | float) and present.get(name) is not None
            }
        shown = {n: v for n, v in expected.items() if self.target.shows(function, n)}
        if not all(present.holds(name, value) for name, value in shown.items()):
            return False
        # Where a command ends by a timeout of the device's, its values stay behind.
        return True if shown == expected and not function.timeout else None

    @property
    def is_foreign(self) -> bool:
        """Tell whether the values in the device are not those that were given here."""
        intents, function = self.intents, self.function
        if (original := intents.originals.get(function.control)) is None:
            return True
        # A cap changes too often for each of its values to be stored.
        capped = function.control is Control.POWER_LIMIT and intents.cap
        if capped or function.control in intents.undos:
            return False
        ours = original.ours
        if ours.get(function.enable or "") == 0 and self.shown(function.enable):
            return True
        return any(self.differs(n, ours[n]) for n in function.settings if n in ours)

    @property
    def way_back(self) -> Command:
        """Return the command that would bring the device back to how it is now."""
        function = self.function
        if undo := self.intents.undos.get(function.control):
            return undo.before
        known = self._believed()
        # Behind a timeout of the device's, the registers keep values that have ended.
        for name in () if function.timeout else function.points:
            if (value := self.shown(name)) is not None:
                known[name] = value
        enable = int(known.get(function.enable, 0)) if function.enable else None
        settings = {name: known[name] for name in function.settings if name in known}
        setup = {
            name: known[name]
            for name in function.points
            if name in known and name not in (*settings, function.enable)
        }
        return Command(settings, enable, not enable, setup)

    def _believed(self) -> dict[str, float]:
        """Return what the points hold by the intents alone: our command, or no effect."""
        function = self.function
        known = neutral_settings(function)
        if function.modes:
            row = {**function.modes.rows[Mode.AUTOMATIC]}
            row |= function.prelude if function.timeout else {}
            known = filled(row, self.intents.remembered)
        intent = self.intents.commands.get(function.control)
        if intent and not intent.has_lapsed(time.time()):
            known |= intent.command.values(function)
        return known
