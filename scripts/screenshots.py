"""Takes the pictures of docs/web.md from a real `foxstation run --simulate`.

    .venv/bin/python scripts/screenshots.py [--all FOLDER]

The earlier rounds in its log are made up. `--all` saves every view, in
both sizes and both themes, for looking over after a change.
"""

import argparse
import contextlib
import itertools
import re
import string
import sys
import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from random import Random

from playwright.sync_api import Browser, Page, expect

sys.path.insert(0, str(Path(__file__).parents[1]))

from foxstation.events.event import load_event
from tests.support.browser import DESKTOP, PHONE, chromium, go
from tests.support.served import simulated_link
from tests.support.tools import ROOT

IMAGES = ROOT / "docs"
# Each prefix with a square in its country.
PLACES = {
    **{"G4": "IO92", "GM3": "IO86", "EI5": "IO63", "F6": "JN04", "EA4": "IN80", "CT1": "IM58"},
    **{"I0": "JN61", "DL7": "JO62", "OK1": "JN79", "SP5": "KO02", "HA5": "JN97", "YO3": "KN34"},
    **{"SM5": "JO89", "OH2": "KP20", "LA1": "JO59", "HB9": "JN47"},
}
CONTACT_MS = 300_000


def log_earlier_rounds(page: Page, link: str) -> None:
    address, token = link.split("#token=")
    headers = {"Authorization": f"Bearer {token}"}
    status = page.request.get(f"{address}api/status", headers=headers).json()
    now = datetime.fromisoformat(status["time"])
    earlier = load_event("eufox").windows(now - timedelta(days=365), now - timedelta(hours=1))
    random = Random(1)
    for window in list(earlier)[-6:]:
        for minute in sorted(random.sample(range(58), random.randint(3, 7))):
            prefix = random.choice(list(PLACES))
            contact = {
                "time": f"{window.start + timedelta(minutes=minute):%Y-%m-%d %H:%M}",
                "band": random.choice(window.segments).band,
                "call": prefix + "".join(random.choices(string.ascii_uppercase, k=3)),
                "locator": PLACES[prefix]
                + "".join(random.choices(string.ascii_uppercase[:24], k=2)),
                "rst_sent": "579",
                "rst_received": random.choice(["449", "559", "579"]),
                "their_power_w": random.choice([1, 2, 5, 5, 10]),
            }
            assert page.request.post(f"{address}api/contacts", headers=headers, data=contact).ok
        page.request.post(
            f"{address}api/reports/{window.start:%Y-%m-%dT%H:%M:%SZ}/submitted", headers=headers
        )


def open_page(browser: Browser, link: str, size: str, theme: str) -> Page:
    page = browser.new_page(
        viewport={"phone": PHONE, "desktop": DESKTOP}[size],
        device_scale_factor=2 if size == "phone" else 1,
        color_scheme={"day": "light", "night": "dark"}[theme],
    )
    page.goto(link)
    return page


def show(page: Page, view: str) -> None:
    go(page, view)
    if view == "Log":
        page.locator("#contacts summary").first.click()
    page.wait_for_timeout(1000)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--all", type=lambda name: Path(name).absolute(), metavar="FOLDER")
    folder = parser.parse_args().all
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        chromium() as browser,
        simulated_link() as link,
    ):
        desktop = open_page(browser, link, "desktop", "night")
        phone = open_page(browser, link, "phone", "day")
        log_earlier_rounds(desktop, link)
        expect(desktop.locator("#worked")).to_be_visible(timeout=CONTACT_MS)
        expect(desktop.locator("#waiting")).to_have_text(re.compile(r".{9}"), timeout=CONTACT_MS)
        expect(desktop.locator("#current")).to_have_text(re.compile(r"\S"), timeout=CONTACT_MS)
        desktop.screenshot(path=IMAGES / "web-desktop.png")
        phone.screenshot(path=IMAGES / "web-phone.png")
        show(desktop, "Results")
        desktop.screenshot(path=IMAGES / "web-results.png")
        if folder:
            for size, theme in itertools.product(("phone", "desktop"), ("day", "night")):
                with open_page(browser, link, size, theme) as page:
                    for view in ("Station", "Log", "Results", "Settings"):
                        show(page, view)
                        page.screenshot(path=folder / f"{view}-{size}-{theme}.png", full_page=True)


if __name__ == "__main__":
    main()
