"""The normalised channels: one name for a quantity, whichever model supplies it."""

from collections.abc import Mapping
import re
from typing import NamedTuple

from ..models.units import POWER_FACTOR
from .types import PARTS, Kind, Role


class Meaning(NamedTuple):
    """What a normalised tag stands for."""

    role: Role
    unit: str | None = None


def _all(role: Role, unit: str | None, tags: str) -> dict[str, Meaning]:
    return dict.fromkeys(tags.split(), Meaning(role, unit))


IDENTITY_TAGS: Mapping[str, str] = {
    "Manufacturer": "manufacturer",
    "Model": "model",
    "Options": "options",
    "Version": "version",
    "SerialNumber": "serial",
}

MEANINGS: Mapping[str, Meaning] = {
    **_all(
        Role.MEASUREMENT,
        "W",
        "ActivePower DCPower PVPower InputPower ChargePower DischargePower"
        " ImportPower ExportPower LoadPower",
    ),
    **_all(Role.MEASUREMENT, "var", "ReactivePower"),
    **_all(Role.MEASUREMENT, "VA", "ApparentPower"),
    **_all(Role.MEASUREMENT, POWER_FACTOR, "PowerFactor"),
    **_all(Role.MEASUREMENT, "V", "Voltage LineVoltage DCVoltage InputVoltage"),
    **_all(Role.MEASUREMENT, "A", "Current DCCurrent InputCurrent"),
    **_all(Role.MEASUREMENT, "Hz", "Frequency"),
    **_all(
        Role.MEASUREMENT,
        "°C",
        "Temperature CabinetTemperature HeatSinkTemperature TransformerTemperature"
        " SwitchTemperature OtherTemperature AmbientTemperature PanelTemperature",
    ),
    **_all(
        Role.MEASUREMENT,
        "%",
        "StateOfCharge StateOfHealth PerformanceRatio RelativeCurrent Humidity",
    ),
    **_all(
        Role.MEASUREMENT,
        "W/m²",
        "Irradiance PlaneIrradiance DiffuseIrradiance DirectIrradiance",
    ),
    **_all(Role.MEASUREMENT, "hPa", "Pressure"),
    **_all(Role.MEASUREMENT, "m/s", "WindSpeed"),
    **_all(Role.MEASUREMENT, "°", "WindDirection"),
    **_all(Role.MEASUREMENT, "mm", "Rain SnowDepth"),
    **_all(Role.MEASUREMENT, "Ω", "IsolationResistance"),
    **_all(Role.MEASUREMENT, "Wh", "StoredEnergy"),
    **_all(
        Role.COUNTER,
        "Wh",
        "EnergyTotal EnergyImport EnergyExport PVEnergy InputEnergy LoadEnergy",
    ),
    **_all(Role.COUNTER, "VAh", "ApparentEnergyImport ApparentEnergyExport"),
    **_all(
        Role.COUNTER, "varh", "ReactiveEnergy ReactiveEnergyImport ReactiveEnergyExport"
    ),
    **_all(Role.COUNTER, "Ah", "ChargeTotal"),
    **_all(Role.SETTING, "W", "RatedPower MaxChargePower MaxDischargePower"),
    **_all(Role.SETTING, "A", "RatedCurrent"),
    **_all(Role.SETTING, "Wh", "Capacity"),
    **_all(Role.SETTING, None, "VendorState Number PanelCount"),
    **_all(Role.STATE, None, "OperatingState ChargeState GridConnection GridStatus"),
    **_all(Role.ALARMS, None, "Events ModuleEvents"),
    **_all(Role.FLAGS, None, "VendorEvents ReservedEvents"),
    **_all(Role.TIMESTAMP, None, "Timestamp"),
    **dict.fromkeys(IDENTITY_TAGS, Meaning(Role.IDENTITY)),
}
ALIASES: Mapping[str, str] = {"TotalEnergy": "EnergyTotal"}

_DC = {"DCPower", "DCVoltage", "DCCurrent"}
_AC = {"ActivePower", "Voltage", "Current", "Frequency"}
# What an owner looks at; these entities are enabled from the start.
PROMINENT: Mapping[Kind, set[str]] = {
    **{kind: {*_DC, "EnergyTotal", "StateOfCharge"} for kind in PARTS},
    Kind.MPPT: {*_DC, "EnergyTotal", "OperatingState"},
    Kind.INVERTER: {*_AC, "EnergyTotal", "Temperature", "OperatingState"},
    Kind.METER: {*_AC, "EnergyImport", "EnergyExport"},
    Kind.COMBINER: {*_DC, "EnergyTotal", "Temperature"},
    Kind.BATTERY: {
        *_DC,
        *("EnergyImport", "EnergyExport", "StateOfCharge", "Temperature"),
        *("OperatingState", "ChargeState"),
    },
}

# A phase, a pair of phases, a quadrant or a running number.
_QUALIFIED = re.compile(r"(\D+?)(Q[1-4])?(L[123])?(L[123])?(\d*)")


def split(tag: str) -> tuple[str, str] | None:
    """Split a normalised tag such as `CurrentL1` into `Current` and `L1`."""
    match = _QUALIFIED.fullmatch(tag)
    if match is None or match[1] not in MEANINGS:
        return None
    base, quadrant, first, second, number = match.groups()
    phases = "-".join(filter(None, (first, second)))
    return base, " ".join(filter(None, (quadrant, phases, number)))


# One name for an alarm that the models spell in several ways.
_SAME_SYMBOL: Mapping[str, str] = {
    "groundfault": "ground_fault",
    "arc_detection": "arc_detected",
    "blown_string_fuse": "blown_fuse",
    "fuse_fault": "blown_fuse",
    "over_temp": "over_temperature",
    "under_temp": "under_temperature",
    "theft_detection": "theft",
    "comm_error": "communication_error",
    "combiner_cabinet_open": "cabinet_open",
    "hw_test_failure": "test_failed",
    "module_configuration_alarm": "configuration_alarm",
    "module_configuration_warning": "configuration_warning",
    # Home Assistant keeps these two states for itself.
    "unknown": "undefined",
    "unavailable": "not_available",
}


def symbol_key(name: str) -> str:
    """Return a state's or flag's name in the form that automations test for."""
    # Meters put a prefix on their events, and model 111 one on its states.
    name = re.sub(r"^(M_EVENT_|gg(?=[A-Z]))", "", name)
    key = re.sub(r"[\W_]+", "_", name.lower()).strip("_")
    return _SAME_SYMBOL.get(key, key)
