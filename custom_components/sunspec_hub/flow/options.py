"""The options of an entry."""

from typing import Any

import voluptuous as vol

from homeassistant.config_entries import ConfigFlowResult, OptionsFlowWithReload
from homeassistant.const import PERCENTAGE, UnitOfTime
from homeassistant.helpers.selector import BooleanSelector

from ..const import (
    CONF_ALLOW_CONTROL,
    CONF_DEDICATED,
    CONF_FAST_INTERVAL,
    CONF_INVERT_METERS,
    CONF_RELEASE,
    CONF_REQUEST_PAUSE,
    CONF_REQUEST_TIMEOUT,
    CONF_REVERT_TIME,
    CONF_SLOW_INTERVAL,
    CONF_STRING_THRESHOLD,
    CONF_WATCH,
    DEFAULT_FAST_INTERVAL,
    DEFAULT_REVERT_TIME,
    DEFAULT_SLOW_INTERVAL,
)
from ..sunspec import DEFAULT_THRESHOLD, DEFAULT_TIMEOUT, MAX_TIMEOUT, Kind
from .forms import number, several

# A shorter timer could lapse between two renewals; Fronius takes no longer one.
MIN_REVERT_TIME, MAX_REVERT_TIME = 60, 28800
# An hour and a day: statistics are kept by the hour, and totals looked at by the day.
MAX_FAST_INTERVAL, MAX_SLOW_INTERVAL = 3600, 86400
# More would let a poll of a usual device outlast its time limit.
MAX_PAUSE = 5
_S = UnitOfTime.SECONDS


class SunSpecOptionsFlow(OptionsFlowWithReload):
    """One form, with only what applies to this device."""

    async def async_step_init(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the options."""
        options, errors = {**self.config_entry.options, **(user_input or {})}, {}
        if user_input is not None:
            if 0 < user_input.get(CONF_REVERT_TIME, 0) < MIN_REVERT_TIME:
                errors[CONF_REVERT_TIME] = "revert_time_short"
            if user_input[CONF_FAST_INTERVAL] > user_input[CONF_SLOW_INTERVAL]:
                errors[CONF_FAST_INTERVAL] = "fast_above_slow"
            if not errors:
                return self.async_create_entry(data=options)
        schema = {
            vol.Optional(key, default=options.get(key, default)): field
            for key, (default, field) in self._fields().items()
        }
        return self.async_show_form(
            step_id="init", data_schema=vol.Schema(schema), errors=errors
        )

    def _fields(self) -> dict[str, tuple[object, Any]]:
        entry = self.config_entry
        fields: dict[str, tuple[object, Any]] = {
            CONF_FAST_INTERVAL: (
                DEFAULT_FAST_INTERVAL,
                number(0.5, MAX_FAST_INTERVAL, 0.1, _S),
            ),
            CONF_SLOW_INTERVAL: (
                DEFAULT_SLOW_INTERVAL,
                number(1, MAX_SLOW_INTERVAL, 1, _S),
            ),
        }
        if hasattr(entry, "runtime_data"):
            coordinator = entry.runtime_data.coordinator
            components = coordinator.unit.components.values()
            meters = [c.id for c in components if c.kind is Kind.METER]
            if meters:
                meters += entry.options.get(CONF_INVERT_METERS, ())
                names = {meter: coordinator.devices.name(meter) for meter in meters}
                fields[CONF_INVERT_METERS] = ([], several(names))
            if any(part.kind in (Kind.STRING, Kind.MPPT) for part in components):
                fields[CONF_STRING_THRESHOLD] = (
                    DEFAULT_THRESHOLD,
                    number(10, 99, 1, PERCENTAGE),
                )
        # Control that is on can always be turned off, whatever the device shows now.
        if entry.options.get(CONF_ALLOW_CONTROL) or (
            hasattr(entry, "runtime_data")
            and entry.runtime_data.coordinator.unit.can_be_controlled
        ):
            fields[CONF_ALLOW_CONTROL] = (False, BooleanSelector())
            lapse = number(0, MAX_REVERT_TIME, 1, _S)
            fields[CONF_REVERT_TIME] = (DEFAULT_REVERT_TIME, lapse)
        fields |= {
            CONF_REQUEST_TIMEOUT: (DEFAULT_TIMEOUT, number(0.1, MAX_TIMEOUT, 0.1, _S)),
            CONF_REQUEST_PAUSE: (0, number(0, MAX_PAUSE, 0.01, _S)),
            CONF_WATCH: (False, BooleanSelector()),
        }
        if entry.data.get(CONF_DEDICATED):
            fields[CONF_RELEASE] = (False, BooleanSelector())
        return fields
