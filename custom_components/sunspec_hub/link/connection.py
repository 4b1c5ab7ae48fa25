"""Open a client for a unit, on core's shared connection or on a dedicated one."""

from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import (
    AsyncExitStack,
    asynccontextmanager,
    closing,
    contextmanager,
    suppress,
)
from dataclasses import dataclass
from functools import partial
from typing import Any

from modbus_connection import (
    ModbusError,
    ModbusSerialParams,
    ModbusTcpParams,
    ModbusUnit,
)

from homeassistant.components.modbus import async_get_temporary_unit, async_get_unit
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_DEVICE, CONF_HOST, CONF_PORT
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.util.hass_dict import HassKey

from ..const import (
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
from ..entries import unit_entries
from ..sunspec import (
    DEFAULT_TIMEOUT,
    FEWEST_REQUESTS,
    Client,
    GatewayError,
    Link,
    LinkInUseError,
    PatientClient,
    Terms,
    request_cost_at,
)
from .company import shares_connection
from .dedicated import DedicatedConnection, dedicated_connection

type Settings = Mapping[str, Any]
type Params = ModbusTcpParams | ModbusSerialParams

LINE_SETTINGS = (CONF_BAUDRATE, CONF_BYTESIZE, CONF_PARITY, CONF_STOPBITS)
DEFAULT_BAUDRATE = 9600
# Core uses this for RTU over TCP, and all users of a link must agree.
_SOCKET_BAUDRATE = 115200
# The library keeps timeouts by unit id, where ours would replace another integration's.
# They are filed under an id that Modbus reserves, and so no device should have.
_TERMS_ID = 249
# The library closes a serial port in a thread, and does not wait for it; until then the
# port is locked. A whole frame drains in this time, even at 9600 baud.
_CLOSING_TIME = 0.5


@dataclass(slots=True)
class _Endpoint:
    """One connection, as this integration's entries and flows share it."""

    params: Params
    link: Link
    dedicated: DedicatedConnection | None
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
        for entry in unit_entries(hass)
        if link_name(entry.data) == link_name(settings)
    ]


@asynccontextmanager
async def async_open_client(
    hass: HomeAssistant, settings: Settings, unit_id: int | None = None
) -> AsyncIterator[Client]:
    """Lend a client; a patient one, unless a search names the id. No request is made."""
    kind = PatientClient if unit_id is None else Client
    unit_id = settings[CONF_UNIT_ID] if unit_id is None else unit_id
    async with AsyncExitStack() as stack:
        endpoint = _hold(hass, settings)
        stack.push_async_callback(_async_let_go, hass, endpoint)

        async def unit_at(offset: int) -> ModbusUnit:
            id_ = _neighbour(unit_id, offset)
            if endpoint.dedicated:
                return endpoint.dedicated.for_unit(id_)
            with _settings_agree():
                return await stack.enter_async_context(
                    async_get_temporary_unit(hass, endpoint.params, id_)
                )

        client = kind(
            await unit_at(0), endpoint.link, timeout=DEFAULT_TIMEOUT, neighbours=unit_at
        )
        yield stack.enter_context(closing(client))


@callback
def async_get_client(hass: HomeAssistant, entry: ConfigEntry) -> Client:
    """Return an entry's client, which is held until it unloads; no request is made."""
    endpoint, unit_id = _hold(hass, entry.data), entry.data[CONF_UNIT_ID]
    entry.async_on_unload(partial(_async_let_go, hass, endpoint))

    def unit_of(id_: int) -> ModbusUnit:
        if endpoint.dedicated:
            return endpoint.dedicated.for_unit(id_)
        with _settings_agree():
            return async_get_unit(hass, entry, endpoint.params, id_)

    async def unit_at(offset: int) -> ModbusUnit:
        return unit_of(_neighbour(unit_id, offset))

    unit = unit_of(unit_id)
    timeout = entry.options.get(CONF_REQUEST_TIMEOUT, DEFAULT_TIMEOUT)
    pause = entry.options.get(CONF_REQUEST_PAUSE, 0)
    client = Client(
        unit, endpoint.link, timeout=timeout, pause=pause, neighbours=unit_at
    )
    entry.async_on_unload(client.close)
    return client


def _neighbour(unit_id: int, offset: int) -> int:
    """Return another unit id; 0 is a broadcast, which no device answers."""
    if offset and not 0 < unit_id + offset <= 255:
        raise GatewayError
    return unit_id + offset


@contextmanager
def _settings_agree() -> Iterator[None]:
    try:
        yield
    except HomeAssistantError as err:
        raise LinkInUseError from err


def _hold(hass: HomeAssistant, settings: Settings) -> _Endpoint:
    params, dedicated = params_of(settings), settings.get(CONF_DEDICATED, False)
    endpoints = hass.data.setdefault(_ENDPOINTS, {})
    if (endpoint := endpoints.get(key := (params.endpoint, dedicated))) is None:
        cost = FEWEST_REQUESTS
        if isinstance(params, ModbusSerialParams):
            # Behind a gateway the line is taken to run at the usual speed.
            cost = request_cost_at(settings.get(CONF_BAUDRATE, DEFAULT_BAUDRATE))
        connection = dedicated_connection(params) if dedicated else None
        link = Link(
            request_cost=cost,
            closing_time=_CLOSING_TIME if CONF_DEVICE in settings else 0,
            require=partial(_async_require, hass, params, connection),
            has_company=lambda: not dedicated and shares_connection(hass, params),
        )
        endpoint = endpoints[key] = _Endpoint(params, link, connection)
    if endpoint.params != params:
        raise LinkInUseError
    endpoint.holders += 1
    return endpoint


async def _async_let_go(hass: HomeAssistant, endpoint: _Endpoint) -> None:
    endpoint.holders -= 1
    if not endpoint.holders:
        del hass.data[_ENDPOINTS][
            endpoint.params.endpoint, endpoint.dedicated is not None
        ]
        if endpoint.dedicated:
            with suppress(ModbusError):
                await endpoint.dedicated.close()
        endpoint.link.wanted.clear()
    await endpoint.link.settle_terms()


async def _async_require(
    hass: HomeAssistant,
    params: Params,
    dedicated: DedicatedConnection | None,
    terms: Terms | None,
) -> None:
    def require(unit: ModbusUnit) -> None:
        unit.require_timeout(terms.timeout if terms else None)
        unit.require_connect_delay(terms.connect_delay if terms else None)

    if dedicated:
        require(dedicated.for_unit(_TERMS_ID))
        return
    # A connection with other line settings is a new one, and holds nothing of ours.
    with suppress(HomeAssistantError):
        async with async_get_temporary_unit(hass, params, _TERMS_ID) as unit:
            require(unit)
