"""The owner's devices and entities, as far as one viewer may see them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from homeassistant.auth.models import User
from homeassistant.auth.permissions.const import POLICY_CONTROL, POLICY_READ
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..const import DOMAIN
from ..devices.names import short_name, told_apart
from ..entries import SunSpecConfigEntry, entity_of, site_entry
from ..site.roles import home_roles
from ..sunspec import PARTS, Component, Identity, Kind, Source


@dataclass(slots=True, eq=False)
class Thing:
    """A component that has something to show."""

    entry: SunSpecConfigEntry
    component: Component
    name: str
    children: list[Thing] = field(default_factory=list)

    @property
    def kind(self) -> Kind:
        """Return what it physically is."""
        return self.component.kind

    def of_kind(self, kind: Kind) -> list[Thing]:
        """Return its parts, batteries or meters of one kind."""
        return [child for child in self.children if child.kind is kind]


class Plant:
    """Look-ups for a dashboard. Without a user, nothing is held back."""

    def __init__(
        self,
        hass: HomeAssistant,
        entries: Iterable[SunSpecConfigEntry],
        texts: Mapping[str, str],
        user: User | None = None,
    ) -> None:
        """Gather the devices of these entries; `texts` are in the viewer's language."""
        self.hass = hass
        self.is_admin = user is None or user.is_admin
        self._user = user
        self._texts = texts
        self._registry = er.async_get(hass)
        self._site = site_entry(hass)
        self.things = [thing for entry in entries for thing in self._things_of(entry)]
        self.devices = [thing for thing in self.things if thing.kind not in PARTS]
        _tell_apart(self.devices)
        roles = home_roles(hass)
        self.sources: list[tuple[Thing, Source]] = [
            (thing, source)
            for thing in self.devices
            for source in roles[thing.entry].sources
            if source.component == thing.component.id
        ]

    def word(self, key: str) -> str:
        """Return one of the common texts."""
        return self._texts[f"component.{DOMAIN}.common.{key}"]

    def label(self, entity_id: str) -> str:
        """Return an entity's name without its device's."""
        entity = self._registry.entities[entity_id]
        path = f"entity.{entity.domain}.{entity.translation_key}.name"
        text = self._texts.get(f"component.{DOMAIN}.{path}", "")
        return entity.name or text.format(qualifier="") or entity.original_name or ""

    def entity(
        self, thing: Thing, *tags: str, domain: str = Platform.SENSOR
    ) -> str | None:
        """Return the entity of the first of these tags that has one."""
        keys = (f"{thing.component.id}_{tag}" for tag in tags)
        return next(
            filter(None, (self.find(thing.entry, k, domain) for k in keys)), None
        )

    def site_entity(self, tag: str, domain: str = Platform.SENSOR) -> str | None:
        """Return one of the site's entities."""
        return self.find(self._site, f"site_{tag}", domain) if self._site else None

    def find(
        self, entry: ConfigEntry, key: str | None, domain: str = Platform.SENSOR
    ) -> str | None:
        """Return a key's entity, unless it is disabled or not for this viewer."""
        found = entity_of(self.hass, entry, domain, key)
        return found if found and self._shows(self._registry.entities[found]) else None

    def may_control(self, entity_id: str) -> bool:
        """Tell whether the viewer may operate an entity."""
        return self._allows(entity_id, POLICY_CONTROL)

    def _allows(self, entity_id: str, policy: str) -> bool:
        user = self._user
        return user is None or user.permissions.check_entity(entity_id, policy)

    def _shows(self, entity: er.RegistryEntry) -> bool:
        # A control stays registered after the owner has ceased to allow control.
        state = self.hass.states.get(entity.entity_id)
        return (
            state is not None
            and not state.attributes.get("restored")
            and self._allows(entity.entity_id, POLICY_READ)
        )

    def _things_of(self, entry: SunSpecConfigEntry) -> list[Thing]:
        coordinator = entry.runtime_data.coordinator
        entities = er.async_entries_for_config_entry(self._registry, entry.entry_id)
        shown = {entity.device_id for entity in entities if self._shows(entity)}
        things: dict[str | None, Thing] = {}
        for component in coordinator.unit.components.values():
            device = coordinator.devices.registered(component.id)
            if device is None or device.id not in shown:
                continue
            name = device.name_by_user or _shortened(device.name or "", component)
            things[component.id] = thing = Thing(entry, component, name)
            if parent := things.get(component.parent):
                parent.children.append(thing)
        return list(things.values())


def _shortened(name: str, component: Component) -> str:
    """An older entry's name may hold its maker's legal form."""
    identity = component.identity or Identity()
    return name.replace(identity.name, short_name(identity), 1)


def _tell_apart(devices: Iterable[Thing]) -> None:
    """Add to equal names the serial, or where that is equal too, a number."""
    by_name = defaultdict(list)
    for device in devices:
        by_name[device.name].append(device)
    taken = set(by_name)
    for name, twins in by_name.items():
        if len(twins) == 1:
            continue
        serials = [(twin.component.identity or Identity()).serial for twin in twins]
        for number, (twin, serial) in enumerate(zip(twins, serials, strict=True), 1):
            mark = serial if serial and serials.count(serial) == 1 else f"({number})"
            twin.name = told_apart(name, mark, taken)
            taken.add(twin.name)
