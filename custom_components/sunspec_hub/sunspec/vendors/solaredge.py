"""SolarEdge."""

from ..profile.types import Component, Identity, Kind, Place, Run, SumRule
from .control import Control, Function, Mode, ModeTable, Registers, Row, Watts, field_at
from .extension import Alias, Extension, Found, Register, Sum, above_zero
from .shared import EXPORT_POSITIVE, PERCENT_POWER_FACTOR
from .vendor import Quirk, Vendor

_SLOTS = {"battery": 0xE100, "battery_2": 0xE200, "battery_3": 0xE400}
# Car chargers have the same make, and none of these registers.
_NO_CAR_CHARGER = "^(?!SE-EV-SA)"
_PERCENT = (0, 100)
_OUTPUT_LIMIT = 0xF001
_STATES = {
    0: "off",
    1: "standby",
    2: "starting",
    3: "charging",
    4: "discharging",
    5: "fault",
    6: "holding",
    7: "idle",
    10: "power_saving",
}
# The inverter's DC power is net of the batteries, and negative on AC charging.
_PV_POWER = Sum(
    "inverter",
    "PVPower",
    {"inverter_DCPower": 1} | {f"{battery}_DCPower": -1 for battery in _SLOTS},
    SumRule.REMAINDER,
)
# Without a battery the same registers have read 1 at full output.
_GRID_STATUS = Alias(
    tag="GridStatus",
    of="VendorEvents",
    type="uint32",
    symbols={0: "on_grid", 1: "off_grid"},
    other_code=1,
)


def _is_battery(found: Found, _: Identity) -> bool:
    """An empty slot has an id and a state too, and a real battery can be rated 0."""
    if found["OperatingState"] is None:
        return False
    return above_zero(found["RatedEnergy"]) or bool(
        found["SerialNumber"] and above_zero(found["StateOfCharge"])
    )


def _battery(number: int, component: str, base: int) -> Extension:
    return Extension(
        name=f"solaredge_battery_{number}",
        product=_NO_CAR_CHARGER,
        present=_is_battery,
        component=Component(id=component, kind=Kind.BATTERY, number=str(number)),
        runs=(Run(base, 68), Run(base + 68, 86, void_at=base + 134)),
        word_order="little",
        # Model 713 is served for all batteries together, and even for none.
        preferred=True,
        registers=(
            Register("Manufacturer", base, "string", length=16),
            Register("Model", base + 16, "string", length=16),
            Register("Version", base + 32, "string", length=16),
            Register("SerialNumber", base + 48, "string", length=16, personal=True),
            Register("RatedEnergy", base + 66, label="Rated energy", unit="Wh"),
            Register("MaxChargePower", base + 68),
            Register("MaxDischargePower", base + 70),
            Register("Temperature", base + 108),
            Register("DCVoltage", base + 112),
            Register("DCCurrent", base + 114),
            Register("DCPower", base + 116, scale=-1),
            Register("EnergyExport", base + 118, "uint64", restarts=True),
            Register("EnergyImport", base + 122, "uint64", restarts=True),
            Register("Capacity", base + 126),
            Register("StateOfHealth", base + 130, bounds=_PERCENT),
            Register("StateOfCharge", base + 132, bounds=_PERCENT),
            Register("OperatingState", base + 134, "uint32", symbols=_STATES),
        ),
        sums=(_PV_POWER,),
        aliases=(_GRID_STATUS,),
        not_solar=True,
    )


# Some firmware is silent on this block, and each look at the limit would hold up the link.
_POWER_CONTROL = Extension(
    name="solaredge_power_control",
    product=_NO_CAR_CHARGER,
    present=lambda found, _: found["Limit"] is not None,
    runs=(Run(_OUTPUT_LIMIT, 1),),
    registers=(Register("Limit", _OUTPUT_LIMIT, "uint16", shown=False),),
)
# The models give no rating, without which the power limit cannot be had in watts.
_RATING = Extension(
    name="solaredge_rating",
    after=_POWER_CONTROL.name,
    present=lambda found, _: above_zero(found["RatedPower"]),
    runs=(Run(0xF304, 2),),
    word_order="little",
    # Outside these bounds it is filler, since no inverter of the make is rated so.
    registers=(Register("RatedPower", 0xF304, bounds=(500, 1e6), shown=False),),
)

_SELF_CONSUMPTION, _CHARGE_FROM_PV_AND_AC, _REMOTE = 7, 3, 4


def _row(command: int, charge: float | Watts, discharge: float | Watts) -> Row:
    return {"command": command, "charge_limit": charge, "discharge_limit": discharge}


# The commit register and the grid operator's export limit are not among these.
_CONTROLS = (
    Function(
        control=Control.POWER_LIMIT,
        extension=_POWER_CONTROL.name,
        settings=("output_limit",),
        registers=Registers(
            fields={
                "output_limit": field_at(_OUTPUT_LIMIT, "uint16"),
                "reactive_mode": field_at(61700, "int32", "little"),
                "advanced_control": field_at(61762, "int32", "little"),
            },
            requires={"advanced_control": 1, "reactive_mode": 4},
        ),
    ),
    Function(
        control=Control.BATTERY,
        extension=r"solaredge_battery_\d",
        settings=("command", "charge_limit", "discharge_limit"),
        timer="command_timeout",
        # As shipped, the command that follows a timeout idles the battery.
        prelude={"default_command": _SELF_CONSUMPTION, "storage_mode": _REMOTE},
        registers=Registers(
            fields={
                "storage_mode": field_at(57348, "uint16"),
                "default_command": field_at(57354, "uint16"),
                "command_timeout": field_at(57355, "uint32", "little"),
                "command": field_at(57357, "uint16"),
                "charge_limit": field_at(57358, "float32", "little"),
                "discharge_limit": field_at(57360, "float32", "little"),
                "most_charge": field_at(57668, "float32", "little"),
                "most_discharge": field_at(57670, "float32", "little"),
            },
            stored=("storage_mode", "default_command"),
        ),
        modes=ModeTable(
            # The other modes are in the maker's protocol, but no client is known to use them.
            rows={
                Mode.AUTOMATIC: _row(
                    _SELF_CONSUMPTION, Watts.MOST_CHARGE, Watts.MOST_DISCHARGE
                ),
                Mode.NO_DISCHARGING: _row(_SELF_CONSUMPTION, Watts.MOST_CHARGE, 0),
                Mode.FORCE_CHARGE: _row(
                    _CHARGE_FROM_PV_AND_AC, Watts.POWER, Watts.MOST_DISCHARGE
                ),
            },
            ratings={
                Watts.MOST_CHARGE: ("charge_limit", "most_charge"),
                Watts.MOST_DISCHARGE: ("discharge_limit", "most_discharge"),
            },
            # The lowest default that has been seen.
            usual_rating=5000,
            gate="storage_mode",
        ),
    ),
    Function(
        control=Control.GRID_CHARGING,
        extension=r"solaredge_battery_\d",
        settings=("ac_charging",),
        registers=Registers(fields={"ac_charging": field_at(57349, "uint16")}),
    ),
)

VENDOR = Vendor(
    name="SolarEdge",
    manufacturer="solaredge",
    ports=(1502,),
    mdns_unit_record="MODBUS_ID",
    # After an update the Modbus server can stay dead until it is toggled.
    outage_advice="long_outage_solaredge",
    quirks=(
        PERCENT_POWER_FACTOR,
        Quirk(
            name="solaredge_missing_phase",
            reason="Signed points that are not implemented read 0xFFFF",
            models=(701,),
            points=r"(A|PF)L[123]",
            source={"missing": (0xFFFF,)},
        ),
        Quirk(
            name="solaredge_car_charger",
            reason="A car charger shows an empty inverter model",
            product="^SE-EV-SA",
            not_solar=True,
        ),
        EXPORT_POSITIVE,
    ),
    extensions=(
        *(_battery(n, *slot) for n, slot in enumerate(_SLOTS.items(), 1)),
        _POWER_CONTROL,
        _RATING,
    ),
    controls=_CONTROLS,
    meter_places={
        r"export ?\+ ?import": Place.GRID,
        "prod": Place.PRODUCTION,
        "consum": Place.CONSUMPTION,
    },
)
