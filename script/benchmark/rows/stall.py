"""The longest that anything keeps the event loop from other work."""

import asyncio
from contextlib import AsyncExitStack
import sys

from ..instance import Bench, Instance
from ..report import Line, ms
from ..traffic import serve
from ..usage import watch
from .fleet import Fleet

TARGET = 0.05
FIRST_SECONDS = 15
# One slow interval, so that every kind of poll is in it (seconds).
SETTLED_SECONDS = 60


async def stall(bench: Bench) -> list[Line]:
    """With the recorder on, add a combiner and 100 inverters, and let them poll."""
    config, phases = bench.configure(recorder=True), {}
    async with AsyncExitStack() as stack, bench.home_assistant(config) as ha:
        await ha("time_callbacks")
        plant = Fleet(bench, ha, stack)
        await plant.grow(1, weigh=False)
        phases["adding the first device"] = await _longest(ha)
        await ha.add(await stack.enter_async_context(serve(bench.plant.combiner(24))))
        phases["adding a 24-string combiner"] = await _longest(ha)
        await plant.grow(100, weigh=False)
        phases["adding 100 inverters"] = await _longest(ha)
        first = await watch(ha, FIRST_SECONDS)
        settled = await watch(ha, SETTLED_SECONDS)
        phases["polling them"] = await _longest(ha)
    return [
        Line(
            "The longest stall of the event loop, with the recorder",
            f"at most {ms(TARGET, 0)}",
            "; ".join(f"{name}: {ms(own, 0)}" for name, (own, _) in phases.items()),
            "Python's longest garbage collection: "
            + ms(max(collection for _, collection in phases.values()), 0),
            all(own <= TARGET for own, _ in phases.values()),
        ),
        Line(
            "100 inverters at 2 s, with the recorder",
            "",
            f"{100 * first.rate:.0f} % of a core in the first {FIRST_SECONDS} s, "
            f"then {100 * settled.rate:.0f} %",
        ),
    ]


async def _longest(ha: Instance) -> tuple[float, float]:
    """Return the longest callback and collection of a phase, and log the callbacks."""
    await asyncio.sleep(1)
    found = await ha("stalls")
    names = (f"{ms(took, 0)} {name}" for took, name in found["callbacks"])
    print("longest callbacks:", ", ".join(names), file=sys.stderr)
    return found["callbacks"][0][0], found["collection"]
