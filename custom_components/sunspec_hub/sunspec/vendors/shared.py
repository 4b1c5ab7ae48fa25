"""Deviations that any make can show, and those that several makes share."""

from .vendor import (
    AC_MODELS,
    FLOAT_INVERTERS,
    FLOAT_METERS,
    INVERTERS,
    METERS,
    POWER_FACTORS,
    Habit,
    Input,
    Quirk,
)

ANY_MAKE = (
    Quirk(
        name="power_factor_scale",
        reason="The models ask for percent, and about half of all vendors send a ratio",
        models=AC_MODELS,
        points=POWER_FACTORS,
        channel={"maybe_percent": True},
    ),
    Quirk(
        name="float_word_order",
        reason="A setting on Kostal inverters and others swaps the words of floats",
        models=(*FLOAT_INVERTERS, *FLOAT_METERS),
        points=r"(?!St|Evt).*",
        source={"word_order": "auto"},
    ),
    Quirk(
        name="battery_modules",
        reason="Hybrids list a battery's two directions as MPPT modules",
        inputs={"discha": Input.DISCHARGE, r"stcha|\bcharg": Input.CHARGE},
    ),
)

PERCENT_POWER_FACTOR = Quirk(
    name="power_factor_percent",
    reason="Known to send percent",
    models=(*INVERTERS, *FLOAT_INVERTERS, *METERS),
    points=POWER_FACTORS,
    source={"scale": 0.01},
    channel={"maybe_percent": False},
)
RATIO_POWER_FACTOR = Quirk(
    name="power_factor_ratio",
    reason="Known to send a ratio",
    models=AC_MODELS,
    points=POWER_FACTORS,
    channel={"maybe_percent": False},
)
MISSING_COUNTER = Quirk(
    name="kostal_missing_counter",
    reason="Counters that are not implemented read 0x80000000",
    models=(*INVERTERS, *METERS, 160),
    points=r"Tot.*|WH|DCWH",
    source={"missing": (0x80000000,)},
)
SIGNED_COUNTER = Quirk(
    name="kostal_signed_counter",
    reason="Counters are signed, and exports count down from zero",
    product="^(?!.*(smart energy meter|ksem))",
    models=(*INVERTERS, *METERS),
    points=r"Tot.*|WH",
    source={"type": "int32", "magnitude": True},
)
RESTARTING_COUNTER = Quirk(
    name="restarting_counter",
    reason="Energy starts again from zero: each day on APsystems, each year on SAJ",
    models=(*INVERTERS, *FLOAT_INVERTERS),
    points="WH",
    channel={"restarts": True},
)
MISSING_RATING = Quirk(
    name="missing_rating",
    reason="Signed ratings that are not implemented read 0xFFFF",
    models=(120,),
    points=r"(PF|VAr)RtgQ[1-4]",
    source={"missing": (0xFFFF,)},
)
EXPORT_POSITIVE = Quirk(
    name="meter_export_positive",
    reason="Power is positive on export",
    models=(*METERS, *FLOAT_METERS),
    points=r"W(ph[ABC])?",
    source={"scale": -1},
)
LIMIT_FLAG_LEFT_ON = Quirk(
    name="limit_flag_left_on",
    reason="The power limit's flag is set as shipped, and it goes by the value",
    models=(123, 704),
    points="WMaxLim_Ena|WMaxLimPctEna",
    habit=Habit.LEFT_ON,
)
STORED_ENABLE_FLAG = Quirk(
    name="stored_enable_flag",
    reason="The flags are settings of the device, and not to be written again and again",
    models=(123, 704),
    points=".*Ena",
    habit=Habit.STORED,
)
