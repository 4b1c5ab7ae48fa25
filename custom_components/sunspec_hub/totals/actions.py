"""The action that drops a total's offset."""

from typing import Any

import voluptuous as vol

from homeassistant.components.sensor import DATA_COMPONENT
from homeassistant.const import ATTR_ENTITY_ID
from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.helpers import config_validation as cv

from ..sunspec import InvalidCommandError
from .sensor import TotalSensor

DROP_OFFSET_FIELDS: dict[Any, Any] = {vol.Required(ATTR_ENTITY_ID): cv.entity_ids}


async def drop_offset(call: ServiceCall) -> None:
    """Show the device's own count in each of the named totals."""
    totals = [_total(call.hass, entity_id) for entity_id in call.data[ATTR_ENTITY_ID]]
    for total in totals:
        total.drop_offset()


def _total(hass: HomeAssistant, entity_id: str) -> TotalSensor:
    sensors = hass.data.get(DATA_COMPONENT)
    sensor = sensors and sensors.get_entity(entity_id)
    if not isinstance(sensor, TotalSensor):
        raise InvalidCommandError("not_a_total", entity_id=entity_id)
    return sensor
