"""Write docs/entities.md from the integration's own tables."""

from collections.abc import Iterator
from importlib.resources import files
import json
from pathlib import Path

from custom_components.sunspec_hub.entities.descriptions import translation_key
from custom_components.sunspec_hub.sunspec.mapping import catalogue
from custom_components.sunspec_hub.sunspec.models import definitions
from custom_components.sunspec_hub.sunspec.profile import tags
from custom_components.sunspec_hub.sunspec.profile.types import Kind, Role
from custom_components.sunspec_hub.sunspec.vendors import registry, shared

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/entities.md"
DERIVED = {
    (Kind.INVERTER, "PVPower"),
    (Kind.INVERTER, "PVEnergy"),
    (Kind.BATTERY, "EnergyImport"),
    (Kind.BATTERY, "EnergyExport"),
    (Kind.STRING, "RelativeCurrent"),
}
INTRODUCTION = """\
# Entities and supported models

`python -m script.entities` generates this page.

Every point of a known model becomes a sensor the first time that it has a value, and then stays. Scale factors,
pads, counts, curve points and credentials do not; [`read_points`](actions.md) returns curves. What an owner looks at is
enabled, and the rest can be enabled on the device's page.

Besides sensors, each entry has **Connectivity**, **Discover again**, and the disabled **Poll time** and **Failed
requests**. [Energy and alarms](energy.md) describes totals and problems, [Weak inputs](weak-inputs.md) underperformance, and [Control](control.md) the
entities that write.

| Value | Rule |
|---|---|
| Unavailable | The device, or this one model, does not answer. Totals hold instead. |
| Unknown | The device answers and gives no value, or its scale factor is missing or outside -10 to 10. |
| Inverter power | 0 W when the inverter answers and gives none. |
| States | Lower case, such as `mppt`. A code outside the list is unknown, with the attribute `raw_value`. |
| Bitfields | The number, with the names in the attribute `flags`. |
| Power factor | A ratio. Whether a device sends percent is decided once, by vendor, scale or W over VA. |
| Meter power | Positive on import. An option inverts it. |
| Timestamps | A date and time. Zero is unknown. |
| Poll groups | Fast: measurements, states, alarms. Slow: counters, ratings, settings. Discovery: read only then. |

## Normalised channels

A channel has one name whichever model supplies it, and one source: the best that has ever had a value. Integer models
come before their float twins, and both before 701. A tag can end in a phase (`CurrentL1`, `LineVoltageL1L2`), a quadrant
(`ReactiveEnergyQ1`) or a number (`Irradiance2`). Every other point is tagged `model.point`, such as `121.WMax`.
"""


def page() -> str:
    """Return the text of the page."""
    parts = (INTRODUCTION, *_channels(), "", *_models(), "", *_quirks(), "")
    return "\n".join(parts)


def _channels() -> Iterator[str]:
    english = ROOT / "custom_components/sunspec_hub/translations/en.json"
    names = json.loads(english.read_text())["entity"]["sensor"]
    yield "| Tag | Name | Unit | Enabled on | Models |\n|---|---|---|---|---|"
    for tag, (role, unit) in sorted(tags.MEANINGS.items()):
        if role is Role.IDENTITY:
            continue
        name = names[translation_key(tag)]["name"].format(qualifier="")
        kinds = [k.replace("_", " ") for k in Kind if _is_enabled(k, tag)]
        models = [str(model) for model in sorted(catalogue.USES) if _gives(model, tag)]
        yield f"| `{tag}` | {name} | {unit or ''} | {', '.join(kinds)} | {', '.join(models) or 'see [Energy](energy.md)'} |"


def _gives(model: int, tag: str) -> bool:
    use, top = catalogue.USES[model], definitions.definition(model)
    assert top is not None
    return any(
        point.name in sources.split()
        for table, groups in ((use.tags, [top]), (use.repeat_tags, top.groups))
        for name, sources in table.items()
        if (tags.split(name) or ("",))[0] == tag
        for group in groups
        for point in group.points
    )


def _is_enabled(kind: Kind, tag: str) -> bool:
    supplied = any(
        (tag in use.tags and (use.part or use.kind) is kind)
        or (tag in use.repeat_tags and (use.repeats or use.kind) is kind)
        for use in catalogue.USES.values()
    )
    if (kind, tag) in DERIVED:
        return True
    return supplied and tag in tags.PROMINENT.get(kind, (tag,))


def _models() -> Iterator[str]:
    yield "## Models\n\nAny other model is skipped, and listed when the device is added.\n"
    yield "| Model | Name | Belongs to | Polled |\n|---|---|---|---|"
    names = (path.name for path in (files("sunspec2") / "models" / "json").iterdir())
    for model in sorted(int(n[6:-5]) for n in names if n.startswith("model_")):
        group, use = (
            definitions.definition(model),
            catalogue.USES.get(model, catalogue.OTHER),
        )
        assert group is not None
        kinds = [
            k.replace("_", " ")
            for k in (use.kind or "the device", use.part, use.repeats)
            if k
        ]
        polled = use.poll_group.replace("once", "discovery")
        if model in definitions.SECURE_MODELS:
            kinds, polled = ["skipped"], "never"
        yield f"| {model} | {group.label} | {' > '.join(kinds)} | {polled} |"


def _quirks() -> Iterator[str]:
    yield "## Vendor quirks\n\nThe diagnostics download names those that apply to a device.\n"
    yield "| Quirk | Makes | Models | Reason |\n|---|---|---|---|"
    rows = {quirk.name: (quirk, ["any"]) for quirk in shared.ANY_MAKE}
    for vendor in sorted(registry.VENDORS, key=lambda vendor: vendor.name.lower()):
        for quirk in vendor.quirks:
            rows.setdefault(quirk.name, (quirk, []))[1].append(vendor.name)
    for quirk, makes in rows.values():
        yield f"| `{quirk.name}` | {', '.join(makes)} | {', '.join(map(str, quirk.models))} | {quirk.reason} |"


if __name__ == "__main__":
    PAGE.write_text(page())
