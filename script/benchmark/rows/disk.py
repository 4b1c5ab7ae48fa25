"""What a day writes to an SD card: the recorder's rows, and the integration's stores."""

from collections.abc import Callable
from contextlib import closing
import math
from pathlib import Path
from random import Random
import sqlite3

from tests.simulator import Device, Server, samples
from tests.simulator.plant import Plant

from ..instance import Bench
from ..report import Line

# The default poll interval (seconds).
STEP = 10
STRINGS = 24
TABLES = ("states", "statistics_short_term", "statistics")


class Combiner:
    """A combiner whose strings follow the sun, each with 1 % of noise."""

    def __init__(self) -> None:
        """Start at midnight."""
        self.device = samples.combiner(STRINGS)
        self._hour, self._energy, self._random = 0.0, 900_000.0, Random(0)
        self.advance(0)

    def advance(self, seconds: float) -> None:
        """Let time pass."""
        self._hour += seconds / 3600
        light = math.sin(math.pi * (self._hour - 6) / 14) * (6 < self._hour < 20)
        self._energy += 4800 * light * seconds / 3600
        volts, total = self._random.gauss(600, 1.2) * bool(light), 0.0
        for block in range(STRINGS):
            total += (amps := 8 * light * self._random.gauss(1, 0.01))
            values = {"InDCA": amps, "InDCV": volts, "InDCW": amps * volts}
            self.device.set(404, block, **values, InDCWh=self._energy + block)
        energy = STRINGS * self._energy
        self.device.set(404, DCA=total, DCV=volts, DCW=total * volts, DCWh=energy)


async def disk(bench: Bench) -> list[Line]:
    """Run a day of each."""
    home, combiner = Plant(hour=0), Combiner()
    units = {1: home.inverter, 2: home.meter}
    return [
        await _day(bench, "A hybrid, its meter and the site", units, home.advance),
        await _day(
            bench, "A 24-string combiner", {1: combiner.device}, combiner.advance
        ),
    ]


async def _day(
    bench: Bench, work: str, units: dict[int, Device], advance: Callable[[float], None]
) -> Line:
    config = bench.configure(recorder=True)
    stores, stored = _Stores(config), 0
    async with Server(units) as server, bench.home_assistant(config) as ha:
        for unit_id in units:
            await ha.add(server, unit_id)
        if len(units) > 1:
            await ha("add_site")
        await ha("take_clocks")
        await ha("compile_statistics")
        before, _ = _database(config), stores.written()
        for step in range(1, 86400 // STEP + 1):
            advance(STEP)
            await ha("skip", seconds=STEP)
            stored += stores.written()
            if step % (300 // STEP) == 0:
                await ha("compile_statistics")
        states, short, long, size = (
            b - a for a, b in zip(before, _database(config), strict=True)
        )
    return Line(
        f"{work}, for a day",
        "",
        f"recorder: {states:,} state rows and {short + long:,} statistics rows, "
        f"{size / 1e6:.1f} MB; our stores: {stored / 1e6:.2f} MB written",
    )


def _database(config: Path) -> list[int]:
    """Return each table's rows, then the bytes of the whole database."""
    queries = [f"SELECT count(*) FROM {table}" for table in TABLES]
    queries.append(
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    )
    with closing(sqlite3.connect(config / "home-assistant_v2.db")) as database:
        return [database.execute(query).fetchone()[0] for query in queries]


class _Stores:
    """Notice each writing of the integration's stores, which are replaced whole."""

    def __init__(self, config: Path) -> None:
        self._folder = config / ".storage"
        self._seen: dict[Path, int] = {}

    def written(self) -> int:
        """Return the bytes written since the last call."""
        total = 0
        for path in self._folder.glob("sunspec_hub.*"):
            stat = path.stat()
            total += stat.st_size * (self._seen.get(path) != stat.st_mtime_ns)
            self._seen[path] = stat.st_mtime_ns
        return total
