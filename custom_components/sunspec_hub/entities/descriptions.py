"""What a channel is as a sensor: its class, unit, precision and name."""

from collections.abc import Mapping
from dataclasses import replace
import re
from typing import NamedTuple

from homeassistant.components.sensor import (
    DEVICE_CLASS_STATE_CLASSES,
    SensorDeviceClass as Device,
    SensorEntityDescription,
    SensorStateClass as State,
)
from homeassistant.const import EntityCategory, UnitOfEnergy

from ..sunspec import POWER_FACTOR, RAW, Channel, Kind, Role, tags


class _Quantity(NamedTuple):
    device_class: Device | None
    precision: int


_BY_UNIT: Mapping[str | None, _Quantity] = {
    "W": _Quantity(Device.POWER, 0),
    "VA": _Quantity(Device.APPARENT_POWER, 0),
    "var": _Quantity(Device.REACTIVE_POWER, 0),
    "Wh": _Quantity(Device.ENERGY, 2),
    "varh": _Quantity(Device.REACTIVE_ENERGY, 0),
    "VAh": _Quantity(None, 0),
    "Ah": _Quantity(None, 1),
    "V": _Quantity(Device.VOLTAGE, 1),
    "A": _Quantity(Device.CURRENT, 2),
    "Hz": _Quantity(Device.FREQUENCY, 2),
    POWER_FACTOR: _Quantity(Device.POWER_FACTOR, 2),
    "%": _Quantity(None, 0),
    "W/m²": _Quantity(Device.IRRADIANCE, 0),
    "hPa": _Quantity(Device.ATMOSPHERIC_PRESSURE, 0),
    "m/s": _Quantity(Device.WIND_SPEED, 1),
    "°": _Quantity(None, 2),
    "Ω": _Quantity(None, 0),
    **dict.fromkeys(("°C", "°F"), _Quantity(Device.TEMPERATURE, 1)),
    **dict.fromkeys(("m", "mm"), _Quantity(Device.DISTANCE, 0)),
    **dict.fromkeys(("ms", "s", "min", "h", "d"), _Quantity(Device.DURATION, 0)),
    **dict.fromkeys(("bit/s", "Mbit/s"), _Quantity(Device.DATA_RATE, 0)),
}
_BY_TAG: Mapping[str, _Quantity] = {
    "StateOfCharge": _Quantity(Device.BATTERY, 0),
    "Humidity": _Quantity(Device.HUMIDITY, 0),
    "Rain": _Quantity(Device.PRECIPITATION, 0),
    "WindDirection": _Quantity(Device.WIND_DIRECTION, 0),
}
_BY_ROLE: Mapping[Role, Device] = {
    Role.STATE: Device.ENUM,
    Role.TIMESTAMP: Device.TIMESTAMP,
}
_STATE_CLASSES: Mapping[Role, State] = {
    Role.MEASUREMENT: State.MEASUREMENT,
    Role.COUNTER: State.TOTAL_INCREASING,
    Role.RESETTING: State.TOTAL_INCREASING,
}
# Only on an inverter does "DC" tell one power from another.
_WITHOUT_DC = {"DCPower": "ActivePower", "DCVoltage": "Voltage", "DCCurrent": "Current"}
_BATTERY_NAMES = {"EnergyImport": "EnergyCharged", "EnergyExport": "EnergyDischarged"}


def translation_key(tag: str) -> str:
    """Return `dc_power` for `DCPower`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", tag).lower()


def describe(channel: Channel, kind: Kind) -> SensorEntityDescription:
    """Return the sensor that shows a channel."""
    raw = channel.role is Role.SETTING and channel.tag.endswith(RAW)
    base, qualifier = tags.split(channel.tag.removesuffix(RAW * raw)) or ("", "")
    description = SensorEntityDescription(
        key=channel.tag,
        name=f"{channel.label} (raw)" if raw else channel.label,
        entity_registry_enabled_default=channel.enabled,
        entity_category=None
        if channel.enabled or channel.role in _STATE_CLASSES
        else EntityCategory.DIAGNOSTIC,
    )
    if base:
        name = base if kind is Kind.INVERTER else _WITHOUT_DC.get(base, base)
        name = _BATTERY_NAMES.get(name, name) if kind is Kind.BATTERY else name
        description = replace(
            description,
            translation_key=translation_key(name + RAW * raw),
            translation_placeholders={"qualifier": f" {qualifier}".rstrip()},
        )
    elif channel.role is Role.STATE:
        description = replace(description, translation_key="code")
    if channel.role in _BY_ROLE:
        return replace(description, device_class=_BY_ROLE[channel.role])
    return _with_quantity(description, channel, base, raw=raw)


def _with_quantity(
    description: SensorEntityDescription, channel: Channel, base: str, *, raw: bool
) -> SensorEntityDescription:
    state_class = _STATE_CLASSES.get(channel.role)
    quantity = _BY_TAG.get(base) or _BY_UNIT.get(channel.unit)
    device_class, precision = quantity or (None, None)
    if device_class is Device.ENERGY and state_class is not State.TOTAL_INCREASING:
        device_class = Device.ENERGY if raw else Device.ENERGY_STORAGE
    if device_class is Device.WIND_DIRECTION:
        state_class = State.MEASUREMENT_ANGLE
    if device_class and state_class not in {
        None,
        *DEVICE_CLASS_STATE_CLASSES[device_class],
    }:
        device_class = None
    if device_class is Device.VOLTAGE and "Cell" in channel.tag:
        precision = 3
    shown_in_kwh = device_class in (Device.ENERGY, Device.ENERGY_STORAGE)
    return replace(
        description,
        device_class=device_class,
        state_class=state_class,
        native_unit_of_measurement=None
        if channel.unit == POWER_FACTOR
        else channel.unit,
        suggested_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR
        if shown_in_kwh
        else None,
        suggested_display_precision=precision,
    )
