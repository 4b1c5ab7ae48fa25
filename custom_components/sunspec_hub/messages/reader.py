"""Whom a dialog is written for, and so in which language."""

from collections.abc import Iterable
from dataclasses import dataclass

from aiohttp import hdrs, web

from homeassistant.components.frontend.storage import async_user_store
from homeassistant.components.http import KEY_HASS_USER
from homeassistant.core import HomeAssistant
from homeassistant.generated.languages import LANGUAGES
from homeassistant.helpers.http import current_request
from homeassistant.helpers.translation import async_get_translations

from ..const import DOMAIN

# By lower-case tag. "zh" is there too, though Home Assistant has only its variants.
_KNOWN = {
    tag.lower(): tag for full in LANGUAGES for tag in (full, full.partition("-")[0])
}


@dataclass(frozen=True, slots=True)
class Reader:
    """Someone with a language of their own, whose translations are loaded."""

    hass: HomeAssistant
    language: str


async def async_reader(hass: HomeAssistant) -> Reader:
    """Return the user who is asking for a form; use it only in a flow's step.

    A task inherits the request that started it, so a poll would get a former visitor.
    """
    request = current_request.get()
    wishes = [] if request is None else await _async_wishes(hass, request)
    language = _first_known(wishes) or hass.config.language
    await async_get_translations(hass, language, "common", [DOMAIN])
    return Reader(hass, language)


async def _async_wishes(hass: HomeAssistant, request: web.Request) -> list[str]:
    """Return what the frontend goes by: the user's profile, then the browser."""
    accepted = request.headers.get(hdrs.ACCEPT_LANGUAGE, "").split(",")
    wishes = [item.partition(";")[0].strip() for item in accepted]
    if user := request.get(KEY_HASS_USER):
        locale = (await async_user_store(hass, user.id)).data.get("language")
        if isinstance(locale, dict):
            wishes.insert(0, str(locale.get("language")))
    return wishes


def _first_known(wishes: Iterable[str]) -> str | None:
    tags = (tag.lower() for wish in wishes for tag in (wish, wish.partition("-")[0]))
    return next((_KNOWN[tag] for tag in tags if tag in _KNOWN), None)
