"""Find units that can be added: on a link, beside a wrong address, or in a range."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from homeassistant.const import CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant, callback

from ..const import (
    CONF_BASE_ADDRESS,
    CONF_KEY,
    CONF_PROFILE,
    CONF_PROFILE_MODE,
    CONF_TAKEOVER,
    CONF_UNIT_ID,
    DOMAIN,
)
from ..link.connection import Settings, async_open_client, entries_on_link, link_name
from ..sunspec import (
    LIKELY_PORTS,
    LIKELY_UNITS,
    OTHER_UNITS,
    QUICK,
    THOROUGH,
    GatewayError,
    Identity,
    NoAnswerError,
    NotSunSpecError,
    SunSpecError,
    UnitSearch,
    UnreachableError,
    unit_ids_near,
    vendor_of,
)

# Enough to cover a /24 in half a minute, and few enough for a home router.
SCAN_CONCURRENCY = 64
_OF_ONE_UNIT = (CONF_KEY, CONF_PROFILE, CONF_PROFILE_MODE, CONF_TAKEOVER)

type Progress = Callable[[float], None]


@dataclass(frozen=True, slots=True)
class Candidate:
    """A unit that showed the marker, and the settings that reach it."""

    settings: Settings
    identity: Identity

    @property
    def address(self) -> str:
        """Return the link and the unit id."""
        return f"{link_name(self.settings)}/{self.settings[CONF_UNIT_ID]}"


def settings_for(settings: Settings, unit_id: int) -> dict[str, Any]:
    """Return the settings for another unit on the same link."""
    shared = {key: value for key, value in settings.items() if key not in _OF_ONE_UNIT}
    return shared | {CONF_UNIT_ID: unit_id}


@callback
def units_in_use(hass: HomeAssistant, settings: Settings) -> set[int]:
    """Return the unit ids on a link that have an entry."""
    return {entry.data[CONF_UNIT_ID] for entry in entries_on_link(hass, settings)}


@callback
def is_configured(hass: HomeAssistant, candidate: Candidate) -> bool:
    """Tell whether this hardware, or this address, has an entry."""
    unique_id = candidate.identity.unique_id
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return candidate.settings[CONF_UNIT_ID] in units_in_use(
        hass, candidate.settings
    ) or (
        unique_id is not None and any(entry.unique_id == unique_id for entry in entries)
    )


class LinkSearch:
    """Search one link; what it has found stays when it searches on."""

    def __init__(self, hass: HomeAssistant, settings: Settings) -> None:
        """Prepare."""
        self.settings = settings
        self.exhausted = False
        self._hass = hass
        self._open = partial(async_open_client, hass, settings)
        self._search = UnitSearch(self._open, settings.get(CONF_BASE_ADDRESS))

    @property
    def found(self) -> list[Candidate]:
        """Return all the units found, each device once."""
        return [
            Candidate(settings_for(self.settings, found.unit_id), found.identity)
            for found in self._search.found
        ]

    @property
    def new(self) -> list[Candidate]:
        """Return those that have no entry."""
        return [found for found in self.found if not is_configured(self._hass, found)]

    @property
    def failure(self) -> SunSpecError:
        """Return why nothing was found."""
        if self._search.answered:
            return NotSunSpecError()
        return GatewayError() if self._search.gateway else NoAnswerError("no_units")

    async def async_try(
        self,
        unit_ids: Sequence[int],
        waits: Sequence[float] = (),
        progress: Progress | None = None,
    ) -> None:
        """Try these ids on one connection; raise if the link is down."""
        async with self._open(1):
            for done, unit_id in enumerate(unit_ids, 1):
                if self._search.ignores_id:
                    self.exhausted = True
                    return
                await self._search.try_unit(unit_id, waits or THOROUGH)
                if progress:
                    progress(done / len(unit_ids))

    async def async_try_rest(self, progress: Progress) -> None:
        """Try every id that is not a likely one."""
        await self.async_try(OTHER_UNITS, QUICK, progress)
        self.exhausted = True


async def async_find_nearby(
    hass: HomeAssistant,
    settings: Settings,
    *,
    own_port: bool,
    progress: Progress | None,
) -> LinkSearch | None:
    """Try the likely ids on the likely ports; return the first search that finds any."""
    typed = settings.get(CONF_UNIT_ID)
    guesses = [] if typed is None else unit_ids_near(typed)
    unit_ids = [u for u in dict.fromkeys((*guesses, *LIKELY_UNITS)) if u <= 247]
    links = [settings] if own_port else []
    if CONF_HOST in settings:
        ports = (port for port in LIKELY_PORTS if port != settings[CONF_PORT])
        links += [{**settings, CONF_PORT: port} for port in ports]
    for link in links:
        search = LinkSearch(hass, link)
        with suppress(SunSpecError):
            tried = typed if link is settings else None
            await search.async_try(
                [u for u in unit_ids if u != tried], progress=progress
            )
        if search.new:
            return search
    return None


async def async_find_companions(
    hass: HomeAssistant, first: Candidate
) -> list[Candidate]:
    """Return the units that usually come with this one, such as its meter."""
    unit_ids = vendor_of(first.identity).companions
    if not unit_ids or first.settings[CONF_UNIT_ID] in unit_ids:
        return []
    search = LinkSearch(hass, first.settings)
    with suppress(UnreachableError):
        await search.async_try(unit_ids)
    return [found for found in search.new if found.identity != first.identity]


async def async_find_on_host(
    hass: HomeAssistant, host: str, more: Settings | None = None
) -> list[Candidate]:
    """Return the units at the likely ids of the first likely port that has any."""
    for port in LIKELY_PORTS:
        search = LinkSearch(hass, {CONF_HOST: host, CONF_PORT: port, **(more or {})})
        with suppress(SunSpecError):
            await search.async_try(LIKELY_UNITS)
        if search.found:
            return search.found
    return []


async def async_scan(
    hass: HomeAssistant, hosts: Sequence[str], progress: Progress
) -> list[Candidate]:
    """Return the units in a range of addresses that have no entry."""
    waiting, done = iter(hosts), 0
    found: dict[str, list[Candidate]] = {}

    async def work() -> None:
        nonlocal done
        for host in waiting:
            found[host] = await async_find_on_host(hass, host)
            done += 1
            progress(done / len(hosts))

    async with asyncio.TaskGroup() as group:
        for _ in range(min(SCAN_CONCURRENCY, len(hosts))):
            group.create_task(work())
    return _each_once(
        c for host in hosts for c in found[host] if not is_configured(hass, c)
    )


def _each_once(candidates: Iterable[Candidate]) -> list[Candidate]:
    """A device on both cable and Wi-Fi shows at two addresses."""
    once: dict[str, Candidate] = {}
    for candidate in candidates:
        once.setdefault(candidate.identity.unique_id or candidate.address, candidate)
    return list(once.values())
