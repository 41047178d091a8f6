import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation import InputError, distance_km
from foxstation.radio.bands import band_of, parse_band
from foxstation.radio.callsigns import (
    base_call,
    calls_alike,
    hunt_call,
    is_placeholder,
    looks_like_callsign,
)
from foxstation.radio.locators import bearing_deg, locator_centre, parse_locator

locators = st.from_regex(r"[A-R]{2}[0-9]{2}([A-X]{2}([0-9]{2})?)?", fullmatch=True)


def test_a_locator_stands_for_the_centre_of_its_square():
    assert locator_centre("JO20") == pytest.approx((50.5, 5))
    assert locator_centre("jo20hi") == pytest.approx((50 + 8.5 / 24, 4 + 7.5 / 12))


def test_ten_degrees_due_north_are_a_36th_of_the_circumference():
    assert distance_km("JO20HI", "JP20HI") == pytest.approx(2 * math.pi * 6371 / 36)
    assert bearing_deg("JO20HI", "JP20HI") == pytest.approx(0)
    assert 80 < bearing_deg("JO20HI", "JO40HI") < 90


@given(locators, locators, locators)
def test_distances_are_those_of_a_sphere(a, b, c):
    assert distance_km(a, a) == pytest.approx(0, abs=1e-6)
    assert distance_km(a, b) == pytest.approx(distance_km(b, a), abs=1e-6)
    assert distance_km(a, c) <= distance_km(a, b) + distance_km(b, c) + 1e-6
    assert distance_km(a, b) <= math.pi * 6371 + 1e-6


@given(locators)
def test_a_square_lies_inside_its_parent(locator):
    (lat, lon), (parent_lat, parent_lon) = (
        locator_centre(locator.lower()),
        locator_centre(locator[:4]),
    )
    assert abs(lat - parent_lat) < 0.5
    assert abs(lon - parent_lon) < 1


@pytest.mark.parametrize("text", ["FN31ZZ", "SS00", "JO2", "JO20H", "", "JO20ſſ"])
def test_bad_locators_are_refused(text):
    with pytest.raises(InputError, match="not a locator"):
        parse_locator(text)


@pytest.mark.parametrize(
    ("sent", "hunt", "base"),
    [
        ("dl1abc/qrp", "DL1ABC", "DL1ABC"),
        ("OE/DL1ABC/QRPP", "OE/DL1ABC", "DL1ABC"),
        ("KH6XX/W0", "KH6XX/W0", "KH6XX"),
        ("OK1MLG/MM", "OK1MLG/MM", "OK1MLG"),
        ("G4ABC/P/QRP", "G4ABC/P", "G4ABC"),
        ("VP2V/KD4D", "VP2V/KD4D", "KD4D"),
        ("K1QQ/VP2E", "K1QQ/VP2E", "K1QQ"),
        ("VK9X/K1A", "VK9X/K1A", "K1A"),
        ("VP2E/QRP", "VP2E", "VP2E"),
        ("RAEM/QRPP", "RAEM", "RAEM"),
        ("dløqq/p", "DL0QQ/P", "DL0QQ"),
    ],
)
def test_the_hunts_form_and_the_base_call_are_derived(sent, hunt, base):
    assert (hunt_call(sent), base_call(sent)) == (hunt, base)


def test_reports_and_powers_do_not_look_like_callsigns():
    words = ["5NN", "500MW", "5W", "599", "TU", "9A1A", "2E0ABC", "S51Z", "F/G4ABC/P"]
    assert [word for word in words if looks_like_callsign(word)] == words[5:]


def test_the_placeholder_is_known_in_any_dress():
    assert [is_placeholder(call) for call in ("N0CALL/P", "N0CAL")] == [True, False]


def test_bands():
    assert [band_of(hz) for hz in (7_030_000, 7_400_000)] == ["40m", None]
    assert parse_band("40 M") == parse_band("40") == "40m"


def test_a_slashed_zero_is_a_zero_and_a_long_locator_is_cut():
    assert looks_like_callsign("DLØQQ")
    typed = ["JO2ØHI", "jo2øhi", "JN47AB12CD", "jn47ab12cd34"]
    assert list(map(parse_locator, typed)) == ["JO20HI", "JO20HI", "JN47AB12", "JN47AB12"]


@pytest.mark.parametrize(
    ("other", "slips"),
    [
        ("F/DL1ABC/P", 0),
        ("DL1ABD", 1),
        ("DL1AB", 1),
        ("DL1ABCE", 1),
        ("LD1ABC", 1),
        ("DL1ACB", 1),
        ("DK1AB", 2),
        ("DL1CBA", 2),
        ("G4XYZ", 6),
    ],
)
def test_calls_are_alike_within_a_number_of_slips(other, slips):
    for pair in (("DL1ABC", other), (other, "DL1ABC")):
        assert calls_alike(*pair, slips=slips)
        assert not calls_alike(*pair, slips=slips - 1)
