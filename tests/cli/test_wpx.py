import json
from pathlib import Path

import pytest

from foxstation.logbook.store import Logbook
from tests.support.contest import CTY, worked
from tests.support.in_process import foxstation

GUEST_LOG = """\
START-OF-LOG: 3.0
CONTEST: CQ-WPX-CW
CALLSIGN: W1AW
LOCATION: CT
CATEGORY-OPERATOR: MULTI-OP
CATEGORY-POWER: HIGH
QSO:  7030 CW 2025-05-24 0002 W1AW          599 001    DL1ABC        599 034
QSO: 14030 CW 2025-05-24 0003 W1AW          599 002    VE3ABC        599 007
QSO: 14030 CW 2025-05-24 0003 W1AW          599 003    VE3ABC        599 008
X-QSO: 14030 CW 2025-05-25 2359 W1AW          599 004    K5AB          599 1200
END-OF-LOG:
"""


@pytest.fixture(autouse=True)
def station(isolated):
    Path("cty.dat").write_text(CTY)
    Path("config.toml").write_text(
        '[station]\ncallsign = "ON4XYZ"\nlocator = "JO20HI"\n[event]\ncty_path = "cty.dat"\n'
    )


def score():
    result = json.loads(foxstation("score", "--event", "wpx", "--json").stdout)
    return result["call"], result["points"], result["prefixes"], result["score"]


def test_an_imported_log_is_scored_and_exported_under_its_own_call():
    Path("guest.log").write_text(GUEST_LOG, "utf-16", newline="\r\n")
    assert foxstation("log", "import", "guest.log").returncode == 0
    assert score() == ("W1AW", 8, 2, 16)
    exported = foxstation("log", "export", "--format", "cabrillo").stdout.splitlines()
    assert {*GUEST_LOG.splitlines(), "CLAIMED-SCORE: 16"} <= set(exported)


def test_the_stations_own_entry_is_single_operator_qrp_and_gaps_are_pointed_out():
    with Logbook(Path("foxstation.db")) as logbook:
        logbook.add(worked("W1AW", 0, "40m"))
        logbook.add(worked("DL1ABC", 45, serial_received=None))
    text = foxstation("score", "--event", "wpx").stdout
    assert "7 points x 2 prefixes = 14" in text
    assert "0 h 45 min of 36 h 00 min" in text
    result = foxstation("log", "export", "--format", "cabrillo")
    header = {"CATEGORY-OPERATOR: SINGLE-OP", "CATEGORY-POWER: QRP", "LOCATION: DX"}
    assert header <= set(result.stdout.splitlines())
    assert "contact 2 (DL1ABC)" in result.stderr


def test_without_a_contest_the_score_is_nought_and_there_is_no_log_to_export():
    assert score() == (None, 0, 0, 0)
    result = foxstation("log", "export", "--format", "cabrillo")
    assert (result.returncode, result.stdout) == (1, "")
    assert "last full weekend of May" in result.stderr
