"""Find out why a connection could not be opened; the libraries do not say."""

import os
from pathlib import Path

from homeassistant.const import CONF_DEVICE, CONF_HOST
from homeassistant.core import HomeAssistant

from ..link.company import async_resolve
from ..link.connection import Settings
from ..sunspec import SunSpecError, UnreachableError
from .forms import FormError


async def async_cause(
    hass: HomeAssistant, settings: Settings, error: SunSpecError
) -> SunSpecError:
    """Return an error that names the cause, if one can be found."""
    if not isinstance(error, UnreachableError):
        return error
    if CONF_DEVICE in settings:
        return await hass.async_add_executor_job(_port_fault, settings[CONF_DEVICE])
    if not await async_resolve(hass, settings[CONF_HOST]):
        return FormError("unknown_host")
    return error


def _port_fault(device: str) -> FormError:
    if "://" in device:
        return FormError("proxy_unreachable")
    if not Path(device).exists():
        return FormError("no_such_port")
    if not os.access(device, os.R_OK | os.W_OK):
        return FormError("port_denied")
    return FormError("port_unusable")
