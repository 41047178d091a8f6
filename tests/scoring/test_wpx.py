from datetime import timedelta

import pytest

from foxstation.errors import InputError
from foxstation.events.event import load_event
from foxstation.radio.countries import CountryTable
from foxstation.scoring.wpx import (
    NoPointsReason,
    cabrillo_header,
    latest_entry,
    operating_time,
    score_entry,
)
from tests.support.contest import CTY, START, worked

WPX = load_event("wpx")
COUNTRIES = CountryTable(CTY)
YEAR_BEFORE = -371 * 24 * 60


def scored(*contacts):
    return score_entry(latest_entry(contacts, WPX, "ON4XYZ"), WPX, COUNTRIES)


def at(minute):
    return START + timedelta(minutes=minute)


def whole_weekend(**changes):
    return [worked(f"DL{n}A", n * 30, **changes) for n in range(96)]


@pytest.mark.parametrize(
    ("own_call", "call", "high", "low"),
    [
        ("ON4XYZ", "W1AW", 3, 6),
        ("ON4XYZ", "DL1ABC", 1, 2),
        ("ON4XYZ", "OT5A", 1, 1),
        ("W1AW", "VE3ABC", 2, 4),
        ("W1AW", "K5AB", 1, 1),
        ("W1AW", "KH6AA", 3, 6),
        ("I2ABC", "IT9ABC", 1, 1),
    ],
)
def test_points_follow_continent_country_and_band(own_call, call, high, low):
    bands = ("10m", "15m", "20m", "40m", "80m", "160m")
    score = scored(*(worked(call, band=band, own_call=own_call) for band in bands))
    assert [line.points for line in score.lines] == [high] * 3 + [low] * 3
    assert score.prefixes == 1


def test_a_station_counts_once_a_band_and_a_prefix_once_in_all():
    score = scored(
        worked("W1AW"), worked("W1AW/QRP", 1), worked("W1AW", 2, "40m"), worked("DL1ABC", 3)
    )
    assert (score.points, score.prefixes, score.total) == (10, 2, 20)
    assert score.faults == {NoPointsReason.DUPLICATE: 1}


def test_a_single_operator_scores_only_the_first_36_hours():
    score = scored(*whole_weekend())
    assert [line.fault for line in score.lines] == [None] * 73 + [NoPointsReason.OVER_TIME] * 23
    assert score.prefixes == 73


def test_breaks_stretch_the_36_hours_over_the_weekend():
    contacts = whole_weekend()
    score = scored(*contacts[:10], *contacts[33:])
    assert score.operating_time == timedelta(hours=35.5)
    assert not score.faults


def test_a_multi_operator_entry_has_no_time_limit():
    imported = whole_weekend(extra={"APP_FOXSTATION_CABRILLO_CATEGORY_OPERATOR": "MULTI-OP"})
    assert scored(*imported).prefixes == 96
    operators = [worked("W1AW", extra={"OPERATOR": "ON1A"})]
    assert scored(*operators, *whole_weekend(extra={"OPERATOR": "ON2B"})).prefixes == 97


def test_a_break_is_judged_in_whole_minutes_as_the_sponsor_sees_it():
    assert scored(worked("W1AW", 27.9), worked("W2AW", 87.1)).operating_time == timedelta()
    assert scored(worked("W1AW", 27), worked("W2AW", 86.9)).operating_time == timedelta(minutes=59)


@pytest.mark.parametrize(
    ("minutes", "now", "used"),
    [
        ([], 500, 0),
        ([100], 110, 10),
        ([130, 100], 189, 89),
        ([100, 130], 190, 30),
        ([100, 159, 219, 229], 229, 69),
        ([100, 900], 105, 5),
    ],
)
def test_operating_time_runs_from_the_first_contact_and_gives_breaks_back(minutes, now, used):
    assert operating_time(map(at, minutes), at(now), 60) == timedelta(minutes=used)


def test_only_cw_on_the_six_bands_within_the_weekend_is_part_of_the_entry():
    score = scored(
        worked("W1AW", -1),
        worked("W2AW", 0),
        worked("W3AW", 1, "30m"),
        worked("W4AW", 2, mode="SSB"),
        worked("W5AW", 3, event=None, serial_received=None),
        worked("W6AW", 48 * 60 - 1),
        worked("W7AW", 48 * 60),
        worked("W8AW", time=None),
    )
    assert [line.contact.call for line in score.lines] == ["W2AW", "W6AW"]


def test_the_latest_contest_is_scored_and_a_chat_does_not_hide_it():
    old, chat = worked("W1AW", YEAR_BEFORE), worked("W2AW", event=None, serial_received=None)
    assert scored(old, worked("W3AW")).entry.start == START
    assert scored(old, chat).entry.contacts == [old]
    assert latest_entry([worked("W1AW", -1)], WPX, "ON4XYZ") is None


def test_two_stations_logs_are_never_mixed():
    guest = [worked("DL1ABC", own_call="W1AW"), worked("DL2ABC", own_call="W1AW")]
    assert (scored(*guest).entry.call, scored(*guest).points) == ("W1AW", 6)
    assert scored(*guest, worked("DL3ABC", own_call=None)).points == 1


def test_what_is_not_claimed_neither_scores_nor_makes_a_duplicate():
    score = scored(
        worked("W1AW", 0, held=True),
        worked("W1AW", 1, extra={"APP_FOXSTATION_UNCLAIMED": "Y"}),
        worked("W1AW", 2, extra={"APP_FOXSTATION_CABRILLO_CATEGORY_BAND": "20M"}),
        worked("W1AW", 3, "40m"),
    )
    faults = [line.fault for line in score.lines]
    assert faults == [
        NoPointsReason.UNCONFIRMED,
        NoPointsReason.UNCLAIMED,
        None,
        NoPointsReason.OTHER_BAND,
    ]
    assert score.total == 3


def test_a_call_of_no_country_is_named():
    assert scored(worked("Q1ABC"), worked("W1AW")).unknown_calls == ["Q1ABC"]
    with pytest.raises(InputError, match="your call Q1ABC"):
        scored(worked("W1AW", own_call="Q1ABC"))


@pytest.mark.parametrize(("power_w", "category"), [(5, "QRP"), (5.1, "LOW"), (101, "HIGH")])
def test_the_highest_power_used_decides_the_category(power_w, category):
    header = cabrillo_header(scored(worked("W1AW"), worked("W2AW", power_w=power_w)), COUNTRIES)
    assert (header["CATEGORY-POWER"], header["CATEGORY-BAND"]) == (category, "20M")


def test_every_spelling_of_cw_counts_and_each_contact_left_out_has_its_reason():
    modes = ["CW", "CWR", "CW-R", "CW-U", "CW-L", "A1A", "CW-NAR", "CW-UR", "CW 500", "Morse code"]
    exchange = {"serial_received": None, "event": None}
    entry = latest_entry(
        [
            *(worked(f"W{n}AW", mode=mode) for n, mode in enumerate(modes)),
            worked("K1AB", **exchange, extra={"SRX_STRING": "599 077"}),
            worked("K2AB", **exchange),
            worked("K3AB", mode="SSB"),
            worked("K4AB", band="30m"),
            worked("K5AB", own_call="ON4AAA"),
            worked("K6AB", -1, event="wpx"),
            worked("K7AB", -1, **exchange),
            worked("K8AB", -24 * 60, event=None),
            worked("K9AB", time=None, event=None),
            worked("N1AB", -30 * 24 * 60, event=None),
        ],
        WPX,
        "ON4XYZ",
    )
    assert (len(entry.contacts), entry.contacts[-1].serial_received) == (len(modes) + 1, 77)
    assert [contact.call for contact, _ in entry.left_out] == [f"K{n}AB" for n in range(2, 10)]
