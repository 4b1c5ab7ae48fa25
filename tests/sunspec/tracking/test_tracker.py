"""Discovery and polling on arbitrary images and failures, over a real socket."""

from contextlib import suppress
import random

from modbus_connection import ModbusTcpParams
from modbus_connection.tmodbus import ModbusConnection
import pytest

from custom_components.sunspec_hub.sunspec.discovery import walk as discovery
from custom_components.sunspec_hub.sunspec.errors import SunSpecError
from custom_components.sunspec_hub.sunspec.modbus import client as client_module
from custom_components.sunspec_hub.sunspec.modbus.client import Client
from custom_components.sunspec_hub.sunspec.modbus.link import Link
from custom_components.sunspec_hub.sunspec.modbus.reader import Reader
from custom_components.sunspec_hub.sunspec.profile_file.document import document_of
from custom_components.sunspec_hub.sunspec.profile_file.export import export
from custom_components.sunspec_hub.sunspec.readings.history import History
from custom_components.sunspec_hub.sunspec.readings.pipeline import Preferences
from custom_components.sunspec_hub.sunspec.tracking.tracker import Tracker
from custom_components.sunspec_hub.sunspec.tracking.unit_map import (
    MapSettings,
    UnitMap,
    map_unit,
)
from tests.simulator import Device, common, model
from tests.simulator.device import official_models

MAKES = ["Acme", "KACO", "SMA", "Fronius", "Kostal", "SolarEdge", "FranklinWH", "ABB"]
COMMON_MODELS = [1, 103, 113, 124, 160, 203, 404, 502, 701, 714, 802, 804, 805]
AWKWARD = [0, 0, 0, 1, 2, 0x7FC0, 0x8000, 0xFFFE, 0xFFFF]


def arbitrary_device(rng):
    specs = [common(rng.choice(MAKES), serial=rng.choice("AAB0"))][: rng.random() < 0.9]
    for _ in range(rng.randint(0, 5)):
        model_id = rng.choice(rng.choice([COMMON_MODELS, official_models(), [65000]]))
        length = rng.choice([None, None, None, 0, rng.randint(1, 200)])
        spec = model(model_id, length=length)
        spec.length = length if length is not None else rng.choice([None, 48, 88, 109])
        specs.append(spec)
    base = rng.choice([0, 40000, 50000])
    device = Device.build(
        *specs, base=base, end=rng.choice([(0xFFFF, 0), (), (7, 0xFFF0)])
    )
    for placed in device.models[1:]:
        for address in range(placed.address + 2, placed.end):
            device.registers[address] = rng.choice([*AWKWARD, rng.getrandbits(16)])
    return device


def harm(device, server, rng):
    addresses = list(device.registers)
    device.holes = set(rng.choices(addresses, k=rng.choice([0, 0, 1, 5])))
    device.silent_at = set(rng.choices(addresses, k=rng.random() < 0.15))
    device.max_count = rng.choice([125, 125, 125, 40, 7])
    device.joins_models = rng.random() < 0.8
    device.beyond = rng.choice([device.beyond, device.beyond, 0, 0xFFFF, 1])
    device.failing = {
        p.id: rng.choice([1, 3, 4, 11]) for p in device.models if rng.random() < 0.1
    }
    device.registers[rng.choice(addresses)] = rng.getrandbits(16)
    server.mishaps.extend(
        rng.choices([None, "drop", "lose", "short"], [40, 2, 1, 1], k=12)
    )


@pytest.mark.parametrize("seed", range(60))
async def test_any_image_and_any_failure_end_within_the_limits(
    serve, monkeypatch, seed
):
    monkeypatch.setattr(client_module, "PATIENCE", 0.001)
    monkeypatch.setattr(discovery, "MAX_MODELS", 12)
    rng = random.Random(seed)
    server = await serve(device := arbitrary_device(rng))
    connection = ModbusConnection(ModbusTcpParams(host=server.host, port=server.port))
    reader = Reader(Client(connection.for_unit(1), Link(), timeout=0.03))
    try:
        found = None
        for _ in range(4):
            harm(device, server, rng)
            with suppress(SunSpecError):
                found = found or await map_unit(reader, MapSettings())
        if found:
            await keep_polling(reader, found, device, server, rng)
    finally:
        await connection.close()
    assert 0 < len(server.requests) < 20_000
    for request in server.requests:
        assert request.function == 3
        assert 0 < request.count <= 125
        assert request.address + request.count <= 0x10000


async def keep_polling(reader, found, device, server, rng):
    tracker = Tracker(
        reader,
        MapSettings(),
        found,
        History(),
        preferences=Preferences(),
        is_taken=lambda _: False,
    )
    for _ in range(6):
        await tracker.update(
            frozenset(tracker.readings.seen), thorough=rng.random() < 0.5
        )
        if rng.random() < 0.2:
            device.become(arbitrary_device(rng))
        harm(device, server, rng)
        assert len(tracker.unit_map.chain.models) <= 12
        assert tracker.values.current.keys() <= tracker.readings.channels.keys()
    # Whatever was found can be stored, and exported, and comes back the same.
    profile = export(tracker.unit_map.profile)
    assert export(UnitMap.from_dict(tracker.unit_map.as_dict()).profile) == profile
    if profile["channels"]:
        assert export(document_of(profile).profile) == profile
