from datetime import UTC, datetime

from foxstation.scoring.award import award_progress
from tests.support.contest import worked


def on(month, call, day=1, year=2026, **changes):
    return worked(call, time=datetime(year, month, day, tzinfo=UTC), **changes)


def calls(result):
    return {month: [c.call for c in found] for month, found in result.months.items() if found}


def test_a_station_counts_once_a_year_in_the_month_of_its_first_valid_contact():
    contacts = [
        on(4, "F/DL1ABC/P", band="40m"),
        on(3, "DL1ABC"),
        on(2, "DL1ABC", power_w=10),
        on(12, "DL1ABC", 31, 2025),
        on(1, "W1AW", 1, 2027),
    ]
    result = award_progress(contacts, 2026, "ON4XYZ")
    assert calls(result) == {3: ["DL1ABC"]}
    assert result.left_out == {"repeat": 1, "power_too_high": 1}
    assert result.remaining == 499


def test_nothing_counts_for_which_the_declaration_could_be_false():
    contacts = [
        on(1, "W1AW", power_w=None),
        on(1, "W2AW", mode="SSB"),
        on(1, "W3AW", mode=None),
        on(1, "W4AW", held=True),
        on(1, "W5AW", own_call="OT5A"),
        on(1, "W6AW", own_call="ON4XYZ/P", power_w=0.01),
    ]
    result = award_progress(contacts, 2026, "ON4XYZ")
    assert calls(result) == {1: ["W6AW"]}
    assert result.left_out.total() == 5


def test_a_year_worked_under_an_earlier_call_is_shown_under_that_call():
    result = award_progress([on(1, "W1AW", own_call="ON3OLD")], 2026, "ON4XYZ")
    assert (result.call, result.counted) == ("ON3OLD", 1)
