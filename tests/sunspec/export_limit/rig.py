"""The export loop, wired to a simulated home."""

from custom_components.sunspec_hub.sunspec.export_limit.loop import ExportLoop
from custom_components.sunspec_hub.sunspec.export_limit.plant import (
    BatteryReading,
    InverterReading,
    PlantReading,
)
from tests.simulator.home import HybridPv


class Rig:
    def __init__(self, home, limit=0):
        self.home, self.limit = home, limit
        self.loop = ExportLoop(home.now)
        self.caps, self.readings, self.writes = {}, {}, 0

    def run(self, seconds):
        """Return the true export at each of these seconds."""
        home = self.home
        for _ in range(seconds):
            home.run()
            for id_, cap in self.loop.step(self.read(), self.limit, home.now).items():
                if cap != self.caps.get(id_):
                    self.caps[id_] = cap
                    self.writes += 1
                    home.inverters[int(id_)].command(cap, home.now)
        return [-grid for grid in home.grid[-seconds:]]

    def read(self):
        home, battery = self.home, self.home.battery
        for number, pv in enumerate(home.inverters):
            if home.now % pv.read_every == 0 or number not in self.readings:
                self.readings[number] = InverterReading(
                    id=str(number),
                    output=pv.output
                    * home.random.gauss(1, 0.002 * bool(home.meter.noise)),
                    at=home.now,
                    rating=pv.rating,
                    step=pv.rating * pv.percent_step / 100,
                    own_limit=pv.own_limit,
                )
        return PlantReading(
            grid=home.meter.value,
            grid_at=home.meter.at,
            inverters=tuple(self.readings.values()),
            others={"battery": -battery.charge} if battery else {},
            battery=self.battery(),
        )

    def battery(self):
        home, first = self.home, self.home.inverters[0]
        if isinstance(first, HybridPv):
            alone = len(home.inverters) == 1
            return BatteryReading(charge=first.charge, needs_export=not alone)
        battery = home.battery
        return battery and BatteryReading(
            charge=battery.charge, full=battery.level >= 100
        )
