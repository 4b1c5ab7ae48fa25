"""What the Home Assistant process uses over a period."""

import asyncio
from dataclasses import dataclass

from .instance import Instance


@dataclass(frozen=True, slots=True)
class Usage:
    """A period, with its CPU seconds and its state changes."""

    start: float
    end: float
    cpu: float
    states: int

    @property
    def rate(self) -> float:
        """Return the share of one core."""
        return self.cpu / (self.end - self.start)

    def cpu_each(self, polls: int, idle: Usage) -> float:
        """Return the CPU seconds of one poll, less what the process uses anyway."""
        return (self.cpu - idle.rate * (self.end - self.start)) / polls


async def watch(ha: Instance, seconds: float) -> Usage:
    """Leave the process alone for this long."""
    before = await ha("usage")
    await asyncio.sleep(seconds)
    after = await ha("usage")
    cpu, states = (after[key] - before[key] for key in ("cpu", "states"))
    return Usage(before["at"], after["at"], cpu, states)
