"""Words for the points that fill no normalised channel."""

from collections.abc import Mapping, Sequence
import re

from ..models.definitions import GroupDefinition, PointDefinition

# Where a description stops saying what a point is, and starts explaining it.
_EXPLANATION = re.compile(
    r"[.:?](\s|\Z).*| - .*| \(.*| (as (a )?(percentage|dotted|name|function)|at which"
    r"|before which|during which|due to|for the|for which|of the inverter|of this"
    r"|to millisecond|which|with seven|without)\b.*",
    re.DOTALL,
)
_PREAMBLE = re.compile(r"\A(Set(ting|point) for|The|Is|Amount of) ")
_QUADRANT = re.compile(r"Q[1-4]\Z|(?<=DNS|NTP)\d\Z")
# "Max Cell Voltage Cell" is the number of the cell that has it.
_WHICH = re.compile(r"\A(Max|Min) (\w+) (\w+) \2\Z")
# Points whose description is missing, has no short form, or is also another point's.
_LABELS: Mapping[str, str] = {
    "ArGraMod": "Gradient mode",
    "BlkZnTmms": "Block zone time",
    "ChaGriSet": "Charging source",
    "CrvType": "Curve type",
    "HysBlkZnV": "Block zone hysteresis voltage",
    "HzStop": "Stop frequency deviation",
    "HzStr": "Start frequency deviation",
    "IntIslandCatRtg": "Intentional Island Categories Rating",
    "OutPFSet_RmpTms": "Ramp time for power factor",
    "PFWAbsEna": "Power Factor Enable (W Abs)",
    "PFWInjEna": "Power Factor Enable (W Inj)",
    "StorAval": "Charge above the reserve",
    "VArAct": "Reactive power action on reversal",
    "VArAvalPct": "Reactive power in percent of available",
    "VArMaxPct": "Reactive power in percent of its maximum",
    "VArPct_RmpTms": "Ramp time for VAR limit",
    "VArWMaxPct": "Reactive power in percent of maximum power",
    "WMaxLimPct": "Power limit",
    "WMaxLimPct_RmpTms": "Ramp time for power limit",
    "WOvrExtRtgPF": "Specified Over-Excited PF Rating",
    "WUndExtRtgPF": "Specified Under-Excited PF Rating",
}


def label_of(
    point: PointDefinition,
    groups: Sequence[GroupDefinition],
    model: GroupDefinition | None,
    part: str,
) -> str:
    """Return a point's label after its groups' and model's, or after a part's name."""
    label = _words(point)
    for group in reversed(groups):
        label = _after(group.label, " ", label)
    if model:
        return _after(model.label.replace("_", " "), ": ", label)
    return re.sub(rf"(?i)\A{part} (?=\w)", "", label) if part else label


def _after(heading: str, separator: str, label: str) -> str:
    """Put a heading before a label, saying what they share only once."""
    outer, inner = heading.lower().split(), label.lower().split()
    if set(outer) <= set(inner) or outer[:1] == inner[:1]:
        return label
    if set(inner) <= set(outer):
        return heading
    # A word such as "Volt-VAR" is the whole name of a function.
    rest = " ".join(w for w in label.split() if "-" not in w or w.lower() not in outer)
    return heading + separator + rest[0].upper() + rest[1:]


def _words(point: PointDefinition) -> str:
    if point.name in _LABELS:
        return _LABELS[point.name]
    if point.label != point.name:
        return _WHICH.sub(r"\2 With \1 \3", point.label)
    if not point.description:
        return point.name.replace("_", " ")
    words = _PREAMBLE.sub("", _EXPLANATION.sub("", point.description))
    if (number := _QUADRANT.search(point.name)) and "quadrant" not in words:
        words += f" {number[0]}"
    return words[0].upper() + words[1:]
