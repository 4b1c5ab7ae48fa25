"""A unit on a faulty link, without Home Assistant and without waiting."""

from contextlib import suppress
from copy import copy, deepcopy
import time

from custom_components.sunspec_hub.sunspec import (
    Cache,
    Client,
    History,
    Intents,
    Link,
    MapSettings,
    Preferences,
    Unit,
)
from custom_components.sunspec_hub.sunspec.control import (
    queue,
    readout,
    session,
    transaction,
)
from custom_components.sunspec_hub.sunspec.control.target import Target
from custom_components.sunspec_hub.sunspec.modbus import client
from tests.control.test_control_vendors import MAY_BE_WRITTEN
from tests.simulator.vendor_controls import (
    KostalControls,
    SmaControls,
    SolarEdgeControls,
)

from .faults import READ_FAULTS, WRITE_FAULTS, FaultyLink, FaultyUnit, Killed

# From the vendors' tables, apart from the code: where a write may start.
VENDOR_REGISTERS = {
    SolarEdgeControls: {57348, 57349, 57354, 57355, 57357, 57358, 57360, 61441},
    SmaControls: {40236, 40793, 40795, 40797, 40799, 40801},
    KostalControls: {1034, 1038, 1040},
}


class Bench:
    """A unit on a faulty link, which can be set back to an earlier moment."""

    def __init__(self, units, monkeypatch):
        self.link, self.skipped = FaultyLink(units), 0
        self.device = units[min(units)]
        monkeypatch.setattr(queue, "MIN_GAP", 0)
        monkeypatch.setattr(client, "PATIENCE", 0)
        monkeypatch.setattr(session, "BUSY_WAITS", (0,))
        monkeypatch.setattr(transaction, "SETTLE_WAITS", (0, 0))
        monkeypatch.setattr(transaction, "SLOW_WAITS", (0, 0, 0))
        monkeypatch.setattr(readout, "Target", self._new_target)
        self._target = None
        start = time.time()
        monkeypatch.setattr(time, "time", lambda: start + self.skipped)

    def _new_target(self, chain, profile):
        """Lay the models out once; that is most of what a restart costs."""
        self._target = self._target or Target(chain, profile)
        target = copy(self._target)
        target.last_read = {}
        return target

    async def start(self):
        unit_id = max(self.link.units)

        async def neighbour(offset):
            return FaultyUnit(self.link, unit_id + offset)

        link = Client(await neighbour(0), Link(), neighbours=neighbour)
        self.unit = Unit(
            link,
            await Cache.discover(link, MapSettings()),
            History(),
            settings=MapSettings(),
            preferences=Preferences(),
            is_taken=lambda _: False,
        )
        for _ in range(3):
            await self.unit.poll(frozenset(self.unit.channels), thorough=True)
        self.controls = self.unit.controls(Intents(), 600)

    def save(self):
        devices = [
            (device, dict(device.registers), self._state(device.controls))
            for device in self.link.units.values()
        ]
        intents = self.controls.intents.as_dict()
        return devices, intents, self.unit.reader.limits, self.skipped

    def load(self, saved):
        devices, intents, self._limits, self.skipped = saved
        self.link.heal()
        for device, registers, state in devices:
            device.registers = dict(registers)
            vars(device.controls).update(deepcopy(state))
        self.heal()
        self.controls = self.unit.controls(Intents.from_dict(intents), 600)

    def heal(self):
        self.link.catch_up()
        self.link.heal()
        self.unit.reader.limits = self._limits

    async def each_failure(self, work, rng):
        """Go back to this moment for each way in which a request of the work can fail."""
        start = self.save()
        self.link.log.clear()
        await work(self.controls)
        requests, wrote = list(self.link.log), False
        for at, (function, *_) in enumerate(requests):
            wrote |= function != 3
            for fault in READ_FAULTS if function == 3 else WRITE_FAULTS:
                # Before the first write nothing is at stake, and one of the two will do.
                for lasts in (False, True) if wrote else [rng.random() < 0.5]:
                    self.load(start)
                    self.link.fail(fault, at, lasts=lasts)
                    yield f"{fault} at {at} of {requests}, lasts: {lasts}"

    async def each_kill(self, work):
        """End the process at each request of the work, and start anew from what is stored."""
        start = self.save()
        self.link.log.clear()
        await work(self.controls)
        requests = list(self.link.log)

        async def store():
            self._stored = self.controls.intents.as_dict()

        # The last one is after all requests, and before their outcome is stored.
        for at in range(len(requests) + 1):
            self.load(start)
            await store()
            self.controls.save_with(store)
            self.link.fail("killed", at, lasts=False)
            with suppress(Killed):
                await work(self.controls)
            devices, _, *rest = self.save()
            self.load((devices, self._stored, *rest))
            yield f"killed at {at} of {requests}"

    @property
    def problems(self):
        return [problem.key for problem in self.controls.upkeep.problems]

    def _state(self, controls):
        return deepcopy({n: v for n, v in vars(controls).items() if n != "device"})

    async def wait(self, seconds, step):
        for _ in range(int(seconds // step)):
            self.skipped += step
            await self.controls.upkeep.run()

    def check_writes(self):
        for function, unit_id, address, size in self.link.log:
            device = self.link.units.get(unit_id)
            if function != 3 and address not in VENDOR_REGISTERS.get(
                type(device.controls), ()
            ):
                assert set(range(address, address + size)) <= {
                    placed.address + offset
                    for placed in device.models
                    for offset in MAY_BE_WRITTEN.get(placed.id, ())
                }

    @property
    def registers(self):
        return {unit_id: dict(d.registers) for unit_id, d in self.link.units.items()}

    @property
    def lingers(self):
        """A Kostal lets go only when its timeout has passed."""
        return isinstance(self.device.controls, KostalControls)

    def is_unseen(self, registers):
        """Tell whether a write was dropped without a trace; only the output can show that."""
        if self.link.fault not in ("ignored", "exception 5 in vain"):
            return False
        for unit_id, address, words in self.link.hit:
            device = self.link.units[unit_id]
            hidden = {device.address(123, name) for name in device.controls.write_only}
            same = registers[unit_id].get(address) == words[0]
            if same or address in hidden or isinstance(device.controls, SmaControls):
                return True
        return False
