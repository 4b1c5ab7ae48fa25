"""The simulated devices, whose values move as real ones do."""

from collections.abc import Iterator
from pathlib import Path
from random import Random
import time

from tests.simulator import Device, common, load_units, model, samples

CAPTURE = "kaco-blueplanet-8.6tl3.json"
# What a device takes to answer one request (seconds).
LATENCY = 0.02
# The standard deviation from one read to the next, as a share of the value.
NOISE = {
    **dict.fromkeys(("W", "VA", "VAr", "A", "AphA", "AphB", "AphC"), 0.01),
    **dict.fromkeys(("DCW", "DCA", "InDCW", "InDCA"), 0.01),
    **dict.fromkeys(("PhVphA", "PhVphB", "PhVphC", "DCV", "InDCV"), 0.002),
    "Hz": 0.0002,
    **dict.fromkeys(("TmpCab", "Tmp"), 0.0005),
}


class Plant:
    """Make devices, from the captures if there are any."""

    def __init__(self, captures: Path | None) -> None:
        """Refuse a folder that lacks the capture, rather than measure another device."""
        self._captures = captures
        self.description = f"the capture `{CAPTURE}`"
        if captures is None:
            self.description = f"simulated, with the chain of `{CAPTURE}` (SUNSPEC_CAPTURES is not set)"
        elif not (captures / CAPTURE).is_file():
            raise SystemExit(f"SUNSPEC_CAPTURES: there is no {captures / CAPTURE}")

    def inverter(self, number: int = 0) -> Device:
        """Return the 15-model inverter, with a serial of its own."""
        device = load_units(self._captures / CAPTURE)[1] if self._captures else _twin()
        device.set(1, SN=f"BENCH{number:04}")
        return _moving(device, number)

    def five_models(self) -> Device:
        """Return a small inverter: models 1, 103, 120, 123 and 160."""
        parts = samples.ac(), samples.ratings()[0], samples.immediate_controls()
        return _moving(Device.build(common(), *parts, samples.mppt()), 0)

    def combiner(self, strings: int) -> Device:
        """Return a combiner with this many strings."""
        return _moving(samples.combiner(strings, f"BENCH{strings:04}"), strings)

    def captures(self) -> Iterator[tuple[str, int, Device]]:
        """Give each capture's name, unit id and device; without any, the samples."""
        if self._captures is None:
            for make in (
                samples.inverter,
                samples.hybrid,
                samples.meter,
                samples.combiner,
            ):
                yield f"simulated {make.__name__}", 1, make()
            return
        for path in sorted(self._captures.glob("*.json")):
            for unit_id, device in load_units(path).items():
                yield path.stem, unit_id, device


def _twin() -> Device:
    """Build the capture's chain from the definitions."""
    modules = (samples.module(n, 2100, None, DCSt=None, DCEvt=None) for n in (1, 2))
    curves = {126: 226, 129: 60, 130: 60, 132: 64, 135: 60, 136: 60}
    return Device.build(
        common(),
        samples.ac(103, DCA_SF=-2, DCV_SF=-1, DCA=9.5, DCV=450),
        samples.ac(113, DCA=9.5, DCV=450),
        *samples.ratings(8600),
        model(122, PVConn=7, ECPConn=1),
        samples.immediate_controls(),
        *(model(model_id, length=length) for model_id, length in curves.items()),
        samples.mppt(*modules),
        model(64204, length=8),
    )


def _moving(device: Device, seed: int) -> Device:
    """Give each measurement new noise whenever it is read, and let energy add up."""
    random, started = Random(seed), time.monotonic()
    noisy, energy = [], []
    for placed in device.models:
        for name, (address, _, _) in placed.points.items():
            point = name.rpartition(":")[2]
            if point in NOISE and (usual := device.get(placed.id, name)):
                noisy.append((address, placed.id, name, usual, NOISE[point]))
            elif point == "WH":
                now = device.get(placed.id, name), device.get(placed.id, "W")
                energy.append((address, placed.id, *now))

    def move(start: int, count: int) -> None:
        for address, model_id, name, usual, noise in noisy:
            if start <= address < start + count:
                device.set(model_id, **{name: usual * random.gauss(1, noise)})
        for address, model_id, total, watts in energy:
            if start <= address < start + count:
                hours = (time.monotonic() - started) / 3600
                device.set(model_id, WH=total + watts * hours)

    device.before_read = move
    return device
