"""A house with a hybrid inverter, a meter and a combiner of its strings, in fair weather."""

import asyncio
from collections import Counter
import math
import time

from .device import Device, common
from .samples import (
    ac,
    grid,
    immediate_controls,
    module,
    mppt,
    ratings,
    storage,
    strings,
)

RATING = 10_000
ROOFS = {"Roof east": (4600, 11.5), "Roof west": (3800, 14.5)}
"""Peak watts, and the hour at which they come."""
BATTERY_WATTS, BATTERY_WH = 2000, 20_000
EFFICIENCY = 0.97
STRINGS, WEAK_STRING, WEAK_SHARE = 16, 11, 0.55
LIFETIME_WH = {
    "Roof east": 7_012_000,
    "Roof west": 5_734_000,
    "charged": 2_105_000,
    "discharged": 1_921_000,
    "inverter": 12_185_000,
    "imported": 3_457_000,
    "exported": 8_765_000,
}
STRING_WH = 900_000
HEATER_WATTS = 2000


def _wobble(hour, *periods):
    """Return a number from -1 to 1 that moves with these periods, in seconds."""
    return sum(math.sin(math.tau * hour * 3600 / p) for p in periods) / len(periods)


class Plant:
    """Three units whose counters add up the power that they show."""

    def __init__(self, hour=12.0):
        self.hour = hour
        """The plant's own clock, in hours since a midnight."""
        self.charge = 0.5 * BATTERY_WH
        self.power = {}
        """Watts by flow; none but the inverter's is ever negative."""
        self.energy = Counter(LIFETIME_WH)
        self.heater = self.ground_fault = False
        self._held_at = math.inf
        names = (*ROOFS, "StCha 3", "StDisCha 4")
        self.inverter = Device.build(
            common("Acme", "Hybrid 10", "H2002"),
            ac(),
            *ratings(RATING),
            immediate_controls(),
            mppt(*(module(n, 0, 1, name) for n, name in enumerate(names, 1))),
            storage(WChaMax=BATTERY_WATTS),
        )
        self.meter = Device.build(common("Acme", "Meter 3", "M3003"), grid())
        self.combiner = Device.build(
            common("Acme", "Combiner 16", "C4004"), strings(STRINGS)
        )
        self.units = {1: self.inverter, 2: self.meter, 3: self.combiner}
        self.advance(0)

    async def run(self):
        """Follow the wall clock, with a sun that no longer sets."""
        self._held_at, last = self.hour, time.monotonic()
        while True:
            await asyncio.sleep(1)
            now = time.monotonic()
            self.advance(now - last)
            last = now

    def advance(self, seconds):
        """Count the energy of this time, and show the power that follows it."""
        hours = seconds / 3600
        self.hour += hours
        self.energy.update({k: max(w, 0) * hours for k, w in self.power.items()})
        gain = self.power.get("charged", 0) - self.power.get("discharged", 0)
        self.charge = min(max(self.charge + gain * hours, 0), BATTERY_WH)
        self.power = self._flows()
        self._show_inverter()
        self._show_meter()
        self._show_combiner()

    def _light(self, best_hour):
        """Return the share of its peak that a panel gives."""
        hour = min(self.hour, self._held_at) % 24
        height = max(math.sin(math.pi * (hour - 6) / 14), 0) if 6 < hour < 20 else 0
        facing = math.exp(-(((hour - best_hour) / 5) ** 2))
        clouds = 0.92 + 0.06 * _wobble(self.hour, 2300, 6100, 9700)
        return height * facing * (clouds + 0.02 * _wobble(self.hour, 47, 131))

    def _load(self):
        meals = sum(
            watts * math.exp(-(((self.hour % 24 - at) / 0.7) ** 2))
            for at, watts in ((7, 3200), (12.5, 1700), (19, 3900))
        )
        heater = HEATER_WATTS if self.heater else 0
        return meals + heater + 750 + 250 * _wobble(self.hour, 71, 3100, 7900)

    def _battery_window(self):
        """Return the least and the most that the battery may take, in watts."""
        in_force = self.inverter.controls.in_force
        mode = int(in_force("StorCtl_Mod") or 0)
        most = BATTERY_WATTS * (in_force("InWRte") / 100 if mode & 1 else 1)
        least = -BATTERY_WATTS * (in_force("OutWRte") / 100 if mode & 2 else 1)
        if self.charge >= BATTERY_WH:
            least, most = min(least, 0), min(most, 0)
        if self.charge <= BATTERY_WH * self.inverter.get(124, "MinRsvPct") / 100:
            least, most = max(least, 0), max(most, 0)
        return least, most

    def _flows(self):
        roofs = {name: peak * self._light(at) for name, (peak, at) in ROOFS.items()}
        sun, load = sum(roofs.values()), self._load()
        allowed = self.inverter.controls.output(RATING) / EFFICIENCY
        least, most = self._battery_window()
        taken = min(max(sun - min(load / EFFICIENCY, allowed), least), most)
        taken = max(taken, -allowed)
        harvested = min(sun, allowed + taken)
        output = (harvested - taken) * EFFICIENCY
        flows = {name: w * harvested / sun if sun else 0 for name, w in roofs.items()}
        shares = {n: 1 + math.sin(n**2) / 40 for n in range(1, STRINGS + 1)}
        shares[WEAK_STRING] = WEAK_SHARE
        flows |= {n: harvested * s / sum(shares.values()) for n, s in shares.items()}
        return flows | {
            "charged": max(taken, 0),
            "discharged": max(-taken, 0),
            "inverter": output,
            "imported": max(load - output, 0),
            "exported": max(output - load, 0),
        }

    def _line(self, watts):
        """Return what an inverter and a meter have in common, and the voltage."""
        volts = 230.5 + 1.5 * _wobble(self.hour, 89, 410)
        apparent = abs(watts) / 0.99
        values = {"W": watts, "VA": apparent, "A": apparent / volts}
        values["Hz"] = 50 + 0.03 * _wobble(self.hour, 37, 173)
        for phase, offset in zip("ABC", (0, 0.9, -0.6), strict=True):
            values[f"Aph{phase}"] = apparent / volts / 3
            values[f"PhVph{phase}"] = volts + offset
        return values, volts

    def _show_inverter(self):
        device, power = self.inverter, self.power
        watts, sun = power["inverter"], sum(power[name] for name in ROOFS)
        available = sum(peak * self._light(at) for peak, at in ROOFS.values())
        state = 5 if sun < available - 1 else 4
        device.set(103, **self._line(watts)[0], VAr=abs(watts) / 7, St=state)
        device.set(103, WH=self.energy["inverter"], DCW=watts / EFFICIENCY)
        device.set(103, TmpCab=30 + sun / 500, Evt1=int(self.ground_fault))
        for block, name in enumerate((*ROOFS, "charged", "discharged")):
            volts = 410 - 15 * block + 4 * _wobble(self.hour, 53 + block, 300)
            device.set(160, block, DCW=power[name], DCWH=self.energy[name], DCV=volts)
            device.set(160, block, DCA=power[name] / volts, DCSt=state)
        resting = 5 if self.charge >= BATTERY_WH else 6
        moving = 4 if power["charged"] else 3 if power["discharged"] else resting
        device.set(124, ChaState=100 * self.charge / BATTERY_WH, ChaSt=moving)

    def _show_meter(self):
        values, volts = self._line(self.power["imported"] - self.power["exported"])
        self.meter.set(203, **values, PhV=volts, PF=math.copysign(99, values["W"]))
        self.meter.set(
            203, TotWhImp=self.energy["imported"], TotWhExp=self.energy["exported"]
        )

    def _show_combiner(self):
        volts = 55 + 0.5 * _wobble(self.hour, 61, 340)
        numbers = range(1, STRINGS + 1)
        for block, number in enumerate(numbers):
            watts, energy = self.power[number], STRING_WH + self.energy[number]
            self.combiner.set(
                404, block, InDCA=watts / volts, InDCV=volts, InDCW=watts, InDCWh=energy
            )
        watts = sum(self.power[number] for number in numbers)
        energy = sum(STRING_WH + self.energy[number] for number in numbers)
        self.combiner.set(404, DCA=watts / volts, DCV=volts, DCW=watts, DCWh=energy)
