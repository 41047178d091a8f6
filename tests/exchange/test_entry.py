import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation.exchange.entry import EntryLineParser, is_log_line

HUNT = ("rst", "locator", "power")
NA_FOX = ("rst", "state", "name", "power")
WPX = ("rst", "serial")
CALL, RST, LOC, PWR, NR = "call", "rst_received", "locator", "their_power_w", "serial_received"


def read_entry(line, exchange, known=()):
    return EntryLineParser(exchange, "ON4XYZ", "JO20HI").read(line, dict.fromkeys(known, "DL1ABC"))


def read(line, exchange, known=()):
    entry = read_entry(line, exchange, known)
    assert entry.unread == []
    return entry.fields


@pytest.mark.parametrize(
    ("exchange", "words", "fields"),
    [
        (HUNT, "dl1abc 579 jo31ab 5w", {CALL: "DL1ABC", RST: "579", LOC: "JO31AB", PWR: 5}),
        (WPX, "k1ab 599 12", {CALL: "K1AB", RST: "599", NR: 12}),
        (WPX, "k1ab 579 1", {CALL: "K1AB", RST: "579", NR: 1}),
        (WPX, "k1ab 5nn 123", {CALL: "K1AB", RST: "599", NR: 123}),
        (NA_FOX, "559 tx bob 5w", {RST: "559", "state": "TX", "name": "Bob", PWR: 5}),
        (NA_FOX, "ny al", {"state": "NY", "name": "Al"}),
        (NA_FOX, "ga ed", {"state": "GA", "name": "Ed"}),
        (NA_FOX, "de al", {"state": "DE", "name": "Al"}),
    ],
)
def test_the_order_does_not_matter(exchange, words, fields):
    for order in itertools.permutations(words.split()):
        assert read(" ".join(order), exchange) == fields, order


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("5nn", {RST: "599"}),
        ("500mw", {PWR: 0.5}),
        ("500 mW", {PWR: 0.5}),
        ("0,5w", {PWR: 0.5}),
        ("2.5", {PWR: 2.5}),
        *[(half, {PWR: 0.5}) for half in ("1/2w", "1/2 watt", "½w", "27dbm", "27 dBm")],
        *[(mixed, {PWR: 1.5}) for mixed in ("1½ w", "1 1/2w")],
        ("s579 r559", {"rst_sent": "579", RST: "559"}),
        ("579/559", {"rst_sent": "579", RST: "559"}),
        ("579,5w,jo31ab", {RST: "579", PWR: 5, LOC: "JO31AB"}),
        ("s559", {"rst_sent": "559"}),
        ("559 579", {"rst_sent": "559", RST: "579"}),
        ("S59N", {CALL: "S59N"}),
        ("2e0w", {CALL: "2E0W"}),
        ("dlØabc/qrp", {CALL: "DL0ABC/QRP"}),
        ("dl50ab jo31ab", {CALL: "DL50AB", LOC: "JO31AB"}),
        ("call raem", {CALL: "RAEM"}),
        ("name jürgen qth bad homburg 5w", {"name": "Jürgen", "qth": "Bad Homburg", PWR: 5}),
        ("loc -", {LOC: None}),
        ("5w ; QSB, =1+1\x1b", {PWR: 5, "comment": "QSB, =1+1"}),
        (
            "on4xyz de dl1abc gm om ur rst 579 579 name is jan jan loc jo31ab pwr 5 w k",
            {CALL: "DL1ABC", RST: "579", "name": "Jan", LOC: "JO31AB", PWR: 5},
        ),
    ],
)
def test_a_hunt_line_is_read_as_people_type_it(line, fields):
    assert read(line, HUNT) == fields


@pytest.mark.parametrize("word", ["57", "jo31a", "jo31zz", "0w", "1,000w", "dl1?", "cq", "699"])
def test_a_slip_is_shown_and_never_guessed_at(word):
    entry = read_entry(word, HUNT, known=[CALL])
    assert (entry.fields, entry.unread) == ({}, [word])


@pytest.mark.parametrize(
    ("typed", "guess"),
    [
        ("jo 31 ab", "JO31AB"),
        ("loc jo31 ab", "JO31AB"),
        ("2 5w", "2.5W"),
        ("pwr 2 5 w", "2.5W"),
        ("0, 5w", "0.5W"),
        ("2w5", "2.5W"),
    ],
)
def test_a_value_with_spaces_in_it_is_offered_whole_and_no_part_is_taken(typed, guess):
    entry = read_entry(f"579 {typed}", HUNT, known=[CALL])
    assert (entry.fields, entry.guesses) == ({RST: "579"}, [guess])


@pytest.mark.parametrize(
    ("exchange", "word"),
    [
        *[(HUNT, word) for word in ("559", "5nn", "s579", "jo31ab", "500mw", "250mw", "10w")],
        *[(WPX, word) for word in ("579", "123")],
    ],
)
def test_a_space_anywhere_in_a_value_never_leaves_a_wrong_one(exchange, word):
    for at in range(1, len(word)):
        entry = read_entry(f"{word[:at]} {word[at:]}", exchange, known=[CALL])
        whole = entry.fields == read(word, exchange, known=[CALL])
        assert whole or (not entry.fields and entry.unread), (at, entry)


@pytest.mark.parametrize(
    ("typed", "guess"),
    [
        *[(typed, "559") for typed in ("55 9", "5 59", "5 5 9")],
        *[(typed, "DL1ABC") for typed in ("dl1 abc", "d l1abc")],
    ],
)
def test_a_split_report_or_call_is_offered_whole(typed, guess):
    entry = read_entry(f"{typed} jo31ab 5w", HUNT, known=[CALL])
    assert (entry.fields, entry.guesses) == ({LOC: "JO31AB", PWR: 5}, [guess])


@pytest.mark.parametrize("typed", ["5 9", "57 3", "2/5w"])
def test_a_number_beside_another_is_not_taken_for_the_power(typed):
    entry = read_entry(typed, HUNT, known=[CALL])
    assert entry.unread and entry.fields.get(PWR) not in (1, 3, 5, 9)


def test_a_power_sent_twice_is_that_power():
    assert read("pwr 5 5w", HUNT, known=[CALL]) == {PWR: 5}


@pytest.mark.parametrize(
    ("line", "known", "fields"),
    [
        ("5nn tt1", (), {RST: "599", NR: 1}),
        ("5nn12", (), {RST: "599", NR: 12}),
        ("599012", (), {RST: "599", NR: 12}),
        ("579 1n", (), {RST: "579", NR: 19}),
        ("599 599", (), {RST: "599", NR: 599}),
        ("599", (NR,), {RST: "599"}),
        ("n2nt 1234", (), {CALL: "N2NT", NR: 1234}),
        ("dl50ab", (CALL,), {CALL: "DL50AB"}),
    ],
)
def test_serials_are_told_from_reports_and_calls(line, known, fields):
    assert read(line, WPX, known) == fields


def test_de_before_a_call_is_not_delaware_and_al_after_a_state_is_a_name():
    assert read("de k5abc", NA_FOX) == {CALL: "K5ABC"}
    assert read("al", NA_FOX, known=["state"]) == {"name": "Al"}


def test_a_log_line_is_told_from_text_for_the_air():
    for line in ("579 jo31ab 5w", "dl1abc", "579 hans"):
        assert is_log_line(line, HUNT)
    for line in ("ur 579", "dl1abc de on4xyz k", "qrl?", "pwr 5w", "hello", "73", ""):
        assert not is_log_line(line, HUNT)


WORDS = st.sampled_from(["call", "qth", "is", "-", "de", "al", "599", "jo31ab", "k1a", "w", ","])


@given(st.lists(WORDS | st.text(max_size=8)), st.sampled_from([HUNT, NA_FOX, WPX]))
def test_no_line_breaks_the_reader_or_carries_a_control_code_into_the_log(words, exchange):
    entry = read_entry(" ".join(words), exchange)
    assert not any(ord(letter) < 32 for value in entry.fields.values() for letter in str(value))
