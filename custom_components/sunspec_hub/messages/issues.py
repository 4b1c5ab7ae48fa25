"""Tell the owner what needs their hand, and take it back when it is over."""

import time

from homeassistant.components import persistent_notification
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import CONF_PROFILE, DOMAIN
from ..sunspec import Change, ProfileError, Unit, WrongDeviceError
from .text import cause_of, escaped, phrase

# Longer than a winter night with a dark day after it (seconds).
LONG_OUTAGE = 36 * 3600
# It is part of the ids that Home Assistant has stored for ignored issues.
_WRONG_DEVICE = "stranger"
_TOPICS = ("models", _WRONG_DEVICE, "outage", "profile", "channels")


@callback
def report(
    hass: HomeAssistant,
    entry: ConfigEntry,
    unit: Unit,
    offline_since: float | None,
) -> None:
    """Raise or clear the issues that follow from a unit's state."""
    key = "no_models" if unit.map.lists_no_models else None
    if models := unit.map.unanswered:
        key = "models_unanswered"
    set_issue(hass, entry, "models", key, models=models)

    refused = [c for c in unit.map.refused if c.key not in unit.values.current]
    key = "channels_refused" if refused and unit.error is None else None
    set_issue(hass, entry, "channels", key, channels=unit.map.named(refused))

    error = unit.error
    if isinstance(error, WrongDeviceError):
        set_issue(hass, entry, _WRONG_DEVICE, error.key, **error.details)
    elif error is None:
        set_issue(hass, entry, _WRONG_DEVICE, None)

    key = None
    silent = error is not None and not isinstance(error, WrongDeviceError)
    if silent and offline_since and time.time() - offline_since > LONG_OUTAGE:
        key = unit.outage_advice or "long_outage"
    set_issue(hass, entry, "outage", key)


@callback
def report_profile(
    hass: HomeAssistant, entry: ConfigEntry, error: ProfileError | None
) -> None:
    """Raise or clear the issue for a broken profile file."""
    if error is None:
        set_issue(hass, entry, "profile", None)
    else:
        file, cause = entry.data[CONF_PROFILE], cause_of(hass, error)
        set_issue(hass, entry, "profile", "profile_broken", file=file, cause=cause)


@callback
def announce_replacement(
    hass: HomeAssistant, entry: ConfigEntry, change: Change
) -> None:
    """Say that the history now continues with other hardware."""
    before = {c.id: c.identity for c in change.old.components}
    for component in change.new.components:
        if component.id in change.replaced and (identity := component.identity):
            old = before.get(component.id) or change.old.identity
            message = phrase(
                hass,
                "common.replaced_message",
                name=escaped(old.unique_id or old.name),
                found=escaped(identity.unique_id or identity.name),
            )
            persistent_notification.async_create(
                hass,
                message,
                phrase(hass, "common.replaced_title"),
                f"{DOMAIN}_{entry.entry_id}_{component.id}",
            )


@callback
def clear(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Take back all of an entry's issues."""
    for topic in _TOPICS:
        set_issue(hass, entry, topic, None)


@callback
def set_issue(
    hass: HomeAssistant, entry: ConfigEntry, topic: str, key: str | None, **details: str
) -> None:
    """Raise an entry's one issue on a topic or, without a key, clear it."""
    issue_id = f"{topic}_{entry.entry_id}"
    if key is None:
        ir.async_delete_issue(hass, DOMAIN, issue_id)
        return
    texts = {name: escaped(text) for name, text in details.items()}
    ir.async_create_issue(
        hass,
        DOMAIN,
        issue_id,
        is_fixable=False,
        severity=ir.IssueSeverity.ERROR
        if topic == _WRONG_DEVICE
        else ir.IssueSeverity.WARNING,
        translation_key=key,
        # The title is plain text, and the description Markdown.
        translation_placeholders={"title": entry.title, "name": escaped(entry.title)}
        | texts,
    )
