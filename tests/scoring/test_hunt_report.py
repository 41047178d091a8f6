from datetime import timedelta
from pathlib import Path

import pytest

from foxstation.config.tables import StationSettings
from foxstation.events.event import load_event
from foxstation.logbook.store import Logbook
from foxstation.scoring.hunt_report import (
    current_reports,
    export_hunt,
    hunt_reports,
    mark_submitted,
)
from foxstation.scoring.reminders import open_reminders
from tests.support.logs import MONDAY, SUNDAY, hunted

EUFOX = load_event("eufox")
END = SUNDAY + timedelta(hours=1)


@pytest.fixture
def logbook():
    with Logbook(Path("log.db")) as opened:
        yield opened


def reminded(logbook, hours=0, locator="JO20HI", role="fox"):
    station = StationSettings("ON4XYZ", locator, role)
    return "\n".join(
        map(str, open_reminders(logbook, EUFOX, station, END + timedelta(hours=hours)))
    )


def test_the_report_has_the_organisers_order_and_lists_the_others_apart(logbook):
    logbook.add(hunted("DL1ABC/P/QRPP", locator="JO21HI55", name="Bob\x1b[2J", qth="Rome"))
    logbook.add(hunted("G4XYZ", their_power_w=None))
    entered, apart = "".join(export_hunt(hunt_reports(logbook, EUFOX))).split("would not count")
    words = " ".join(entered.split())
    assert "2015-11-08 09:35 DL1ABC/P JO21HI 20m 579 559 4 1 Name: Bob [2J QTH: Rome" in words
    assert "G4XYZ" not in entered and "G4XYZ  20m   lacks their power" in apart


def test_the_default_is_every_round_still_due_or_else_the_latest(logbook):
    logbook.add(hunted())
    logbook.add(hunted(start=MONDAY, band="40m"))

    def starts(hours):
        found = current_reports(logbook, EUFOX, END + timedelta(hours=hours))
        return [report.round.start for report in found]

    assert (starts(40), starts(50), starts(900)) == ([SUNDAY, MONDAY], [MONDAY], [MONDAY])


def test_the_48_hours_count_down_until_the_round_is_marked(logbook):
    assert reminded(logbook, 1) == ""
    logbook.add(hunted())
    assert reminded(logbook, -0.1) == ""
    assert "Sunday 2015-11-08 is due in 48 h 00 min" in reminded(logbook)
    assert "due in 0 h 30 min" in reminded(logbook, 47.5)
    assert "overdue by 2 h" in reminded(logbook, 50)
    assert reminded(logbook, 500) == ""
    mark_submitted(logbook, hunt_reports(logbook, EUFOX)[0])
    assert reminded(logbook, 1) == ""


def test_a_hunter_owes_no_report(logbook):
    logbook.add(hunted(role="hunter"))
    assert reminded(logbook, 1, "JO10AA") == ""


def test_a_fox_that_moved_is_reminded_until_it_has_registered_again(logbook):
    logbook.add(hunted())
    logbook.add(hunted(start=MONDAY, own_locator="JO10AA"))
    assert "from JO20HI to JO10AA" in reminded(logbook, 900, "JO10AA")
    assert reminded(logbook, 900, "JO10AA", "hunter") == reminded(logbook, 900, "JO20HI12") == ""
    logbook.mark("eufox", "registered", "JO10AA")
    assert reminded(logbook, 900, "JO10AA") == ""
    assert "from JO10AA to JO20HI" in reminded(logbook, 900)


def test_the_report_fits_80_columns_with_every_value_whole(logbook):
    call, words = "VP2E/DL100ABCDEF/MM", "a long story " * 12
    logbook.add(hunted(call, power_w=0.0005, their_power_w=0.5, qth="Bad Homburg", comment=words))
    logbook.add(hunted(call, locator=None, rst_sent=None, band="6m", mode="FM", held=True))
    lines = "".join(export_hunt(hunt_reports(logbook, EUFOX))).splitlines()
    assert max(map(len, lines)) <= 80
    assert f"2015-11-08 09:35 {call} JO21HI 20m 579 559 0.0005 0.5".split() in map(str.split, lines)
    assert "    QTH: Bad Homburg" in lines
    assert words.strip() in " ".join(" ".join(lines).split())
    assert "Type these contacts into the organiser's form at on5ex.be/foxhunt" in lines


def test_a_reminder_is_also_data_whose_text_names_no_command(logbook):
    logbook.add(hunted())
    [reminder] = open_reminders(logbook, EUFOX, StationSettings("ON4XYZ", "JO20HI", "fox"), END)
    assert reminder.as_json() == {
        "kind": "report",
        "round": "2015-11-08T09:30:00Z",
        "deadline": "2015-11-10T10:30:00Z",
        "address": "on5ex.be/foxhunt",
        "url": "http://on5ex.be/foxhunt",
        "text": "The report for Sunday 2015-11-08 is due in 48 h 00 min. "
        "Type its contacts into the organiser's form at on5ex.be/foxhunt.",
        "notice": reminded(logbook),
    }
