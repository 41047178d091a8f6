from hypothesis import given
from hypothesis import strategies as st

from foxstation.events.messages import fill, message_warnings
from foxstation.radio.morse import CHARACTERS, symbols


def test_names_and_places_are_sent_in_the_signs_that_morse_has():
    values = {"qth": "Tyne & Wear", "name": "Bjørn", "their_name": "Jean-Luc"}
    text = fill("GM {their_name} QTH {qth} OP {name} <KN>", values)
    assert text == "GM JEAN-LUC QTH TYNE AND WEAR OP BJORN <KN>"


@given(st.text(min_size=1) | st.just("<SK>"))
def test_no_value_makes_a_message_unsendable_or_adds_a_prosign(value):
    sent = symbols(fill("QTH {qth} K", {"qth": value}))
    assert sent[:4] == list("QTH ") and set(sent) <= {*CHARACTERS, " "}


def test_the_owner_is_warned_of_what_is_missing_or_sent_otherwise():
    own = {"call": "ON4XYZ", "name": None, "qth": "Tyne & Wear", "state": None, "slot": None}
    tables = {"exchange": "{their_call} {NAME} {qth}", "cq": "{call} {slot}"}, {"tu": "{name}"}
    assert message_warnings(own, *tables) == [
        "messages.exchange and messages.tu cannot be sent: set station.name",
        "{qth} is 'Tyne & Wear', which Morse cannot carry: it is sent as TYNE AND WEAR",
    ]
    assert message_warnings(own | {"name": "Jo", "qth": "St. Ives"}, *tables) == []
