"""The counter guard, a reading at a time."""

from dataclasses import asdict
import random

from hypothesis import given, settings, strategies as st
import pytest

from custom_components.sunspec_hub.sunspec.readings.counters import Counter, Reading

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
        meter.poll(1, 1, 1, *range(1001, 9002, 1000), minutes=60)
    assert meter.counter.total == 1 + 6 * 9000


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
    st.tuples(st.just("outage"), st.integers(1, 5000)),
    st.tuples(st.sampled_from(["reset", "restart", "replace"]), st.just(0)),
)


class Plant:
    """True production, and a register that tells lies about it."""

    def __init__(self, start, rng):
        self.meter, self.rng, self.register = Meter(), rng, start
        self.truth = self.start = start
        self.forgiven = 0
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
        assert before <= self.meter.counter.total <= self.truth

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
