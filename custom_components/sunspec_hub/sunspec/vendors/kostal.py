"""Kostal."""

from dataclasses import replace

from ..profile.types import Component, Kind, Role, Run
from .control import (
    Control,
    Function,
    Latch,
    Mode,
    ModeTable,
    Registers,
    Watts,
    field_at,
)
from .extension import Extension, Register, Sum, above_zero
from .shared import (
    LIMIT_FLAG_LEFT_ON,
    MISSING_COUNTER,
    RATIO_POWER_FACTOR,
    SIGNED_COUNTER,
    STORED_ENABLE_FLAG,
)
from .vendor import METERS, Quirk, Vendor

# The owner chooses the word order of floats, and this register states it.
WORD_ORDER = 5
_NO_METER = 255
# Old firmware lacks these, so they are asked for apart.
_TOTALS = Run(1046, 22, WORD_ORDER)
_LOAD_PARTS = {"Battery": 106, "Grid": 108, "PV": 116}

_EXTENSIONS = (
    Extension(
        name="kostal",
        present=lambda found, _: found["WordOrder"] in (0, 1),
        runs=(Run(WORD_ORDER, 1),),
        registers=(Register("WordOrder", WORD_ORDER, "uint16", shown=False),),
    ),
    Extension(
        name="kostal_pv",
        after="kostal",
        # A Plenticore BI has the registers, and no panels.
        present=lambda found, _: above_zero(found["PVEnergy"]),
        runs=(_TOTALS,),
        registers=(Register("PVEnergy", 1056), Register("PVPower", 1066)),
    ),
    Extension(
        name="kostal_battery",
        after="kostal",
        present=lambda found, _: any(
            above_zero(found[tag]) for tag in ("Type", "EnergyImport")
        ),
        component=Component(id="battery", kind=Kind.BATTERY),
        runs=(
            *(Run(514, 1), Run(582, 1), Run(588, 1), _TOTALS),
            *(Run(1068, 2, WORD_ORDER), Run(1076, 4, WORD_ORDER)),
        ),
        registers=(
            Register("StateOfCharge", 514, "uint16", bounds=(0, 100)),
            Register("DCPower", 582, "int16"),
            Register("Type", 588, "uint16", shown=False),
            Register("EnergyImport", 1046),
            Register("EnergyExport", 1048),
            Register("Capacity", 1068),
            Register("MaxChargePower", 1076),
            Register("MaxDischargePower", 1078),
        ),
        not_solar=True,
    ),
    Extension(
        name="kostal_home",
        after="kostal",
        present=lambda found, _: (
            found["Meter"] != _NO_METER and above_zero(found["LoadEnergy"])
        ),
        runs=(Run(106, 14, WORD_ORDER), Run(1082, 1)),
        registers=(
            *(
                Register(
                    f"LoadFrom{part}",
                    address,
                    label=f"Home power from {part if part.isupper() else part.lower()}",
                    role=Role.MEASUREMENT,
                    unit="W",
                )
                for part, address in _LOAD_PARTS.items()
            ),
            Register("LoadEnergy", 118),
            Register("Meter", 1082, "uint16", shown=False),
        ),
        sums=(
            Sum(
                "inverter",
                "LoadPower",
                {f"inverter_LoadFrom{part}": 1 for part in _LOAD_PARTS},
            ),
        ),
    ),
)

_BATTERY_REGISTERS = Registers(
    fields={
        "word_order": field_at(WORD_ORDER, "uint16"),
        "setpoint": field_at(1034, "float32"),
        "charge_limit": field_at(1038, "float32"),
        "discharge_limit": field_at(1040, "float32"),
        "most_charge": field_at(1076, "float32"),
        "most_discharge": field_at(1078, "float32"),
        "management": field_at(1080, "uint16"),
    },
    word_order="word_order",
    # External battery management over Modbus.
    requires={"management": 2},
)
_BATTERY_MODES = Function(
    control=Control.BATTERY,
    extension="kostal_battery",
    settings=("setpoint", "charge_limit", "discharge_limit"),
    # Any write keeps the earlier ones alive, so a limit of the last mode is lifted.
    prelude={
        "charge_limit": Watts.MOST_CHARGE,
        "discharge_limit": Watts.MOST_DISCHARGE,
    },
    # The installer sets the timeout: 30 s at least, and 30 or 60 s as shipped.
    timeout=30,
    renew_every=15,
    registers=_BATTERY_REGISTERS,
    modes=ModeTable(
        rows={
            Mode.AUTOMATIC: {},
            Mode.HOLD: {"charge_limit": 0, "discharge_limit": 0},
            Mode.NO_CHARGING: {"charge_limit": 0},
            Mode.NO_DISCHARGING: {"discharge_limit": 0},
            Mode.FORCE_CHARGE: {"setpoint": Watts.MINUS_POWER},
            Mode.FORCE_DISCHARGE: {"setpoint": Watts.POWER},
        },
        ratings={
            Watts.MOST_CHARGE: ("most_charge",),
            Watts.MOST_DISCHARGE: ("most_discharge",),
        },
        usual_rating=10_000,
        latch=Latch("setpoint", 65),
    ),
)
# A G3 has been seen to read 0 whatever the installer chose.
_G3_BATTERY_MODES = replace(
    _BATTERY_MODES,
    product=r"\bG3\b",
    registers=replace(_BATTERY_REGISTERS, requires={}),
)

VENDOR = Vendor(
    name="Kostal",
    manufacturer="kostal",
    ports=(1502,),
    unit_ids=(71,),
    search_order=2,
    quirks=(
        RATIO_POWER_FACTOR,
        MISSING_COUNTER,
        SIGNED_COUNTER,
        Quirk(
            name="ksem_signed_counter",
            reason="Counters are signed, and exports count down from zero",
            product="smart energy meter|ksem",
            fixed_in=(2, 6),
            models=METERS,
            points=r"Tot.*",
            source={"type": "int32", "magnitude": True},
        ),
        STORED_ENABLE_FLAG,
        LIMIT_FLAG_LEFT_ON,
    ),
    extensions=_EXTENSIONS,
    controls=(_G3_BATTERY_MODES, _BATTERY_MODES),
)
