"""The counter guard, a reading at a time."""

from dataclasses import asdict
import random

from hypothesis import given, settings, strategies as st
import pytest

from custom_components.sunspec_hub.sunspec.readings.counters import Counter
from custom_components.sunspec_hub.sunspec.readings.steps import Reading

RATED = 5000
WRAP = 2**32


class Meter:
    """A counter that is read once a minute, and at once again when it asks."""

    def __init__(self, **known):
        self.counter, self.now = Counter(), 0
        self.known = {"rated_power": RATED, "rollover": WRAP} | known

    def once(self, value):
        self.counter.feed(Reading(value, self.now, **self.known))
        return self.counter.total

    def poll(self, *values, minutes=1):
        totals = []
        for value in values:
            self.now += 60 * minutes
            self.once(value)
            totals.append(
                self.once(value) if self.counter.hurry else self.counter.total
            )
        return totals


def test_the_first_value_needs_a_second_reading():
    meter = Meter()
    assert [meter.once(v) for v in (9e9, 5000, 5000)] == [None, None, 5000]


@pytest.mark.parametrize("glitch", [0, None, -4, 12, 1_000_400, 900_000_000, 1.8e19])
def test_a_single_wrong_reading_is_held_back(glitch):
    meter = Meter()
    meter.poll(1_000_000)
    assert meter.once(glitch) == 1_000_000
    assert meter.poll(1_000_050, 1_000_100) == [1_000_050, 1_000_100]
    assert meter.counter.offset == 0


def test_lasting_zeros_are_no_new_level():
    assert Meter().poll(7000, *[0] * 9, 7100) == [7000] * 10 + [7100]


def test_whole_kilowatt_hours_pass_even_right_after_the_first_value():
    totals = Meter().poll(50_000, 51_000, *[51_000] * 15, 52_000)
    assert (totals[1], totals[-1]) == (51_000, 52_000)


def test_the_catch_up_after_days_offline_passes():
    meter = Meter()
    meter.poll(1_000_000)
    meter.poll(1_150_000, minutes=5 * 24 * 60)
    assert meter.poll(1_150_010) == [1_150_010]


def test_a_rollover_continues_the_total():
    assert Meter().poll(WRAP - 30, 20, 70) == [WRAP - 30, WRAP + 20, WRAP + 70]


def test_a_dip_is_held_however_long_it_lasts():
    meter = Meter()
    totals = meter.poll(1_000_000, *range(999_000, 1_000_101, 50))
    assert totals == [1_000_000] * 22 + [1_000_050, 1_000_100]
    assert meter.counter.offset == 0


@pytest.mark.parametrize(
    ("start", "level"),
    [
        (1_000_000, 10),
        (1_000_000, 890_000),
        (50_000_000, 49_800_000),
        (290_000, 1_311_000),
    ],
    ids=["reset", "over a tenth", "over a day", "jump"],
)
def test_a_new_level_is_followed_without_booking_the_jump(start, level):
    meter = Meter()
    totals = meter.poll(start, level, level + 50, level + 100, level + 150)
    assert totals == [start, start, start, start + 100, start + 150]
    assert meter.counter.offset == start - level


def test_readings_that_disagree_are_no_level():
    assert set(Meter().poll(1_000_000, 5e8, 7e8, 3e8, 9e8, 40, 5e8)) == {1_000_000}


@pytest.mark.parametrize("false_level", [40, 1_050_000, 3e9])
def test_the_earlier_offset_returns_with_the_earlier_track(false_level):
    meter = Meter()
    meter.poll(1_000_000, *[false_level] * 4)
    assert meter.poll(1_000_300, 1_000_350, 1_000_400)[-1] == 1_000_400
    assert meter.counter.offset == 0


def test_an_old_track_does_not_let_a_later_jump_through():
    meter = Meter()
    meter.poll(30_000_000, 10, 20, 30)
    meter.poll(5_000_010, minutes=365 * 24 * 60)
    meter.poll(5_000_010)
    assert set(meter.poll(*[40_000_000] * 4)) == {35_000_000}


def test_a_counter_that_starts_again_each_day_adds_up():
    meter = Meter()
    for _ in range(6):
        meter.poll(1, 1, 1, *range(1001, 9002, 1000), 9001, minutes=60)
    assert meter.counter.total == 6 * 9001


@pytest.mark.parametrize("declared", [False, True])
@pytest.mark.parametrize("zero", [0, None])
@pytest.mark.parametrize("start", [1200, 8_000_000], ids=["daily", "yearly"])
def test_the_first_figure_after_a_restart_is_energy(start, zero, declared):
    meter = Meter(restarts=declared)
    totals = meter.poll(start, start + 300, zero, zero, 600, 700, 800, 900)
    assert totals[-1] - start == 1200


@pytest.mark.parametrize(
    "wrong",
    [[0], [0] * 30, [600] * 6, [0, 600, 600, 600], [900, 910, 920, 930], [2400] * 6],
)
def test_a_restarting_counter_books_nothing_for_a_false_fall(wrong):
    meter = Meter(restarts=True)
    meter.poll(1200, 1500, *wrong, *range(1550, 2501, 50))
    assert (meter.counter.total, meter.counter.offset) == (2500, 0)


def test_a_restart_that_proves_false_is_paid_back():
    meter = Meter(restarts=True)
    assert meter.poll(9000, 300, 310, 320)[-1] == 9320
    assert meter.poll(9030, 9040, 9050, 9400) == [9320, 9320, 9320, 9400]


def test_a_restart_that_stands_still_is_booked_after_a_quarter_of_an_hour():
    assert Meter(restarts=True).poll(9000, *[300] * 16)[-2:] == [9000, 9300]


def test_the_first_figure_after_a_dark_day_may_be_the_higher():
    meter = Meter(restarts=True)
    meter.poll(40)
    meter.poll(*[0] * 12, minutes=60)
    assert meter.poll(90, 150, 200)[-1] == 240


@pytest.mark.parametrize("nothing", [0, None])
@pytest.mark.parametrize(("before", "after"), [(300, 380), (5000, 5000), (2000, 6000)])
def test_a_restarting_counter_that_was_only_away_is_not_booked_twice(
    nothing, before, after
):
    meter = Meter(restarts=True, rated_power=250_000)
    meter.poll(before)
    meter.poll(*[nothing] * 6, minutes=60)
    assert meter.poll(after, after + 50, after + 100, after + 150)[-1] == after + 150


def test_a_restart_while_nobody_looked_books_the_whole_new_day():
    meter = Meter(restarts=True)
    meter.poll(20_000)
    meter.poll(19_000, minutes=20 * 60)
    assert meter.poll(19_050, 19_100)[-1] == 39_100


@pytest.mark.parametrize("minutes", [60, 30 * 24 * 60], ids=["an hour", "a month"])
@pytest.mark.parametrize(
    "wrong",
    [
        lambda true: true // 10,
        lambda true: true * 10,
        lambda true: true // 1000,
        lambda true: true * 2 // 3,
        lambda true: true - 4_000_000,
        lambda true: 77,
    ],
    ids=["tenth", "tenfold", "kilo", "a phase missing", "shifted", "stuck"],
)
def test_a_counter_that_comes_back_has_lost_nothing(wrong, minutes):
    meter, true = Meter(), 10_000_000
    meter.poll(true)
    for gap, shown in (
        *[(1, wrong)] * 5,
        *[(minutes // 60, wrong)] * 55,
        *[(1, int)] * 4,
    ):
        true += 50 * gap
        assert meter.poll(shown(true), minutes=gap)[0] <= true
    assert (meter.counter.total, meter.counter.offset) == (true, 0)


def test_the_way_back_is_found_after_any_number_of_false_levels():
    meter = Meter()
    meter.poll(1_000_000)
    for level in range(30):
        meter.poll(*[200_000_000 + 7_000_000 * level] * 3)
    assert meter.poll(*[1_004_000] * 3)[-1] == 1_004_000


def test_a_tenfold_scale_that_the_power_bears_out_is_a_correction():
    meter = Meter(power=3000)
    meter.poll(1_000_000, *range(10_000_000, 10_010_001, 50))
    assert meter.counter.total == pytest.approx(1_010_000, abs=100)


def test_a_released_counter_finds_its_way_back():
    meter = Meter()
    stored = {"total": 900_020, "mark": 30, "moved_at": 0, "new_hardware": False}
    meter.counter = Counter.from_dict(stored | {"tracks": [[900_000, 900_000]]})
    assert meter.poll(900_100, 900_110, 900_120)[-1] == 900_120


@pytest.mark.parametrize("own_history", [1_000_500, 999_000, 77_000_000])
def test_known_new_hardware_is_a_new_level_at_once(own_history):
    meter = Meter()
    meter.poll(1_000_000)
    meter.counter.rebase()
    assert meter.poll(own_history, own_history + 60) == [1_000_000, 1_000_060]


EVENTS = st.one_of(
    st.tuples(st.just("run"), st.integers(1, 8)),
    st.tuples(st.just("blip"), st.integers(-2000, 2000) | st.integers(-WRAP, WRAP)),
    st.tuples(st.just("void"), st.integers(1, 6)),
    st.tuples(st.just("spike"), st.integers(1, 6)),
    st.tuples(st.just("dip"), st.integers(1, 6)),
    st.tuples(st.just("scaled"), st.sampled_from([0.001, 0.01, 0.1, 10, 100])),
    st.tuples(st.just("shifted"), st.integers(10**6, 10**9)),
    st.tuples(st.just("shifted"), st.integers(-(10**6), -2000)),
    st.tuples(st.just("outage"), st.integers(1, 5000)),
    st.tuples(st.sampled_from(["reset", "restart", "replace"]), st.just(0)),
)


class Plant:
    """True production, and a register that tells lies about it."""

    def __init__(self, start, rng):
        self.meter, self.rng, self.register = Meter(), rng, start
        self.truth = self.start = start
        self.forgiven, self.may_run_ahead = 0, False
        self.read(start)

    def produce(self, minutes=1):
        made = self.rng.randint(0, RATED * minutes // 60)
        # A register that wraps to exactly zero says that it has no value.
        made += (self.register + made) % WRAP == 0
        self.truth += made
        self.register = (self.register + made) % WRAP
        self.meter.now += 60 * minutes
        return made

    def read(self, value, again=None):
        before = self.meter.counter.total or 0
        self.meter.once(value)
        if self.meter.counter.hurry:
            self.meter.once(value if again is None else again)
        assert before <= self.meter.counter.total
        assert self.meter.counter.total <= self.truth or self.may_run_ahead

    def run(self, polls):
        for _ in range(polls):
            self.produce()
            self.read(self.register)

    def blip(self, error):
        self.produce()
        self.read((self.register + error) % WRAP, again=self.register)

    def void(self, polls):
        self._lie(polls, lambda: self.rng.choice([0, None]))

    def spike(self, polls):
        level = (self.register + self.rng.randint(10**8, 10**9)) % WRAP
        self._lie(polls, lambda: level)

    def dip(self, polls):
        depth = min(self.register // 20, 20_000)
        self._lie(polls, lambda: max(self.register - depth, 0))

    def scaled(self, factor):
        # What no longer fits its register is a spike.
        if 10**6 < self.register < WRAP / max(factor, 1) - 10**7:
            self._lie(self.rng.randint(1, 90), lambda: int(self.register * factor))

    def shifted(self, by):
        if 10**5 < self.register + by < WRAP - 10**7:
            self._lie(self.rng.randint(1, 90), lambda: self.register + by)

    def outage(self, minutes):
        self.produce(minutes)

    def reset(self, _):
        # From a figure this near the top, a reset could not be told from a rollover.
        if 20_000 < self.register < WRAP - 10**7:
            self._restart_at(1)

    def replace(self, _):
        self.meter.counter.rebase()
        self._restart_at(self.rng.randint(1, 10**9))

    def restart(self, _):
        self.meter.counter = Counter.from_dict(asdict(self.meter.counter))

    def _restart_at(self, figure):
        self.forgiven += self.produce()
        self.register = figure
        self.read(figure)

    def _lie(self, polls, value):
        for _ in range(polls):
            self.produce()
            self.read(value())


@settings(max_examples=600)
@given(
    st.sampled_from([2_000_000, 45_000_000, WRAP - 500, WRAP - 100_000]),
    st.lists(EVENTS, max_size=14),
    st.integers(0, 2**32).map(random.Random),
)
def test_booked_energy_is_the_truth_less_only_the_steps_at_a_discontinuity(
    start, events, rng
):
    plant = Plant(start, rng)
    for name, size in events:
        getattr(plant, name)(size)
        plant.run(4)
    assert plant.truth - plant.forgiven <= plant.meter.counter.total <= plant.truth


WRONG_LEVELS = st.one_of(
    st.tuples(st.just("scaled"), st.sampled_from([0.001, 0.01, 0.1, 10])),
    st.tuples(st.just("shifted"), st.integers(10**6, 10**9)),
    st.tuples(st.just("shifted"), st.integers(-(10**6), -2000)),
    st.tuples(st.sampled_from(["void", "spike", "dip", "restart"]), st.integers(1, 6)),
)


@settings(max_examples=300)
@given(
    st.sampled_from([2_000_000, 45_000_000]),
    st.lists(WRONG_LEVELS, min_size=2, max_size=4),
    st.integers(0, 2**32).map(random.Random),
)
def test_wrong_levels_in_a_row_lose_nothing(start, events, rng):
    plant = Plant(start, rng)
    plant.run(4)
    plant.may_run_ahead = True
    for name, size in events:
        getattr(plant, name)(size)
    plant.run(5)
    assert plant.meter.counter.energy == plant.truth


@pytest.mark.parametrize(
    "events",
    [
        [("shifted", 10**8), ("shifted", -2500), ("spike", 3)],
        [("scaled", 0.1), ("shifted", -2500), ("scaled", 0.001)],
        [("shifted", -20_000), ("restart", 0), ("shifted", -2500)],
    ],
)
def test_a_level_that_falls_a_little_short_among_others_loses_nothing(events):
    for seed in range(40):
        plant = Plant(2_000_000, random.Random(seed))
        plant.run(4)
        plant.may_run_ahead = True
        for name, size in events:
            getattr(plant, name)(size)
        plant.run(5)
        assert plant.meter.counter.energy == plant.truth


def test_a_gateway_may_catch_up_in_parts_but_only_for_a_day():
    meter = Meter()
    meter.poll(1_000_000)
    meter.poll(1_010_000, minutes=600)
    assert meter.poll(1_010_000, 1_030_000, 1_030_000)[-1] == 1_030_000
    meter.poll(1_030_050, minutes=24 * 60 + 1)
    assert meter.poll(*[1_050_000] * 5)[-1] == 1_030_050


def test_an_offset_that_is_dropped_during_a_replacement_goes_with_the_new_figure():
    meter = Meter()
    meter.poll(1_000_000)
    meter.counter.rebase()
    meter.counter.drop_offset(meter.now)
    assert meter.poll(500, 560) == [500, 560]


TROUBLES = st.sampled_from(["void", "stuck", "spike", "restore", "none"])


@settings(max_examples=150)
@given(
    st.lists(st.tuples(TROUBLES, st.integers(0, 3)), min_size=1, max_size=6),
    st.booleans(),
    st.integers(0, 2**32).map(random.Random),
)
def test_a_restarting_counter_books_every_day_whole(days, declared, rng):
    meter, truth = Meter(restarts=declared), 0

    def poll(value):
        meter.poll(value, minutes=5)
        assert (meter.counter.total or 0) <= truth

    for trouble, night in days:
        today = 0
        for step in range(30):
            made = rng.randint(150, RATED // 12)
            today, truth = today + made, truth + made
            if step == 15 and trouble == "restore":
                meter.counter = Counter.from_dict(asdict(meter.counter))
            if step == 15:
                wrong = {"void": 0, "stuck": rng.randint(1, today), "spike": 10**7}
            poll(wrong.get(trouble, today) if 15 <= step < 18 else today)
        assert meter.counter.total == truth
        for _ in range(night):
            meter.poll(0, minutes=180)


@pytest.mark.parametrize("at_night", [5, WRAP - 1])
def test_a_false_level_all_night_does_not_book_the_lifetime_again(at_night):
    meter = Meter(rated_power=250_000)
    meter.poll(4_000_000, *[at_night] * 4)
    meter.poll(at_night, minutes=600)
    assert meter.poll(*[4_000_010] * 4)[-1] == 4_000_010


def test_a_glitch_that_the_night_would_allow_must_outlast_a_poll():
    meter = Meter()
    meter.poll(*[1_000_000] * 12, minutes=60)
    assert meter.poll(1_100_000, 1_000_050) == [1_000_000, 1_000_050]


def test_a_dip_does_not_book_an_old_jump_that_time_has_made_plausible():
    meter = Meter()
    meter.poll(290_000, *[1_311_000] * 3)
    meter.poll(1_311_000, minutes=6 * 24 * 60)
    assert set(meter.poll(*[1_310_900] * 4)) == {290_000}
