"""From an address to entries: connect, search, pick, and sum up."""

from typing import Any

import voluptuous as vol

from homeassistant.config_entries import SOURCE_IMPORT, ConfigFlowResult
from homeassistant.data_entry_flow import AbortFlow
from homeassistant.helpers.selector import BooleanSelector

from ..const import CONF_PROFILE, CONF_UNIT_ID, DOMAIN
from ..link.connection import Settings, async_open_client, link_name
from ..messages.reader import async_reader
from ..messages.text import phrase
from ..sunspec import NoAnswerError, NotSunSpecError, SunSpecError, UnreachableError
from .draft import Draft, async_draft
from .energy_offer import Offer
from .forms import several
from .search import (
    Candidate,
    LinkSearch,
    async_find_base,
    async_find_companions,
    async_find_nearby,
    is_configured,
)
from .slow import answers_shown, options_for, slow_note
from .work import WorkingFlow

CONF_SEARCH_ON = "search_on"
CONF_UNITS = "units"


class AddingFlow(WorkingFlow):
    """The steps that every way in shares."""

    def __init__(self) -> None:
        """Start with nothing found."""
        super().__init__()
        self._search: LinkSearch | None = None
        self._offered: list[Candidate] = []
        self._note = "offer"
        self._inspected: dict[str, Draft] = {}
        self._chosen: list[Draft] = []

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
                if CONF_PROFILE not in settings and (
                    (own_port and await self._async_other_base())
                    or await self._async_nearby(own_port=own_port)
                ):
                    return "pick"
                raise
            companions = await async_find_companions(
                self.hass, draft.candidate, draft.cache.pace.answer_time
            )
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
            await search.async_try_all_cheap(self.async_update_progress)
        except UnreachableError:
            # A device may tire of the search; what it has shown by then stays.
            self._offered = search.new
            if self._offered or await self._async_nearby(own_port=False):
                return "pick"
            raise
        self._offered = search.new
        if self._offered:
            return "pick"
        answered = isinstance(search.failure, NotSunSpecError)
        if not search.found and (
            (answered and await self._async_other_base())
            or await self._async_nearby(own_port=False)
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

    async def _async_other_base(self) -> bool:
        if (search := await async_find_base(self.hass, self._settings)) is None:
            return False
        if not search.new:
            raise AbortFlow("already_configured")
        self._search, self._offered, self._note = search, search.new, "offer_base"
        return True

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
        async with async_open_client(self.hass, settings) as client:
            with answers_shown(self.hass, client.link, self.async_update_progress):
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
        reader = await async_reader(self.hass)
        labels = {
            candidate.address: phrase(
                reader,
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
        base = self._search and self._search.base
        note = phrase(reader, f"common.{self._note}", base=base)
        return self._show("pick", vol.Schema(schema), note=note)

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
            reader = await async_reader(self.hass)
            summaries = (d.summary(reader) + slow_note(reader, d) for d in self._chosen)
            schema = offer.schema(reader) if offer else None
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
            options=options_for(self.hass, draft, draft.options | draft.chosen_options),
        )
