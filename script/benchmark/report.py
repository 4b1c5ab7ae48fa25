"""The table, and the conditions under which it was measured."""

from dataclasses import dataclass
from importlib.metadata import version
import os
from pathlib import Path
import platform

import psutil

from .instance import is_isolated
from .plant import Plant

PACKAGES = ("homeassistant", "modbus-connection", "tmodbus", "pymodbus", "pysunspec2")


@dataclass(frozen=True, slots=True)
class Line:
    """One line of the table; `met` is None where nothing is judged."""

    work: str
    target: str
    measured: str
    baseline: str = ""
    met: bool | None = None
    failed: bool = False


def ms(seconds: float, decimals: int = 1) -> str:
    """Write a time in milliseconds."""
    return f"{seconds * 1000:.{decimals}f} ms"


def table(lines: list[Line]) -> str:
    """Return the lines as Markdown."""
    verdicts = {True: "met", False: "**missed**", None: "not judged"}
    rows = [("Work", "Target", "Measured", "Baseline", "Result"), ("---",) * 5]
    rows += [(i.work, i.target, i.measured, i.baseline, verdicts[i.met]) for i in lines]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def conditions(plant: Plant, *, recorder: bool) -> str:
    """Return the machine, the versions and the device."""
    memory = psutil.virtual_memory().total / 2**30
    versions = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return (
        f"- Machine: {_processor()}, {os.process_cpu_count()} cores, "
        f"{memory:.0f} GiB, {platform.system()} {platform.machine()}; "
        f"load average {os.getloadavg()[1]:.1f} over the last five minutes.\n"
        f"- Versions: Python {platform.python_version()}, {versions}.\n"
        f"- Inverter: {plant.description}.\n"
        f"- Recorder: {'on' if recorder else 'off, but for stall and disk'}. "
        f"Network: {'loopback alone' if is_isolated() else 'not isolated'}."
    )


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    names = (i.partition(":")[2].strip() for i in lines if i.startswith("model name"))
    return next(names, platform.processor() or "unknown processor")
