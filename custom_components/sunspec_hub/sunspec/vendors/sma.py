"""SMA."""

from .shared import MISSING_RATING, RATIO_POWER_FACTOR, STORED_ENABLE_FLAG
from .vendor import INVERTERS, Habit, Quirk, Vendor

VENDOR = Vendor(
    name="SMA",
    manufacturer=r"^sma\b",
    unit_ids=(126,),
    search_order=1,
    unit_id_offset=123,
    quirks=(
        RATIO_POWER_FACTOR,
        Quirk(
            name="sma_signed_current",
            reason="Currents are signed, with 0x8000 for not implemented",
            models=INVERTERS,
            points=r"A|Aph[ABC]",
            source={"type": "int16", "missing": (0xFFFF,)},
        ),
        MISSING_RATING,
        Quirk(
            name="sma_missing_deadband",
            reason="An unsigned point that is not implemented reads 0x8000",
            models=(128,),
            points="DbVMin",
            source={"missing": (0x8000,)},
        ),
        Quirk(
            name="sma_function_16",
            reason="Function 6 has no effect",
            models=(123, 124, 704),
            points=".*",
            habit=Habit.FUNCTION_16,
        ),
        Quirk(
            name="sma_write_only",
            reason="Setpoints read 0, or not at all, while it produces at full power",
            models=(123,),
            points="Conn|WMaxLimPct|OutPFSet|VArWMaxPct",
            habit=Habit.BLIND,
        ),
        STORED_ENABLE_FLAG,
    ),
)
