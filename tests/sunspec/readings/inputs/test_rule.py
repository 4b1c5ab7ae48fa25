"""The rule, over weeks of made-up weather."""

import json

import pytest

from custom_components.sunspec_hub.sunspec.readings.history import History

from .roof import Roof, alike, verdicts


def learned(roof):
    roof.run(14)
    return roof


def morning_shade(hour):
    return 0.4 if hour < 10 else 1


@pytest.mark.parametrize("utc_offset", [0, 10, -8])
def test_daily_shade_unlike_directions_and_sizes_raise_nothing(utc_offset):
    roof = Roof({"east": 9, "south": 12, "west": 15}, utc_offset=utc_offset)
    roof.left |= {"south": morning_shade, "west": 0.5}
    assert roof.run(60) == []


@pytest.mark.parametrize("combiner", [False, True])
@pytest.mark.parametrize("count", [2, 3, 16])
def test_an_open_input_is_found_in_two_hours_and_stays_found(count, combiner):
    roof = learned(alike(count, combiner=combiner))
    roof.left["b"] = lambda hour: hour < 10
    assert roof.run(1) == [("b", True, 11.5)]
    roof.left["b"] = 0
    roof.restart()
    assert roof.run(20) == []
    roof.left["b"] = 1
    assert verdicts(roof.run(10)) == [("b", False)]


@pytest.mark.parametrize("facing", [(12, 12), (9, 9, 15)])
def test_a_sudden_loss_is_found_and_never_learned(facing):
    roof = learned(Roof(dict(zip("abc", facing, strict=False))))
    roof.left["a"] = 0.7
    assert verdicts(roof.run(3)) == [("a", True)]
    assert roof.run(40) == []
    roof.left["a"] = 1
    assert verdicts(roof.run(1)) == [("a", False)]


def test_a_sudden_loss_is_found_between_east_and_west():
    roof = learned(Roof({"east": 9, "west": 15}))
    roof.left["east"] = 0.7
    assert verdicts(roof.run(3)) == [("east", True)]


def test_inputs_that_fail_together_do_not_vouch_for_each_other():
    roof = learned(alike(4))
    roof.left |= {"a": 0.6, "b": 0.6}
    assert verdicts(roof.run(2)) == [("a", True), ("b", True)]


def test_a_loss_that_grows_over_weeks_is_found_and_its_repair_blames_no_sibling():
    roof, changes = learned(alike(2)), []
    for day in range(60):
        roof.left["a"] = 1 - 0.3 * day / 60
        changes += roof.run(1)
    assert verdicts(changes + roof.run(30)) == [("a", True)]
    roof.left["a"] = 1
    assert verdicts(roof.run(20)) == [("a", False)]


@pytest.mark.parametrize(("threshold", "weak"), [(80, set()), (95, {"a"})])
def test_the_threshold_is_the_share_of_the_usual(threshold, weak):
    roof = learned(alike(2, threshold=threshold))
    roof.left["a"] = 0.88
    roof.run(3)
    assert roof.weak == weak


def test_a_suspicion_that_proves_nothing_does_not_blind_the_rule():
    roof = learned(alike(2))
    roof.left["a"] = lambda hour: 0.5 if 12 <= hour < 13 else 1
    assert roof.run(20) == []
    roof.left["a"] = 0
    assert verdicts(roof.run(1)) == [("a", True)]


@pytest.mark.parametrize("combiner", [False, True])
def test_nothing_is_judged_or_learned_while_throttled(combiner):
    roof = alike(3, combiner=combiner)
    for days in (1, 14):
        roof.run(days)
        roof.left["a"], roof.throttled = 0.2, True
        assert roof.run(14) == []
        roof.left["a"], roof.throttled = 1, False
    roof.left["a"] = 0.2
    assert verdicts(roof.run(2)) == [("a", True)]


def test_a_combiner_learns_its_shade_but_not_a_string_that_is_always_weak():
    roof = alike(5, combiner=True)
    roof.left |= {"a": morning_shade, "b": 0.55}
    assert ("a", True) in verdicts(roof.run(9))
    assert roof.run(30) == []
    assert roof.weak == {"b"}
    roof.left["b"] = 1
    assert verdicts(roof.run(20)) == [("b", False)]


@pytest.mark.parametrize("left", [0, 0.5])
@pytest.mark.parametrize(("combiner", "days"), [(True, 1), (True, 14), (False, 14)])
def test_what_is_accepted_is_normal_and_the_rest_is_still_judged(combiner, days, left):
    roof = alike(4, combiner=combiner)
    roof.run(days)
    roof.left["a"] = left
    roof.run(3)
    roof.restart()
    assert roof.weak == {"a"}
    roof.siblings.accept()
    roof.restart()
    roof.left["b"] = 0
    assert verdicts(roof.run(14)) == [("b", True)]
    roof.left["a"] = left / 2
    roof.run(3)
    assert roof.weak == ({"a", "b"} if left else {"b"})


def test_a_change_can_be_accepted_before_it_raises_an_alarm():
    roof = learned(alike(2))
    for hour, now, levels in roof.polls(1):
        roof.siblings.update(levels, now)
        if hour == 11:
            roof.left["a"] = 0.5
        if hour == 11.25:
            roof.siblings.accept()
    assert roof.run(20) == []


@pytest.mark.parametrize("combiner", [False, True])
def test_strings_that_are_moved_to_spare_inputs_leave_no_alarm(combiner):
    roof = alike(6, combiner=combiner)
    roof.left |= {"e": 0, "f": 0}
    learned(roof).left |= {"a": 0, "b": 0, "e": 1, "f": 1}
    assert roof.run(14) == []
    roof.left["e"] = 0
    assert verdicts(roof.run(1)) == [("e", True)]


def test_a_move_is_followed_although_an_offset_hides_it_at_dawn():
    roof = alike(4)
    roof.left["d"] = 0
    learned(roof).left |= {"a": lambda hour: 0.05 * (hour < 9), "d": 1}
    assert roof.run(3) == []


def test_a_glitch_and_missing_readings_neither_raise_nor_hide_anything():
    roof = learned(alike(3))
    for hour, now, levels in roof.polls(1):
        odd = {10: levels | {"a": 65535}, 11: {"a": 3}, 12: {}, 13: levels | {"b": -9}}
        roof.siblings.update(odd.get(hour, levels), now)
    roof.left["c"] = 0.7
    assert verdicts(roof.run(3)) == [("c", True)]


def test_restarts_change_no_verdict():
    steady, restarted = (learned(Roof({"a": 10, "b": 14})) for _ in range(2))
    for left in (1, 0.7, 0.7, 0.7, 1, 0, 1):
        steady.left["a"] = restarted.left["a"] = left
        restarted.restart()
        assert steady.run(1) == restarted.run(1)


@pytest.mark.parametrize(("count", "kilobytes"), [(2, 6), (32, 16)])
def test_what_is_stored_stays_small(count, kilobytes):
    (roof := alike(count)).run(125 if count == 2 else 16)
    assert len(json.dumps(roof.history.as_dict())) < 1000 * kilobytes


@pytest.mark.parametrize(
    "damage",
    [
        {"half_hours": "AAAA"},
        {"days": None},
        {"inputs": {"a": {"column": 1}}},
        {"inputs": {"a": {"column": 0, "days": "x"}, "b": {"column": 1}}},
    ],
)
def test_a_damaged_record_costs_nothing_else(damage, caplog):
    (roof := alike(2)).run(2)
    stored = roof.history.as_dict()
    stored["inputs"]["roof"] |= damage
    restored = History.from_dict(stored)
    assert (restored.inputs, restored.weak) == ({}, {"a": False, "b": False})
    assert "Learning the inputs of roof anew" in caplog.text
