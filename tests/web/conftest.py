import contextlib
import socket
import tempfile
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.browser import DESKTOP, LAN_NAME, chromium
from tests.support.served import TOKEN, StationWithWebServer

expect.set_options(timeout=30_000)


@pytest.fixture
def served():
    with StationWithWebServer() as station:
        yield station


# Playwright keeps an event loop running in this thread, so it may not outlive its module.
@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a station's page, or a link. A script error or a breach of the CSP fails the test."""
    faults = []

    def note(message):
        if any(word in message.text for word in ("Content Security Policy", "Trusted")):
            faults.append(message.text)

    def open_page(station, size=DESKTOP, token=TOKEN, prepare=lambda page: None, **options):
        page = contexts.enter_context(browser.new_context(viewport=size, **options)).new_page()
        page.on("pageerror", faults.append)
        page.on("console", note)
        prepare(page)
        if isinstance(station, str):
            page.goto(station)
        else:
            secret = f"#token={quote(token)}" if token else ""
            page.goto(f"http://{LAN_NAME}:{station.port}/{secret}")
        return page

    with contextlib.ExitStack() as contexts:
        yield open_page
    assert faults == []


@pytest.fixture
def power_switch(monkeypatch):
    """Stands in for systemd's, and switches nothing off."""
    with (
        tempfile.TemporaryDirectory() as folder,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as switch,
    ):
        switch.bind(f"{folder}/off")
        switch.settimeout(10)
        monkeypatch.setenv("FOXSTATION_POWER_SOCKET", f"{folder}/off")
        yield switch
