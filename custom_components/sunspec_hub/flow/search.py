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
    CONF_FRAMING,
    CONF_KEY,
    CONF_PROFILE,
    CONF_PROFILE_MODE,
    CONF_TAKEOVER,
    CONF_UNIT_ID,
    DOMAIN,
    FRAMING_RTU,
)
from ..link.connection import Settings, async_open_client, entries_on_link, link_name
from ..sunspec import (
    DIRECT_UNIT,
    LIKELY_PORTS,
    LIKELY_UNITS,
    OTHER_UNITS,
    QUICK,
    THOROUGH,
    Identity,
    NoAnswerError,
    SunSpecError,
    UnitSearch,
    UnreachableError,
    unit_ids_near,
    vendor_of,
)

# Enough to cover a /24 in half a minute, and few enough for a home router.
SCAN_CONCURRENCY = 64
# With this much on top, a search is still no longer than one of silent ids (seconds).
CHEAP_SEARCH = 12.0
# A unit's neighbour is given this many times as long as the unit took.
ROOM = 2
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


def direct_units(settings: Settings) -> tuple[int, ...]:
    """Return the id that only Modbus TCP has, if that is what a link speaks."""
    tcp = CONF_HOST in settings and settings.get(CONF_FRAMING) != FRAMING_RTU
    return (DIRECT_UNIT,) if tcp else ()


class LinkSearch:
    """Search one link; what it has found stays when it searches on."""

    def __init__(
        self, hass: HomeAssistant, settings: Settings, answer_time: float = 0
    ) -> None:
        """Prepare; `answer_time` is that of a unit which is known on the link."""
        self.settings = settings
        self._hass = hass
        self._open = partial(async_open_client, hass, settings)
        self._search = UnitSearch(self._open, settings.get(CONF_BASE_ADDRESS))
        self._search.answer_time = answer_time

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
    def base(self) -> int | None:
        """Return the base address of the first unit found."""
        return next((found.base for found in self._search.found), None)

    @property
    def failure(self) -> SunSpecError:
        """Return why nothing was found."""
        return self._search.failure or NoAnswerError("no_units")

    @property
    def exhausted(self) -> bool:
        """Tell whether no id is left that is worth trying."""
        return self._search.ignores_id or not self._rest

    @property
    def _rest(self) -> list[int]:
        return [unit for unit in OTHER_UNITS if unit not in self._search.tried]

    def skip(self, unit_id: int) -> None:
        """Leave out an id that has had its chance."""
        self._search.tried.add(unit_id)

    async def async_try(
        self, unit_ids: Sequence[int], progress: Progress | None = None
    ) -> None:
        """Try these ids, and the runs that they start; raise if the link is down."""
        async with self._open(1):
            await self._async_each(unit_ids, self._waits(THOROUGH), progress)
            for unit_id in self._search.neighbours():
                if self._search.ignores_id:
                    return
                await self._search.try_unit(unit_id, self._waits(QUICK))

    async def async_try_likely(
        self, first: Sequence[int] = (), progress: Progress | None = None
    ) -> None:
        """Try some ids first, then those that devices are shipped with."""
        async with self._open(1):
            await self.async_try([*first, *LIKELY_UNITS], progress)
            await self._async_each(direct_units(self.settings), QUICK)

    async def async_try_all_cheap(self, progress: Progress) -> None:
        """Try the likely ids, and the rest too for as long as that costs little."""
        async with self._open(1):
            await self.async_try_likely(progress=progress)
            rest, stop_at = self._rest, self._hass.loop.time() + CHEAP_SEARCH
            for done, unit_id in enumerate(rest, 1):
                if not self._search.is_cheap or self._hass.loop.time() > stop_at:
                    break
                await self._async_each([unit_id], QUICK)
                progress(done / len(rest))
            await self.async_try(())

    async def async_try_rest(self, progress: Progress) -> None:
        """Try every id that has not been tried."""
        async with self._open(1):
            await self._async_each(self._rest, QUICK, progress)

    def _waits(self, usual: Sequence[float]) -> Sequence[float]:
        """A unit's neighbours are likely to be as slow as it is."""
        return (max(usual[0], ROOM * self._search.answer_time), *usual[1:])

    async def _async_each(
        self,
        unit_ids: Sequence[int],
        waits: Sequence[float],
        progress: Progress | None = None,
    ) -> None:
        for done, unit_id in enumerate(unit_ids, 1):
            if self._search.ignores_id:
                return
            if unit_id not in self._search.tried:
                await self._search.try_unit(unit_id, waits)
            if progress:
                progress(done / len(unit_ids))


async def async_find_base(hass: HomeAssistant, settings: Settings) -> LinkSearch | None:
    """Look for the map where a typed base address may have been meant to point."""
    if (typed := settings.get(CONF_BASE_ADDRESS)) is None:
        return None
    usual = {key: v for key, v in settings.items() if key != CONF_BASE_ADDRESS}
    # Many manuals count registers from 1.
    links = [{**usual, CONF_BASE_ADDRESS: typed - 1}] if typed else []
    unit_ids = [settings[CONF_UNIT_ID]] if CONF_UNIT_ID in settings else LIKELY_UNITS
    for link in (*links, usual):
        search = LinkSearch(hass, link)
        with suppress(SunSpecError):
            await search.async_try(unit_ids)
        if search.found:
            return search
    return None


async def async_find_nearby(
    hass: HomeAssistant,
    settings: Settings,
    *,
    own_port: bool,
    progress: Progress | None,
) -> LinkSearch | None:
    """Try the likely ids on the likely ports; return the first search that finds any."""
    typed = settings.get(CONF_UNIT_ID)
    guesses = [] if typed is None else [u for u in unit_ids_near(typed) if 0 < u <= 247]
    links = [settings] if own_port else []
    if CONF_HOST in settings:
        ports = (port for port in LIKELY_PORTS if port != settings[CONF_PORT])
        links += [{**settings, CONF_PORT: port} for port in ports]
    for link in links:
        search = LinkSearch(hass, link)
        if link is settings and typed is not None:
            search.skip(typed)
        with suppress(SunSpecError):
            await search.async_try_likely(guesses, progress)
        if search.new:
            return search
    return None


async def async_find_companions(
    hass: HomeAssistant, first: Candidate, answer_time: float
) -> list[Candidate]:
    """Return the units that usually come with this one, such as its meters."""
    unit_ids = vendor_of(first.identity).companions
    if not unit_ids or first.settings[CONF_UNIT_ID] in unit_ids:
        return []
    search = LinkSearch(hass, first.settings, answer_time)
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
            await search.async_try_likely()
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
