"""How a device takes writes: as the standard says, or as a vendor does."""

from dataclasses import dataclass
import time

from pymodbus.constants import ExcCodes

# By enable flag: the settings that it puts in force, and its revert timer.
FUNCTIONS = {
    (123, "WMaxLim_Ena"): (["WMaxLimPct"], "WMaxLimPct_RvrtTms"),
    (123, "OutPFSet_Ena"): (["OutPFSet"], "OutPFSet_RvrtTms"),
    (123, "VArPct_Ena"): (["VArWMaxPct", "VArMaxPct"], "VArPct_RvrtTms"),
    (124, "StorCtl_Mod"): (["InWRte", "OutWRte"], "InOutWRte_RvrtTms"),
    (704, "WMaxLimPctEna"): (["WMaxLimPct"], "WMaxLimPctRvrtTms"),
    (704, "WSetEna"): (["WSet", "WSetPct", "WSetMod"], "WSetRvrtTms"),
    (704, "PFWInjEna"): (["PFWInj:PF", "PFWInj:Ext"], "PFWInjRvrtTms"),
    (704, "VarSetEna"): (["VarSetPct", "VarSetMod"], "VarSetRvrtTms"),
}


@dataclass
class Active:
    settings: dict
    since: float


class Controls:
    """The writable side of a device."""

    def __init__(self, device):
        self.device = device
        self.active = {}
        self.log = []
        """Each write that arrived: function code, model, point name, words."""
        self.connected = True
        self.sunshine = None
        """The watts that the sun allows; if given, the inverter's W follows them."""
        self.ignores = False
        """KACO with write access off: acknowledged, and dropped."""
        self.refuses = None
        """Fronius with control off: an exception."""
        self.refuse_at = None
        """The place in `log` of one write that fails."""
        self.function_6 = self.function_16 = "works"
        """Or "ignored" (SMA, 6), or "refused" (Kostal, 16)."""
        self.write_only = set()
        """Points that take effect, and go on reading as before (SMA, FIMER)."""
        self.at_once = False
        """A value applies without its flag being written again (SMA, Kostal)."""
        self.keeps_timer = False
        """KACO: a revert time of 0 is dropped."""
        self.needs_restart = False
        """Some GEN24: a changed value counts only once the flag goes from 0 to 1."""
        self.answers = {}
        """By point: an exception that is given although the write is applied."""
        self.refuses_at = {}
        """By point: an exception that is given instead of taking the write."""
        self.ignores_at = set()
        self.highest = {"WMaxLimPct": 100, "MinRsvPct": 100}
        self._hidden = {}

    def write(self, function, address, words):
        found = [
            (placed.id, name, start, point)
            for placed in self.device.models
            for name, (start, point, _) in placed.points.items()
            if address <= start < address + len(words)
        ]
        self.log.append(
            (function, *(found[0][:2] if found else (None, address)), words)
        )
        way = self.function_6 if function == 6 else self.function_16
        if self.refuses or self.refuse_at == len(self.log) - 1:
            return ExcCodes(self.refuses or ExcCodes.DEVICE_FAILURE)
        if way == "refused" or not found:
            return ExcCodes.ILLEGAL_ADDRESS
        if code := self.refuses_at.get(first := found[0][1]):
            return ExcCodes(code)
        if self.ignores or way == "ignored" or first in self.ignores_at:
            return None
        self.run()
        for model_id, name, start, point in found:
            new = words[start - address :][: point["size"]]
            if point.get("access") == "RW" and not self._set(
                model_id, name, start, new
            ):
                return ExcCodes.ILLEGAL_VALUE
        return ExcCodes(self.answers[first]) if first in self.answers else None

    def _set(self, model_id, name, start, words):
        device = self.device
        before = {start + i: device.registers[start + i] for i in range(len(words))}
        implemented = device.get(model_id, name) is not None or name in self.write_only
        device.registers.update(enumerate(words, start))
        value = device.get(model_id, name)
        valid = value is not None and value <= self.highest.get(name, value)
        if name in ("InWRte", "OutWRte"):
            valid &= device.get(124, "InWRte") + device.get(124, "OutWRte") >= 0
        dropped = not implemented or (self.keeps_timer and "Rvrt" in name and not value)
        if not valid or dropped or name in self.write_only:
            device.registers.update(before)
        if valid and not dropped:
            if name in self.write_only:
                self._hidden[model_id, name] = value
            self._take_effect(model_id, name, value)
        return valid

    def _get(self, model_id, name):
        return self._hidden.get((model_id, name), self.device.get(model_id, name))

    def _take_effect(self, model_id, name, value):
        if name == "Conn":
            self.connected = bool(value)
        for (owner, flag), (settings, _) in FUNCTIONS.items():
            at_once = (self.at_once or owner == 704) and name in settings
            if owner == model_id and (name == flag or at_once):
                was = self.active.pop((owner, flag), None)
                if self._get(owner, flag):
                    values = {n: self._get(owner, n) for n in (*settings, flag)}
                    values = was.settings if was and self.needs_restart else values
                    self.active[owner, flag] = Active(values, time.time())

    def in_force(self, name):
        """Return the value of a setting that the device follows, if it follows one."""
        self.run()
        found = (a.settings[name] for a in self.active.values() if name in a.settings)
        return next(found, None)

    def run(self):
        """Let the revert timers run, and the output follow the limit."""
        device = self.device
        for (owner, flag), active in list(self.active.items()):
            timer = device.get(owner, FUNCTIONS[owner, flag][1])
            if timer and time.time() - active.since > timer:
                del self.active[owner, flag]
                self._hidden.pop((owner, flag), None)
                device.set(owner, **{flag: 0})
        if self.sunshine is not None:
            inverter = next(m for m in (101, 103, 113, 701) if device.has(m))
            device.set(inverter, W=self.output(self.sunshine))

    def output(self, available):
        """Return the watts that the controls let through."""
        device = self.device
        limits = [a.settings.get("WMaxLimPct") for a in self.active.values()]
        for percent in (limit for limit in limits if limit is not None):
            places = ((121, "WMax"), (120, "WRtg"), (702, "WMaxRtg"))
            rating = next(
                device.get(*place) for place in places if device.has(place[0])
            )
            available = min(available, rating * percent / 100)
        return available if self.connected else 0
