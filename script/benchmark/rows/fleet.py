"""Ten, then a hundred inverters, each on its own port."""

import asyncio
from bisect import bisect_left
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from statistics import median

from tests.simulator import Server

from ..instance import Bench, Instance
from ..plant import LATENCY
from ..report import Line, ms
from ..traffic import fast_reads, polls, serve
from ..usage import Usage, watch
from .growth import Cost, compare

INTERVAL = 2
# The integration and the baseline take turns this often, each for this many seconds.
ROUNDS = 5
WINDOW = 10
TARGET = 1.25
# The baseline makes only the fast poll's reads, so no slow poll may fall into a turn.
SLOW_INTERVAL = 86400
# A twentieth of the interval; spread polls put at most a fifth of them in one.
CROWD = INTERVAL / 20


@dataclass
class Fleet:
    """The inverters of one Home Assistant."""

    bench: Bench
    ha: Instance
    stack: AsyncExitStack
    servers: list[Server] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)

    async def grow(
        self, size: int, *, weigh: bool = True, **options: float
    ) -> tuple[float, float]:
        """Add inverters; return the CPU time and the memory blocks that one takes."""
        before, times = weigh and await self.ha("memory"), []
        for number in range(len(self.servers), size):
            # Set-up needs no latency, and is quicker without.
            server = serve(self.bench.plant.inverter(number), latency=0)
            self.servers.append(await self.stack.enter_async_context(server))
            added = await self.ha.add(server)
            await self.ha(
                "options", entry_id=added["entry"], fast_interval=INTERVAL, **options
            )
            server.latency = LATENCY
            self.entries.append(added["entry"])
            times.append(added["cpu"])
        if not weigh:
            return median(times), 0
        await asyncio.sleep(INTERVAL)
        blocks = (await self.ha("memory"))["blocks"] - before["blocks"]
        await asyncio.sleep(INTERVAL)
        return median(times), blocks / len(times)

    def polls(self, period: Usage) -> list[float]:
        """Return the times of all polls in a period, in order."""
        found = (polls(server, period.start, period.end) for server in self.servers)
        return sorted(at for times in found for at in times)

    def cpu(self, period: Usage, idle: Usage) -> float:
        """Return the CPU time of one poll."""
        return period.cpu_each(len(self.polls(period)), idle)

    async def prepare(self, way: str, **settings: object) -> None:
        """Get a baseline ready to poll the same inverters."""
        for server in self.servers:
            server.latency = 0
        ports = [server.port for server in self.servers]
        await self.ha("prepare", way=way, ports=ports, **settings)
        for server in self.servers:
            server.latency = LATENCY

    async def own_turn(self) -> Usage:
        """Let the integration poll; its first interval only warms up."""
        await self.ha("resume")
        await asyncio.sleep(INTERVAL)
        period = await watch(self.ha, WINDOW)
        await self.ha("pause")
        return period

    async def baseline_turn(self) -> Usage:
        """Let the plain entities poll at the integration's phases, warmed up alike."""
        phases = await self.ha("phases", entry_ids=self.entries)
        seconds = WINDOW + INTERVAL
        await self.ha(
            "start", way="sensors", interval=INTERVAL, seconds=seconds, phases=phases
        )
        await asyncio.sleep(INTERVAL)
        period = await watch(self.ha, WINDOW)
        await self.ha("finish")
        return period


async def fleet(bench: Bench) -> list[Line]:
    """Measure the integration at both sizes; at the larger, in turns with the baseline."""
    async with AsyncExitStack() as stack, bench.home_assistant() as ha:
        plant = Fleet(bench, ha, stack)
        # The first inverter pays for imports and definitions.
        await plant.grow(1, slow_interval=SLOW_INTERVAL)
        small = await plant.grow(10, slow_interval=SLOW_INTERVAL)
        ten = await watch(ha, WINDOW)
        made_by_ten = len(plant.polls(ten))
        large = await plant.grow(100, slow_interval=SLOW_INTERVAL)
        reads = await fast_reads(ha, plant.servers[0], plant.entries[0])
        trial = await plant.own_turn()
        states = trial.states / len(plant.polls(trial))
        await plant.prepare("sensors", reads=reads, states=states)
        idle = await watch(ha, 4)
        turns = [
            (await plant.own_turn(), await plant.baseline_turn()) for _ in range(ROUNDS)
        ]
    own, plain = ([plant.cpu(turn[side], idle) for turn in turns] for side in (0, 1))
    ratios = [a / b for a, b in zip(own, plain, strict=True)]
    cpu = median(own)
    made = sum(len(plant.polls(turn)) for turn, _ in turns)
    due = len(plant.servers) * ROUNDS * WINDOW // INTERVAL
    crowds = [crowd for turn, _ in turns for crowd in _crowds(plant.polls(turn))]
    work = f"100 inverters at {INTERVAL} s"
    return [
        Line(
            work,
            "at least 99 % of due polls",
            f"{100 * made / due:.1f} % ({made} of {due})",
            "",
            made >= 0.99 * due,
        ),
        Line(
            work,
            f"CPU a poll within {TARGET} times plain entities",
            f"{median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f}): "
            f"{_spread(own)} with {states:.1f} state changes",
            _spread(plain),
            median(ratios) <= TARGET,
        ),
        Line(
            work,
            "polls spread out",
            f"{median(crowds):.0f} polls in the fullest {ms(CROWD, 0)} of a typical "
            f"interval, {max(crowds)} in that of the worst",
            "perfectly even: 5; all at once: 100",
            median(crowds) <= len(plant.servers) / 5,
        ),
        compare(
            "10 against 100 inverters",
            "an inverter",
            Cost(ten.cpu_each(made_by_ten, idle), *small),
            Cost(cpu, *large),
        ),
    ]


def _spread(times: list[float]) -> str:
    return f"{ms(median(times), 2)} ({ms(min(times), 2)} to {ms(max(times), 2)})"


def _crowds(times: list[float]) -> list[int]:
    """Return each interval's largest crowd; a stall of either process makes one too."""
    crowds: dict[float, int] = {}
    for index, at in enumerate(times):
        interval = (at - times[0]) // INTERVAL
        crowd = bisect_left(times, at + CROWD) - index
        crowds[interval] = max(crowds.get(interval, 0), crowd)
    return list(crowds.values())
