"""The site's one form, for adding it and for changing it."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigFlow,
    ConfigFlowResult,
    OptionsFlowWithReload,
)
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, Platform
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er, selector
from homeassistant.util.unit_conversion import PowerConverter

from ..const import CONF_GRID_POWER, CONF_INVERT_GRID, CONF_KEY, CONF_SITE
from ..entries import sensor_of, site_entry, unit_entries
from ..messages.text import phrase
from ..sunspec import SourceKind
from .roles import home_roles

# There is one site, so its key can be fixed; a unit's is hexadecimal.
KEY = "home"


class SiteFlow(ConfigFlow):
    """The config flow's step for the site."""

    @property
    def _offers_site(self) -> bool:
        return bool(unit_entries(self.hass)) and site_entry(self.hass) is None

    async def async_step_site(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask where the grid's power is measured."""
        entry = site_entry(self.hass)
        if entry and self.source != SOURCE_RECONFIGURE:
            return self.async_abort(reason="site_exists")
        errors = _errors(self.hass, user_input)
        if user_input is None or errors:
            shown = user_input or (entry.options if entry else None)
            return self.async_show_form(
                step_id="site", data_schema=_schema(self.hass, shown), errors=errors
            )
        if entry:
            options = _options(self.hass, entry.options, user_input)
            return self.async_update_reload_and_abort(entry, options=options)
        return self.async_create_entry(
            title=phrase(self.hass, "common.site"),
            data={CONF_SITE: True, CONF_KEY: KEY},
            options=_options(self.hass, {}, user_input),
        )


class SiteOptionsFlow(OptionsFlowWithReload):
    """The same form, behind the entry's cog wheel."""

    async def async_step_init(self, user_input: None = None) -> ConfigFlowResult:
        """Go to the site's form, which has texts of its own."""
        return await self.async_step_site()

    async def async_step_site(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask where the grid's power is measured."""
        options, errors = self.config_entry.options, _errors(self.hass, user_input)
        if user_input is None or errors:
            schema = _schema(self.hass, user_input or options)
            return self.async_show_form(
                step_id="site", data_schema=schema, errors=errors
            )
        return self.async_create_entry(data=_options(self.hass, options, user_input))


@callback
def _schema(hass: HomeAssistant, answers: Mapping[str, Any] | None) -> vol.Schema:
    """Return the form. The sensor is only suggested, so that it can be cleared."""
    registry, site = er.async_get(hass), site_entry(hass)
    own = er.async_entries_for_config_entry(registry, site.entry_id) if site else []
    chosen = (answers or {}).get(CONF_GRID_POWER)
    sensor = er.async_resolve_entity_id(registry, chosen) if chosen else None
    sensors = selector.EntitySelectorConfig(
        domain=Platform.SENSOR,
        device_class=SensorDeviceClass.POWER,
        exclude_entities=[entity.entity_id for entity in own],
    )
    suggested = {"suggested_value": sensor or _own_grid_sensor(hass)}
    inverted = (answers or {}).get(CONF_INVERT_GRID, False)
    return vol.Schema(
        {
            vol.Optional(CONF_GRID_POWER, description=suggested): (
                selector.EntitySelector(sensors)
            ),
            vol.Optional(CONF_INVERT_GRID, default=inverted): (
                selector.BooleanSelector()
            ),
        }
    )


@callback
def _own_grid_sensor(hass: HomeAssistant) -> str | None:
    sensors = (
        sensor_of(hass, entry, source.power)
        for entry, roles in home_roles(hass).items()
        for source in roles.of_kind(SourceKind.GRID)
    )
    return next(sensors, None)


@callback
def _errors(hass: HomeAssistant, answers: Mapping[str, Any] | None) -> dict[str, str]:
    if not answers or not (chosen := answers.get(CONF_GRID_POWER)):
        return {}
    entity = er.async_get(hass).async_get(chosen)
    state = hass.states.get(entity.entity_id if entity else chosen)
    units = {
        entity and entity.unit_of_measurement,
        state and state.attributes.get(ATTR_UNIT_OF_MEASUREMENT),
    }
    return {} if units & PowerConverter.VALID_UNITS else {CONF_GRID_POWER: "not_power"}


@callback
def _options(
    hass: HomeAssistant, old: Mapping[str, Any], answers: Mapping[str, Any]
) -> dict[str, Any]:
    """Keep the sensor by its registry id if it has one, which survives a renaming."""
    chosen = answers.get(CONF_GRID_POWER) or _own_grid_sensor(hass)
    entity = er.async_get(hass).async_get(chosen) if chosen else None
    return {**old, **answers, CONF_GRID_POWER: entity.id if entity else chosen}
