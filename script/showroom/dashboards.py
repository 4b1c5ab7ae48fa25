"""Set up the dashboards as an owner would."""

from collections.abc import Mapping

from tests.real.home import Home, HomeError

PATH = "sunspec-hub"


async def set_up_view(home: Home) -> None:
    """Make the `dashboard` action's view the page that Home Assistant opens on."""
    view = await home.action("dashboard", response=True)
    await home.ask(
        "lovelace/dashboards/create",
        url_path=PATH,
        title=view["title"],
        icon=view["icon"],
    )
    await home.ask("lovelace/config/save", url_path=PATH, config={"views": [view]})
    await home.ask(
        "frontend/set_system_data", key="core", value={"default_panel": PATH}
    )


async def set_up_energy(home: Home, entities: Mapping[str, str]) -> None:
    """Configure the Energy dashboard, and have Home Assistant check it."""
    solar = {
        "type": "solar",
        "stat_energy_from": entities["inverter_PVEnergy"],
        "stat_rate": entities["inverter_PVPower"],
    }
    grid = {
        "type": "grid",
        "stat_energy_from": entities["meter_EnergyImport"],
        "stat_energy_to": entities["meter_EnergyExport"],
        "power_config": {"stat_rate": entities["meter_ActivePower"]},
        # Home Assistant 2026.10 requires this.
        "cost_adjustment_day": 0,
    }
    battery = {
        "type": "battery",
        "stat_energy_from": entities["battery_EnergyExport"],
        "stat_energy_to": entities["battery_EnergyImport"],
        "power_config": {"stat_rate": entities["battery_DCPower"]},
        "stat_soc": entities["battery_StateOfCharge"],
    }
    await home.ask("energy/save_prefs", energy_sources=[solar, grid, battery])
    if any(issues := (await home.ask("energy/validate"))["energy_sources"]):
        raise HomeError(f"The Energy dashboard is not valid: {issues}")


async def use_server_time(home: Home) -> None:
    """Show the plant's time of day, whatever the browser's is."""
    locale = {"language": "en", "time_zone": "server", "time_format": "24"}
    await home.ask("frontend/set_user_data", key="language", value=locale)
