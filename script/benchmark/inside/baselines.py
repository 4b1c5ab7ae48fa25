"""What the integration is compared with, run in the same Home Assistant."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from functools import partial
from itertools import count
import math
import time
from typing import Any

from modbus_connection import ModbusTcpParams, ModbusUnit
from sunspec2.modbus.client import (
    SunSpecModbusClientDeviceRTU,
    SunSpecModbusClientDeviceTCP,
)

from homeassistant.core import HomeAssistant
from homeassistant.util.async_ import create_eager_task

HOST = "127.0.0.1"
BARE_STATES = 5
ATTRIBUTES = {
    "state_class": "measurement",
    "unit_of_measurement": "W",
    "device_class": "power",
    "friendly_name": "Baseline power",
}

type Poll = Callable[[], Awaitable[None]]
type Write = Callable[[int], None]


class Baselines:
    """Poll devices without the integration."""

    def __init__(self, hass: HomeAssistant) -> None:
        """Prepare."""
        self._hass = hass
        self._polls: dict[str, list[Poll]] = {}
        self._held = AsyncExitStack()
        self._values = count()
        self._states: float = BARE_STATES
        self._running: list[asyncio.Task[None]] = []

    async def scan(self, port: int | str) -> tuple[float, float]:
        """Have pysunspec2 discover and read a device; return the start and end."""
        started = time.monotonic()
        device = await self._hass.async_add_executor_job(_scanned, port)
        ended = time.monotonic()
        await self._hass.async_add_executor_job(device.close)
        return started, ended

    async def prepare(
        self, way: str, ports: list[int], reads: list[list[int]], states: float = 0
    ) -> None:
        """Get ready to poll as "bare", as "sensors" or as "pysunspec2"."""
        polls = self._polls[way] = []
        self._states = states or BARE_STATES
        for port in ports:
            if way == "sensors":
                writes = await self._sensors(port, math.ceil(states))
            else:
                writes = [self._state(f"{way}_{port}_{n}") for n in range(BARE_STATES)]
            if way == "pysunspec2":
                device = await self._hass.async_add_executor_job(_scanned, port)
                await self._hass.async_add_executor_job(device.connect)
                polls.append(partial(self._poll_models, device, writes))
            else:
                polls.append(partial(self._poll, await self._unit(port), reads, writes))

    async def once(self, way: str) -> tuple[float, float]:
        """Poll the first device; return the start and end."""
        started = time.monotonic()
        await self._polls[way][0]()
        return started, time.monotonic()

    async def start(
        self, way: str, interval: float, seconds: float, phases: list[float]
    ) -> None:
        """Poll every device for so long, each at its own phase of the interval."""
        loop = self._hass.loop

        def tick(poll: Poll, due: float, left: int) -> None:
            if left > 1:
                loop.call_at(due + interval, tick, poll, due + interval, left - 1)
            self._running.append(create_eager_task(poll()))

        for poll, phase in zip(self._polls[way], phases, strict=True):
            first = phase + math.ceil((loop.time() - phase) / interval) * interval
            loop.call_at(first, tick, poll, first, math.ceil(seconds / interval))

    async def finish(self) -> None:
        """Wait for the polls to end, and raise if one failed."""
        await asyncio.gather(*self._running)
        self._running.clear()

    async def _poll(
        self, unit: ModbusUnit, reads: list[list[int]], writes: list[Write]
    ) -> None:
        for address, size in reads:
            await unit.read_holding_registers(address, size)
        self._write(writes)

    async def _poll_models(self, device: Any, writes: list[Write]) -> None:
        await self._hass.async_add_executor_job(_read_models, device)
        self._write(writes)

    def _write(self, writes: list[Write]) -> None:
        value = next(self._values)
        # Whole numbers of states that average out at the fraction.
        number = int((value + 1) * self._states) - int(value * self._states)
        for write in writes[:number]:
            write(value)

    def _state(self, name: str) -> Write:
        states, entity_id = self._hass.states, f"sensor.{name}"
        return lambda value: states.async_set(entity_id, str(value), ATTRIBUTES)

    # Importing core's components any earlier would hide their cost from a set-up.

    async def _unit(self, port: int) -> ModbusUnit:
        from homeassistant.components import modbus  # noqa: PLC0415

        params = ModbusTcpParams(host=HOST, port=port)
        hold = modbus.async_get_temporary_unit(self._hass, params, 1)
        return await self._held.enter_async_context(hold)

    async def _sensors(self, port: int, number: int) -> list[Write]:
        from .sensors import async_add_sensors  # noqa: PLC0415

        return await async_add_sensors(self._hass, f"plain_{port}", number)


def _scanned(port: int | str) -> Any:
    if isinstance(port, str):
        device = SunSpecModbusClientDeviceRTU(1, port, baudrate=9600, timeout=2)
    else:
        device = SunSpecModbusClientDeviceTCP(1, HOST, port)
    device.scan()
    return device


def _read_models(device: Any) -> None:
    for model_id in (103, 160):
        device.models[model_id][0].read()
