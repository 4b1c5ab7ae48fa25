"""A connection of our own, which keeps quiet about a device that sleeps."""

from contextvars import ContextVar
import logging
from typing import override

from modbus_connection import (
    ModbusConnectionError,
    ModbusError,
    ModbusSerialParams,
    ModbusTcpParams,
    pymodbus,
    tmodbus,
)

type DedicatedConnection = pymodbus.ModbusConnection | tmodbus.ModbusConnection

_CONNECTING = ContextVar("sunspec_hub_connecting", default=False)


def dedicated_connection(
    params: ModbusTcpParams | ModbusSerialParams,
) -> DedicatedConnection:
    """Return a link that is shared among this integration's entries alone."""
    if isinstance(params, ModbusSerialParams) and "://" in params.device:
        # pymodbus gives these to pyserial, which blocks, and knows no serial proxy.
        return tmodbus.ModbusConnection(params)
    return _QuietConnection(params)


def _is_news(record: logging.LogRecord) -> bool:
    """Drop pymodbus's warning at each try all night; its other users keep theirs."""
    return not (_CONNECTING.get() and record.levelno == logging.WARNING)


class _QuietConnection(pymodbus.ModbusConnection):
    @override
    async def connect(self) -> None:
        """Connect; a failure is raised, and not logged as well."""
        if self.connected:
            return
        logging.getLogger("pymodbus.logging").addFilter(_is_news)
        token = _CONNECTING.set(True)
        try:
            await super().connect()
        except ModbusError:
            raise
        except Exception as err:
            # pyserial lets out whatever a port says to line settings that it lacks.
            raise ModbusConnectionError(str(err)) from err
        finally:
            _CONNECTING.reset(token)
