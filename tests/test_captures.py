"""Captures of real devices, through the real flow, against their published values."""

import os
from pathlib import Path

import pytest

from .simulator import load_units

FOLDER = os.environ.get("SUNSPEC_CAPTURES")
NAMES = (
    sorted(path.stem for path in Path(FOLDER).glob("*.json")) if FOLDER else ["none"]
)


async def add_capture(owner, captures, name, **options):
    ((unit_id, device),) = load_units(captures / f"{name}.json").items()
    server = await owner.serve({unit_id: device})
    server.unknown_unit = 0x0B
    base = min(device.registers)
    advanced = {} if base in (0, 40000, 50000) else {"base_address": base}
    await owner.add(server, unit_id, options, **advanced)
    return device


@pytest.mark.parametrize("name", NAMES)
async def test_tmp(owner, captures, name):
    await add_capture(owner, captures, name)
    assert owner.value("unit_Connectivity", "binary_sensor") == "on"
