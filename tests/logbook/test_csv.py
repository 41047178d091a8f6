import csv
import io
from datetime import UTC, datetime

import pytest

from foxstation.errors import InputError
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.csv_writer import export_csv
from tests.support.logs import hunted, read

HEADER = "call,date,time,freq_khz,locator,power_w,their_power_w,name\n"
FIRST = "DL1ABC,2015-11-08,09:35:12,14060.5,JO62QM,5,2.5,Jürgen\n"
SECOND = "G4XYZ/QRP,2015-11-23,19:40,7030,IO91WM,0.5,100,Ann\n"
CLEAN = HEADER + FIRST + SECOND


def dated(first, second):
    return CLEAN.replace("2015-11-08", first).replace("2015-11-23", second)


def test_a_clean_file():
    assert read(CLEAN)[0][0] == Contact(
        "DL1ABC",
        datetime(2015, 11, 8, 9, 35, 12, tzinfo=UTC),
        band="20m",
        freq_hz=14_060_500,
        locator="JO62QM",
        power_w=5,
        their_power_w=2.5,
        name="Jürgen",
    )


VARIANTS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "excel unicode": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "ansi": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac, split accents": CLEAN.replace("\n", "\r").replace("ü", "u\u0308"),
    "continental": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "decorated": f"My log, 2015\n\n{HEADER},,UTC,kHz,,W,W,\n"
    f"{FIRST},,,\n \n{HEADER}{SECOND}Total,,,,,5",
    "spaces": CLEAN.replace(",", " , ").replace("Ann", '"Ann" ').replace("\n", ",\n"),
    "case": HEADER.upper() + FIRST.replace("DL1ABC", "dl1abc").replace("JO62QM", "jo62qm") + SECOND,
    "german": "Rufzeichen,Datum,Zeit (UTC),QRG,QTH-Locator,Leistung [W],RX_PWR,Name\n"
    + FIRST
    + SECOND,
    "organiser": "Hunter,Date,UTC,kHz,Hunter's locator,Power fox,Hunter power (W),Name\n"
    + FIRST
    + SECOND,
    "hunter": "Fox,Date,UTC,Freq,Fox locator,Hunter power,Fox power,Name\n" + FIRST + SECOND,
    "megahertz": CLEAN.replace("_khz", "").replace("14060.5", "14.0605").replace("7030", "7.030"),
    "thousands": CLEAN.replace("14060.5", '"14,060.5"').replace("7030", '"7,030"'),
    "units": CLEAN.replace(",5,", ",5 W,").replace(",0.5,", ",500mW,"),
    "one column": CLEAN.replace("date,time", "time")
    .replace("8,09", "8T09")
    .replace("3,19", "3 19"),
    "offset": CLEAN.replace("09:35:12", "10:35:12+01:00").replace("19:40", "7:40 PM"),
    "lost zeros": CLEAN.replace("09:35:12", "93512").replace("19:40", "194000"),
    "day first": dated("8/11/2015", "23/11/2015"),
    "month first": dated("11/8/15", "11/23/15"),
    "dots": dated("08.11.2015", "23.11.15"),
    "named": dated("8 Nov 2015", '"November 23rd, 2015"'),
    "digits": dated("20151108", "2015/11/23"),
    "serial": dated("42316", "42331"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_a_file_as_people_save_it_reads_like_the_clean_one(name):
    assert read(VARIANTS[name])[:2] == read(CLEAN)[:2]


def test_an_ambiguous_date_names_the_option_that_settles_it():
    text = dated("8/11/2015", "9/11/2015")
    with pytest.raises(InputError, match=r"line 2.*'8/11/2015'.*November.*--date-order dmy"):
        read(text)
    assert read(text, date_order="mdy")[0][0].time.month == 8
    with pytest.raises(InputError, match="some with the month first"):
        read(dated("23/11/2015", "11/23/2015"))


def test_an_ambiguous_power_is_settled_by_the_other_rows_or_by_the_option():
    text = "call;date;power\nK1AB;2015-11-08;1,500\n"
    with pytest.raises(InputError, match=r"line 2.*1500 with --decimal point.*1\.5 with"):
        read(text)
    assert read(text, decimal_mark=".")[0][0].power_w == 1500
    assert read(f"{text}K1AC;2015-11-08;0,5")[0][0].power_w == 1.5


def test_a_frequency_in_no_band_and_of_no_unit_is_not_guessed():
    (contact,), _, notes = read("call,freq\nK1AB,5000")
    assert contact.freq_hz is None and "FREQ is not understood" in notes


def test_unknown_columns_are_kept():
    (contact,), _, notes = read("call,Band,My antenna,,call\nK1AB,40,dipole,x,again")
    assert (contact.call, contact.band) == ("K1AB", "40m")
    assert list(contact.extra.values()) == ["dipole", "x", "again"]
    assert "'My antenna'" in notes


def test_bad_rows_are_listed_by_line_and_cost_no_other_row():
    rows = [
        FIRST.replace("Jürgen", '"two\nlines"'),
        FIRST.replace("Jürgen", '"open'),
        FIRST.replace("2.5", "2,5"),
        FIRST.replace("11-08", "11-31"),
        FIRST.replace("09:35", "25:35"),
        FIRST.replace("DL1ABC", ""),
        SECOND,
    ]
    found, problems, _ = read(HEADER + "".join(rows))
    assert [contact.name for contact in found] == ["two\nlines", "Ann"]
    assert [problem.split(":")[0] for problem in problems] == [f"line {n}" for n in range(4, 9)]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+1", "@SUM(A1)", "a;=1+1", "a\n=1", 'a;"=1"'])
@pytest.mark.parametrize("delimiter", ",;")
def test_no_exported_cell_is_a_formula(name, delimiter):
    text = "".join(export_csv([(hunted(name=name, extra={"NOTES": name}), name)]))
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert read(text)[0][0].name == name
