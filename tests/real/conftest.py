"""Fixtures: installed releases, and the promise that nothing leaves the machine."""

import os
from pathlib import Path

import pytest

from .home import ROOT


def pytest_sessionstart():
    with Path("/proc/net/route").open() as table:
        interfaces = {line.split()[0] for line in list(table)[1:]}
    if interfaces - {"lo"}:
        pytest.exit("These tests need loopback alone: run script/test real", 4)


@pytest.fixture(scope="session")
def python_of():
    """Return the interpreter of an environment that `script/setup` makes."""
    work = Path(os.environ.get("SUNSPEC_WORK") or ROOT / ".work")

    def find(target):
        if not (python := work / target / "bin" / "python").exists():
            pytest.fail(f"There is no {python}: run script/test real")
        return python

    return find
