"""The steps of a takeover: choose an entry, read its device, and confirm."""

from typing import Any

import voluptuous as vol

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_HOST
from homeassistant.helpers import selector

from ...const import CONF_TAKEOVER
from ...messages.text import escaped
from ..adding import AddingFlow
from ..forms import FormError
from ..reconfigure import async_paused
from .moves import explain, peer_entries, peer_settings, plan_moves

CONF_ENTRY = "entry"


class TakeoverFlow(AddingFlow):
    """Add the device of another integration's entry."""

    async def async_step_takeover(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which entry of the other integration to take over."""
        self._form = "takeover"
        peers = {entry.entry_id: entry for entry in peer_entries(self.hass)}
        if user_input is not None and (old := peers.get(user_input[CONF_ENTRY])):
            return self._start("connect", self._async_draft_peer(old))
        if not peers:
            return self.async_abort(reason="nothing_to_take_over")
        options = [
            selector.SelectOptionDict(value=entry_id, label=entry.title)
            for entry_id, entry in peers.items()
        ]
        field = selector.SelectSelector(selector.SelectSelectorConfig(options=options))
        schema = {vol.Required(CONF_ENTRY, default=next(iter(peers))): field}
        return self._show("takeover", vol.Schema(schema))

    async def _async_draft_peer(self, old: ConfigEntry) -> str:
        try:
            settings = peer_settings(old)
        except (KeyError, TypeError, ValueError) as err:
            raise FormError("peer_settings") from err
        host = old.data.get(CONF_HOST)
        on_link = [e for e in peer_entries(self.hass) if e.data.get(CONF_HOST) == host]
        async with async_paused(self.hass, on_link):
            self._chosen = [await self._async_draft(settings)]
        return "takeover_confirm"

    async def async_step_takeover_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Say what will move and what will change."""
        draft = self._chosen[0]
        if user_input is not None:
            return await self.async_step_import(draft)
        moves = plan_moves(
            self.hass, draft.settings[CONF_TAKEOVER], draft.cache.unit_map
        )
        lists = explain(self.hass, moves, draft.profile)
        return self._show(
            "takeover_confirm", name=escaped(draft.title(self.hass)), **lists
        )
