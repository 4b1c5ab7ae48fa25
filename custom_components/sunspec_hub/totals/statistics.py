"""Ask the recorder where a total's statistic ends, and keep a shift out of its sum."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from math import isfinite
from typing import NamedTuple

from homeassistant.components.recorder import get_instance, history, statistics
from homeassistant.components.recorder.tasks import SynchronizeTask
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import CoreState, HomeAssistant
from homeassistant.helpers.recorder import DATA_INSTANCE
from homeassistant.util import dt as dt_util

from ..sunspec import Shift

# A commit takes milliseconds; a recorder that is stuck must not hold up a sensor.
COMMIT_TIMEOUT = 10
# The recorder keeps five-minute statistics this long, unless it is told otherwise.
KEPT = timedelta(days=10)
# States this recent may be compiled yet, although there is no statistic so far.
_UNCOMPILED = timedelta(minutes=15)
# Less than this, in the sensor's own unit, is the noise of converting units.
_NOISE = 1e-4


class End(NamedTuple):
    """The last figure that a statistic has taken in, or is about to."""

    value: float
    at: float


def is_recording(hass: HomeAssistant) -> bool:
    """Tell whether there is a recorder at all."""
    return DATA_INSTANCE in hass.data


async def async_end_of(
    hass: HomeAssistant, entity_id: str, unit: str | None
) -> End | None:
    """Return where an entity's statistic ends, in this unit."""
    await _async_committed(hass)
    run = get_instance(hass).async_add_executor_job
    return await run(_end_of, hass, entity_id, unit)


async def async_unbook(
    hass: HomeAssistant, entity_id: str, unit: str | None, shifts: Sequence[Shift]
) -> int:
    """Take the first shifts out of the sum if they are compiled; return how many."""
    await _async_committed(hass)
    recorder, first = get_instance(hass), shifts[0]
    since = first.at - KEPT.total_seconds()
    rows = await recorder.async_add_executor_job(_rows, hass, entity_id, unit, since)
    state, booked = first.before, 0.0
    for row in rows:
        figure, total = row.get("state") or 0, row.get("sum") or 0
        has_moved = abs(figure - first.after) <= abs(figure - first.before)
        if row["start"] > first.at or (row["end"] > first.at and has_moved):
            within = [s.after - s.before for s in shifts if s.at < row["end"]]
            # Worked out from the rows, so that doing it twice changes nothing.
            error = total - booked - (figure - sum(within) - state)
            if abs(error) > _NOISE:
                start = dt_util.utc_from_timestamp(row["start"])
                recorder.async_adjust_statistics(entity_id, start, -error, unit or "")
            return len(within)
        state, booked = figure, total
    return int(dt_util.utcnow().timestamp() - first.at > KEPT.total_seconds())


async def _async_committed(hass: HomeAssistant) -> None:
    """Wait for the recorder's queue, which stands still until the start has ended."""
    if hass.state is CoreState.running:
        done: asyncio.Future[None] = hass.loop.create_future()
        # Its own `async_block_till_done` does not wait for a compilation under way.
        get_instance(hass).queue_task(SynchronizeTask(done))
        with suppress(TimeoutError):
            await asyncio.wait_for(done, COMMIT_TIMEOUT)


def _rows(
    hass: HomeAssistant, entity_id: str, unit: str | None, since: float
) -> list[statistics.StatisticsRow]:
    converter = statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
    return statistics.statistics_during_period(
        hass,
        dt_util.utc_from_timestamp(since),
        None,
        {entity_id},
        "5minute",
        {converter.UNIT_CLASS: unit} if converter and unit else None,
        {"state", "sum"},
    ).get(entity_id, [])


def _end_of(hass: HomeAssistant, entity_id: str, unit: str | None) -> End | None:
    end, since = None, dt_util.utcnow() - _UNCOMPILED
    for last in (
        statistics.get_last_short_term_statistics,
        statistics.get_last_statistics,
    ):
        for row in last(hass, 1, entity_id, False, {"state"}).get(entity_id, ()):
            _, metadata = statistics.get_metadata(hass, statistic_ids={entity_id})[
                entity_id
            ]
            value = _in_unit(row.get("state"), metadata["unit_of_measurement"], unit)
            end = None if value is None else End(value, row["start"])
        if end:
            since = max(dt_util.utc_from_timestamp(end.at), dt_util.utcnow() - KEPT)
            break
    states = history.state_changes_during_period(
        hass, since, None, entity_id, descending=True, include_start_time_state=False
    )
    for state in states.get(entity_id, ()):
        given = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        if (value := _in_unit(state.state, given, unit)) is not None:
            return End(value, state.last_updated.timestamp())
    return end


def _in_unit(
    figure: str | float | None, given: str | None, unit: str | None
) -> float | None:
    """Return a figure in the total's unit, if it is a number of that quantity."""
    try:
        value = float("nan" if figure is None else figure)
    except ValueError:
        return None
    if not isfinite(value) or value < 0:
        return None
    if given == unit:
        return value
    converter = statistics.STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
    if converter is None or given not in converter.VALID_UNITS:
        return None
    return round(converter.convert(value, given, unit), 4)
