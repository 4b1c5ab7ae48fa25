"""What a profile file may not say."""

from contextlib import suppress
import json

from hypothesis import given, settings, strategies as st
import pytest

from custom_components.sunspec_hub.sunspec.errors import ProfileError
from custom_components.sunspec_hub.sunspec.profile_file import schema as profile_schema
from custom_components.sunspec_hub.sunspec.profile_file.document import document_of
from custom_components.sunspec_hub.sunspec.profile_file.text import (
    decode_text,
    parse_text,
)

CHANNEL = {"tag": "x", "address": 1, "type": "uint16"}


def load(data):
    return document_of(parse_text(decode_text(data)))


def profile(*channels, **top):
    channels = [CHANNEL | channel for channel in channels or [{}]]
    return json.dumps({"profile_id": "p", "channels": channels} | top).encode()


@pytest.mark.parametrize(
    ("data", "key"),
    [
        (b" " * 4_000_001, "too_large"),
        (b"[" * 1_000_000, "too_deep"),
        (b'"' + b'\\"' * 1_000_000, "syntax"),
        (b"\x81\x8d\xff", "not_text"),
        ('"°C"'.encode("gbk"), "not_text"),
        ('"Мощность"'.encode("cp1251"), "not_text"),
        ('"Größe"'.encode("cp1252"), "not_object"),
        (profile({"tag": "Events", "states": {"1": "Fan"}}), "bad_type"),
        (profile({"scale": 0}), "bad_type"),
        (profile({"states": {"1": "On"}, "faults": [2]}), "unknown_fault"),
        (profile({"faults": ["Trip"]}), "unknown_fault"),
        (profile({"tag": "Problem"}), "repeated_tag"),
        (profile({"tag": "EnergyTotal"}, {"tag": "EnergyTotalRaw"}), "repeated_tag"),
        (profile({"requires": "shed"}), "unknown_name"),
        (b"", "syntax"),
        (b"[]", "not_object"),
        (b"a: [b", "syntax"),
        (b"{profile_id: a, channels: [{tag: A, scale: 1,000}]}", "bad_number"),
        (b"a: \x01", "syntax"),
        (b"a: 1\n---\nb: 2", "syntax"),
        (b"# YAML\n[a]: 1", "syntax"),
        (b"a: 1\na: 2", "repeated_key"),
        (b"a: " + b"[" * 1_000_000, "too_deep"),
        (b"- " * 1_000_000, "too_deep"),
        (b"a: &a [x, x]\nb: [*a, *a]", "alias"),
        (b"profile_id: !!python/object/apply:os.getpid []", "bad_text"),
        (b'{"a": 1, "a": 2}', "repeated_key"),
        (profile({"TAG": "y"}), "repeated_key"),
        (profile(*[{}] * 10_001), "bad_list"),
        (profile(channels=[]), "missing_key"),
        (profile({"address": None}), "missing_key"),
        (profile({"type": "string"}), "missing_key"),
        (profile({"writable": True}), "unknown_key"),
        (profile({"address": 65536}), "bad_integer"),
        (profile({"address": 1.5}), "bad_integer"),
        (profile({"address": True}), "bad_integer"),
        (profile().replace(b": 1,", b": " + b"9" * 5000 + b","), "bad_integer"),
        (profile({"scale": "1,000"}), "bad_number"),
        (profile({"scale": float("nan")}), "bad_number"),
        (profile({"tag": ["x"]}), "bad_text"),
        (profile({"label": "x" * 121}), "bad_text"),
        (profile({"type": "word"}), "bad_choice"),
        (profile({"states": ["on"]}), "bad_table"),
        (profile({"length": 2}), "bad_length"),
        (profile({"address": 65535, "type": "uint32"}), "past_end"),
        (profile({"scale_offset": 3}), "misplaced_key"),
        (profile({"tag": "EnergyTotal", "unit": "W"}), "bad_unit"),
        (profile({"tag": "ActivePower", "type": "string", "length": 2}), "bad_type"),
        (profile({"states": {"1": "on"}, "scale": 0.1}), "bad_type"),
        (profile({"tag": "EnergyTotal"}, {"tag": "TotalEnergy"}), "repeated_tag"),
        (profile({"component": "shed"}), "unknown_name"),
        (profile({"sum": {"device_y": 1}}), "unknown_name"),
        (profile({"component": "mppt_1"}), "bad_parent"),
        (profile(components=[{"id": "meter"}, {"id": "meter"}]), "repeated_key"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_error_has_its_cause(data, key):
    with pytest.raises(ProfileError) as error:
        load(data)
    assert error.value.key == f"profile_{key}"


@pytest.mark.parametrize(
    ("channel", "role", "unit", "scale"),
    [
        ({"tag": "PowerFactor", "unit": "%"}, "measurement", "PF", 0.01),
        ({"tag": "Temperature", "unit": "°F"}, "measurement", "°F", 1),
        ({"tag": "CurrentL2"}, "measurement", "A", 1),
        ({"tag": "OperatingState"}, "setting", None, 1),
        ({"unit": "MWh", "scale": 0.001}, "counter", "Wh", 1000),
        ({"unit": "kWh", "role": "resetting"}, "resetting", "Wh", 1000),
        ({"unit": "rpm"}, "measurement", "rpm", 1),
        ({"type": "bitfield16"}, "flags", None, 1),
        ({"type": "string", "length": 3}, "text", None, 1),
    ],
)
def test_what_follows_from_tag_unit_and_type(channel, role, unit, scale):
    (found,) = load(profile(channel)).profile.channels
    assert (found.role, found.unit, found.source.scale) == (role, unit, scale)


def test_yaml_in_braces_with_a_decimal_comma():
    text = b"{profile_id: a, channels: [{tag: A, scale: 0,1, address: 7, type: int16}]}"
    (channel,) = load(text).profile.channels
    assert (channel.source.scale, channel.source.address) == (0.1, 7)


def test_yaml_means_what_its_author_wrote():
    text = b"""
profile_id: 007
description:
channels:
  - {tag: Pump, address: 0100, type: uint16, enabled: false, states: {0: off, 1: on}}
  - tag: Flow
    address: 0x10
    type: int16
    scale: 1e-2
    unit: ~
"""
    found = load(text).profile
    pump, flow = found.channels
    assert (found.id, pump.source.address, pump.enabled) == ("007", 100, False)
    assert pump.symbols == {0: "off", 1: "on"}
    assert (flow.source.address, flow.source.scale, flow.unit) == (16, 0.01, None)


@pytest.mark.parametrize(
    ("data", "meant"),
    [
        (profile({"name": "Pump"}), "label"),
        (profile({"data_type": "int16"}), "type"),
        (profile({"adress": 1}), "address"),
        (profile(name="Pump"), "profile_id"),
        (profile(components=[{"id": "meter", "label": "Shed"}]), "name"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unknown_key_gets_the_one_that_was_meant(data, meant):
    with pytest.raises(ProfileError) as error:
        load(data)
    assert error.value.details["nearest"] == meant


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-2, 70000)
    | st.floats()
    | st.sampled_from(
        ["", "x", "meter", "mppt", "string", "identity", "state", "Model", "device_x"]
    ),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["1", "device_x", "id"]), inner, max_size=2)
    ),
    max_leaves=3,
)


@settings(max_examples=500)
@given(
    st.dictionaries(st.sampled_from(list(profile_schema.CHANNEL)), VALUES, max_size=2),
    st.dictionaries(st.sampled_from(list(profile_schema.PROFILE)), VALUES, max_size=1),
)
def test_any_file_loads_or_gives_a_profile_error(channel, top):
    with suppress(ProfileError):
        found = load(profile(channel, **top)).profile
        assert {c.component for c in found.channels} <= {c.id for c in found.components}
