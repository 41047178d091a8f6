"""Every view gives the same answer to whether a contact counts."""

import csv
import io
import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

from foxstation.cli.main import foxstation
from foxstation.config import load_config
from foxstation.logbook.store import Logbook
from foxstation.scoring.ruling import contacts_among, rule_on_contact, rule_on_contacts
from tests.support.bench import StationTestBench
from tests.support.logs import MONDAY, hunted, write_config

CASES = [
    (hunted("DL1ABC", 5), []),
    (hunted("DL1ABC/P", 6), ["repeat"]),
    (hunted("F5ABC", 7, band="40m"), ["off_band"]),
    (hunted("G4ABC", 8, power_w=10.0), ["power"]),
    (hunted("PA3ABC", 9, event="open"), ["no_round"]),
    (hunted("OK1ABC", 10, extra={"APP_FOXSTATION_UNCLAIMED": "Y"}), ["unclaimed"]),
    (hunted("OK1ABC", 11), []),
    (hunted("SP1ABC", 12, extra={"SWL": "y"}), ["unclaimed"]),
    (hunted("SM1ABC", 13, extra={"QSO_COMPLETE": "NIL"}), ["unclaimed"]),
    (hunted("LA1ABC", 14, extra={"SWL": "N", "QSO_COMPLETE": "Y"}), []),
    (hunted("OH1ABC", 15, automatic=True, held=True), ["held"]),
    (hunted("EA1ABC", 60, MONDAY, band="40m"), ["no_round"]),
]


def run(*arguments):
    result = CliRunner().invoke(foxstation, ["--config", "config.toml", *arguments])
    assert result.exit_code == 0, result.output
    return result


def rows(*options):
    return json.loads(run("log", "list", "--json", *options).stdout)


@pytest.fixture
def config():
    write_config()
    loaded = load_config(Path("config.toml"))
    with Logbook(loaded.log.path) as logbook:
        for contact, _ in CASES:
            logbook.add(contact)
    return loaded


def test_the_list_the_score_the_csv_and_the_report_agree(config):
    listed = rows()
    assert [row["faults"] for row in listed] == [faults for _, faults in CASES]
    assert [row["counts"] for row in listed] == [not faults for _, faults in CASES]

    scored = json.loads(run("score", "--json").stdout)["contacts"]
    assert [list(row["faults"]) for row in scored] == [row["faults"] for row in listed]

    table = csv.DictReader(io.StringIO(run("log", "export", "--format", "csv").stdout))
    assert [(row["counts"], row["why_not"]) for row in table] == [
        ("yes" if row["counts"] else "no", row["why_not"] or "") for row in listed
    ]

    shown = run("log", "list").stdout
    assert all(f"does not count: {row['why_not']}" in shown for row in listed if row["faults"])
    assert "Contacts to enter: 3." in run("log", "export", "--format", "hunt").stdout


def test_a_filtered_list_still_knows_a_repeat(config):
    with Logbook(config.log.path) as logbook:
        logbook.amend(2, held=True)
    assert [row["faults"] for row in rows("--held")] == [["held", "repeat"], ["held"]]


def test_an_unlogged_contact_is_judged_with_the_logged_ones(config):
    first = hunted(id=1)
    assert rule_on_contact(hunted(minute=20), config, contacts_among([first])).faults.keys() == {
        "repeat"
    }
    assert rule_on_contact(hunted(minute=20, band="30m"), config, contacts_among([first])).counts
    assert rule_on_contact(replace(first, name="Jo"), config, contacts_among([first])).counts


def test_a_contest_contact_is_judged_by_the_contest(config):
    start = datetime(2026, 5, 30, tzinfo=UTC)
    contacts = [
        hunted(call, minute, start, event="wpx", band=band, id=minute)
        for minute, (call, band) in enumerate(
            [("W1AW", "20m"), ("W1AW", "20m"), ("W1AW", "40m"), ("K1AW", "30m")], 1
        )
    ]
    contacts.append(replace(contacts[0], time=start - timedelta(hours=1), id=9))
    faults = [
        list(ruling.faults)
        for ruling in rule_on_contacts(contacts, config, contacts_among(contacts))
    ]
    assert faults == [[], ["duplicate"], [], ["not_in_entry"], ["no_round"]]


def test_a_claim_can_be_given_up_and_made_again(config):
    assert "marked as not claimed" in run("log", "edit", "1", "--claimed", "no").stderr
    assert [row["counts"] for row in rows()[:2]] == [False, True]
    run("log", "edit", "1", "8", "--claimed", "yes")
    assert [(row["counts"], row["claimed"]) for row in rows() if row["id"] in (1, 8)] == [
        (True, True)
    ] * 2


def test_an_export_says_how_many_contacts_are_unconfirmed(config):
    whole, confirmed = run("log", "export"), run("log", "export", "--confirmed-only")
    assert "OH1ABC" in whole.stdout and "included: 1" in whole.stderr
    assert "OH1ABC" not in confirmed.stdout and "left out: 1" in confirmed.stderr


def test_submitted_lapses_when_the_form_would_change_and_can_be_taken_off(config):
    def report():
        return run("log", "export", "--format", "hunt", "--round", "2015-11-08").stdout

    run("log", "submitted", "2015-11-08")
    run("log", "edit", "3", "--name", "Jo")  # this contact is not in the form
    assert "Marked as submitted" in report()
    run("log", "edit", "1", "--locator", "JO31AB")
    assert "have changed since" in report() and "Marked as submitted" not in report()
    run("log", "submitted", "2015-11-08")
    assert "Marked as submitted" in report()
    run("log", "submitted", "2015-11-08", "--undo")
    assert "Due by" in report() and "have changed" not in report()


def test_a_mark_from_an_older_release_still_holds(config):
    with Logbook(config.log.path) as logbook:
        logbook.mark("eufox", "submitted", "2015-11-08T09:30:00Z")
    assert "Marked as submitted" in run("log", "export", "--format", "hunt").stdout


@pytest.mark.parametrize(("start", "warned"), [("09:40", True), ("15:00", False)])
def test_a_contact_under_open_is_warned_of_only_near_a_round(start, warned):
    with StationTestBench(start, event={"name": "open"}) as bench:
        bench.run_for(1)
        bench.controls.enter("dl1abc 559 jo31ab 5w")
        desk = bench.status.desk
        assert not desk.contact["counts"]
        assert ("labelled with the event open" in (desk.not_counting or "")) is warned
