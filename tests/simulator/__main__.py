"""Serve the simulated plant, or a capture, on loopback until Ctrl-C."""

import argparse
import asyncio
from contextlib import suppress
import sys

from . import Server, load_units
from .plant import Plant


async def serve(file, port):
    plant = Plant()
    units = load_units(file) if file else plant.units
    async with Server(units, port=port) as server:
        sys.stdout.write(f"Units {sorted(units)} on {server.host}:{server.port}\n")
        sys.stdout.flush()
        await plant.run()


parser = argparse.ArgumentParser("python -m tests.simulator", description=__doc__)
parser.add_argument("file", nargs="?", help="a capture or a diagnostics download")
parser.add_argument("--port", type=int, default=5020)
with suppress(KeyboardInterrupt):
    asyncio.run(serve(**vars(parser.parse_args())))
