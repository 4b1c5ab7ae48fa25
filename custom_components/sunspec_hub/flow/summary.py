"""What was found at an address, in words: its parts, and a few live readings."""

from collections import Counter
from collections.abc import Iterable, Iterator

from homeassistant.core import callback
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..entities.descriptions import describe
from ..messages.reader import Reader
from ..messages.text import escaped, phrase
from ..sunspec import (
    PARTS,
    POWER_FACTOR,
    Channel,
    Component,
    Kind,
    Place,
    Preview,
    Role,
    UnitMap,
    flags_of,
)

# What an owner can compare with the device's display, in this order.
_TELLING = (
    *("PVPower", "ActivePower", "StateOfCharge", "DCPower", "Irradiance"),
    *("EnergyTotal", "EnergyImport", "EnergyExport", "Voltage", "DCCurrent"),
)
# So many readings of each device, and of a whole profile, fit the dialog.
MAX_OF_DEVICE, MAX_OF_PROFILE = 3, 20


@callback
def summary_lines(reader: Reader, unit_map: UnitMap) -> Iterator[str]:
    """Yield paragraphs of Markdown."""
    preview = Preview.of(unit_map)
    kinds = Counter(component.kind for component in preview.components)
    yield _listed(phrase(reader, f"common.kind_{k}", count=n) for k, n in kinds.items())
    names = _Names(reader, unit_map)
    if shown := _chosen(preview, discovered=unit_map.discovered):
        yield phrase(reader, "common.live_readings")
        yield _listed(
            escaped(
                f"{names.of(c)}: {_reading(reader, unit_map, c, preview.values[c])}"
            )
            for c in shown
        )
    if refused := unit_map.refused:
        yield phrase(
            reader, "common.channels_refused", names=escaped(unit_map.named(refused))
        )
    if empty := preview.empty:
        yield phrase(
            reader, "common.channels_empty", names=escaped(unit_map.named(empty))
        )
    if unknown := [str(b.model) for b in unit_map.profile.blocks if not b.known]:
        yield phrase(reader, "common.skipped", models=", ".join(unknown))
    if models := escaped(unit_map.unanswered):
        yield phrase(reader, "common.unanswered", models=models)


def _listed(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _chosen(preview: Preview, *, discovered: bool) -> list[Channel]:
    """Return the telling channels of each device; of a profile file, the first ones."""
    if not discovered:
        shown = [c for c in preview.values if c.role is not Role.IDENTITY]
        return sorted(shown, key=lambda channel: not channel.enabled)[:MAX_OF_PROFILE]
    chosen = []
    for component in preview.components:
        if component.kind in PARTS:
            continue
        own = [c for c in preview.values if c.component == component.id and c.enabled]
        telling = [c for tag in _TELLING for c in own if c.tag == tag]
        measured = [c for c in own if c.role is Role.MEASUREMENT]
        chosen += (telling or measured)[:MAX_OF_DEVICE]
    return chosen


def _reading(reader: Reader, unit_map: UnitMap, channel: Channel, value: object) -> str:
    """Return a figure, with the direction of a power in words in place of its sign."""
    is_power = channel.tag in ("ActivePower", "DCPower")
    # The author of a profile file checks the sign itself.
    if not (
        unit_map.discovered and is_power and isinstance(value, int | float) and value
    ):
        return _figure(channel, value)
    component = next(
        c for c in unit_map.profile.components if c.id == channel.component
    )
    power = _figure(channel, abs(value))
    if component.kind is Kind.BATTERY:
        return phrase(
            reader,
            "common.power_discharging" if value > 0 else "common.power_charging",
            power=power,
        )
    if component.kind is Kind.METER and component.place in (Place.GRID, Place.UNKNOWN):
        return phrase(
            reader,
            "common.power_importing" if value > 0 else "common.power_exporting",
            power=power,
        )
    return _figure(channel, value)


def _figure(channel: Channel, value: object) -> str:
    if isinstance(value, int) and channel.role is Role.STATE:
        return channel.names.get(value) or channel.symbols.get(value, str(value))
    if isinstance(value, int) and channel.role in (Role.FLAGS, Role.ALARMS):
        return ", ".join(flags_of(channel, value, as_written=True)) or "0"
    if not isinstance(value, int | float):
        return str(value)
    unit = "" if channel.unit in (None, POWER_FACTOR) else channel.unit
    if unit == "Wh":
        value, unit = value / 1000, "kWh"
    return f"{round(value, 3):.15g} {unit}".rstrip()


class _Names:
    """The names that the sensors will have, in the reader's language."""

    def __init__(self, reader: Reader, unit_map: UnitMap) -> None:
        self._reader = reader
        self._discovered = unit_map.discovered
        self._components = {c.id: c for c in unit_map.profile.components}
        self._texts = async_get_cached_translations(
            reader.hass, reader.language, "entity", DOMAIN
        )

    def of(self, channel: Channel) -> str:
        component = self._components[channel.component]
        sensor = describe(channel, component.kind)
        path = f"component.{DOMAIN}.entity.sensor.{sensor.translation_key}.name"
        name = channel.label
        if self._discovered and not self._reader.language.startswith("en"):
            # SunSpec's labels are English; its abbreviations are in every manual.
            name = channel.point
        if text := self._texts.get(path):
            name = text.format_map(sensor.translation_placeholders or {})
        return f"{self._of_component(component)}, {name}" if component.parent else name

    def _of_component(self, component: Component) -> str:
        number = component.number
        if component.kind not in PARTS:
            number = "" if number == "1" else f" {number}"
        path = f"device.{component.kind}.name"
        name = phrase(self._reader, path, parent="", number=number).strip()
        return component.label or name[:1].upper() + name[1:]
