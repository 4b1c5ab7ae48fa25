"""The export loop against a simulated home."""

import random

from hypothesis import given, strategies as st
import pytest

from custom_components.sunspec_hub.sunspec.export_limit.sharing import Claim, share
from tests.simulator.home import GridMeter, Home, HybridPv, Pv, Storage, clouds

from .rig import Rig

PLANTS = {
    "one": lambda: [Pv(8000, 7000)],
    "unlike": lambda: [Pv(10_000, 6000), Pv(3000, 2800), Pv(5000, 300)],
    "whole percents": lambda: [Pv(8000, 7000, percent_step=1), Pv(3000, 2000)],
}


def near(exports, limit):
    return max(abs(export - limit) for export in exports) <= 250


def settled(home, limit=0, seconds=60):
    rig = Rig(home, limit)
    rig.run(seconds)
    return rig


@pytest.mark.parametrize("limit", [0, 1500])
@pytest.mark.parametrize("plant", PLANTS)
def test_a_load_is_followed_in_five_seconds_down_and_ten_up(plant, limit):
    for seed in range(10):
        rng = random.Random(seed)
        rig = settled(home := Home(PLANTS[plant](), seed=seed), limit, 15)
        for _ in range(20):
            before, home.load = home.load, rng.uniform(300, 5000)
            exports = rig.run(rng.randint(12, 30))
            assert near(exports[5 if home.load < before else 10 :], limit)


@pytest.mark.parametrize("plant", PLANTS)
def test_nothing_is_written_while_nothing_changes(plant):
    rig = settled(Home(PLANTS[plant](), load=2000))
    writes = rig.writes
    assert sum(rig.run(3600)) < 0
    assert rig.writes == writes


def test_a_plant_under_its_limit_is_never_capped():
    rig = settled(Home([Pv(8000, clouds(3000, 1))]), limit=4000, seconds=3600)
    assert rig.writes == 0


def test_the_cut_is_shared_by_what_each_can_make():
    home = Home([Pv(10_000, 2000), Pv(10_000, 6000)], load=4080)
    settled(home)
    assert [pv.output for pv in home.inverters] == pytest.approx([1000, 3000], abs=60)


def test_what_one_loses_to_a_cloud_the_other_makes_up():
    rig = settled(home := Home([Pv(5000, 5000), Pv(5000, 5000)], load=4000))
    home.inverters[0].sun = 200
    assert near(rig.run(60)[10:], 0)


def test_an_owners_stricter_limit_leaves_more_to_the_others():
    home = Home([Pv(5000, 5000, own_limit=500), Pv(5000, 5000)], load=1000)
    rig = settled(home)
    home.load = 4500
    assert near(rig.run(60)[10:], 0)
    assert home.inverters[0].output <= 500


@pytest.mark.parametrize("gain", [0.93, 1.1, 1000], ids=["low", "high", "deaf"])
def test_an_inverter_that_does_not_make_what_its_cap_says(gain):
    rig = settled(home := Home([Pv(4000, 2000, gain=gain), Pv(8000, 8000)], load=2600))
    for home.load in (6000, 3000, 7000):
        assert near(rig.run(90)[45:], 0)


def test_no_inverter_is_stopped():
    settled(home := Home([Pv(5000, 5000)], load=0))
    assert home.inverters[0].cap == 50


def test_caps_are_withdrawn_when_the_sun_has_gone():
    rig = settled(home := Home([Pv(5000, 5000)], load=2000))
    home.inverters[0].sun = 300
    rig.run(400)
    assert home.inverters[0].cap is None


SLOW = {
    "slow meter": ({"every": 10}, {}),
    "very slow meter": ({"every": 30}, {}),
    "late meter": ({"late": 8}, {}),
    "slow and late meter": ({"every": 5, "late": 12}, {}),
    "very late meter": ({"late": 25}, {}),
    "late inverter": ({}, {"lag": 8}),
    "ramping inverter": ({}, {"ramp": 200}),
    "seldom read inverter": ({}, {"read_every": 7}),
    "all of it": ({"every": 5, "late": 4}, {"lag": 4, "ramp": 400, "read_every": 3}),
}


@pytest.mark.parametrize("case", SLOW)
def test_a_slow_meter_or_inverter_slows_the_loop_and_does_not_swing_it(case):
    meter, habits = SLOW[case]
    for seed in range(5):
        inverters = [Pv(8000, 7000, **habits), Pv(4000, 3000)]
        rig = settled(
            home := Home(inverters, meter=GridMeter(**meter), seed=seed), 0, 200
        )
        for load in (4500, 1000, 8000, 600):
            sign, home.load = 1 if load > home.load else -1, load
            exports = rig.run(150 + seed)
            assert max(sign * export for export in exports) < 300
            assert near(exports[100:], 0)
            assert rig.loop.fault is None


@pytest.mark.parametrize("start", [1, 20, 55])
def test_a_meter_that_reports_once_a_minute_is_no_fault_at_the_start(start):
    home = Home([Pv(8000, 7000)], meter=GridMeter(every=60, value=-6500), now=start)
    rig = Rig(home)
    for _ in range(200):
        rig.run(1)
        assert rig.loop.fault is None
    assert near(rig.run(60), 0)


def test_clouds_cost_little_export_and_little_sun():
    home = Home([Pv(8000, clouds(7000, 1)), Pv(4000, clouds(3500, 2))], load=4000)
    exports = Rig(home).run(3600)
    assert sum(max(export, 0) for export in exports) / 3600 < 25
    needless = map(min, home.cut, (max(grid, 0) for grid in home.grid), strict=True)
    assert sum(needless) / 3600 < 150


@pytest.mark.parametrize("meter", [{}, {"every": 5, "late": 3}], ids=["quick", "slow"])
def test_a_battery_charges_before_the_sun_is_cut(meter):
    home = Home([Pv(8000, 7000)], battery=Storage(forced=0), meter=GridMeter(**meter))
    rig = settled(home, seconds=100)
    assert near(rig.run(60), 0)
    home.battery.forced = None
    assert near(rig.run(1300), 0)
    assert home.battery.charge > 2950
    assert sum(rig.run(300)) / 300 < 50


def test_a_battery_that_can_take_a_sudden_surplus_gets_it_uncut():
    rig = settled(home := Home([Pv(8000, 4000)], load=3500, battery=Storage(most=5000)))
    home.load = 500
    assert near(rig.run(60)[5:], 0)
    assert rig.writes == 0


@pytest.mark.parametrize(
    "battery", [{"level": 100}, {"forced": 0}, {"forced": -800}, {"most": 500}], ids=str
)
def test_a_battery_that_takes_no_more_does_not_hold_up_a_cut(battery):
    rig = settled(home := Home([Pv(8000, 7000)], load=4000, battery=Storage(**battery)))
    home.load = 1500
    assert near(rig.run(60)[5:], 0)


def test_a_battery_that_answers_a_load_before_the_meter_does_costs_no_sun():
    meter = GridMeter(every=10)
    home = Home([Pv(8000, 3000)], battery=Storage(most=5000), meter=meter)
    rig = settled(home, limit=200, seconds=300)
    assert (home.battery.charge > 2400, home.inverters[0].output) == (True, 3000)
    home.load = 4500
    rig.run(60)
    assert max(home.cut[-60:]) == 0


@pytest.mark.parametrize("noise", [15, 0], ids=["lively", "calm"])
def test_a_meter_frozen_at_zero_is_found_although_a_battery_is_at_work(noise):
    battery, meter = Storage(most=2000), GridMeter(noise=noise)
    home = Home([Pv(8000, 2000)], battery=battery, meter=meter)
    rig = settled(home, seconds=120)
    meter.frozen, home.inverters[0].sun = True, 7000
    assert max(rig.run(300)[80:]) < 250


@pytest.mark.parametrize("every", [1, 10], ids=["quick meter", "slow meter"])
@pytest.mark.parametrize(
    ("sun", "beside"), [(6000, 0), (0, 0), (5000, 4000), (500, 7000)], ids=str
)
def test_a_hybrids_battery_gets_all_that_the_house_leaves(sun, beside, every):
    hybrid = HybridPv(8000, sun)
    inverters = [hybrid, *([Pv(8000, beside)] if beside else [])]
    rig = settled(home := Home(inverters, meter=GridMeter(every=every)), seconds=200)
    for home.load in (2800, 400, 2000, 700):
        assert near(rig.run(300)[30:], 0)
        spare = min(sun + beside - home.load, hybrid.most)
        assert hybrid.charge == pytest.approx(spare, abs=250)


def test_the_sun_takes_a_load_back_from_the_battery():
    rig = settled(home := Home([Pv(8000, 7000)], battery=Storage(level=100)))
    home.load = 3000
    rig.run(120)
    assert home.battery.charge >= 0
    assert home.inverters[0].output > 2750


@pytest.mark.parametrize("limit", [0, 2000])
@pytest.mark.parametrize(
    ("fault", "sun", "within"),
    [("lost", 6000, 15), ("frozen", 6000, 70), ("frozen", 300, 45)],
    ids=["lost", "frozen in steady sun", "frozen under a cloud"],
)
def test_a_bad_meter_leads_to_an_output_that_is_safe_at_any_load(
    fault, sun, within, limit
):
    rig = settled(home := Home([Pv(8000, 6000), Pv(4000, 3000)], load=4000), limit)
    setattr(home.meter, fault, True)
    home.inverters[0].sun, home.inverters[1].sun = sun, sun / 2
    rig.run(within)
    assert rig.loop.fault == fault
    home.load, home.inverters[0].sun = 0, 6000
    assert max(rig.run(600)) <= max(limit + 100, 120)
    assert rig.loop.fault == fault
    setattr(home.meter, fault, False)
    home.load = 4000
    assert near(rig.run(90)[45:], limit)
    assert rig.loop.fault is None


def test_a_meter_that_froze_on_import_does_not_run_the_plant_up():
    rig = settled(home := Home([Pv(10_000, 10_000)], load=1000))
    home.load = 2000
    rig.run(1)
    home.meter.frozen = True
    assert max(rig.run(120)) < 250


def test_a_meter_that_reported_steadily_and_stops_is_lost():
    rig = settled(home := Home([Pv(8000, 6000)], load=3000, meter=GridMeter(noise=0)))
    home.meter.every = 10_000
    rig.run(35)
    assert (rig.loop.fault, home.inverters[0].output) == ("lost", 80)


def test_a_coarse_sensor_that_reports_only_changes_is_no_fault():
    for seed in range(5):
        meter = GridMeter(noise=2, resolution=10, repeats=False)
        rig = Rig(Home([Pv(8000, 6000)], load=3002, meter=meter, seed=seed))
        for _ in range(1500):
            rig.run(1)
            assert rig.loop.fault is None


def test_the_safe_output_follows_the_limit_up_and_down():
    rig = settled(home := Home([Pv(8000, 6000)], load=0))
    home.meter.lost = True
    rig.run(15)
    for rig.limit in (4000, 1000):
        assert rig.run(5)[-1] == rig.limit


def test_a_meter_that_is_merely_steady_is_no_fault():
    rig = settled(Home([Pv(8000, 6000)], load=3000, meter=GridMeter(noise=0)))
    for _ in range(2000):
        assert rig.run(1)[0] <= 0
        assert rig.loop.fault is None
    assert rig.writes == 3


@given(
    st.floats(-1000, 30_000),
    st.lists(st.tuples(*[st.integers(1, 9000)] * 3), min_size=1, max_size=5),
)
def test_shares_add_up_within_their_bounds(total, rows):
    claims = [Claim(weight, *sorted(ends)) for weight, *ends in rows]
    shares = share(total, claims)
    least, most = (sum(claim[end] for claim in claims) for end in (1, 2))
    assert sum(shares) == pytest.approx(min(max(total, least), most))
    assert all(c.least <= s <= c.most for c, s in zip(claims, shares, strict=True))
