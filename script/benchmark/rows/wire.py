"""What a poll puts on the wire."""

from collections import defaultdict
from statistics import median

from tests.simulator import Device, Server

from ..instance import Bench, Instance
from ..plant import LATENCY
from ..report import Line, ms
from ..traffic import Reads, between, fast_reads, null_modem, serve

ROUNDS = 40
BAUDRATE = 9600
# A gateway's "no such unit", which spares the search for companions its timeouts.
NO_SUCH_UNIT = 0x0B


async def poll(bench: Bench) -> list[Line]:
    """Time fast polls, taking turns with the baselines."""
    times = defaultdict(list)
    async with serve(bench.plant.inverter()) as server, bench.home_assistant() as ha:
        entry = (await ha.add(server))["entry"]
        reads = await fast_reads(ha, server, entry)
        for way in ("bare", "pysunspec2"):
            await ha("prepare", way=way, ports=[server.port], reads=reads)
        for _ in range(ROUNDS):
            times["hub"].append(await ha("refresh", entry_id=entry))
            for way in ("bare", "pysunspec2"):
                times[way].append(await ha("once", way=way))
    hub, bare, reference = (
        median(end - start for start, end in times[way])
        for way in ("hub", "bare", "pysunspec2")
    )
    return [
        Line(
            "Fast poll, default entities",
            "2 requests, within 1.25 times their round trips",
            f"{len(reads)} requests, {ms(hub)}: {hub / bare:.2f} times the bare loop",
            f"bare loop: {ms(bare)}; pysunspec2: {ms(reference)}",
            len(reads) == 2 and hub <= 1.25 * bare,
        )
    ]


async def captures(bench: Bench) -> list[Line]:
    """Count the requests of every capture's fast poll."""
    names = defaultdict(list)
    async with bench.home_assistant() as ha:
        for name, unit_id, device in bench.plant.captures():
            names[len(await _plan(ha, device, unit_id))].append(name)
    return [
        Line(
            "Any capture's fast poll",
            "the fewest requests; the tests check that by brute force",
            "<br>".join(f"**{n}**: {', '.join(names[n])}" for n in sorted(names)),
        )
    ]


async def serial(bench: Bench) -> list[Line]:
    """Discover five models on a serial port, and compare the two kinds of plan."""
    device = bench.plant.five_models()
    async with (
        null_modem() as (near, far),
        serve(device, serial_port=far) as server,
        bench.home_assistant() as ha,
    ):
        server.baudrate = BAUDRATE
        start, end = await ha("scan", port=near)
        answers = {"device": near, "baudrate": BAUDRATE, "unit_id": 1}
        added = await ha("add", form="serial", answers=answers)
        own = [await fast_reads(ha, server, added["entry"])]
        await ha("remove", entry_id=added["entry"])
        fewest = [await _plan(ha, device, 1)]
        for _, unit_id, capture in bench.plant.captures():
            own.append(await _plan(ha, capture, unit_id, rtu=True))
            fewest.append(await _plan(ha, capture, unit_id))
    seconds = added["discovered"] - added["submitted"]
    requests = between(server, added["submitted"], added["discovered"])
    gains = [_line_time(b) - _line_time(a) for a, b in zip(own, fewest, strict=True)]
    return [
        Line(
            "Five models at 9600 baud",
            "discovery under 2 s",
            f"{len(requests)} requests, {seconds:.2f} s; first readings after "
            f"{added['shown'] - added['submitted']:.2f} s",
            f"pysunspec2's scan: {len(between(server, start, end))} requests, "
            f"{end - start:.2f} s",
            seconds < 2,
        ),
        Line(
            "Fast polls at 9600 baud",
            "planned for bytes on the line",
            f"five models: {_cost(own[:1])}; {len(own) - 1} other devices: "
            f"{_cost(own[1:])}; {sum(gain > 0 for gain in gains)} plans are quicker, "
            f"{sum(gain < 0 for gain in gains)} slower",
            f"fewest requests: {_cost(fewest[:1])}; {_cost(fewest[1:])}",
            min(gains) >= 0,
        ),
    ]


async def _plan(
    ha: Instance, device: Device, unit_id: int, *, rtu: bool = False
) -> Reads:
    """Add a device just long enough to see its fast poll."""
    base = min(device.registers)
    advanced = {} if base in (0, 40000, 50000) else {"base_address": base}
    async with Server({unit_id: device}, rtu=rtu) as server:
        server.unknown_unit = NO_SUCH_UNIT
        entry = (await ha.add(server, unit_id, **advanced))["entry"]
        reads = await fast_reads(ha, server, entry)
        await ha("remove", entry_id=entry)
    return reads


def _bytes(reads: Reads) -> int:
    """An RTU request is 8 bytes, and its answer 5 and the registers."""
    return sum(8 + 5 + 2 * count for _, count in reads)


def _line_time(reads: Reads) -> float:
    """Each of the two frames is followed by 3.5 characters of silence."""
    return (_bytes(reads) + 7 * len(reads)) * 10 / BAUDRATE + LATENCY * len(reads)


def _cost(plans: list[Reads]) -> str:
    reads = tuple(read for plan in plans for read in plan)
    return f"{_bytes(reads)} bytes in {len(reads)} requests"
