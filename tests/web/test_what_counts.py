"""The page says which contacts count, and lets the operator change that."""

from datetime import timedelta
from pathlib import Path

from playwright.sync_api import expect

from foxstation.web import hunt_json
from tests.support.browser import PHONE, go, press
from tests.support.served import SUNDAY_ROUND, StationWithWebServer, hunter


def test_a_row_says_why_it_does_not_count_and_the_editor_can_change_that(visit):
    with StationWithWebServer(SUNDAY_ROUND + timedelta(hours=2)) as served:
        served.logbook.add(hunter("DL1ABC"))
        served.logbook.add(hunter("G4ABC", 6, event="open"))
        served.logbook.add(hunter("F5ABC", 7, automatic=True, held=True))
        page = visit(served, PHONE)
        go(page, "Log")
        report = page.locator(".report")
        press(page, "Mark as submitted")
        expect(report).to_contain_text("Submitted")

        row = page.locator("#contacts summary", has_text="G4ABC")
        expect(row).to_contain_text("Does not count: not in a round: labelled with the event open")
        expect(row).not_to_contain_text("Z ")
        row.click()
        page.locator(".editor").get_by_label("Event").select_option("eufox")
        press(page, "Save")
        expect(row).to_contain_text("Z 25.4")
        expect(report).to_contain_text("Changed since you submitted it")

        row.click()
        page.locator(".editor").get_by_label("Points").select_option("no")
        press(page, "Save")
        expect(row).to_contain_text("Does not count: marked as not claimed")
        press(page, "Take the mark off")
        expect(report).to_contain_text("Due in")

        expect(page.locator("#unconfirmed")).to_contain_text("include 1 unconfirmed contact")
        page.get_by_label("Leave out unconfirmed contacts").check()
        with page.expect_download() as download:
            press(page, "Download ADIF")
        text = Path(download.value.path()).read_text()
        assert "DL1ABC" in text and "F5ABC" not in text


def test_results_says_when_it_is_cut_and_shows_the_rest(visit, served, monkeypatch):
    monkeypatch.setattr(hunt_json, "MAX_ROUNDS", 2)
    for weeks in range(1, 4):
        served.logbook.add(hunter(minute=5 - weeks * 7 * 24 * 60))
    page = visit(served, PHONE)
    go(page, "Results")
    expect(page.locator("#no-rounds")).to_contain_text("the latest 2 rounds. There are older ones")
    press(page, "Show older rounds")
    expect(page.locator("#round-rows tr")).to_have_count(3)
    expect(page.locator("#older-rounds")).to_be_hidden()
