"""The page, used in a real browser as an operator would."""

import re
from datetime import timedelta
from pathlib import Path
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from foxstation.logbook.upload.history import ContactToUpload, UploadHistory
from foxstation.logbook.upload.service import UploadState
from foxstation.operating.listening.clips import save_clip
from tests.support.browser import DESKTOP, PHONE, go, on_first_screen, press
from tests.support.served import (
    SUNDAY_ROUND,
    TOKEN,
    FixedTextListener,
    StationWithWebServer,
    hunter,
    simulated_link,
)
from tests.support.tools import wait_for

MARKUP = "<img src=x onerror=alert(1)><b>"


def test_a_simulated_round_is_operated_from_a_phone(visit):
    with simulated_link() as link:
        page = visit(link, PHONE)
        expect(page.locator("#frequency-note")).to_contain_text("CW")
        expect(page.locator("#countdown-label")).to_have_text("Ends in")
        expect(page.locator("#headline")).to_have_text("On the air")
        assert "token" not in page.url

        page.get_by_label("Contact: call").fill("dl1abc 559 jo31ab 5w")
        expect(page.locator("#contact-summary")).to_contain_text("DL1ABC · 559 · JO31AB · 5 W")
        page.get_by_role("button", name="Exchange DL1ABC").click()
        expect(page.locator("#tape")).to_contain_text("DL1ABC")
        press(page, "Log it")
        expect(page.locator("#worked-rows")).to_contain_text("DL1ABC")

        press(page, "STOP")
        expect(page.locator("#headline")).to_have_text("Stopped")
        expect(page.locator("#waiting")).to_be_empty()
        expect(page.locator("#lamp")).not_to_have_class(re.compile("lit"))
        page.get_by_role("button", name="CQ EUFOX").click()
        expect(page.locator("#toast")).to_contain_text("Not sent: stopped by the operator")
        press(page, "Resume")
        expect(page.locator("#headline")).to_have_text(re.compile("Ready|On the air"))

        go(page, "Log")
        expect(page.locator("#contacts")).to_contain_text("JO31AB")
        go(page, "Results")
        expect(page.locator("#journal")).to_contain_text("Logged DL1ABC")


def test_it_counts_down_to_a_round_and_works_by_keyboard(visit):
    with StationWithWebServer(SUNDAY_ROUND - timedelta(hours=2)) as served:
        page = visit(served)
        expect(page.locator("#why")).to_contain_text("No round is on; the next is Sunday")
        expect(page.locator("#countdown")).to_contain_text("1:5")
        page.keyboard.press("Tab")
        expect(page.get_by_role("button", name="STOP")).to_be_focused()
        page.get_by_label("Free text").fill("00000 00000")
        page.keyboard.press("Enter")
        expect(page.locator("#toast")).to_contain_text("Not sent: no round is on")
        assert served.edges == []

        served.run_for(2 * 3600)
        expect(page.locator("#countdown-label")).to_have_text("Ends in")
        page.keyboard.press("Enter")  # the refused text is still there
        expect(page.locator("#waiting")).to_contain_text("00000")
        served.frozen = True
        while not served.controls.status().key_down:
            served.run_for(0.01)
        expect(page.locator("#lamp")).to_have_class("lamp lit")
        served.frozen = False
        page.keyboard.press("Escape")
        expect(page.locator("#waiting")).not_to_contain_text("00000")

        page.get_by_label("Speed, WPM").last.fill("22")
        page.keyboard.press("Enter")
        expect(page.locator("#cpm")).to_have_text("(110 cpm)")
        press(page, "Slower")
        expect(page.locator("#wpm")).to_have_value("21")
        press(page, "QRS")
        expect(page.get_by_role("button", name="QRS", pressed=True)).to_be_visible()
        expect(page.locator("#cpm")).to_have_text("(60 cpm)")
        with page.expect_response("**/api/tune"):
            press(page, "17m")
        served.run_for(40)
        expect(page.locator("#frequency")).to_have_text("18086.00")


def test_a_lost_connection_shows_and_mends_and_a_stop_pressed_meanwhile_arrives(served, visit):
    page = visit(served)
    expect(page.locator("#callsign")).to_have_text("ON4ABC")
    served.end_server()
    expect(page.locator("#lost")).to_be_visible()
    expect(page.locator("#headline")).to_have_text("Unknown")
    press(page, "STOP")
    expect(page.locator("#stop-failed")).to_contain_text("STOP has not reached the station")
    served.start_server()
    expect(page.locator("#headline")).to_have_text("Stopped")
    expect(page.locator("#lost")).to_be_hidden()
    expect(page.locator("#stop-failed")).to_be_hidden()


def test_a_station_that_falls_silent_without_closing_counts_as_lost(served, visit):
    page = visit(served, prepare=lambda page: page.clock.install())
    expect(page.locator("#callsign")).to_have_text("ON4ABC")
    with served.virtual.app.station._lock:
        page.wait_for_timeout(200)
        page.clock.run_for(9000)
        expect(page.locator("#lost")).to_be_visible()
    expect(page.locator("#lost")).to_be_hidden()


def test_only_a_token_that_works_is_kept(served, visit):
    page = visit(served, token="guess")
    expect(page.locator("#token-problem")).to_have_text("The station refused that token.")
    expect(page.locator("#station-view")).to_be_hidden()
    page.get_by_label("Link or token").fill(f"{page.url}#token={quote(TOKEN)}")
    press(page, "Open")
    expect(page.locator("#station-view")).to_be_visible()
    page.goto(f"{page.url}?#token=false")
    expect(page.locator("#station-view")).to_be_visible()


def test_another_site_cannot_act_even_with_the_token(served, visit):
    with StationWithWebServer(log={"path": "other.db"}) as other:
        page = visit(f"http://127.0.0.1:{other.port}/", bypass_csp=True)
        outcomes = page.evaluate(
            """([address, token]) => Promise.all([
                fetch(`http://${address}/stop`, {
                    method: "POST", headers: {Authorization: `Bearer ${token}`},
                }).then(() => "answered", () => "refused"),
                new Promise((resolve) => Object.assign(new WebSocket(`ws://${address}/live`), {
                    onopen: () => resolve("opened"), onerror: () => resolve("refused"),
                })),
            ])""",
            [f"127.0.0.1:{served.port}/api", TOKEN],
        )
    assert outcomes == ["refused", "refused"]
    assert not served.controls.status().stopped


def test_a_contact_is_added_corrected_copied_deleted_and_brought_back(served, visit):
    page = visit(served, PHONE)
    go(page, "Log")
    press(page, "Add contact")
    page.keyboard.insert_text("g4xyz/qrp")
    page.keyboard.press("Tab")
    page.keyboard.insert_text("io91")
    page.get_by_label("RST sent").fill("banana")
    press(page, "Save")
    expect(page.locator("#adding").get_by_role("alert")).to_contain_text("banana")
    page.get_by_label("RST sent").fill("579")
    press(page, "Save")
    row = page.locator("#contacts summary", has_text="G4XYZ")
    expect(row).to_contain_text(
        "Does not count: lacks RST received, 6-character locator, their power"
    )

    row.click()
    page.get_by_label("Locator missing").fill("IO91WM")
    page.get_by_label("RST received").fill("559")
    served.logbook.add(hunter(minute=20))
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    expect(page.locator("#contacts summary")).to_have_count(2)
    page.get_by_label("Their power").fill("0,5")
    press(page, "Save")
    expect(row).not_to_contain_text("lacks", ignore_case=True)
    saved = served.logbook.get(1)
    assert (saved.locator, saved.band, saved.their_power_w) == ("IO91WM", "30m", 0.5)

    assert page.evaluate("navigator.clipboard") is None
    row.click()
    press(page, "Copy Call G4XYZ")
    page.get_by_label("Comment").press("Control+V")
    expect(page.get_by_label("Comment")).to_have_value("G4XYZ")

    press(page, "Delete")
    expect(row).to_have_count(0)
    press(page, "Undo")
    expect(row).to_have_count(1)
    assert served.logbook.get(1) == saved


def test_an_automatic_contact_is_reviewed_reported_and_plotted(visit):
    with StationWithWebServer(SUNDAY_ROUND + timedelta(hours=3), upload={"qrz": {}}) as served:
        served.logbook.add(hunter(automatic=True, held=True, copied_text="UR 559", clip="a.wav"))
        served.logbook.add(hunter("F6AAA", 9, locator="JN18HI"))
        save_clip(served.logbook.path, "a.wav", bytes(2 * 8000 * 3), 8000, 10**6)
        sent = (ContactToUpload(2, "", {}, ""), UploadState.SENT, "")
        UploadHistory(served.logbook, "qrz", "", served.controls.clock).record([sent])
        page = visit(served)
        go(page, "Log")
        report, rows = page.locator(".report"), page.locator("#contacts summary")
        expect(report).to_contain_text("Due in 45 h 5")
        expect(report).to_contain_text("DL1ABC does not count: not yet confirmed")
        expect(rows).to_contain_text(["qrz: sent", "qrz: not sent"])

        page.get_by_text("Automatic: review").click()
        expect(page.locator(".details pre")).to_have_text("UR 559")
        expect(page.locator("audio")).to_have_js_property("duration", 3)
        press(page, "Save and confirm")
        expect(report).to_contain_text("2 valid contacts")
        for name, file_name, text in (
            ("Download ADIF", "ON4ABC-2026-12-20.adi", "<CALL:6>DL1ABC"),
            ("Download the hunt report", "ON4ABC-hunt-2026-12-20.txt", "Contacts to enter: 2"),
        ):
            with page.expect_download() as download:
                press(page, name)
            assert download.value.suggested_filename == file_name
            assert text in Path(download.value.path()).read_text()
        press(page, "Mark as submitted")
        expect(report).to_contain_text("Submitted")

        go(page, "Results")
        z = f"{(127.1 + 265.4) / 5:.1f}"
        expect(page.locator("#round-rows td")).to_have_text(["2026-12-20", "2", "", z])
        south_west = page.locator(".spot", has_text="F6AAA")
        assert float(south_west.get_attribute("cx")) < 0 < float(south_west.get_attribute("cy"))


@pytest.mark.parametrize(("size", "scheme"), [(PHONE, "light"), (DESKTOP, "dark")])
def test_any_text_stays_text_and_never_pushes_stop_out_of_view(visit, size, scheme):
    # Before our exchange, the decoder's offer always names the report to give, here 579.
    with StationWithWebServer(listener=FixedTextListener(MARKUP, "G4XYZ s579 559")) as served:
        for minute in range(20):
            served.logbook.add(
                hunter(MARKUP, minute, comment="W" * 500, name=MARKUP, copied_text=MARKUP)
            )
        served.controls.refuse(MARKUP, "W" * 500)
        page = visit(served, size, color_scheme=scheme)
        expect(page.locator("html")).to_have_attribute(
            "data-theme", {"light": "day", "dark": "night"}[scheme]
        )
        expect(page.locator("#heard")).to_have_text(MARKUP)
        top_row = "canvas => [...canvas.getContext('2d').getImageData(0, 0, 3, 1).data]"
        wait_for(lambda: page.locator("#waterfall").evaluate(top_row)[3::4] == [0, 255, 0])
        press(page, "Take G4XYZ s579 559")
        expect(page.locator("#contact")).to_be_visible()
        for wanted in ("#entry", "#macros", "#contact"):
            assert on_first_screen(page, page.locator(wanted))
        expect(page.locator("#contact-summary")).to_have_text("G4XYZ · 559 · you give 579")
        for view, shown in (("Station", "#worked"), ("Log", ".chips"), ("Results", "#journal")):
            go(page, view)
            if view == "Log":
                page.locator("#contacts summary").first.click()
            expect(page.locator(shown)).to_contain_text(MARKUP)
            assert page.locator("img").count() == 0
            page.evaluate("scrollTo(0, 1e6)")
            assert page.evaluate("document.documentElement.scrollWidth") == size["width"]
            expect(page.get_by_role("button", name="STOP")).to_be_in_viewport(ratio=1)
