"""Tell the owner what may be in force: in errors, repair issues and notifications."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Literal

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN, LOGGER
from ..messages.text import cause_of, escaped, phrase, translated_errors
from ..sunspec import Asked, BatteryValue, Control, Problem, UncertainError

# Each control by the name of its entity, with the unit of its value.
_NAMES = {
    Control.POWER_LIMIT: ("number.power_limit", "%"),
    Control.POWER_FACTOR: ("number.fixed_power_factor", ""),
    Control.REACTIVE_POWER: ("number.fixed_reactive_power", "%"),
    Control.CONNECTION: ("binary_sensor.grid_connection", None),
    Control.BATTERY: ("select.battery_mode", ""),
    Control.SETPOINT: ("number.setpoint", "W"),
    Control.RESERVE: ("number.reserve", "%"),
    Control.GRID_CHARGING: ("switch.grid_charging", None),
}


@callback
def describe(hass: HomeAssistant, control: Control, asked: Asked) -> str:
    """Return a command in the words on the screen, such as "Power limit: 40 %"."""
    key, unit = _NAMES[control]
    name = phrase(hass, f"entity.{key}.name")
    if asked is None:
        return name
    if asked in BatteryValue:
        return phrase(hass, f"entity.number.{asked}.name")
    if isinstance(asked, str):
        value = phrase(hass, f"entity.{key}.state.{asked}")
    elif unit is None:
        value = phrase(hass, "common.on" if asked else "common.off")
    else:
        value = f"{asked:g} {unit}".strip()
    return f"{name}: {value}"


@contextmanager
def control_errors(hass: HomeAssistant) -> Iterator[None]:
    """Translate a command's errors; one that leaves doubt says what may be in force."""
    with translated_errors():
        try:
            yield
        except UncertainError as err:
            raise HomeAssistantError(
                translation_domain=DOMAIN,
                translation_key="command_uncertain"
                if err.asked is not None
                else "release_uncertain",
                translation_placeholders={
                    "command": describe(hass, err.control, err.asked),
                    "cause": cause_of(hass, err.cause),
                },
            ) from err


class ControlIssues:
    """The repair issues of one entry's controls."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Start with none."""
        self._hass = hass
        self._entry = entry
        self._shown: dict[str, Problem] = {}

    @callback
    def show(self, problems: Iterable[Problem]) -> None:
        """Raise an issue for each of these problems, and take back the others."""
        hass, entry = self._hass, self._entry
        wanted = {f"{p.key}_{p.control}_{entry.entry_id}": p for p in problems}
        for issue_id in self._shown.keys() - wanted.keys():
            ir.async_delete_issue(hass, DOMAIN, issue_id)
        for issue_id, problem in wanted.items():
            if problem == self._shown.get(issue_id):
                continue
            ir.async_create_issue(
                hass,
                DOMAIN,
                issue_id,
                is_fixable=False,
                severity=ir.IssueSeverity.ERROR,
                translation_key=problem.key,
                # The title is plain text, and the description Markdown.
                translation_placeholders={
                    "title": entry.title,
                    "name": escaped(entry.title),
                    "command": describe(hass, problem.control, problem.asked),
                    "cause": cause_of(hass, problem.cause) if problem.cause else "",
                },
            )
        self._shown = wanted


@callback
def tell(
    hass: HomeAssistant,
    entry: ConfigEntry,
    why: Literal["limit_kept", "stranded", "inherited"],
    left: Mapping[Control, Asked],
) -> None:
    """Say which commands stay in force after our control has ended, if any."""
    if not left:
        return
    commands = ", ".join(describe(hass, *item) for item in left.items())
    if why == "stranded":
        LOGGER.warning(
            "Could not hand back the controls of %s: %s", entry.title, commands
        )
    persistent_notification.async_create(
        hass,
        phrase(hass, f"common.{why}", name=escaped(entry.title), command=commands),
        phrase(hass, "common.still_in_force"),
        f"{DOMAIN}_{entry.entry_id}_{why}",
    )
