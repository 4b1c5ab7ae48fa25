"""Whether polls come when they are due."""

import asyncio
from itertools import pairwise
from statistics import linear_regression

from tests.simulator import Server

from ..instance import Bench
from ..plant import LATENCY
from ..report import Line, ms
from ..traffic import between, polls, serve
from ..usage import Usage, watch

BEAT = 0.5
# How far a gap may be from the interval and still count as even (seconds).
TOLERANCE = BEAT / 10
UNITS = 32
DEAD = 16
INTERVAL = 2
# Takes in the death, the quick retries, a patient one and one at the longest wait.
DEAD_SECONDS = 80


async def beat(bench: Bench) -> list[Line]:
    """Watch the shortest interval, then make polls overrun it for a while."""
    async with serve(bench.plant.inverter()) as server, bench.home_assistant() as ha:
        entry = (await ha.add(server))["entry"]
        await ha("options", entry_id=entry, fast_interval=BEAT)
        await asyncio.sleep(2 * BEAT)
        steady = await watch(ha, 15)
        server.latency = 0.6 * BEAT
        slow = await watch(ha, 3)
        server.latency = LATENCY
        after = await watch(ha, 2)
    # A poll's first request is the one that reads the inverter's power.
    power = server.units[1].address(103, "W")

    def starts(start: float, end: float) -> list[float]:
        found = between(server, start, end)
        return [r.at for r in found if 0 <= power - r.address < r.count]

    times = starts(steady.start, steady.end)
    gaps = [b - a for a, b in pairwise(times)]
    drift = linear_regression(range(len(times)), times).slope - BEAT
    late = [b - a for a, b in pairwise(starts(slow.start, after.end))]
    return [
        Line(
            "`fast_interval` 0.5 s",
            "evenly spaced, no drift or burst",
            f"{len(times)} polls, {ms(min(gaps), 0)} to {ms(max(gaps), 0)} apart, "
            f"drift {ms(drift, 3)} a poll; during and after polls that overrun: "
            f"{ms(min(late), 0)} to {ms(max(late), 0)} apart",
            "",
            all(abs(gap - BEAT) < TOLERANCE for gap in gaps)
            and abs(drift) * len(times) < TOLERANCE / 5
            and min(late) > BEAT - TOLERANCE,
        )
    ]


async def dead(bench: Bench) -> list[Line]:
    """Let one of the units behind a gateway fall silent."""
    units = {unit: bench.plant.inverter(unit) for unit in range(1, UNITS + 1)}
    async with Server(units) as server, bench.home_assistant() as ha:
        for unit in units:
            entry = (await ha.add(server, unit))["entry"]
            await ha("options", entry_id=entry, fast_interval=INTERVAL)
        server.latency = LATENCY
        await asyncio.sleep(INTERVAL)
        healthy = await watch(ha, 3 * INTERVAL)
        units[DEAD].silent = True
        silent = await watch(ha, DEAD_SECONDS)

    def losses(period: Usage) -> list[float]:
        due = round((period.end - period.start) / INTERVAL)
        others = units.keys() - {DEAD}
        made = (len(polls(server, period.start, period.end, u)) for u in others)
        return [1 - number / due for number in made]

    lost, usual = losses(silent), losses(healthy)
    mean = sum(lost) / len(lost)
    tries = sum(r.unit == DEAD for r in between(server, silent.start, silent.end))
    return [
        Line(
            f"{UNITS} units on one link at {INTERVAL} s, one dead",
            "the others lose under 10 % of their polls",
            f"{100 * mean:.1f} % lost (worst unit {100 * max(lost):.1f} %) in the "
            f"{DEAD_SECONDS} s after the death, with {tries} requests to the dead unit",
            f"all alive: {100 * max(sum(usual), 0) / len(usual):.1f} % lost",
            mean < 0.1,
        )
    ]
