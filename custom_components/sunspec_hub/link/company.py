"""What other integrations have set up."""

import asyncio
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from modbus_connection import ModbusSerialParams, ModbusTcpParams

from homeassistant.components.modbus.connection import async_get_connection_info
from homeassistant.components.modbus.const import DATA_MODBUS_HUBS
from homeassistant.const import CONF_HOST, CONF_IP_ADDRESS
from homeassistant.core import HomeAssistant, callback

from ..const import DOMAIN


@callback
def shares_connection(
    hass: HomeAssistant, params: ModbusTcpParams | ModbusSerialParams
) -> bool:
    """Tell whether another integration's entry holds core's connection to a device."""
    own = {entry.entry_id for entry in hass.config_entries.async_entries(DOMAIN)}
    return any(
        info.endpoint == params.endpoint and info.units.keys() - own
        for info in async_get_connection_info(hass)
    )


async def async_addresses_in_use(hass: HomeAssistant) -> set[str]:
    """Return the address of every host that any integration has set up."""
    hosts = {
        host
        for entry in hass.config_entries.async_entries(include_ignore=False)
        if entry.domain == DOMAIN or not entry.disabled_by
        for key in (CONF_HOST, CONF_IP_ADDRESS)
        if isinstance(host := entry.data.get(key), str)
    }
    hubs = hass.data.get(DATA_MODBUS_HUBS, {}).values()
    hosts |= {link.endpoint[1] for link in async_get_connection_info(hass)}
    hosts |= {hub.endpoint[1] for hub in hubs}
    found = await asyncio.gather(*(async_resolve(hass, host) for host in hosts))
    return set().union(*found)


async def async_resolve(hass: HomeAssistant, place: str) -> set[str]:
    """Return the addresses that a host, a `host:port` or a URL stands for."""
    if is_address(place):
        return {place}
    with suppress(OSError, ValueError):
        if host := urlsplit(place if "://" in place else f"//{place}").hostname:
            if is_address(host):
                return {host}
            return {str(info[4][0]) for info in await hass.loop.getaddrinfo(host, None)}
    return set()


def is_address(host: str) -> bool:
    """Tell an IP address from a name."""
    try:
        ip_address(host)
    except ValueError:
        return False
    return True
