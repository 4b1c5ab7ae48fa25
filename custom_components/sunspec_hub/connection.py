"""Open a client for a unit, on core's shared connection or on a dedicated one."""

from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from typing import Any

from modbus_connection import (
    ModbusError,
    ModbusSerialParams,
    ModbusTcpParams,
    ModbusUnit,
)
from modbus_connection.pymodbus import ModbusConnection

from homeassistant.components.modbus import async_get_temporary_unit, async_get_unit
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.hass_dict import HassKey

from .const import (
    CONF_BAUDRATE,
    CONF_BYTESIZE,
    CONF_DEDICATED,
    CONF_FRAMING,
    CONF_PARITY,
    CONF_REQUEST_PAUSE,
    CONF_REQUEST_TIMEOUT,
    CONF_STOPBITS,
    CONF_UNIT_ID,
    DOMAIN,
    FRAMING_RTU,
)
from .sunspec.client import DEFAULT_TIMEOUT, Client, Link, Pace
from .sunspec.errors import LinkInUseError
from .sunspec.plan import FEWEST_REQUESTS, request_cost_at

type Settings = Mapping[str, Any]
type Params = ModbusTcpParams | ModbusSerialParams

LINE_SETTINGS = (CONF_BAUDRATE, CONF_BYTESIZE, CONF_PARITY, CONF_STOPBITS)
DEFAULT_BAUDRATE = 9600
# Core uses this for RTU over TCP, and all users of a link must agree.
_SOCKET_BAUDRATE = 115200
# The library's own timeout. Asking for less would shorten it for other integrations.
_LIBRARY_TIMEOUT = 10.0


@dataclass(slots=True)
class _Endpoint:
    """One connection, as this integration's entries and flows share it."""

    params: Params
    link: Link
    dedicated: ModbusConnection | None
    holders: int = 0


_ENDPOINTS: HassKey[dict[object, _Endpoint]] = HassKey(DOMAIN)


def params_of(settings: Settings) -> Params:
    """Return the link that an entry's data describes."""
    if CONF_DEVICE in settings:
        line = {key: settings[key] for key in LINE_SETTINGS}
        return ModbusSerialParams(device=settings[CONF_DEVICE], **line)
    if settings.get(CONF_FRAMING) == FRAMING_RTU:
        return ModbusSerialParams(
            device=f"socket://{link_name(settings)}", baudrate=_SOCKET_BAUDRATE
        )
    return ModbusTcpParams(host=settings[CONF_HOST], port=settings[CONF_PORT])


def link_name(settings: Settings) -> str:
    """Return the serial port, or the host and port."""
    if CONF_DEVICE in settings:
        return str(settings[CONF_DEVICE])
    host = settings[CONF_HOST]
    return (
        f"[{host}]:{settings[CONF_PORT]}"
        if ":" in host
        else f"{host}:{settings[CONF_PORT]}"
    )


def entries_on_link(hass: HomeAssistant, settings: Settings) -> list[ConfigEntry]:
    """Return the entries that use the same port, or host and port."""
    return [
        entry
        for entry in hass.config_entries.async_entries(DOMAIN, include_ignore=False)
        if link_name(entry.data) == link_name(settings)
    ]


@asynccontextmanager
async def async_open_client(
    hass: HomeAssistant,
    settings: Settings,
    unit_id: int | None = None,
    *,
    entry: ConfigEntry | None = None,
) -> AsyncIterator[Client]:
    """Lend a client, for an entry or for a moment; no request is made."""
    unit_id = settings[CONF_UNIT_ID] if unit_id is None else unit_id
    options = entry.options if entry else {}
    timeout = options.get(CONF_REQUEST_TIMEOUT, DEFAULT_TIMEOUT)
    async with AsyncExitStack() as stack:
        endpoint = await stack.enter_async_context(_async_hold(hass, settings))
        unit = await _async_unit(hass, stack, endpoint, unit_id, entry)
        pause = options.get(CONF_REQUEST_PAUSE, 0)
        client = Client(unit, endpoint.link, timeout=timeout, pause=pause)
        stack.enter_context(closing(client))
        if entry:
            # The client times each request itself; the library must not give up first.
            unit.require_timeout(timeout + 1 if timeout >= _LIBRARY_TIMEOUT else None)
            client.set_pace(Pace())
        yield client


async def _async_unit(
    hass: HomeAssistant,
    stack: AsyncExitStack,
    endpoint: _Endpoint,
    unit_id: int,
    entry: ConfigEntry | None,
) -> ModbusUnit:
    if endpoint.dedicated:
        return endpoint.dedicated.for_unit(unit_id)
    try:
        if entry:
            return async_get_unit(hass, entry, endpoint.params, unit_id)
        return await stack.enter_async_context(
            async_get_temporary_unit(hass, endpoint.params, unit_id)
        )
    except HomeAssistantError as err:
        raise LinkInUseError from err


@asynccontextmanager
async def _async_hold(
    hass: HomeAssistant, settings: Settings
) -> AsyncIterator[_Endpoint]:
    params, dedicated = params_of(settings), settings.get(CONF_DEDICATED, False)
    endpoints = hass.data.setdefault(_ENDPOINTS, {})
    if (endpoint := endpoints.get(key := (params.endpoint, dedicated))) is None:
        cost = FEWEST_REQUESTS
        if isinstance(params, ModbusSerialParams):
            # Behind a gateway the line is taken to run at the usual speed.
            cost = request_cost_at(settings.get(CONF_BAUDRATE, DEFAULT_BAUDRATE))
        connection = ModbusConnection(params) if dedicated else None
        endpoint = endpoints[key] = _Endpoint(
            params, Link(request_cost=cost), connection
        )
    if endpoint.params != params:
        raise LinkInUseError
    endpoint.holders += 1
    try:
        yield endpoint
    finally:
        endpoint.holders -= 1
        if not endpoint.holders:
            del endpoints[key]
            if endpoint.dedicated:
                with suppress(ModbusError):
                    await endpoint.dedicated.close()
