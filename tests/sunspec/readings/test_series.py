"""Three years of a real plant's counters, which are not part of the project."""

import csv
from datetime import datetime
import gzip

import pytest

from custom_components.sunspec_hub.sunspec.readings.counters import Counter
from custom_components.sunspec_hub.sunspec.readings.steps import Reading

# A 40 kW inverter, whose counters are 32 bits of 10 Wh.
STEP = 10
WRAP = 2**32 * STEP


@pytest.fixture
def series(captures):
    if not (folder := captures.parent / "series").is_dir():
        pytest.skip("There is no folder `series` beside the captures")

    def read(name, column):
        with gzip.open(folder / f"{name}.csv.gz", "rt") as file:
            return [
                (datetime.fromisoformat(row["time"]), round(float(row[column]) * 1000))
                for row in csv.DictReader(file)
                if row[column]
            ]

    return read


def total_of(rows, *, restarts=False):
    counter = Counter()
    for time, value in rows:
        reading = Reading(value, time.timestamp(), 40_000, STEP, WRAP, restarts)
        counter.feed(reading)
        if counter.hurry:
            counter.feed(reading)
    return counter.total


@pytest.mark.parametrize("column", ["total_yield", "cumulative", "mppt1", "mppt2"])
def test_lifetime_counters_are_booked_exactly(series, column):
    rows = series("foulum_vertical_energy", column)
    first, last = next(value for _, value in rows if value), rows[-1][1]
    assert total_of(rows) - first == (last - first) % WRAP


@pytest.mark.parametrize("column", ["tilted", "vertical"])
@pytest.mark.parametrize("declared", [False, True])
def test_daily_counters_add_up_to_each_days_highest_figure(series, column, declared):
    rows = series("foulum_daily_energy", column)
    days = {}
    for time, value in rows:
        days[time.date()] = max(days.get(time.date(), 0), value)
    made = sum(days.values())
    assert 0.99 * made <= total_of(rows, restarts=declared) <= made
