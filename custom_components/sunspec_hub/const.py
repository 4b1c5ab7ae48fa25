"""The names that config entries, options and automations rely on."""

import logging
from typing import Final

DOMAIN: Final = "sunspec_hub"
LOGGER = logging.getLogger(__package__)

CONF_BASE_ADDRESS: Final = "base_address"
CONF_BAUDRATE: Final = "baudrate"
CONF_BYTESIZE: Final = "bytesize"
CONF_DEDICATED: Final = "dedicated_connection"
CONF_FRAMING: Final = "framing"
CONF_KEY: Final = "key"
CONF_PARITY: Final = "parity"
CONF_PROFILE: Final = "profile"
CONF_PROFILE_MODE: Final = "profile_mode"
CONF_SITE: Final = "site"
CONF_STOPBITS: Final = "stopbits"
CONF_TAKEOVER: Final = "takeover"
CONF_UNIT_ID: Final = "unit_id"

FRAMING_TCP: Final = "tcp"
FRAMING_RTU: Final = "rtu"
MODE_INSTEAD: Final = "instead"
MODE_FALLBACK: Final = "fallback"

CONF_ALLOW_CONTROL: Final = "allow_control"
CONF_AT_GRID: Final = "at_grid"
CONF_ENERGY_REQUEST: Final = "energy_request"
CONF_FAST_INTERVAL: Final = "fast_interval"
CONF_GRID_METER: Final = "grid_meter"
CONF_GRID_POWER: Final = "grid_power"
CONF_INVERT_GRID: Final = "invert_grid"
CONF_INVERT_METERS: Final = "invert_meters"
CONF_RELEASE: Final = "release_connection"
CONF_REQUEST_PAUSE: Final = "request_pause"
CONF_REQUEST_TIMEOUT: Final = "request_timeout"
CONF_REVERT_TIME: Final = "revert_time"
CONF_SLOW_INTERVAL: Final = "slow_interval"
CONF_STRING_THRESHOLD: Final = "string_threshold"
CONF_WATCH: Final = "watch_link"

DEFAULT_FAST_INTERVAL: Final = 10
DEFAULT_SLOW_INTERVAL: Final = 60
DEFAULT_REVERT_TIME: Final = 600
