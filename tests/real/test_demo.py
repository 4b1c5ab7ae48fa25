"""`script/demo`, run as from a terminal."""

import asyncio
from contextlib import asynccontextmanager, suppress
import json
import os
from pathlib import Path
import re
import signal
import subprocess

from playwright.async_api import expect
import pytest

from script.showroom import dashboards
from script.showroom.scene import add_site, open_demo
from tests.simulator import Device, Server, common, samples

from . import browser
from .home import DOMAIN, ROOT, Home, eventually, link_checkout

DEMO = ROOT / "script" / "demo"


@asynccontextmanager
async def demo(*arguments):
    """Yield what the demo prints, and end it with Ctrl-C."""
    process = await asyncio.create_subprocess_exec(
        DEMO, *arguments, stdout=subprocess.PIPE, start_new_session=True
    )
    try:
        text = (await process.stdout.readuntil(b"Ctrl-C")).decode()
        printed = dict(re.findall(r"^  (\w+) +(.+)$", text, re.MULTILINE))
        yield printed
        # A terminal signals the whole group.
        os.killpg(process.pid, signal.SIGINT)
        assert await process.wait() == 0
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
        assert not Path(printed["Log"]).parent.exists()
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


@asynccontextmanager
async def signed_in(printed):
    user, password = printed["Login"].split(", password ")
    async with browser.open_browser(printed["Open"]) as page:
        await page.goto("/")
        await page.locator("input[name=username]").fill(user)
        await page.locator("input[name=password]").fill(password)
        await page.get_by_role("button", name="Log in").click()
        yield page


def listening():
    """Return the address of each open TCP and UDP port."""
    lines = subprocess.check_output(["ss", "-Hltun"], text=True).splitlines()
    return {line.split()[4].rpartition(":")[0] for line in lines}


async def test_opens_on_a_plant_that_moves():
    async with demo() as printed:
        assert listening() == {"127.0.0.1"}
        async with signed_in(printed) as page:
            watts = page.get_by_text(re.compile(r"^\d\.\d+\skW$")).first
            await expect(watts).not_to_have_text(await watts.text_content())
            await page.locator("#sidebar-panel-energy").click()
            await expect(page.get_by_text("Energy distribution").first).to_be_visible()
            solar = page.locator("tr", has_text="Solar total")
            await expect(solar).to_contain_text(re.compile(r"\d\d(\.\d+)?\skWh"))


async def test_the_plant_counts_energy_and_obeys_a_limit(python_of):
    async with open_demo(python_of("oldest")) as (home, _):
        entry_id = (await home.entries())[0]["entry_id"]

        async def value(key):
            return float((await home.reading(entry_id, f"inverter_{key}"))["state"])

        async def moved():
            return (
                await value("ActivePower") == 1000 and await value("PVEnergy") > total
            )

        total = await value("PVEnergy")
        assert await value("ActivePower") > 2000
        await home.action("set_power_limit", config_entry_id=entry_id, percent=10)
        await eventually("the limit and a higher total", moved)
        state = await home.reading(entry_id, "inverter_OperatingState")
        assert state["state"] == "throttled"
        assert home.complaints() == []


async def test_an_owner_can_set_it_all_up_by_hand(python_of):
    async with open_demo(python_of("newest"), empty=True) as (home, server):
        assert await home.entries() == []
        hybrid, _ = await home.add(server, 1), await home.add(server, 2)
        await dashboards.check_energy(home)
        await home.set_options(hybrid, allow_control=True)
        site = await add_site(home)

        async def switch_on(name):
            entity_id = f"input_boolean.demo_{name}"
            await home.action("turn_on", domain="input_boolean", entity_id=entity_id)

        async def watts(name):
            return float((await home.reading(site, f"site_{name}Power"))["state"])

        async def limited():
            return abs(await watts("Grid") + 300) < 250

        async def heated():
            return await watts("House") > house + 1200 and await limited()

        assert await watts("Grid") < -1000
        house = await watts("House")
        await home.action("set_export_limit", config_entry_id=site, watts=300)
        await eventually("the export limit", limited)

        device = (await home.entities(hybrid))["inverter_ActivePower"]["device_id"]
        blueprint = {"path": "sunspec_hub/notify_problem.yaml"}
        blueprint["input"] = {"devices": {"device_id": device}}
        automation = {"alias": "Tell me", "use_blueprint": blueprint}
        await home.request("/api/config/automation/config/1", automation)

        async def running():
            states = await home.ask("get_states")
            return "automation.tell_me" in {state["entity_id"] for state in states}

        await eventually("the automation", running)
        await switch_on("heater")
        await eventually("the sun to feed the heater", heated)
        await switch_on("ground_fault")
        (told,) = await eventually(
            "a notification", lambda: home.ask("persistent_notification/get")
        )
        assert told["message"] == "Ground fault: Acme Hybrid 10"
        assert home.complaints() == []


async def test_replays_a_diagnostics_download(python_of, tmp_path):
    device = Device.build(common(), samples.ac(W=3210), samples.mppt(), base=4096)
    link_checkout(tmp_path / "config")
    async with (
        Server({7: device}) as server,
        Home.running(python_of("oldest"), tmp_path / "config") as home,
    ):
        entry_id = await home.add(server, 7, base_address=4096)

        async def offered():
            handlers = await home.ask("diagnostics/list")
            return any(handler["domain"] == DOMAIN for handler in handlers)

        await eventually("the diagnostics platform", offered)
        download = await home.download(f"/api/diagnostics/config_entry/{entry_id}")
    assert home.complaints() == []
    (tmp_path / "report.json").write_bytes(download)

    async with demo(tmp_path / "report.json") as printed, signed_in(printed) as page:
        await expect(page.get_by_text("3.21 kW").first).to_be_visible()
        await page.get_by_role("tab", name="Acme Sun 5").click()
        for module in (r"2\.40?\skW|2,400\sW", r"1\.93\skW|1,930\sW"):
            await expect(page.get_by_text(re.compile(module)).first).to_be_visible()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "Cannot read"),
        ("not JSON", "holds no SunSpec registers"),
        (json.dumps({"units": {"1": {"0": "0001"}}}), "holds no SunSpec registers"),
    ],
    ids=["missing", "text", "no marker"],
)
def test_explains_a_file_that_it_cannot_serve(content, message, tmp_path):
    if content:
        (tmp_path / "report.json").write_text(content)
    result = subprocess.run(
        [DEMO, "report.json"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert result.returncode == 1
    assert message in result.stderr.splitlines()[-1]
