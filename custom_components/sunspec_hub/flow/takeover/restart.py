"""Free a device whose only connection the old integration keeps until a restart."""

from homeassistant.config_entries import ConfigEntry, ConfigEntryDisabler
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ...const import DOMAIN
from ...messages.text import escaped
from .peers import async_stop


async def async_prepare_restart(
    hass: HomeAssistant, entries: list[ConfigEntry]
) -> None:
    """Disable entries, each with a reminder that outlasts the restart."""
    for old in entries:
        ir.async_create_issue(
            hass,
            DOMAIN,
            _issue_id(old.entry_id),
            is_fixable=False,
            is_persistent=True,
            severity=ir.IssueSeverity.WARNING,
            translation_key="takeover_unfinished",
            translation_placeholders={"title": old.title, "name": escaped(old.title)},
        )
        await async_stop(hass, old)
        await hass.config_entries.async_set_disabled_by(
            old.entry_id, ConfigEntryDisabler.USER
        )


@callback
def forget_restart(hass: HomeAssistant, old_id: str) -> None:
    """Take back an entry's reminder."""
    ir.async_delete_issue(hass, DOMAIN, _issue_id(old_id))


def _issue_id(old_id: str) -> str:
    return f"takeover_{old_id}"
