"""The site's export limit beside the blueprint, on the same simulated day."""

from dataclasses import dataclass
from pathlib import Path
from random import Random
import shutil
from statistics import median

from tests.simulator import Server
from tests.simulator.home import Home, Pv, WiredHome, clouds

from ..instance import Bench, Instance
from ..report import Line

# The four hours around noon, in seconds; the rest of a day has little to limit.
SECONDS = 4 * 3600
RATING, PEAK, BASE_LOAD = 8000, 7000, 500
LOADS = (800, 1500, 2000, 3000)
BAND = 250
# Settled means that grid power then stays in the band for this many seconds.
STAYS = 5
TARGETS = {"off": 5, "on": 10}
BLUEPRINT = "sunspec_hub/limit_grid_export.yaml"
BLUEPRINTS = Path(__file__).parents[3] / "blueprints"


@dataclass(frozen=True)
class Day:
    """What one way of limiting made of the day."""

    settling: dict[str, list[int]]
    exported: float
    sun_lost: float
    writes: int

    def __str__(self) -> str:
        """Return the figures."""
        times = (
            f"load {way}: {median(found):.0f} s, at worst {max(found)} s ({len(found)} steps)"
            for way, found in self.settling.items()
        )
        return (
            f"{'; '.join(times)}; {self.exported:.0f} Wh over the limit; "
            f"{self.sun_lost:.0f} Wh of sun lost; {self.writes} writes"
        )


async def export(bench: Bench) -> list[Line]:
    """Run the day with each."""
    site, blueprint = await _day(bench, True), await _day(bench, False)
    return [
        Line(
            "Zero export for four hours of clouds and loads",
            f"within {BAND} W in {TARGETS['off']} s after a load switches off, "
            f"and {TARGETS['on']} s after one switches on",
            str(site),
            f"the blueprint: {blueprint}",
            all(max(site.settling[way]) <= most for way, most in TARGETS.items()),
        )
    ]


def _loads() -> list[float]:
    """Return each second's load: an appliance now and then, for one to six minutes."""
    random, loads = Random(1), []
    while len(loads) <= SECONDS:
        for extra in (0, random.choice(LOADS)):
            loads += [BASE_LOAD + extra] * random.randint(60, 360)
    return loads


async def _day(bench: Bench, with_site: bool) -> Day:
    loads, sun = _loads(), clouds(PEAK, 1, SECONDS)
    wired = WiredHome(home := Home([Pv(RATING, sun)], load=loads.__getitem__))
    config = bench.configure()
    shutil.copytree(BLUEPRINTS, config / "blueprints")
    async with Server(wired.units) as server, bench.home_assistant(config) as ha:
        inverter, meter = [(await ha.add(server, unit))["entry"] for unit in (1, 100)]
        await ha("options", entry_id=inverter, allow_control=True)
        await ha("take_clocks")
        if with_site:
            site = await ha("add_site")
            await ha("call", action="set_export_limit", config_entry_id=site, watts=0)
        else:
            await _automate(ha, inverter, meter)
        for _ in range(SECONDS):
            wired.run()
            await ha("skip", seconds=1)
    grid = [0, *home.grid]
    settling: dict[str, list[int]] = {"off": [], "on": []}
    for at in range(60, SECONDS - 120):
        # A step counts where the sun can carry both loads for the minute after it.
        most = max(loads[at - 1 : at + 1]) + BAND
        if loads[at] != loads[at - 1] and min(map(sun, range(at - 10, at + 60))) > most:
            calm = (
                wait
                for wait in range(100)
                if max(map(abs, grid[at + wait :][:STAYS])) <= BAND
            )
            settling["on" if loads[at] > loads[at - 1] else "off"].append(
                next(calm, 100)
            )
    imported = (max(watts, 0) for watts in home.grid)
    return Day(
        settling,
        sum(max(-watts, 0) for watts in home.grid) / 3600,
        sum(map(min, home.cut, imported, strict=True)) / 3600,
        len(wired.units[1].controls.log),
    )


async def _automate(ha: Instance, inverter: str, meter: str) -> None:
    wanted = {
        "meter": (meter, "sensor", "meter_ActivePower"),
        "power": (inverter, "sensor", "inverter_ActivePower"),
        "limit_number": (inverter, "number", "inverter_PowerLimit"),
        "limit_switch": (inverter, "switch", "inverter_PowerLimit"),
    }
    inputs = {
        name: await ha("entity_id", entry_id=entry, domain=domain, key=key)
        for name, (entry, domain, key) in wanted.items()
    }
    await ha("automate", blueprint=BLUEPRINT, inputs=inputs | {"rating": RATING})
