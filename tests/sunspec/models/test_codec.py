"""Registers to values, and back."""

import pytest

from custom_components.sunspec_hub.sunspec.models.codec import Field, decode_at, encode


def decode(kind, words, factor=None, **more):
    registers = dict(enumerate(words, 10))
    if factor is not None:
        registers[5] = factor & 0xFFFF
        more["scale_address"] = 5
    return decode_at(Field(address=10, type=kind, length=len(words), **more), registers)


@pytest.mark.parametrize(
    ("kind", "words", "value"),
    [
        ("int16", [0xFFFF], -1),
        ("int16", [0x8000], None),
        ("uint16", [0xFFFE], 65534),
        ("uint16", [0xFFFF], None),
        ("raw16", [0xFFFF], 65535),
        ("count", [0xFFFF], None),
        ("enum16", [0], 0),
        ("enum32", [0xFFFF, 0xFFFF], None),
        ("acc16", [0], None),
        ("acc32", [0xFFFF, 0xFFFF], 4294967295),
        ("acc64", [0x7FFF, 0xFFFF, 0xFFFF, 0xFFFF], 2**63 - 1),
        ("acc64", [0x8000, 0, 0, 1], None),
        ("int32", [0xFFFF, 0xFFFE], -2),
        ("int32", [0x8000, 0], None),
        ("int64", [0x8000, 0, 0, 0], None),
        ("uint64", [0, 0, 0, 0], 0),
        ("uint64", [0xFFFF] * 4, None),
        ("bitfield16", [0x8001], None),
        ("bitfield32", [0x7FFF, 0xFFFF], 2**31 - 1),
        ("bitfield64", [0, 1, 0, 0], 2**32),
        ("float32", [0x4366, 0x199A], 230.1),
        ("float32", [0x4B21, 0xDC67], 10607719),
        ("float32", [0x7FC0, 0], None),
        ("float32", [0xFFFF, 0xFFFF], None),
        ("float32", [0x7F80, 0], None),
        ("float64", [0x3FF8, 0, 0, 0], 1.5),
        ("ipaddr", [0xC000, 0x0201], "192.0.2.1"),
        ("ipaddr", [0, 0], None),
        ("ipv6addr", [0x2001, 0x0DB8, 0, 0, 0, 0, 0, 1], "2001:db8::1"),
        ("eui48", [0, 0x0200, 0x00AB, 0xCDEF], "02:00:00:AB:CD:EF"),
        ("eui48", [0, 0xFFFF, 0xFFFF, 0xFFFF], None),
        ("string", [0x4142, 0x0043], "AB"),
        ("string", [0x41C2, 0x4201, 0x2020], "AB"),
        ("string", [0xC3A9, 0xFFFF], "é"),
        ("string", [0x0041], None),
    ],
)
def test_each_type_and_its_not_implemented_value(kind, words, value):
    assert decode(kind, words) == value


def test_a_defined_top_bit_does_not_void_a_bitfield():
    assert decode("bitfield32", [0x8000, 1], top_bit=True) == 2**31 + 1


@pytest.mark.parametrize(
    ("factor", "text"),
    [
        (-1, "230.1"),
        (-3, "2.301"),
        (2, "230100"),
        (10, "23010000000000"),
        (-10, "2.301e-07"),
    ],
)
def test_values_carry_the_decimals_of_their_factor(factor, text):
    assert str(decode("uint16", [2301], factor)) == text


@pytest.mark.parametrize("factor", [0x8000, 11, -11, 21359])
def test_a_missing_or_impossible_factor_gives_no_value(factor):
    assert decode("uint16", [2301], factor) is None


def test_a_constant_scale_adds_no_noise():
    assert str(decode("int16", [3], scale=0.1)) == "0.3"
    assert str(decode("float32", [0x42C5, 0x999A], scale=0.01)) == "0.988"


@pytest.mark.parametrize(
    ("kind", "value", "factor", "words"),
    [
        ("uint16", 57.5, -2, [5750]),
        ("uint16", 0.29, -2, [29]),
        ("int16", -0.95, -3, [0xFC4A]),
        ("uint32", 600, 0, [0, 600]),
        ("int32", -70000, 1, [0xFFFF, 0xE4A8]),
    ],
)
def test_encoding(kind, value, factor, words):
    assert encode(kind, value, factor) == words


@pytest.mark.parametrize(
    ("kind", "value"),
    [
        ("uint16", -1),
        ("uint16", 65535),
        ("int16", -32768),
        ("int16", 4e4),
        ("int16", float("nan")),
    ],
)
def test_encoding_refuses_overflow_and_the_not_implemented_value(kind, value):
    with pytest.raises(ValueError, match=str(value)):
        encode(kind, value)
