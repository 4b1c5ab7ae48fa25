"""A pymodbus server on loopback or a serial port, with the faults that links have."""

import asyncio
from collections import deque
from contextlib import suppress
import time
from typing import NamedTuple

from pymodbus import FramerType
from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler
from pymodbus.simulator import SimData, SimDevice

from .device import SilenceError


class Request(NamedTuple):
    unit: int
    function: int
    address: int
    count: int
    at: float


class _Handler(ServerRequestHandler):
    """Hand each request to the server's one queue, as a real device has one."""

    def __init__(self, owner, simulator):
        super().__init__(owner, None, None, None)
        self.simulator = simulator
        self.opened_at = time.monotonic()

    def callback_connected(self):
        super().callback_connected()
        self.simulator.on_connection(self)

    def handle_later(self):
        if pdu := self.last_pdu:
            self.simulator.queue.put_nowait((self, pdu))


class Server:
    """Serve devices by unit id."""

    def __init__(self, units, *, host="127.0.0.1", port=0, rtu=False, serial_port=None):
        self.units = units
        self.host, self.port, self.rtu, self.serial_port = host, port, rtu, serial_port
        self.requests = deque(maxlen=100_000)
        self.connections = 0
        self.latency = 0
        self.latency_of = {}
        """By unit id, in place of `latency`."""
        self.delaying = False
        self.baudrate = None
        """If given, each exchange takes as long as its bytes would on such a line."""
        self.unknown_unit = None
        """None for silence, an exception code, or a device that answers on every id."""
        self.one_client = False
        self.needs_gap = 0
        self.needs_connect_wait = 0
        self.wrong_transaction = False
        self.mishaps = deque()
        """What befalls the next requests: "drop", "lose", "short", a delay, or None."""
        self.queue = asyncio.Queue()
        self._handlers = []
        self._answered_at = 0
        self._server = self._worker = None

    @property
    def open_connections(self):
        return sum(handler.transport is not None for handler in self._handlers)

    async def start(self):
        placeholder = SimDevice(0, SimData(0))
        if self.serial_port:
            server = ModbusSerialServer(
                placeholder, port=self.serial_port, baudrate=9600
            )
        else:
            framer = FramerType.RTU if self.rtu else FramerType.SOCKET
            server = ModbusTcpServer(
                placeholder, address=(self.host, self.port), framer=framer
            )
        server.callback_new_connection = lambda: _Handler(server, self)
        await server.serve_forever(background=True)
        if not self.serial_port:
            self.port = server.transport.sockets[0].getsockname()[1]
        self._server, self._worker = server, asyncio.create_task(self._work())
        return self

    async def stop(self):
        """Go off the network, as an inverter does at dusk."""
        if self._server:
            self._worker.cancel()
            with suppress(asyncio.CancelledError):
                await self._worker
            await self._server.shutdown()
            self._server = None
            await asyncio.sleep(0)

    async def __aenter__(self):
        return await self.start()

    async def __aexit__(self, *_):
        await self.stop()

    def drop_connections(self):
        for handler in self._handlers:
            if handler.transport:
                handler.transport.close()

    def on_connection(self, handler):
        self._handlers = [other for other in self._handlers if other.transport]
        if self.one_client and self._handlers:
            handler.transport.abort()
            return
        self.connections += 1
        self._handlers.append(handler)

    async def _work(self):
        while True:
            handler, pdu = await self.queue.get()
            with suppress(SilenceError):
                await self._answer(handler, pdu)

    async def _answer(self, handler, pdu):
        now, count = time.monotonic(), pdu.count or len(pdu.registers)
        self.requests.append(
            Request(pdu.dev_id, pdu.function_code, pdu.address, count, now)
        )
        mishap = self.mishaps.popleft() if self.mishaps else None
        if mishap == "drop" and handler.transport:
            handler.transport.close()
        if (
            mishap in ("drop", "lose")
            or now - self._answered_at < self.needs_gap
            or now - handler.opened_at < self.needs_connect_wait
        ):
            return
        if pdu.function_code in (6, 16):
            self._echo = pdu.registers
        response = await pdu.datastore_update(self, pdu.dev_id)
        if mishap == "short":
            response.registers = response.registers[:-1]
        delay = self.latency_of.get(pdu.dev_id, self.latency)
        delay += mishap if isinstance(mishap, float) else 0
        if self.baudrate:
            # Request and response frames, and 3.5 characters of silence after each.
            delay += (8 + 5 + 2 * len(response.registers) + 7) * 10 / self.baudrate
        if delay:
            self.delaying = True
            await asyncio.sleep(delay)
            self.delaying = False
        response.transaction_id = pdu.transaction_id + self.wrong_transaction
        response.dev_id = pdu.dev_id
        # A gateway passes a late answer to whoever is connected by then.
        receivers = [handler, *(self._handlers if self.rtu else ())]
        if receiver := next((h for h in receivers if h.transport), None):
            receiver.pdu_send(response)
        self._answered_at = time.monotonic()

    def _device(self, unit_id):
        if (device := self.units.get(unit_id, self.unknown_unit)) is None:
            raise SilenceError
        return device

    async def async_getValues(self, unit_id, function, address, count=1):  # noqa: N802
        if function == 6:
            return self._echo
        device = self._device(unit_id)
        return (
            ExcCodes(device)
            if isinstance(device, int)
            else device.read(function, address, count)
        )

    async def async_setValues(self, unit_id, function, address, values):  # noqa: N802
        device = self._device(unit_id)
        return (
            ExcCodes(device)
            if isinstance(device, int)
            else device.write(function, address, values)
        )
