"""Announce each alarm that comes or goes, and each input that turns weak."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

from homeassistant.const import ATTR_DEVICE_ID, ATTR_ENTITY_ID, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.start import async_at_started
from homeassistant.util.signal_type import SignalType

from ..const import DOMAIN
from ..coordinator import SunSpecCoordinator
from ..entities.own_names import flag_names
from ..entries import entity_of
from ..messages.problems import UNDERPERFORMING, problem_text
from ..messages.text import escaped, phrase
from ..sunspec import PARTS, PROBLEM, WEAK


class Topic(StrEnum):
    """What a notice is about; each is a trigger."""

    ALARM_RAISED = auto()
    ALARM_CLEARED = auto()
    UNDERPERFORMING = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Notice:
    """Something that happened to one component."""

    topic: Topic
    entities: Sequence[str]
    """The entities that show it; a target with one of them has the notice."""
    variables: dict[str, Any]
    echoes: Sequence[Sequence[str]] = ()
    """The entities of each part whose own notice has said the same."""

    def concerns(self, target: set[str]) -> bool:
        """Tell whether this is news to an automation that watches these entities."""
        told = self.echoes and not any(map(target.isdisjoint, self.echoes))
        return not told and not target.isdisjoint(self.entities)


SIGNAL_NOTICE: SignalType[Notice] = SignalType(f"{DOMAIN}_notice")
_ALARM_ENTITIES = ((Platform.BINARY_SENSOR, PROBLEM), (Platform.EVENT, "Alarm"))
_WEAK_ENTITIES = ((Platform.BINARY_SENSOR, WEAK),)


class Announcer:
    """Turn a unit's news into notices. States would repeat it after every night."""

    def __init__(self, coordinator: SunSpecCoordinator) -> None:
        """What is weak already was announced when it became so."""
        self._coordinator = coordinator
        self._hass = coordinator.hass
        self._unit = coordinator.unit
        self._weak = dict(self._unit.history.weak)
        self._announced: dict[tuple[str, str], bool] = {}
        self._started = False
        self._waiting: list[Notice] = []

    @callback
    def async_start(self) -> None:
        """Announce until the entry is unloaded."""
        on_unload = self._coordinator.config_entry.async_on_unload
        on_unload(self._coordinator.async_add_listener(self._on_update))
        on_unload(async_at_started(self._hass, self._on_started))

    @callback
    def _on_started(self, hass: HomeAssistant) -> None:
        """The first poll comes before automations listen, so its news has waited."""
        self._started = True
        self._send()

    @callback
    def _on_update(self) -> None:
        if not self._unit.alarm_news and self._unit.history.weak == self._weak:
            return
        self._waiting += (*self._alarms(), *self._weak_inputs())
        if self._started:
            self._send()

    def _send(self) -> None:
        while self._waiting:
            async_dispatcher_send(self._hass, SIGNAL_NOTICE, self._waiting.pop(0))

    def _alarms(self) -> Iterator[Notice]:
        news = self._unit.alarm_news
        self._announced |= {(a.component, a.flag): a.raised for a in news}
        for alarm in news:
            message = self._message(alarm.component, alarm.flag, alarm.parts)
            if not alarm.raised:
                message = phrase(self._hass, "common.cleared", problem=message)
            echoed = all(
                self._announced.get((part, alarm.flag)) == alarm.raised
                for part in alarm.parts
            )
            entities = self._entities(alarm.component, _ALARM_ENTITIES)
            yield Notice(
                topic=Topic.ALARM_RAISED if alarm.raised else Topic.ALARM_CLEARED,
                entities=entities,
                variables=self._variables(alarm.flag, message, entities),
                echoes=[
                    self._entities(p, _ALARM_ENTITIES) for p in alarm.parts if echoed
                ],
            )

    def _weak_inputs(self) -> Iterator[Notice]:
        before, self._weak = self._weak, dict(self._unit.history.weak)
        for name, weak in self._weak.items():
            if weak and not before.get(name):
                message = self._message(name, UNDERPERFORMING)
                entities = self._entities(name, _WEAK_ENTITIES)
                yield Notice(
                    topic=Topic.UNDERPERFORMING,
                    entities=entities,
                    variables=self._variables(UNDERPERFORMING, message, entities),
                )

    def _message(self, component_id: str, flag: str, parts: Sequence[str] = ()) -> str:
        """Name the device too: many have a String 2."""
        component = self._unit.components[component_id]
        path = [component_id, *parts]
        if component.kind in PARTS and component.parent:
            path.insert(0, component.parent)
        names = [self._coordinator.devices.name(step) for step in path]
        return problem_text(self._hass, flag, names, flag_names(self._unit))

    def _entities(self, component: str, kinds: Sequence[tuple[str, str]]) -> list[str]:
        hass, entry = self._hass, self._coordinator.config_entry
        found = (
            entity_of(hass, entry, kind, f"{component}_{tag}") for kind, tag in kinds
        )
        return [entity_id for entity_id in found if entity_id]

    def _variables(
        self, flag: str, message: str, entities: Sequence[str]
    ) -> dict[str, Any]:
        entity_id = next(iter(entities), None)
        entity = er.async_get(self._hass).async_get(entity_id or "")
        return {
            "message": message,
            "markdown": escaped(message),
            "flag": flag,
            ATTR_ENTITY_ID: entity_id,
            ATTR_DEVICE_ID: entity.device_id if entity else None,
        }
