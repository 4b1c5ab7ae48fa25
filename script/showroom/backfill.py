"""An integration for the demo alone: no interface of core writes past states."""

from itertools import batched, pairwise
from statistics import fmean
from typing import Any

from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import Statistics, StatisticsShortTerm
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import (
    STATISTIC_UNIT_TO_UNIT_CONVERTER,
)
from homeassistant.core import HomeAssistant, ServiceCall
from homeassistant.util.dt import utc_from_timestamp

type Rows = list[tuple[float, float]]


async def async_setup(hass: HomeAssistant, config: dict[str, Any]) -> bool:
    """Register the one action."""
    hass.services.async_register("demo_backfill", "write", _write)
    return True


async def _write(call: ServiceCall) -> None:
    """Record a sensor's values, five minutes apart, as states and as statistics."""
    hass, entity_id, rows = call.hass, call.data["entity_id"], call.data["rows"]
    state = hass.states.get(entity_id)
    assert state is not None
    counter = state.attributes["state_class"] != "measurement"
    if not counter:
        for at, value in rows:
            hass.states.async_set(entity_id, value, state.attributes, timestamp=at)
        hass.states.async_set(entity_id, state.state, state.attributes)

    unit = state.attributes["unit_of_measurement"]
    metadata = {
        "statistic_id": entity_id,
        "source": "recorder",
        "name": None,
        "has_sum": counter,
        "mean_type": StatisticMeanType.NONE
        if counter
        else StatisticMeanType.ARITHMETIC,
        "unit_of_measurement": unit,
        "unit_class": STATISTIC_UNIT_TO_UNIT_CONVERTER[unit].UNIT_CLASS,
    }
    rows = rows[next(i for i, (at, _) in enumerate(rows) if at % 3600 == 0) :]
    recorder = get_instance(hass)
    # A period compiled since the sensor appeared would start the sum again at zero.
    recorder.async_clear_statistics([entity_id])
    for table, steps in ((StatisticsShortTerm, 1), (Statistics, 12)):
        recorder.async_import_statistics(
            metadata, _periods(rows, steps, counter), table
        )
    await recorder.async_block_till_done()


def _periods(rows: Rows, steps: int, counter: bool) -> list[dict[str, Any]]:
    periods = []
    for period in batched(pairwise(rows), steps, strict=False):
        start, values = period[0][0][0], [value for _, (_, value) in period]
        figures = (
            {"state": values[-1], "sum": values[-1] - rows[0][1]}
            if counter
            else {"mean": fmean(values), "min": min(values), "max": max(values)}
        )
        if len(period) == steps:
            periods.append({"start": utc_from_timestamp(start), **figures})
    return periods
