"""The official model definitions, with their errata."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files
import json
from typing import Any

COMMON = 1
# Mailboxes for signed messages; they hold no measurements.
SECURE_MODELS = frozenset({*range(3, 10), 220})
# Models whose groups are curves or schedules.
CURVE_MODELS = frozenset({126, *range(129, 145), *range(705, 713), 64410, 64411, 64413})
CREDENTIALS = frozenset(
    {(14, "User"), (14, "Pw"), (18, "Pin"), (19, "UsrNam"), (19, "Pw")}
)

# Another integration pins pysunspec2 1.1.5, so what was mended since is mended here too.
ERRATA: Mapping[tuple[int, str], Mapping[str, Any]] = {
    # The symbols name bits, but devices and the description use the value 1.
    (122, "ECPConn"): {
        "type": "enum16",
        "symbols": [
            {"value": 0, "name": "DISCONNECTED"},
            {"value": 1, "name": "CONNECTED"},
        ],
    },
    (122, "WAval"): {"units": "W"},
    (124, "MinRsvPct"): {"units": "%"},
    (160, "IDStr"): {"label": "Input ID String"},
    (306, "A"): {"units": "A"},
    (306, "V"): {"units": "V"},
    (306, "Tmp"): {"units": "C"},
    (402, "DCAMax"): {"sf": "DCA_SF"},
    (402, "InDCW"): {"sf": "DCW_SF"},
    (402, "InDCWh"): {"sf": "DCWh_SF"},
    (803, "ModTmpAvg"): {"units": "C", "sf": "ModTmp_SF"},
    (803, "ModTmpMax"): {"units": "C"},
    (803, "string"): {"count": "NStr"},
    (804, "ModCellVMinCell"): {"units": None, "sf": None},
    (804, "lithium_ion_string_module"): {"count": "NMod"},
    (807, "ModAnoTmp"): {"type": "int16"},
    (807, "ModCatTmp"): {"type": "int16"},
}


@dataclass(frozen=True, slots=True, kw_only=True)
class PointDefinition:
    """One point of a model."""

    name: str
    type: str
    size: int
    label: str
    description: str
    units: str | None
    sf: str | int | None
    writable: bool
    symbols: Mapping[int, str]


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupDefinition:
    """A model, or a group inside one."""

    name: str
    label: str
    count: int | str | None
    """None for exactly one, 0 to fill the length, or the point that counts it."""
    points: tuple[PointDefinition, ...]
    groups: tuple[GroupDefinition, ...]


_LOADED: dict[int, GroupDefinition | None] = {}


def definition(model_id: int) -> GroupDefinition | None:
    """Return a model's definition, if it has one; the first call reads a file."""
    if model_id not in _LOADED:
        path = files("sunspec2") / "models" / "json" / f"model_{model_id}.json"
        data = json.loads(path.read_bytes()) if path.is_file() else None
        _LOADED[model_id] = _group(model_id, data["group"]) if data else None
    return _LOADED[model_id]


async def async_definition(model_id: int) -> GroupDefinition | None:
    """Return a model's definition without blocking the event loop."""
    if model_id in _LOADED:
        return _LOADED[model_id]
    return await asyncio.get_running_loop().run_in_executor(None, definition, model_id)


def _group(model_id: int, data: Mapping[str, Any]) -> GroupDefinition:
    data = {**data, **ERRATA.get((model_id, data["name"]), {})}
    return GroupDefinition(
        name=data["name"],
        label=data.get("label", data["name"]).strip(),
        count=data.get("count"),
        points=tuple(
            _point({**point, **ERRATA.get((model_id, point["name"]), {})})
            for point in data.get("points", ())
        ),
        groups=tuple(_group(model_id, group) for group in data.get("groups", ())),
    )


def _point(data: Mapping[str, Any]) -> PointDefinition:
    return PointDefinition(
        name=data["name"],
        type=data["type"],
        size=data["size"],
        label=data.get("label", data["name"]).strip(),
        description=data.get("desc", "").strip(),
        units=data.get("units"),
        sf=data.get("sf"),
        writable=data.get("access") == "RW",
        symbols={item["value"]: item["name"] for item in data.get("symbols", ())},
    )
