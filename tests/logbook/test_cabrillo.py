from dataclasses import replace

import pytest

from foxstation.logbook.formats.cabrillo import (
    cabrillo_lines,
    entry_header,
    is_cabrillo,
    read_cabrillo,
)
from foxstation.logbook.formats.import_report import ImportReport
from tests.support.contest import worked
from tests.support.logs import read as read_file

QSO = "QSO:  7030 CW 2026-05-30 0002 ON4XYZ        599 001    DL1ABC        579 034"
CONTACT = worked(
    "DL1ABC",
    2,
    "40m",
    freq_hz=7_030_000,
    rst_received="579",
    serial_received=34,
    power_w=None,
    extra={"CONTEST_ID": "CQ-WPX-CW"},
)


def read(*lines, contest="CQ-WPX-CW", end="END-OF-LOG:"):
    problems = []
    text = ["START-OF-LOG: 3.0", f"CONTEST: {contest}", *lines, end]
    return list(read_cabrillo(text, ImportReport(problems.append))), problems


@pytest.mark.parametrize(
    "line",
    [
        QSO,
        QSO.lower() + " \r\n",
        "  " + "\t".join(QSO.split()),
        QSO.replace(" ", "\u00a0"),
        "QSO:7030.0 CW 2026/05/30 00:02 ON4XYZ 599 TTA DL1ABC 579 T34",
    ],
)
def test_a_contact_reads_the_same_however_it_is_typed(line):
    assert read("", line) == ([CONTACT], [])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("QSO:", "column"),
        (QSO.removesuffix("034"), "column"),
        (QSO.replace("001", ""), "column"),
        (QSO.replace("7030", "7.030"), "kHz"),
        (QSO.replace("05-30", "02-30"), "date"),
        (QSO.replace("DL1ABC", "DL1?"), "callsign"),
        (QSO.removeprefix("QSO:"), "no tag"),
    ],
)
def test_a_bad_line_is_listed_by_its_number_and_the_rest_is_read(line, cause):
    contacts, (problem,) = read(line, QSO)
    assert contacts == [CONTACT]
    assert problem.startswith("line 3: ")
    assert cause in problem


def test_a_log_that_is_cut_short_says_so():
    contacts, (problem,) = read(QSO, end="")
    assert contacts == [CONTACT]
    assert "cut short" in problem


def test_another_contests_exchange_is_kept_as_text_and_not_taken_for_a_serial():
    (contact,), _ = read("QSO: 144 PH 2026-10-24 0002 ON4XYZ 59 14 W1AW 59 05", contest="CQ-WW-SSB")
    assert (contact.band, contact.mode, contact.event) == ("2m", "SSB", None)
    assert (contact.serial_received, contact.extra["SRX_STRING"]) == (None, "05")


def test_categories_transmitters_and_unclaimed_contacts_survive_a_round_trip():
    lines = ["CATEGORY-OPERATOR: MULTI-OP", "CLUB: One, Two", QSO + "    1", "X-" + QSO]
    (first, second), _ = read(*lines)
    header = {"CONTEST": "CQ-WPX-CW"} | entry_header(first)
    assert list(cabrillo_lines(header, [(first, True), (second, False)]))[2:-1] == lines


def test_no_value_can_add_a_line_or_a_column():
    contact = replace(CONTACT, rst_sent="5 nn", freq_hz=None, serial_received=None)
    lines = list(cabrillo_lines({"CLUB": "Füchse\nQSO: 1"}, [(contact, True)]))
    assert lines[1] == "CLUB: Fuchse QSO: 1"
    assert (
        " ".join(lines[2].split()) == "QSO: 7000 CW 2026-05-30 0002 ON4XYZ 599 001 DL1ABC 579 000"
    )


def test_a_log_is_known_by_its_first_tag():
    assert is_cabrillo("\ufeffMy log\n\n start-of-log: 2.0")
    assert not is_cabrillo("<CALL:4>W1AW <COMMENT:13>START-OF-LOG: <EOR>")


def test_a_frequency_is_rounded_to_the_nearest_kilohertz():
    _, _, line, _ = cabrillo_lines(
        {"CALLSIGN": "K1AB"}, [(worked("W1AW", freq_hz=14_049_990), True)]
    )
    assert line.startswith("QSO: 14050 CW")


def test_a_huge_line_is_named_as_such_and_costs_no_contact():
    qso = "QSO: 7030 CW 2026-05-30 0002 ON4XYZ 599 001 DL1ABC 599 034"
    (contact,), (problem,), _ = read_file(
        f"START-OF-LOG: 3.0\nCLUB: {'x' * 2_000_000}\n{qso}\nEND-OF-LOG:"
    )
    assert not contact.extra and problem.startswith("line 2: the line is longer than 131,072")


@pytest.mark.parametrize(
    ("exchange", "call", "received"),
    [
        ("599 001 B36 DL9ZZA 599 7", "DL9ZZA", "7"),
        ("599 001 B36 DL9ZZA 599 15", "DL9ZZA", "15"),
        ("599 5 DL9ZZA 599 001 JO31AB B36", "DL9ZZA", "001 JO31AB B36"),
        ("599 JO20HI RAEM 599 KO85TS", "RAEM", "KO85TS"),
    ],
)
def test_the_call_is_found_between_exchanges_of_any_length(exchange, call, received):
    (contact,), _ = read(f"QSO: 7028 CW 2026-11-14 1002 ON9XYZ {exchange}", contest="TEST")
    assert (contact.call, contact.rst_received) == (call, "599")
    assert contact.extra["SRX_STRING"] == received


@pytest.mark.parametrize("exchange", ["599 001 B36 RAEM 599 7", "599 G9ZZB DL9ZZA 599 1 2 3 4"])
def test_a_line_whose_call_is_in_doubt_is_refused(exchange):
    contacts, (problem,) = read(f"QSO: 7028 CW 2026-11-14 1002 ON9XYZ {exchange}", contest="TEST")
    assert not contacts and "column" in problem


@pytest.mark.parametrize("mode", ["CW", "PH"])
def test_a_number_is_no_report_in_a_contest_without_reports(mode):
    lines = (f"QSO: 7028 {mode} 2026-11-14 1002 K1AB {n} B K2AB {n} A" for n in (19, 59, 559))
    contacts, _ = read(*lines, contest="ARRL-SS")
    assert [c.rst_received for c in contacts] == [None] * 3
    assert contacts[0].extra["SRX_STRING"] == "19 A"


def test_a_hunts_exchange_gives_locators_and_powers():
    line = "QSO: 7028 CW 2026-11-14 1002 ON4XYZ 579 JO20HI 4 G4AAA 559 IO91WM 500mW"
    (c,), _ = read(line, contest="EUFOX")
    assert (c.own_locator, c.power_w, c.locator, c.their_power_w) == ("JO20HI", 4, "IO91WM", 0.5)


def test_an_odd_tag_or_mode_costs_no_record():
    text = f"START-OF-LOG: 3.0\nCLAIMED SCORE: 12\nand more\n{QSO}\nEND OF LOG:"
    (contact,), problems, notes = read_file(text.replace(" CW ", " CW/Digital "))
    assert (contact.mode, problems) == ("CW/DIGITAL", [])
    assert "kept as written: line 4" in notes and "line of text: line 3" in notes
