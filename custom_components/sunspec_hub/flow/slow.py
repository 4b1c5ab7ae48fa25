"""Give a slow device the options that it needs, and say so."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.event import async_track_time_interval

from ..const import (
    CONF_FAST_INTERVAL,
    CONF_REQUEST_TIMEOUT,
    CONF_SLOW_INTERVAL,
    CONF_UNIT_ID,
    DEFAULT_FAST_INTERVAL,
    DEFAULT_SLOW_INTERVAL,
)
from ..messages.reader import Reader
from ..messages.text import phrase
from ..sunspec import DEFAULT_TIMEOUT, Link, timing_for
from .draft import Draft
from .options import MAX_FAST_INTERVAL, MAX_SLOW_INTERVAL
from .search import Progress, units_in_use

# Nobody knows the length of a map before its end; a usual one takes twice as many reads.
HALF_WAY = 6


@callback
def options_for(
    hass: HomeAssistant, draft: Draft, options: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the options, raised wherever the device cannot keep them."""
    units = units_in_use(hass, draft.settings) | {draft.settings[CONF_UNIT_ID]}
    if (timing := timing_for(draft.cache, len(units))) is None:
        return dict(options)
    fast = min(timing.fast_interval, MAX_FAST_INTERVAL)
    slow = min(timing.slow_interval, MAX_SLOW_INTERVAL)
    needed = (
        (CONF_REQUEST_TIMEOUT, DEFAULT_TIMEOUT, timing.timeout),
        (CONF_FAST_INTERVAL, DEFAULT_FAST_INTERVAL, fast),
        (CONF_SLOW_INTERVAL, DEFAULT_SLOW_INTERVAL, slow),
    )
    return {
        **options,
        **{key: n for key, default, n in needed if n > options.get(key, default)},
    }


@callback
def slow_note(reader: Reader, draft: Draft) -> str:
    """Return a paragraph for the summary of a device that is read less often."""
    options = options_for(reader.hass, draft, draft.options)
    interval = round(options.get(CONF_FAST_INTERVAL, DEFAULT_FAST_INTERVAL))
    if options != draft.options:
        answer = round(draft.cache.pace.answer_time)
        return "\n\n" + phrase(reader, "common.slow", answer=answer, interval=interval)
    if interval > DEFAULT_FAST_INTERVAL:
        return "\n\n" + phrase(reader, "common.pace", seconds=interval)
    return ""


@contextmanager
def answers_shown(hass: HomeAssistant, link: Link, show: Progress) -> Iterator[None]:
    """Move the progress bar on with each answer that a link brings."""
    first = shown = link.answers

    @callback
    def look(_: datetime) -> None:
        nonlocal shown
        if shown != (shown := link.answers):
            show(1 - 0.5 ** ((shown - first) / HALF_WAY))

    stop = async_track_time_interval(
        hass, look, timedelta(seconds=1), cancel_on_shutdown=True
    )
    try:
        yield
    finally:
        stop()
