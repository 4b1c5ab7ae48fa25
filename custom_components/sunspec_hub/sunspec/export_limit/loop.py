"""From the plant's readings to a cap for each inverter."""

from .battery import OFFER, Appetite, Battery
from .inverter import Inverter
from .meter import PLAIN_CHANGE, Meter, MeterFault, Output, Range
from .plant import PlantReading
from .sharing import Claim, share

# Export is aimed this far under the limit, and left alone this far each side (watts).
MARGIN = 80.0
DEAD_BAND = 100.0
# An error under this may be noise, and has to last this many seconds.
PLAIN_ERROR = 250.0
PERSISTENCE = 3.0
# Caps that have held nothing back for this long are withdrawn (seconds).
RELEASE_AFTER = 300.0
# A battery steers the grid to zero, and would discharge against an aim of import.
_LEAST_AIM = {
    Appetite.NO_BATTERY: -MARGIN,
    Appetite.FULL: 0.0,
    Appetite.SATED: 0.0,
    Appetite.HUNGRY: OFFER,
}


class ExportLoop:
    """Hold export under a limit; call `step` about once a second."""

    def __init__(self, now: float) -> None:
        """Start with no inverter capped."""
        self._meter = Meter(now)
        self._battery = Battery()
        self._inverters: dict[str, Inverter] = {}
        self._error_sign = 0
        self._error_since = self._needed_at = now
        self._limit = 0.0
        self._outputs: dict[str, float] = {}
        self._unheard = 0.0
        """What keeps the plant's output level as devices come and go."""

    @property
    def fault(self) -> MeterFault | None:
        """Return why the inverters are held at the safe output."""
        return self._meter.fault

    def step(
        self, plant: PlantReading, limit: float, now: float
    ) -> dict[str, float | None]:
        """Return each inverter's cap in watts; None for no cap."""
        others = sum(plant.others.values())
        beside = others + self._level(plant)
        self._observe(plant, beside, now)
        if self._meter.fault:
            total = limit - max(others, 0)
            self._hold_safe(total, now, raised=limit > self._limit)
        elif (load := self._meter.load) and plant.grid is not None:
            spare = self._aim(limit, now) - beside
            self._steer(Range(load.least + spare, load.most + spare), now)
        self._limit = limit
        return {id_: inverter.cap for id_, inverter in self._inverters.items()}

    def _level(self, plant: PlantReading) -> float:
        """A device that falls silent may still produce; only the meter can tell."""
        before = self._outputs
        heard = {**plant.others} | {r.id: r.output for r in plant.inverters}
        self._outputs = heard
        self._unheard += sum(before[id_] for id_ in before.keys() - heard.keys())
        self._unheard -= sum(heard[id_] for id_ in heard.keys() - before.keys())
        return self._unheard

    def _observe(self, plant: PlantReading, beside: float, now: float) -> None:
        self._inverters = {
            reading.id: self._inverters.get(reading.id) or Inverter(reading)
            for reading in plant.inverters
        }
        read = least = most = beside
        for reading in plant.inverters:
            inverter = self._inverters[reading.id]
            inverter.observe(reading)
            read += reading.output
            least += min(reading.output, inverter.expected)
            most += max(reading.output, inverter.expected)
        charge = plant.battery.charge if plant.battery else 0
        output = Output(now, read, Range(least, most), charge)
        self._meter.observe(plant.grid, plant.grid_at, output)
        exporting = plant.grid is not None and plant.grid < -OFFER / 3
        self._battery.observe(plant.battery, now, exporting=exporting)

    def _aim(self, limit: float, now: float) -> float:
        """Return the export to aim for."""
        if self._meter.is_in_doubt(now) and self._is_cutting:
            return limit - MARGIN - 2 * PLAIN_CHANGE
        return max(limit - MARGIN, _LEAST_AIM[self._battery.appetite])

    @property
    def _is_cutting(self) -> bool:
        return any(inverter.is_held for inverter in self._inverters.values())

    def _steer(self, allowed: Range, now: float) -> None:
        """Bring the inverters' total into the range that the load allows."""
        inverters = list(self._inverters.values())
        expected = sum(inverter.expected for inverter in inverters)
        total = min(max(expected, allowed.least), allowed.most)
        error = total - expected
        lasts = self._lasts(error, now)
        waits = self._battery.is_taking_over(now, surplus=error < -DEAD_BAND)
        if lasts and error < 0 and not waits:
            shares = share(total, [inverter.claim_on_cut() for inverter in inverters])
            for inverter, output in zip(inverters, shares, strict=True):
                inverter.cut_to(output, now)
        elif lasts and error > 0:
            shares = share(total, [inverter.claim_on_rise() for inverter in inverters])
            for inverter, output in zip(inverters, shares, strict=True):
                inverter.raise_to(output, now)
        if self._is_cutting:
            self._needed_at = now
        elif now - self._needed_at > RELEASE_AFTER:
            for inverter in inverters:
                inverter.set_cap(inverter.reading.rating, now)

    def _lasts(self, error: float, now: float) -> bool:
        """Tell whether an error is large enough, or old enough, to be no noise."""
        sign = (error > DEAD_BAND) - (error < -DEAD_BAND)
        if sign != self._error_sign:
            self._error_sign, self._error_since = sign, now
        # A battery's offer is always small, and charging should not creep up.
        offered = sign > 0 and self._battery.appetite is Appetite.HUNGRY
        plain = offered or abs(error) > PLAIN_ERROR
        return bool(sign) and (plain or now - self._error_since >= PERSISTENCE)

    def _hold_safe(self, total: float, now: float, *, raised: bool) -> None:
        """Allow no more than the limit itself, which is safe at any load."""
        inverters = list(self._inverters.values())
        claims = [Claim(i.reading.rating, 0, i.ceiling) for i in inverters]
        for inverter, cap in zip(inverters, share(total, claims), strict=True):
            # Up only with the limit, so that another device's flicker causes no writes.
            if raised or inverter.cap is None or cap < inverter.cap - DEAD_BAND:
                inverter.set_cap(cap, now)
        self._needed_at = now
