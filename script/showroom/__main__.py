"""Start a real Home Assistant with a simulated plant. Ctrl-C stops both."""

import argparse
import asyncio
from contextlib import suppress
from pathlib import Path
import signal
import sys

from tests.real.home import PASSWORD, USER, HomeError

from .scene import SPARE_UNIT, DemoError, open_demo


async def serve(file: Path | None, port: int) -> None:
    """Run until a signal comes, or Home Assistant is shut down."""
    task = asyncio.current_task()
    assert task is not None

    def stop() -> None:
        # A second Ctrl-C must not cut the clean-up short.
        if not task.cancelling():
            task.cancel()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, stop)
    print("Starting Home Assistant…", flush=True)
    async with open_demo(Path(sys.executable), file, port) as (home, server):
        units = ", ".join(str(unit_id) for unit_id in server.units)
        spare = f"  Try it     add the hybrid at that address, unit ID {SPARE_UNIT}"
        print(
            f"\n  Open       {home.url}",
            f"  Login      {USER}, password {PASSWORD}",
            f"  Simulator  {server.host}:{server.port}, unit IDs {units}",
            *([] if file else [spare]),
            f"  Log        {home.log}",
            "\nCtrl-C stops all of it, and nothing is kept.",
            sep="\n",
            flush=True,
        )
        await home.serve()


def main() -> None:
    """Read the arguments, and put a failure in plain words."""
    parser = argparse.ArgumentParser("script/demo", description=__doc__)
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="serve this diagnostics download or register capture instead",
    )
    parser.add_argument(
        "--port", type=int, default=8123, help="8123; any free one if it is taken"
    )
    arguments = parser.parse_args()
    if not 0 <= arguments.port <= 65535:
        parser.error("the port must be from 0 to 65535")
    try:
        with suppress(asyncio.CancelledError):
            asyncio.run(serve(arguments.file, arguments.port))
    except (DemoError, HomeError) as err:
        sys.exit(str(err))


main()
