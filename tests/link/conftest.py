"""A cable between two serial ports."""

import asyncio
import os
import tty

import pytest

from .clock import no_waiting  # noqa: F401


@pytest.fixture
async def line():
    """Two pseudo-terminals, joined as by a cable."""
    loop, pairs = asyncio.get_running_loop(), [os.openpty(), os.openpty()]
    for (master, slave), (other, _) in (pairs, pairs[::-1]):
        tty.setraw(slave)
        loop.add_reader(master, lambda m=master, o=other: os.write(o, os.read(m, 512)))
    yield [os.ttyname(slave) for _, slave in pairs]
    for master, slave in pairs:
        loop.remove_reader(master)
        os.close(master)
        os.close(slave)
