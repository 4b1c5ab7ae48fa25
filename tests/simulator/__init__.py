"""SunSpec devices behind a pymodbus server. Shares no code with the integration."""

from .device import Device, common, load_units, model
from .server import Server

__all__ = ["Device", "Server", "common", "load_units", "model"]
