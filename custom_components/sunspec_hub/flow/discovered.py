"""Devices that announce themselves, or that a watched link turns up."""

from contextlib import suppress
from typing import Any, Self, override

from homeassistant.config_entries import SOURCE_IGNORE, ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_HOST, CONF_MAC, CONF_PORT
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.device_registry import format_mac
from homeassistant.helpers.service_info.dhcp import DhcpServiceInfo
from homeassistant.helpers.service_info.zeroconf import ZeroconfServiceInfo

from ..const import CONF_UNIT_ID
from ..entries import unit_entries
from ..link.company import async_addresses_in_use, async_resolve, is_address
from ..link.connection import link_name
from ..messages.text import escaped
from ..sunspec import SunSpecError, announced_unit_id
from .adding import AddingFlow
from .search import Candidate, LinkSearch, async_find_on_host, is_configured


class DiscoveredFlow(AddingFlow):
    """Offer a device only once it has shown `SunS`, and probe none that is in use."""

    _host: str | None = None

    @override
    def is_matching(self, other_flow: Self) -> bool:
        """Tell whether another flow is looking at the same host."""
        return other_flow._host == self._host

    @override
    async def async_step_dhcp(
        self, discovery_info: DhcpServiceInfo
    ) -> ConfigFlowResult:
        """Handle a lease of a vendor's MAC address, or of a known device."""
        host, mac = discovery_info.ip, format_mac(discovery_info.macaddress)
        if known := [e for e in self._entries() if e.data.get(CONF_MAC) == mac]:
            self._follow(known, {CONF_HOST: host})
            return self.async_abort(reason="already_configured")
        for entry in await async_entries_at(self.hass, self._entries(), host):
            # Otherwise the address may just have been given to something else.
            if not _is_lost(entry):
                data = {**entry.data, CONF_MAC: mac}
                self.hass.config_entries.async_update_entry(entry, data=data)
        if reason := await self._async_reason_to_leave(mac, host):
            return self.async_abort(reason=reason)
        return self._offer(await async_find_on_host(self.hass, host, {CONF_MAC: mac}))

    @override
    async def async_step_zeroconf(
        self, discovery_info: ZeroconfServiceInfo
    ) -> ConfigFlowResult:
        """Handle an mDNS announcement; only a Modbus service gives port and unit."""
        host = discovery_info.host
        if reason := await self._async_reason_to_leave(discovery_info.hostname, host):
            return self.async_abort(reason=reason)
        if "modbus" not in discovery_info.type or not discovery_info.port:
            return self._offer(await async_find_on_host(self.hass, host))
        told = str(announced_unit_id(discovery_info.properties))
        first = [unit_id for unit_id in range(256) if str(unit_id) == told]
        search = LinkSearch(
            self.hass, {CONF_HOST: host, CONF_PORT: discovery_info.port}
        )
        with suppress(SunSpecError):
            await search.async_try_likely(first)
        return self._offer(search.found)

    @override
    async def async_step_integration_discovery(
        self, discovery_info: Any
    ) -> ConfigFlowResult:
        """Handle a new unit on a watched link."""
        candidate: Candidate = discovery_info
        await self.async_set_unique_id(
            candidate.identity.unique_id or candidate.address
        )
        self._abort_if_unique_id_configured()
        return self._offer([candidate])

    async def async_step_discovered(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask before reading any more of the device."""
        if user_input is not None:
            if len(self._offered) > 1:
                return await self.async_step_pick()
            return self._start("connect", self._async_draft_all(self._offered))
        return self._show_offer()

    @callback
    def _show_offer(self) -> ConfigFlowResult:
        first = self._offered[0]
        return self._show(
            "discovered",
            name=escaped(first.identity.name or "SunSpec"),
            link=escaped(link_name(first.settings)),
            unit_id=str(first.settings[CONF_UNIT_ID]),
        )

    def _entries(self) -> list[ConfigEntry]:
        return unit_entries(self.hass)

    async def _async_reason_to_leave(self, name: str, host: str) -> str | None:
        """Say why a host must not be probed: it may serve only one connection."""
        self._host = host
        if self.hass.config_entries.flow.async_has_matching_flow(self):
            return "already_in_progress"
        # With both in the id, ignoring holds for a new address and the other protocol.
        await self.async_set_unique_id(f"{name} {host}")
        ignored = {
            word
            for entry in self._async_current_entries(include_ignore=True)
            if entry.source == SOURCE_IGNORE
            for word in (entry.unique_id or "").split()
        }
        if ignored & {name, host} or host in await async_addresses_in_use(self.hass):
            return "already_configured"
        return None

    @callback
    def _offer(self, found: list[Candidate]) -> ConfigFlowResult:
        for candidate in found:
            unique_id = candidate.identity.unique_id
            for entry in self._entries():
                if (
                    unique_id
                    and entry.unique_id == unique_id
                    and self._host
                    and _is_lost(entry)
                ):
                    place = {
                        k: v
                        for k, v in candidate.settings.items()
                        if k in (CONF_HOST, CONF_MAC)
                    }
                    self._follow(self._neighbours(entry), place)
        self._offered = [c for c in found if not is_configured(self.hass, c)]
        if not self._offered:
            return self.async_abort(
                reason="already_configured" if found else "not_sunspec"
            )
        self._form = "discovered"
        self.context["title_placeholders"] = {
            "name": self._offered[0].identity.name or "SunSpec"
        }
        return self._show_offer()

    def _neighbours(self, entry: ConfigEntry) -> list[ConfigEntry]:
        """Return the entries behind the same address, which move together."""
        host = entry.data[CONF_HOST]
        return [
            e for e in self._entries() if e.data.get(CONF_HOST) == host and _is_lost(e)
        ]

    @callback
    def _follow(self, entries: list[ConfigEntry], place: dict[str, str]) -> None:
        """Move entries to a device's new address; a host name follows by itself."""
        for entry in entries:
            if (
                is_address(entry.data[CONF_HOST])
                and entry.data[CONF_HOST] != place[CONF_HOST]
            ):
                data = {**entry.data, **place}
                self.hass.config_entries.async_update_entry(entry, data=data)
                self.hass.config_entries.async_schedule_reload(entry.entry_id)


async def async_entries_at(
    hass: HomeAssistant, entries: list[ConfigEntry], address: str
) -> list[ConfigEntry]:
    """Return the entries whose host is, or resolves to, an address."""
    return [
        entry
        for entry in entries
        if address in await async_resolve(hass, entry.data.get(CONF_HOST, ""))
    ]


def _is_lost(entry: ConfigEntry) -> bool:
    """A device that still answers at its address has only shown a second interface."""
    online = hasattr(entry, "runtime_data") and entry.runtime_data.coordinator.online
    return CONF_HOST in entry.data and not online
