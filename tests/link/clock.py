"""Slow and silent devices, without the wait."""

import asyncio
from contextlib import asynccontextmanager

import pytest

# The real time that the kernel gets to deliver what is on its way (seconds).
GRACE = 0.001
# So an answer that the kernel is late with costs a request a fraction of its timeout.
LONGEST_SKIP = 0.1


@pytest.fixture(autouse=True)
def no_waiting(request):
    """Move the clock on whenever all that is left to do is to wait for a timer."""
    # The loop does not see the recorder's thread at work, nor a terminal's.
    used = set(request.fixturenames)
    if "owner" not in used or used & {"recorded", "line"}:
        yield
        return
    with pytest.MonkeyPatch.context() as monkeypatch:
        _skip_waits(request.getfixturevalue("owner"), monkeypatch)
        yield


def _skip_waits(owner, monkeypatch):
    loop, jobs = owner.hass.loop, set()
    select, run_in_executor = loop._selector.select, loop.run_in_executor  # noqa: SLF001

    def run(*args):
        jobs.add(job := run_in_executor(*args))
        job.add_done_callback(jobs.discard)
        return job

    def skip(timeout):
        if jobs or timeout is None or timeout <= GRACE:
            return select(timeout)
        if not (events := select(GRACE)):
            owner.jump(min(timeout, LONGEST_SKIP))
        return events

    monkeypatch.setattr(loop, "run_in_executor", run)
    monkeypatch.setattr(loop._selector, "select", skip)  # noqa: SLF001


@asynccontextmanager
async def hurried(owner, server, step):
    """Jump the clock whenever the server is taking its time over an answer."""

    async def hurry():
        while True:
            await asyncio.sleep(0.002 if server.delaying else LONGEST_SKIP)
            if server.delaying:
                owner.jump(step)

    task = asyncio.create_task(hurry())
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])
