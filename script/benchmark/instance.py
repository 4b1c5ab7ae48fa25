"""Start a Home Assistant process, and give it commands."""

import asyncio
from collections.abc import AsyncIterator
import compileall
from contextlib import asynccontextmanager
import json
import os
from pathlib import Path
import shutil
import socket
import sys
from tempfile import mkdtemp
from typing import Any

from tests.simulator import Server

from .plant import Plant

# Home Assistant saves its registries when it stops (seconds).
STOP_LIMIT = 60


def is_isolated() -> bool:
    """Tell whether loopback is the only network interface."""
    return [name for _, name in socket.if_nameindex()] == ["lo"]


class Instance:
    """A running Home Assistant; the commands are the methods of the classes inside."""

    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        """Wrap the channel to the process."""
        self._reader, self._writer = reader, writer

    async def __call__(self, command: str, **arguments: Any) -> Any:
        """Run a command, and return its result."""
        self._writer.write(json.dumps([command, arguments]).encode() + b"\n")
        if not (line := await self._reader.readline()):
            raise RuntimeError(f"Home Assistant ended during {command}")
        return json.loads(line)

    async def add(self, server: Server, unit_id: int = 1, **advanced: Any) -> Any:
        """Add a unit of a server through the network form."""
        if server.rtu:
            advanced["framing"] = "rtu"
        answers = {"host": server.host, "port": server.port, "unit_id": unit_id}
        return await self(
            "add", form="network", answers=answers | {"advanced": advanced}
        )


class Bench:
    """What every row needs: devices, and fresh instances of Home Assistant."""

    def __init__(
        self, folder: Path, integration: Path, plant: Plant, *, recorder: bool
    ) -> None:
        """Copy the integration, so that all rows measure the same code."""
        self.plant = plant
        self._folder = folder
        self._recorder = recorder
        self._components = folder / "custom_components"
        shutil.copytree(integration, self._components / "sunspec_hub")
        compileall.compile_dir(self._components, quiet=1)

    def configure(self, *, recorder: bool = False) -> Path:
        """Return a new configuration folder."""
        config = Path(mkdtemp(dir=self._folder))
        (config / "custom_components").symlink_to(self._components)
        settings: dict[str, Any] = (
            {"recorder": {}} if recorder or self._recorder else {}
        )
        if not is_isolated():
            # An instance that has no owner yet must not be open to the network.
            with socket.create_server(("127.0.0.1", 0)) as spare:
                port = spare.getsockname()[1]
            settings["http"] = {"server_host": "127.0.0.1", "server_port": port}
        (config / "configuration.yaml").write_text(json.dumps(settings))
        return config

    @asynccontextmanager
    async def home_assistant(
        self, config: Path | None = None
    ) -> AsyncIterator[Instance]:
        """Run Home Assistant; it stops by itself when its channel closes."""
        config = config or self.configure()
        ours, theirs = socket.socketpair()
        with theirs, (log := config / "output.log").open("w") as output:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-m", "benchmark.inside", str(theirs.fileno())),
                cwd=config,
                # The checkout's own custom_components must not shadow the copy.
                env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])},
                pass_fds=[theirs.fileno()],
                stdout=output,
                stderr=output,
            )
        reader, writer = await asyncio.open_connection(sock=ours, limit=2**24)
        try:
            instance = Instance(reader, writer)
            await instance("usage")
            yield instance
        except Exception:
            print(log.read_text()[-4000:], file=sys.stderr)
            raise
        finally:
            writer.close()
            try:
                await asyncio.wait_for(process.wait(), STOP_LIMIT)
            except TimeoutError:
                process.kill()
                await process.wait()
