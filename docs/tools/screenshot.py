"""Take the picture of the embeddings guide, which shows its page in a browser.

    python docs/tools/screenshot.py

It needs Chromium on the PATH.
"""

import shutil
import tempfile
from pathlib import Path

import matplotlib
from pages import ROOT, run_page
from playwright.sync_api import sync_playwright

# The window, in CSS pixels. At the scale below it is as wide as the other pictures.
WINDOW = {"width": 1120, "height": 680}
SCALE = 1.25
# The pointer moves left from here, at the map's right edge, until it meets a ticket.
START = (800, 188)
# In pixels, and less than a dot's width.
STEP = 6


def take_screenshot(page_file: Path, picture: Path) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        tab = browser.new_page(viewport=WINDOW, device_scale_factor=SCALE, offline=True)
        tab.goto(page_file.as_uri())
        for column in range(START[0], 0, -STEP):
            tab.mouse.move(column, START[1])
            if tab.is_visible("#card"):
                break
        tab.wait_for_selector("#card")
        tab.screenshot(path=picture)


if __name__ == "__main__":
    matplotlib.use("Agg")
    with tempfile.TemporaryDirectory() as scratch:
        run_page(ROOT / "docs/guides/embeddings.md", Path(scratch))
        take_screenshot(Path(scratch, "tickets.html"), ROOT / "docs/images/embeddings-page.png")
