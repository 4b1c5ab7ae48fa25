"""The forms that ask for an address, and what their answers mean."""

from collections.abc import Mapping
from ipaddress import IPv4Address, IPv4Network, ip_address
import re
from typing import Any
from urllib.parse import urlsplit

import voluptuous as vol

from homeassistant.components import network
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import SectionConfig, section
from homeassistant.helpers import selector

from ..const import (
    CONF_BASE_ADDRESS,
    CONF_BAUDRATE,
    CONF_BYTESIZE,
    CONF_DEDICATED,
    CONF_FRAMING,
    CONF_PARITY,
    CONF_PROFILE,
    CONF_PROFILE_MODE,
    CONF_STOPBITS,
    CONF_UNIT_ID,
    FRAMING_RTU,
    FRAMING_TCP,
    MODE_FALLBACK,
    MODE_INSTEAD,
)
from ..link.connection import DEFAULT_BAUDRATE, Settings
from ..sunspec import SunSpecError
from .search import direct_units

CONF_ADVANCED = "advanced"
CONF_RANGE = "range"
CONF_UPLOAD = "profile_upload"
DEFAULT_PORT = 502
MAX_SCAN = 1024

_HOST_NAME = re.compile(r"(?=.{1,253}$)([\w-]{1,63}\.)*[\w-]{1,63}\.?")
_WHOLE = (
    CONF_PORT,
    CONF_UNIT_ID,
    CONF_BASE_ADDRESS,
    CONF_BAUDRATE,
    CONF_BYTESIZE,
    CONF_STOPBITS,
)


class FormError(SunSpecError):
    """What was typed cannot be used."""


def number(low: float, high: float, step: float = 1, unit: str | None = None) -> Any:
    """Return a box for a number."""
    config = selector.NumberSelectorConfig(
        min=low, max=high, step=step, mode=selector.NumberSelectorMode.BOX
    )
    if unit:
        config["unit_of_measurement"] = unit
    return selector.NumberSelector(config)


def several(labels: Mapping[str, str]) -> Any:
    """Return a list of boxes to tick."""
    options = [
        selector.SelectOptionDict(value=v, label=text) for v, text in labels.items()
    ]
    return selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=options, multiple=True, mode=selector.SelectSelectorMode.LIST
        )
    )


def _one_of(key: str, *options: str) -> Any:
    return selector.SelectSelector(
        selector.SelectSelectorConfig(options=list(options), translation_key=key)
    )


def address_schema(profiles: list[str], *, serial: bool) -> vol.Schema:
    """Return the `network` or the `serial` form."""
    link: dict[Any, Any] = {
        vol.Required(CONF_HOST): selector.TextSelector(),
        vol.Required(CONF_PORT, default=DEFAULT_PORT): number(1, 65535),
    }
    advanced: dict[Any, Any] = {
        vol.Optional(CONF_BASE_ADDRESS): number(0, 65532),
        vol.Optional(CONF_FRAMING, default=FRAMING_TCP): _one_of(
            CONF_FRAMING, FRAMING_TCP, FRAMING_RTU
        ),
    }
    if serial:
        del advanced[CONF_FRAMING]
        link = {
            vol.Required(CONF_DEVICE): selector.SerialPortSelector(),
            vol.Required(CONF_BAUDRATE, default=DEFAULT_BAUDRATE): number(300, 921600),
            vol.Required(CONF_PARITY, default="n"): _one_of(CONF_PARITY, "n", "e", "o"),
            vol.Required(CONF_BYTESIZE, default=8): number(7, 8),
            vol.Required(CONF_STOPBITS, default=1): number(1, 2),
        }
    advanced |= {
        vol.Optional(CONF_PROFILE): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=profiles,
                custom_value=True,
                mode=selector.SelectSelectorMode.DROPDOWN,
            )
        ),
        vol.Optional(CONF_UPLOAD): selector.FileSelector(
            selector.FileSelectorConfig(accept=".json,.yaml,.yml")
        ),
        vol.Optional(CONF_PROFILE_MODE, default=MODE_INSTEAD): _one_of(
            CONF_PROFILE_MODE, MODE_INSTEAD, MODE_FALLBACK
        ),
        vol.Optional(CONF_DEDICATED, default=False): selector.BooleanSelector(),
    }
    return vol.Schema(
        {
            **link,
            vol.Optional(CONF_UNIT_ID): number(0, 255),
            vol.Optional(CONF_ADVANCED): section(
                vol.Schema(advanced), SectionConfig(collapsed=True)
            ),
        }
    )


def settings_of(answers: Mapping[str, Any]) -> dict[str, Any]:
    """Return a form's answers as an entry's data."""
    flat = {**answers, **answers.get(CONF_ADVANCED, {})}
    settings = {
        key: int(value) if key in _WHOLE else value
        for key, value in flat.items()
        if key not in (CONF_ADVANCED, CONF_UPLOAD) and value not in (None, "")
    }
    if CONF_HOST in answers:
        settings[CONF_HOST], port = parse_host(answers[CONF_HOST])
        settings[CONF_PORT] = port or settings[CONF_PORT]
    else:
        settings[CONF_DEVICE] = answers[CONF_DEVICE].strip()
        settings[CONF_PARITY] = answers[CONF_PARITY].upper()
        if settings[CONF_BYTESIZE] != 8:
            raise FormError("data_bits")
    if settings.get(CONF_UNIT_ID) == 0 and not direct_units(settings):
        raise FormError("broadcast_unit")
    return settings


def answers_of(settings: Settings) -> dict[str, Any]:
    """Return an entry's data as a form's answers."""
    answers = dict(settings)
    if CONF_PARITY in answers:
        answers[CONF_PARITY] = answers[CONF_PARITY].lower()
    return answers | {CONF_ADVANCED: dict(settings)}


def parse_host(typed: str) -> tuple[str, int | None]:
    """Return the host, and any port, of an address, a `host:port` or a URL."""
    text = "".join(c for c in typed.strip() if c.isprintable())
    text = re.sub(r"\s*([.:])\s*", r"\1", text)
    try:
        return str(ip_address(text)), None
    except ValueError:
        pass
    try:
        url = urlsplit(text if "://" in text else f"//{text}")
        if (end := re.search(r":(\d+)$", url.netloc)) and not 0 < int(end[1]) < 65536:
            raise FormError("invalid_port")
        host, port = url.hostname or "", url.port
        if ":" in host or re.fullmatch(r"[\d.]+", host):
            # Displays pad addresses with zeros, which a resolver would read as octal.
            host = str(ip_address(re.sub(r"(?<![\da-f])0+(?=\d)", "", host)))
        elif not _HOST_NAME.fullmatch(host):
            raise FormError("invalid_host")
    except ValueError as err:
        raise FormError("invalid_host") from err
    # The port of a web page is not that of Modbus.
    return host, None if url.scheme in ("http", "https") and port in (80, 443) else port


def parse_range(typed: str) -> list[str]:
    """Return the addresses of a subnet, of `first-last`, or of one address."""
    first, dash, last = "".join(typed.split()).partition("-")
    try:
        if dash:
            last = last if "." in last else f"{first.rpartition('.')[0]}.{last}"
            numbers = range(int(IPv4Address(first)), int(IPv4Address(last)) + 1)
        else:
            subnet = IPv4Network(first, strict=False)
            numbers = range(int(subnet[0]), int(subnet[-1]) + 1)
    except ValueError as err:
        raise FormError("invalid_range") from err
    if len(numbers) > MAX_SCAN:
        raise FormError("range_too_large", limit=MAX_SCAN)
    if not numbers:
        raise FormError("invalid_range")
    hosts = map(IPv4Address, numbers) if dash else subnet.hosts()
    return [str(host) for host in hosts]


async def async_own_subnet(hass: HomeAssistant) -> str:
    """Return Home Assistant's own subnet; of a large one, the part around it."""
    adapters = await network.async_get_adapters(hass)
    for adapter in sorted(adapters, key=lambda adapter: not adapter["default"]):
        for address in adapter["ipv4"] if adapter["enabled"] else ():
            prefix = address["network_prefix"]
            prefix = prefix if 2 ** (32 - prefix) <= MAX_SCAN else 24
            return str(IPv4Network((address["address"], prefix), strict=False))
    return ""
