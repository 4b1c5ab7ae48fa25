"""Retake the pictures in docs/images, and render the brand icon."""

import asyncio
from io import BytesIO
from pathlib import Path
import sys

from PIL import Image
from playwright.async_api import Locator, Page, expect

from tests.real import browser
from tests.real.home import DOMAIN, ROOT, Home
from tests.simulator import Server, samples

from .scene import open_demo

IMAGES = ROOT / "docs" / "images"
BRAND = ROOT / "custom_components" / DOMAIN / "brand"
# Graphs and dialogs move into place, and say nothing when they are done (seconds).
SETTLE = 4


async def _save(part: Page | Locator, name: str) -> None:
    await asyncio.sleep(SETTLE)
    image = Image.open(BytesIO(await part.screenshot()))
    image.save(IMAGES / f"{name}.png", optimize=True)


async def _icons(page: Page) -> None:
    await page.set_content(
        f'<body style="margin:0">{(IMAGES / "icon.svg").read_text()}'
    )
    for name, size in (("icon.png", 256), ("icon@2x.png", 512)):
        await page.set_viewport_size({"width": size, "height": size})
        await page.screenshot(path=BRAND / name, omit_background=True)


async def _dashboard(page: Page) -> None:
    await page.set_viewport_size({"width": 1500, "height": 660})
    await page.goto("/")
    await expect(page.locator("hui-history-graph-card canvas").first).to_be_visible()
    # Without the sidebar, the figures can still be read at the README's width.
    await _save(page.locator("hui-root > div"), "dashboard")


async def _strings(page: Page) -> None:
    await page.set_viewport_size({"width": 1280, "height": 900})
    await page.get_by_role("tab", name="Combiner").click()
    await expect(heat_map := browser.card(page, "inputs")).to_contain_text("%")
    await _save(heat_map, "strings")


async def _inverter(page: Page, home: Home) -> None:
    await page.set_viewport_size({"width": 1500, "height": 985})
    entry_id = (await home.entries())[0]["entry_id"]
    await browser.open_device(page, home, entry_id, "inverter_ActivePower")
    await _save(page, "inverter")


async def _flow(page: Page) -> None:
    async with Server(
        {1: samples.hybrid(product="Hybrid 8", serial="H5005")}
    ) as server:
        await browser.start_flow(page)
        await browser.choose_network(page)
        await browser.fill(page, host=server.host, port=server.port, unit_id=1)
        await browser.submit(page)
        await expect(page.get_by_text("Ready to add")).to_be_visible()
        await _save(page.locator("dialog[open]"), "flow")


async def main(python: Path) -> None:
    """Visit the demo, on the Home Assistant of this interpreter."""
    async with open_demo(python) as (home, _), browser.open_page(home) as page:
        await _icons(page)
        await _dashboard(page)
        await _strings(page)
        await _inverter(page, home)
        await _flow(page)


asyncio.run(main(Path(sys.argv[1])))
