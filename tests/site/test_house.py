"""The house's load and the energy totals, as arithmetic."""

import math
import random

import pytest

from custom_components.sunspec_hub.site.house import HouseLoad, Power
from custom_components.sunspec_hub.site.tally import Tally


def follow(sun, load, seconds, *, inverter, meter):
    """Return the load shown at each second. A device is its interval, phase and lateness."""
    house, latest, shown = HouseLoad(), {}, []
    devices = {"sun": (sun, *inverter), "grid": (lambda t: load(t) - sun(t), *meter)}
    for now in range(seconds):
        for name, (truth, interval, phase, late) in devices.items():
            if now % interval == phase:
                latest[name] = Power(truth(now - late), now, lag=3)
                house.update(latest if len(latest) == 2 else None)
        shown.append(house.watts)
    return shown


PACES = [
    ((10, 0, 0), (10, 5, 0)),
    ((10, 3, 2), (10, 3, 0)),
    ((10, 0, 0), (1, 0, 3)),
    ((1, 0, 0), (30, 7, 2)),
    ((60, 20, 1), (5, 0, 0)),
]


@pytest.mark.parametrize(("inverter", "meter"), PACES)
def test_clouds_do_not_move_a_steady_load(inverter, meter):
    dice = random.Random(1)
    for offset in range(60):
        levels = [5000, 5000] + [dice.choice((0, 900, 5000, 8000)) for _ in range(5)]

        def sun(t, levels=levels, offset=offset):
            return levels[max(t + offset, 0) // 130]

        shown = follow(sun, lambda t: 600, 800, inverter=inverter, meter=meter)
        assert set(shown[60:]) == {600}


@pytest.mark.parametrize(("inverter", "meter"), PACES)
def test_a_load_shows_within_three_of_the_slower_intervals(inverter, meter):
    slower = max(inverter[0], meter[0])
    for start in range(200, 260, 7):
        shown = follow(
            lambda t, start=start: 4000 if t < start else 1000,
            lambda t, start=start: 600 if t < start else 2600,
            500,
            inverter=inverter,
            meter=meter,
        )
        assert shown[60:] == sorted(shown[60:])
        assert set(shown[start + 3 * slower :]) == {2600}


def test_it_is_never_negative_and_waits_for_no_unit_that_sleeps():
    house, asleep = HouseLoad(), Power(0, 0, 1, holds_until=math.inf)
    for now, (grid, expected) in enumerate([(-900, 0), (400, 400), (-50, 0)], 1):
        house.update({"sun": asleep, "grid": Power(grid, now, 1)})
        assert house.watts == expected
    house.update(None)
    assert house.watts is None


def test_a_tally_books_steps_and_never_levels():
    tally, totals = Tally(), []
    for counters in (
        {"a": 1000},
        {"a": 1010, "b": 9_000_000},
        {"a": None, "b": 9_000_005},
        {"a": 1030, "b": 9_000_005},
        {"b": 9_000_006},
        {"a": 5000, "b": 3},
        {"a": 5001, "b": 4},
    ):
        tally.count({name: (value, 1) for name, value in counters.items()})
        totals.append(tally.total)
    assert totals == [0, 10, 15, 35, 36, 36, 38]


def test_a_tally_waits_while_a_late_counter_catches_up():
    tally, totals = Tally(), []
    for sun, export in ((0, 0), (100, 0), (100, 80), (150, 80), (200, 160), (300, 160)):
        tally.count({"sun": (sun, 1), "export": (export, -1)})
        totals.append(tally.total)
    assert totals == [0, 100, 100, 100, 100, 140]
