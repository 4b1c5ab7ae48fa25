"""Set up the dashboards as an owner would."""

from tests.real.home import Home, eventually

PATH = "sunspec-hub"


async def set_up_view(home: Home) -> None:
    """Make the integration's dashboard the page that Home Assistant opens on."""
    await home.ask(
        "lovelace/dashboards/create",
        url_path=PATH,
        title="Solar",
        icon="mdi:solar-power",
    )
    config = {"strategy": {"type": "custom:sunspec-hub"}}
    await home.ask("lovelace/config/save", url_path=PATH, config=config)
    await home.ask(
        "frontend/set_system_data", key="core", value={"default_panel": PATH}
    )


async def check_energy(home: Home) -> None:
    """Wait for the sources that the config flow added, and have core check them."""

    async def filled() -> bool:
        sources = (await home.ask("energy/get_prefs"))["energy_sources"]
        return {source["type"] for source in sources} == {"solar", "grid", "battery"}

    async def valid() -> bool:
        return not any((await home.ask("energy/validate"))["energy_sources"])

    await eventually("the Energy dashboard's sources", filled)
    # The recorder takes a moment to learn of new sensors.
    await eventually("core to find the Energy dashboard valid", valid)


async def use_server_time(home: Home) -> None:
    """Show the plant's time of day, whatever the browser's is."""
    locale = {"language": "en", "time_zone": "server", "time_format": "24"}
    await home.ask("frontend/set_user_data", key="language", value=locale)
