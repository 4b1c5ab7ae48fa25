"""All that is known of particular vendors, each deviation with its reason."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import StrEnum, auto
import re
from typing import Any

from ..profile.types import Identity

# Where vendors put their SunSpec map, most common first.
LIKELY_PORTS = (502, 1502)
LIKELY_UNITS = (1, 126, 71, 3, 2, 247, 100, 200, 240)
# SMA serves SunSpec on the unit id that its web page shows, plus this.
UNIT_OFFSET = 123
# The record in which SolarEdge announces its unit id over mDNS.
MDNS_UNIT_RECORD = "MODBUS_ID"


class Habit(StrEnum):
    """How a point behaves when it is written."""

    FUNCTION_16 = auto()
    """Function 6 does not reach it."""
    BLIND = auto()
    """What it reads says nothing about what was written."""
    STORED_ENABLE = auto()
    """The flag is set once and left; the limit is released by writing 100 %."""
    NEVER_ZERO = auto()
    """The timer cannot be switched off."""
    ALWAYS_ZERO = auto()
    """The timer must not be used."""
    DEAD = auto()
    """Writing it does nothing."""


class Input(StrEnum):
    """What a DC input of an inverter is connected to."""

    PV = auto()
    CHARGE = auto()
    DISCHARGE = auto()
    BATTERY = auto()
    OTHER = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Quirk:
    """A deviation: who shows it, where, and what to do about it."""

    name: str
    reason: str
    manufacturer: str = ""
    """This and `product` are searched for in the Common model, in any case."""
    product: str = ""
    fixed_in: tuple[int, ...] | None = None
    models: Collection[int] = ()
    points: str = ""
    """Must match the whole name of a point."""
    source: Mapping[str, Any] = field(default_factory=dict)
    """Changes to the `Field` of those points."""
    channel: Mapping[str, Any] = field(default_factory=dict)
    """Changes to their `Channel`."""
    habit: Habit | None = None
    never_zero: int = 0
    """How many registers after the header are never all zero in a true frame."""
    inputs: Mapping[str, Input] = field(default_factory=dict)
    """What a DC input is, by the first pattern that is found in its label."""
    totals_are_battery: bool = False
    companions: tuple[int, ...] = ()
    """Unit ids on the same link that belong to this device."""
    outage_advice: str | None = None
    """The repair text for a long outage, where the vendor has a known cure."""

    def fits(self, identity: Identity) -> bool:
        """Tell whether this hardware shows the deviation."""
        version = tuple(map(int, re.findall(r"\d+", identity.version or "")))
        return bool(
            re.search(self.manufacturer, identity.manufacturer or "", re.IGNORECASE)
            and re.search(self.product, identity.model or "", re.IGNORECASE)
            and (self.fixed_in is None or version < self.fixed_in)
        )

    def touches(self, model_id: int, point: str) -> bool:
        """Tell whether it changes this point."""
        return model_id in self.models and bool(re.fullmatch(self.points, point))


_INVERTERS = (101, 102, 103)
_FLOAT_INVERTERS = (111, 112, 113)
_METERS = (201, 202, 203, 204)
_FLOAT_METERS = (211, 212, 213, 214)
_AC = (*_INVERTERS, *_FLOAT_INVERTERS, *_METERS, *_FLOAT_METERS)
_PF = r"PF(ph[ABC])?"
_CABINET_OPEN = 1 << 5

# Where several change the same thing, the later one wins.
QUIRKS = (
    Quirk(
        name="power_factor_scale",
        reason="The models ask for percent, and about half of all vendors send a ratio",
        models=_AC,
        points=_PF,
        channel={"maybe_percent": True},
    ),
    Quirk(
        name="power_factor_percent",
        reason="Known to send percent",
        manufacturer="fronius|solaredge",
        models=(*_INVERTERS, *_FLOAT_INVERTERS, *_METERS),
        points=_PF,
        source={"scale": 0.01},
        channel={"maybe_percent": False},
    ),
    Quirk(
        name="power_factor_ratio",
        reason="Known to send a ratio",
        manufacturer=r"^sma\b|sungrow|kostal|^tq\b|kaco|fimer",
        models=_AC,
        points=_PF,
        channel={"maybe_percent": False},
    ),
    Quirk(
        name="float_word_order",
        reason="A setting on Kostal inverters and others swaps the words of floats",
        models=(*_FLOAT_INVERTERS, *_FLOAT_METERS),
        points=r"(?!St|Evt).*",
        source={"word_order": "auto"},
    ),
    Quirk(
        name="battery_modules",
        reason="Hybrids list a battery's two directions as MPPT modules",
        inputs={"discha": Input.DISCHARGE, r"stcha|\bcharg": Input.CHARGE},
    ),
    Quirk(
        name="fronius_symo_hybrid",
        reason="The second input is the battery, as a magnitude with no direction",
        manufacturer="fronius",
        product="symo hybrid",
        inputs={"string 2": Input.OTHER},
    ),
    Quirk(
        name="fronius_zero_frame",
        reason="A Datamanager answers with zeros and a fault when its own bus times out",
        manufacturer="fronius",
        models=_INVERTERS,
        never_zero=36,
    ),
    Quirk(
        name="fronius_meter_units",
        reason="The Smart Meter is a unit of its own: 200 on GEN24, 240 on Datamanager",
        manufacturer="fronius",
        companions=(200, 240),
    ),
    Quirk(
        name="kostal_missing_counter",
        reason="Counters that are not implemented read 0x80000000",
        manufacturer=r"kostal|^tq\b",
        models=(*_INVERTERS, *_METERS, 160),
        points=r"Tot.*|WH|DCWH",
        source={"missing": (0x80000000,)},
    ),
    Quirk(
        name="kostal_signed_counter",
        reason="Counters are signed, and exports count down from zero",
        manufacturer=r"^tq\b|kostal",
        product="^(?!.*(smart energy meter|ksem))",
        models=(*_INVERTERS, *_METERS),
        points=r"Tot.*|WH",
        source={"type": "int32", "magnitude": True},
    ),
    Quirk(
        name="ksem_signed_counter",
        reason="Counters are signed, and exports count down from zero",
        manufacturer="kostal",
        product="smart energy meter|ksem",
        fixed_in=(2, 6),
        models=_METERS,
        points=r"Tot.*",
        source={"type": "int32", "magnitude": True},
    ),
    Quirk(
        name="sma_signed_current",
        reason="Currents are signed, with 0x8000 for not implemented",
        manufacturer=r"^sma\b",
        models=_INVERTERS,
        points=r"A|Aph[ABC]",
        source={"type": "int16", "missing": (0xFFFF,)},
    ),
    Quirk(
        name="solaredge_missing_phase",
        reason="Signed points that are not implemented read 0xFFFF",
        manufacturer="solaredge",
        models=(701,),
        points=r"(A|PF)L[123]",
        source={"missing": (0xFFFF,)},
    ),
    Quirk(
        name="outback_missing_phase",
        reason="Phase power factors that are not implemented read 0xFFFF",
        manufacturer="outback",
        models=(701,),
        points=r"PFL[123]",
        source={"missing": (0xFFFF,)},
    ),
    Quirk(
        name="missing_rating",
        reason="Signed ratings that are not implemented read 0xFFFF",
        manufacturer=r"fimer|^sma\b",
        models=(120,),
        points=r"(PF|VAr)RtgQ[1-4]",
        source={"missing": (0xFFFF,)},
    ),
    Quirk(
        name="sma_missing_deadband",
        reason="An unsigned point that is not implemented reads 0x8000",
        manufacturer=r"^sma\b",
        models=(128,),
        points="DbVMin",
        source={"missing": (0x8000,)},
    ),
    Quirk(
        name="wattnode_missing_voltage",
        reason="Line voltages that are not implemented read 0xFFFF",
        manufacturer="wattnode|continental control",
        models=_METERS,
        points=r"PPV|P(PV|hV)ph(AB|BC|CA)",
        source={"missing": (0xFFFF,)},
    ),
    Quirk(
        name="meter_export_positive",
        reason="Power is positive on export",
        manufacturer="solaredge|wattnode|continental control",
        models=(*_METERS, *_FLOAT_METERS),
        points=r"W(ph[ABC])?",
        source={"scale": -1},
    ),
    Quirk(
        name="solaredge_stuck_server",
        reason="After an update the Modbus server can stay dead until it is toggled",
        manufacturer="solaredge",
        outage_advice="long_outage_solaredge",
    ),
    Quirk(
        name="abb_cabinet_temperature",
        reason="Some models send it with one more decimal than the shared factor says",
        manufacturer=r"^abb\b|power-one",
        models=_INVERTERS,
        points="TmpCab",
        source={"tenth_above": 70},
    ),
    Quirk(
        name="kaco_unix_time",
        reason="Module timestamps count from 1970",
        manufacturer="kaco",
        models=(160,),
        points="Tms",
        channel={"epoch": 0},
    ),
    Quirk(
        name="kaco_asleep_zeros",
        reason="Asleep, it sends zeros for what it no longer measures",
        manufacturer="kaco",
        models=(*_INVERTERS, *_FLOAT_INVERTERS, 160),
        points=r"P(PV|hV)ph.*|Hz|Tmp.*",
        channel={"asleep": 0},
    ),
    Quirk(
        name="kaco_asleep_power_factor",
        reason="Asleep, it sends a power factor of 1",
        manufacturer="kaco",
        models=(*_INVERTERS, *_FLOAT_INVERTERS),
        points="PF",
        channel={"asleep": 1},
    ),
    Quirk(
        name="kaco_asleep_cabinet",
        reason="Asleep, it reports an open cabinet",
        manufacturer="kaco",
        models=(160,),
        points="Evt",
        channel={"asleep": _CABINET_OPEN},
    ),
    Quirk(
        name="franklinwh_battery_totals",
        reason="The DC totals are the battery's; the one port is listed as idle PV",
        manufacturer="franklinwh",
        models=(714,),
        totals_are_battery=True,
    ),
    Quirk(
        name="sma_function_16",
        reason="Function 6 has no effect",
        manufacturer=r"^sma\b",
        models=(123, 124, 704),
        points=".*",
        habit=Habit.FUNCTION_16,
    ),
    Quirk(
        name="sma_write_only",
        reason="Setpoints read 0, or not at all, while it produces at full power",
        manufacturer=r"^sma\b",
        models=(123,),
        points="Conn|WMaxLimPct|OutPFSet|VArWMaxPct",
        habit=Habit.BLIND,
    ),
    Quirk(
        name="stored_enable_flag",
        reason="SMA keeps the flag in flash; Kostal ships with it set, and goes by the value",
        manufacturer=r"^sma\b|kostal",
        models=(123, 704),
        points="WMaxLim_Ena|WMaxLimPctEna|OutPFSet_Ena|VArPct_Ena",
        habit=Habit.STORED_ENABLE,
    ),
    Quirk(
        name="fimer_enable_flag",
        reason="The flag reads 0 after a successful write",
        manufacturer="fimer",
        models=(123,),
        points="WMaxLim_Ena",
        habit=Habit.BLIND,
    ),
    Quirk(
        name="fronius_connection",
        reason="It reads whether the inverter feeds in, not what was commanded",
        manufacturer="fronius",
        models=(123,),
        points="Conn",
        habit=Habit.BLIND,
    ),
    Quirk(
        name="kaco_timer",
        reason="A revert time of 0 is accepted, and undone ten seconds later",
        manufacturer="kaco",
        models=(123,),
        points=".*_RvrtTms",
        habit=Habit.NEVER_ZERO,
    ),
    Quirk(
        name="franklinwh_timer",
        reason="The revert value applies during the countdown, and the setpoint after it",
        manufacturer="franklinwh",
        models=(704,),
        points="WSetRvrtTms",
        habit=Habit.ALWAYS_ZERO,
    ),
    Quirk(
        name="franklinwh_dead_controls",
        reason="The power limit and the reactive power setpoint are ignored",
        manufacturer="franklinwh",
        models=(704,),
        points="WMaxLimPct|VarSetPct",
        habit=Habit.DEAD,
    ),
)


def quirks_for(identity: Identity) -> list[Quirk]:
    """Return the deviations that this hardware is known for."""
    return [quirk for quirk in QUIRKS if quirk.fits(identity)]
