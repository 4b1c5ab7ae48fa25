"""How time and memory grow with the work."""

from contextlib import AsyncExitStack
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from ..instance import Bench
from ..report import Line, ms
from ..traffic import serve

# What one unit of work may cost more at the larger size, as noise.
ALLOWANCE = 1.2
POLLS = 100_000
INVERTERS = 10
STEPS = 10
# What a step may add; a leak of one object a poll would be a hundred times as much.
FLAT_BLOCKS = POLLS // STEPS // 100
FLAT_BYTES = 2**17


class Cost(NamedTuple):
    """What one inverter, or one string, costs."""

    poll: float
    setup: float
    blocks: float


def compare(work: str, unit: str, small: Cost, large: Cost) -> Line:
    """Judge the costs at the larger size by those at the smaller."""

    def text(cost: Cost) -> str:
        return (
            f"CPU {ms(cost.poll, 3)} a poll and {ms(cost.setup)} to set up, "
            f"{cost.blocks:.0f} memory blocks"
        )

    return Line(
        work,
        "time and memory grow no faster than the work",
        f"{unit} of the larger: {text(large)}",
        f"of the smaller: {text(small)}",
        all(b <= ALLOWANCE * a for a, b in zip(small, large, strict=True)),
    )


async def strings(bench: Bench) -> list[Line]:
    """Add combiners of both sizes, and poll each back to back."""
    costs = {}
    async with AsyncExitStack() as stack, bench.home_assistant() as ha:
        # The first combiner pays for imports and definitions.
        for size in (4, 24, 240):
            server = serve(bench.plant.combiner(size), latency=0)
            await stack.enter_async_context(server)
            before = await ha("memory")
            added = await ha.add(server)
            await ha("pause")
            cpu = median(
                [
                    await ha("hurry", entry_ids=[added["entry"]], polls=10)
                    for _ in range(5)
                ]
            )
            blocks = (await ha("memory"))["blocks"] - before["blocks"]
            costs[size] = Cost(cpu / size, added["cpu"] / size, blocks / size)
    return [compare("24 against 240 strings", "a string", costs[24], costs[240])]


async def memory(bench: Bench) -> list[Line]:
    """Poll back to back, and look at the memory along the way."""
    async with AsyncExitStack() as stack, bench.home_assistant() as ha:
        entries = []
        # With several inverters the simulator and Home Assistant work side by side.
        for number in range(INVERTERS):
            server = serve(bench.plant.inverter(number), latency=0)
            await stack.enter_async_context(server)
            entries.append((await ha.add(server))["entry"])
        await ha("pause")
        await ha("hurry", entry_ids=entries, polls=500)
        marks = [await ha("memory")]
        for _ in range(STEPS):
            await ha("hurry", entry_ids=entries, polls=POLLS // STEPS // INVERTERS)
            marks.append(await ha("memory"))
    blocks, resident = ([m[key] for m in marks] for key in ("blocks", "resident"))
    # A leak shows in every step, and a cache that fills in one or two.
    steps = [b - a for a, b in pairwise(blocks)]
    return [
        Line(
            f"{POLLS:,} polls",
            "memory flat",
            f"resident {resident[0] / 2**20:.1f} to {resident[-1] / 2**20:.1f} MiB; "
            f"{blocks[0]:,} memory blocks, then for each {POLLS // STEPS:,} polls: "
            + ", ".join(f"{step:+}" for step in steps),
            "",
            median(steps) < FLAT_BLOCKS
            and median(b - a for a, b in pairwise(resident)) < FLAT_BYTES,
        )
    ]
