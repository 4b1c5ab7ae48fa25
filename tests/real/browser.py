"""Chromium, signed in to a Home Assistant, and the steps that an owner takes."""

from contextlib import asynccontextmanager
import json
import re
import shutil
import time

from playwright.async_api import async_playwright, expect

from .home import DOMAIN, HomeError

# Room for a busy machine (milliseconds).
TIMEOUT = 60_000
# Without a graphics card, emulating one costs more than drawing without it.
_FLAGS = ["--disable-gpu", "--disable-software-rasterizer"]
_NAVIGATE = """path => {
    history.pushState(null, "", path);
    dispatchEvent(new CustomEvent("location-changed"));
}"""


@asynccontextmanager
async def open_browser(url, time_zone="UTC"):
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")):
        raise HomeError("There is no chromium on PATH")
    expect.set_options(timeout=TIMEOUT)
    async with (
        async_playwright() as playwright,
        await playwright.chromium.launch(executable_path=path, args=_FLAGS) as chromium,
    ):
        page = await chromium.new_page(
            base_url=url,
            viewport={"width": 1280, "height": 900},
            locale="en-GB",
            timezone_id=time_zone,
            reduced_motion="reduce",
            # A service worker reloads the page when it takes over.
            service_workers="block",
        )
        page.set_default_timeout(TIMEOUT)
        yield page


@asynccontextmanager
async def open_page(home):
    """Yield a page that is signed in already."""
    tokens = home.tokens | {"hassUrl": home.url, "clientId": f"{home.url}/"}
    tokens["expires"] = (time.time() + tokens["expires_in"]) * 1000
    time_zone = (await home.ask("get_config"))["time_zone"]
    async with open_browser(home.url, time_zone) as page:
        await page.add_init_script(
            f"localStorage.hassTokens ??= {json.dumps(json.dumps(tokens))}"
        )
        yield page


async def go(page, path):
    """Follow a link: loading the whole frontend anew takes seconds."""
    if page.url == "about:blank":
        await page.goto(path)
    else:
        await page.evaluate(_NAVIGATE, path)


def dialog(page):
    return page.locator("dialog-data-entry-flow")


async def submit(page):
    label = re.compile("^(Add|Connect|Submit)$")
    await dialog(page).get_by_role("button", name=label).click()


async def finish(page):
    await (
        dialog(page)
        .get_by_role("button", name=re.compile("finish", re.IGNORECASE))
        .click()
    )
    await expect(page.locator("dialog[open]")).to_have_count(0)


async def start_flow(page):
    await page.goto(f"/config/integrations/dashboard/add?domain={DOMAIN}")
    await page.get_by_role("button", name="OK").click()
    await expect(dialog(page).get_by_text("Scan the network")).to_be_visible()


async def choose_network(page):
    await dialog(page).get_by_text("Enter a network address").click()
    await expect(dialog(page).locator("input[name=host]")).to_be_visible()


async def field(page, name):
    # Not every input has a name; the selector around it has one, as a property.
    fields = dialog(page).locator("ha-selector")
    names = await fields.evaluate_all("fields => fields.map(field => field.name)")
    return fields.nth(names.index(name))


async def fill(page, **answers):
    for name, answer in answers.items():
        await (await field(page, name)).locator("input").fill(str(answer))


async def open_options(page):
    await go(page, f"/config/integrations/integration/{DOMAIN}")
    await page.get_by_role("button", name="Configure").first.click()
    await expect(dialog(page).get_by_text("Fast interval")).to_be_visible()


async def open_device(page, home, entry_id, key):
    """Open the page of the device that has this entity."""
    entity = (await home.entities(entry_id))[key]
    await go(page, f"/config/devices/device/{entity['device_id']}")
    await expect(page.locator("hui-sensor-entity-row").first).to_be_visible()


async def add_dashboard(page):
    """Choose the strategy under "Add dashboard", and accept what it suggests."""
    await page.goto("/config/lovelace/dashboards")
    await page.get_by_role("button", name="Add dashboard").click()
    offer = page.locator("dashboard-card").filter(has_text="SunSpec Hub")
    await expect(offer).to_contain_text("Your solar plant")
    await offer.click()
    await page.get_by_role("button", name="Create").click()
    await page.locator("#sidebar-panel-sunspec-hub").click()
    await expect(card(page, "problems")).to_be_visible()


def card(page, name):
    return page.locator(f"sunspec-hub-{name}").filter(visible=True)


def warnings(page):
    """Return the cards and badges with which the frontend complains."""
    kinds = "hui-error-card, hui-warning, hui-warning-element, ha-alert, ha-tile-badge"
    return page.locator("hui-view").locator(kinds).filter(visible=True)
