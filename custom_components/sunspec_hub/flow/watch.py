"""Look for new units on a link, in the gaps between an entry's polls."""

import asyncio
from functools import partial

from homeassistant.config_entries import SOURCE_INTEGRATION_DISCOVERY
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import discovery_flow

from ..const import CONF_UNIT_ID, DOMAIN, LOGGER
from ..coordinator import SunSpecCoordinator
from ..link.connection import async_open_client
from ..sunspec import LIKELY_UNITS, OTHER_UNITS, QUICK, SunSpecError, UnitSearch
from .search import Candidate, direct_units, is_configured, settings_for, units_in_use

# The share of each poll interval in which the search may start a request.
SHARE = 0.2
# Units are added on the scale of days; the link is left alone this long (seconds).
REST = 900


@callback
def async_watch_link(hass: HomeAssistant, coordinator: SunSpecCoordinator) -> None:
    """Watch for as long as the entry is loaded."""
    entry = coordinator.config_entry
    polled = asyncio.Event()
    entry.async_on_unload(coordinator.async_add_listener(polled.set))
    entry.async_create_background_task(
        hass, _async_watch(hass, coordinator, polled), f"{entry.title} watch"
    )


async def _async_watch(
    hass: HomeAssistant, coordinator: SunSpecCoordinator, polled: asyncio.Event
) -> None:
    while True:
        try:
            await _async_sweep(hass, coordinator, polled)
        except SunSpecError as err:
            LOGGER.debug("The search for new units broke off: %s", err)
        await asyncio.sleep(REST)


async def _async_sweep(
    hass: HomeAssistant, coordinator: SunSpecCoordinator, polled: asyncio.Event
) -> None:
    settings, budget = (
        coordinator.config_entry.data,
        coordinator.scheduler.interval * SHARE,
    )
    wait = min(*QUICK, budget)
    search = UnitSearch(partial(async_open_client, hass, settings), patient=False)
    stop_at = 0.0
    # Its own unit comes first, so that an echo of it on other ids is known for one.
    own = settings[CONF_UNIT_ID]
    unit_ids = (own, *LIKELY_UNITS, *direct_units(settings), *OTHER_UNITS)
    for unit_id in dict.fromkeys(unit_ids):
        while hass.loop.time() > stop_at or not coordinator.online:
            polled.clear()
            await polled.wait()
            stop_at = hass.loop.time() + budget
        if search.ignores_id:
            return
        if unit_id != own and unit_id in units_in_use(hass, settings):
            continue
        if found := await search.try_unit(unit_id, [wait]):
            candidate = Candidate(settings_for(settings, unit_id), found.identity)
            if not is_configured(hass, candidate):
                discovery_flow.async_create_flow(
                    hass, DOMAIN, {"source": SOURCE_INTEGRATION_DISCOVERY}, candidate
                )
