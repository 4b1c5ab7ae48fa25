"""FranklinWH."""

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
    ),
)
