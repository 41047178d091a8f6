"""Tables that leave out the date, pass midnight, or mark the zone with a letter."""

import pytest

from foxstation.errors import InputError
from tests.support.logs import read


def days(*rows, header="Date,UTC", above="", **options):
    """The day and time of each contact, and the remarks. A row with a comma gets a call."""
    lines = [f"{row},K{n}AB" if "," in row else row for n, row in enumerate(rows)]
    contacts, problems, notes = read("\n".join([above, f"{header},Call", *lines]), **options)
    assert not problems
    return " ".join(f"{c.time:%d.%H%M}" if c.time else "none" for c in contacts), notes


@pytest.mark.parametrize("blank", ["", " ", '""""', "''", "do."])
def test_a_date_carries_down_and_past_midnight(blank):
    found, notes = days("2026-11-14,2350", f"{blank},2358", f"{blank},0004", "2026-11-20,0900")
    assert found == "14.2350 14.2358 15.0004 20.0900"
    assert "takes the date above it: line 4" in notes
    assert "next day is taken: line 5 (2026-11-15)" in notes


def test_times_pass_midnight_under_a_date_that_is_written_on_every_row():
    assert days("2026-11-14,23:50", "2026-11-14,00:04", "2026-11-14,01:30")[0] == (
        "14.2350 15.0004 15.0130"
    )
    assert days("2026-11-14,23:50", "2026-11-15,00:04")[0] == "14.2350 15.0004"


@pytest.mark.parametrize("times", ["0010 2350 0004 2355", "2355 2350 0010 0004", "2000 0700"])
def test_rows_that_may_just_be_out_of_order_keep_their_date_with_a_remark(times):
    found, notes = days(*(f"2026-11-14,{time}" for time in times.split()))
    assert found == " ".join(f"14.{time}" for time in times.split())
    assert "The times jump back" in notes


def test_a_date_may_stand_on_a_line_of_its_own():
    rows = ("0935,20m", "Monday 9 November 2026", "1935,40m", "15.11.2026", "0940,20m")
    found, _ = days(*rows, header="UTC,Band", above="Round of Sunday 8 Nov 2026")
    assert found == "08.0935 09.1935 15.0940"


def test_rows_above_the_first_date_stay_without_one():
    assert days(",0935", "2026-11-14,0940")[0] == "none 14.0940"


def test_j_is_japans_time_and_u_is_utc():
    rows = ("2026-11-15,06:35J", "2026-11-14,21:40U", "2026-11-15,06:45 Ｊ", "2026-11-14,21.50u")
    assert days(*rows, header="Date,Time")[0] == "14.2135 14.2140 14.2145 14.2150"


def test_a_japanese_date_with_a_short_year_is_asked_about():
    with pytest.raises(InputError, match="--date-order ymd"):
        days("26/11/15,06:35J")
    assert days("26/11/15,06:35J", date_order="ymd")[0] == "14.2135"


def test_empty_rows_cost_nothing_and_keep_the_line_numbers():
    empty = ",,\n" * 200_000
    _, (problem,), _ = read(f"Date,UTC,Call\n{empty}2026-11-14,2500,K1AB\n{empty}")
    assert problem.startswith("line 200002: ")
