"""The keys of the profile format, and how each value is read."""

from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
import math
import re
from typing import Any

from ..errors import ProfileError
from ..models.codec import SIZES
from ..profile.types import Kind, Place, PollGroup, Role, SumRule

# Home Assistant allows an entry no more enabled entities than this.
MAX_CHANNELS = 10_000
MAX_COMPONENTS = 1_000
MAX_SYMBOLS = 256
MAX_TEXT = 120

type Convert = Callable[[Any], Any]


class _BadValueError(Exception):
    """A value is not what its key takes; the arguments finish the error."""

    def __init__(self, key: str, **details: object) -> None:
        self.key, self.details = key, details


def _shown(value: object) -> str:
    return str(value)[:60]


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise _BadValueError("profile_bad_text", limit=MAX_TEXT)
    text = " ".join(str(value).split())
    if len(text) > MAX_TEXT or not text.isprintable():
        raise _BadValueError("profile_bad_text", limit=MAX_TEXT)
    return text


def _name(value: Any) -> str:
    return _text(value).lower()


def _parsed(value: Any) -> float:
    """Read a number, also from quotes; anything else is NaN, which no range holds."""
    if isinstance(value, str) and len(text := value.strip().lower()) < 40:
        if re.fullmatch(r"0x[0-9a-f]+", text):
            return int(text, 16)
        # Only after a zero can a comma not be a thousands separator.
        text = re.sub(r"^(-?0),", r"\1.", text)
        if re.fullmatch(r"[+-]?[0-9]+", text):
            return int(text)
        if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?", text):
            return float(text)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return math.nan


def _number(low: float, high: float) -> Convert:
    def convert(value: Any) -> float:
        if not low <= (number := _parsed(value)) <= high:
            raise _BadValueError("profile_bad_number", low=f"{low:g}", high=f"{high:g}")
        return number

    return convert


def _integer(low: int, high: int) -> Convert:
    def convert(value: Any) -> int:
        number = _parsed(value)
        if not low <= number <= high or number != int(number):
            raise _BadValueError("profile_bad_integer", low=low, high=high)
        return int(number)

    return convert


def _choice(choices: Collection[Any]) -> Convert:
    by_name = {str(choice).lower(): choice for choice in choices}

    def convert(value: Any) -> Any:
        if (name := str(value).strip().lower()) not in by_name:
            raise _BadValueError("profile_bad_choice", choices=", ".join(by_name))
        return by_name[name]

    return convert


def _list(convert: Convert, limit: int) -> Convert:
    def convert_all(value: Any) -> list[Any]:
        if not isinstance(value, list) or len(value) > limit:
            raise _BadValueError("profile_bad_list", limit=limit)
        return [convert(item) for item in value]

    return convert_all


def _table(key: Convert, convert: Convert) -> Convert:
    def convert_all(value: Any) -> dict[Any, Any]:
        if not isinstance(value, dict) or len(value) > MAX_SYMBOLS:
            raise _BadValueError("profile_bad_table", limit=MAX_SYMBOLS)
        return {key(name): convert(item) for name, item in value.items()}

    return convert_all


def _pair(convert: Convert) -> Convert:
    def convert_both(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list) or len(value) != 2:
            raise _BadValueError("profile_bad_pair")
        return tuple(map(convert, value))

    return convert_both


def _bounds(value: Any) -> tuple[float, ...]:
    return tuple(sorted(_pair(_number(-1e38, 1e38))(value)))


def _one_term(value: Any) -> tuple[str, int]:
    if not isinstance(value, dict) or len(value) != 1:
        raise _BadValueError("profile_bad_table", limit=1)
    ((key, sign),) = value.items()
    return _text(key), _choice((-1, 1))(sign)


def _anything(value: Any) -> Any:
    return value


_ADDRESS = _integer(0, 0xFFFF)
_UNIT_OFFSET = _integer(-254, 254)
_BOOLEAN = _choice((True, False))
_TYPES = [name for name in SIZES if name not in ("pad", "sunssf", "count")]

PROFILE: Mapping[str, Convert] = {
    "profile_id": _text,
    "description": _anything,
    "protocol": _text,
    "sunspec": _BOOLEAN,
    "auto_generated": _BOOLEAN,
    "discovered_models": _list(_ADDRESS, MAX_COMPONENTS),
    "connection": _anything,
    "optimization": _anything,
    "models": _list(_anything, MAX_COMPONENTS),
    "runs": _list(_anything, MAX_COMPONENTS),
    "components": _list(_anything, MAX_COMPONENTS),
    "channels": _list(_anything, MAX_CHANNELS),
}
CONNECTION: Mapping[str, Convert] = {
    "port": _integer(1, 0xFFFF),
    "unit_id": _integer(0, 255),
}
OPTIMIZATION: Mapping[str, Convert] = {
    "fast_poll_ms": _number(500, 3_600_000),
    "slow_poll_ms": _number(1000, 86_400_000),
}
MODEL: Mapping[str, Convert] = {
    "id": _ADDRESS,
    "address": _integer(0, 0xFFFE),
    "length": _ADDRESS,
    "known": _BOOLEAN,
    "header": _pair(_ADDRESS),
    "never_zero": _integer(1, 123),
}
RUN: Mapping[str, Convert] = {
    "address": _ADDRESS,
    "length": _integer(1, 0xFFFF),
    "unit_offset": _UNIT_OFFSET,
    "order_at": _ADDRESS,
    "void_at": _ADDRESS,
}
COMPONENT: Mapping[str, Convert] = {
    "id": _name,
    "kind": _choice(Kind),
    "parent": _name,
    "number": _text,
    "name": _text,
    "manufacturer": _text,
    "model": _text,
    "options": _text,
    "version": _text,
    "serial": _text,
    "rated_power": _number(0, 1e15),
    "place": _choice(Place),
    "solar": _BOOLEAN,
}
CHANNEL: Mapping[str, Convert] = {
    "tag": _text,
    "description": _anything,
    "component": _name,
    "address": _ADDRESS,
    "model": _ADDRESS,
    "offset": _ADDRESS,
    "unit_offset": _UNIT_OFFSET,
    "register": _choice(("holding", "input")),
    "type": _choice(_TYPES),
    "length": _integer(1, 250),
    "word_order": _choice(("big", "little", "auto")),
    "scale": _number(-1e12, 1e12),
    "scale_address": _ADDRESS,
    "scale_offset": _ADDRESS,
    "unit": _text,
    "poll_group": _choice(PollGroup),
    "role": _choice([role for role in Role if role is not Role.PROBLEM]),
    "label": _text,
    "enabled": _BOOLEAN,
    "fallback": _BOOLEAN,
    "states": _table(_integer(-(2**31), 2**32), _text),
    "faults": _list(_text, MAX_SYMBOLS),
    "flags": _table(_integer(0, 63), _text),
    "missing": _list(_integer(0, 2**64), 16),
    "bounds": _bounds,
    "other_code": _integer(-(2**31), 2**32),
    "magnitude": _BOOLEAN,
    "tenth_above": _number(0, 1e12),
    "restarts": _BOOLEAN,
    "epoch": _integer(0, 2**32),
    "asleep": _integer(0, 2**32),
    "maybe_percent": _BOOLEAN,
    "sum": _table(_text, _integer(-1, 1)),
    "sum_rule": _choice(SumRule),
    "direction": _text,
    "integrates": _one_term,
    "requires": _name,
    "point": _text,
}


# What other Modbus tools, and Home Assistant's own YAML, call the same thing.
_MEANT: Mapping[str, tuple[str, ...]] = {
    "name": ("label", "profile_id"),
    "label": ("name",),
    "id": ("tag", "profile_id"),
    "unit_of_measurement": ("unit",),
    "data_type": ("type",),
    "input_type": ("register",),
    "count": ("length",),
    "size": ("length",),
    "factor": ("scale",),
    "multiplier": ("scale",),
    "swap": ("word_order",),
    "slave": ("unit_id",),
    "sensors": ("channels",),
    "registers": ("channels",),
}


def _nearest(key: str, keys: Collection[str]) -> str:
    """Return the key that was probably meant: by its sense, or else its spelling."""
    meant = [other for other in _MEANT.get(key, ()) if other in keys]
    return (meant or get_close_matches(key[:60], keys, n=1, cutoff=0))[0]


def read_object(
    data: Any, keys: Mapping[str, Convert], where: str, *required: str
) -> dict[str, Any]:
    """Check and convert one JSON object; a null counts as left out."""
    if not isinstance(data, dict):
        raise ProfileError("profile_not_object", where=where)
    found: dict[str, Any] = {}
    for written, value in data.items():
        key = written.strip().lower()
        if key not in keys:
            nearest = _nearest(key, keys)
            raise ProfileError(
                "profile_unknown_key", where=where, key=_shown(written), nearest=nearest
            )
        if key in found:
            raise ProfileError("profile_repeated_key", key=_shown(written))
        try:
            if value is not None:
                found[key] = keys[key](value)
        except _BadValueError as err:
            raise ProfileError(
                err.key, where=where, key=key, value=_shown(value), **err.details
            ) from None
    for key in required:
        require(found, key, where)
    return found


def require(found: Mapping[str, Any], key: str, where: str) -> Any:
    """Return a value that must be there."""
    if found.get(key) in (None, "", []):
        raise ProfileError("profile_missing_key", where=where, key=key)
    return found[key]
