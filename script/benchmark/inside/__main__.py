"""Bootstrap Home Assistant in the current folder, and obey the benchmark."""

import asyncio
import json
from pathlib import Path
import socket
import sys

from homeassistant import bootstrap, core, runner

from .baselines import Baselines
from .days import Days
from .hub import Hub
from .stalls import Stalls


async def main(channel: socket.socket) -> None:
    """Answer commands until the channel closes."""
    config = runner.RuntimeConfig(config_dir=str(Path.cwd()), skip_pip=True)
    setup = asyncio.create_task(bootstrap.async_setup_hass(config))
    # The hub must be listening before any entry is set up, to time a restart.
    while (hass := core.async_get_hass_or_none()) is None and not setup.done():  # noqa: ASYNC110
        await asyncio.sleep(0)
    assert hass is not None
    parts = Hub(hass), Baselines(hass), Days(hass), Stalls()
    if await setup is not hass or hass.config.recovery_mode:
        raise RuntimeError("Home Assistant did not start")
    await hass.async_start()
    reader, writer = await asyncio.open_connection(sock=channel)
    try:
        async for line in reader:
            name, arguments = json.loads(line)
            command = next(getattr(p, name) for p in parts if hasattr(p, name))
            writer.write(json.dumps(await command(**arguments)).encode() + b"\n")
    finally:
        await hass.async_stop()


if __name__ == "__main__":
    runner.set_open_file_descriptor_limit()
    channel = socket.socket(fileno=int(sys.argv[1]))
    asyncio.run(main(channel), loop_factory=runner.create_event_loop)
