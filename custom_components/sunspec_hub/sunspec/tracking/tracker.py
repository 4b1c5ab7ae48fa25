"""Keep reading one unit while it sleeps, fails, is updated or is replaced."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
import logging
import time

from ..errors import NoAnswerError, SunSpecError, UnreachableError, WrongDeviceError
from ..mapping.components import places_of
from ..modbus.reader import Reader
from ..polling.poller import Poller, Sample
from ..profile.types import Component, Identity, Kind, Role
from ..readings.history import History
from ..readings.pipeline import Preferences, Readings
from ..readings.stage import Values
from .backoff import Backoff, Contact
from .change import Change, is_other_hardware, is_updated
from .mismatch import Hardware, Mismatch, MismatchLog
from .probes import Probes
from .rediscovery import Rediscovery, Urgency, Watchdog
from .unit_map import MapSettings, UnitMap, identities, map_unit

_LOGGER = logging.getLogger(__name__)


class Tracker:
    """Poll a unit, and discover it again whenever it is not what it was."""

    def __init__(
        self,
        reader: Reader,
        settings: MapSettings,
        known: UnitMap,
        history: History,
        *,
        preferences: Preferences,
        is_taken: Callable[[Identity], bool],
    ) -> None:
        """Start from what is known; `is_taken` tells another entry's hardware."""
        self.reader = reader
        self.settings = settings
        self.history = history
        self.preferences = preferences
        self.values = Values()
        self.error: SunSpecError | None = None
        """Why there are no readings."""
        self.changes: list[Change] = []
        """Each adopted discovery, until the caller takes it."""
        self.rediscovery = Rediscovery()
        self._backoff = Backoff()
        self._probes = Probes(reader.client)
        self._mismatches = MismatchLog()
        self._watchdog = Watchdog()
        self._is_taken = is_taken
        self._now = asyncio.get_running_loop().time
        self._asked: frozenset[str] = frozenset()
        self._thorough = True
        self._adopt(known)

    @property
    def resting(self) -> bool:
        """Tell whether a silent unit is being left alone just now."""
        return self._backoff.contact(self._now()) is Contact.RESTING

    @property
    def probes_pending(self) -> bool:
        """Tell whether the vendor's registers, if any, have yet to be asked for."""
        return self._probes.pending(self.unit_map.profile, self.unit_map.chain)

    def is_gone(self, component: Component) -> bool:
        """Tell whether a component gives nothing although the unit is at work."""
        root = self.unit_map.profile.root
        if self.error or component is root:
            return False
        if root.kind is Kind.INVERTER and not self._producing:
            return False
        channels = self.readings.channels
        return not any(
            channels[key].component == component.id
            and channels[key].role is Role.MEASUREMENT
            and self.values.number(key) is not None
            for key in self._asked & channels.keys()
        )

    async def update(self, wanted: frozenset[str], *, thorough: bool) -> None:
        """Poll once; a failure ends up in `error`."""
        try:
            if self._backoff.contact(self._now()) is not Contact.ANSWERING:
                await self._probe()
            await self._update(wanted, thorough or self._thorough)
        except SunSpecError as err:
            self.error, self._thorough = err, True
            self._backoff.failed(self._now())
            self.readings.lose()

    async def rediscover(self, *, by_owner: bool = False) -> Change:
        """Discover again, and adopt what is found if it is this unit or its successor."""
        self.rediscovery.begin(self._now())
        known, found = self.unit_map, await self._map()
        change = Change.between(known.profile, found.profile)
        if change.replaced and self._mismatches.hardware is Hardware.KNOWN:
            found = await self._map()
            if found.profile.components != change.new.components:
                raise NoAnswerError
        try:
            change.check(self._is_taken)
        except WrongDeviceError as err:
            self._mismatches.wrong_device = err
            raise
        if known.chain and (chain := found.chain):
            if found.profile.root.id not in change.replaced:
                chain = replace(
                    known.chain.updated(chain),
                    places=places_of(known.profile),
                    probed=known.chain.probed,
                )
            # An owner may just have installed the first battery.
            if by_owner or known.profile.extensions:
                chain = await self._probes.ask(found.profile, chain, anew=True)
            found = await UnitMap.of(chain)
            change = Change.between(known.profile, found.profile)
        self._mismatches.adopted()
        if change.replaced:
            self.history.percent.clear()
            self.history.alive.clear()
        self._adopt(found)
        if change.replaced:
            self.readings.start_anew(change.with_parts)
        self.readings.totals.correct(change.corrected, time.time())
        self.changes.append(change)
        return change

    @property
    def _producing(self) -> bool:
        root = self.unit_map.profile.root
        return root.kind is Kind.INVERTER and bool(
            self.values.number(f"{root.id}_ActivePower")
        )

    def _adopt(self, found: UnitMap) -> None:
        self.unit_map = found
        chain = found.chain
        registers = chain.registers if chain else {}
        self._poller = Poller(self.reader, found.profile, self.history.alive, registers)
        self.readings = Readings(
            found.profile, self.history, self.preferences, self.values
        )
        self._thorough = True
        self._watchdog.discovered_idle = found.was_idle
        if chain.is_whole if chain else not self.settings.fallback:
            self.rediscovery.finish()
        else:
            self.rediscovery.schedule(self._now())

    async def _map(self) -> UnitMap:
        # Holes that were learned on an earlier map must not hide the new one.
        reader = Reader(
            self.reader.client, replace(self.reader.limits, holes=frozenset())
        )
        found = await map_unit(reader, self.settings)
        self.reader.limits = reader.limits
        return found

    async def _probe(self) -> None:
        client = self.reader.client
        brief = client.holds_up_others and not self._backoff.full_timeout_due
        await self._poller.probe(client.shortest_timeout if brief else client.timeout)
        self._poller.retry_all()

    async def _update(self, wanted: frozenset[str], thorough: bool) -> None:
        if self.rediscovery.urgency is Urgency.REQUESTED:
            thorough |= await self._try_rediscover()
        # Probes wait for a good poll, so they delay neither set-up nor a recovery.
        if not self._thorough and (thorough or self.probes_pending):
            thorough |= await self._extend()
        sample = await self._poll(wanted, thorough)
        mismatch = self._mismatch_in(sample)
        if self._mismatches.needs_second_look(mismatch):
            self._poller.recheck_identity()
            return
        due = self._mismatches.is_new(mismatch) or self.rediscovery.is_due(self._now())
        if due and await self._try_rediscover():
            thorough = True
            sample = await self._poll(wanted, thorough)
            mismatch = self._mismatch_in(sample)
        self._settle(mismatch, thorough)
        self.readings.update(sample, time.time())
        self._asked = sample.asked
        if keys := self.readings.totals.unconfirmed(sample):
            second = await self._poller.poll(keys)
            if not self._mismatch_in(second):
                self.readings.update(second, time.time())
        self.error, self._thorough = None, False
        self._backoff.succeeded()
        await self._watch_values()

    async def _extend(self) -> bool:
        """Ask for the vendor's registers, and adopt what they add to the profile."""
        known = self.unit_map
        if known.chain is None:
            return False
        chain = await self._probes.ask(known.profile, known.chain)
        if chain.probed == known.chain.probed:
            return False
        found = await UnitMap.of(chain)
        if (found.profile.extensions, found.profile.runs) == (
            known.profile.extensions,
            known.profile.runs,
        ):
            self.unit_map = replace(known, chain=chain)
            return False
        self._adopt(found)
        self.changes.append(Change.between(known.profile, found.profile))
        return True

    async def _try_rediscover(self) -> bool:
        try:
            await self.rediscover()
        except UnreachableError:
            raise
        except SunSpecError as err:
            _LOGGER.debug("Keeping the known profile: %s", err)
            return False
        return True

    async def _poll(self, wanted: frozenset[str], thorough: bool) -> Sample:
        if self.changes:
            # Entities that are about to be made for a new map need their first values.
            wanted = frozenset(self.readings.channels)
        keys = self.readings.keys_to_poll(wanted, thorough)
        return await self._poller.poll(keys, thorough=thorough)

    def _mismatch_in(self, sample: Sample) -> Mismatch:
        foreign = set()
        for component, found in identities(self.unit_map.profile, sample).items():
            known = self.readings.components[component].identity
            if is_other_hardware(known, found):
                foreign.add(found)
            elif is_updated(known, found) and self.rediscovery.urgency is Urgency.NONE:
                self.rediscovery.request()
        return Mismatch(frozenset(sample.moved), frozenset(foreign))

    def _settle(self, mismatch: Mismatch, thorough: bool) -> None:
        """Plan for what a discovery could not cure; raise if it forbids all readings."""
        if mismatch:
            self.rediscovery.schedule(self._now())
        elif thorough:
            self.rediscovery.relax()
        if error := self._mismatches.settle(mismatch, thorough=thorough):
            self._poller.recheck_identity()
            raise error

    async def _watch_values(self) -> None:
        now = time.time()
        hang = self.readings.totals.hangs(now)
        if self._watchdog.should_reconnect(now, counters_hang=hang):
            await self.reader.client.disconnect()
            self.rediscovery.request()
        if self._watchdog.has_woken(producing=self._producing):
            self.rediscovery.request()
