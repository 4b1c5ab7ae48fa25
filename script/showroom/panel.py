"""Switches in Home Assistant with which a visitor makes things happen to the plant."""

import asyncio
from contextlib import suppress
from typing import Any

import aiohttp

from tests.real.home import Home
from tests.simulator.plant import HEATER_WATTS, Plant

# By the plant's attribute that each one sets.
SWITCHES = {
    "heater": (f"Demo: {HEATER_WATTS // 1000} kW water heater", "mdi:water-boiler"),
    "ground_fault": ("Demo: ground fault", "mdi:flash-alert"),
}
# Well under the second in which the plant takes a step.
LOOK_EVERY = 0.5


def config() -> dict[str, Any]:
    """Return the configuration of the switches."""
    helpers = {
        f"demo_{key}": {"name": name, "icon": icon}
        for key, (name, icon) in SWITCHES.items()
    }
    return {"input_boolean": helpers}


async def token_of(home: Home) -> str:
    """Return a token that outlasts the half hour of a login's."""
    command = "auth/long_lived_access_token"
    return str(await home.ask(command, client_name="Demo switches", lifespan=365))


async def follow(url: str, token: str, plant: Plant) -> None:
    """Pass the switches on to the plant, also after Home Assistant has restarted."""
    headers = {"Authorization": f"Bearer {token}"}
    async with aiohttp.ClientSession(url, headers=headers) as session:
        while True:
            await asyncio.sleep(LOOK_EVERY)
            for key in SWITCHES:
                with suppress(aiohttp.ClientError, TimeoutError):
                    path = f"/api/states/input_boolean.demo_{key}"
                    async with session.get(path, raise_for_status=True) as answer:
                        setattr(plant, key, (await answer.json())["state"] == "on")
