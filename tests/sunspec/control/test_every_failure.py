"""Every request of every control fails in every way, on every vendor's habits."""

from contextlib import suppress
import random

import pytest

from custom_components.sunspec_hub.sunspec import SunSpecError, UncertainError

from .bench import Bench
from .cases import DEVICES
from .faults import WRITE_FAULTS

pytestmark = pytest.mark.parametrize("name", DEVICES)


@pytest.fixture
async def bench(name, monkeypatch):
    bench = Bench(DEVICES[name][0](), monkeypatch)
    await bench.start()
    return bench


async def each_case(bench, name, *, releases=True):
    fresh = bench.save()
    for number, case in enumerate(DEVICES[name][1]):
        if releases or not case.releases:
            bench.load(fresh)
            yield f"case {number}", case


async def test_the_result_is_the_truth(name, bench):
    rng, outcomes = random.Random(name), set()
    async for which, case in each_case(bench, name):
        if case.earlier:
            await case.earlier(bench.controls)
        async for how in bench.each_failure(case.command, rng):
            outcomes.add(await attempt(bench, case, f"{which}, {how}"))
    assert outcomes == {"done", "failed", "uncertain"}


async def attempt(bench, case, where):
    """Run a command on the faulty link, and judge what became of the device."""
    device, link, registers = bench.device, bench.link, bench.registers
    before, outcome = case.probe(device), "done"
    try:
        await case.command(bench.controls)
    except UncertainError:
        outcome = "uncertain"
    except SunSpecError:
        outcome = "failed"
    assert bench.problems == ["command_uncertain"] * (outcome == "uncertain"), where
    unseen = bench.is_unseen(registers)
    unsettled = outcome == "uncertain" or link.fault == "later than the call"
    wanted = [case.expected if outcome == "done" else before]
    bench.heal()
    if not (bench.lingers or unseen or unsettled):
        assert case.probe(device) in wanted, f"{outcome} at once: {where}"
    if bench.lingers or outcome != "done":
        await bench.wait(90 if bench.lingers else 15, step=15)
    if case.releases and (unsettled or bench.lingers):
        # What the owner wanted to end is not renewed, and not brought back once it has.
        wanted.append(case.expected)
    assert unseen or case.probe(device) in wanted, f"{outcome} later: {where}"
    assert bench.problems == [], where
    bench.check_writes()
    return outcome


async def test_a_hand_back_is_reported_until_it_has_worked(name, bench):
    async def hand_back(controls):
        controls.give_up()
        await controls.upkeep.run()

    rng = random.Random(name)
    async for which, case in each_case(bench, name, releases=False):
        if case.earlier:
            continue
        found = case.probe(bench.device)
        await case.command(bench.controls)
        async for how in bench.each_failure(hand_back, rng):
            where, registers = f"{which}, {how}", bench.registers
            await hand_back(bench.controls)
            if bench.is_unseen(registers):
                continue
            bench.heal()
            if case.probe(bench.device) != found and not bench.lingers:
                assert bench.problems == ["hand_back_waiting"], where
            await bench.wait(120, step=40)
            assert (case.probe(bench.device), bench.problems) == (found, []), where
            assert not bench.controls.intents.holds_anything, where
            bench.check_writes()


async def test_a_command_that_a_crash_cuts_short_is_undone(name, bench):
    async for which, case in each_case(bench, name):
        found = case.probe(bench.device)
        if case.earlier:
            await case.earlier(bench.controls)
        # What the owner wanted to end is not brought back once it has.
        wanted = [case.probe(bench.device), *[case.expected] * case.releases]
        async for how in bench.each_kill(case.command):
            where = f"{which}, {how}"
            # The restart takes longer than a Kostal's shortest timeout.
            bench.skipped += 40
            await bench.wait(90 if bench.lingers else 15, step=15)
            assert case.probe(bench.device) in wanted, where
            assert bench.problems == [], where
            bench.controls.give_up()
            await bench.wait(120, step=40)
            assert case.probe(bench.device) == found, where


async def test_what_has_lapsed_since_a_crash_is_not_brought_back(name, bench):
    async for which, case in each_case(bench, name):
        if not case.earlier:
            continue
        found = case.probe(bench.device)
        await case.earlier(bench.controls)
        start = bench.save()
        bench.skipped += 7200
        left_alone = case.probe(bench.device)
        bench.load(start)
        wanted = [found, left_alone, *[case.expected] * case.releases]
        async for how in bench.each_kill(case.command):
            bench.skipped += 7200
            await bench.wait(1, step=1)
            await bench.wait(90 * bench.lingers, step=15)
            assert case.probe(bench.device) in wanted, f"{which}, {how}"


async def test_a_hand_back_that_a_crash_cuts_short_is_finished(name, bench):
    async for which, case in each_case(bench, name, releases=False):
        if case.earlier:
            continue
        found = case.probe(bench.device)
        await case.command(bench.controls)
        if bench.controls.intents.cap:
            continue
        async for how in bench.each_kill(lambda controls: controls.release_all()):
            if any(function != 3 for function, *_ in bench.link.log):
                await bench.wait(120, step=40)
                assert case.probe(bench.device) == found, f"{which}, {how}"


async def test_a_failed_renewal_changes_nothing_and_is_made_up_for(name, bench):
    rng = random.Random(name)
    async for which, case in each_case(bench, name, releases=False):
        if case.earlier:
            continue
        await case.command(bench.controls)
        await bench.controls.upkeep.run()
        periods = [i.period for i in bench.controls.intents.commands.values()]
        # A cap would be withdrawn, since no site asks for it here.
        if not (step := max(periods) // 2) or bench.controls.intents.cap:
            continue
        bench.skipped += step
        async for how in bench.each_failure(lambda c: c.upkeep.run(), rng):
            where = f"{which}, {how}"
            await bench.controls.upkeep.run()
            bench.heal()
            assert case.probe(bench.device) == case.expected, where
            await bench.wait(3 * step, step=step * 3 // 4)
            assert (case.probe(bench.device), bench.problems) == (case.expected, []), (
                where
            )
            bench.check_writes()


async def test_after_any_run_of_commands_and_faults_the_device_is_as_found(name, bench):
    rng, cases, fresh = random.Random(name), DEVICES[name][1], bench.save()
    found = [case.probe(bench.device) for case in cases]
    commands = [step for case in cases for step in case[:2] if step]
    commands.append(lambda controls: controls.release_all())
    # A write that is dropped unseen could leave anything behind.
    faults = [f for f in WRITE_FAULTS if f not in ("ignored", "exception 5 in vain")]
    for run in range(20):
        bench.load(fresh)
        for _ in range(6):
            if rng.random() < 0.5:
                at, lasts = rng.randrange(12), rng.random() < 0.5
                bench.link.fail(rng.choice(faults), at, lasts=lasts)
            with suppress(SunSpecError):
                await rng.choice(commands)(bench.controls)
            bench.heal()
            bench.check_writes()
            if rng.random() < 0.3:
                # A restart.
                bench.load(bench.save())
            await bench.wait(seconds := rng.choice([1, 15, 250, 700]), step=seconds)
        bench.controls.give_up()
        await bench.wait(120, step=40)
        assert [case.probe(bench.device) for case in cases] == found, f"run {run}"
        assert bench.problems == [], f"run {run}"
