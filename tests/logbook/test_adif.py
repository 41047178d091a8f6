from dataclasses import replace
from datetime import UTC, datetime

import adif_io
import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation.logbook.contact import Contact
from foxstation.logbook.formats import adif_reader
from foxstation.logbook.formats.adif_writer import adif_record, export_adif
from foxstation.logbook.formats.csv_writer import export_csv
from foxstation.logbook.values import clean_text
from tests.support.logs import hunted, read

START = "<CALL:6>DL1ABC <QSO_DATE:8>20151108 <TIME_ON:6>093512 "
TIME = datetime(2015, 11, 8, 9, 35, 12, tzinfo=UTC)

AWKWARD = ["<EOR>", "<EOH>", "<CALL:1>", "\n", " ", ",", ";", '"', "'", "=", "-", "//", "ü", "Ж"]
pieces = st.lists(st.sampled_from(AWKWARD) | st.text(max_size=3), min_size=1, max_size=5)
texts = pieces.map("".join).map(clean_text).filter(bool)
powers = st.integers(1, 1_500_000).map(lambda milliwatts: milliwatts / 1000)
contacts = st.builds(
    Contact,
    call=st.sampled_from(["DL1ABC", "OE/DL1ABC/QRP", "RAEM"]),
    time=st.integers(-(10**9), 4 * 10**9).map(lambda s: datetime.fromtimestamp(s, UTC)),
    band=st.just("40m"),
    freq_hz=st.none() | st.integers(7_000_000, 7_300_000),
    mode=st.sampled_from(["CW", "SSB", None]),
    locator=st.sampled_from([None, "JO20", "JO20HI", "RR99XX99"]),
    rst_sent=st.sampled_from([None, "599", "-05"]),
    power_w=st.none() | powers,
    their_power_w=st.none() | powers,
    name=st.none() | texts,
    comment=st.none() | texts,
    serial_sent=st.none() | st.integers(0, 99_999),
    role=st.sampled_from([None, "fox", "hunter"]),
    held=st.booleans(),
    doubtful=st.sampled_from([(), ("locator", "name")]),
    extra=st.dictionaries(st.sampled_from(["NOTES", "APP_OTHER_X", "MY_RIG"]), texts),
)


def as_csv(written):
    return export_csv((contact, "not in a round") for contact in written)


@pytest.mark.parametrize("export", [export_adif, as_csv])
@given(written=st.lists(contacts, max_size=3))
def test_an_export_imports_as_the_same_contacts(export, written):
    assert read("".join(export(written)))[:2] == (written, [])


@given(contacts)
def test_adif_io_reads_what_is_written_and_it_is_ascii(contact):
    text = "".join(export_adif([contact]))
    (record,), _ = adif_io.read_from_string(text)
    assert text.isascii()
    assert (record["CALL"], adif_io.time_on(record)) == (contact.call, contact.time)
    assert float(record.get("TX_PWR", 0)) == (contact.power_w or 0)
    assert round(float(record.get("FREQ", 0)) * 1e6) == (contact.freq_hz or 0)
    assert contact.extra.keys() <= set(record)


def test_a_name_is_written_in_ascii_and_another_programs_edit_to_it_wins():
    record = adif_record(hunted(name="Jürgen", power_w=0.00001))
    assert "<NAME:6>Jurgen " in record and "<TX_PWR:7>0.00001 " in record
    assert read(record.replace("<NAME:6>Jurgen", "<NAME:4>Hans"))[0][0].name == "Hans"


@pytest.mark.parametrize("name", ["Jürgen", "Пётр Ильич", "ü <b> ü", "a 📻", "é\r\nb"])
@pytest.mark.parametrize("gap", ["", " ", "\r\n", " // a remark\r\n"])
@pytest.mark.parametrize("length", [len, lambda text: len(text.encode())])
def test_lengths_count_bytes_or_characters(name, gap, length):
    (contact,), _, notes = read(f"{START}<NAME:{length(name)}>{name}{gap}<QTH:4>Rome<EOR>")
    assert (contact.name, contact.qth, notes) == (name.replace("\r", ""), "Rome", "")


@pytest.mark.parametrize(
    "text",
    [
        f"{START}<eor>",
        f"Title <me@example.org>\n<PROGRAMID>Mix\n<eoh>\n{START.lower()}<name:0><EOR><APP_X_EOF>",
        f"<ADIF_VER:5>3.1.0<EOH>{START.replace(':8>', ':8:D>')}<CALL:6>DL1ABC<EOR>\x1a",
    ],
)
def test_headers_case_and_types_change_nothing(text):
    assert read(text) == ([Contact("DL1ABC", TIME, mode=None)], [], "")


@pytest.mark.parametrize("field", ["<NAME:3>Robert", "<NAME:10>Robert", "<NAME>Robert"])
def test_a_wrong_length_costs_no_field_and_is_mentioned(field):
    (contact,), _, notes = read(f"{START}{field} <QTH:4>Rome<EOR>")
    assert (contact.name, contact.qth) == ("Robert", "Rome")
    assert "record 1 (line 1) NAME" in notes


def test_converted_line_ends_in_a_value_do_not_cost_the_next_field():
    (contact,), _, _ = read(f"{START}<NOTES:7>a\nb\nc\n<QTH:4>Rome<EOR>")
    assert (contact.extra, contact.qth) == ({"NOTES": "a\nb\nc"}, "Rome")


def test_what_is_not_understood_is_kept_and_written_again():
    (contact,), _, notes = read(f"{START}<RX_PWR:2>KW<STX:3>-05<QTH:1>a<QTH:1>b<Odd:1>x<EOR>")
    assert contact.extra == {"RX_PWR": "KW", "STX": "-05", "QTH_2": "b", "ODD": "x"}
    assert "RX_PWR is not understood" in notes
    assert "<APP_FOXSTATION_TEXT_RX_PWR:2>KW" in adif_record(contact)


def test_other_fields_stand_in_for_missing_ones():
    text = (
        f"{START.replace('_ON', '_OFF')}<FREQ:5>7.030<OPERATOR:4>R6YY<GRIDSQUARE:10>JO20HI12AB<EOR>"
    )
    (c,), _, notes = read(text)
    assert (c.time, c.band, c.own_call, c.locator) == (TIME, "40m", "R6YY", "JO20HI12")
    assert c.extra["GRIDSQUARE_EXT"] == "AB" and "TIME_OFF is used" in notes


def test_a_record_without_a_date_is_kept_as_incomplete():
    (contact,), problems, notes = read("<CALL:4>K1AB<TIME_ON:4>0935<EOR>")
    assert (contact.time, contact.extra, problems) == (None, {"TIME_ON": "0935"}, [])
    assert "incomplete" in notes


def test_a_clip_from_a_file_cannot_name_a_path():
    assert read(f"{START}<APP_FOXSTATION_CLIP:9>../secret<EOR>")[0][0].clip is None


def test_unreadable_records_are_listed_by_position_and_the_rest_are_read():
    bad_date = START.replace("1108", "1308")
    found, problems, _ = read(
        f"<EOH>\n{START}<EOR>\n<BAND:3>40m<EOR>\n{bad_date}<EOR>\n{START}<EOR>\n<CALL:6>DL1A"
    )
    assert len(found) == 2
    assert [problem.split(":")[0] for problem in problems] == [
        "record 2 (line 3)",
        "record 3 (line 4)",
        "record 5 (line 6)",
    ]
    assert "ends in the middle" in problems[-1]


def test_records_without_eor_are_told_apart():
    found, _, notes = read(f"{START}\n{START.replace('ABC', 'XYZ')}")
    assert [contact.call for contact in found] == ["DL1ABC", "DL1XYZ"]
    assert "has no <EOR>" in notes


def test_the_same_station_twice_without_eor_is_two_records():
    assert len(read(f"{START}\n{START.replace('0935', '0945')}")[0]) == 2


def test_records_and_line_numbers_hold_across_the_readers_windows(monkeypatch):
    monkeypatch.setattr(adif_reader, "_CHUNK", 97)
    monkeypatch.setattr(adif_reader, "LONGEST_VALUE", 40)
    written = [replace(hunted(), comment="<x>" * (n % 9) or None, serial_sent=n) for n in range(60)]
    found, problems, notes = read("".join(export_adif(written)) + "<BAND:3>40m<EOR>")
    assert (found, notes) == (written, "")
    assert problems == ["record 61 (line 63): has no callsign (CALL)"]


@pytest.mark.parametrize("tag", ["<NOTES:{}>", "<NOTES>", "<NOTES:5>"])
@pytest.mark.parametrize("length", [140_000, 3_000_000])
def test_a_huge_field_costs_its_record_and_is_never_cut_short(tag, length):
    found, problems, _ = read(f"{START}{tag.format(length)}{'x' * length}<EOR>{START}<EOR>")
    assert (found, len(problems)) == ([Contact("DL1ABC", TIME, mode=None)], 1)
    assert "NOTES is longer than 131,072 characters" in problems[0]


@pytest.mark.parametrize(
    ("fields", "serial"),
    [
        ("<SRX:3>T1N", 19),
        ("<SRX_STRING:3>034", 34),
        ("<SRX_STRING:7>599 120", 120),
        ("<SRX_STRING:2>TN", None),
        ("<SRX:2>ON", None),
        ("<SRX_STRING:7>5NN TTN<CONTEST_ID:9>CQ-WPX-CW", 9),
        ("<SRX_STRING:2>14<CONTEST_ID:8>CQ-WW-CW", None),
    ],
)
def test_a_serial_is_found_in_the_exchange(fields, serial):
    assert read(f"{START}{fields}<EOR>")[0][0].serial_received == serial


@pytest.mark.parametrize(
    ("name", "text", "attribute", "value"),
    [
        ("OPERATOR", "Jan", "own_call", None),
        ("OPERATOR", "dlØab", "own_call", "DL0AB"),
        ("SUBMODE", "USB", "mode", "SSB"),
        ("SRX", "599 034", "serial_received", 34),
        ("SRX_STRING", "5NN034", "serial_received", 34),
        ("SRX_STRING", "599034", "serial_received", 34),
        ("SRX_STRING", "5991", "serial_received", 5991),
    ],
)
def test_a_field_stands_in_for_a_missing_one_only_with_its_true_meaning(
    name, text, attribute, value
):
    (contact,), _, _ = read(f"<CALL:4>K1AB <{name}:{len(text)}>{text} <EOR>")
    assert getattr(contact, attribute) == value
