"""A sensor that says in words what is wrong with a component and its parts."""

from typing import Any, override

from homeassistant.components.sensor import SensorEntity, SensorEntityDescription
from homeassistant.const import MAX_LENGTH_STATE_STATE
from homeassistant.core import callback
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..coordinator import SunSpecCoordinator
from ..entity import SunSpecEntity
from ..messages.problems import UNDERPERFORMING, problems_text
from ..sunspec import PARTS, PROBLEM, WEAK, Component, Unit
from .own_names import flag_names

PROBLEM_DETAILS = SensorEntityDescription(
    key="ProblemDetails", translation_key="problem_details"
)
NONE = "none"


class ProblemDetailsSensor(SunSpecEntity, SensorEntity):
    """The alarms and weak inputs of one component."""

    _unrecorded_attributes = frozenset({"problems"})

    def __init__(self, coordinator: SunSpecCoordinator, component: str) -> None:
        """Have the problems of the component and of its parts polled."""
        self._component = component
        self._profile = coordinator.unit.profile
        self._sources = _sources_of(coordinator.unit, component)
        self._names_parts = False
        super().__init__(coordinator, PROBLEM_DETAILS, component, self._sources)

    @override
    @callback
    def _handle_coordinator_update(self) -> None:
        """Look again only for news: a new map, a changed source or a part's new name."""
        if (unit := self.coordinator.unit).profile is not self._profile:
            self._profile = unit.profile
            self._sources = _sources_of(unit, self._component)
        elif not self._names_parts and unit.values.changed.isdisjoint(self._sources):
            return
        super()._handle_coordinator_update()

    def _problems(self) -> dict[str, list[str]] | None:
        """Return each raised flag with the names of its parts, if anything is known."""
        values = self.coordinator.data.current
        if all(values.get(key) is None for key in self._sources):
            return None
        found: dict[str, list[str]] = {}
        for key, source in self._sources.items():
            if not (value := values.get(key)):
                continue
            flags = sorted(value) if isinstance(value, frozenset) else [UNDERPERFORMING]
            for flag in flags:
                names = found.setdefault(flag, [])
                if source != self._component:
                    names.append(self.coordinator.devices.name(source))
        return found

    @property
    @override
    def available(self) -> bool:
        """Follow the models that report the problems."""
        return not self.coordinator.data.current.keys().isdisjoint(self._sources)

    @property
    @override
    def native_value(self) -> str | None:
        """Return as much of the text as a state can hold."""
        if (problems := self._problems()) is None:
            return None
        text = (
            problems_text(self.hass, problems, flag_names(self.coordinator.unit))
            or NONE
        )
        if len(text) > MAX_LENGTH_STATE_STATE:
            return text[: MAX_LENGTH_STATE_STATE - 1] + "…"
        return text

    @property
    @override
    def extra_state_attributes(self) -> dict[str, Any]:
        """Return all the problems, in no language."""
        return {"problems": self._problems() or {}}

    @override
    def _snapshot(self) -> object:
        problems = self._problems()
        self._names_parts = any((problems or {}).values())
        return self.available, problems


def _sources_of(unit: Unit, component: str) -> dict[str, str]:
    """Return the keys that tell of a component's problems, with whose each is."""
    return {
        key: other.id
        for tag in (PROBLEM, WEAK)
        for other in unit.components.values()
        if component in _concerned(other)
        and (key := f"{other.id}_{tag}") in unit.channels
    }


def _concerned(component: Component) -> tuple[str, ...]:
    """Return whom a component's problem concerns: a part's is its device's too."""
    if component.kind in PARTS and component.parent:
        return component.id, component.parent
    return (component.id,)


@callback
def async_add_problem_details(
    coordinator: SunSpecCoordinator, async_add_entities: AddConfigEntryEntitiesCallback
) -> None:
    """Make the sensor of each component, once that can tell of a problem."""
    made: set[str] = set()

    @callback
    def add_new() -> None:
        unit = coordinator.unit
        able = dict.fromkeys(
            concerned
            for component in unit.components.values()
            for tag in (PROBLEM, WEAK)
            if f"{component.id}_{tag}" in unit.history.seen
            for concerned in _concerned(component)
        )
        # A deleted device has lost its sensor, and needs a new one if it returns.
        made.difference_update(unit.components.keys() - unit.present - able.keys())
        new = [component for component in able if component not in made]
        made.update(new)
        async_add_entities([ProblemDetailsSensor(coordinator, c) for c in new])

    coordinator.async_on_new_channels(add_new)
