"""Battery modes as model 124 spells them: two signed limits, each with its bit."""

from typing import NamedTuple, Self

from ..errors import InvalidCommandError
from ..vendors.control import BatteryValue, Control, Function, Mode
from ..vendors.vendor import Habit
from .commander import Commander
from .functions import FULL
from .intents import Command
from .readout import Readout
from .session import Session
from .setpoints import check
from .snapshot import Snapshot

LIMITS = (BatteryValue.CHARGE_LIMIT, BatteryValue.DISCHARGE_LIMIT)
_POWER = BatteryValue.FORCED_POWER
_LIMIT_CHARGE, _LIMIT_DISCHARGE = 1, 2


class Rates(NamedTuple):
    """The limits in force, in percent. A negative one forces the other direction."""

    charge: float
    discharge: float

    @classmethod
    def read(cls, bits: int, charge: float, discharge: float) -> Self:
        """Return the limits that these registers put in force."""
        return cls(
            charge if bits & _LIMIT_CHARGE else FULL,
            discharge if bits & _LIMIT_DISCHARGE else FULL,
        )

    @classmethod
    def of(cls, mode: Mode, limits: Rates, forced: float) -> Self:
        """Return the limits for a mode; `forced` is the power of a forced one."""
        return cls(
            *{
                Mode.AUTOMATIC: limits,
                Mode.HOLD: (0, 0),
                Mode.NO_CHARGING: (0, limits.discharge),
                Mode.NO_DISCHARGING: (limits.charge, 0),
                Mode.FORCE_CHARGE: (forced, -forced),
                Mode.FORCE_DISCHARGE: (-forced, forced),
            }[mode]
        )

    @property
    def mode(self) -> Mode:
        """Return the mode that these limits amount to."""
        if self.discharge < 0:
            return Mode.FORCE_CHARGE
        if self.charge < 0:
            return Mode.FORCE_DISCHARGE
        if self.charge == 0:
            return Mode.HOLD if self.discharge == 0 else Mode.NO_CHARGING
        return Mode.NO_DISCHARGING if self.discharge == 0 else Mode.AUTOMATIC

    @property
    def bits(self) -> int:
        """Return the value of `StorCtl_Mod`."""
        if self.mode.forced:
            return _LIMIT_CHARGE | _LIMIT_DISCHARGE
        return (self.charge < FULL) * _LIMIT_CHARGE + (
            self.discharge < FULL
        ) * _LIMIT_DISCHARGE

    def limits(self, remembered: Rates) -> Rates:
        """Return the owner's limits; where the mode hides one, the remembered one."""
        if self.mode.forced:
            return remembered
        return Rates(
            self.charge or remembered.charge, self.discharge or remembered.discharge
        )


class RateModes:
    """The modes of a battery that has model 124."""

    values = tuple(BatteryValue)

    def __init__(self, readout: Readout, commander: Commander) -> None:
        """Prepare."""
        self.modes = list(Mode)
        self._readout = readout
        self._target, self._function = readout.find(Control.BATTERY)
        self._commander = commander
        self._remembered = commander.intents.remembered

    @property
    def rating(self) -> float | None:
        """Return the highest forced power."""
        return self._target.rating(self._function)

    @property
    def mode(self) -> Mode | None:
        """Return the mode that the device shows."""
        rates = self._rates()
        return rates and rates.mode

    def value(self, name: BatteryValue) -> float | None:
        """Return one of the numbers."""
        if (rates := self._rates()) is None:
            return None
        if name is not _POWER:
            return rates.limits(self._limits)[LIMITS.index(name)]
        if rates.mode.forced and (rating := self.rating):
            return round(-min(rates) * rating / FULL)
        return self._remembered.get(name, self.rating)

    async def put(
        self,
        session: Session,
        function: Function,
        mode: Mode | None,
        changes: dict[BatteryValue, float],
        *,
        take_over: bool,
    ) -> None:
        """Put a mode in force, or with None the present one, with some new numbers."""
        if not (rating := await session.rating(function)):
            raise InvalidCommandError("no_rating")
        present = self._rates(await session.read(function)) or Rates(FULL, FULL)
        wanted = dict(zip(LIMITS, present.limits(self._limits), strict=True))
        wanted[_POWER] = min(self._remembered.get(_POWER, rating), rating)
        if present.mode.forced and mode is None:
            wanted[_POWER] = -min(present) * rating / FULL
        check(changes.get(_POWER, rating), 1, rating)
        wanted |= changes
        power, mode = wanted[_POWER], mode or present.mode
        if session.target.has(Habit.TENS, function, function.settings[0]):
            power = min(max(round(power, -1), 10), rating // 10 * 10)
        limits = Rates(*(wanted[name] for name in LIMITS))
        rates = Rates.of(mode, limits, FULL * power / rating)
        if rates.bits:
            settings = dict(zip(function.settings, rates, strict=True))
            # In automatic, what holds the battery back is one of the two limits.
            asked = LIMITS[rates.charge >= FULL] if mode is Mode.AUTOMATIC else mode
            command = Command(settings, rates.bits, asked=asked.value)
            await self._commander.put(session, function, command, take_over=take_over)
        else:
            await self._commander.release(session, function)
        self._remembered.update(wanted.items())

    @property
    def _limits(self) -> Rates:
        return Rates(*(self._remembered.get(name, FULL) for name in LIMITS))

    def _rates(self, fresh: Snapshot | None = None) -> Rates | None:
        function = self._function
        names = (function.enable, *function.settings)
        bits, charge, discharge = (self._readout.get(function, n, fresh) for n in names)
        if bits is None or charge is None or discharge is None:
            return None
        return Rates.read(int(bits), charge, discharge)
