"""`--column`, and the questions that name it."""

import pytest

from foxstation.errors import InputError
from foxstation.logbook.formats.options import parse_columns
from tests.support.logs import read


def read_with(text, *choices, **options):
    return read(text, columns=parse_columns(choices), columns_must_exist=True, **options)


@pytest.mark.parametrize(
    "choice", ["Leistung (mW)=their_power", " leistung = --their-power", "2=their_power_w"]
)
def test_a_column_is_named_by_its_heading_or_number_and_keeps_its_unit(choice):
    (contact,), _, notes = read_with("Call;Leistung (mW)\nK1AB;500", choice)
    assert (contact.power_w, contact.their_power_w) == (None, 0.5)
    assert "--column" not in notes


def test_a_table_of_unknown_headings_can_be_explained():
    text = "Mein Log\nWer;Wann (MEZ);Wo\nK1AB;2026-11-08 10:35;JO31AB"
    with pytest.raises(InputError, match="--column"):
        read(text)
    (c,), _, _ = read_with(text, "Wer=call", "Wann=time", "Wo=locator")
    assert (c.call, f"{c.time:%F %R}", c.locator) == ("K1AB", "2026-11-08 09:35", "JO31AB")


def test_a_choice_outranks_a_better_title_and_text_sets_a_column_aside():
    text = "Call,Their locator,Square,Band\nK1AB,JO20HI,JO31AB,40m"
    (contact,), _, _ = read_with(text, "Square=locator", "Band=text")
    assert (contact.locator, contact.band) == ("JO31AB", None)
    assert set(contact.extra.values()) == {"JO20HI", "40m"}


@pytest.mark.parametrize(("header", "answer"), [("Power,Pwr", "Pwr=power"), ("Pwr,Pwr", "3=power")])
def test_a_tie_is_a_question_whose_answer_settles_it(header, answer):
    text = f"Call,{header}\nK1AB,5,2"
    with pytest.raises(InputError, match=f'Which is meant.* --column "{answer}"'):
        read(text)
    assert read_with(text, answer)[0][0].power_w == 2


def test_a_lone_power_column_is_asked_about_and_refused_if_the_heading_contradicts_it():
    text = "Call,Leistung\nK1AB,5"
    (contact,), _, notes = read(text)
    assert contact.power_w == 5 and '--column "Leistung=their_power"' in notes
    with pytest.raises(InputError, match='--column "Leistung=their_power"'):
        read(f"Power: 3 W\n{text}")
    (contact,), _, _ = read_with(f"Power: 3 W\n{text}", "Leistung=their_power")
    assert (contact.power_w, contact.their_power_w) == (3, 5)


@pytest.mark.parametrize(
    ("choice", "said"),
    [
        ("Leistung", "needs a heading and a field"),
        ("Leistung=theirpower", "Did you mean their_power"),
        ("Leistng=their_power", "has no column 'Leistng'.*'Call', 'Leistung'"),
    ],
)
def test_a_mistyped_choice_is_refused(choice, said):
    with pytest.raises(InputError, match=said):
        read_with("Call,Leistung\nK1AB,5", choice)


def test_the_sides_of_a_hunts_sheet_follow_the_role():
    text = "Call,Fox W,Hunter W\nK1AB,4,1"
    assert read(text)[0][0].power_w == 4
    assert read(text, role="hunter")[0][0].power_w == 1
    assert read(f"Hunter: G4AAA\n{text}")[0][0].power_w == 1
