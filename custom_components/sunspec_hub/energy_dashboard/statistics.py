"""Make new sensors known to the recorder, which would take up to five minutes."""

from collections.abc import Collection
from functools import partial

from homeassistant.components.recorder import (
    DOMAIN as RECORDER,
    get_instance,
    is_entity_recorded,
    statistics,
)
from homeassistant.components.recorder.models import (
    StatisticMeanType,
    StatisticMetaData,
)
from homeassistant.components.sensor import ATTR_STATE_CLASS, SensorStateClass
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import HomeAssistant


async def async_declare(hass: HomeAssistant, sensors: Collection[str]) -> None:
    """Declare statistics, without values: until then the dashboard reports a fault."""
    known = await get_instance(hass).async_add_executor_job(
        partial(statistics.get_metadata, hass, statistic_ids=set(sensors))
    )
    for sensor in sensors:
        state = hass.states.get(sensor)
        if sensor in known or state is None or not is_entity_recorded(hass, sensor):
            continue
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        converter = statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
        mean = state.attributes.get(ATTR_STATE_CLASS) == SensorStateClass.MEASUREMENT
        metadata = StatisticMetaData(
            statistic_id=sensor,
            source=RECORDER,
            name=None,
            has_sum=not mean,
            mean_type=StatisticMeanType.ARITHMETIC if mean else StatisticMeanType.NONE,
            unit_of_measurement=unit,
            unit_class=converter.UNIT_CLASS if converter else None,
        )
        statistics.async_import_statistics(hass, metadata, [])
