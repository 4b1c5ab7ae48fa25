"""Serve the strategy's module, and answer it with the present plant."""

from hashlib import sha256
from pathlib import Path
from typing import Any

import voluptuous as vol

from homeassistant.auth.models import User
from homeassistant.components import frontend, websocket_api
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.translation import async_get_translations
from homeassistant.setup import async_when_setup

from ..const import DOMAIN
from ..entries import loaded_unit_entries
from .cards import Card
from .device_view import device_view
from .overview import overview
from .plant import Plant
from .status import view_path

FOLDER = Path(__file__).with_name("frontend")


@callback
def async_setup_dashboard(hass: HomeAssistant) -> None:
    """Have "Add dashboard" offer the strategy, wherever there is a frontend."""
    websocket_api.async_register_command(hass, _ws_dashboard)
    async_when_setup(hass, frontend.DOMAIN, _async_serve)


async def _async_serve(hass: HomeAssistant, _component: str) -> None:
    url = f"/{DOMAIN}/{await hass.async_add_executor_job(_fingerprint)}"
    await hass.http.async_register_static_paths([StaticPathConfig(url, str(FOLDER))])
    frontend.add_extra_js_url(hass, f"{url}/sunspec-hub.js")


def _fingerprint() -> str:
    """Browsers keep the files for a month, so changed ones need another address."""
    files = sorted(FOLDER.glob("*.js"))
    return sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


@websocket_api.websocket_command(
    {vol.Required("type"): f"{DOMAIN}/dashboard", vol.Required("language"): cv.language}
)
@websocket_api.async_response
async def _ws_dashboard(
    hass: HomeAssistant, connection: websocket_api.ActiveConnection, msg: dict[str, Any]
) -> None:
    views = await _async_views(hass, msg["language"], connection.user)
    connection.send_result(msg["id"], {"views": views})


async def _async_views(hass: HomeAssistant, language: str, user: User) -> list[Card]:
    texts: dict[str, str] = {}
    for category in ("common", "entity"):
        texts |= await async_get_translations(hass, language, category, [DOMAIN])
    plant = Plant(hass, loaded_unit_entries(hass), texts, user)
    return [
        overview(plant),
        *(device_view(plant, d, path) for d in plant.devices if (path := view_path(d))),
    ]
