"""What the users of one connection share."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
import math

from .plan import FEWEST_REQUESTS

# The library's own timeout. Asking for less would shorten it for other integrations.
LIBRARY_TIMEOUT = 10.0
# One silence may be a dead unit; two with no answer between, a dead socket.
SILENCES_ALONE = 2
# Another integration's answers go unseen, and it would lose the connection too.
SILENCES_IN_COMPANY = 12


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """What the library is asked to allow on a connection."""

    timeout: float = LIBRARY_TIMEOUT
    connect_delay: float = 0


@dataclass(slots=True, kw_only=True)
class Link:
    """One connection's queue, state and terms."""

    request_cost: int = FEWEST_REQUESTS
    require: Callable[[Terms | None], Awaitable[None]] | None = None
    """Asks the library for terms, or withdraws them."""
    has_company: Callable[[], bool] = bool
    """Tells whether another integration holds the connection too."""
    closing_time: float = 0
    """How long the port may stay locked after its last user has closed it."""
    epoch: int = 0
    """Grows when the connection ends: other hardware may answer the next one."""
    answers: int = 0
    silences: int = 0
    """Timeouts since any unit last answered."""
    answered_at: float = -math.inf
    finished_at: float = -math.inf
    pause: float = 0
    """The gap that the unit which went last is owed."""
    terms: Terms | None = None
    """What the library was last asked for."""
    wanted: dict[object, Terms] = field(default_factory=dict)
    """What each user needs."""
    # Polls take both locks and writes only the second, so writes skip the queue.
    queue: asyncio.Lock = field(default_factory=asyncio.Lock)
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    owner: asyncio.Task[object] | None = None

    @property
    def seems_dead(self) -> bool:
        """Tell whether the silences are better explained by the socket than a unit."""
        return self.silences >= SILENCES_ALONE and (
            self.silences >= SILENCES_IN_COMPANY or not self.has_company()
        )

    def allows(self, timeout: float) -> bool:
        """Tell whether the library lets a request wait this long already."""
        return timeout < (self.terms or Terms()).timeout

    async def ask_for(self, user: object, timeout: float, connect_delay: float) -> None:
        """Have the library outwait a request, which its user times itself."""
        known = self.wanted.get(user)
        if known and timeout < known.timeout and connect_delay == known.connect_delay:
            return
        self.wanted[user] = Terms(
            timeout=max((known or Terms()).timeout, math.ceil(timeout) + 1),
            connect_delay=connect_delay,
        )
        await self.settle_terms()

    async def settle_terms(self) -> None:
        """Ask the library for the most that any user needs; without users, for nothing."""
        terms = None
        if wanted := self.wanted.values():
            terms = Terms(
                timeout=max(each.timeout for each in wanted),
                connect_delay=max(each.connect_delay for each in wanted),
            )
        if terms != self.terms and self.require:
            self.terms = terms
            await self.require(terms)
            # Before 4.12.8 a longer timeout reopens the connection, in a task.
            await asyncio.sleep(0)
