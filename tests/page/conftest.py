"""Headless Chromium."""

import shutil

import pytest
from playwright.sync_api import sync_playwright
from tabs import HEIGHT, WIDTH, Tab

import stressmap as sm

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
QUIET = [
    *("--disable-background-networking", "--disable-component-update", "--disable-sync"),
    *("--disable-quic", "--no-first-run"),
]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("neither chromium nor google-chrome is on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a layout or a text. Every test fails on a console message or a second request."""
    contexts = []
    complaints = []
    path = tmp_path / "map.html"

    def show(content, window=None, **options):
        if isinstance(content, str):
            path.write_text(content)
        else:
            sm.write(content, path, **options)
        settings = {"viewport": {"width": WIDTH + 300, "height": HEIGHT}, "offline": True}
        contexts.append(browser.new_context(**settings | (window or {})))
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda sent: sent.url == path.as_uri() or complaints.append(sent.url))
        page.goto(path.as_uri())
        return Tab(page)

    yield show
    for context in contexts:
        context.close()
    assert not complaints
