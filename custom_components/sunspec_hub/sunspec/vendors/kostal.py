"""Kostal."""

from ..profile.types import Component, Kind, Role, Run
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
)
