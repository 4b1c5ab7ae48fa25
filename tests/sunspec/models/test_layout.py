"""Every official model against pysunspec2, and models of the wrong length."""

from ipaddress import ip_address
import random
import struct

import pytest
from sunspec2.device import Model as Reference

from custom_components.sunspec_hub.sunspec.models.definitions import definition
from custom_components.sunspec_hub.sunspec.models.layout import Model, place, values
from tests.simulator import Device, model
from tests.simulator.device import (
    definition as official,
    not_implemented,
    official_models,
    words_of,
)

# Where the official JSON is wrong, so pysunspec2 is too. Each is tested below.
ERRATA = {
    (402, "DCAMax"),
    (402, "InDCW"),
    (402, "InDCWh"),
    (807, "ModAnoTmp"),
    (807, "ModCatTmp"),
    (122, "ECPConn"),
}


def decoded(device):
    placed = device.models[0]
    header = Model(placed.id, placed.address, placed.length)
    return values(
        place(header, definition(placed.id), device.registers), device.registers
    )


def count_points(group):
    for child in group.get("groups", ()):
        if isinstance(child.get("count"), str):
            yield child["count"]
        yield from count_points(child)


def random_device(model_id, rng):
    """Random words, but for the four kinds on which the two decoders differ by design.

    pysunspec2 gives a value unscaled when its factor is missing, keeps text after a
    NUL and raises on bad UTF-8, takes only all ones as a void bitfield, and accepts
    an acc64 above 2^63. `test_codec` has the right values for each.
    """
    counts = {name: rng.randint(1, 3) for name in count_points(official(model_id))}
    device = Device.build(model(model_id, [{}] * rng.randint(1, 3), **counts))
    for name, (address, point, _) in list(device.models[0].points.items())[2:]:
        kind, size = point["type"], point["size"]
        words = [rng.getrandbits(16) for _ in range(size)]
        if name in counts:
            continue
        if kind == "sunssf":
            words = [rng.randint(-10, 10) & 0xFFFF]
        elif rng.random() < 0.15:
            words = not_implemented(point)
        elif kind == "string":
            words = words_of(
                point, "".join(rng.choices("abcXYZ09", k=rng.randint(1, 2 * size)))
            )
        elif kind.startswith(("bitfield", "acc64")):
            words[0] &= 0x7FFF
        elif kind == "float32":
            words = words_of(point, rng.uniform(-1e6, 1e6))
        device.registers.update(enumerate(words, address))
    return device


def reference_values(group, prefix=""):
    for name, point in group.points.items():
        yield prefix + name, point.pdef["type"], point.cvalue
    for name, found in group.groups.items():
        for index, child in enumerate(found if isinstance(found, list) else [found]):
            yield from reference_values(child, f"{prefix}{name}:{index}:")


@pytest.mark.parametrize("model_id", official_models())
def test_random_contents_decode_as_pysunspec2_decodes_them(model_id):
    for seed in range(5):
        device = random_device(model_id, random.Random(f"{model_id} {seed}"))
        placed = device.models[0]
        words = [device.registers[a] for a in range(placed.address, placed.end)]
        data = struct.pack(f">{len(words)}H", *words)
        reference = Reference(model_id, placed.address, placed.length, data=data)
        expected = list(reference_values(reference))[2:]
        ours = decoded(device)
        assert list(ours) == [name for name, _, _ in expected]
        for name, kind, value in expected:
            if kind == "pad" or (model_id, name.rpartition(":")[2]) in ERRATA:
                continue
            assert ours[name] == comparable(kind, value), name


def comparable(kind, value):
    """pysunspec2 gives addresses as numbers, and floats with their binary noise."""
    if value is not None and kind == "ipaddr":
        return ".".join(map(str, value.to_bytes(4)))
    if value is not None and kind == "ipv6addr":
        return str(ip_address(int(value.replace(":", ""), 16)))
    return (
        pytest.approx(value, rel=1e-6, abs=1e-9) if isinstance(value, float) else value
    )


def test_errata():
    combiner = Device.build(model(402, [{}], DCA_SF=-1, DCW_SF=1, DCWh_SF=3))
    for name, words in (("DCAMax", [755]), ("0:InDCW", [48]), ("0:InDCWh", [0, 12])):
        combiner.registers.update(enumerate(words, combiner.address(402, name)))
    found = decoded(combiner)
    assert (found["DCAMax"], found["string:0:InDCW"], found["string:0:InDCWh"]) == (
        75.5,
        480,
        12000,
    )
    battery = Device.build(model(807, [{"ModAnoTmp": -5, "ModCatTmp": -6}]))
    assert decoded(battery)["module:0:ModAnoTmp"] == -5
    assert decoded(battery)["module:0:ModCatTmp"] == -6


def test_repeats_are_counted_from_the_length_and_not_from_n():
    device = Device.build(model(403, [{"InDCA": n} for n in range(5)], N=2))
    assert decoded(device)["string:4:InDCA"] == 4


def test_a_named_count_is_bound_by_the_length():
    found = decoded(Device.build(model(714, [{"DCW": 7}], NPrt=3, length=43)))
    assert found["Prt:0:DCW"] == 7
    assert "Prt:1:DCW" not in found


def test_a_short_model_gives_what_fits_together_with_its_factor():
    found = decoded(
        Device.build(model(203, W=5, TotWhImp=9, TotVArhImpQ1=3, length=81))
    )
    assert (found["W"], found["TotWhImp"]) == (5, 9)
    assert not {"TotVArhImpQ1", "Evt"} & found.keys()


def test_a_long_model_is_trusted_unless_its_factors_are_impossible():
    assert decoded(Device.build(model(502, OutA=3, Tmp=20, length=30)))["Tmp"] == 20
    assert decoded(Device.build(model(502, Tmp=20, A_SF=21359, length=88))) == {}


def test_blocks_of_another_size_are_not_decoded_out_of_line():
    device = Device.build(model(402, [{"InID": 1}] * 8, length=20 + 8 * 13))
    assert [name for name in decoded(device) if "InID" in name] == ["string:0:InID"]
