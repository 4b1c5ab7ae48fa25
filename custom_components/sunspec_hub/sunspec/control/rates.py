"""Battery modes as model 124 spells them: two signed limits, each with its bit."""

from typing import NamedTuple, Self

from ..vendors.control import Mode

FULL = 100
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
