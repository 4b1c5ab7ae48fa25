"""The view of one inverter or combiner, with its batteries and inputs."""

from collections.abc import Iterator, Mapping, Sequence
import re

from homeassistant.const import STATE_ON, Platform

from ..sunspec import WEAK, Identity, Kind
from . import cards
from .cards import Card, headed, own, section
from .plant import Plant, Thing
from .status import health, limits

type _Figures = Mapping[str, tuple[str, str]]
"""The tags to show, each with its icon and colour."""

_PLAIN = "blue-grey"
_STATE = {"OperatingState": ("mdi:information-outline", _PLAIN)}
_TEMPERATURE = {"Temperature": ("mdi:thermometer", _PLAIN)}
_NOW: Mapping[Kind, _Figures] = {
    Kind.INVERTER: {
        "PVPower": (cards.SUN, cards.SUN_COLOR),
        "ActivePower": ("mdi:flash", cards.IMPORT_COLOR),
        **_STATE,
        **_TEMPERATURE,
        "Voltage": ("mdi:sine-wave", _PLAIN),
        "Frequency": ("mdi:current-ac", _PLAIN),
    },
    Kind.COMBINER: {
        "DCPower": (cards.SUN, cards.SUN_COLOR),
        "DCCurrent": ("mdi:current-dc", _PLAIN),
        "DCVoltage": ("mdi:flash-outline", _PLAIN),
        **_TEMPERATURE,
    },
    Kind.BATTERY: {
        "StateOfCharge": ("mdi:battery-high", cards.DISCHARGE_COLOR),
        "DCPower": (cards.BATTERY, cards.DISCHARGE_COLOR),
        **_STATE,
        **_TEMPERATURE,
    },
}
_TODAY: _Figures = {
    "PVEnergy": (cards.SUN, cards.SUN_COLOR),
    "EnergyTotal": ("mdi:lightning-bolt", cards.IMPORT_COLOR),
}
INPUTS = {
    Kind.MPPT: "modules",
    Kind.STRING: "strings",
    Kind.PORT: "ports",
    Kind.PANEL: "panels",
}
# More lines than these cannot be told apart in a graph.
_MAX_LINES = 6
# Up to this many inputs fit in one column beside the others.
_FEW_INPUTS = 8
# A switch has no feature beside it, so that its long name is not cut.
_CONTROLS = (
    (Platform.SWITCH, "PowerLimit", None),
    (Platform.NUMBER, "PowerLimit", "numeric-input"),
    (Platform.SELECT, "Mode", "select-options"),
    (Platform.NUMBER, "Reserve", "numeric-input"),
)


def device_view(plant: Plant, device: Thing, path: str) -> Card:
    """Return the view. Many inputs take two columns, with the graph under them."""
    word, batteries = plant.word, device.of_kind(Kind.BATTERY)
    family = [device, *batteries]
    status = headed(word("status"), _problems(plant, device, batteries))
    present = [
        headed(word("readings"), _now(plant, device)),
        *(
            headed(_battery_name(plant, b, batteries), _now(plant, b))
            for b in batteries
        ),
    ]
    energies = _figures(plant, device, _TODAY)
    today = headed(word("today"), cards.today(plant, energies))
    wide = max(len(device.of_kind(kind)) for kind in INPUTS) > _FEW_INPUTS
    past = headed(word("last_day"), _graph(plant, device, batteries, wide=wide))
    steering = [
        headed(word("limits"), limits(plant, family, of_site=False)),
        headed(word("controls"), *_controls(plant, family)),
    ]
    inputs = [_inputs(plant, device.of_kind(k), name) for k, name in INPUTS.items()]
    inputs.append(_accept(plant, device))
    if wide:
        # Two columns at most, so that no width of screen leaves a hole above the map.
        top = section(status, today), section(*present, *steering)
        return cards.view(device.name, path, [*top, section(*inputs, past, span=2)], 2)
    columns = (
        section(status, *present),
        section(today, past),
        section(*inputs, *steering),
    )
    return cards.view(device.name, path, columns)


def _problems(plant: Plant, device: Thing, batteries: Sequence[Thing]) -> Card | None:
    """Name the device here too, since a phone has no room for its tab."""
    serial = (device.component.identity or Identity()).serial
    watched = [health(plant, member) for member in (device, *batteries)]
    return own("problems", "devices", watched, title=device.name, subtitle=serial)


def _battery_name(plant: Plant, battery: Thing, batteries: Sequence[Thing]) -> str:
    word = plant.word("battery")
    return f"{word} {battery.component.number}" if batteries[1:] else word


def _graph(
    plant: Plant, device: Thing, batteries: Sequence[Thing], *, wide: bool
) -> Card | None:
    powers = {tag: look for tag, look in _NOW[device.kind].items() if "Power" in tag}
    figures = _figures(plant, device, powers)
    lines: list[tuple[str | None, str]] = [
        (f["entities"][0], f["name"]) for f in figures
    ]
    lines += (
        (plant.entity(battery, "DCPower"), _battery_name(plant, battery, batteries))
        for battery in batteries
    )
    colors = {figure["name"]: figure["color"] for figure in figures}
    colors[plant.word("battery")] = cards.DISCHARGE_COLOR
    return cards.graph(lines, colors, wide=wide)


def _now(plant: Plant, thing: Thing) -> Card | None:
    return own("figures", "figures", _figures(plant, thing, _NOW[thing.kind]))


def _figures(plant: Plant, thing: Thing, figures: _Figures) -> list[Card]:
    return [
        {"name": plant.label(e), "icon": icon, "color": color, "entities": [e]}
        for tag, (icon, color) in figures.items()
        if (e := plant.entity(thing, tag))
    ]


def _inputs(plant: Plant, parts: Sequence[Thing], heading: str) -> list[Card]:
    """Return a heat map of one quantity: for strings the current, which is judged."""
    tags = ["DCPower", "DCCurrent"]
    if parts and parts[0].kind is Kind.STRING:
        tags.reverse()
    tag = next((t for t in tags if any(plant.entity(p, t) for p in parts)), "")
    cells = [
        {
            "name": part.name,
            "label": _number(part) if len(parts) > _FEW_INPUTS else None,
            "entity": entity,
            "relative": plant.entity(part, "RelativeCurrent"),
            "problem": plant.entity(part, "ProblemDetails"),
        }
        for part in parts
        if (entity := plant.entity(part, tag))
    ]
    lines = [(cell["entity"], str(cell["name"])) for cell in cells]
    return headed(
        plant.word(heading),
        own("inputs", "inputs", cells),
        cards.graph(lines) if 1 < len(lines) <= _MAX_LINES else None,
    )


def _number(part: Thing) -> str | None:
    """Return "12" for "String 12", and nothing for a name that says more."""
    number = part.component.number
    return number if re.fullmatch(rf"\w+ {re.escape(number)}", part.name) else None


def _accept(plant: Plant, device: Thing) -> list[Card]:
    """Offer to accept the present state as normal, while an input is weak."""
    button = plant.entity(device, "AcceptInputs", domain=Platform.BUTTON)
    weak = [
        {"condition": "state", "entity": entity, "state": STATE_ON}
        for part in device.children
        if (entity := plant.entity(part, WEAK, domain=Platform.BINARY_SENSOR))
    ]
    if not (button and weak and plant.may_control(button)):
        return []
    return [
        cards.tile(
            button,
            plant.label(button),
            hide_state=True,
            icon_tap_action={"action": "more-info"},
            visibility=[{"condition": "or", "conditions": weak}],
            grid_options={"columns": "full"},
        )
    ]


def _controls(plant: Plant, family: Sequence[Thing]) -> Iterator[Card]:
    for thing in family:
        for domain, tag, feature in _CONTROLS:
            entity = plant.entity(thing, tag, domain=domain)
            if entity and plant.may_control(entity):
                yield cards.while_known(
                    cards.tile(
                        entity,
                        plant.label(entity),
                        features=[{"type": feature}] if feature else [],
                        features_position="inline",
                        grid_options={"columns": "full"},
                    )
                )
