"""An automatic contact that something else breaks into."""

import contextlib

import numpy as np
import pytest

from foxstation.exchange.dialogue import ContactDialogue
from foxstation.station.message import MessageSource
from tests.support.disk_faults import full_disk
from tests.support.hunting import CQ, NEAR, after_cq, hunt, hunter, run_to, texts


def logged(logbook):
    return [(each.call, each.rst_received, each.locator) for each in logbook.contacts()]


def until_it_has_kept(station, wanted):
    run_to(station, "Answering")
    for _ in range(1500):
        station.run_for(0.1)
        if wanted in (station.app.deps.files.read("writes") or ""):
            return
    pytest.fail(f"nothing was kept: {texts(station, 'note')}")


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize(
    ("kept", "entry"),
    [("DL1ABC", ("DL1ABC", None, None)), ("JO31AB", ("DL1ABC", "579", "JO31AB"))],
    ids=["in the hunter's report", "before the farewell"],
)
def test_it_reaches_the_log_when_the_station_ends(killed, kept, entry):
    with contextlib.ExitStack() as stack:
        station = stack.enter_context(hunt(hunter()))
        until_it_has_kept(station, kept)
        assert station.controls.status().key_holder == "contact"
        if killed:
            stack.pop_all()
            assert logged(station.logbook) == []
            station.kill()
    with hunt(start="11:00") as again:
        again.run_for(1)
        assert logged(again.logbook) == [entry]
        (contact,) = again.logbook.contacts()
        assert (contact.held, bool(contact.doubtful)) == (True, None in entry)


def test_it_reaches_the_log_once_a_full_disk_has_room_again():
    with hunt(hunter()) as station:
        run_to(station, "Answering")
        with full_disk():
            run_to(station, "Not yet in the log")
        run_to(station, "Logged DL1ABC", 40)
        assert logged(station.logbook) == [("DL1ABC", "579", "JO31AB")]


def test_a_dialogue_that_raises_loses_nothing_and_the_station_calls_and_listens_again(monkeypatch):
    with hunt(hunter()) as station:
        until_it_has_kept(station, "JO31AB")
        with monkeypatch.context() as patch:
            patch.setattr(ContactDialogue, "outcome", lambda _: 1 / 0)
            run_to(station, "Listening failed")
        assert "ZeroDivisionError" in "".join(station.controls.status().notices)
        run_to(station, CQ)
        assert logged(station.logbook) == [("DL1ABC", "579", "JO31AB")]
        assert station.controls.status().heard.problem is None


def test_an_owners_value_that_morse_lacks_is_sent_as_near_as_can_be():
    own = {"station": {"qth": "Tyne & Wear"}, "messages": {"exchange": "{their_call} {qth} K"}}
    with hunt(hunter(), **own) as station:
        assert "it is sent as TYNE AND WEAR" in "".join(station.controls.status().notices)
        run_to(station, "DL1ABC TYNE AND WEAR K")


def test_no_cq_is_advised_in_it_and_an_operator_who_sends_takes_it_over():
    with hunt(hunter()) as station:
        run_to(station, "Answering")
        station.run_for(3)
        status = station.controls.status()
        assert (status.key_holder, status.desk.next_macro) == ("contact", "")
        station.controls.send("QRX", MessageSource.API)
        assert station.controls.status().key_holder == "operator"
        assert "broken off: the operator has taken over" in "".join(texts(station, "note"))


def test_a_call_with_a_gap_in_its_audio_is_doubted_and_the_gap_is_reported(monkeypatch):
    with hunt() as station:
        after_cq(station)
        band, seconds_for = station.band, station.view.seconds_for
        station.play("ON4XYZ DE DL1ABC K", NEAR, 30, delay_s=1)
        station.run_for(1.05 + band.habits.latency_s + seconds_for("ON4XYZ DE DL1A"))
        with monkeypatch.context() as patch:
            patch.setattr(band, "read", lambda read=band.read: read()[:0])
            station.run_for(seconds_for("BE") - seconds_for("E"))
        band.gaps += 1
        station.run_for(6)
        assert "DE DL1RC K" in station.controls.status().heard.text
        assert not any(text.startswith("Answering") for text in texts(station, "note"))
        assert any("lost audio once" in text for text in station.controls.status().notices)


def test_a_backlog_that_comes_in_parts_does_not_pass_our_own_qrl_off_as_an_answer(monkeypatch):
    with hunt() as station:
        run_to(station, "QRL?")
        read = station.band.read
        with monkeypatch.context() as patch:
            patch.setattr(station.band, "read", lambda: np.zeros(0, np.float32))
            station.run_for(station.view.seconds_for("QRL?") + 0.4)
        parts = np.array_split(read(), [800])
        monkeypatch.setattr(
            station.band,
            "read",
            lambda: parts.pop(0) if len(parts) > 1 else np.append(parts and parts.pop(), read()),
        )
        run_to(station, "CQ", 5)
        assert not any("in use" in text for text in texts(station, "note"))
