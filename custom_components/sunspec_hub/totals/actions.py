"""The action that drops a total's offset."""

import voluptuous as vol

from homeassistant.components.sensor import DATA_COMPONENT
from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.service import async_register_admin_service

from ..const import DOMAIN
from ..control.calls import async_wait_for_reload
from .sensor import TotalSensor


@callback
def async_setup_total_actions(hass: HomeAssistant) -> None:
    """Register the action; it changes statistics, so it is an administrator's."""
    schema = vol.Schema({vol.Required(ATTR_ENTITY_ID): cv.entity_ids})
    async_register_admin_service(hass, DOMAIN, "drop_offset", _drop_offset, schema)


async def _drop_offset(call: ServiceCall) -> None:
    await async_wait_for_reload(call)
    totals = [_total(call.hass, entity_id) for entity_id in call.data[ATTR_ENTITY_ID]]
    for total in totals:
        total.drop_offset()


def _total(hass: HomeAssistant, entity_id: str) -> TotalSensor:
    sensors = hass.data.get(DATA_COMPONENT)
    sensor = sensors and sensors.get_entity(entity_id)
    if not isinstance(sensor, TotalSensor):
        raise ServiceValidationError(
            translation_domain=DOMAIN,
            translation_key="not_a_total",
            translation_placeholders={"entity_id": entity_id},
        )
    return sensor
