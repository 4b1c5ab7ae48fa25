"""The only standard points that are ever written, and the functions that they make up."""

from collections.abc import Mapping

from ..vendors.control import NO_MODEL, Control, Function

FULL = 100
"""Percent."""

ALLOWED: Mapping[int, frozenset[str]] = {
    123: frozenset(
        {"Conn", "WMaxLimPct", "WMaxLimPct_RvrtTms", "WMaxLim_Ena"}
        | {"OutPFSet", "OutPFSet_RvrtTms", "OutPFSet_Ena"}
        | {"VArWMaxPct", "VArMaxPct", "VArAvalPct"}
        | {"VArPct_Mod", "VArPct_RvrtTms", "VArPct_Ena"}
    ),
    124: frozenset(
        {"StorCtl_Mod", "InWRte", "OutWRte", "InOutWRte_RvrtTms"}
        | {"MinRsvPct", "ChaGriSet"}
    ),
    704: frozenset(
        {"WMaxLimPct", "WMaxLimPctEna", "WMaxLimPctRvrtTms"}
        | {"WMaxLimPctRvrt", "WMaxLimPctEnaRvrt"}
        | {"WSet", "WSetPct", "WSetMod", "WSetEna", "WSetRvrtTms", "WSetEnaRvrt"}
        | {"PFWInj:0:PF", "PFWInj:0:Ext", "PFWInjEna", "PFWInjRvrtTms", "PFWInjEnaRvrt"}
        | {"VarSetPct", "VarSetMod", "VarSetEna", "VarSetRvrtTms", "VarSetEnaRvrt"}
    ),
    802: frozenset({"SoCRsvMin"}),
}


BATTERY_CONTROLS = frozenset(
    {Control.BATTERY, Control.SETPOINT, Control.RESERVE, Control.GRID_CHARGING}
)
# Two reactive modes at once contradict each other.
RIVALS = {
    Control.POWER_FACTOR: Control.REACTIVE_POWER,
    Control.REACTIVE_POWER: Control.POWER_FACTOR,
}
# The value at which a function has no effect.
NEUTRAL = {
    Control.POWER_LIMIT: 100,
    Control.POWER_FACTOR: 1,
    Control.REACTIVE_POWER: 0,
    Control.CONNECTION: 1,
    Control.BATTERY: 100,
}
# These have no timer and outlast a restart, so every device must keep them in flash.
STORED_CONTROLS = frozenset({Control.RESERVE, Control.GRID_CHARGING})


def neutral_settings(function: Function) -> dict[str, float]:
    """Return the value with which a function has no effect, if it has one."""
    value = NEUTRAL.get(function.control)
    return {} if value is None else {function.settings[0]: value}


def _reactive_123(point: str, mode: int) -> Function:
    return Function(
        control=Control.REACTIVE_POWER,
        model=123,
        settings=(point,),
        enable="VArPct_Ena",
        timer="VArPct_RvrtTms",
        prelude={"VArPct_Mod": mode},
    )


def _setpoint(point: str, mode: int) -> Function:
    return Function(
        control=Control.SETPOINT,
        model=704,
        settings=(point,),
        enable="WSetEna",
        timer="WSetRvrtTms",
        prelude={"WSetMod": mode, "WSetEnaRvrt": 0},
        percent_of_rating=mode == 0,
    )


# The first that a device implements is used. Where it has both, only 704 tells
# truly whether a limit has lapsed.
FUNCTIONS = (
    Function(
        control=Control.POWER_LIMIT,
        model=704,
        settings=("WMaxLimPct",),
        enable="WMaxLimPctEna",
        timer="WMaxLimPctRvrtTms",
        # Stale contents could make a lapse mean 0 %.
        prelude={"WMaxLimPctRvrt": 100, "WMaxLimPctEnaRvrt": 0},
    ),
    Function(
        control=Control.POWER_LIMIT,
        model=123,
        settings=("WMaxLimPct",),
        enable="WMaxLim_Ena",
        timer="WMaxLimPct_RvrtTms",
    ),
    Function(
        control=Control.POWER_FACTOR,
        model=704,
        settings=("PFWInj:0:PF", "PFWInj:0:Ext"),
        enable="PFWInjEna",
        timer="PFWInjRvrtTms",
        prelude={"PFWInjEnaRvrt": 0},
    ),
    Function(
        control=Control.POWER_FACTOR,
        model=123,
        settings=("OutPFSet",),
        enable="OutPFSet_Ena",
        timer="OutPFSet_RvrtTms",
    ),
    Function(
        control=Control.REACTIVE_POWER,
        model=704,
        settings=("VarSetPct",),
        enable="VarSetEna",
        timer="VarSetRvrtTms",
        prelude={"VarSetMod": 0, "VarSetEnaRvrt": 0},
    ),
    _reactive_123("VArWMaxPct", 1),
    _reactive_123("VArMaxPct", 2),
    _reactive_123("VArAvalPct", 3),
    Function(control=Control.CONNECTION, model=123, settings=("Conn",)),
    Function(
        control=Control.BATTERY,
        model=124,
        settings=("InWRte", "OutWRte"),
        enable="StorCtl_Mod",
        timer="InOutWRte_RvrtTms",
    ),
    _setpoint("WSet", 1),
    _setpoint("WSetPct", 0),
    Function(control=Control.RESERVE, model=124, settings=("MinRsvPct",)),
    Function(control=Control.RESERVE, model=802, settings=("SoCRsvMin",)),
    Function(control=Control.GRID_CHARGING, model=124, settings=("ChaGriSet",)),
)

type Sources = tuple[tuple[int, str], ...]

_RATED: Sources = ((121, "WMax"), (120, "WRtg"), (702, "WMax"), (702, "WMaxRtg"))
# What 100 % is, by the model that takes the percentage; 0 counts as not given.
RATINGS: Mapping[int, Sources] = {
    NO_MODEL: _RATED,
    123: _RATED[:2],
    124: ((124, "WChaMax"),),
    704: (*_RATED[2:], *_RATED[:2]),
}
# A battery system may state only these.
CHARGE_RATING: Sources = ((702, "WChaRteMaxRtg"),)
DISCHARGE_RATING: Sources = ((702, "WDisChaRteMaxRtg"),)
LOWEST_POWER_FACTORS = ((121, "PFMinQ1"), (120, "PFRtgQ1"), (702, "PFOvrExtRtg"))
