"""The only points that are ever written, and the functions that they make up."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto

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


class Control(StrEnum):
    """Something that an owner can command."""

    POWER_LIMIT = auto()
    POWER_FACTOR = auto()
    REACTIVE_POWER = auto()
    CONNECTION = auto()
    BATTERY = auto()
    SETPOINT = auto()
    RESERVE = auto()
    GRID_CHARGING = auto()


BATTERY_CONTROLS = frozenset(
    {Control.BATTERY, Control.SETPOINT, Control.RESERVE, Control.GRID_CHARGING}
)
# Two reactive modes at once contradict each other.
RIVALS = {
    Control.POWER_FACTOR: Control.REACTIVE_POWER,
    Control.REACTIVE_POWER: Control.POWER_FACTOR,
}
# The value at which a function has no effect.
NEUTRAL = {Control.POWER_LIMIT: 100, Control.POWER_FACTOR: 1, Control.REACTIVE_POWER: 0}


@dataclass(frozen=True, slots=True, kw_only=True)
class Function:
    """One way to carry out a control."""

    control: Control
    model: int
    settings: tuple[str, ...]
    enable: str | None = None
    timer: str | None = None
    prelude: Mapping[str, float] = field(default_factory=dict)
    """Modes, and what a lapse is to do; written only where they differ."""
    percent_of_rating: bool = False
    """Whether watts are written as a percentage."""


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

# What 100 % is, by the model that takes the percentage; 0 counts as not given.
RATINGS: Mapping[int, tuple[tuple[int, str], ...]] = {
    123: ((121, "WMax"), (120, "WRtg")),
    124: ((124, "WChaMax"),),
    704: ((702, "WMax"), (702, "WMaxRtg"), (121, "WMax"), (120, "WRtg")),
}
LOWEST_POWER_FACTORS = ((121, "PFMinQ1"), (120, "PFRtgQ1"), (702, "PFOvrExtRtg"))
