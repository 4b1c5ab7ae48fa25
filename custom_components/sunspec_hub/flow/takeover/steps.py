"""The steps of a takeover: choose an entry, read its device, and confirm."""

from dataclasses import replace
from typing import Any, override

import voluptuous as vol

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.core import callback
from homeassistant.helpers import selector

from ...const import CONF_DEDICATED, CONF_TAKEOVER
from ...link.connection import entries_on_link
from ...messages.reader import async_reader
from ...messages.text import escaped
from ...sunspec import NoAnswerError, UnreachableError
from ..adding import AddingFlow
from ..forms import FormError
from ..slow import options_for
from .matching import async_plan_moves
from .notice import explain, polling_notes
from .peers import (
    UNREADABLE,
    async_stopped,
    may_hold_socket,
    offered_entries,
    peer_options,
    peer_settings,
    peers_on_link,
)
from .restart import async_prepare_restart

CONF_ENTRY = "entry"


class TakeoverFlow(AddingFlow):
    """Add the device of another integration's entry."""

    async def async_step_takeover(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which entry of the other integration to take over."""
        self._form = "takeover"
        peers = {entry.entry_id: entry for entry in offered_entries(self.hass)}
        if user_input is not None and (old := peers.get(user_input[CONF_ENTRY])):
            return self._start("connect", self._async_draft_peer(old))
        if not peers:
            return self.async_abort(reason="nothing_to_take_over")
        options = [
            selector.SelectOptionDict(value=entry_id, label=entry.title)
            for entry_id, entry in peers.items()
        ]
        field = selector.SelectSelector(selector.SelectSelectorConfig(options=options))
        last = self._settings.get(CONF_TAKEOVER)
        default = last if last in peers else next(iter(peers))
        return self._show(
            "takeover", vol.Schema({vol.Required(CONF_ENTRY, default=default): field})
        )

    async def _async_draft_peer(self, old: ConfigEntry) -> str:
        try:
            settings, options = peer_settings(old), peer_options(old)
        except UNREADABLE as err:
            raise FormError("peer_settings") from err
        for neighbour in entries_on_link(self.hass, settings):
            # One link, one connection: a new unit joins the kind that is open.
            settings[CONF_DEDICATED] = neighbour.data.get(CONF_DEDICATED, False)
        self._settings = settings
        async with async_stopped(self.hass, peers_on_link(self.hass, settings)):
            try:
                draft = await self._async_draft(settings)
            except UnreachableError, NoAnswerError:
                # Such a device refuses a second client, or lets it wait in vain.
                if self._holders():
                    return "takeover_blocked"
                raise
        self._chosen = [replace(draft, inherited=options)]
        return "takeover_confirm"

    def _holders(self) -> list[ConfigEntry]:
        """Return the entries whose socket may be what keeps us out."""
        on_link = peers_on_link(self.hass, self._settings)
        return [
            entry
            for entry in offered_entries(self.hass)
            if entry in on_link and may_hold_socket(self.hass, entry)
        ]

    async def async_step_takeover_blocked(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Offer a restart, or another try: it may just be night."""
        names = escaped(", ".join(entry.title for entry in self._holders()))
        return self.async_show_menu(
            step_id="takeover_blocked",
            menu_options=["takeover_restart", "takeover"],
            description_placeholders={"names": names},
        )

    async def async_step_takeover_restart(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Keep the old entries from connecting after the owner's restart."""
        await async_prepare_restart(self.hass, self._holders())
        return self.async_abort(reason="takeover_restart")

    async def async_step_takeover_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Say what will move and what will change."""
        draft = self._chosen[0]
        if user_input is not None:
            return await self.async_step_import(draft)
        old_id = draft.settings[CONF_TAKEOVER]
        moves = await async_plan_moves(self.hass, old_id, draft.cache.unit_map)
        on_link = peers_on_link(self.hass, draft.settings)
        others = [
            entry
            for entry in offered_entries(self.hass)
            if entry in on_link and entry.entry_id != old_id and not entry.disabled_by
        ]
        options = options_for(self.hass, draft, draft.options)
        reader = await async_reader(self.hass)
        return self._show(
            "takeover_confirm",
            name=escaped(draft.title(self.hass)),
            polling=polling_notes(reader, options, others),
            **explain(reader, moves, draft.profile),
        )

    @override
    @callback
    def _show(
        self, step_id: str, schema: vol.Schema | None = None, /, **placeholders: str
    ) -> ConfigFlowResult:
        """Name the old integration where it may be why a typed address fails."""
        if step_id == "network" and isinstance(self._error, UnreachableError):
            on_link = peers_on_link(self.hass, self._settings)
            for old in offered_entries(self.hass):
                if old in on_link and (
                    not old.disabled_by or may_hold_socket(self.hass, old)
                ):
                    self._error = FormError("held_by_peer", name=old.title)
        return super()._show(step_id, schema, **placeholders)
