"""Find the units on a link that show the SunSpec marker."""

from collections.abc import Callable, Collection
from contextlib import AbstractAsyncContextManager, suppress
from dataclasses import dataclass

from ..errors import (
    DroppedError,
    GatewayError,
    NoAnswerError,
    NotSunSpecError,
    RefusedError,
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
# The wait at the usual base and at each other one. Nine silent ids take 13.5 s.
THOROUGH = (1.0, 0.25)
# The 238 other ids, at the usual base alone, take two minutes.
QUICK = (0.5,)
# One device on this many ids in a row does not look at the unit id at all.
IGNORES_ID = 3


@dataclass(frozen=True, slots=True)
class FoundUnit:
    """A unit that speaks SunSpec."""

    unit_id: int
    identity: Identity
    fingerprint: tuple[int, ...]
    """The words of the Common model, which are the same for one device on two ids."""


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
        self.answered = False
        """Whether any unit answered at all, with or without the marker."""
        self.gateway = False
        self._client_for = client_for
        self._bases = BASES if base is None else (base,)
        self._patient = patient
        self._echoes = 0

    @property
    def ignores_id(self) -> bool:
        """Tell whether trying further ids is pointless."""
        return self._echoes >= IGNORES_ID - 1

    async def try_unit(
        self, unit_id: int, waits: Collection[float]
    ) -> FoundUnit | None:
        """Return the unit at this id, unless there is none or it is listed already."""
        async with self._client_for(unit_id) as client:
            try:
                found = await self._identify(client, unit_id, list(waits))
            except DroppedError:
                # Some devices hang up on a wrong id; one that takes no client does it again.
                with suppress(NoAnswerError, NotSunSpecError):
                    await probe_marker(client, self._bases[0], min(waits))
                found = None
        if found is None:
            self._echoes = 0
            return None
        if any(other.fingerprint == found.fingerprint for other in self.found):
            self._echoes += 1
            return None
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
            unhurried = alive or (self.gateway and self._patient)
            wait = None if unhurried else waits[min(index, len(waits) - 1)]
            try:
                await probe_marker(client, base, wait)
            except GatewayError:
                self.gateway = True
                break
            except NotSunSpecError:
                self.answered = alive = True
            except NoAnswerError:
                continue
            else:
                self.answered = True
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
    # The last word is the unit id, which some devices take from the request. Without
    # a serial it is all that tells two devices of one type apart.
    return FoundUnit(unit_id, identity, words[:-1] if identity.serial else words)
