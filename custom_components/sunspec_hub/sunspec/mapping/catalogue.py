"""What each model describes, and which of its points fill the normalised channels."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ..profile.types import Kind, PollGroup, Role

type Tags = Mapping[str, str]
"""A normalised tag, and the points that can fill it, best first."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Use:
    """How a model's points become channels."""

    kind: Kind | None = None
    """The device that it is about; None for whichever the Common model starts."""
    defines: bool = False
    """Whether a second such model means a second device."""
    poll_group: PollGroup = PollGroup.FAST
    rank: int = 0
    """Among models that fill the same channel, the lowest is used."""
    tags: Tags = field(default_factory=dict)
    part: Kind | None = None
    """The part of the device that the whole model is about."""
    repeats: Kind | None = None
    """The part that each repeating block is about."""
    repeat_tags: Tags = field(default_factory=dict)


def _phased(tag: str, total: str, *patterns: str) -> dict[str, str]:
    """Name a total and three phases; in a pattern, {p} is A to C and {n} 1 to 3."""
    phases = {
        f"{tag}L{n}": " ".join(pattern.format(p=p, n=n) for pattern in patterns)
        for n, p in enumerate("ABC", 1)
    }
    return {tag: total, **phases} if total else phases


def _metered(tag: str, point: str) -> dict[str, str]:
    return _phased(tag, point, point + "Ph{p}", point + "ph{p}")


_LINES = {"L1L2": "AB", "L2L3": "BC", "L3L1": "CA"}
_LINE_VOLTAGES = {
    f"LineVoltage{pair}": f"PPVph{name} PhVph{name} V{pair}"
    for pair, name in _LINES.items()
}
_VENDOR_EVENTS = {
    "VendorEvents": "EvtVnd1",
    **{f"VendorEvents{n}": f"EvtVnd{n}" for n in (2, 3, 4)},
}
_TEMPERATURES = {
    "Temperature": "TmpCab TmpSnk TmpAmb TmpSw TmpTrns TmpOt",
    "CabinetTemperature": "TmpCab",
    "HeatSinkTemperature": "TmpSnk",
    "AmbientTemperature": "TmpAmb",
    "SwitchTemperature": "TmpSw",
    "TransformerTemperature": "TmpTrns",
    "OtherTemperature": "TmpOt",
}
_DC = {"DCPower": "DCW", "DCVoltage": "DCV", "DCCurrent": "DCA"}

_INVERTER = Use(
    kind=Kind.INVERTER,
    defines=True,
    tags={
        "ActivePower": "W",
        "ReactivePower": "VAr",
        "ApparentPower": "VA",
        "PowerFactor": "PF",
        **_phased("Voltage", "PhVphA PPVphAB", "PhVph{p}"),
        **_LINE_VOLTAGES,
        **_phased("Current", "A", "Aph{p}"),
        "Frequency": "Hz",
        "EnergyTotal": "WH",
        **_DC,
        **_TEMPERATURES,
        "OperatingState": "St",
        "VendorState": "StVnd",
        "Events": "Evt1",
        "ReservedEvents": "Evt2",
        **_VENDOR_EVENTS,
    },
)
_DER = Use(
    kind=Kind.INVERTER,
    defines=True,
    rank=2,
    tags={
        **_phased("ActivePower", "W", "WL{n}"),
        **_phased("ReactivePower", "Var", "VarL{n}"),
        **_phased("ApparentPower", "VA", "VAL{n}"),
        **_phased("PowerFactor", "PF", "PFL{n}"),
        **_phased("Voltage", "LNV VL1 LLV", "VL{n}"),
        "LineVoltage": "LLV",
        **_LINE_VOLTAGES,
        **_phased("Current", "A", "AL{n}"),
        "Frequency": "Hz",
        "EnergyTotal": "TotWhInj",
        **_phased("EnergyExport", "TotWhInj", "TotWhInjL{n}"),
        **_phased("EnergyImport", "TotWhAbs", "TotWhAbsL{n}"),
        **_phased("ReactiveEnergyExport", "TotVarhInj", "TotVarhInjL{n}"),
        **_phased("ReactiveEnergyImport", "TotVarhAbs", "TotVarhAbsL{n}"),
        **_TEMPERATURES,
        "OperatingState": "InvSt",
        "GridConnection": "ConnSt",
        "Events": "Alrm",
    },
)
_METER = Use(
    kind=Kind.METER,
    defines=True,
    tags={
        **_metered("ActivePower", "W"),
        **_metered("ReactivePower", "VAR"),
        **_metered("ApparentPower", "VA"),
        **_metered("PowerFactor", "PF"),
        **_phased("Voltage", "PhV PhVphA PPV", "PhVph{p}"),
        "LineVoltage": "PPV",
        **_LINE_VOLTAGES,
        **_metered("Current", "A"),
        "Frequency": "Hz",
        **_metered("EnergyImport", "TotWhImp"),
        **_metered("EnergyExport", "TotWhExp"),
        **_metered("ApparentEnergyImport", "TotVAhImp"),
        **_metered("ApparentEnergyExport", "TotVAhExp"),
        **_metered("ReactiveEnergyQ1", "TotVArhImpQ1"),
        **_metered("ReactiveEnergyQ2", "TotVArhImpQ2"),
        **_metered("ReactiveEnergyQ3", "TotVArhExpQ3"),
        **_metered("ReactiveEnergyQ4", "TotVArhExpQ4"),
        "Events": "Evt",
    },
)
_COMBINER = Use(
    kind=Kind.COMBINER,
    defines=True,
    tags={
        **_DC,
        "EnergyTotal": "DCWh",
        "ChargeTotal": "DCAhr",
        "Temperature": "Tmp",
        "PerformanceRatio": "DCPR",
        "RatedCurrent": "DCAMax",
        "Events": "Evt",
        "VendorEvents": "EvtVnd",
    },
    repeats=Kind.STRING,
    repeat_tags={
        **{tag: f"In{point}" for tag, point in _DC.items()},
        "EnergyTotal": "InDCWh",
        "ChargeTotal": "InDCAhr",
        "PerformanceRatio": "InDCPR",
        "Number": "InID",
        "PanelCount": "InN",
        "Events": "InEvt",
        "VendorEvents": "InEvtVnd EvtVnd",
    },
)
_PANEL = Use(
    part=Kind.PANEL,
    tags={
        "DCPower": "OutW OutPw",
        "DCVoltage": "OutV",
        "DCCurrent": "OutA",
        "EnergyTotal": "OutWh",
        "InputPower": "InW",
        "InputVoltage": "InV",
        "InputCurrent": "InA",
        "InputEnergy": "InWh",
        "Temperature": "Tmp",
        "Timestamp": "Tms",
        "OperatingState": "Stat",
        "VendorState": "StatVend",
        "Events": "Evt",
        "VendorEvents": "EvtVend",
    },
)
_WEATHER_TAGS = {
    "Irradiance": "GHI",
    "PlaneIrradiance": "POAI",
    "DiffuseIrradiance": "DFI",
    "DirectIrradiance": "DNI",
    "PanelTemperature": "TmpBOM",
    "AmbientTemperature": "TmpAmb",
    "Humidity": "RH",
    "Pressure": "Pres",
    "WindSpeed": "WndSpd",
    "WindDirection": "WndDir",
    "Rain": "Rain",
    "SnowDepth": "Snw",
}
_WEATHER = Use(kind=Kind.WEATHER, tags=_WEATHER_TAGS, repeat_tags=_WEATHER_TAGS)
_CELLS = {
    "StateOfCharge": "SoC",
    "StateOfHealth": "SoH",
    "DCVoltage": "V",
    "DCCurrent": "A",
    "Events": "Evt1",
}
_BATTERY_STRING = Use(
    kind=Kind.BATTERY,
    part=Kind.BATTERY_STRING,
    tags={**_CELLS, "Temperature": "ModTmpAvg TmpAvg", "Events2": "Evt2"},
    repeats=Kind.BATTERY_MODULE,
    repeat_tags={
        **{tag: f"Mod{point}" for tag, point in _CELLS.items()},
        "Temperature": "ModCellTmpAvg",
        "Events2": "ModEvt2",
    },
)
_SETTINGS = Use(kind=Kind.INVERTER, poll_group=PollGroup.SLOW, rank=3)

USES: Mapping[int, Use] = {
    1: Use(
        poll_group=PollGroup.ONCE,
        tags={
            "Manufacturer": "Mn",
            "Model": "Md",
            "Options": "Opt",
            "Version": "Vr",
            "SerialNumber": "SN",
        },
    ),
    2: Use(),
    **dict.fromkeys((101, 102, 103), _INVERTER),
    **dict.fromkeys((111, 112, 113), replace(_INVERTER, rank=1)),
    120: replace(_SETTINGS, tags={"RatedPower": "WRtg"}),
    121: _SETTINGS,
    122: replace(
        _SETTINGS,
        tags={
            "EnergyTotal": "ActWh",
            "GridConnection": "ECPConn",
            "IsolationResistance": "Ris",
            "Timestamp": "Tms",
        },
    ),
    123: _SETTINGS,
    124: Use(
        kind=Kind.BATTERY,
        rank=1,
        tags={
            "StateOfCharge": "ChaState",
            "DCVoltage": "InBatV",
            "OperatingState": "ChaSt",
            "MaxChargePower": "WChaMax",
        },
    ),
    160: Use(
        kind=Kind.INVERTER,
        tags={"ModuleEvents": "Evt"},
        repeats=Kind.MPPT,
        repeat_tags={
            **_DC,
            "EnergyTotal": "DCWH",
            "Temperature": "Tmp",
            "Timestamp": "Tms",
            "OperatingState": "DCSt",
            "Number": "ID",
            "Events": "DCEvt",
        },
    ),
    **dict.fromkeys(range(201, 205), _METER),
    **dict.fromkeys(range(211, 215), replace(_METER, rank=1)),
    **dict.fromkeys((302, 303, 304, 307), _WEATHER),
    305: Use(poll_group=PollGroup.SLOW),
    306: Use(kind=Kind.WEATHER),
    308: replace(_WEATHER, rank=1),
    **{
        model: replace(_COMBINER, rank=rank)
        for rank, model in enumerate((404, 402, 403, 401))
    },
    501: replace(_PANEL, rank=1),
    502: _PANEL,
    601: Use(),
    701: _DER,
    702: replace(_SETTINGS, rank=4, tags={"RatedPower": "WMaxRtg"}),
    703: _SETTINGS,
    704: _SETTINGS,
    713: Use(
        kind=Kind.BATTERY,
        rank=2,
        tags={
            "StateOfCharge": "SoC",
            "StateOfHealth": "SoH",
            "Capacity": "WHRtg",
            "StoredEnergy": "WHAvail",
            "OperatingState": "Sta",
        },
    ),
    714: Use(
        kind=Kind.INVERTER,
        rank=2,
        tags=_DC,
        repeats=Kind.PORT,
        repeat_tags={
            **_DC,
            "EnergyTotal": "DCWhInj",
            "EnergyImport": "DCWhAbs",
            "Temperature": "Tmp",
            "OperatingState": "DCSta",
            "Number": "ID",
            "Events": "DCAlrm",
        },
    ),
    715: _SETTINGS,
    802: Use(
        kind=Kind.BATTERY,
        defines=True,
        tags={
            **_CELLS,
            "DCPower": "W",
            "Capacity": "WHRtg",
            "MaxChargePower": "WChaRteMax",
            "OperatingState": "State",
            "ChargeState": "ChaSt",
            "VendorState": "StateVnd",
            "ReservedEvents": "Evt2",
            **_VENDOR_EVENTS,
        },
    ),
    803: Use(
        kind=Kind.BATTERY,
        rank=1,
        tags={"Temperature": "ModTmpAvg"},
        repeats=Kind.BATTERY_STRING,
        repeat_tags={
            **{tag: f"Str{point}" for tag, point in _CELLS.items()},
            "Temperature": "StrModTmpAvg",
        },
    ),
    804: _BATTERY_STRING,
    805: Use(
        kind=Kind.BATTERY,
        part=Kind.BATTERY_MODULE,
        tags={**_CELLS, "Temperature": "CellTmpAvg"},
    ),
    807: _BATTERY_STRING,
    64020: Use(),
    64111: Use(),
}
# Every other model holds settings that only an installer changes.
OTHER = Use(poll_group=PollGroup.ONCE)

# The tags of the models that a hybrid's battery hides in.
CHARGE_TAGS: Tags = {"ChargePower": "DCW", "EnergyImport": "DCWH", "Events": "DCEvt"}
DISCHARGE_TAGS: Tags = {
    "DischargePower": "DCW",
    "EnergyExport": "DCWH",
    "Events": "DCEvt",
}
BATTERY_PORT_TAGS: Tags = {**_DC, "EnergyImport": "DCWhAbs", "EnergyExport": "DCWhInj"}
# Its events have a number, so that they stand beside those of a battery model.
SOLE_BATTERY_PORT_TAGS: Tags = {**BATTERY_PORT_TAGS, "Events2": "DCAlrm"}

# Points whose role shows in neither type nor unit.
ROLES: Mapping[tuple[int, str], Role] = {
    (122, "WAval"): Role.MEASUREMENT,
    (122, "VArAval"): Role.MEASUREMENT,
    (714, "DCWhInj"): Role.COUNTER,
    (714, "DCWhAbs"): Role.COUNTER,
    (802, "WarrDt"): Role.TIMESTAMP,
    (64111, "LifeTimeKWHOut"): Role.COUNTER,
    (64111, "LifeTimeAHOut"): Role.COUNTER,
    (64111, "TodaykWhOutput"): Role.RESETTING,
    (64111, "TodayAHOutput"): Role.RESETTING,
}
# Timestamps that count days and not seconds.
DAY_STAMPS = frozenset({(802, "WarrDt")})
# Points that only say how long a model is.
COUNTS = frozenset(
    {"N", "NCrv", "NCrvSet", "NCtl", "NMod", "NProf", "NPrt", "NPt", "NPts"}
    | {"NSchd", "NStr"}
)
# Points that say where a part sits, outermost first.
POSITIONS: Mapping[int, tuple[str, ...]] = {
    804: ("Idx",),
    805: ("StrIdx", "ModIdx"),
    807: ("Idx",),
}
