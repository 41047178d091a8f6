import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from foxstation.exchange.evidence import ExchangeItemEstimator
from foxstation.exchange.intent import OverIntent
from foxstation.radio.morse import CODES
from tests.support.overs import OWN, reading


def copied(name, *texts, **options):
    return (
        ExchangeItemEstimator(OWN, [reading(text, **options) for text in texts])
        .estimate(name)
        .within(0.02)
    )


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("call", "DL1ABC DL1ABC", "DL1ABC"),
        ("call", "DL1ABC/QRPP DL1ABC/QRPP", "DL1ABC"),
        ("call", "ON4XYZ DE DL1ABC/QRP DL1ABC/QRP K", "DL1ABC"),
        ("call", "DE F/G4ABC/P F/G4ABC/P K", "F/G4ABC/P"),
        ("call", "DL1AB DL1ABK", None),
        ("call", "DL1ABCDL1ABC K", "DL1ABC"),
        ("call", "DL1 ABC DL1ABC", "DL1ABC"),
        ("call", "DL1AdC Dr1ABC D_1ABC", "DL1ABC"),
        ("call", "ON4XYZ ON4XYZ", None),
        ("call", "ON4XYZ 549 549 IO55XX IO55XX 2 WATTS K", None),
        ("call", "ON4XYZ DE OH73EX OH73EX K", "OH73EX"),
        ("rst", "UR 5NN 5NN", "599"),
        ("rst", "RST 57N", "579"),
        ("rst", "UR ENN 599", "599"),
        ("rst", "TNX FER 579 579 UR 449", "449"),
        ("rst", "UR 559 <HH> 579", "579"),
        ("rst", "UR 559 EEEEEE 579", "579"),
        ("rst", "UR 559 579", None),
        ("rst", "UR 5z9", None),
        ("rst", "CLUB NR 359", None),
        ("rst", "UR SIGS 559", "559"),
        ("rst", "UR 579 579 OOPS 559", None),
        ("rst", "TNX 559 = LOC JO31AB", None),
        ("locator", "LOC JO31AB", "JO31AB"),
        ("locator", "JO31AB45 JO31AB45", "JO31AB"),
        ("locator", "LOC JO31 AB JO31 AB", "JO31AB"),
        ("locator", "LOCJO31ABJO31ABPWR 5W", "JO31AB"),
        ("locator", "JO3jAB Jm31AB JO31Ad", "JO31AB"),
        ("locator", "LOC JO31Ad", None),
        ("locator", "LOC JO31AB JO31AD", None),
        ("locator", "QSL JO20HI JO20HI", None),
        ("locator", "RIG FT817 ANT G5RV", None),
        ("power", "PWR 5W", "5W"),
        ("power", "PWR 5 WATTS", "5W"),
        ("power", "PWR 5 PWR 5 K", "5W"),
        ("power", "PWR 5 5 K", "5W"),
        ("power", "PWR 1/2W 1/2W", "500MW"),
        ("power", "PWR .5W .5W", "500MW"),
        ("power", "500MW", "500MW"),
        ("power", "PWR 5TTMW", "500MW"),
        ("power", "PWR 0,5W 0,5W", "500MW"),
        ("power", "PWR 2R5W 2R5W", "2.5W"),
        ("power", "PWR 1TTW", "100W"),
        ("power", "PWR 2W5 2W5", "2.5W"),
        ("power", "TWO WATTS TWO WATTS", "2W"),
        ("power", "PWR 250 MILLIWATTS", "250MW"),
        ("power", "PWR 1 1/2 W", None),
        ("power", "PWR 1 POINT 2 W", None),
        ("power", "PWR 30 DBM 30 DBM", None),
        ("power", "PSE 15 WPM", None),
        ("power", "ANT 1/2 WAVE", None),
        ("power", "LAST WEEK I USED 10W", None),
        ("power", "USUALLY 100W", None),
        ("power", "OTHER FOX WAS 339 WID 1W", None),
        ("power", "HE RUNS 1W 1W = MY PWR 3W", "3W"),
        ("power", "579,JO31AB,5W BK", "5W"),
        ("power", "579,JO31AB,0,5W,0,5W BK", "500MW"),
        ("locator", "579/JO31AB/3W BK", "JO31AB"),
        ("call", "DL2W/P DL2W/P", "DL2W/P"),
        ("power", "PWR 100WATTS", "100W"),
        ("power", "PWR 7 W <HH> 3 W", "3W"),
        ("power", "UR 5W FB = MY PWR 2W", "2W"),
        ("power", "TEMP 5C ANT UP 8M AGE 59", None),
    ],
)
def test_items_are_copied_as_people_send_them_and_never_guessed(name, text, value):
    assert copied(name, text) == value


def test_a_repeat_in_a_later_over_settles_a_doubt():
    assert copied("locator", "LOC JO31Ad") is None
    assert copied("locator", "LOC JO31Ad", "Jm31AB K") == "JO31AB"


def test_our_report_sent_back_is_not_theirs_unless_we_asked():
    assert copied("rst", "QSL 549 UR 579", rst_sent="549") == "579"
    assert copied("rst", "TNX RPRT 549", rst_sent="549") is None
    assert copied("rst", "I COPY RST 549 LOC JO20HI", rst_sent="549") is None
    assert copied("rst", "UR 549 RCVD", rst_sent="549") is None
    assert copied("rst", "TNX UR 549", rst_sent="549") is None
    assert copied("rst", "TNX UR 549 549", rst_sent="549") == "549"
    assert copied("rst", "R 549", rst_sent="549", asked=["rst"]) == "549"


@pytest.mark.parametrize(
    ("text", "power"),
    [
        ("R UR 579 579 JO31AB JO31AB 5W BK", "5W"),
        ("UR 579 5W JO31AB", "5W"),
        ("UR 579 = WX RAIN = PWR 5W K", "5W"),
        ("MY PWR IS 5 WATTS = UR 579", "5W"),
        ("R QSL JO20HI 5W = UR 449 449 IO91WM BK", None),
        ("QSL LOC JO20HI PWR 5W = UR 449 IO91WM", None),
        ("FB SIG FER 5W UR 449 IO91WM", None),
        ("UR 449 IO91WM = GREAT SIG WITH 5W BK", None),
        ("UR 449 IO91WM = 5W SOUNDS GREAT BK", None),
        ("SOLID CPY ON PWR 5W = UR 449 IO91WM", None),
        ("UR 449 IO91WM RIG 100W BUT NW 5W 5W K", None),
        ("UR 449 IO91WM PWR 5W SOUNDS GREAT", None),
        ("R PWR 5W 5W OK = UR 449", None),
        ("UR 449 IO91WM U R LOUD WID 4W", None),
        ("UR 449 IO91WM SIG 5W TU", None),
        ("UR 449 IO91WM RUNNING 5W 73", "5W"),
        ("UR 449 IO91WM 5W TO DIPOLE", None),
        ("R 5W OK UR 449 IO91WM 1W", "1W"),
        ("UR 449 IO91WM 1W = NICE JOB 5W", None),
    ],
)
def test_a_power_like_ours_is_theirs_only_in_their_own_list_or_with_their_label(text, power):
    assert copied("power", text, power_sent="5W") == power


@pytest.mark.parametrize(
    ("text", "locator"),
    [
        ("QSL JO20HJ = UR 579", None),
        ("UR LOC JO21AA = MY LOC JO31AB", "JO31AB"),
        ("NOT JO31AD = LOC JO31AB", "JO31AB"),
        ("JUST WKD G4AAA IN IO91WM", None),
        ("HIS LOC IO91WM", None),
        ("JO31AD SRI JO31AB JO31AB", None),
        ("JO31AD JO31AD SRI JO31AB", None),
    ],
)
def test_a_locator_that_is_ours_or_taken_back_is_not_theirs(text, locator):
    assert copied("locator", text, partner="DL1ABC") == locator


def test_a_bare_number_is_a_power_only_when_asked_for():
    assert copied("power", "3 3 K") is None
    assert copied("power", "3 3 K", asked=["power"]) == "3W"


def test_the_partners_call_is_not_taken_for_a_garbled_locator():
    assert copied("locator", "DE JO1JBC JO1JBC JO1JBC K", partner="JO1JBC") is None


def test_a_neighbour_in_our_own_square_is_believed_when_asked():
    assert copied("locator", "JO20HI JO20HI", asked=["locator"]) == "JO20HI"


@pytest.mark.parametrize(
    ("text", "calling"),
    [
        ("DL1ABC", True),
        ("DE DL1ABC/QRP PSE K", True),
        ("ON4XYZ DE DL1ABC K", True),
        ("ON4xgZ DE DL1ABC K", True),
        ("ON4XYA DE DL1ABC K", True),
        ("ON4ABZ DE DL1ABC K", False),
        ("G4AAA DE DL1ABC DL1ABC K", False),
        ("G4AAA DL1ABC", False),
        ("CQ EUFOX DE DL1ABC DL1ABC K", False),
        ("EUFOX DE DL1ABC DL1ABC K", False),
        ("CQ EUFOX DE oe4X iQRP DL1ABC K", False),
        ("DL1ABC 599 JO31AB 5W", False),
        ("DL1ABC TU 72", False),
        ("ON4XYZ DE DL1ABC TU 72 <SK>", False),
    ],
)
def test_only_a_call_to_us_is_taken_for_one(text, calling):
    assert OverIntent(reading(text)).may_be_calling == calling


@settings(max_examples=40)
@given(st.lists(st.sampled_from([*CODES, *" 5W9N/"]), min_size=1, max_size=25))
def test_any_letters_can_be_read(letters):
    heard = reading(" ".join(f"K{''.join(letters)}".replace("@", "E").split()))
    assert not (OverIntent(heard).may_be_calling and OverIntent(heard).is_for_others)
    assert all(
        0 <= ExchangeItemEstimator(OWN, [heard]).estimate(name).doubt <= 1 for name in OWN.items
    )
