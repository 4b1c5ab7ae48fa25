"""A pymodbus connection of our own, which keeps quiet about a device that sleeps."""

from contextvars import ContextVar
import logging
from typing import override

from modbus_connection.pymodbus import ModbusConnection

_CONNECTING = ContextVar("sunspec_hub_connecting", default=False)


def _is_news(record: logging.LogRecord) -> bool:
    """Drop pymodbus's warning at each try all night; its other users keep theirs."""
    return not (_CONNECTING.get() and record.levelno == logging.WARNING)


class DedicatedConnection(ModbusConnection):
    """A link that is shared among this integration's entries alone."""

    @override
    async def connect(self) -> None:
        """Connect; a failure is raised, and not logged as well."""
        if self.connected:
            return
        logging.getLogger("pymodbus.logging").addFilter(_is_news)
        token = _CONNECTING.set(True)
        try:
            await super().connect()
        finally:
            _CONNECTING.reset(token)
