"""KACO."""

from .shared import RATIO_POWER_FACTOR
from .vendor import FLOAT_INVERTERS, INVERTERS, Habit, Quirk, Vendor

_CABINET_OPEN = 1 << 5

VENDOR = Vendor(
    name="KACO",
    manufacturer="kaco",
    unit_ids=(3,),
    search_order=3,
    quirks=(
        RATIO_POWER_FACTOR,
        Quirk(
            name="kaco_unix_time",
            reason="Module timestamps count from 1970",
            models=(160,),
            points="Tms",
            channel={"epoch": 0},
        ),
        Quirk(
            name="kaco_asleep_zeros",
            reason="Asleep, it sends zeros for what it no longer measures",
            models=(*INVERTERS, *FLOAT_INVERTERS, 160),
            points=r"P(PV|hV)ph.*|Hz|Tmp.*",
            channel={"asleep": 0},
        ),
        Quirk(
            name="kaco_asleep_power_factor",
            reason="Asleep, it sends a power factor of 1",
            models=(*INVERTERS, *FLOAT_INVERTERS),
            points="PF",
            channel={"asleep": 1},
        ),
        Quirk(
            name="kaco_asleep_cabinet",
            reason="Asleep, it reports an open cabinet",
            models=(160,),
            points="Evt",
            channel={"asleep": _CABINET_OPEN},
        ),
        Quirk(
            name="kaco_timer",
            reason="A revert time of 0 is accepted, and undone ten seconds later",
            models=(123,),
            points=".*_RvrtTms",
            habit=Habit.NEVER_ZERO,
        ),
    ),
)
