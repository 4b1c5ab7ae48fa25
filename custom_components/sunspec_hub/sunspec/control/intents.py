"""What was asked of a device and what it had before, in the form that is stored."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum, auto
import time
from typing import Any, Self

from ..vendors.control import Control, Function, Mode
from .functions import STORED_CONTROLS
from .snapshot import Snapshot
from .wear import Wear

type Asked = float | str | None
"""A command in the owner's terms: a value, a battery mode or limit, or None for a release."""


@dataclass(frozen=True, slots=True)
class Command:
    """What a function's points are to hold."""

    settings: Mapping[str, float] = field(default_factory=dict)
    enable: int | None = 1
    """None leaves the flag alone."""
    releases: bool = False
    """Whether it hands the function back to the device, and so needs no timer."""
    setup: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Modes and the timer; written only where they differ."""
    asked: Asked = field(default=None, compare=False)

    def values(self, function: Function) -> dict[str, float]:
        """Return the settings, and the flag if there is one."""
        if function.enable is None or self.enable is None:
            return dict(self.settings)
        return {**self.settings, function.enable: self.enable}


@dataclass(slots=True, kw_only=True)
class Intent:
    """The last command of one control."""

    model: int
    settings: dict[str, float]
    enable: int | None
    releases: bool
    hardware: str
    written_at: float
    period: float
    """After how long the device lets it lapse; 0 for never."""
    tried_at: float = 0
    asked: Asked = None
    timer: float | None = None
    """The period that the device was asked for."""
    renews: bool = True

    @property
    def command(self) -> Command:
        """Return the command."""
        return Command(self.settings, self.enable, self.releases, asked=self.asked)

    def has_lapsed(self, now: float) -> bool:
        """Tell whether the device's timer has run out."""
        return bool(self.period) and now > self.written_at + self.period


class Custody(StrEnum):
    """What is to become of a control that was taken from the device."""

    HELD = auto()
    RETURNING = auto()
    KEPT = auto()
    """Control has ended, and the owner's lasting limit stays."""
    INHERITED = auto()
    """Stored by the first release, which left commands in force when control ended."""


@dataclass(slots=True, kw_only=True)
class Original:
    """What a function held before it was first commanded."""

    state: Command | None
    """None if it was not noted; a release takes its place."""
    ours: dict[str, float]
    """What each point was last given."""
    custody: Custody = Custody.HELD


@dataclass(slots=True, kw_only=True)
class Undo:
    """A command that is unfinished or failed, until the device is seen to be as it was."""

    before: Command
    attempted: Command
    sent: list[str] = field(default_factory=list)
    """The points that may have been written, and have not been put back."""
    in_force: bool = False
    """Whether the failed command may be in force."""
    at: float = 0
    """When it failed; 0 while it is under way, or if a crash has cut it short."""
    before_ends_at: float | None = None
    """When the command that it was to replace is no longer taken up again."""

    @property
    def before_has_ended(self) -> bool:
        """Tell whether the earlier command would have lapsed by now."""
        return self.before_ends_at is not None and time.time() > self.before_ends_at


@dataclass(slots=True, kw_only=True)
class Cap:
    """The site's power limit, and the owner's that it hides; both in percent."""

    percent: float | None
    """None once it is withdrawn."""
    limit: float | None
    owned: bool
    """Whether the limit, or its absence, was commanded here."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Ending:
    """When a battery mode gives way to automatic."""

    at: float | None = None
    level: float | None = None
    rising: bool = True

    def has_come(self, level: float | None) -> bool:
        """Tell whether it is time, or the battery is at the level."""
        if self.at is not None and self.at <= time.time():
            return True
        if self.level is None or level is None:
            return False
        return level >= self.level if self.rising else level <= self.level


@dataclass(slots=True, kw_only=True)
class Intents:
    """All that a restart needs to resume the commands, or to hand them back."""

    commands: dict[Control, Intent] = field(default_factory=dict)
    remembered: dict[str, float] = field(default_factory=dict)
    """Values that are not in force just now, such as a limit that is switched off."""
    originals: dict[Control, Original] = field(default_factory=dict)
    undos: dict[Control, Undo] = field(default_factory=dict)
    hardware: str | None = None
    cap: Cap | None = None
    ending: Ending | None = None
    next_mode: Mode | None = None
    """A battery mode that has to wait for a latched setpoint to end."""
    latched_at: float = 0
    restarts_limit: bool = False
    """Whether the device has shown that it takes a limit only as its flag comes on."""
    timer_works: dict[Control, bool] = field(default_factory=dict)
    """Whether the device kept the timer that it was last given."""
    wear: Wear = field(default_factory=Wear)

    def as_dict(self) -> dict[str, Any]:
        """Return the JSON form."""
        return asdict(self)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Restore from the JSON form."""
        commands = {Control(n): Intent(**item) for n, item in data["commands"].items()}
        remembered = {name: float(value) for name, value in data["remembered"].items()}
        if "originals" not in data:
            return cls._from_commands(commands, remembered)
        return cls(
            commands=commands,
            remembered=remembered,
            originals={
                Control(name): Original(
                    state=item["state"] and Command(**item["state"]),
                    ours=dict(item["ours"]),
                    custody=Custody(item["custody"]),
                )
                for name, item in data["originals"].items()
            },
            undos={
                Control(name): Undo(
                    **item | {n: Command(**item[n]) for n in ("before", "attempted")}
                )
                for name, item in data["undos"].items()
            },
            hardware=data["hardware"],
            cap=data["cap"] and Cap(**data["cap"]),
            ending=data["ending"] and Ending(**data["ending"]),
            next_mode=data["next_mode"] and Mode(data["next_mode"]),
            latched_at=float(data["latched_at"]),
            restarts_limit=bool(data["restarts_limit"]),
            timer_works={Control(n): bool(v) for n, v in data["timer_works"].items()},
            wear=Wear(**data["wear"]),
        )

    @classmethod
    def _from_commands(
        cls, commands: dict[Control, Intent], remembered: dict[str, float]
    ) -> Self:
        """Restore from a file that does not say what the device had before."""
        intents = cls(commands=commands, remembered=remembered)
        for control, intent in commands.items():
            intents.hardware = intent.hardware
            # What a reserve was before is not known, and it has no neutral value.
            if not intent.releases and control not in STORED_CONTROLS:
                intent.asked = remembered.get(control)
                intents.originals[control] = Original(
                    state=None, ours=dict(intent.settings), custody=Custody.INHERITED
                )
        return intents

    def record(
        self,
        function: Function,
        command: Command,
        after: Snapshot,
        timer: float | None = None,
    ) -> None:
        """Note a command as the last one; it is renewed by the time that the device kept."""
        control, now = function.control, time.time()
        period = function.timeout or after.get(function.timer) or 0
        self.commands[control] = Intent(
            model=function.model,
            settings=dict(command.settings),
            enable=command.enable,
            releases=command.releases,
            hardware=self.hardware or "",
            written_at=now,
            period=0 if command.releases else period,
            asked=command.asked,
            timer=timer,
        )
        if timer and not command.releases:
            self.timer_works[control] = bool(period)
        latch = function.modes and function.modes.latch
        if latch and latch.point in command.settings:
            self.latched_at = now

    def in_force(self, control: Control) -> Intent | None:
        """Return a control's command, unless it is a release or has lapsed."""
        intent, now = self.commands.get(control), time.time()
        return (
            None if not intent or intent.releases or intent.has_lapsed(now) else intent
        )

    @property
    def holds_anything(self) -> bool:
        """Tell whether the device may be other than it was found."""
        held = (
            original.custody is not Custody.KEPT for original in self.originals.values()
        )
        return any(held) or bool(self.undos or self.cap)

    @property
    def has_way_back_from_cap(self) -> bool:
        """Tell whether a cap, or a try at one, has noted the limit that it replaces."""
        control = Control.POWER_LIMIT
        return control in (self.originals if self.cap else self.undos)

    def outstanding(self) -> dict[Control, Asked]:
        """Return the controls that are not back with the device, and what may be in force."""
        found: dict[Control, Asked] = {}
        for control, original in self.originals.items():
            if original.custody is not Custody.KEPT:
                intent = self.in_force(control)
                found[control] = intent.asked if intent else None
        if self.cap and (intent := self.in_force(Control.POWER_LIMIT)):
            found[Control.POWER_LIMIT] = intent.asked
        undos = self.undos.items()
        return found | {c: undo.attempted.asked for c, undo in undos if undo.in_force}

    def resume(self) -> None:
        """Hold again what was left in force, now that control is allowed."""
        for original in self.originals.values():
            if original.custody is not Custody.RETURNING:
                original.custody = Custody.HELD

    def leave_inherited(self) -> dict[Control, Asked]:
        """Let the commands stay whose owner ended control under the first release."""
        left = {}
        for control, original in self.originals.items():
            if original.custody is Custody.INHERITED:
                original.custody = Custody.KEPT
                self.let_lapse(control)
                if (intent := self.in_force(control)) and not intent.period:
                    left[control] = intent.asked
        return left

    def let_lapse(self, control: Control) -> None:
        """Stop renewing a command, so that it ends even if its release fails."""
        if intent := self.commands.get(control):
            intent.renews = False

    def forget_hardware(self) -> None:
        """Drop all that was asked of, or learned from, the device."""
        for by_control in (self.commands, self.originals, self.undos, self.timer_works):
            by_control.clear()
        self.cap = self.ending = self.next_mode = None
        self.restarts_limit = False
