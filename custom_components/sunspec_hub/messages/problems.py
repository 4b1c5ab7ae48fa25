"""What is wrong, in words: "Blown fuse: String 2"."""

from collections.abc import Mapping, Sequence

from homeassistant.core import HomeAssistant, callback

from .text import phrase

UNDERPERFORMING = "underperforming"
"""The flag of a weak string or module, which no device reports itself."""
# A tripped combiner names all its strings; more than these fill a phone's screen.
MAX_NAMED = 5


@callback
def flag_text(hass: HomeAssistant, flag: str, written: Mapping[str, str]) -> str:
    """Return a flag in words; one from a profile file as its author wrote it."""
    if flag in written:
        return written[flag]
    path = f"entity.event.alarm.state_attributes.flag.state.{flag}"
    if flag == UNDERPERFORMING:
        path = "entity.binary_sensor.underperforming.name"
    text = phrase(hass, path)
    return flag if text == path else text


@callback
def problem_text(
    hass: HomeAssistant, flag: str, parts: Sequence[str], written: Mapping[str, str]
) -> str:
    """Return a flag in words, with the names of the parts that have it."""
    problem = flag_text(hass, flag, written)
    if not parts:
        return problem
    names = ", ".join(parts[:MAX_NAMED])
    if more := len(parts[MAX_NAMED:]):
        names = phrase(hass, "common.and_more", names=names, count=more)
    return phrase(hass, "common.problem_in", problem=problem, names=names)


@callback
def problems_text(
    hass: HomeAssistant,
    problems: Mapping[str, Sequence[str]],
    written: Mapping[str, str],
) -> str:
    """Return several flags, each with its parts, as one line."""
    return "; ".join(
        problem_text(hass, *problem, written) for problem in problems.items()
    )
