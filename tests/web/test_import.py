"""Importing a log on the page."""

import pytest
from playwright.sync_api import expect

from foxstation.web import import_routes
from tests.support.browser import PHONE, go, press
from tests.support.served import AUTHORISED

AS_FILE = AUTHORISED | {"Content-Type": "application/octet-stream"}
TABLE = (
    "Call;Date;UTC;Band;Leistung;<b>Wo</b>\n"
    "DL9ZZA;01/02/2026;10:02:15;40m;2;JO31AB\n"
    "DL9ZZA;01/02/2026;10:03;40m;2;\n"
    "G9ZZB;01/02/2026;25:00;40m;2;\n"
)


def test_a_file_is_previewed_corrected_imported_and_merged_on_a_phone(served, visit):
    def logged():
        rows = served.ask("GET", "/api/contacts").json["contacts"]
        return [(c["time"][:16], c["power_w"], c["their_power_w"], c["locator"]) for c in rows]

    page = visit(served, PHONE)
    go(page, "Log")
    with page.expect_file_chooser() as chooser:
        press(page, "Import")
    chooser.value.set_files({"name": "my.csv", "mimeType": "text/csv", "buffer": TABLE.encode()})
    panel = page.locator("#importing")
    expect(panel).to_contain_text("01 February 2026 with “Date order” dmy")
    panel.get_by_label("Date order").select_option(label="dmy: day first")
    expect(panel).to_contain_text("2 would be added, of which 1 may be in the log twice")
    expect(panel).to_contain_text("ine 4: '25:00' is not a time")
    panel.get_by_label("Leistung").select_option(label="their power")
    expect(panel).to_contain_text("they 2 W")
    panel.get_by_label("<b>Wo</b>").select_option(label="their locator")
    expect(panel.locator(".examples")).to_contain_text("JO31AB")
    assert "--" not in panel.inner_text() and logged() == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    panel.get_by_role("button", name="Import").click()
    press(page, "Merge those logged twice")
    expect(page.locator("#log-total")).to_have_text("1")
    assert logged() == [("2026-02-01T10:02", None, 2, "JO31AB")]
    press(page, "Undo")
    expect(page.locator("#log-total")).to_have_text("2")
    served.ask("POST", "/api/contacts", {"call": "K1AB"})
    press(page, "Take the import back")
    expect(page.locator("#toast")).to_contain_text("Deleted 2 imported contacts")
    assert len(logged()) == 1


@pytest.mark.parametrize(
    ("query", "size", "status", "said"),
    [("?zone=UTC", 10, 400, "timezone"), ("", 2_000_000, 413, "larger than 1 MB")],
)
def test_a_bad_upload_is_refused_with_the_cause(served, monkeypatch, query, size, status, said):
    monkeypatch.setattr(import_routes, "LARGEST_UPLOAD_MB", 1)
    reply = served.ask("POST", f"/api/import{query}", b"x" * size, AS_FILE)
    assert reply.status == status and said in reply.json["error"]
