"""What was asked of a device and what it had before, in the form that is stored."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum, auto
import time
from typing import Any, Self

from ..vendors.control import Control, Function, Mode
from .snapshot import Snapshot
from .wear import Wear

type Asked = float | str | None
"""A command in the owner's terms: a value, a battery mode, or None for a release."""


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


class Hold(StrEnum):
    """What is to become of a control that was taken from the device."""

    HELD = auto()
    RETURNING = auto()
    KEPT = auto()
    """Control has ended, and the owner's lasting limit stays."""


@dataclass(slots=True, kw_only=True)
class Original:
    """What a function held before it was first commanded."""

    state: Command | None
    """None if it was not noted; a release takes its place."""
    ours: dict[str, float]
    """What each point was last given."""
    hold: Hold = Hold.HELD

    def left_behind(self, function: Function, present: Snapshot) -> dict[str, float]:
        """Return the earlier values of a vendor's limits that have outlived our command."""
        earlier = self.state.settings if self.state and function.modes else {}
        return {
            name: value
            for name, value in earlier.items()
            if name in self.ours and present.holds(name, self.ours[name])
        }


@dataclass(slots=True, kw_only=True)
class Undo:
    """A command that failed, until the device is seen to be as it was."""

    before: Command
    attempted: Command
    sent: list[str] = field(default_factory=list)
    """The points that may have been written, and have not been put back."""
    in_force: bool = False
    """Whether the failed command may be in force."""
    at: float = 0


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
                    hold=Hold(item["hold"]),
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
            if not intent.releases:
                intent.asked = remembered.get(control)
                intents.originals[control] = Original(
                    state=None, ours=dict(intent.settings)
                )
        return intents

    def in_force(self, control: Control, now: float) -> Intent | None:
        """Return a control's command, unless it is a release or has lapsed."""
        intent = self.commands.get(control)
        return (
            None if not intent or intent.releases or intent.has_lapsed(now) else intent
        )

    @property
    def holds_anything(self) -> bool:
        """Tell whether the device may be other than it was found."""
        held = (original.hold is not Hold.KEPT for original in self.originals.values())
        return any(held) or bool(self.undos or self.cap)

    def outstanding(self) -> dict[Control, Asked]:
        """Return the controls that are not back with the device, and what may be in force."""
        found: dict[Control, Asked] = {}
        for control, original in self.originals.items():
            if original.hold is not Hold.KEPT:
                intent = self.in_force(control, time.time())
                found[control] = intent.asked if intent else None
        if self.cap and (intent := self.in_force(Control.POWER_LIMIT, time.time())):
            found[Control.POWER_LIMIT] = intent.asked
        undos = self.undos.items()
        return found | {c: undo.attempted.asked for c, undo in undos if undo.in_force}

    def let_lapse(self, control: Control) -> None:
        """Stop renewing a command, so that it ends even if its release fails."""
        if intent := self.commands.get(control):
            intent.renews = False

    def forget_hardware(self) -> None:
        """Drop all that was asked of, or learned from, the device."""
        for by_control in (self.commands, self.originals, self.undos):
            by_control.clear()
        self.cap = self.ending = self.next_mode = None
        self.restarts_limit = False
