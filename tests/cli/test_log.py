import json
import os
from pathlib import Path

import pytest

from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from tests.support import tools
from tests.support.in_process import foxstation
from tests.support.logs import DEGREE_KM, MONDAY, SUNDAY, hunted, write_config

LOG = Path("foxstation.db")


@pytest.fixture(autouse=True)
def configured(isolated):
    write_config()


def listed(*options):
    return json.loads(foxstation("log", "list", "--json", *options).stdout)


def test_a_contact_is_added_and_listed_in_utc_whatever_the_hosts_zone():
    assert listed() == [] and not LOG.exists()
    options = "--time 2015-11-08T09:35:12 --freq 14060 --locator jo21hi --rst-sent 5nn --power 4"
    added = tools.foxstation(
        *("log", "add", "dl1abc/qrp", *options.split(), "--their-power", "1", "--name", "Jürgen"),
        env=os.environ | {"TZ": "America/New_York"},
    )
    assert "111 km, Z 55.6" in added.stdout and "lacks RST received" in added.stderr
    expected = {
        "id": 1,
        "time": "2015-11-08T09:35:12Z",
        "call": "DL1ABC/QRP",
        "locator": "JO21HI",
        "band": "20m",
        "freq_khz": 14060,
        "rst_sent": "599",
        "rst_received": None,
        "power_w": 4,
        "their_power_w": 1,
        "name": "Jürgen",
        "qth": None,
        "comment": None,
        "km": round(DEGREE_KM, 3),
        "z": round(DEGREE_KM / 2, 3),
        "missing": ["rst_received"],
    }
    (row,) = listed()
    assert {key: row[key] for key in expected} == expected


def test_contacts_are_edited_confirmed_deleted_and_brought_back():
    with Logbook(LOG) as logbook:
        for minute in range(3):
            logbook.add(hunted(minute=minute, held=True))
    foxstation("log", "edit", 1, "--call", "G4XYZ", "--locator", "")
    foxstation("log", "confirm", 2, 3)
    assert [(r["call"], r["missing"]) for r in listed("--held")] == [("G4XYZ", ["locator"])]
    foxstation("log", "delete", "1-3")
    assert "and of 2 more" in foxstation("log", "undo").stdout
    assert [row["id"] for row in listed("--call", "dl1abc", "--to", "2015-11-08")] == [2, 3]


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        ("add K1AB --locator XX99", "not a locator"),
        ("edit 7 --name Bob", "no contact 7"),
        ("delete 99999999999999999999", "not a contact's number"),
    ],
)
def test_bad_input_exits_2_and_makes_no_log(arguments, advice):
    result = foxstation("log", *arguments.split())
    assert (result.returncode, advice in result.stderr, LOG.exists()) == (2, True, False)


def test_the_table_shows_the_latest_and_nothing_in_it_acts_on_the_terminal():
    with Logbook(LOG) as logbook, logbook.transaction():
        for minute in range(120):
            logbook.add(hunted(minute=minute, name="\x1b]0;x\x07\u202e"))
    result = foxstation("log", "list")
    lines = result.stdout.splitlines()[1:]
    assert [int(line.split()[0]) for line in lines] == list(range(21, 121))
    assert all(map(str.isprintable, lines)) and "--all" in result.stderr


def test_the_journal_tells_what_the_station_did():
    with Logbook(LOG) as logbook:
        logbook.record([JournalEntry(SUNDAY, "sent", "CQ EUFOX", 14_060_000, 5.0, "eufox", "fox")])
        logbook.record([JournalEntry(MONDAY, "refused", "The clock is not set")])
    assert "09:30:00  sent     14060  5  CQ EUFOX" in foxstation("journal").stdout
    (entry,) = json.loads(foxstation("journal", "--json", "--to", "2015-11-08").stdout)
    assert (entry["time"], entry["freq_khz"]) == ("2015-11-08T09:30:00Z", 14060)
