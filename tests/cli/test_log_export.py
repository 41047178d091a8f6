import os
import pty
import subprocess
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.host.station_clock import SystemOrOperatorClock
from foxstation.logbook.formats.adif_writer import export_adif
from foxstation.logbook.store import Logbook
from tests.support.contest import CTY
from tests.support.in_process import foxstation
from tests.support.logs import MONDAY, hunted, write_config
from tests.support.tools import FOXSTATION

LOG = Path("foxstation.db")


@pytest.fixture(autouse=True)
def configured(isolated):
    write_config()


def fill_log(*contacts):
    with Logbook(LOG) as logbook:
        return [logbook.add(contact) for contact in contacts]


@pytest.mark.parametrize("kind", ["adif", "csv"])
def test_an_export_adds_nothing_to_its_log_and_fills_an_empty_one(kind):
    before = fill_log(hunted(name="Jürgen"), hunted("G4XYZ", comment="=1+1"))
    foxstation("log", "export", "--format", kind, "-o", "out")
    assert "0 added, 2 already in the log" in foxstation("log", "import", "out").stdout
    LOG.unlink()
    assert foxstation("log", "import", "out").returncode == 0
    with Logbook(LOG) as logbook:
        assert list(logbook.contacts()) == before


def test_a_file_named_csv_gets_csv():
    fill_log(hunted())
    foxstation("log", "export", "-o", "log.CSV")
    foxstation("log", "export", "--format", "csv", "-o", "asked")
    assert Path("log.CSV").read_bytes() == Path("asked").read_bytes()


@pytest.mark.parametrize(("name", "advice"), [("log.XLSX", ".csv"), ("wpx.cbr", "cabrillo")])
def test_a_name_that_promises_another_format_is_told_what_the_file_holds(name, advice):
    fill_log(hunted())
    said = foxstation("log", "export", "-o", name).stderr
    assert "holds ADIF" in said and advice in said


def test_a_bad_file_or_record_is_named_and_does_not_stop_the_rest():
    Path("doubt.csv").write_text("call,date,time\nK1AB,2015-11-08,0935\nK1AC,1/2/2016,0935\n")
    Path("part.csv").write_text("call,date,time\nK1AD,2015-11-08,0935\nK1AE,2015-11-08,2500\n")
    result = foxstation("log", "import", "doubt.csv", "part.csv", "--power", "2")
    assert result.returncode == 2
    assert "--date-order" in result.stderr and "part.csv: line 3: '2500'" in result.stderr
    assert result.stdout == "part.csv: 1 added (ID 1), 1 could not be read\n"
    with Logbook(LOG) as logbook:
        assert [(c.call, c.power_w) for c in logbook.contacts()] == [("K1AD", 2)]


def test_a_cabrillo_log_keeps_its_duplicates_on_the_way_in_and_out():
    lines = (f"QSO: 7030 CW 2026-05-30 0002 ON4XYZ 599 00{n} DL1ABC 599 034\n" for n in (1, 2))
    Path("wpx.log").write_text(
        f"START-OF-LOG: 3.0\nCONTEST: CQ-WPX-CW\n{''.join(lines)}END-OF-LOG:"
    )
    Path("cty.dat").write_text(CTY)
    write_config(tables='[event]\ncty_path = "cty.dat"')
    assert "2 added" in foxstation("log", "import", "wpx.log").stdout
    assert foxstation("log", "export", "--format", "cabrillo").stdout.count("DL1ABC") == 2
    assert "2 points x 1 prefixes" in foxstation("score", "--event", "wpx").stdout


def test_a_large_import_shows_a_bar_on_a_terminal():
    Path("big.adi").write_text("".join(export_adif(hunted(minute=n) for n in range(2500))))
    screen, terminal = pty.openpty()
    command = [*FOXSTATION, "log", "import", "big.adi"]
    shown = b""
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}):
        os.close(terminal)
        with suppress(OSError):
            while data := os.read(screen, 4096):
                shown += data
    os.close(screen)
    assert b"Importing" in shown and b"%" in shown


def test_an_export_that_fails_destroys_nothing():
    fill_log(hunted())
    before = LOG.read_bytes()
    assert foxstation("log", "export", "-o", LOG).returncode == 2
    assert LOG.read_bytes() == before
    Path("old.adi").write_text("earlier")
    LOG.write_bytes(before.replace(b"2015-11-08T", b"2015-99-08T"))
    assert "damaged" in foxstation("log", "export", "-o", "old.adi").stderr
    assert Path("old.adi").read_text() == "earlier"
    assert not list(Path().glob(".*"))


def test_a_round_is_reported_and_marked():
    fill_log(hunted("G4AAA"), hunted("G4BBB", start=MONDAY, band="40m"))
    latest = foxstation("log", "export", "--format", "hunt").stdout
    assert "G4BBB" in latest and "G4AAA" not in latest and "Due by" in latest
    assert foxstation("log", "submitted", "2015-11-10").returncode == 2
    foxstation("log", "submitted", "2015-11-08")
    first = foxstation("log", "export", "--format", "hunt", "--round", "2015-11-08").stdout
    assert "G4AAA" in first and "G4BBB" not in first and "Marked as submitted" in first


def test_a_report_is_followed_only_by_the_reminders_of_other_rounds(monkeypatch):
    fill_log(hunted("G4AAA"), hunted("G4BBB", start=MONDAY, band="40m"))
    monkeypatch.setattr(SystemOrOperatorClock, "now", lambda self: MONDAY + timedelta(hours=2))
    words = ["log", "export", "--format", "hunt", "--round", "2015-11-08"]
    said = foxstation(*words).stderr
    assert "Monday 2015-11-09" in said and "2015-11-08" not in said


def test_the_score_and_the_report_name_a_contact_that_just_missed_the_round():
    fill_log(hunted(), hunted("G4LATE", minute=65, locator=None), hunted("G4WHEN", time=None))
    score = foxstation("score").stdout
    assert "G4LATE" in score and "lacks the date or the time" in score
    assert "G4LATE" in foxstation("log", "export", "--format", "hunt").stderr
    assert "G4WHEN" in foxstation("log", "export", "--from", "2015-01-01").stderr


def test_a_lost_log_is_mentioned_until_it_is_restored():
    fill_log(hunted())
    foxstation("log", "backup")
    LOG.unlink()
    assert "log restore" in foxstation("log", "list").stderr
    assert "Restored 1 contact" in foxstation("log", "restore").stdout
    listed = foxstation("log", "list")
    assert "DL1ABC" in listed.stdout and "restore" not in listed.stderr
