"""Start a real Home Assistant with a simulated plant. Ctrl-C stops both."""

import argparse
import asyncio
from contextlib import suppress
from pathlib import Path
import signal
import sys

from tests.real.home import PASSWORD, USER, HomeError

from .scene import DemoError, open_demo

ABOUT_THE_PLANT = (
    "  Plant      1 is a hybrid inverter, 2 its grid meter, 3 a string combiner",
    "  Play       Settings > Devices & services > Helpers has a water heater and a fault",
)
HOW_TO_ADD = "Settings > Devices & services > Add integration > SunSpec Hub"


async def serve(file: Path | None, port: int, *, empty: bool) -> None:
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
    python = Path(sys.executable)
    async with open_demo(python, file, port, empty=empty) as (home, server):
        units = ", ".join(str(unit_id) for unit_id in server.units)
        by_hand = HOW_TO_ADD if empty else "start script/demo --empty instead"
        print(
            f"\n  Open       {home.url}",
            f"  Login      {USER}, password {PASSWORD}",
            f"  Simulator  {server.host}:{server.port}, unit IDs {units}",
            *(() if file else ABOUT_THE_PLANT),
            f"  Yourself   to add the devices by hand: {by_hand}",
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
    parser.add_argument(
        "--empty", action="store_true", help="set nothing up, so that you can"
    )
    arguments = parser.parse_args()
    if not 0 <= arguments.port <= 65535:
        parser.error("the port must be from 0 to 65535")
    try:
        with suppress(asyncio.CancelledError):
            asyncio.run(serve(**vars(arguments)))
    except (DemoError, HomeError) as err:
        sys.exit(str(err))


main()
