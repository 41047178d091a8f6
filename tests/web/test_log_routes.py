"""The log through the API."""

import http.client
from datetime import timedelta

import pytest

from foxstation.errors import FoxError
from foxstation.logbook import rows
from foxstation.logbook.contact import Contact
from foxstation.scoring.exports import export_contacts
from tests.support.served import SUNDAY_ROUND


def fill(logbook, count, start=SUNDAY_ROUND - timedelta(days=5)):
    """A contact a second, by default on a day without a round."""
    with logbook.transaction():
        for number in range(count):
            logbook.add(Contact(f"DL{number}A", start + timedelta(seconds=number), name="Jürgen"))


def test_a_contact_takes_the_stations_details_and_shows_in_the_status(served):
    fields = {"call": "dl1abc", "freq_khz": 10116, "locator": "jo31ab", "their_power_w": 0.5}
    added = served.ask("POST", "/api/contacts", fields).json
    assert (added["call"], added["band"], added["event"]) == ("DL1ABC", "30m", "eufox")
    assert added["lacks"] == "RST sent, RST received"
    assert (added["form"]["Fox W"], added["form"]["Hunter W"]) == ("5", "0.5")
    assert served.ask("GET", "/api/status").json["contact_count"] == 1
    assert served.ask("PATCH", "/api/contacts/1", {"locator": None}).json["km"] is None
    assert served.ask("PATCH", "/api/contacts/1", {"name": "Al", "band": "41m"}).status == 400
    assert served.logbook.get(1).name is None


def test_the_list_is_paged_newest_first_and_searched(served):
    fill(served.logbook, 12)

    def listed(query):
        page = served.ask("GET", f"/api/contacts?{query}").json
        return [contact["call"] for contact in page["contacts"]], page["more"], page["total"]

    assert listed("limit=2") == (["DL11A", "DL10A"], True, 12)
    assert listed("limit=2&offset=10") == (["DL1A", "DL0A"], False, 12)
    assert listed("call=l1") == (["DL11A", "DL10A", "DL1A"], False, 12)
    assert listed("call=%25%27") == ([], False, 12)


def test_a_contact_without_a_time_is_listed(served):
    served.logbook.add(Contact("DL1ABC", None))
    assert served.ask("GET", "/api/contacts").json["contacts"][0]["form"] is None


def test_a_download_is_the_exporters_file(served):
    fill(served.logbook, 450)
    logged = served.logbook.contacts
    for kind in ("adif", "csv"):
        whole = "".join(export_contacts(kind, logged(), served.controls.config, logged)).encode()
        assert served.ask("GET", f"/api/export/{kind}").body == whole


def test_a_download_that_fails_halfway_does_not_pass_for_whole(served, monkeypatch):
    def failing():
        yield from [Contact("DL1ABC", SUNDAY_ROUND)] * 300
        raise FoxError("the disk failed")

    monkeypatch.setattr(served.logbook, "contacts", lambda *span: [] if span else failing())
    with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
        served.ask("GET", "/api/export/adif")


def test_an_old_round_is_found_without_reading_the_rest_of_a_large_log(served, monkeypatch):
    fill(served.logbook, 1, SUNDAY_ROUND - timedelta(weeks=52 * 11))
    fill(served.logbook, 2000)
    read, real = [], rows.from_row
    monkeypatch.setattr(rows, "from_row", lambda row: read.append(row) or real(row))
    (report,) = served.ask("GET", "/api/reports").json["reports"]
    assert report["round"] == "2016-01-03T09:30:00Z"
    assert served.ask("GET", "/api/results").json["rounds"][0]["not_counted"] == 1
    assert len(read) < 600


def test_a_clips_name_from_an_imported_log_leads_to_no_other_file(served):
    served.logbook.path.with_name("foxstation.db.clips").mkdir()
    served.logbook.add(Contact("DL1ABC", SUNDAY_ROUND, clip="../foxstation.db"))
    assert served.ask("GET", "/api/contacts/1/clip").status == 404


def test_a_fox_that_has_moved_is_reminded_until_it_has_registered(served):
    served.logbook.mark("eufox", "registered", "AA00AA")
    (reminder,) = served.ask("GET", "/api/reports").json["reminders"]
    assert (reminder["kind"], reminder["address"]) == ("register", "on5ex.be/foxhunt")
    assert "foxstation" not in reminder["text"]
    locator = served.ask("POST", "/api/registered").json["registered"]
    assert f"from AA00AA to {locator}" in reminder["text"]
    assert served.ask("GET", "/api/reports").json["reminders"] == []
