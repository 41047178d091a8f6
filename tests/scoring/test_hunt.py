import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation.events.event import load_event
from foxstation.logbook.figures import km_of, missing_values, z_of
from foxstation.scoring.hunt import judge, total_score
from tests.support.logs import DEGREE_KM, MONDAY, hunted

EUFOX = load_event("eufox")
locators = st.from_regex(r"[A-R]{2}[0-9]{2}[A-X]{2}", fullmatch=True)


def test_z_is_km_over_the_root_of_the_two_powers():
    assert z_of(hunted()) == pytest.approx(DEGREE_KM / 2)
    assert z_of(hunted(locator="JO20HI")) == 0
    assert z_of(hunted(their_power_w=None)) is None


@given(locators, locators, locators)
def test_km_is_a_distance_between_six_character_squares(a, b, c):
    def km(one, other):
        return km_of(hunted(own_locator=one, locator=other))

    assert km(a, b) == pytest.approx(km(b, a)) == km(f"{a}09", f"{b}90")
    assert (km(a, b) > 1e-6) == (a != b)
    assert km(a, c) <= min(km(a, b) + km(b, c), 180 * DEGREE_KM) + 1e-6


def test_what_is_missing_depends_on_the_exchange():
    contact = hunted(locator="JO21", rst_sent=None, serial_sent=0)
    assert missing_values(contact) == ["rst_sent", "locator"]
    assert missing_values(contact, ("serial", "name")) == ["serial_received", "name"]


@pytest.mark.parametrize(
    ("changes", "faults"),
    [
        ({"minute": 0}, []),
        ({"minute": 59.99, "their_power_w": 100, "power_w": 5}, []),
        ({"role": "hunter", "power_w": 100}, []),
        ({"minute": 60}, ["no_round"]),
        ({"minute": -7 * 24 * 60}, ["no_round"]),
        ({"time": None}, ["no_round"]),
        ({"event": "wpx"}, ["no_round"]),
        ({"locator": "JO21"}, ["incomplete"]),
        ({"band": "40m"}, ["off_band"]),
        ({"freq_hz": 14_070_000}, ["off_band"]),
        ({"mode": "FT8"}, ["not_cw"]),
        ({"power_w": 5.1}, ["power"]),
        ({"role": "hunter", "their_power_w": 10}, ["power"]),
        ({"held": True}, ["held"]),
    ],
)
def test_which_contacts_count(changes, faults):
    assert [list(ruling.faults) for ruling in judge([hunted(**changes)], EUFOX)] == [faults]


def test_a_station_counts_once_per_band_per_round():
    contacts = [
        hunted(minute=1, locator=None),
        hunted(minute=2),
        hunted("DL1ABC/QRP", 3),
        hunted(minute=4, band="30m"),
        hunted(start=MONDAY, band="40m"),
        hunted(minute=7 * 24 * 60),
    ]
    rulings = list(judge(contacts, EUFOX))
    assert [ruling.counts for ruling in rulings] == [False, True, False, True, True, True]
    assert total_score(rulings).z == pytest.approx(2 * DEGREE_KM)
