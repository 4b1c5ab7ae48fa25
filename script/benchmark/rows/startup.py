"""From the form, and from the cache, to the first readings."""

from ..instance import Bench
from ..report import Line, ms
from ..traffic import between, serve


async def setup(bench: Bench) -> list[Line]:
    """Add the first inverter of a fresh Home Assistant."""
    async with serve(bench.plant.inverter()) as server, bench.home_assistant() as ha:
        added = await ha.add(server)
        await ha("pause")
        start, end = await ha("scan", port=server.port)
    seconds = added["shown"] - added["submitted"]
    requests = len(between(server, added["submitted"], added["shown"]))
    return [
        Line(
            "From the form to the first readings",
            "at most 24 requests, under 1 s",
            f"{requests} requests, {seconds:.2f} s",
            f"pysunspec2's scan: {len(between(server, start, end))} requests, "
            f"{end - start:.2f} s",
            requests <= 24 and seconds < 1,
        )
    ]


async def restart(bench: Bench) -> list[Line]:
    """Start a second process on the folder that the first has left."""
    config, device = bench.configure(), bench.plant.inverter()
    async with serve(device) as server:
        async with bench.home_assistant(config) as ha:
            added = await ha.add(server)
        server.requests.clear()
        async with bench.home_assistant(config) as ha:
            found = await ha("readings", entry_id=added["entry"])
    requests = between(server, 0, found["shown"])
    lead = requests[0].at - found["created"]
    headers = sum(
        any(0 <= placed.address + 1 - r.address < r.count for r in requests)
        for placed in device.models
    )
    marker = any(request.address < device.models[0].address for request in requests)
    return [
        Line(
            "Restart from the cache",
            "entities exist before any request; no chain walk",
            f"{found['entities']} entities exist {ms(abs(lead), 0)} "
            f"{'before' if lead > 0 else 'after'} the first request; readings after "
            f"{len(requests)} requests, which pass {headers} of {len(device.models)} "
            f"model headers and {'the' if marker else 'no'} marker",
            "",
            lead > 0
            and found["entities"] == added["entities"]
            and not marker
            and headers < len(device.models),
        )
    ]
