"""Tell the owner when the export limit cannot do its work."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback

from ...messages.issues import set_issue
from ...messages.text import phrase
from ...sunspec import MeterFault, PlantReading
from .refusals import Refusal

# Export this far over the limit, for this long, is no passing step (watts, seconds).
TOLERANCE = 250
OVER_FOR = 180

_TOPIC = "export_limit"
METER_ISSUES = {
    MeterFault.LOST: "export_meter_lost",
    MeterFault.FROZEN: "export_meter_frozen",
}


class Trouble:
    """The export limit's one repair issue."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        """Start without one."""
        self._hass, self._entry = hass, entry
        self._over_since: float | None = None
        self._shown: tuple[str | None, dict[str, str]] = None, {}

    @callback
    def review(
        self,
        plant: PlantReading,
        limit: float,
        fault: MeterFault | None,
        refusal: Refusal | None,
        now: float,
    ) -> None:
        """Raise or clear the issue."""
        if plant.grid is None or -plant.grid <= limit + TOLERANCE:
            self._over_since = None
        elif self._over_since is None:
            self._over_since = now
        # A meter that sleeps with its inverter is no trouble.
        if fault and plant.inverters:
            self._show(METER_ISSUES[fault])
        elif refusal:
            error = refusal.error
            path = f"exceptions.{error.translation_key}.message"
            cause = phrase(self._hass, path, **error.translation_placeholders or {})
            self._show("export_cap_refused", inverter=refusal.name, cause=cause)
        elif self._over_since is not None and now - self._over_since > OVER_FOR:
            self._show("export_over_limit")
        else:
            self._show(None)

    @callback
    def clear(self) -> None:
        """Take the issue back."""
        self._over_since = None
        self._show(None)

    def _show(self, key: str | None, **details: str) -> None:
        if (key, details) != self._shown:
            self._shown = key, details
            set_issue(self._hass, self._entry, _TOPIC, key, **details)
