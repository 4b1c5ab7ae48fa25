"""Components as devices in the registry."""

from collections.abc import Iterable

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_MAC
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from ..const import CONF_KEY, DOMAIN
from ..sunspec import PARTS, Change, Component, Identity, Kind, Unit
from .names import short_name


class Devices:
    """Register an entry's devices as their first entities are made."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, unit: Unit) -> None:
        """Prepare."""
        self._hass = hass
        self._entry = entry
        self._unit = unit
        self._registry = dr.async_get(hass)
        self._ids: dict[str, str] = {}

    @callback
    def device_id(self, component_id: str) -> str:
        """Return a component's device, registering it if need be."""
        if component_id not in self._ids:
            component = self._unit.components[component_id]
            register = (
                self._register_part if component.kind in PARTS else self._register
            )
            self._ids[component_id] = register(component)
        return self._ids[component_id]

    @callback
    def info(self, component_id: str) -> dr.DeviceInfo | dr.ChildDeviceInfo:
        """Return what ties an entity to a component's device."""
        component = self._unit.components[component_id]
        self.device_id(component_id)
        identifiers = {self._identifier(component)}
        if component.kind in PARTS and component.parent:
            parent = self.device_id(component.parent)
            return dr.ChildDeviceInfo(identifiers=identifiers, parent_device_id=parent)
        return dr.DeviceInfo(identifiers=identifiers)

    @callback
    def registered(self, component_id: str) -> dr.AnyDeviceEntry | None:
        """Return a component's device, if it has one."""
        return self._registry.async_get(self._ids.get(component_id, ""))

    @callback
    def name(self, component_id: str) -> str:
        """Return the name by which the owner knows a component."""
        device = self.registered(component_id)
        return (device and (device.name_by_user or device.name)) or component_id

    @callback
    def named(self, parts: Iterable[str]) -> dict[str, list[str]]:
        """Return the names of some parts, as the attribute `strings` or `modules`."""
        found: dict[str, list[str]] = {}
        for part in parts:
            kind = self._unit.components[part].kind
            strings = kind in (Kind.STRING, Kind.BATTERY_STRING)
            found.setdefault("strings" if strings else "modules", []).append(
                self.name(part)
            )
        return found

    @callback
    def follow(self, change: Change) -> None:
        """Show the hardware that is in place now."""
        old, new, entry = change.old.identity, change.new.identity, self._entry
        title = entry.title
        # A title that the owner chose stays, and so does a long one for the same model.
        if title in (old.name, short_name(old)) and new.name not in ("", old.name):
            title = short_name(new)
        self._hass.config_entries.async_update_entry(
            entry,
            unique_id=new.unique_id or (None if change.replaced else entry.unique_id),
            title=title,
        )
        registered, self._ids = self._ids, {}
        for component in change.new.components:
            if component.id in registered or component.parent is None:
                self.device_id(component.id)

    @callback
    def release(self, device: dr.AnyDeviceEntry) -> bool:
        """Let a device be deleted if it is gone; it returns if its values do."""
        for component in self._unit.components.values():
            if self._identifier(component) in device.identifiers:
                if not self._unit.is_gone(component):
                    return False
                self._unit.forget(component.id)
                self._ids.pop(component.id, None)
        return True

    def _identifier(self, component: Component) -> tuple[str, str]:
        key = self._entry.data[CONF_KEY]
        return DOMAIN, f"{key}_{component.id}" if component.parent else key

    def _register(self, component: Component) -> str:
        identity = component.identity or Identity()
        if component.parent is None:
            mac = self._entry.data.get(CONF_MAC)
            device = self._registry.async_get_or_create(
                config_entry_id=self._entry.entry_id,
                identifiers={self._identifier(component)},
                connections={(dr.CONNECTION_NETWORK_MAC, mac)} if mac else set(),
                name=self._entry.title,
            )
        else:
            number = "" if component.number == "1" else f" {component.number}"
            name = component.label or self._name_of(component, identity, number)
            device = self._registry.async_get_or_create(
                config_entry_id=self._entry.entry_id,
                identifiers={self._identifier(component)},
                name=name + number,
                translation_key=None if name else component.kind.value,
                translation_placeholders={
                    "parent": self._entry.title,
                    "number": number,
                },
                via_device_id=self.device_id(component.parent),
            )
        self._registry.async_update_device(
            device.id,
            manufacturer=identity.manufacturer,
            model=identity.model,
            serial_number=identity.serial,
            sw_version=identity.version,
        )
        return device.id

    def _name_of(self, component: Component, identity: Identity, number: str) -> str:
        """Return make and model; a device that has the long form keeps it."""
        device = self._registry.async_get_device_by_identifier(
            self._identifier(component), self._entry.entry_id
        )
        if device and device.name == identity.name + number:
            return identity.name
        # A make alone does not tell a meter from the inverter that it hangs on.
        return short_name(identity) if identity.model else ""

    def _register_part(self, component: Component) -> str:
        assert component.parent is not None
        # Some devices give all their modules one label.
        labels = [
            other.label
            for other in self._unit.components.values()
            if other.parent == component.parent
        ]
        label = component.label if labels.count(component.label) == 1 else None
        return self._registry.async_get_or_create_child(
            config_entry_id=self._entry.entry_id,
            identifiers={self._identifier(component)},
            parent_device_id=self.device_id(component.parent),
            name=label,
            translation_key=None if label else component.kind.value,
            translation_placeholders={"number": component.number},
        ).id
