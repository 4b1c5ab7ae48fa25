"""Keep reading one unit while it sleeps, fails, is updated or is replaced."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
import logging
import math
import time

from ..errors import NoAnswerError, SunSpecError, UnreachableError, WrongDeviceError
from ..mapping.builder import places_of
from ..modbus.reader import Reader
from ..polling.poller import RETRY_AFTER, Poller, Sample
from ..profile.types import Component, Identity, Kind, Role
from ..readings.history import History
from ..readings.pipeline import Preferences, Readings
from ..readings.stage import Values
from .change import Change, is_other_hardware, is_updated
from .unit_map import MapSettings, UnitMap, identities, map_unit

_LOGGER = logging.getLogger(__name__)

# An unfinished or fruitless scan is repeated after this, doubling up to the limit.
RESCAN_AFTER = 60.0
RESCAN_LIMIT = 1800.0
# A new connection and scan are tried this seldom on counters that stay at zero.
SHAKE_AFTER = 6 * 3600
# Where it holds up others, a silent unit gets the full timeout only at every so many
# tries, in case it has become slower.
PATIENT_KNOCK = 8

type Symptom = tuple[frozenset[int], frozenset[Identity]]
_HEALTHY: Symptom = (frozenset(), frozenset())


class Tracker:
    """Poll a unit, and discover it again whenever it is not what it was."""

    def __init__(
        self,
        reader: Reader,
        recipe: MapSettings,
        known: UnitMap,
        memory: History,
        *,
        preferences: Preferences,
        is_taken: Callable[[Identity], bool],
    ) -> None:
        """Start from what is known; `is_taken` tells another entry's hardware."""
        self.reader = reader
        self.recipe = recipe
        self.memory = memory
        self.values = Values()
        self.error: SunSpecError | None = None
        """Why there are no readings."""
        self.changes: list[Change] = []
        """Each adopted scan, until the caller takes it."""
        self.preferences = preferences
        self._is_taken = is_taken
        self._loop = asyncio.get_running_loop()
        self._failures = 0
        self._retry_at = 0.0
        self._rescan_at = math.inf
        self._rescan_wait = RESCAN_AFTER
        self._symptom = _HEALTHY
        self._suspect = False
        self._stranger: WrongDeviceError | None = None
        self._scanned_idle = False
        self._shaken_at = 0.0
        self._asked: frozenset[str] = frozenset()
        self._thorough = True
        self._adopt(known)

    @property
    def resting(self) -> bool:
        """Tell whether a silent unit is being left alone just now."""
        return self._loop.time() < self._retry_at

    def is_gone(self, component: Component) -> bool:
        """Tell whether a component gives nothing although the unit is at work."""
        root = self.unit_map.profile.root
        if self.error or component is root:
            return False
        if root.kind is Kind.INVERTER and not self.values.number(
            f"{root.id}_ActivePower"
        ):
            return False
        channels = self.readings.channels
        return not any(
            channels[key].component == component.id
            and channels[key].role is Role.MEASUREMENT
            and self.values.number(key) is not None
            for key in self._asked & channels.keys()
        )

    def rescan_soon(self) -> None:
        """Discover again with the next poll."""
        self._rescan_at = 0

    async def update(self, wanted: frozenset[str], *, thorough: bool) -> None:
        """Poll once; a failure ends up in `error`."""
        try:
            if self._failures:
                await self._knock()
            await self._update(wanted, thorough or self._thorough)
        except SunSpecError as err:
            self.error, self._thorough = err, True
            self._failures += 1
            wait = min(2.0 ** min(self._failures, 10) - 2, RETRY_AFTER)
            self._retry_at = self._loop.time() + wait
            self.readings.lose()

    async def rescan(self) -> Change:
        """Discover again, and adopt what is found if it is this unit or its successor."""
        self._rescan_at = self._loop.time() + self._rescan_wait
        self._rescan_wait = min(2 * self._rescan_wait, RESCAN_LIMIT)
        found = await self._survey()
        change = Change.between(self.unit_map.profile, found.profile)
        if change.replaced and not self._suspect:
            found = await self._survey()
            if found.profile.components != change.new.components:
                raise NoAnswerError
        try:
            change.check(self._is_taken)
        except WrongDeviceError as err:
            self._stranger = err
            raise
        if (
            self.unit_map.chain
            and found.chain
            and found.profile.root.id not in change.replaced
        ):
            chain = self.unit_map.chain.updated(found.chain)
            found = await UnitMap.of(
                replace(chain, places=places_of(self.unit_map.profile))
            )
            change = Change.between(self.unit_map.profile, found.profile)
        self._stranger, self._suspect = None, False
        if change.replaced:
            self.memory.percent.clear()
            self.memory.alive.clear()
        self._adopt(found)
        if change.replaced:
            self.readings.start_anew(change.with_parts)
        self.changes.append(change)
        return change

    def _adopt(self, found: UnitMap) -> None:
        self.unit_map = found
        chain = found.chain
        registers = chain.registers if chain else {}
        self._poller = Poller(self.reader, found.profile, self.memory.alive, registers)
        self.readings = Readings(
            found.profile, self.memory, self.preferences, self.values
        )
        self._thorough = True
        self._scanned_idle = found.was_idle
        if chain is None:
            finished = not self.recipe.fallback
        else:
            finished = chain.end_marker is not None and not chain.unanswered
        if finished:
            self._rescan_at = math.inf
        elif self._rescan_at == math.inf:
            self._rescan_at = self._loop.time() + self._rescan_wait

    async def _survey(self) -> UnitMap:
        # Holes that were learned on an earlier map must not hide the new one.
        reader = Reader(
            self.reader.client, replace(self.reader.limits, holes=frozenset())
        )
        found = await map_unit(reader, self.recipe)
        self.reader.limits = reader.limits
        return found

    async def _knock(self) -> None:
        client = self.reader.client
        brisk = client.holds_up_others and self._failures % PATIENT_KNOCK
        await self._poller.knock(client.brief_timeout / 2 if brisk else client.timeout)
        self._poller.forgive()

    async def _update(self, wanted: frozenset[str], thorough: bool) -> None:
        if self._rescan_at == 0:
            thorough |= await self._try_rescan()
        sample = await self._poll(wanted, thorough)
        symptom = self._symptom_of(sample)
        if symptom[1] and not self._suspect and self._stranger is None:
            # One odd serial is no replacement: show nothing new until the next poll.
            self._suspect = True
            self._poller.distrust()
            return
        # Fast and slow polls see different models; only something new calls for a scan.
        known, self._symptom = self._symptom, _joined(self._symptom, symptom)
        due = self._symptom != known or self._loop.time() >= self._rescan_at
        if due and await self._try_rescan():
            thorough = True
            sample = await self._poll(wanted, thorough)
            symptom = self._symptom_of(sample)
        self._settle(symptom, thorough)
        self.readings.update(sample, time.time())
        self._asked = sample.asked
        if keys := self.readings.totals.unconfirmed(sample):
            second = await self._poller.poll(keys)
            if self._symptom_of(second) == _HEALTHY:
                self.readings.update(second, time.time())
        self.error, self._failures, self._retry_at = None, 0, 0
        self._thorough = False
        await self._watch_values()

    async def _try_rescan(self) -> bool:
        try:
            await self.rescan()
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

    def _symptom_of(self, sample: Sample) -> Symptom:
        """Return the moved models and the foreign identities that a sample shows."""
        odd = set()
        profile = self.unit_map.profile
        for component, found in identities(profile, sample).items():
            known = self.readings.components[component].identity
            if is_other_hardware(known, found):
                odd.add(found)
            elif is_updated(known, found) and self._rescan_at == math.inf:
                self.rescan_soon()
        return frozenset(sample.moved), frozenset(odd)

    def _settle(self, symptom: Symptom, thorough: bool) -> None:
        """Note what a rescan could not cure, and raise if it forbids all readings."""
        self._suspect = bool(symptom[1])
        if symptom != _HEALTHY:
            self._symptom = _joined(self._symptom, symptom)
            self._rescan_at = min(
                self._rescan_at, self._loop.time() + self._rescan_wait
            )
            if self._stranger or symptom[1]:
                self._poller.distrust()
                raise self._stranger or NoAnswerError
        elif thorough:
            self._symptom, self._stranger = _HEALTHY, None
            if self._rescan_at == math.inf:
                self._rescan_wait = RESCAN_AFTER

    async def _watch_values(self) -> None:
        """Act on values that call for a fresh look at the device."""
        now = time.time()
        if self.readings.totals.hangs(now) and now - self._shaken_at > SHAKE_AFTER:
            self._shaken_at = now
            await self.reader.client.disconnect()
            self.rescan_soon()
        root = self.unit_map.profile.root
        if (
            self._scanned_idle
            and root.kind is Kind.INVERTER
            and self.values.number(f"{root.id}_ActivePower")
        ):
            # Models, lengths and module ids that were missing at night are there now.
            self._scanned_idle = False
            self.rescan_soon()


def _joined(first: Symptom, second: Symptom) -> Symptom:
    return first[0] | second[0], first[1] | second[1]
