"""From an address to entries: connect, search, pick, and sum up."""

import asyncio
from collections.abc import Coroutine
from datetime import datetime
from typing import Any

import voluptuous as vol

from homeassistant.config_entries import SOURCE_IMPORT, ConfigFlow, ConfigFlowResult
from homeassistant.core import HassJob, callback
from homeassistant.data_entry_flow import AbortFlow, FlowResultType
from homeassistant.helpers.event import async_call_later
from homeassistant.helpers.selector import BooleanSelector

from ..const import CONF_PROFILE, CONF_UNIT_ID, DOMAIN, LOGGER
from ..energy_dashboard.offer import Offer
from ..link.connection import Settings, async_open_client, link_name
from ..messages.text import cause_of, phrase
from ..sunspec import (
    LIKELY_UNITS,
    NoAnswerError,
    NotSunSpecError,
    ProfileError,
    SunSpecError,
    UnreachableError,
)
from .draft import Draft, async_draft
from .forms import several
from .search import (
    Candidate,
    LinkSearch,
    async_find_companions,
    async_find_nearby,
    is_configured,
)

CONF_SEARCH_ON = "search_on"
CONF_UNITS = "units"
# One a second, for as long as a slow browser takes to draw the dialog.
REMINDERS = 10

type Work = Coroutine[Any, Any, str]
"""Slow work behind a progress bar; it returns the step that comes next."""


class AddingFlow(ConfigFlow):
    """The steps that every way in shares."""

    def __init__(self) -> None:
        """Start with nothing found."""
        self._settings: Settings = {}
        self._form = "network"
        """The step to return to with an error."""
        self._error: SunSpecError | None = None
        self._task: asyncio.Task[str] | None = None
        self._action = "connect"
        self._abort_reason = "already_configured"
        self._search: LinkSearch | None = None
        self._offered: list[Candidate] = []
        self._note = "offer"
        self._inspected: dict[str, Draft] = {}
        self._chosen: list[Draft] = []

    @callback
    def _start(self, action: str, work: Work) -> ConfigFlowResult:
        """Show progress while some work runs. Closing the dialog cancels it."""
        self._action = action
        self._task = self.hass.async_create_task(work, eager_start=False)
        return self.async_show_progress(
            step_id="work", progress_action=action, progress_task=self._task
        )

    async def async_step_work(self, user_input: Any = None) -> ConfigFlowResult:
        """Go on when the work is done."""
        assert self._task is not None
        if not self._task.done():
            return self.async_show_progress(
                step_id="work", progress_action=self._action, progress_task=self._task
            )
        next_step = self._form
        try:
            next_step = self._task.result()
        except AbortFlow as err:
            self._abort_reason, next_step = err.reason, "stop"
        except SunSpecError as err:
            self._error = err
        except Exception:  # noqa: BLE001
            LOGGER.exception("Unexpected error in the flow")
            self._error = SunSpecError("unknown")
        self._remind(REMINDERS)
        return self.async_show_progress_done(next_step_id=next_step)

    @callback
    def _remind(self, times: int) -> None:
        """Say again that the work is done: the 2026.10 dialog misses an early end."""

        @callback
        def remind(_: datetime) -> None:
            waiting = self.cur_step and self.cur_step["type"]
            if waiting is FlowResultType.SHOW_PROGRESS_DONE:
                self.async_notify_flow_changed()
                if times > 1:
                    self._remind(times - 1)

        async_call_later(self.hass, 1, HassJob(remind, cancel_on_shutdown=True))

    async def async_step_stop(self, user_input: Any = None) -> ConfigFlowResult:
        """End the flow for the reason that the work gave."""
        return self.async_abort(reason=self._abort_reason)

    @callback
    def _show(
        self, step_id: str, schema: vol.Schema | None = None, /, **placeholders: str
    ) -> ConfigFlowResult:
        """Show a form, with the error of the last try if it had one."""
        error, self._error = self._error, None
        errors = {"base": error.key} if error else {}
        if isinstance(error, ProfileError):
            file = error.details.get("file") or self._settings.get(CONF_PROFILE, "")
            errors = {"base": "bad_profile"}
            placeholders |= {"file": file, "cause": cause_of(self.hass, error)}
        elif error:
            placeholders |= error.details
        return self.async_show_form(
            step_id=step_id,
            data_schema=schema,
            errors=errors,
            description_placeholders=placeholders,
        )

    async def _async_connect(self) -> str:
        """Look at the typed unit; if that fails, offer what answers nearby."""
        settings = self._settings
        self._inspected, self._search = {}, None
        # One connection serves the whole visit: some devices dislike a quick second.
        async with async_open_client(self.hass, settings):
            try:
                draft = await self._async_draft(settings)
            except (UnreachableError, NoAnswerError, NotSunSpecError) as err:
                own_port = not isinstance(err, UnreachableError)
                if CONF_PROFILE in settings or not await self._async_nearby(
                    own_port=own_port
                ):
                    raise
                return "pick"
            companions = await async_find_companions(self.hass, draft.candidate)
        if not companions:
            self._chosen = [draft]
            return "confirm"
        self._offered, self._note = (
            [draft.candidate, *companions],
            "offer_companions",
        )
        return "pick"

    async def _async_search(self) -> str:
        """Try the likely ids; if they bring nothing new, other ports, then all ids."""
        self._inspected, self._note = {}, "offer"
        search = self._search = LinkSearch(self.hass, self._settings)
        try:
            await search.async_try(LIKELY_UNITS, progress=self.async_update_progress)
        except UnreachableError:
            if await self._async_nearby(own_port=False):
                return "pick"
            raise
        self._offered = search.new
        if self._offered or (
            not search.found and await self._async_nearby(own_port=False)
        ):
            return "pick"
        return await self._async_search_on()

    async def _async_search_on(self) -> str:
        search = self._search
        assert search is not None
        await search.async_try_rest(self.async_update_progress)
        self._offered = search.new
        if self._offered:
            return "pick"
        raise AbortFlow("already_configured") if search.found else search.failure

    async def _async_nearby(self, *, own_port: bool) -> bool:
        search = await async_find_nearby(
            self.hass,
            self._settings,
            own_port=own_port,
            progress=self.async_update_progress,
        )
        if search:
            self._search, self._offered, self._note = search, search.new, "offer_nearby"
        return search is not None

    async def _async_draft(self, settings: Settings) -> Draft:
        draft = await async_draft(self.hass, settings)
        if is_configured(self.hass, draft.candidate):
            raise AbortFlow("already_configured")
        self._inspected[draft.candidate.address] = draft
        return draft

    async def async_step_pick(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Let the owner choose among the units found."""
        if user_input is not None:
            if user_input.get(CONF_SEARCH_ON):
                return self._start("search", self._async_search_on())
            if picked := [
                c for c in self._offered if c.address in user_input[CONF_UNITS]
            ]:
                return self._start("connect", self._async_draft_all(picked))
            self._error = SunSpecError("nothing_picked")
        labels = {
            candidate.address: phrase(
                self.hass,
                "common.candidate",
                name=candidate.identity.unique_id
                or candidate.identity.name
                or "SunSpec",
                link=link_name(candidate.settings),
                unit_id=candidate.settings[CONF_UNIT_ID],
            )
            for candidate in self._offered
        }
        schema: dict[Any, Any] = {
            vol.Optional(CONF_UNITS, default=list(labels)): several(labels)
        }
        if self._search and not self._search.exhausted:
            schema[vol.Optional(CONF_SEARCH_ON, default=False)] = BooleanSelector()
        return self._show(
            "pick", vol.Schema(schema), note=phrase(self.hass, f"common.{self._note}")
        )

    async def _async_draft_all(self, picked: list[Candidate]) -> str:
        self._chosen = []
        for done, candidate in enumerate(picked, 1):
            try:
                draft = self._inspected.get(candidate.address)
                self._chosen.append(
                    draft or await self._async_draft(candidate.settings)
                )
            except SunSpecError as err:
                self._error = err
                return "pick"
            self.async_update_progress(done / len(picked))
        return "confirm"

    async def async_step_confirm(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Sum up what was found, and make an entry for each unit."""
        offer = await Offer.async_make(self.hass, self._chosen)
        if user_input is None:
            summaries = (draft.summary(self.hass) for draft in self._chosen)
            schema = offer.schema if offer else None
            return self._show("confirm", schema, summary="\n\n".join(summaries))
        if offer:
            self._chosen = offer.accept(user_input)
        for draft in self._chosen[1:]:
            await self.hass.config_entries.flow.async_init(
                DOMAIN, context={"source": SOURCE_IMPORT}, data=draft
            )
        return await self.async_step_import(self._chosen[0])

    async def async_step_import(self, draft: Draft) -> ConfigFlowResult:
        """Make the entry for one inspected unit."""
        if is_configured(self.hass, draft.candidate):
            return self.async_abort(reason="already_configured")
        unique_id = draft.profile.identity.unique_id
        await self.async_set_unique_id(unique_id, raise_on_progress=False)
        return self.async_create_entry(
            title=draft.title(self.hass),
            data=await draft.async_entry_data(self.hass),
            options=draft.options | draft.chosen_options,
        )
