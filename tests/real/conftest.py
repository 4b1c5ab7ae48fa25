"""Fixtures: installed releases, and the promise that nothing leaves the machine."""

from functools import cache
from pathlib import Path
import subprocess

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

    @cache
    def find(target):
        folder = subprocess.check_output([ROOT / "script/setup", target], text=True)
        return Path(folder.strip()) / "bin" / "python"

    return find
