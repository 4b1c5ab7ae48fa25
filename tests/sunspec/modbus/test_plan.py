"""The read planner, against its rules and against brute force."""

from itertools import accumulate, pairwise, product
from random import Random

import pytest

from custom_components.sunspec_hub.sunspec.modbus.plan import (
    Boundaries,
    Limits,
    Need,
    Span,
    plan_reads,
    request_cost_at,
)

from .brute_force import fewest_reads


def layout(rng, *, far=True):
    """Points end to end, some wanted, some scaled by another, some unreadable."""
    sizes = rng.choices([1, 1, 1, 2, 2, 4], k=rng.randint(2, 30))
    edges = [0, *accumulate(sizes)]
    points = [Span(*pair) for pair in pairwise(edges)]
    words = [point.start for point in points if point.size == 1]
    limit = rng.randint(4, 30)
    needs = set()
    for point in rng.sample(points, rng.randint(1, min(12, len(points)))):
        near = [
            w
            for w in words
            if w != point.start and (far or abs(w - point.start) < limit - 4)
        ]
        needs.add(Need(point, rng.choice([None, *near])))
    holes = frozenset(rng.sample(points, rng.randint(0, 2 * far)))
    return needs, Limits(max_count=limit, holes=holes), Boundaries(edges=edges)


@pytest.mark.parametrize("cost", [3, 1_000_000])
def test_every_plan_keeps_the_rules(cost):
    for seed in range(300):
        check_rules(*layout(Random(seed)), cost)


def check_rules(needs, limits, boundaries, cost):
    plan = plan_reads(needs, limits, boundaries, cost)
    # What each place in the joined answers holds, and from which request.
    answers = [
        (n, address) for n, read in enumerate(plan.reads) for address in range(*read)
    ]
    lost = {address for hole in limits.holes for address in range(*hole)}
    for read in plan.reads:
        assert 0 < read.size <= limits.max_count
        assert set(read) <= set(boundaries.edges)
        assert lost.isdisjoint(range(*read))
    for need in needs:
        if not lost.isdisjoint([*range(*need.span), need.factor]):
            assert need not in plan.slots
            continue
        offset, factors = plan.slots[need]
        request = answers[offset][0]
        assert answers[offset:][: need.span.size] == [
            (request, a) for a in range(*need.span)
        ]
        assert {answers[index][1] for index in factors} == {need.factor} - {None}
        seen_in = [answers[index][0] for index in factors]
        assert seen_in in ([], [request]) or min(seen_in) < request < max(seen_in)


def test_no_plan_has_fewer_requests():
    for seed in range(300):
        needs, limits, boundaries = layout(Random(seed), far=False)
        reads = plan_reads(needs, limits, boundaries).reads
        assert len(reads) == fewest_reads(needs, limits.max_count), seed


def test_on_a_serial_line_no_plan_takes_less_time():
    for rng in map(Random, range(200)):
        check_time(rng.sample(range(201), rng.randint(1, 9)), rng.randint(1, 40))


def check_time(addresses, cost):
    ordered = sorted(addresses)

    def time_of(cuts):
        starts = [
            ordered[0],
            *(b for b, cut in zip(ordered[1:], cuts, strict=True) if cut),
        ]
        ends = [*(a for a, cut in zip(ordered, cuts, strict=False) if cut), ordered[-1]]
        sizes = [end + 1 - start for start, end in zip(starts, ends, strict=True)]
        return sum(cost + size for size in sizes) if max(sizes) <= 125 else float("inf")

    needs = [Need(Span(address, address + 1)) for address in addresses]
    plan = plan_reads(needs, Limits(), Boundaries(), cost)
    best = min(map(time_of, product([False, True], repeat=len(ordered) - 1)))
    assert sum(cost + read.size for read in plan.reads) == best


def test_a_slow_line_skips_a_gap_that_a_network_reads_through():
    needs = [Need(Span(0, 2)), Need(Span(100, 102))]
    assert plan_reads(needs, Limits(), Boundaries()).reads == ((0, 102),)
    slow = plan_reads(needs, Limits(), Boundaries(), request_cost_at(9600))
    assert slow.reads == ((0, 2), (100, 102))


def test_a_string_longer_than_a_read_comes_in_adjacent_pieces():
    plan = plan_reads([need := Need(Span(10, 160))], Limits(), Boundaries())
    assert plan.reads == ((10, 135), (135, 160))
    assert plan.slots[need].offset == 0


def test_an_unknown_model_is_never_read_in_passing():
    needs = [Need(Span(0, 2)), Need(Span(20, 22))]
    plan = plan_reads(needs, Limits(), Boundaries(foreign=[Span(6, 18)]))
    assert plan.reads == ((0, 2), (20, 22))
