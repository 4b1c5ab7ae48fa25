"""A link without a socket or a wait, on which any request can fail in any way."""

from modbus_connection.exceptions import (
    ModbusConnectionError,
    ModbusExceptionError,
    ModbusTimeoutError,
)

REFUSALS = {f"exception {code}": code for code in (1, 2, 3, 4, 6)}
READ_FAULTS = (*REFUSALS, "lost", "dropped")
WRITE_FAULTS = (
    *READ_FAULTS,
    *("answer lost", "applied with exception 4", "ignored"),
    *("slow", "slow with exception 5", "later than the call", "exception 5 in vain"),
)


class Killed(BaseException):
    """The process ends here, and runs none of its error handling."""


class FaultyLink:
    """Stands in for the connection to some simulated units."""

    def __init__(self, units):
        self.units = units
        self.log = []
        """Each request: function code, unit id, address and size."""
        self.heal()

    def heal(self):
        self.fault, self.at, self.lasts = None, 0, False
        self.hit = []
        """The writes that the fault met, as unit id, address and words."""
        self._waiting, self._reads_left = [], 0

    def fail(self, fault, at, *, lasts):
        self.log.clear()
        self.fault, self.at, self.lasts = fault, at, lasts

    def catch_up(self):
        """Carry out the writes that were accepted, in their order."""
        for unit_id, *write in self._waiting:
            self.units[unit_id].write(*write)
        self._waiting = []

    def _fault_of(self, *request):
        self.log.append(request)
        index = len(self.log) - 1
        fault = (
            self.fault if index == self.at or (self.lasts and index > self.at) else None
        )
        if fault in REFUSALS:
            raise _refusal(REFUSALS[fault])
        if fault == "killed":
            raise Killed
        if fault == "lost":
            raise ModbusTimeoutError
        if fault == "dropped":
            raise ModbusConnectionError
        return fault

    def read(self, unit_id, address, count):
        self._fault_of(3, unit_id, address, count)
        self._reads_left -= 1
        if self._reads_left < 0:
            self.catch_up()
        if unit_id not in self.units:
            raise _refusal(2)
        answer = self.units[unit_id].read(3, address, count)
        if not isinstance(answer, list):
            raise _refusal(answer)
        return answer

    def write(self, unit_id, function, address, words):
        fault = self._fault_of(function, unit_id, address, len(words))
        self.hit += [(unit_id, address, words)] if fault else []
        answer = None
        if fault in ("slow", "slow with exception 5", "later than the call"):
            self._waiting.append((unit_id, function, address, words))
            self._reads_left = 1000 if fault == "later than the call" else 2
        elif fault not in ("ignored", "exception 5 in vain"):
            self.catch_up()
            answer = self.units[unit_id].write(function, address, words)
        if fault == "answer lost":
            raise ModbusTimeoutError
        if fault and "exception" in fault:
            answer = 4 if "4" in fault else 5
        if answer:
            raise _refusal(answer)


class FaultyUnit:
    """As much of the library's unit as a client uses."""

    connected = True

    def __init__(self, link, unit_id):
        self._link, self._id = link, unit_id

    def on_connection_lost(self, _):
        return lambda: None

    async def disconnect(self):
        pass

    async def read_holding_registers(self, address, count):
        return self._link.read(self._id, address, count)

    async def write_register(self, address, word):
        self._link.write(self._id, 6, address, [word])

    async def write_registers(self, address, words):
        self._link.write(self._id, 16, address, words)


def _refusal(code):
    return ModbusExceptionError(int(code))
