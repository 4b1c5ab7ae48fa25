"""Ten, then a hundred inverters, each on its own port."""

import asyncio
from bisect import bisect_left
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

from tests.simulator import Server

from ..instance import Bench, Instance
from ..plant import LATENCY
from ..report import Line, ms
from ..traffic import fast_reads, polls, serve
from ..usage import Usage, watch
from .growth import Cost, compare

INTERVAL = 2
# One slow interval, so that each inverter's slow poll is paid for once (seconds).
WINDOW = 60
# The baselines have no slow poll, so a few beats show their cost (seconds).
SHORT_WINDOW = 10
# A twentieth of the interval; spread polls put at most a fifth of them in one.
CROWD = INTERVAL / 20
# The places in an interval at which a baseline's polls may start.
ANYWHERE = 1_000_000
LIKE_THE_INTEGRATION = 16


@dataclass
class Fleet:
    """The inverters of one Home Assistant."""

    bench: Bench
    ha: Instance
    stack: AsyncExitStack
    servers: list[Server] = field(default_factory=list)
    entries: list[str] = field(default_factory=list)

    async def grow(self, size: int) -> tuple[float, float]:
        """Add inverters; return the CPU time and the memory blocks that one takes."""
        before, times = await self.ha("memory"), []
        for number in range(len(self.servers), size):
            # Set-up needs no latency, and is quicker without.
            server = serve(self.bench.plant.inverter(number), latency=0)
            self.servers.append(await self.stack.enter_async_context(server))
            added = await self.ha.add(server)
            await self.ha("options", entry_id=added["entry"], fast_interval=INTERVAL)
            server.latency = LATENCY
            self.entries.append(added["entry"])
            times.append(added["cpu"])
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

    async def baseline(self, way: str, places: int = ANYWHERE) -> Usage:
        """Run a baseline; its first beat only warms up."""
        await self.ha(
            "start",
            way=way,
            interval=INTERVAL,
            seconds=SHORT_WINDOW + INTERVAL,
            places=places,
        )
        await asyncio.sleep(INTERVAL)
        period = await watch(self.ha, SHORT_WINDOW)
        await self.ha("finish")
        return period


async def fleet(bench: Bench) -> list[Line]:
    """Measure the integration at both sizes, then the baselines at the larger."""
    async with AsyncExitStack() as stack, bench.home_assistant() as ha:
        plant = Fleet(bench, ha, stack)
        # The first inverter pays for imports and definitions.
        await plant.grow(1)
        small = await plant.grow(10)
        ten = await watch(ha, SHORT_WINDOW)
        made_by_ten = len(plant.polls(ten))
        large = await plant.grow(100)
        reads = await fast_reads(ha, plant.servers[0], plant.entries[0])
        await plant.prepare("bare", reads=reads)
        # The bare loop runs before and after, to show how steady the machine is.
        before = await plant.baseline("bare")
        await ha("resume")
        await asyncio.sleep(INTERVAL)
        hub = await watch(ha, WINDOW)
        await ha("pause")
        times = plant.polls(hub)
        states = hub.states / len(times)
        after = await plant.baseline("bare")
        grouped = await plant.baseline("bare", LIKE_THE_INTEGRATION)
        idle = await watch(ha, 4)
        await plant.prepare("sensors", reads=reads, sensors=round(states))
        plain = await plant.baseline("sensors")
        await plant.prepare("pysunspec2", reads=reads)
        reference = await plant.baseline("pysunspec2")
    first, second = plant.cpu(before, idle), plant.cpu(after, idle)
    # A disturbance only ever adds CPU time, and must not flatter the integration.
    bare = min(first, second)
    cpu = plant.cpu(hub, idle)
    due = len(plant.servers) * WINDOW // INTERVAL
    crowds = _crowds(times)
    work = f"100 inverters at {INTERVAL} s"
    return [
        Line(
            work,
            "at least 99 % of due polls",
            f"{100 * len(times) / due:.1f} % ({len(times)} of {due}); longest pause "
            f"between any two: {ms(max(b - a for a, b in pairwise(times)), 0)}",
            "",
            len(times) >= 0.99 * due,
        ),
        Line(
            work,
            "CPU a poll within 1.3 times the bare loop",
            f"{ms(cpu, 2)} with {states:.1f} state changes: {cpu / bare:.2f} times the "
            f"bare loop; {100 * hub.rate:.1f} % of a core, idle {100 * idle.rate:.1f} %",
            f"bare loop: {ms(first, 2)} before, {ms(second, 2)} after; "
            f"starting at the integration's {LIKE_THE_INTEGRATION} places: "
            f"{ms(plant.cpu(grouped, idle), 2)}; "
            f"{round(states)} plain sensor entities: {ms(plant.cpu(plain, idle), 2)}; "
            f"pysunspec2: {ms(plant.cpu(reference, idle), 2)}",
            cpu <= 1.3 * bare,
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


def _crowds(times: list[float]) -> list[int]:
    """Return each interval's largest crowd; a stall of either process makes one too."""
    crowds: dict[float, int] = {}
    for index, at in enumerate(times):
        beat = (at - times[0]) // INTERVAL
        crowd = bisect_left(times, at + CROWD) - index
        crowds[beat] = max(crowds.get(beat, 0), crowd)
    return list(crowds.values())
