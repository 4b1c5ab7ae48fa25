"""Score the weak-input rule on real plants, as they are and with faults put in."""

import argparse
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby
from pathlib import Path
from statistics import median
import sys

from .replay import Replay
from .series import Reading, SeriesError, read_series

DAY = 86400
LEARNING_DAYS = 14
FILES = {
    "home": "home_power_2020_2022",
    "tilted": "foulum_tilted_power",
    "vertical": "foulum_vertical_power",
}
# The constants were tuned before these dates, and the docs report on the rest.
SPLIT = {"home": "2021", "tilted": "2024-07", "vertical": "2024-07"}
PLANTS = {
    "Alike": {
        "Roof, 3 modules": "home:inv1_a home:inv1_b home:inv2",
        "Roof, 2 modules": "home:inv1_b home:inv2",
        "Tilted rows, 4": " ".join(f"tilted:string{n}" for n in range(1, 5)),
        "Vertical rows, 4": " ".join(f"vertical:string{n}" for n in range(1, 5)),
    },
    "Unlike": {
        "1 tilted, 1 vertical": "tilted:string1 vertical:string1",
        "2 tilted, 1 vertical": "tilted:string2 tilted:string3 vertical:string2",
        "2 tilted, 2 vertical": "tilted:string1 tilted:string4"
        " vertical:string3 vertical:string4",
    },
}
# Faults begin at these local hours, and on each input, in turn.
HOURS = ("09", "10", "11", "12", "13")


@dataclass(frozen=True)
class Fault:
    """A loss that is put into one input."""

    left: Callable[[float], float]
    """The share of the power that is left, by the days since it began."""
    within: int
    """The days in which it must be found."""
    every: int
    """The days from one trial to the next."""


FAULTS = {
    "Open": Fault(lambda _: 0, within=14, every=4),
    "Sudden 30 %": Fault(lambda _: 0.7, within=14, every=4),
    "30 % over 8 weeks": Fault(lambda d: 1 - 0.3 * min(d / 56, 1), within=70, every=28),
}


@dataclass
class Score:
    """What the rule did on one plant, or on several."""

    false_alarms: int = 0
    input_days: int = 0
    hours: dict[str, list[float | None]] = field(default_factory=dict)
    """For each fault, the time until each trial was found; None for a miss."""

    def add(self, other: Score) -> None:
        """Count another plant in."""
        self.false_alarms += other.false_alarms
        self.input_days += other.input_days
        for name, hours in other.hours.items():
            self.hours.setdefault(name, []).extend(hours)

    def row(self, title: str) -> str:
        """Return a line of the table."""
        rate = self.false_alarms / self.input_days * 30.4
        cells = [title, f"{rate:.3f} ({self.false_alarms})"]
        for name in FAULTS:
            trials = self.hours.get(name, [])
            found = [hours for hours in trials if hours is not None]
            hours = median(found) if found else 0
            after = f"{hours:.1f} h" if hours < 100 else f"{hours / 24:.0f} days"
            cells.append(f"{len(found)} of {len(trials)}" + f", {after}" * bool(found))
        return f"| {' | '.join(cells)} |"


def score(readings: list[Reading]) -> Score:
    """Replay a plant: each alarm is a false one, and each fault runs on a copy."""
    names = sorted({name for reading in readings for name in reading.levels})
    result, replay = Score(), Replay()
    days = groupby(enumerate(readings), lambda item: item[1].time[:10])
    for number, (_, day) in enumerate(days, -LEARNING_DAYS):
        due = [k for k, f in FAULTS.items() if number >= 0 and number % f.every == 0]
        result.input_days += len(names) * (number >= 0)
        for index, reading in day:
            while due and reading.time[11:13] >= HOURS[number % len(HOURS)]:
                fault = FAULTS[kind := due.pop()]
                name = names[number // fault.every % len(names)]
                ahead = _stretch(readings, index, fault.within)
                if ahead and not replay.weak.get(name):
                    found = _trial(replay.restarted(), ahead, name, fault)
                    result.hours.setdefault(kind, []).append(found)
            raised = sum(weak for _, weak in replay.feed(reading))
            result.false_alarms += raised * (number >= 0)
    return result


def _stretch(readings: list[Reading], start: int, days: int) -> list[Reading]:
    """Return the next days' readings; none if a gap takes over a tenth of the days."""
    end = readings[start].seconds + days * DAY
    ahead = readings[start : bisect_left(readings, end, key=lambda r: r.seconds)]
    return ahead if len({r.time[:10] for r in ahead}) >= 0.9 * days else []


def _trial(
    replay: Replay, readings: list[Reading], name: str, fault: Fault
) -> float | None:
    for time, seconds, levels in readings:
        age = seconds - readings[0].seconds
        faulty = dict(levels)
        if name in faulty:
            faulty[name] *= fault.left(age / DAY)
        if (name, True) in replay.feed(Reading(time, seconds, faulty)):
            return age / 3600
    return None


@cache
def _series(folder: Path, source: str, *, tuning: bool) -> dict[float, Reading]:
    try:
        readings = read_series(path := folder / f"{FILES[source]}.csv.gz")
    except SeriesError as err:
        sys.exit(f"{path}: {err}")
    return {r.seconds: r for r in readings if (r.time < SPLIT[source]) == tuning}


def plant(folder: Path, inputs: str, *, tuning: bool) -> Iterator[Reading]:
    """Yield some columns of the series as one inverter, at the times that all have."""
    columns = {name: name.split(":") for name in inputs.split()}
    series = {s: _series(folder, s, tuning=tuning) for s, _ in columns.values()}
    for seconds, reading in next(iter(series.values())).items():
        if all(seconds in rows for rows in series.values()):
            levels = {
                name: level
                for name, (source, column) in columns.items()
                if (level := series[source][seconds].levels.get(column)) is not None
            }
            yield Reading(reading.time, seconds, levels)


def main() -> None:
    """Print the table of docs/weak-inputs.md."""
    parser = argparse.ArgumentParser(prog="script/evaluate-inputs", description=__doc__)
    parser.add_argument("folder", metavar="FOLDER", type=Path, help="has the series")
    parser.add_argument("--tuning", action="store_true", help="use the tuning years")
    arguments = parser.parse_args()
    print(f"| Plant | False alarms | {' | '.join(FAULTS)} |")
    print("|---" * (2 + len(FAULTS)) + "|")
    for kind, plants in PLANTS.items():
        total = Score()
        for title, inputs in plants.items():
            readings = plant(arguments.folder, inputs, tuning=arguments.tuning)
            total.add(result := score(list(readings)))
            print(result.row(title), flush=True)
        print(total.row(f"**{kind}, together**"))


if __name__ == "__main__":
    main()
