"""What a flow's summary asks about the Energy dashboard."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import voluptuous as vol

from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector

from ..const import CONF_AT_GRID, CONF_GRID_METER
from ..energy_dashboard.preferences import Preferences, has_dashboard
from ..energy_dashboard.request import request_for
from ..messages.reader import Reader
from ..messages.text import phrase
from ..site.roles import home_roles
from ..sunspec import (
    Kind,
    Roles,
    SourceKind,
    present_components,
    roles_in_home,
    roles_of,
)
from .draft import Draft

NO_METER = "none"


class Offer:
    """A tick box for each kind of source found, and the question of the grid meter."""

    def __init__(
        self, hass: HomeAssistant, drafts: Sequence[Draft], foreign: set[SourceKind]
    ) -> None:
        """Judge the new units among the home's; others have the `foreign` kinds there."""
        self._hass = hass
        self._drafts = drafts
        self._foreign = foreign
        units: dict[object, Roles] = dict(home_roles(hass).items())
        for place, draft in enumerate(drafts):
            present = {c.id for c in present_components(draft.cache.unit_map)}
            units[place] = roles_of(draft.profile, present, {})
        home = roles_in_home(units)
        self._roles = [home[place] for place in range(len(drafts))]

    @classmethod
    async def async_make(
        cls, hass: HomeAssistant, drafts: Sequence[Draft]
    ) -> Self | None:
        """Return the offer; None where there is no Energy dashboard."""
        if not has_dashboard(hass):
            return None
        preferences = await Preferences.async_load(hass)
        foreign = {kind for kind in SourceKind if preferences.has(kind, ours=False)}
        return cls(hass, drafts, foreign)

    def schema(self, reader: Reader) -> vol.Schema:
        """Return the fields of the summary."""
        fields: dict[Any, Any] = {
            vol.Optional(f"add_{kind}", default=ticked): selector.BooleanSelector()
            for kind, ticked in self._boxes().items()
        }
        meters, default = {}, NO_METER
        for place, roles in enumerate(self._roles):
            for meter in roles.unplaced:
                name = f"{place} {meter.component}"
                meters[name] = self._label(self._drafts[place], meter.component)
                default = name if meter in roles.sources else default
        if meters:
            meters[NO_METER] = phrase(reader, "common.no_grid_meter")
            options = [
                selector.SelectOptionDict(value=name, label=label)
                for name, label in meters.items()
            ]
            fields[vol.Optional(CONF_GRID_METER, default=default)] = (
                selector.SelectSelector(selector.SelectSelectorConfig(options=options))
            )
        return vol.Schema(fields)

    def accept(self, answers: Mapping[str, Any]) -> list[Draft]:
        """Return the drafts with the owner's answers among their options."""
        boxes = self._boxes()
        ticked = {kind for kind in boxes if answers.get(f"add_{kind}")}
        # Some makes show their battery or meter only after set-up, so it had no box.
        unasked = set(SourceKind) - boxes.keys() - self._foreign if ticked else set()
        drafts = []
        for place, draft in enumerate(self._drafts):
            roles = self._roles[place]
            at_grid = {
                m.component: answers.get(CONF_GRID_METER) == f"{place} {m.component}"
                for m in roles.unplaced
            }
            kinds = ticked & _kinds(roles)
            if draft.profile.root.kind is Kind.INVERTER:
                kinds = ticked | unasked
            options = request_for(kinds) | ({CONF_AT_GRID: at_grid} if at_grid else {})
            drafts.append(replace(draft, chosen_options=options))
        return drafts

    def _boxes(self) -> dict[SourceKind, bool]:
        """Return the kinds to offer, and whether each is ticked."""
        found = {kind for roles in self._roles for kind in _kinds(roles)}
        # A combiner's inverter may be added next, and would count the same sun again.
        sure = {
            kind
            for roles in self._roles
            for kind in _kinds(roles)
            if kind is not SourceKind.SOLAR or roles.of_kind(kind) != [*roles.strings]
        }
        return {k: k in sure - self._foreign for k in SourceKind if k in found}

    def _label(self, draft: Draft, component_id: str) -> str:
        meter = next(c for c in draft.profile.components if c.id == component_id)
        name = meter.label or (meter.identity and meter.identity.unique_id)
        return name or f"{draft.title(self._hass)} ({meter.number})"


def _kinds(roles: Roles) -> set[SourceKind]:
    return {source.kind for source in (*roles.sources, *roles.unplaced)}
