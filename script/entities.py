"""Write docs/entities.md and docs/reference.md from the integration's own tables."""

from collections.abc import Iterator
from importlib.resources import files
import json
from pathlib import Path

from custom_components.sunspec_hub.entities.descriptions import describe
from custom_components.sunspec_hub.sunspec.mapping import catalogue
from custom_components.sunspec_hub.sunspec.models import definitions
from custom_components.sunspec_hub.sunspec.profile import tags
from custom_components.sunspec_hub.sunspec.profile.types import Channel, Kind, Role
from custom_components.sunspec_hub.sunspec.vendors import registry, shared

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/entities.md"
REFERENCE = ROOT / "docs/reference.md"
ENGLISH = ROOT / "custom_components/sunspec_hub/translations/en.json"
NAMES = json.loads(ENGLISH.read_text())["entity"]["sensor"]
KINDS = {
    Kind.MPPT: "solar input",
    Kind.PORT: "DC port",
    Kind.WEATHER: "weather station",
}
DERIVED = {
    (Kind.INVERTER, "PVPower"),
    (Kind.INVERTER, "PVEnergy"),
    (Kind.INVERTER, "LoadPower"),
    (Kind.INVERTER, "LoadEnergy"),
    (Kind.INVERTER, "GridStatus"),
    (Kind.BATTERY, "EnergyImport"),
    (Kind.BATTERY, "EnergyExport"),
    (Kind.STRING, "RelativeCurrent"),
}
INTRODUCTION = """\
# Entities

Each value of your device becomes a sensor the first time that the device gives it, and then stays. So an inverter that you
add at night gains sensors at dawn. The everyday ones are enabled. You can enable the others on the device's page.

Passwords and the grid operator's curves never become sensors. The action [**Read points**](actions.md#read-any-value) shows the curves.

Each device that you add also has these:

| Entity | What it is for |
|---|---|
| **Connectivity** | On while the device answers. |
| **Discover again** | Looks again at what the device offers, for example for [a battery that you have added](setup.md#add-a-battery-or-meter-later). |
| **Poll time**, **Failed requests** | Show how well the connection works. They are disabled at first. |

Other pages describe [totals and alarms](energy.md), [weak inputs](weak-inputs.md) and the [controls](control.md).

## What a sensor shows

| You see | It means |
|---|---|
| Unavailable | The device, or this part of it, does not answer. Energy totals keep their last value instead. |
| Unknown | The device answers, but gives no value, no usable scale for it, or a value that [cannot be true](readings.md). |
| An inverter's power of 0 W | It makes nothing, or it answers without giving a power, as some do at night. |
| A meter's power | Positive while you import. Yours may be [the other way round](troubleshooting.md#import-and-export-are-swapped). |
| A battery's power | Positive while it discharges, negative while it charges. |
| A power factor | A ratio from -1 to 1, also where the device sends percent. |
| A state | In automations it is in lower case, such as `mppt`. A code that the standard lacks is unknown, and is kept in the attribute `raw_value`. |
| Events and other sets of flags | A number. The attribute `flags` has the names. |
| A timestamp | A date and time. It is unknown if the device's clock was never set. |

## Sensors

A *solar input* is where a row of panels plugs into an inverter. On the screen it is called MPPT 1, MPPT 2 and so on. A *string* is
such a row on a combiner box. *PV* (photovoltaic) is what comes from the panels.

A name can end in a phase or a number, as in **Current L1**. A value that is not in this table is named as in the SunSpec standard.
Which of them you get depends on [your make](makes.md).
"""
TAGS = """\
# Reference: tags, models and quirks

This page is for developers, and for authors of [profiles](profiles.md). `python -m script.entities` writes it, and the owners' list of
[entities](entities.md), from the integration's own tables.

## Tags

SunSpec devices group their values in numbered *models*, such as 103 for a three-phase inverter. A value has the same tag, and so the same
sensor, whichever model gives it. If several do, the best one that has ever had a value is used: 101 to 103, then 111 to 113, then 701.

A tag can end in a phase (`CurrentL1`, `LineVoltageL1L2`), a quadrant (`ReactiveEnergyQ1`) or a number (`Irradiance2`). A value that is
not in this table has a tag such as `121.WMax`. Only an inverter's sensors have "DC" in their names. A battery's `EnergyImport` is
**Energy charged**, and its `EnergyExport` is **Energy discharged**.
"""
MODELS = """\
## Models

These are the models that SunSpec Hub knows. Any other is skipped, and named when you add the device.

*Fast* models are read at the **Fast interval**, but their totals and settings at the **Slow interval**. *Slow* models are
read only at the **Slow interval**. *Once* means when you add the device, and whenever it is discovered again.
"""
QUIRKS = """\
## Vendor quirks

Some makes depart from the standard. SunSpec Hub allows for these departures by itself, so there is nothing to set.
The diagnostics name those that apply to your device.
"""


def page() -> str:
    """Return the text of the owners' page."""
    return "\n".join((INTRODUCTION, *_sensors(), ""))


def reference() -> str:
    """Return the text of the developers' page."""
    return "\n".join((*_tags(), "", *_models(), "", *_quirks(), ""))


def _channels() -> Iterator[Channel]:
    for tag, (role, unit) in sorted(tags.MEANINGS.items()):
        if role is not Role.IDENTITY:
            yield Channel(component="", tag=tag, role=role, label=tag, unit=unit)


def _shown(channel: Channel, kind: Kind) -> tuple[str, str]:
    """Return the name and the unit that the screen shows."""
    sensor = describe(channel, kind)
    unit = sensor.suggested_unit_of_measurement or sensor.native_unit_of_measurement
    return NAMES[sensor.translation_key]["name"].format(qualifier=""), unit or ""


def _sensors() -> Iterator[str]:
    yield "| Sensor | Unit | Enabled at first on |\n|---|---|---|"
    rows: dict[tuple[str, str], list[str]] = {}
    for kind in Kind:
        for channel in _channels():
            kinds = rows.setdefault(_shown(channel, kind), [])
            if _is_enabled(kind, channel.tag):
                kinds.append(KINDS.get(kind, kind.replace("_", " ")))
    for (name, unit), kinds in sorted(rows.items()):
        yield f"| {name} | {unit} | {', '.join(dict.fromkeys(kinds))} |"


def _tags() -> Iterator[str]:
    yield TAGS
    yield "| Tag | Sensor | Unit | Models |\n|---|---|---|---|"
    for channel in _channels():
        tag, (name, _) = channel.tag, _shown(channel, Kind.INVERTER)
        models = [str(model) for model in sorted(catalogue.USES) if _gives(model, tag)]
        source = ", ".join(models) or "worked out, or [the maker's own](makes.md)"
        yield f"| `{tag}` | {name} | {channel.unit or ''} | {source} |"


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
    yield MODELS
    yield "| Model | Name | Belongs to | Read |\n|---|---|---|---|"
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
        polled = use.poll_group
        if model in definitions.SECURE_MODELS:
            kinds, polled = ["skipped"], "never"
        yield f"| {model} | {group.label} | {' > '.join(kinds)} | {polled} |"


def _quirks() -> Iterator[str]:
    yield QUIRKS
    yield "| Quirk | Makes | Models | What the device does |\n|---|---|---|---|"
    rows = {quirk.name: (quirk, ["any"]) for quirk in shared.ANY_MAKE}
    for vendor in sorted(registry.VENDORS, key=lambda vendor: vendor.name.lower()):
        for quirk in vendor.quirks:
            rows.setdefault(quirk.name, (quirk, []))[1].append(vendor.name)
    for quirk, makes in rows.values():
        yield f"| `{quirk.name}` | {', '.join(makes)} | {', '.join(map(str, quirk.models))} | {quirk.reason} |"


if __name__ == "__main__":
    PAGE.write_text(page())
    REFERENCE.write_text(reference())
