"""An owner's first half hour, in Chromium."""

from playwright.async_api import expect
import pytest

from tests.simulator import Server, samples

from . import browser
from .home import Home, free_port, link_checkout

MARKUP = "**A** <b>x</b>", "_y_ [z](http://127.0.0.1)"


@pytest.mark.parametrize("release", ["oldest", "newest"])
async def test_from_an_address_to_a_repair(release, python_of, tmp_path):
    inverter, broken = samples.inverter(), samples.inverter(*MARKUP, serial="B2")
    broken.failing = {160: 4}
    link_checkout(tmp_path)
    async with (
        Server({1: inverter}) as server,
        Server({1: broken}) as other,
        Home.running(python_of(release), tmp_path) as home,
        browser.open_page(home) as page,
    ):
        try:
            await type_a_wrong_address(page)
            entry_id = await add(page, home, server, "Acme Sun 5")
            await change_options(page, home, entry_id)
            await watch_a_module(page, home, entry_id, inverter)
            await see_the_dashboard(page, home)
            await browser.start_flow(page)
            await browser.choose_network(page)
            await add(page, home, other, " ".join(MARKUP))
            await read_the_repair(page)
        finally:
            await page.screenshot(path=tmp_path / "last.png")
    assert home.complaints() == []


async def type_a_wrong_address(page):
    await browser.start_flow(page)
    await browser.choose_network(page)
    await browser.fill(page, host="127.0.0.1", port=free_port(), unit_id=1)
    await browser.submit(page)
    await expect(page.get_by_text("Nothing accepts a connection")).to_be_visible()
    await expect(page.locator("input[name=host]")).to_have_value("127.0.0.1")


async def add(page, home, server, name):
    await browser.fill(page, host=server.host, port=server.port, unit_id=1)
    await browser.submit(page)
    await expect(page.get_by_text("Ready to add")).to_be_visible()
    await expect(browser.dialog(page).locator("ha-markdown strong")).to_have_text(name)
    await browser.submit(page)
    await expect(browser.dialog(page).locator("step-flow-create-entry")).to_be_visible()
    await browser.finish(page)
    (entry,) = (entry for entry in await home.entries() if entry["title"] == name)
    return entry["entry_id"]


async def change_options(page, home, entry_id):
    assert "inverter_PowerLimit" not in await home.entities(entry_id, "number")
    await browser.open_options(page)
    await browser.fill(page, fast_interval=1)
    await (await browser.field(page, "allow_control")).locator("ha-switch").click()
    await browser.submit(page)
    await expect(page.get_by_text("Options successfully saved")).to_be_visible()
    await browser.finish(page)
    limit = await home.reading(entry_id, "inverter_PowerLimit", "number")
    assert float(limit["state"]) == 100


async def watch_a_module(page, home, entry_id, inverter):
    await browser.open_device(page, home, entry_id, "inverter_mppt_2_DCPower")
    rows = page.locator("hui-sensor-entity-row")
    await expect(page.get_by_text("MPPT 2", exact=True).first).to_be_visible()
    await expect(rows.get_by_text("1,930 W")).to_be_visible()
    await expect(rows.get_by_text("400.0 V")).to_be_visible()
    await expect(rows.get_by_text("Producing")).to_be_visible()
    inverter.set(160, 1, DCW=1234)
    await expect(rows.get_by_text("1,234 W")).to_be_visible()


async def see_the_dashboard(page, home):
    """Only a browser finds a card that the frontend cannot draw."""
    async with Server({1: samples.combiner(4)}) as server:
        await home.reading(await home.add(server), "combiner_string_4_RelativeCurrent")
        view = await home.action("dashboard", response=True)
        await home.ask("lovelace/dashboards/create", url_path="my-pv", title="PV")
        await home.ask(
            "lovelace/config/save", url_path="my-pv", config={"views": [view]}
        )
        await page.goto("/my-pv")
        for text in ("4,200 W", "1,234 W", "String 1", "String 4"):
            shown = page.locator("hui-card").get_by_text(text, exact=True)
            await expect(shown.filter(visible=True).first).to_be_visible()
        await expect(page.locator("hui-error-card")).to_have_count(0)


async def read_the_repair(page):
    name = " ".join(MARKUP)
    await browser.go(page, "/config/repairs")
    # Playwright will not click text that its row's own button covers.
    await page.get_by_text(f"{name} does not give all its data").dispatch_event("click")
    text = page.locator("dialog-repairs-issue ha-markdown")
    await expect(text).to_contain_text(f"{name} lists")
    await expect(text).to_contain_text("160")
    await expect(text.locator("a, b, em, strong")).to_have_count(0)
