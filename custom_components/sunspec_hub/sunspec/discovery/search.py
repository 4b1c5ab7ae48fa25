"""Find the units on a link that show the SunSpec marker."""

import asyncio
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass

from ..errors import (
    DroppedError,
    GatewayError,
    NoAnswerError,
    NotSunSpecError,
    RefusedError,
    SunSpecError,
)
from ..modbus.client import Client
from ..modbus.plan import Need, Span
from ..modbus.reader import Reader
from ..models.definitions import COMMON, async_definition
from ..models.layout import Model, place
from ..profile.types import Identity
from ..vendors.registry import LIKELY_UNITS
from .chain import Chain
from .walk import BASES, boundaries_of, probe_marker

OTHER_UNITS = tuple(unit for unit in range(1, 248) if unit not in LIKELY_UNITS)
# Modbus TCP's id for the device that holds the address; a serial line has none.
DIRECT_UNIT = 255
# The wait at the usual base and at each other one. Nine silent ids take 13.5 s.
THOROUGH = (1.0, 0.25)
# The 238 other ids, at the usual base alone, take two minutes.
QUICK = (0.5,)
# One device on this many ids in a row does not look at the unit id at all.
IGNORES_ID = 3
# A run of units may skip this many ids. A PWRcell's skips three; eight take 4 s.
LONGEST_GAP = 8
# Where a wrong id is refused this fast, trying all of them takes about ten seconds.
AT_ONCE = 0.05


@dataclass(frozen=True, slots=True)
class FoundUnit:
    """A unit that speaks SunSpec."""

    unit_id: int
    base: int
    identity: Identity
    fingerprint: tuple[int, ...]
    """The words of the Common model, which are the same for one device on two ids."""

    def echoes(self, other: FoundUnit) -> bool:
        """Tell whether this is a unit that was found on another id."""
        # The last word is the unit id, which some devices take from the request. Without
        # a serial it is all that tells two devices of one type apart.
        by_id = not self.identity.serial and self.unit_id != DIRECT_UNIT
        end = None if by_id else -1
        return self.fingerprint[:end] == other.fingerprint[:end]


class UnitSearch:
    """A search of one link, which can be continued."""

    def __init__(
        self,
        client_for: Callable[[int], AbstractAsyncContextManager[Client]],
        base: int | None = None,
        *,
        patient: bool = True,
    ) -> None:
        """Prepare; `client_for` lends a client for a unit id on the link."""
        self.found: list[FoundUnit] = []
        self._answered = False
        """Whether any unit answered at all, with or without the marker."""
        self._gateway = False
        self.tried: set[int] = set()
        self.answer_time = 0.0
        """The slowest answer of a unit that was found."""
        self._busy: RefusedError | None = None
        self._silence = False
        self._refused_at_once = False
        self._client_for = client_for
        self._bases = BASES if base is None else (base,)
        self._patient = patient
        self._echoes = 0

    @property
    def ignores_id(self) -> bool:
        """Tell whether trying further ids is pointless."""
        return self._echoes >= IGNORES_ID - 1

    @property
    def is_cheap(self) -> bool:
        """Tell whether wrong ids are refused at once, and none has drawn silence."""
        return self._refused_at_once and not self._silence

    @property
    def failure(self) -> SunSpecError | None:
        """Return what was answered in place of the marker, if anything was."""
        if self._answered:
            return NotSunSpecError()
        if self._busy:
            return self._busy
        return GatewayError() if self._gateway else None

    def neighbours(self) -> Iterator[int]:
        """Yield the ids behind the units found, for as long as their runs go on."""
        while True:
            ids = [found.unit_id for found in self.found]
            behind = set[int]()
            for unit_id in ids:
                in_run = any(0 < unit_id - other <= LONGEST_GAP for other in ids)
                reach = LONGEST_GAP if in_run else 1
                behind.update(range(unit_id + 1, min(unit_id + reach, 247) + 1))
            if not (untried := behind - self.tried):
                return
            yield min(untried)

    async def try_unit(
        self, unit_id: int, waits: Collection[float]
    ) -> FoundUnit | None:
        """Return the unit at this id, unless there is none or it is listed already."""
        clock = asyncio.get_running_loop().time
        started = clock()
        async with self._client_for(unit_id) as client:
            client.timeout = max(client.timeout, *waits)
            try:
                found = await self._identify(client, unit_id, list(waits))
            except DroppedError:
                # Some devices hang up on a wrong id; one that takes no client does it again.
                self._silence = True
                with suppress(NoAnswerError, NotSunSpecError, RefusedError):
                    await probe_marker(client, self._bases[0], min(waits))
                found = None
        self.tried.add(unit_id)
        if found is None:
            self._refused_at_once |= clock() - started < AT_ONCE
            self._echoes = 0
            return None
        if any(found.echoes(other) for other in self.found):
            self._echoes += 1
            return None
        self.answer_time = max(self.answer_time, client.slowest)
        self.found.append(found)
        return found

    async def _identify(
        self, client: Client, unit_id: int, waits: list[float]
    ) -> FoundUnit | None:
        alive = False
        for index, base in enumerate(self._bases):
            if index and not alive and len(waits) == 1:
                break
            # A gateway answers for every id in the end, and may take its time.
            unhurried = alive or (self._gateway and self._patient)
            wait = None if unhurried else waits[min(index, len(waits) - 1)]
            try:
                await probe_marker(client, base, wait)
            except GatewayError:
                self._gateway = True
                break
            except NotSunSpecError:
                self._answered = alive = True
            except RefusedError as err:
                self._busy = err
                break
            except NoAnswerError:
                self._silence = True
            else:
                self._answered = True
                with suppress(NoAnswerError, RefusedError):
                    return await _read_common(client, unit_id, base)
        return None


async def _read_common(client: Client, unit_id: int, base: int) -> FoundUnit:
    common = Model(COMMON, base + 2, 65)
    group = await async_definition(COMMON)
    assert group is not None
    points = place(common, group, {})
    needs = [Need(Span(base + 2, base + 4)), *(Need.of(p.field) for p in points)]
    registers = await Reader(client).image(
        needs, boundaries_of(points, [common.address])
    )
    chain = Chain(base=base, models=(common,), registers=registers, end_marker=None)
    identity = chain.identity(common)
    words = tuple(word for _, word in sorted(registers.items()))
    return FoundUnit(unit_id, base, identity, words)
