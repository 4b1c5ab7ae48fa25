"""Run the chosen rows, and print the table."""

import argparse
import asyncio
import logging
import os
from pathlib import Path
import sys
from tempfile import TemporaryDirectory
import time
import traceback

from .instance import Bench
from .plant import Plant
from .report import Line, conditions, table
from .rows import disk, export, fleet, growth, stall, startup, timing, wire

ROWS = {
    "setup": startup.setup,
    "poll": wire.poll,
    "captures": wire.captures,
    "serial": wire.serial,
    "restart": startup.restart,
    "beat": timing.beat,
    "fleet": fleet.fleet,
    "stall": stall.stall,
    "disk": disk.disk,
    "export": export.export,
    "dead": timing.dead,
    "strings": growth.strings,
    "memory": growth.memory,
}
# Several times what the longest row needs (seconds).
ROW_LIMIT = 900
INTEGRATION = Path(__file__).parents[2] / "custom_components/sunspec_hub"


def arguments() -> argparse.Namespace:
    """Read the command line."""
    parser = argparse.ArgumentParser(prog="script/bench", description=__doc__)
    parser.add_argument(
        "rows", nargs="*", choices=ROWS, metavar="ROW", help=", ".join(ROWS)
    )
    parser.add_argument("--recorder", action="store_true", help="run the recorder")
    parser.add_argument(
        "--integration", type=Path, default=INTEGRATION, help="measure another copy"
    )
    return parser.parse_args()


async def measure(bench: Bench, name: str) -> list[Line]:
    """Run one row; a failure must not cost the figures of the others."""
    started = time.monotonic()
    try:
        async with asyncio.timeout(ROW_LIMIT):
            lines = await ROWS[name](bench)
    except Exception as err:  # noqa: BLE001
        traceback.print_exc()
        lines = [Line(name, "", f"failed: {type(err).__name__}", failed=True)]
    print(f"{name}: {time.monotonic() - started:.0f} s", file=sys.stderr)
    return lines


def main() -> int:
    """Return 1 if a row could not be measured; a missed target is only a result."""
    args = arguments()
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    captures = os.environ.get("SUNSPEC_CAPTURES")
    plant = Plant(Path(captures) if captures else None)
    with TemporaryDirectory(prefix="sunspec-bench-") as folder:
        bench = Bench(Path(folder), args.integration, plant, recorder=args.recorder)
        lines = [
            line
            for name in args.rows or ROWS
            for line in asyncio.run(measure(bench, name))
        ]
    print(table(lines), conditions(plant, recorder=args.recorder), sep="\n\n")
    return int(any(line.failed for line in lines))


if __name__ == "__main__":
    sys.exit(main())
