"""Runs Debian's Chromium, headless and with no access to the network."""

import contextlib

from playwright.sync_api import sync_playwright

from tests.support.tools import need

PHONE = {"width": 360, "height": 740}
DESKTOP = {"width": 1200, "height": 800}
# Unlike 127.0.0.1, this name is no secure context: the page is treated as it is on a LAN.
LAN_NAME = "fox.local"

_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP {LAN_NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextlib.contextmanager
def chromium():
    """Starts the headless shell. The full browser takes twice the CPU time to show a page."""
    path = need("chromium-headless-shell")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_FLAGS) as browser,
    ):
        yield browser


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def go(page, view):
    page.get_by_role("link", name=view, exact=True).click()


def on_first_screen(page, locator):
    """Tells whether all of an element shows without scrolling, above a phone's navigation bar."""
    page.evaluate("scrollTo(0, 0)")
    box, bar = locator.bounding_box(), page.locator("nav").bounding_box()
    return box["y"] + box["height"] <= page.viewport_size["height"] - bar["height"]
