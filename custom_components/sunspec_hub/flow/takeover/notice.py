"""Tell the owner beforehand what will move, change and stop."""

from collections.abc import Iterable, Iterator, Mapping

from homeassistant.components.sensor import (
    ATTR_STATE_CLASS,
    UNIT_CONVERTERS,
    SensorDeviceClass,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import callback

from ...const import CONF_FAST_INTERVAL, CONF_REQUEST_PAUSE
from ...entities.descriptions import describe
from ...messages.reader import Reader
from ...messages.text import escaped, phrase
from ...sunspec import Profile, Role
from .matching import Move

NEW_STATES = {
    Role.STATE: "lower_case",
    Role.FLAGS: "flags",
    Role.ALARMS: "flags",
    Role.TIMESTAMP: "timestamp",
}


@callback
def explain(reader: Reader, moves: list[Move], profile: Profile) -> dict[str, str]:
    """Return what will move, change and stop, as Markdown lists."""

    def listed(lines: Iterable[str]) -> str:
        shown = list(lines) or [phrase(reader, "common.nothing")]
        return "\n".join(f"- {line}" for line in shown)

    def stopping(move: Move) -> str:
        name = f"`{move.entity.entity_id}`"
        if move.in_energy_dashboard:
            return phrase(reader, "common.left_in_energy", entity=name)
        return name

    left = sorted(moves, key=lambda move: not move.in_energy_dashboard)
    return {
        "moved": listed(f"`{m.entity.entity_id}`" for m in moves if m.channel),
        "changed": listed(
            f"`{move.entity.entity_id}`: {change}"
            for move in moves
            for change in _changes(reader, move, profile)
        ),
        "left": listed(stopping(move) for move in left if not move.channel),
    }


@callback
def polling_notes(
    reader: Reader, options: Mapping[str, float], others: list[ConfigEntry]
) -> str:
    """Return the pace that the new entry will keep, and who else uses its link."""
    notes = [phrase(reader, "common.pace", seconds=f"{options[CONF_FAST_INTERVAL]:g}")]
    if pause := options.get(CONF_REQUEST_PAUSE):
        notes.append(phrase(reader, "common.pace_pause", seconds=f"{pause:g}"))
    if others:
        names = escaped(", ".join(entry.title for entry in others))
        notes.append(phrase(reader, "common.peers_on_link", names=names))
    return " ".join(notes)


def _changes(reader: Reader, move: Move, profile: Profile) -> Iterator[str]:
    if (channel := move.channel) is None:
        return
    if channel.role in NEW_STATES:
        yield phrase(reader, f"common.change_{NEW_STATES[channel.role]}")
        return
    sensor = describe(channel, profile.root.kind)
    old, new = move.entity.unit_of_measurement, sensor.native_unit_of_measurement
    if old != new and not _converts(sensor, old):
        yield phrase(
            reader, "common.change_unit", old=escaped(old or "–"), new=new or "–"
        )
    kept_as = (move.entity.capabilities or {}).get(ATTR_STATE_CLASS)
    if kept_as and kept_as != sensor.state_class:
        if sensor.state_class is None:
            yield phrase(reader, "common.change_no_statistics")
        elif sensor.state_class is SensorStateClass.TOTAL_INCREASING:
            yield phrase(reader, "common.change_to_total")
        else:
            yield phrase(reader, "common.change_to_measurement")
    if channel.source and channel.source.scale < 0:
        yield phrase(reader, "common.change_sign")


def _converts(sensor: SensorEntityDescription, old: str | None) -> bool:
    """Tell whether core carries statistics over from a unit, as from kWh or °F."""
    if sensor.device_class is SensorDeviceClass.POWER_FACTOR:
        return False
    converter = UNIT_CONVERTERS.get(sensor.device_class)
    return converter is not None and old in converter.VALID_UNITS
