"""Tell the components that exist from those that a firmware only lists."""

from collections.abc import Mapping

from ..models.codec import Field
from ..polling.poller import Sample
from ..profile.types import PARTS, Channel, Component, Kind, Profile, Role
from .checks.review import ASLEEP
from .stage import Values

# A storage model is no battery until one of these is more than zero.
_BATTERY_SIGNS = frozenset(
    {"StateOfCharge", "Capacity", "MaxChargePower", "DCVoltage", "EnergyImport"}
)
_QUANTITIES = (Role.MEASUREMENT, Role.COUNTER)


class Presence:
    """Judge a component that has no entities yet by its present values."""

    def __init__(
        self, profile: Profile, channels: Mapping[str, Channel], values: Values
    ) -> None:
        """Prepare; `channels` has each key's channel, also of those worked out."""
        self._components = {component.id: component for component in profile.components}
        self._channels = channels
        self._values = values
        self._keys: dict[str, list[str]] = {}
        for key, channel in channels.items():
            self._keys.setdefault(channel.component, []).append(key)
        self._twins: dict[str, str] = {}
        """For a part, the device that shows the very same power."""
        devices: dict[Field, str] = {}
        powers = [c for c in profile.channels if c.tag == "DCPower"]
        for channel in sorted(powers, key=self._is_of_a_part):
            if channel.source is None:
                continue
            if not self._is_of_a_part(channel):
                devices[channel.source] = channel.component
            elif channel.source in devices:
                self._twins[channel.component] = devices[channel.source]

    def shows(self, name: str) -> bool:
        """Tell whether a component gives what only one that exists can give."""
        component, number = self._components[name], self._values.number
        if name in self._twins and self.shows(self._twins[name]):
            return False
        keys = self._keys[name]
        signs = [number(k) for k in keys if _is_sign(component, self._channels[k])]
        if not signs:
            return True
        # An MPPT module whose id is not implemented is not there, whatever it shows.
        numbered = component.kind is Kind.MPPT and f"{name}_Number" in keys
        if numbered and number(f"{name}_Number") is None:
            return False
        if component.kind is Kind.BATTERY:
            return any(signs)
        return any(value is not None for value in signs)

    def is_empty(self, name: str, sample: Sample) -> bool:
        """Tell whether a component gives only zeros, where a live one has a voltage."""
        component, number = self._components[name], self._values.number
        if component.kind is Kind.INVERTER:
            state = self._channels.get(f"{name}_OperatingState")
            if state is None or _is_at_work(state, number(state.key)):
                return False
        elif component.parent is None or 0 not in (
            number(f"{name}_Voltage"),
            number(f"{name}_DCVoltage"),
        ):
            return False
        return not any(self._is_filled(key, sample) for key in self._keys[name])

    def _is_filled(self, key: str, sample: Sample) -> bool:
        role = self._channels[key].role
        # A total is shown only once a second reading has confirmed it.
        if role is Role.COUNTER and (read := sample.decoded.get(key)) and read.value:
            return True
        telling = role in _QUANTITIES or role is Role.PROBLEM
        return telling and bool(self._values.current.get(key))

    def _is_of_a_part(self, channel: Channel) -> bool:
        return self._components[channel.component].kind in PARTS


def _is_at_work(state: Channel, code: float | None) -> bool:
    name = None if code is None else state.symbols.get(int(code))
    return name is not None and name not in ASLEEP


def _is_sign(component: Component, channel: Channel) -> bool:
    """Devices list modules that they do not have, with ids and events but no values."""
    if component.kind in PARTS:
        return channel.role in _QUANTITIES
    return (
        component.kind is Kind.BATTERY
        and component.identity is None
        and channel.tag in _BATTERY_SIGNS
    )
