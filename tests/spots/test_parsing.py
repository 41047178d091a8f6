"""The forms of line that the Reverse Beacon Network and the DX clusters send."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation.spots.parsing import TelnetLineSplitter, parse_spot
from tests.support.bench import utc

NOW = utc("19:32:40")
# The line; then by, call, Hz, whether it is CW, dB and WPM.
FORMS = {
    "DX de QA1AA-#:    3545.1  QB2BB          CW    14 dB  18 WPM  CQ      1932Z": (
        "QA1AA QB2BB 3545100 True 14 18"
    ),
    "DX de QA1AA-2-#: 28222.90  QC3CC/B        CW     5 dB  15 WPM  BEACON  1932Z": (
        "QA1AA QC3CC/B 28222900 True 5 15"
    ),
    "DX de QD4DD-#:   14100.0  QE5EE          CW    24 dB  22 WPM  NCDXF B 1933Z": (
        "QD4DD QE5EE 14100000 True 24 22"
    ),
    "DX de QF6FF:      3545.0  QB2BB        fox, 20 dB up on 1931Z         1934Z JO62": (
        "QF6FF QB2BB 3545000 True None None"
    ),
    "DX de QF6FF:      3545.0  QB2BB                                       1934Z": (
        "QF6FF QB2BB 3545000 True None None"
    ),
    "DX de QF6FF-7:    7030.0  QB2BB        ft8 tnx                        1934Z 14": (
        "QF6FF QB2BB 7030000 False None None"
    ),
    "DX de QQ1/QA1AAA-12-#:14060.0  QQ2/QB2BB/P CW -3 dB 9 WPM DX 1932Z": (
        "QQ1/QA1AAA QQ2/QB2BB/P 14060000 True -3 9"
    ),
    "DX de QA1AA-#:    7040.0  QB2BB          RTTY  18 dB  45 BPS  CQ      1932Z": (
        "QA1AA QB2BB 7040000 False 18 None"
    ),
    "DX de QA1AA-#:    7074.0  QB2BB          FT8  -12 dB  JO62    CQ      1932Z": (
        "QA1AA QB2BB 7074000 False -12 None"
    ),
    "DX de QA1AA-#:   14100.0  QE5EE        CW + 8 dB 22 WPM NCDXF BCN     1932Z": (
        "QA1AA QE5EE 14100000 True 8 22"
    ),
    "DX de QA1AA-#:    7030.0  QB2BB        CW 23dB Q:2 Z:14               1932Z": (
        "QA1AA QB2BB 7030000 True 23 None"
    ),
    "ON4XYZ de QZ9ZZ 1932Z dxspider >DX de QA1AA-#: 7030.0 QB2BB CW - 2 dB 1932Z": (
        "QA1AA QB2BB 7030000 True -2 None"
    ),
}


@pytest.mark.parametrize(("line", "expected"), FORMS.items())
def test_each_form_is_read(line, expected):
    spot = parse_spot(line, NOW)
    assert f"{spot.by} {spot.call} {spot.freq_hz} {spot.is_cw} {spot.snr_db} {spot.wpm}" == expected


@pytest.mark.parametrize(
    "line",
    [
        "To ALL de QF6FF: DX de QA1AA-#: 7030.0 QB2BB CW 23 dB 1932Z",
        "WWV de QF6FF <18>: SFI=140, A=6, K=2, No Storms",
        "DX de QA1AA-#: 7030.0 <b>QB2BB</b> CW 23 dB 1932Z",
        "DX de QA1AA-#: nan QB2BB CW 23 dB 1932Z",
        "DX de QA1AA-#: 7030.0 QB2BB CW 23 dB 18 WPM CQ 19",
    ],
)
def test_other_lines_are_no_spots(line):
    assert parse_spot(line, NOW) is None


@pytest.mark.parametrize(
    ("now", "minute", "expected"),
    [
        ("19:32:40", "1932", "19:32:40"),
        ("19:32:40", "1925", "19:25:00"),
        ("19:32:40", "0710", "19:32:40"),  # the feed's clock is wrong
        ("2026-12-21 00:00:20", "2359", "23:59:00"),
    ],
)
def test_a_spot_has_its_own_minute_if_that_can_be_true(now, minute, expected):
    assert parse_spot(f"DX de QF6FF: 7030.0 QB2BB {minute}Z", utc(now)).time == utc(expected)


def test_a_stream_reads_the_same_wherever_it_is_cut():
    # The options of telnet include the bytes of CR and LF.
    negotiation = b"\xff\xfb\x01\xff\xfd\x0a\xff\xfa\x18\x01\xff\xf0\xff\xf9"
    stream = negotiation + b"x" * 700 + b"\r\n"
    stream += b"".join(line.encode() + b"\x07\x07\r\n" + negotiation for line in FORMS)
    for cut in range(len(stream)):
        splitter = TelnetLineSplitter()
        assert splitter.feed(stream[:cut]) + splitter.feed(stream[cut:]) == list(FORMS), cut
    splitter = TelnetLineSplitter()
    assert [line for byte in stream for line in splitter.feed(bytes([byte]))] == list(FORMS)


@given(st.binary(max_size=60))
def test_whatever_a_comment_holds_comes_out_as_printable_text(comment):
    for line in TelnetLineSplitter().feed(b"DX de QF6FF: 7030.0 QB2BB " + comment + b" 1932Z\r\n"):
        spot = parse_spot(line, NOW)
        assert spot is None or spot.comment.isprintable()
