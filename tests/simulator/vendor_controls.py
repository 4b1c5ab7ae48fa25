"""How hybrids take commands in their vendors' own registers, timeouts included."""

from collections import Counter
import struct
import time

from pymodbus.constants import ExcCodes

from .controls import Controls


class VendorControls(Controls):
    """Writes to the vendor's registers; the SunSpec models behave as usual."""

    WRITABLE = {}  # noqa: RUF012
    """The `struct` code of each register that can be written."""
    STORED = ()
    low_first = False

    def __init__(self, device):
        super().__init__(device)
        device.controls = self
        self.flash_writes = Counter()
        self.written_at = float("-inf")

    def put(self, address, value, code=None):
        data = struct.pack(f">{code or self.WRITABLE[address]}", value)
        words = struct.unpack(f">{len(data) // 2}H", data)
        self.device.registers.update(enumerate(self._ordered(words), address))

    def get(self, address):
        code = self.WRITABLE[address]
        span = range(address, address + struct.calcsize(code) // 2)
        return self._decode(code, [self.device.registers[a] for a in span])

    def _ordered(self, words):
        return words[::-1] if self.low_first else words

    def _decode(self, code, words):
        data = struct.pack(f">{len(words)}H", *self._ordered(words))
        return struct.unpack(f">{code}", data)[0]

    def write(self, function, address, words):
        if (code := self.WRITABLE.get(address)) is None:
            return super().write(function, address, words)
        if 2 * len(words) != struct.calcsize(code):
            return ExcCodes.ILLEGAL_ADDRESS
        value = self._decode(code, words)
        self.log.append((function, None, address, [value]))
        if self.refuses:
            return ExcCodes(self.refuses)
        if not self.ignores:
            self.run()
            self.flash_writes[address] += address in self.STORED
            self.take(address, value)
        return None

    def take(self, address, value):
        self.put(address, value)

    def window(self):
        """Return the least and the most battery power, positive on discharge."""
        raise NotImplementedError

    def battery(self, wanted):
        """Return the battery's power where self-consumption would want this much."""
        self.run()
        least, most = self.window()
        return min(max(wanted, least), most)


class SolarEdgeControls(VendorControls):
    """The command lapses to the default one; the limits stay behind."""

    MODE, AC_CHARGING, DEFAULT, TIMEOUT = 57348, 57349, 57354, 57355
    COMMAND, CHARGE, DISCHARGE, OUTPUT = 57357, 57358, 57360, 61441
    WRITABLE = {  # noqa: RUF012
        **dict.fromkeys((MODE, AC_CHARGING, DEFAULT, COMMAND, OUTPUT), "H"),
        TIMEOUT: "I",
        CHARGE: "f",
        DISCHARGE: "f",
    }
    STORED = (MODE, AC_CHARGING, DEFAULT)
    low_first = True

    def __init__(self, device):
        super().__init__(device)
        as_shipped = (2, 0, 0, 0xFFFF, 100, 3600, 5000, 5000)
        for address, value in zip(self.WRITABLE, as_shipped, strict=True):
            if address not in device.registers:
                self.put(address, value)

    def take(self, address, value):
        super().take(address, value)
        if address == self.COMMAND:
            self.written_at = time.time()

    def run(self):
        super().run()
        if 0 < self.written_at < time.time() - self.get(self.TIMEOUT):
            self.put(self.COMMAND, self.get(self.DEFAULT))
            self.written_at = 0

    def window(self):
        if self.get(self.MODE) != 4:
            return -5000, 5000
        command = self.get(self.COMMAND)
        charge, discharge = self.get(self.CHARGE), self.get(self.DISCHARGE)
        command = self.get(self.DEFAULT) if command == 0xFFFF else command
        return {0: (0, 0), 3: (-charge, -charge), 7: (-charge, discharge)}[command]


class SmaControls(VendorControls):
    """For the native unit: six write-only registers, which count only as a whole set."""

    WRITABLE = dict.fromkeys((40236, 40793, 40795, 40797, 40799), "I") | {40801: "i"}
    TIMEOUT = 300

    def __init__(self, device):
        super().__init__(device)
        self._partial, self._command = {}, None

    def take(self, address, value):
        self._partial = {} if address == 40236 else self._partial
        self._partial[address] = value
        if self._partial.keys() == self.WRITABLE.keys():
            self._command, self.written_at = dict(self._partial), time.time()

    def window(self):
        if time.time() - self.written_at > self.TIMEOUT:
            return -5000, 5000
        mode, least_in, most_in, least_out, most_out = (
            self._command[address] for address in list(self.WRITABLE)[:5]
        )
        return {
            2424: (-most_in, most_out),
            2289: (-most_in, -least_in),
            2290: (least_out, most_out),
        }[mode]


class KostalControls(VendorControls):
    """Any write keeps all earlier ones alive, and the setpoint cannot be cleared."""

    SETPOINT, CHARGE, DISCHARGE = 1034, 1038, 1040
    WRITABLE = dict.fromkeys((SETPOINT, CHARGE, DISCHARGE), "f")

    def __init__(self, device, timeout=60):
        super().__init__(device)
        self.timeout = timeout
        self._alive = {}
        if self.CHARGE not in device.registers:
            device.registers[1080] = 2
            for address, value in zip(self.WRITABLE, (0, 5000, 5000), strict=True):
                self.put(address, value)

    @property
    def low_first(self):
        return not self.device.registers[5]

    def take(self, address, value):
        super().take(address, value)
        self._alive[address], self.written_at = value, time.time()

    def run(self):
        super().run()
        if time.time() - self.written_at > self.timeout:
            self._alive = {}

    def window(self):
        least = -self._alive.get(self.CHARGE, 5000)
        most = self._alive.get(self.DISCHARGE, 5000)
        if self.SETPOINT in self._alive:
            least = most = min(max(self._alive[self.SETPOINT], least), most)
        return least, most


class EcuControls(Controls):
    """An APsystems ECU: function 16 only, and a flag that reads as a character."""

    def __init__(self, device):
        super().__init__(device)
        device.controls = self
        self.function_6, self.at_once, self.hung = "ignored", True, False
        # It is an ordinary model 123, whatever its header says.
        header = [device.registers[40184], device.registers[40185]]
        device.registers.update({40184: 123, 40185: 24})
        device.models = type(device)(device.registers).models
        device.registers.update(enumerate(header, 40184))
        self._flag = device.address(123, "WMaxLim_Ena")
        device.registers[self._flag] |= ord("0")

    def write(self, function, address, words):
        registers = self.device.registers
        registers[self._flag] &= 1
        self.hung |= address == self._flag and words == [1] == [registers[self._flag]]
        answer = super().write(function, address, words)
        registers[self._flag] |= ord("0")
        return answer
