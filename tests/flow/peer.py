"""A stand-in for the `sunspec` and `sunspec2` integrations, with their ids and habits."""

import asyncio
from typing import NamedTuple

from modbus_connection import ModbusTcpParams
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockModule,
    MockPlatform,
    mock_integration,
    mock_platform,
)

from homeassistant.components.modbus import async_get_unit
from homeassistant.components.sensor import RestoreSensor
from homeassistant.config_entries import ConfigEntryState
from homeassistant.exceptions import ConfigEntryNotReady
from homeassistant.helpers import entity_registry as er


class Old(NamedTuple):
    value: object
    unit: str | None = None
    device_class: str | None = None
    state_class: str | None = None


def energy(value, unit="Wh"):
    return Old(value, unit, "energy", "total_increasing")


def power(value):
    return Old(value, "W", "power", "measurement")


class _Sensor(RestoreSensor):
    """What it leaves with core to restore stays under its entity id."""

    _attr_should_poll = False

    def __init__(self, entry, key, old):
        self._attr_name, self._attr_unique_id = f"old {key}", f"{entry.entry_id}_{key}"
        self._attr_native_value = old.value
        self._attr_native_unit_of_measurement = old.unit
        self._attr_device_class = old.device_class
        self._attr_state_class = old.state_class
        self._attr_options = [old.value, ""] if old.device_class == "enum" else None
        self._attr_device_info = {
            "identifiers": {(entry.domain, entry.entry_id, "group")}
        }


class Peer:
    """Both connect and scan before they count as loaded; `sunspec` never hangs up.

    Later releases of `sunspec2` use core's connection, with a timeout of their own.
    """

    def __init__(self, hass, domain, *, shared=False):
        self.hass, self.domain, self.shared = hass, domain, shared
        self.scanned = asyncio.Event()
        """Clear it to keep a set-up waiting, as their slow scan does."""
        self.scanned.set()
        self._sensors, self._sockets = {}, {}
        module = MockModule(
            domain, async_setup_entry=self._set_up, async_unload_entry=self._unload
        )
        mock_integration(hass, module)
        platform = MockPlatform(async_setup_entry=self._add_sensors)
        mock_platform(hass, f"{domain}.sensor", platform)
        mock_platform(hass, f"{domain}.config_flow")

    async def add(self, server, sensors, unit_id=1, options=None, title="Old"):
        data = {"host": server.host, "port": server.port, "unit_id": unit_id}
        entry = MockConfigEntry(
            domain=self.domain, title=title, data=data, options=options or {}
        )
        entry.add_to_hass(self.hass)
        self._sensors[entry.entry_id] = sensors
        await self.hass.config_entries.async_setup(entry.entry_id)
        return entry

    def ids(self, entry):
        """Return the entity ids that an entry has, by their keys."""
        entities = er.async_entries_for_config_entry(
            er.async_get(self.hass), entry.entry_id
        )
        return {e.unique_id.partition("_")[2]: e.entity_id for e in entities}

    async def stop(self):
        """End the process: only now do all its sockets close."""
        for entry in self.hass.config_entries.async_entries(self.domain):
            await self.hass.config_entries.async_unload(entry.entry_id)
        await self._hang_up()

    async def restart(self):
        await self.stop()
        self.hass.config.components.remove(self.domain)
        for entry in self.hass.config_entries.async_entries(self.domain):
            if not entry.disabled_by and entry.state is ConfigEntryState.NOT_LOADED:
                await self.hass.config_entries.async_setup(entry.entry_id)

    async def _hang_up(self):
        while self._sockets:
            self._sockets.popitem()[1].close()
        await asyncio.sleep(0.02)

    async def _set_up(self, hass, entry):
        host, port = address = entry.data["host"], entry.data["port"]
        if self.shared:
            params = ModbusTcpParams(host=host, port=port)
            unit = async_get_unit(hass, entry, params, entry.data["unit_id"])
            unit.require_timeout(10)
            await unit.read_holding_registers(40000, 1)
        elif address not in self._sockets:
            try:
                _, self._sockets[address] = await asyncio.open_connection(*address)
            except OSError as err:
                raise ConfigEntryNotReady from err
        entry.async_on_unload(entry.add_update_listener(self._start_again))
        await self.scanned.wait()
        await hass.config_entries.async_forward_entry_setups(entry, ["sensor"])
        return True

    async def _start_again(self, hass, entry):
        """Any change of an entry sets it up again, and core is not told."""
        await self._unload(hass, entry)
        await self._set_up(hass, entry)

    async def _unload(self, hass, entry):
        if self.domain == "sunspec2":
            await self._hang_up()
        return await hass.config_entries.async_unload_platforms(entry, ["sensor"])

    async def _add_sensors(self, _hass, entry, add):
        sensors = self._sensors[entry.entry_id].items()
        add(_Sensor(entry, key, old) for key, old in sensors)
