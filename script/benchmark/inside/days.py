"""Let hours pass in minutes: the clocks jump, and all that falls due really runs."""

import asyncio
from datetime import UTC, datetime, timedelta
import json
from pathlib import Path
import time
from typing import Any

import time_machine

from homeassistant.core import HomeAssistant
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util

# The names of the tasks that talk to a device, by their ends.
BUSY = ("poll", "controls", "control", "export limit step")


class Days:
    """Move the wall clock and the event loop's clock together."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Prepare; the clocks are still true."""
        self._hass = hass
        self._offset = 0.0
        self._due = 0.0
        self._traveller: Any = None

    async def take_clocks(self) -> None:
        """Go to the next midnight, and take over the clocks."""
        midnight = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
        self._traveller = time_machine.travel(midnight + timedelta(days=1)).start()
        self._hass.loop.time = lambda: time.monotonic() + self._offset
        self._due = self._hass.loop.time()

    async def skip(self, seconds: float) -> None:
        """Move on to so long after the last skip, and wait for what that starts."""
        self._due += seconds
        if (jump := self._due - self._hass.loop.time()) > 0:
            self._offset += jump
            self._traveller.shift(jump)
        while True:
            for _ in range(3):
                await asyncio.sleep(0)
            busy = [t for t in asyncio.all_tasks() if t.get_name().endswith(BUSY)]
            if not busy:
                return
            await asyncio.wait(busy)

    async def compile_statistics(self) -> None:
        """Have the recorder compile the last five minutes, as its timer would."""
        from homeassistant.components.recorder import get_instance, tasks  # noqa: PLC0415

        now = dt_util.utcnow() - timedelta(minutes=5)
        start = now.replace(minute=now.minute // 5 * 5, second=0, microsecond=0)
        recorder = get_instance(self._hass)
        recorder.queue_task(tasks.StatisticsTask(start, False))
        await recorder.async_block_till_done()

    async def automate(self, blueprint: str, inputs: dict[str, Any]) -> None:
        """Make an automation from a blueprint, as its editor would."""
        automation = {"use_blueprint": {"path": blueprint, "input": inputs}}
        path = self._hass.config.path("configuration.yaml")
        await self._hass.async_add_executor_job(_add_automation, path, automation)
        await async_setup_component(self._hass, "automation", {})
        await self._hass.services.async_call("automation", "reload", blocking=True)
        if not self._hass.states.async_all("automation"):
            raise RuntimeError("The blueprint made no automation")


def _add_automation(path: str, automation: dict[str, Any]) -> None:
    file = Path(path)
    file.write_text(
        json.dumps(json.loads(file.read_text()) | {"automation": automation})
    )
