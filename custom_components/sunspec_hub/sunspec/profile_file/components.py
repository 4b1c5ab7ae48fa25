"""The components of a profile file: those it declares, and those it implies."""

from collections.abc import Mapping, Sequence
import re
from typing import Any

from ..errors import ProfileError
from ..profile import tags
from ..profile.types import PARTS, Component, Identity, Kind, Place
from . import schema
from .schema import read_object

# What a profile without components describes, by the first tag that it has.
_KIND_BY_TAG = {
    "EnergyTotal": Kind.INVERTER,
    "StateOfCharge": Kind.BATTERY,
    "EnergyImport": Kind.METER,
    "EnergyExport": Kind.METER,
    "ActivePower": Kind.INVERTER,
}


def components_of(
    declared: Sequence[Any], channels: Sequence[tuple[str, dict[str, Any]]]
) -> dict[str, Component]:
    """Return the declared components, and those that channels name by their kind."""
    found: dict[str, Component] = {}
    for number, data in enumerate(declared, 1):
        where = f"components[{number}]"
        _add(found, read_object(data, schema.COMPONENT, where, "id"), where)
    loose = {item["tag"] for _, item in channels if "component" not in item}
    if loose and not found:
        kind = next((k for t, k in _KIND_BY_TAG.items() if t in loose), Kind.DEVICE)
        _add(found, {"id": kind.value}, "components")
    for where, item in channels:
        if (name := item.get("component")) is not None and name not in found:
            # Discovery calls it `inverter_mppt_1`; the same name keeps the entities.
            if found and name.rstrip("_0123456789") in PARTS:
                name = f"{next(iter(found))}_{name}"
            item["component"] = name
            if name not in found:
                _add(found, {"id": name}, where)
    return found


def _add(found: dict[str, Component], item: Mapping[str, Any], where: str) -> None:
    match = re.fullmatch(rf"(?:\w+?_)??({'|'.join(Kind)})(?:_(\d+))?", item["id"])
    if item["id"] in found:
        raise ProfileError("profile_repeated_key", key=item["id"])
    if "kind" not in item and match is None:
        raise ProfileError("profile_unknown_name", where=where, name=item["id"])
    kind = item.get("kind") or Kind(match[1] if match else "")
    parent = item.get("parent", next(iter(found), None))
    # Only devices can be parents, so the first component is one.
    if (kind in PARTS or parent) and (
        parent not in found or found[parent].kind in PARTS
    ):
        raise ProfileError("profile_bad_parent", where=where, name=item["id"])
    identity = {
        name: item[name] for name in tags.IDENTITY_TAGS.values() if name in item
    }
    found[item["id"]] = Component(
        id=item["id"],
        kind=kind,
        parent=parent,
        number=item.get("number") or (match and match[2]) or "1",
        label=item.get("name"),
        identity=Identity.of(identity) if identity or parent is None else None,
        rated_power=item.get("rated_power"),
        place=item.get("place", Place.UNKNOWN),
        solar=item.get("solar", True),
    )
