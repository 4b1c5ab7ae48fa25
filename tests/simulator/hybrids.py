"""Hybrid inverters whose battery and sun are in their vendor's own registers."""

from collections import Counter
import struct

from .device import Device, common, model

CAPACITY = 10_000
MOST_POWER = 5000
EFFICIENCY = 0.985
LARGEST_FLOAT = 3.4028234663852886e38
_SMA_VOID = {"i": -(2**31), "I": 2**32 - 1, "Q": 2**64 - 1}


def put(device, address, code, value, *, low_first=False):
    """Set a vendor's register; `code` is one of `struct`."""
    if isinstance(value, str):
        value = value.encode()
    elif code != "f":
        value = int(value)
    data = struct.pack(f">{code}", value)
    words = struct.unpack(f">{len(data) // 2}H", data)
    device.registers.update(enumerate(words[::-1] if low_first else words, address))


def _inverter():
    return model(103, W_SF=0, WH_SF=0, DCW_SF=0, W=0, WH=1, St=4, Evt1=0)


def _meter():
    return model(203, W_SF=0, TotWh_SF=0, W=0, TotWhImp=1, TotWhExp=1, Evt=0)


class Hybrid:
    """The flows of a home, and the energy that has truly passed, in Wh."""

    unit_id = 1
    # What the lifetime counters stand at when the simulation starts.
    EARLIER = 2_000_000

    def __init__(self, device):
        self.device = device
        self.units = {self.unit_id: device}
        self.truth = Counter()
        self.level = 50.0
        self.pv = self.battery = self.load = 0

    def flow(self, pv=0, battery=0, load=0):
        """Set the watts; the battery's are positive on discharge."""
        self.pv, self.battery, self.load = pv, battery, load
        self.publish()
        return self

    def run(self, seconds):
        """Let the present flows go on for a while."""
        for name, watts in {
            "solar": self.pv,
            "charged": -self.battery,
            "discharged": self.battery,
            "imported": self.grid,
            "exported": -self.grid,
            "output": self.ac,
            "load": self.load,
        }.items():
            self.truth[name] += max(watts, 0) * seconds / 3600
        self.level -= 100 * self.battery * seconds / 3600 / CAPACITY
        self.level = min(max(self.level, 0), 100)
        self.publish()

    @property
    def ac(self):
        dc = self.pv + self.battery
        return dc * EFFICIENCY if dc > 0 else dc

    @property
    def grid(self):
        return self.load - self.ac

    def lifetime(self, name):
        return self.EARLIER + int(self.truth[name])

    def by_direction(self, charging, discharging, idle):
        return charging if self.battery < 0 else discharging if self.battery else idle

    def publish(self):
        self.device.set(103, W=self.ac, WH=self.lifetime("output"))

    def publish_meter(self, sign):
        self.device.set(
            203,
            W=sign * self.grid,
            TotWhImp=self.lifetime("imported"),
            TotWhExp=self.lifetime("exported"),
        )


class SolarEdge(Hybrid):
    """Batteries share the power. An empty slot is "filler", "silent" or "refused"."""

    SLOTS = (0xE100, 0xE200, 0xE400)
    RATING = 0xF304

    def __init__(self, batteries=1, empty="filler", meters=("Export+Import",), more=()):
        specs = [common("SolarEdge ", "SE10K-RWS", "7E0001", length=65), _inverter()]
        for number, options in enumerate(meters):
            identity = {"Mn": "WattNode", "Md": "WND-3Y", "SN": f"M{number}"}
            specs += [model(1, length=65, Opt=options, **identity), _meter()]
        super().__init__(Device.build(*specs, *more))
        self.device.set(103, EvtVnd1=0)
        self.put(self.RATING, "f", 10_000)
        self.batteries = []
        self.state = None
        """If given, the state that every battery reports."""
        self.false_zeros = False
        """Whether the batteries' counters read 0, though they count on."""
        self._restarted = Counter()
        for slot in self.SLOTS:
            if empty == "silent":
                self.device.silent_at |= set(range(slot, slot + 154))
            elif empty == "filler":
                self._clear(slot)
                for offset in (66, 68, 70, 108, 112, 114, 126, 128, 130, 132):
                    self.put(slot + offset, "f", -LARGEST_FLOAT)
                self.put(slot + 64, "H", 15)
                self.put(slot + 134, "I", 7)
        for slot in self.SLOTS[:batteries]:
            self.install(slot)
        self.publish()

    def put(self, address, code, value):
        put(self.device, address, code, value, low_first=not code.endswith("s"))

    def _clear(self, slot):
        self.device.registers.update(dict.fromkeys(range(slot, slot + 154), 0))

    def install(self, slot, serial=None):
        self._clear(slot)
        self.device.silent_at -= set(range(slot, slot + 154))
        texts = ("Cellco", "Wall 10", "1.2", serial or f"B{slot:X}")
        for index, text in enumerate(texts):
            self.put(slot + 16 * index, "32s", text)
        for offset, value in {
            66: CAPACITY,
            68: MOST_POWER,
            70: MOST_POWER,
            108: 21.5,
            112: 800,
            126: CAPACITY,
            128: CAPACITY,
            130: 98,
        }.items():
            self.put(slot + offset, "f", value)
        self.batteries = sorted({*self.batteries, slot})
        self.publish()

    def restart_counters(self):
        """Start the batteries' counters from zero, as happens about daily."""
        self._restarted = self.truth.copy()
        self.publish()

    def publish(self):
        super().publish()
        # The inverter does not measure its DC power: it is W / 0.985 in both directions.
        self.device.set(103, DCW=self.ac / EFFICIENCY)
        if self.device.has(203):
            self.publish_meter(-1)
        counted, share = self.truth - self._restarted, 1 / (len(self.batteries) or 1)
        if self.false_zeros:
            counted.clear()
        state = self.by_direction(3, 4, 7) if self.state is None else self.state
        for slot in self.batteries:
            self.put(slot + 114, "f", self.battery * share / 800)
            self.put(slot + 116, "f", -self.battery * share)
            self.put(slot + 118, "Q", counted["discharged"] * share)
            self.put(slot + 122, "Q", counted["charged"] * share)
            self.put(slot + 132, "f", self.level)
            self.put(slot + 134, "I", state)


class Sma(Hybrid):
    """SunSpec on unit 126, and SMA's own registers on unit 3."""

    unit_id = 126
    SERIAL = 3_000_000_123
    PV_INVERTER, BATTERY_INVERTER, HYBRID = 8001, 8007, 8009

    def __init__(self, kind=HYBRID, *, meter=True, pv_counter=False):
        identity = common("SMA", "Solar Inverter", str(self.SERIAL))
        super().__init__(Device.build(identity, _inverter()))
        self.native = self.units[3] = Device()
        self.kind, self.meter, self.pv_counter = kind, meter, pv_counter
        self.put(30051, "I", kind)
        self.put(30057, "I", self.SERIAL)
        self.publish()

    def put(self, address, code, value):
        put(self.native, address, code, _SMA_VOID[code] if value is None else value)

    def publish(self):
        super().publish()
        battery = [
            (30843, "i", 1000 * self.battery / 400),
            (30845, "I", round(self.level)),
            (30849, "i", 215),
            (30851, "I", 40_000),
            (30955, "I", self.by_direction(2292, 2293, 2291)),
            (31393, "I", max(-self.battery, 0)),
            (31395, "I", max(self.battery, 0)),
            (31397, "Q", self.lifetime("charged")),
            (31401, "Q", self.lifetime("discharged")),
            (40187, "I", CAPACITY),
            (40189, "I", MOST_POWER),
            (40191, "I", MOST_POWER),
        ]
        meter = [
            (30581, "I", self.lifetime("imported")),
            (30583, "I", self.lifetime("exported")),
            (30865, "i", max(self.grid, 0)),
            (30867, "i", max(-self.grid, 0)),
        ]
        first = round(0.6 * self.pv)
        inputs = [
            (30773, "i", first),
            (30961, "i", self.pv - first),
            (30967, "i", None),
        ]
        for there, registers in (
            (self.kind != self.PV_INVERTER, battery),
            (self.meter, meter),
            # In the dark the inputs give no value.
            (self.pv, inputs),
        ):
            for address, code, value in registers:
                self.put(address, code, value if there else None)
        if self.pv_counter:
            self.put(35469, "I", self.pv)
            self.put(35471, "Q", self.lifetime("solar"))


class Kostal(Hybrid):
    """A Plenticore, whose owner can choose the word order of floats."""

    unit_id = 71

    def __init__(self, *, low_first=True, battery=True, more=()):
        identity = common("KOSTAL", "PLENTICORE plus", "K0001")
        super().__init__(Device.build(identity, _inverter(), _meter(), *more))
        self.device.registers.update(dict.fromkeys(range(1046, 1083), 0))
        self.device.registers.update(dict.fromkeys(range(106, 120), 0))
        self.low_first, self.has_battery = low_first, battery
        self.publish()

    def put(self, address, code, value):
        put(self.device, address, code, value, low_first=self.low_first)

    def publish(self):
        super().publish()
        self.publish_meter(1)
        from_grid = min(max(self.grid, 0), self.load)
        from_battery = min(max(self.battery, 0), self.load - from_grid)
        for address, code, value in (
            (5, "H", not self.low_first),
            (106, "f", from_battery),
            (108, "f", from_grid),
            (116, "f", self.load - from_grid - from_battery),
            (118, "f", self.lifetime("load")),
            (1056, "f", self.lifetime("solar")),
            (1066, "f", self.pv),
            (1082, "H", 3),
        ):
            self.put(address, code, value)
        for address, code, value in (
            (514, "H", round(self.level)),
            (582, "h", self.battery),
            (588, "H", 4),
            (1046, "f", self.lifetime("charged")),
            (1048, "f", self.lifetime("discharged")),
            (1068, "f", CAPACITY),
            (1076, "f", MOST_POWER),
            (1078, "f", MOST_POWER),
        ):
            self.put(address, code, value if self.has_battery else 0)


def ecu_r(panels=((33.5, 3.0), (34.0, 2.5))):
    """Return an APsystems micro-inverter, with each panel's volts and amperes."""
    device = Device.build(
        common("APsystems", "DS3", "703000000001"),
        model(101, W_SF=0, W=sum(v * a for v, a in panels), WH_SF=0, WH=500, St=4),
        model(111),
        model(123, WMaxLimPct_SF=-1, WMaxLimPct=100, WMaxLim_Ena=0, Conn=1),
    )
    device.registers.update({40184: 114, 40185: 48})
    device.registers.update(dict.fromkeys(range(40212, 40262), 0))
    for index, (volts, amperes) in enumerate(panels):
        for run, value in enumerate((volts, amperes, volts * amperes)):
            put(device, 40214 + 16 * run + 2 * index, "f", value)
    return device
