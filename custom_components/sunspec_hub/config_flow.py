"""The ways in that an owner can choose."""

from typing import Any, override

import voluptuous as vol

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigFlowResult,
    OptionsFlow,
)
from homeassistant.const import CONF_DEVICE
from homeassistant.core import callback
from homeassistant.helpers import selector
from homeassistant.helpers.translation import async_load_integrations

from .const import CONF_DEDICATED, CONF_PROFILE, CONF_UNIT_ID, DOMAIN
from .entries import is_site
from .flow import forms
from .flow.causes import async_cause
from .flow.discovered import DiscoveredFlow
from .flow.forms import CONF_ADVANCED, CONF_RANGE, CONF_UPLOAD, FormError
from .flow.options import SunSpecOptionsFlow
from .flow.reconfigure import Replacement, async_reconfigure, async_replace
from .flow.search import async_scan, units_in_use
from .flow.takeover import offered_entries
from .flow.takeover.steps import TakeoverFlow
from .link.company import async_addresses_in_use
from .link.connection import entries_on_link
from .messages.reader import async_reader
from .messages.text import cause_of, escaped
from .site.flow import SiteFlow, SiteOptionsFlow
from .storage.profile_files import keep_upload, list_profiles, load_profile
from .sunspec import ProfileError, SunSpecError


class SunSpecConfigFlow(DiscoveredFlow, TakeoverFlow, SiteFlow, domain=DOMAIN):
    """Add or reconfigure a unit."""

    VERSION = 1

    def __init__(self) -> None:
        """Start with an empty form."""
        super().__init__()
        self._answers: dict[str, Any] = {}
        self._replacement: Replacement | None = None

    @staticmethod
    @override
    @callback
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        """Return the options flow."""
        return SiteOptionsFlow() if is_site(config_entry) else SunSpecOptionsFlow()

    @override
    async def async_step_user(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Offer the ways in."""
        await async_load_integrations(self.hass, {DOMAIN})
        ways = ["network", "serial", "scan"]
        if offered_entries(self.hass):
            ways.append("takeover")
        if self._offers_site:
            ways.append("site")
        return self.async_show_menu(step_id="user", menu_options=ways)

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Show the entry's own form, filled in."""
        if is_site(self._get_reconfigure_entry()):
            return await self.async_step_site()
        data = self._get_reconfigure_entry().data
        self._answers = forms.answers_of(data)
        return await self._async_address(
            "serial" if CONF_DEVICE in data else "network", None
        )

    async def async_step_network(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a host."""
        return await self._async_address("network", user_input)

    async def async_step_serial(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a serial port."""
        return await self._async_address("serial", user_input)

    async def _async_address(
        self, form: str, answers: dict[str, Any] | None
    ) -> ConfigFlowResult:
        self._form = form
        if answers is not None:
            self._answers = answers
            try:
                return self._use(await self._async_settings(answers))
            except SunSpecError as err:
                self._error = err
        elif self._error:
            self._error = await async_cause(self.hass, self._settings, self._error)
        if isinstance(error := self._error, ProfileError):
            self._error = FormError(
                "bad_profile",
                file=error.details.get("file") or self._settings.get(CONF_PROFILE, ""),
                cause=cause_of(await async_reader(self.hass), error),
            )
        profiles = await self.hass.async_add_executor_job(list_profiles, self.hass)
        schema = forms.address_schema(profiles, serial=form == "serial")
        return self._show(
            form, self.add_suggested_values_to_schema(schema, self._answers)
        )

    async def _async_settings(self, answers: dict[str, Any]) -> dict[str, Any]:
        """Make sense of the form, and of the profile that it names or uploads."""
        run, advanced = self.hass.async_add_executor_job, answers.get(CONF_ADVANCED, {})
        if upload := advanced.pop(CONF_UPLOAD, None):
            advanced[CONF_PROFILE] = await run(keep_upload, self.hass, upload)
        settings = self._settings = forms.settings_of(answers)
        if name := settings.get(CONF_PROFILE):
            _, document = await run(load_profile, self.hass, name)
            # A device with no marker cannot be searched for.
            settings.setdefault(
                CONF_UNIT_ID, 1 if document.unit_id is None else document.unit_id
            )
        return settings

    @callback
    def _use(self, settings: dict[str, Any]) -> ConfigFlowResult:
        if self.source == SOURCE_RECONFIGURE:
            settings.setdefault(
                CONF_UNIT_ID, self._get_reconfigure_entry().data[CONF_UNIT_ID]
            )
            return self._start("connect", self._async_reconfigure())
        if settings.get(CONF_UNIT_ID) in units_in_use(self.hass, settings):
            return self.async_abort(reason="already_configured")
        for neighbour in entries_on_link(self.hass, settings):
            # One link, one connection: a new unit joins the kind that is open.
            settings[CONF_DEDICATED] = neighbour.data.get(CONF_DEDICATED, False)
        if CONF_UNIT_ID in settings:
            return self._start("connect", self._async_connect())
        return self._start("search", self._async_search())

    async def _async_reconfigure(self) -> str:
        self._abort_reason = "reconfigure_successful"
        self._replacement = await async_reconfigure(
            self.hass, self._get_reconfigure_entry(), self._settings
        )
        return "replace" if self._replacement else "stop"

    async def async_step_replace(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask before an entry's history continues with other hardware."""
        assert self._replacement is not None
        known, found = self._replacement.known, self._replacement.found
        if user_input is None:
            new = found.profile.identity
            return self._show(
                "replace",
                known=escaped(known.unique_id or known.name),
                found=escaped(new.unique_id or new.name),
            )
        try:
            await async_replace(self.hass, self._get_reconfigure_entry(), found)
        except SunSpecError as err:
            self._error = err
            return await self._async_address(self._form, None)
        return await self.async_step_stop()

    async def async_step_scan(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a range of addresses."""
        self._form = "scan"
        if user_input is not None:
            self._answers = user_input
            try:
                hosts = forms.parse_range(user_input[CONF_RANGE])
            except FormError as err:
                self._error = err
            else:
                return self._start("scan", self._async_scan(hosts))
        default = self._answers.get(CONF_RANGE) or await forms.async_own_subnet(
            self.hass
        )
        schema = {vol.Required(CONF_RANGE, default=default): selector.TextSelector()}
        return self._show("scan", vol.Schema(schema))

    async def _async_scan(self, hosts: list[str]) -> str:
        # A probe could take the only connection of a device that is in use.
        in_use = await async_addresses_in_use(self.hass)
        free = [host for host in hosts if host not in in_use]
        self._offered = await async_scan(self.hass, free, self.async_update_progress)
        if not self._offered:
            raise FormError("nothing_found")
        return "pick"
