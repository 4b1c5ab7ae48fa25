"""Slow devices, without the wait."""

import asyncio
from contextlib import asynccontextmanager


@asynccontextmanager
async def hurried(owner, server, step):
    """Jump the clock whenever the server is taking its time over an answer."""

    async def hurry():
        while True:
            await asyncio.sleep(0.002)
            if server.delaying:
                owner.jump(step)

    task = asyncio.create_task(hurry())
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task])
