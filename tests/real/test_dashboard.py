"""The dashboard and a notification in Chromium, through a day and a night."""

import json

from playwright.async_api import expect
import pytest

from tests.simulator import Device, Server, common, samples

from . import browser
from .home import DOMAIN, Home, eventually, link_checkout

MARKUP = "<img src=x>", "**{{ 1 + 1 }}**", "<b>East</b>"
FUSE, THROTTLED = 1 << 8, 5
NOTIFY = {
    "use_blueprint": {
        "path": f"{DOMAIN}/notify_problem.yaml",
        "input": {"devices": {"area_id": "roof"}},
    }
}


@pytest.mark.parametrize("release", ["oldest", "newest"])
async def test_the_dashboard_follows_the_plant(release, python_of, tmp_path):
    modules = samples.module(1, 2400, 7000, MARKUP[2]), samples.module(2, 1930, 5700)
    inverter = Device.build(
        common(*MARKUP[:2]),
        samples.ac(),
        *samples.ratings(),
        samples.immediate_controls(),
        samples.mppt(*modules),
    )
    combiner = samples.combiner(32)
    link_checkout(tmp_path)
    async with (
        Server({1: inverter}) as roof,
        Server({1: combiner}) as field,
        Home.running(python_of(release), tmp_path) as home,
        browser.open_page(home) as page,
    ):
        errors = []
        page.on("pageerror", lambda error: errors.append(error.stack or ""))
        try:
            entry_id = await home.add(roof)
            await browser.add_dashboard(page)
            await expect(browser.card(page, "figures").first).to_contain_text("4.2 kW")
            await see_a_limit(page, home, entry_id, inverter)
            await see_text_as_text(page)
            await add_a_watched_combiner(home, field, tmp_path)
            await see_a_fuse_blow(page, combiner)
            await be_notified(home)
            await see_the_night(page, home, combiner, roof)
            await ask_too_early(page)
            await change_the_language(page, home)
        finally:
            await page.screenshot(path=tmp_path / "last.png")
    assert [error for error in errors if "/sunspec_hub/" in error] == []
    assert home.complaints() == []


async def open_view(page, title):
    await page.get_by_role("tab", name=title).click()


async def see_a_limit(page, home, entry_id, inverter):
    await expect(browser.card(page, "limits")).to_contain_text("None")
    await home.set_options(entry_id, allow_control=True, fast_interval=1)
    await home.reading(entry_id, "inverter_PowerLimit", "number")
    await home.action("set_power_limit", config_entry_id=entry_id, percent=60)
    limit = browser.card(page, "limits").get_by_role("button", name="Power limit")
    await expect(limit).to_contain_text("60")
    inverter.set(103, St=THROTTLED)
    await expect(browser.card(page, "limits")).to_contain_text("Throttled")


async def see_text_as_text(page):
    name = " ".join(MARKUP[:2])
    await browser.card(page, "devices").get_by_text(name).click()
    await expect(browser.card(page, "inputs")).to_contain_text(MARKUP[2])
    await expect(browser.card(page, "problems")).to_contain_text(name)
    await expect(page.locator("hui-root img[src=x]")).to_have_count(0)
    await expect(page.get_by_text("East", exact=True)).to_have_count(0)
    await open_view(page, "Overview")


async def add_a_watched_combiner(home, server, folder):
    """Put it in the area that the automation of a delivered blueprint watches."""
    await home.set_options(entry_id := await home.add(server), fast_interval=1)
    await home.reading(entry_id, "combiner_ProblemDetails")
    device_id = (await home.entities(entry_id))["combiner_ProblemDetails"]["device_id"]
    await home.ask("config/area_registry/create", name="Roof")
    await home.ask("config/device_registry/update", device_id=device_id, area_id="roof")
    config = folder / "configuration.yaml"
    config.write_text(
        json.dumps(json.loads(config.read_text()) | {"automation": NOTIFY})
    )
    await home.action("reload", domain="automation")
    offered = await home.ask("get_triggers_for_target", target={"area_id": ["roof"]})
    topics = ("alarm_raised", "alarm_cleared", "underperforming")
    assert {f"{DOMAIN}.{topic}" for topic in topics} <= set(offered)


async def be_notified(home):
    async def messages():
        found = await home.ask("persistent_notification/get")
        return [n["message"] for n in found if n["title"] == "Solar problem"]

    told = await eventually("a notification", messages)
    assert told == ["Blown fuse: Acme Combiner, String 2"]


async def see_a_fuse_blow(page, combiner):
    problems = browser.card(page, "problems")
    await expect(browser.card(page, "devices")).to_contain_text("Acme Combiner")
    await expect(problems).to_contain_text("No problem reported")
    combiner.set(404, 1, InEvt=FUSE, InDCA=0)
    await problems.get_by_text("Blown fuse: String 2", exact=True).click()
    heat_map = browser.card(page, "inputs")
    await expect(heat_map.get_by_role("button")).to_have_count(32)
    await expect(heat_map.locator(".problem")).to_have_attribute("title", "String 2")
    await expect(heat_map.get_by_title("String 32")).to_contain_text("8.00 A")


async def see_the_night(page, home, combiner, roof):
    for block in range(32):
        combiner.set(404, block, InEvt=0, InDCA=0)
    await roof.stop()
    cell = browser.card(page, "inputs").get_by_title("String 32")
    await expect(cell).to_have_attribute("style", "--heat: 0%;")
    await expect(browser.warnings(page)).to_have_count(0)
    for title in (MARKUP[0], "Overview"):
        await open_view(page, title)
        await expect(browser.card(page, "problems")).to_contain_text("No answer")
        await expect(browser.warnings(page)).to_have_count(0)
    silent = browser.card(page, "problems").get_by_role("button", name="No answer")
    for sun, color in (("below_horizon", "grey"), ("above_horizon", "warning")):
        await home.request("/api/states/sun.sun", {"state": sun})
        await expect(silent.locator(f".icon[style*={color}]")).to_be_visible()
    combiner.set(404, 1, InEvt=FUSE)


async def ask_too_early(page):
    """An open page asks for its views as soon as a restart lets it connect."""
    views = await page.evaluate("""async () => {
        const strategy = customElements.get("ll-strategy-dashboard-sunspec-hub");
        const callWS = () => Promise.reject({ code: "unknown_command" });
        return (await strategy.generate({}, { callWS })).views;
    }""")
    assert [view["title"] for view in views[::2]] == ["Overview", "Acme Combiner"]


async def change_the_language(page, home):
    await home.ask("frontend/set_user_data", key="language", value={"language": "de"})
    await expect(page.get_by_text("Heute", exact=True)).to_be_visible()
    await expect(browser.card(page, "problems")).to_contain_text("Sicherung")
