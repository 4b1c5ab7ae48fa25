"""FIMER."""

from .shared import MISSING_RATING, RATIO_POWER_FACTOR
from .vendor import Habit, Quirk, Vendor

VENDOR = Vendor(
    name="FIMER",
    manufacturer="fimer",
    unit_ids=(2, 247),
    search_order=4,
    quirks=(
        RATIO_POWER_FACTOR,
        MISSING_RATING,
        Quirk(
            name="fimer_enable_flag",
            reason="The flag reads 0 after a successful write",
            models=(123,),
            points="WMaxLim_Ena",
            habit=Habit.BLIND,
        ),
    ),
)
