"""SMA."""

from functools import partial

from ..modbus.plan import on_unit
from ..profile.types import Component, Identity, Kind, Place, Run, SumRule
from .control import Control, Function, Mode, ModeTable, Registers, Row, Watts, field_at
from .extension import Extension, Found, Register, Sum, above_zero
from .shared import (
    LIMIT_FLAG_LEFT_ON,
    MISSING_RATING,
    RATIO_POWER_FACTOR,
    STORED_ENABLE_FLAG,
)
from .vendor import INVERTERS, Habit, Quirk, Vendor

# SMA's own registers are on the unit id that the device shows, and SunSpec this far above.
_UNIT_ID_OFFSET = 123
native = partial(on_unit, -_UNIT_ID_OFFSET)

_BATTERY_INVERTER = 8007
# The device types of the Sunny Island, whose product name can be just "Solar Inverter".
_ISLANDS = {9223, 9224, 9278, 9279, *range(9331, 9335), *range(9473, 9477), 9486}
_NO_CODE = (0x00FFFFFD,)
_STATES = {303: "off", 2291: "standby", 2292: "charging", 2293: "discharging"}
_BATTERY = Component(id="battery", kind=Kind.BATTERY)
_CLASS = Register("Class", native(30051), "uint32", missing=_NO_CODE, shown=False)
_INPUTS = {"InputPower1": 30773, "InputPower2": 30961, "InputPower3": 30967}


def _runs(*runs: tuple[int, int]) -> tuple[Run, ...]:
    return tuple(Run(native(address), length) for address, length in runs)


def _is_same_device(found: Found, identity: Identity) -> bool:
    """Behind a gateway, the other unit id can belong to anything."""
    serial = found["Serial"]
    return serial is not None and str(serial) == (identity.serial or "0")


def _has_battery(found: Found, _: Identity) -> bool:
    """An empty battery sleeps, and then gives no level."""
    return found["StateOfCharge"] is not None or above_zero(found["EnergyImport"])


_EXTENSIONS = (
    Extension(
        name="sma",
        present=_is_same_device,
        runs=_runs((30057, 2)),
        registers=(
            Register("Serial", native(30057), "uint32", shown=False, personal=True),
        ),
    ),
    Extension(
        name="sma_battery",
        after="sma",
        present=_has_battery,
        component=_BATTERY,
        runs=_runs(
            *((30843, 2), (30845, 2), (30849, 4), (30955, 2)),
            *((31393, 12), (40187, 2), (40189, 4)),
        ),
        registers=(
            Register("DCCurrent", native(30843), "int32", scale=0.001),
            Register("StateOfCharge", native(30845), "uint32", bounds=(0, 100)),
            Register("Temperature", native(30849), "int32", scale=0.1),
            Register("DCVoltage", native(30851), "uint32", scale=0.01),
            Register(
                "OperatingState",
                native(30955),
                "uint32",
                missing=_NO_CODE,
                symbols=_STATES,
            ),
            Register("ChargePower", native(31393), "uint32"),
            Register("DischargePower", native(31395), "uint32"),
            Register("EnergyImport", native(31397), "uint64"),
            Register("EnergyExport", native(31401), "uint64"),
            Register("Capacity", native(40187), "uint32"),
            Register("MaxChargePower", native(40189), "uint32"),
            Register("MaxDischargePower", native(40191), "uint32"),
        ),
        sums=(
            Sum(
                "battery",
                "DCPower",
                {"battery_DischargePower": 1, "battery_ChargePower": -1},
            ),
        ),
        not_solar=True,
    ),
    Extension(
        name="sma_window",
        after="sma_battery",
        # A Sunny Island lacks two of the six registers that steer a battery.
        product=r"^(?!.*island|SI ?\d)",
        present=lambda found, _: found["Type"] not in _ISLANDS,
        runs=_runs((30053, 2)),
        registers=(Register("Type", native(30053), "uint32", shown=False),),
    ),
    Extension(
        name="sma_battery_inverter",
        after="sma",
        present=lambda found, _: found["Class"] == _BATTERY_INVERTER,
        runs=_runs((30051, 2)),
        registers=(_CLASS,),
        not_solar=True,
    ),
    Extension(
        name="sma_island_counters",
        after="sma_battery_inverter",
        present=lambda found, _: above_zero(found["EnergyImport"]),
        component=_BATTERY,
        runs=_runs((30595, 4)),
        registers=(
            Register("EnergyImport", native(30595), "uint32"),
            Register("EnergyExport", native(30597), "uint32"),
        ),
    ),
    Extension(
        name="sma_hybrid",
        after="sma_battery",
        present=lambda found, _: found["Class"] not in (None, _BATTERY_INVERTER),
        runs=_runs((30051, 2), *((address, 2) for address in _INPUTS.values())),
        registers=(
            _CLASS,
            *(Register(tag, native(at), "int32") for tag, at in _INPUTS.items()),
        ),
        sums=(
            Sum(
                "inverter",
                "PVPower",
                {f"inverter_{tag}": 1 for tag in _INPUTS},
                SumRule.OR_ZERO,
            ),
        ),
    ),
    Extension(
        name="sma_pv_totals",
        after="sma_hybrid",
        present=lambda found, _: above_zero(found["PVEnergy"]),
        runs=_runs((35469, 6)),
        registers=(
            Register("PVPower", native(35469), "uint32"),
            Register("PVEnergy", native(35471), "uint64"),
        ),
    ),
    Extension(
        name="sma_meter",
        after="sma",
        # Without SMA's meter the counters give no value, or stay at zero.
        present=lambda found, _: any(
            above_zero(found[tag]) for tag in ("EnergyImport", "EnergyExport")
        ),
        component=Component(id="meter", kind=Kind.METER, place=Place.GRID),
        runs=_runs((30581, 4), (30865, 4)),
        registers=(
            Register("EnergyImport", native(30581), "uint32"),
            Register("EnergyExport", native(30583), "uint32"),
            Register("ImportPower", native(30865), "int32"),
            Register("ExportPower", native(30867), "int32"),
        ),
        sums=(
            Sum(
                "meter",
                "ActivePower",
                {"meter_ImportPower": 1, "meter_ExportPower": -1},
            ),
        ),
    ),
)

# SMA allows cyclic writes to these six. Their twins, such as 41259, wear its flash out.
_WINDOW = {
    "operating_mode": field_at(native(40236), "uint32"),
    "least_charge": field_at(native(40793), "uint32"),
    "charge_limit": field_at(native(40795), "uint32"),
    "least_discharge": field_at(native(40797), "uint32"),
    "discharge_limit": field_at(native(40799), "uint32"),
    "grid_setpoint": field_at(native(40801), "int32"),
}
_DEFAULT, _CHARGE, _DISCHARGE = 2424, 2289, 2290


def _window(*values: float | Watts) -> Row:
    """All six are written each time, the mode first; the grid setpoint is always 0."""
    return dict(zip(_WINDOW, (*values, 0), strict=True))


_BATTERY_MODES = Function(
    control=Control.BATTERY,
    extension="sma_window",
    settings=tuple(_WINDOW),
    timeout=300,
    renew_every=60,
    registers=Registers(
        fields=_WINDOW
        | {
            "most_charge": field_at(native(40189), "uint32"),
            "most_discharge": field_at(native(40191), "uint32"),
        },
        write_only=tuple(_WINDOW),
    ),
    modes=ModeTable(
        rows={
            Mode.AUTOMATIC: _window(
                _DEFAULT, 0, Watts.MOST_CHARGE, 0, Watts.MOST_DISCHARGE
            ),
            Mode.HOLD: _window(_DEFAULT, 0, 0, 0, 0),
            Mode.NO_CHARGING: _window(_DEFAULT, 0, 0, 0, Watts.MOST_DISCHARGE),
            Mode.NO_DISCHARGING: _window(_DEFAULT, 0, Watts.MOST_CHARGE, 0, 0),
            Mode.FORCE_CHARGE: _window(_CHARGE, Watts.POWER, Watts.POWER, 0, 0),
            Mode.FORCE_DISCHARGE: _window(_DISCHARGE, 0, 0, Watts.POWER, Watts.POWER),
        },
        ratings={
            Watts.MOST_CHARGE: ("most_charge",),
            Watts.MOST_DISCHARGE: ("most_discharge",),
        },
        # It is only the edge of a window, so too high does less harm than too low.
        usual_rating=10_000,
    ),
)

VENDOR = Vendor(
    name="SMA",
    manufacturer=r"^sma\b",
    unit_ids=(126,),
    search_order=1,
    unit_id_offset=_UNIT_ID_OFFSET,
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
        LIMIT_FLAG_LEFT_ON,
    ),
    extensions=_EXTENSIONS,
    controls=(_BATTERY_MODES,),
)
