"""FranklinWH."""

from ..profile.types import Run
from .extension import Extension, Register
from .vendor import Habit, Quirk, Vendor

VENDOR = Vendor(
    name="FranklinWH",
    manufacturer="franklinwh",
    quirks=(
        Quirk(
            name="franklinwh_battery_totals",
            reason="The DC totals are the battery's; the one port is listed as idle PV",
            models=(714,),
            totals_are_battery=True,
            not_solar=True,
        ),
        Quirk(
            name="franklinwh_timer",
            reason="The revert value applies during the countdown, and the setpoint after it",
            models=(704,),
            points="WSetRvrtTms",
            habit=Habit.ALWAYS_ZERO,
        ),
        Quirk(
            name="franklinwh_dead_controls",
            reason="The power limit and the reactive power setpoint are ignored",
            models=(704,),
            points="WMaxLimPct|VarSetPct",
            habit=Habit.DEAD,
        ),
        Quirk(
            name="franklinwh_battery_rating",
            reason="With two batteries it gives 160 for 16,000 W",
            models=(702,),
            points="W(Dis)?ChaRteMaxRtg",
            habit=Habit.HUNDREDS,
        ),
    ),
    extensions=(
        Extension(
            name="franklinwh",
            present=lambda found, _: found["PVEnergy"] is not None,
            runs=(Run(15500, 14), Run(16000, 1)),
            registers=(
                Register("PVPower", 15502, "uint16"),
                Register("PVEnergy", 15510, "uint32"),
                Register("LoadPower", 16000, "uint16"),
                # The same in steps of 100 W.
                Register("LoadPower", 15506, "uint16"),
            ),
        ),
    ),
)
