"""Serve devices, and read the simulator's record of requests."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager
import os
import tty
from typing import Any

from tests.simulator import Device, Server
from tests.simulator.server import Request

from .instance import Instance
from .plant import LATENCY

type Reads = tuple[tuple[int, int], ...]


def serve(device: Device, latency: float = LATENCY, **link: Any) -> Server:
    """Return a server with this device as unit 1."""
    server = Server({1: device}, **link)
    server.latency = latency
    return server


def between(server: Server, start: float, end: float) -> list[Request]:
    """Return the requests of a period; both processes read the same monotonic clock."""
    return [request for request in server.requests if start <= request.at < end]


def polls(server: Server, start: float, end: float, unit: int = 1) -> list[float]:
    """Return when an inverter's polls reached its MPPT model, which they read last."""
    address = server.units[unit].address(160, "0:DCW")
    return [
        request.at
        for request in between(server, start, end)
        if request.unit == unit and 0 <= address - request.address < request.count
    ]


async def fast_reads(ha: Instance, server: Server, entry: str) -> Reads:
    """Stop an entry's beat, and return the address and count of a fast poll's reads."""
    await ha("pause")
    # One of the polls may be a slow one, or check the identity.
    periods = [await ha("refresh", entry_id=entry) for _ in range(3)]
    plans = Counter(
        tuple((request.address, request.count) for request in between(server, *period))
        for period in reversed(periods)
    )
    return plans.most_common(1)[0][0]


@asynccontextmanager
async def null_modem() -> AsyncIterator[list[str]]:
    """Give the names of two serial ports that are wired to each other."""
    loop = asyncio.get_running_loop()
    (left, left_port), (right, right_port) = os.openpty(), os.openpty()

    def relay(source: int, sink: int) -> None:
        os.write(sink, os.read(source, 4096))

    with ExitStack() as stack:
        for end, port, other in ((left, left_port, right), (right, right_port, left)):
            stack.callback(os.close, end)
            stack.callback(os.close, port)
            tty.setraw(port)
            loop.add_reader(end, relay, end, other)
            stack.callback(loop.remove_reader, end)
        yield [os.ttyname(left_port), os.ttyname(right_port)]
