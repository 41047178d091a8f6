from datetime import timedelta

import pytest

from foxstation.events.event import load_event
from foxstation.scoring.standings.ranking import compile_standings
from tests.support.logs import DEGREE_KM, MONDAY, SUNDAY, hunted

EUFOX = load_event("eufox")


def ranks(places):
    return [(place.rank, place.call) for place in places]


def test_foxes_and_hunters_are_ranked_by_the_months_sum_of_z():
    first_fox = [hunted("G4AAA/QRP"), hunted("G4BBB"), hunted("G4CCC")]
    second_fox = [hunted("G4AAA", own_call="PA1FOX", power_w=0.04)]
    december = [hunted("G4BBB", start=SUNDAY + timedelta(weeks=4))]
    result = compile_standings(december + first_fox + second_fox + first_fox, EUFOX)
    november = result.months["2015-11"]
    assert ranks(november["fox"]) == [(1, "PA1FOX"), (2, "ON4XYZ")]
    assert ranks(november["hunter"]) == [(1, "G4AAA"), (2, "G4BBB"), (2, "G4CCC")]
    assert november["hunter"][0].total.z == pytest.approx(5.5 * DEGREE_KM)
    assert ranks(result.months["2015-12"]["hunter"]) == [(1, "G4BBB")]


def test_five_contacts_in_one_season_earn_a_certificate():
    weeks = {"G4AAA": (0, 1, 2, 10, 11), "G4BBB": (0, 1, 2, 3, 53)}
    contacts = [
        hunted(call, start=SUNDAY + timedelta(weeks=n)) for call in weeks for n in weeks[call]
    ]
    assert compile_standings(contacts, EUFOX).certificates == {
        "2015/16": {"G4AAA": 5, "ON4XYZ": 9},
        "2016/17": {},
    }


def test_a_fox_is_no_hunter_on_the_same_day():
    contacts = [
        hunted("PA1FOX"),
        hunted("G4AAA", own_call="PA1FOX"),
        hunted("PA1FOX", start=MONDAY, band="40m"),
    ]
    (ruling,) = compile_standings(contacts, EUFOX).not_counted
    assert (ruling.contact, list(ruling.faults)) == (contacts[0], ["fox"])
