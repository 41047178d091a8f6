"""Slips in typing, and what they may not do to the contact."""

from dataclasses import replace
from string import ascii_lowercase, digits

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foxstation.exchange.draft import ContactDraft
from foxstation.exchange.entry import EntryLineParser
from foxstation.logbook.contact import Contact

HUNT = EntryLineParser(("rst", "locator", "power"), "ON4XYZ", "JO20HI")
NA_FOX = EntryLineParser(("rst", "state", "name", "power"), "W1XYZ", "FN31PR")
WPX = EntryLineParser(("rst", "serial"), "ON4XYZ", "JO20HI")


def typed(reader, *lines, last=None):
    draft = ContactDraft()
    for line in lines:
        draft = draft.after(line, reader, last)
    return draft


@pytest.mark.parametrize(
    ("slip", "guess"),
    [
        *[(slip, "JO31AB") for slip in ("j031ab", "jo3lab", "JØ31AB", "jo3iab", "jo3a1b")],
        *[(slip, "JO31AB") for slip in ("jo31abb", "jo31 ab", "j o31ab", "loc j031ab")],
        *[("fn3lpr", "FN31PR"), ("1o91wm", "IO91WM"), ("jo2ohi", "JO20HI")],
        *[("5oomw", "500MW"), ("o.5w", "0.5W"), ("5q", "5W"), ("5779", "579")],
        *[("jo31ab5w", "JO31AB 5W"), ("559jo31ab", "559 JO31AB")],
    ],
)
def test_a_near_miss_is_offered_and_changes_nothing(slip, guess):
    for lines in (["dl1abc s579", slip], [f"dl1abc s579 {slip}"], [f"{slip} s579 dl1abc"]):
        draft = typed(HUNT, *lines)
        assert draft.fields == {"call": "DL1ABC", "rst_sent": "579"}
        assert draft.guesses == (guess,)


def test_a_guess_stands_until_its_field_is_filled():
    assert typed(HUNT, "dl1abc j031ab", "5w").guesses == ("JO31AB",)
    assert typed(HUNT, "dl1abc j031ab", "jo31ac").guesses == ()


@pytest.mark.parametrize(
    ("reader", "line", "fields"),
    [
        (HUNT, "jn47ab12cd", {"locator": "JN47AB12"}),
        (HUNT, "jo2øhi", {"locator": "JO20HI"}),
        (HUNT, "bjørn", {"name": "Bjørn"}),
        (HUNT, "tnx fer call ur 559", {"rst_received": "559"}),
        (HUNT, "tnx fer call name jan", {"name": "Jan"}),
        (HUNT, "gm dr peter tnx fer rprt qsb", {}),
        (HUNT, "on4xyy de dl1qqa 559", {"rst_received": "559"}),
        (HUNT, "jo3ab", {}),
        *[(HUNT, slip, {}) for slip in ("fn3ab", "f31pr", "em1ab", "pm9vq", "tnxfer")],
        (NA_FOX, "b0b tx", {"state": "TX"}),
        (HUNT, "s57p", {}),
        (HUNT, "wx sunny", {}),
        (HUNT, "rst559 loc:jo31ab", {"rst_received": "559", "locator": "JO31AB"}),
        (HUNT, "559 g4xyz", {"rst_received": "559"}),
        (WPX, "t1n", {"serial_received": 19}),
        (WPX, "5nn a2n", {"rst_received": "599", "serial_received": 129}),
        (WPX, "5nn ea1nn", {"rst_received": "599"}),
    ],
)
def test_a_word_is_read_first_as_something_that_the_contact_lacks(reader, line, fields):
    for lines in (["dl1qqa", line], [f"dl1qqa {line}"]):
        assert typed(reader, *lines).fields == {"call": "DL1QQA"} | fields


@pytest.mark.parametrize(
    ("reader", "line"),
    [(HUNT, "ok1kw"), (HUNT, "de ok1kw s559"), (HUNT, "in3abc 579 jn56aa"), (WPX, "n2ic")],
)
def test_a_call_that_is_plainly_meant_begins_afresh_and_says_so(reader, line):
    draft = typed(reader, "dl1abc s339", line)
    assert draft.fields.get("rst_sent") != "339"
    assert draft.remark == f"DL1ABC is dropped for {draft.call}"


@pytest.mark.parametrize("line", ["io91wm 3w", "io91wm", "i091wm 3w", "fn31pr", "3w", "io91w"])
def test_late_details_open_no_contact_and_do_not_stick_to_the_next(line):
    assert typed(HUNT, line, last=Contact("G0AAA", None)).call is None
    assert typed(HUNT, line, "g4xyz", last=Contact("G0AAA", None)).fields == {"call": "G4XYZ"}


def test_after_the_exchange_a_slip_in_any_locator_at_all_leaves_the_call():
    answered = replace(typed(HUNT, "dl1abc"), used=frozenset(["exchange"]))
    draft = answered.after("ok1kw", HUNT)
    assert (draft.call, draft.remark) == ("DL1ABC", 'If that is the call, type "call ok1kw"')
    assert answered.after("g4xyz", HUNT).call == "G4XYZ"
    assert ContactDraft.of(Contact("DL1ABC", None)).after("ok1kw", HUNT).call == "OK1KW"


def test_a_stray_power_waits_for_nobody():
    assert typed(HUNT, "3w").remark == "Type the call first"
    assert typed(HUNT, "3w", "g4xyz").fields == {"call": "G4XYZ"}


def matching(pattern):
    return st.from_regex(pattern, fullmatch=True)


CALLS = matching(r"(dl|g|ok|2e|s5|in|k|ea)[0-9][a-z]{2,3}(/p)?")
RSTS = matching(r"[3-5][1-9]9|5nn")
POWERS = st.sampled_from(["5w", "3w", "0.5w", "500mw", "10w", "2,5w"])
DETAILS = st.one_of(
    st.tuples(st.just(HUNT), st.tuples(RSTS, matching("[i-k][m-p][0-9]{2}[a-x]{2}"), POWERS)),
    st.tuples(st.just(HUNT), st.tuples(RSTS, matching("[a-r]{2}[0-9]{2}[a-x]{2}"), POWERS)),
    st.tuples(st.just(NA_FOX), st.tuples(RSTS, matching("tx|ny|al"), matching("bob|al"), POWERS)),
    st.tuples(st.just(WPX), st.tuples(RSTS, matching("[t0-9][tn0-9][n1-9]"))),
)


@st.composite
def slipped(draw, line):
    at, key = (
        draw(st.integers(0, len(line) - 1)),
        draw(st.sampled_from(ascii_lowercase + digits + " ")),
    )
    before, here, after = line[:at], line[at], line[at + 1 :]
    ways = [after, key + after, key + here + after, after[:1] + here + after[1:]]
    return before + draw(st.sampled_from(ways))


@settings(max_examples=150)
@given(CALLS, DETAILS, st.booleans(), st.data())
def test_no_single_slip_changes_the_call_unannounced(call, details, with_call, data):
    reader, words = details
    line = " ".join(data.draw(st.permutations([*words, *[call] * with_call])))
    before = typed(reader, f"call {call} s579")
    after = before.after(data.draw(slipped(line)), reader)
    assert after.call == before.call or (before.call in after.remark and after.call in after.remark)


def test_no_slip_at_all_in_the_usual_details_costs_the_call_or_the_report():
    for reader, line in (
        *((HUNT, line) for line in ("559 jo31ab 5w", "jo31ab", "jo31ab jo31ab", "500mw 5nn")),
        *((WPX, line) for line in ("5nn t1n", "t1n 579")),
    ):
        before = typed(reader, "dl1abc s579")
        for at in range(len(line) + 1):
            for key in ["", *ascii_lowercase, *digits, " "]:
                for rest in (line[at:], line[at + 1 :]):
                    slip = line[:at] + key + rest
                    after = before.after(slip, reader)
                    assert after.call == "DL1ABC" and "rst_sent" in after.fields, slip


@pytest.mark.parametrize("last", [None, Contact("G0AAA", None)])
@pytest.mark.parametrize(
    ("slip", "call"),
    [
        *[("0k1abc", "OK1ABC"), ("1k2abc", "IK2ABC"), ("0e/dl1abc", "OE/DL1ABC")],
        *[
            ("paoabc", "PA0ABC"),
            ("goabc/p", "G0ABC/P"),
            ("dllabc", "DL1ABC"),
            ("dl1 abc", "DL1ABC"),
        ],
    ],
)
def test_a_mistyped_call_is_offered_and_its_details_wait_for_it_alone(slip, call, last):
    draft = typed(HUNT, f"{slip} 559 jo22ab 5w", last=last)
    assert (draft.call, draft.guesses, draft.late) == (None, (call,), None)
    details = {"rst_received": "559", "locator": "JO22AB", "their_power_w": 5}
    assert draft.after(call, HUNT, last).fields == {"call": call} | details
    assert draft.after("f5xyz", HUNT, last).fields == {"call": "F5XYZ"}


@pytest.mark.parametrize(
    "line", ["rig k2 ant dipole", "rig is k3s", "rig hr ft817", "k2 dipole", "klaus", "john"]
)
def test_equipment_and_names_are_not_guessed_to_be_calls(line):
    for lines in ([line], ["dl1abc", line]):
        draft = typed(HUNT, *lines)
        assert (draft.guesses, draft.call) == ((), "DL1ABC" if len(lines) > 1 else None)


@pytest.mark.parametrize(
    ("line", "remark"),
    [
        ("3w", "The power was 5 W, and is now 3 W"),
        ("2w 500mw", "The power was 2 W, and is now 0.5 W"),
        ("449", "The report received was 559, and is now 449"),
        (
            "dl50ab",
            'was JO31AB, and is now DL50AB. If that is the call, type "call DL50AB"',
        ),
        ("559 jo31ab 5w", ""),
    ],
)
def test_a_line_says_what_it_replaces(line, remark):
    said = typed(HUNT, "dl1abc 559 jo31ab 5w", line).remark or ""
    assert remark in said and bool(said) == bool(remark)


@pytest.mark.parametrize(("word", "partial"), [("dl1?", "DL1?"), ("?abc", "?ABC"), ("g?", "G?")])
def test_a_partial_call_is_kept_until_the_whole_one_comes(word, partial):
    draft = typed(HUNT, f"{word} s559", last=Contact("G0AAA", None))
    assert (draft.partial_call, draft.unread, draft.late) == (partial, (), None)
    whole = draft.after("dl1abc", HUNT)
    assert (whole.partial_call, whole.fields) == (None, {"call": "DL1ABC", "rst_sent": "559"})
    assert [typed(HUNT, each).partial_call for each in ("agn?", "qrl?", "hw?", "?")] == [None] * 4
