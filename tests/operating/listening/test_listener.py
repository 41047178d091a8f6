"""The real station and decoder, with simulated signals, on a virtual clock."""

import subprocess
import sys
import wave

import numpy as np
import pytest

from foxstation.errors import FoxError
from foxstation.operating.listening.clips import clip_path
from foxstation.sim.channel import SignalConditions
from foxstation.sim.fist import HAND_KEY
from foxstation.sim.profiles import SimulatedOperatorHabits
from foxstation.station.message import MessageSource
from tests.support.bench import utc
from tests.support.hunting import CQ, NEAR, after_cq, hunt, hunter, run_to, texts


def test_a_hand_keyed_hunter_is_worked_logged_held_and_recorded():
    with hunt(hunter("DL1ABC/QRP", wpm=28, fist=HAND_KEY)) as station:
        run_to(station, "Logged")
        (contact,) = station.logbook.contacts()
        exchange = next(m for m in station.view.past if "LOC" in m.text)
    assert (contact.call, contact.locator, contact.rst_received) == ("DL1ABC", "JO31AB", "579")
    assert (contact.their_power_w, contact.power_w, contact.band) == (0.5, 5, "20m")
    assert f"UR {contact.rst_sent} " in exchange.text and contact.rst_sent == "559"
    assert contact.automatic and contact.held and contact.doubtful == ()
    assert "JO31AB" in contact.copied_text.replace(" ", "")
    answering = next(text for text in texts(station, "note") if text.startswith("Answering"))
    assert 15 < float(answering.split()[-2]) < 28
    with wave.open(str(clip_path(station.view.config.log.path, contact.clip))) as clip:
        assert clip.getnframes() > 20 * clip.getframerate()


def test_a_parting_call_begins_no_second_contact():
    habits = SimulatedOperatorHabits(
        calling="{me} {me}", opening="R", labels=False, farewell="{fox} DE {me}"
    )
    with hunt(hunter(habits=habits)) as station:
        run_to(station, "Logged")
        run_to(station, "CQ", 40)
        assert texts(station, "note")[-1].endswith("ON4XYZ DE DL1ABC")
    assert texts(station, "sent")[-2:] == ["DL1ABC TU 72 DE ON4XYZ <SK>", CQ]


def test_of_two_callers_the_stronger_is_answered():
    with hunt(hunter("G4AAA", 500, 6), hunter("DL1ABC", 800, 14)) as station:
        run_to(station, "Answering")
        assert station.controls.status().heard.text.count("G4AAA") == 2
        assert station.controls.status().key_holder == "contact"
        assert station.app.view.holding == "working DL1ABC"


@pytest.mark.parametrize("text", ["CQ EUFOX DE G4AAA G4AAA K", "G4AAA DE DL1ABC DL1ABC K"])
def test_others_are_neither_answered_nor_called_over(text):
    with hunt() as station:
        after_cq(station)
        station.run_for(station.play(text, NEAR, 28, delay_s=1) + 10)
        assert texts(station, "sent") == ["QRL?", CQ]
        run_to(station, "CQ", 10)


def test_without_being_turned_on_it_answers_nobody_but_lets_a_caller_finish():
    with hunt(auto={"contacts": False}) as station:
        after_cq(station)
        station.run_for(station.play("ON4XYZ DE DL1ABC DL1ABC K", NEAR, 25, delay_s=4) + 0.5)
        assert texts(station, "sent") == ["QRL?", CQ]
        station.run_for(5)
        assert texts(station, "sent") == ["QRL?", CQ, CQ]


def test_it_moves_without_a_sound_from_a_frequency_in_use():
    with hunt() as station:
        station.play("TU 5", NEAR, 30, delay_s=0.2)
        run_to(station, "CQ")
    assert "14060 kHz is in use: moving to 14061 kHz" in texts(station, "note")
    sent = [(entry.text, entry.freq_hz) for entry in station.journal if entry.kind == "sent"]
    assert sent == [("QRL?", 14_061_000), (CQ, 14_061_000)]


def test_it_moves_when_its_qrl_is_answered_but_not_for_a_signal_far_off():
    with hunt() as station:
        station.play("CQ CQ CQ DE G4AAA G4AAA G4AAA K", SignalConditions(2000, 15), 20)
        run_to(station, "QRL?")
        station.play("C", NEAR, 20, delay_s=station.view.seconds_for("QRL?") + 0.8)
        run_to(station, "CQ")
    sent = [(entry.text, entry.freq_hz) for entry in station.journal if entry.kind == "sent"]
    moved_hz = sent[-1][1]
    assert sent == [("QRL?", 14_060_000), ("QRL?", moved_hz), (CQ, moved_hz)]
    assert 14_060_000 < moved_hz < 14_065_000


def test_without_cat_it_waits_for_the_frequency_to_clear():
    with hunt(rig={"model": "none"}) as station:
        station.run_for(station.play("TNX FER CALL OM", NEAR, 30, delay_s=0.2) + 8)
        assert texts(station, "sent") == []
        run_to(station, "CQ", 20)
    assert "14060 kHz is in use: waiting until it is clear" in texts(station, "note")


def test_an_operator_is_offered_the_copy_and_nothing_is_sent_for_them():
    with hunt() as station, station.controls.operator():
        station.run_for(station.play("ON4XYZ DE DL1ABC DL1ABC K", NEAR, 30, delay_s=2) + 3)
        assert station.controls.status().heard.offer == "DL1ABC s559"
        assert texts(station, "sent") == []
        station.controls.enter("DL1ABC s559")
        station.controls.macro("exchange", MessageSource.CONSOLE)
        station.run_for(25)
        station.run_for(station.play("R 57N 57N JO31AB JO31AB 500MW K", NEAR, 30) + 3)
        heard = station.controls.status().heard
        assert heard.text == "ON4XYZ DE DL1ABC DL1ABC K\nR 57N 57N JO31AB JO31AB 500MW K"
        assert heard.offer == "DL1ABC 579 JO31AB 500MW"
        station.controls.enter(heard.offer)
        contact = station.controls.log()
        assert (contact.rst_sent, contact.rst_received, contact.held) == ("559", "579", False)
        assert station.controls.status().heard.offer == ""


def test_a_stop_ends_the_contact():
    with hunt(hunter()) as station:
        run_to(station, "DL1ABC DE")
        station.controls.stop()
        station.run_for(1)
        station.controls.resume()
        run_to(station, "CQ", 30)
        assert "DL1ABC is not logged: no exchange was copied" in texts(station, "note")


def test_no_contact_is_begun_that_the_round_has_no_time_for():
    with hunt(hunter(), start="10:29:10") as station:
        station.run_until(utc("10:30:02"))
        assert "DL1ABC is not answered: the round is about to end" in texts(station, "note")
        assert texts(station, "cut") == []


def test_at_the_rounds_end_it_signs_early_and_keeps_what_is_sure():
    naming_us = SimulatedOperatorHabits(calling="{fox} {me} {me}", opening="R", labels=False)
    with hunt(hunter(habits=naming_us), start="10:28:20") as station:
        station.run_until(utc("10:30:02"))
        assert texts(station, "sent")[3] == "DL1ABC TU 72 DE ON4XYZ <SK>"
        assert texts(station, "cut") == []
        assert [contact.locator for contact in station.logbook.contacts()] == ["JO31AB"]


def test_a_contact_that_cannot_be_written_is_journalled_and_written_later(monkeypatch):
    def full(contact, origin):
        raise FoxError("the disk is full")

    with hunt(hunter()) as station:
        with monkeypatch.context() as patch:
            patch.setattr(station.logbook, "add", full)
            run_to(station, "Not yet in the log")
        note = next(text for text in texts(station, "note") if text.startswith("Not yet"))
        assert all(part in note for part in ("DL1ABC", "JO31AB", "579", "0.5 W", "disk is full"))
        run_to(station, "Logged", 40)
        (contact,) = station.logbook.contacts()
        assert contact.clip


def test_with_a_dead_sound_card_it_says_so_and_calls_on(monkeypatch):
    with hunt(hunter()) as station:
        run_to(station, "DL1ABC DE")
        with monkeypatch.context() as patch:
            patch.setattr(station.band, "read", lambda: np.zeros(0, np.float32))
            station.band.fault = "the card is gone"
            run_to(station, "CQ", 40)
            assert station.controls.status().heard.problem == "the card is gone"
        run_to(station, "The station can hear again", 2)
        assert sum("the card is gone" in text for text in texts(station, "note")) == 1


def test_a_slot_is_never_held_up():
    with hunt(event={"name": "ardf"}, rig={"power_w": 1}) as station:
        station.play("VVV VVV VVV VVV", NEAR, 20)
        station.run_for(3)
        assert texts(station, "sent")[0].startswith("MOE")


def test_an_exchange_that_it_cannot_copy_is_named():
    with hunt(event={"name": "na-fox"}) as station:
        station.run_for(0.1)
    assert "has state and name, which it cannot copy" in " ".join(texts(station, "note"))


def test_between_rounds_no_card_is_opened_and_numpy_is_not_loaded():
    script = """
import sys
from datetime import UTC, datetime
from pathlib import Path
from foxstation.config import build_config
from tests.support.virtual_station import VirtualStation
from foxstation.operating.equipment import sound_card

tables = {"station": {"callsign": "ON4XYZ", "locator": "JO20HI"}, "audio": {"input": "USB"}}
config = build_config(tables, Path("config.toml"))
with VirtualStation(
    config, datetime(2026, 12, 20, 8, tzinfo=UTC), audio=sound_card
) as station:
    station.run_for(600)
    print(station.controls.status().heard.problem, {"numpy", "sounddevice"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "None set()\n"
