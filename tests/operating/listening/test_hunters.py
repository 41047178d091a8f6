"""Hunters' habits that depend on time and sound, through the real station and decoder.

Those that are a matter of words alone are in tests/exchange/test_dialogue.py.
"""

from dataclasses import replace

import pytest

from foxstation.sim.channel import SignalConditions
from foxstation.sim.operators import hunter_group
from foxstation.station.message import MessageSource
from tests.support import hunting
from tests.support.bench import utc
from tests.support.hunting import BRISK, EXCHANGE, NEAR, after_cq, hunter, run_to, texts
from tests.support.interference import interfere, rtty

RIGHT = ("DL1ABC", "579", "JO31AB", 0.5)
SHORT = {"cq": "CQ {call} K", "exchange": "{their_call} {rst} K", "tu": "{their_call} TU <SK>"}


def hunt(*hunters, **options):
    """With short messages, to spend the time on the hunters."""
    return hunting.hunt(*hunters, auto={"qrl": False, "clear_s": 1}, messages=SHORT, **options)


def one_who(call="DL1ABC", pitch_hz=700, snr_db=12, wpm=30, **habits):
    return hunter(call, pitch_hz, snr_db, wpm, habits=replace(BRISK, **habits))


def logged(station):
    contacts = station.logbook.contacts()
    return [(c.call, c.rst_received, c.locator, c.their_power_w) for c in contacts]


def sent(station):
    return texts(station, "sent")[1:]


def test_the_details_of_a_louder_station_beside_the_hunter_are_not_logged():
    with hunt(*hunter_group(one_who(crowded_out=True).person, "ON4XYZ", EXCHANGE)) as station:
        run_to(station, "Logged")
        assert logged(station) == [RIGHT] and "DL1ABC DL1ABC ONLY AGN? <KN>" in sent(station)


def test_replies_within_a_fifth_of_a_second_are_heard_and_answered_promptly():
    quick = one_who(calling="{me} K", reaction_s=(0.2, 0.2), repeats=1, agreement="R")
    with hunt(quick) as station:
        run_to(station, "Logged")
        station.run_for(1)
        assert logged(station) == [RIGHT]
        assert sent(station)[0] == "DL1ABC 559 K"
        assert sum(text.endswith("OK? <BK>") for text in sent(station)) == 1
        assert max(station.replies_s()) < 1.5


@pytest.mark.parametrize(
    "habits",
    [
        {"reaction_s": (5, 5), "hesitation": "…"},
        {"hesitation": "<AS> … … …", "chat": "IT IS TEN IN THE EAST " * 13},
        {"retune_hz": 70},
    ],
)
def test_a_slow_a_long_or_a_retuned_over_is_heard_out(habits):
    with hunt(one_who(**habits)) as station:
        run_to(station, "Logged")
        assert logged(station) == [RIGHT] and not station.doubled()
        assert not any("AGN" in text or "PSE" in text for text in sent(station))


def test_a_long_over_after_a_retune_is_not_cut_short_like_a_strangers(monkeypatch):
    monkeypatch.setattr("foxstation.operating.listening.answerer._OTHERS_S", 3)
    with hunt(one_who(retune_hz=70, chat="IT IS TEN IN THE EAST = " * 9)) as station:
        run_to(station, "Logged")
        assert logged(station) == [RIGHT] and not station.doubled()


def test_a_quick_caller_is_heard_after_a_slow_cq():
    with hunt(one_who(calling="{me} K", reaction_s=(0.25, 0.25)), keyer={"wpm": 12}) as station:
        run_to(station, "Answering DL1ABC", 22)


def test_where_others_are_working_a_late_bare_caller_must_call_twice():
    with hunt() as station:
        after_cq(station)
        station.run_for(station.play("G4AAA DE F5BBB K", NEAR, 30, delay_s=0.5))
        after_cq(station)
        station.play("DL1ABC DL1ABC", NEAR, 30, delay_s=3)
        run_to(station, "QRZ?", 15)
        station.play("DL1ABC DL1ABC", NEAR, 30, delay_s=station.view.seconds_for("QRZ?") + 3)
        run_to(station, "Answering DL1ABC", 25)


def test_an_exchange_that_began_under_ours_was_meant_for_another_fox():
    with hunt() as station:
        after_cq(station)
        station.play("9A1SUO 9A1SUO", NEAR, 30, delay_s=1)
        run_to(station, "9A1SUO 5", 15)
        sent_s = (station.view.now_ns - station.own_overs[-1][0]) / 1e9
        # Two dits of the 5 are left when the rig receives again.
        delay_s = station.view.seconds_for("9A1SUO 559 K") - sent_s
        station.play("599 JN38GJ JN38GJ 3W 3W <BK>", NEAR, 30, delay_s=delay_s)
        run_to(station, "9A1SUO is not logged: it may have been working another", 90)
        assert logged(station) == []


def test_one_who_has_our_call_wrong_is_answered():
    with hunt(one_who(calling="{fox} DE {me} {me} K", miscalls=True)) as station:
        run_to(station, "DL1ABC DE ON4XYZ ON4XYZ", 30)


def test_two_who_keep_calling_on_one_pitch_are_sorted_out():
    habits = {"keeps_calling": True, "calling": "{me} {me} K"}
    first = one_who("OE8CHG", 700, 14, 24, reaction_s=(0.5, 0.5), **habits)
    second = one_who("IK7GVX", 702, 13, 28, reaction_s=(1, 1), **habits)
    with hunt(first, second) as station:
        run_to(station, "Answering", 150)
        answered = next(text for text in texts(station, "note") if text.startswith("Answering"))
        assert answered.split()[1] in ("OE8CHG", "IK7GVX") and not station.doubled()
        assert any(text.endswith("?") and text != "QRZ?" for text in sent(station))


def test_part_of_a_call_is_asked_for():
    with hunt() as station:
        after_cq(station)
        station.play("DL7", NEAR, 28, delay_s=0.5)
        run_to(station, "DL7?", 10)


@pytest.mark.parametrize("tail_ends", [False, True])
def test_one_who_waits_is_taken_after_the_farewell_without_a_cq(tail_ends):
    first = one_who(snr_db=18, farewell="")
    with hunt(first, *[one_who("G4AAA", 850, 8)] * (not tail_ends)) as station:
        run_to(station, "DL1ABC TU")
        if tail_ends:
            delay_s = station.view.seconds_for("DL1ABC TU <SK>") + 0.5
            station.play("G4AAA G4AAA", SignalConditions(710, 16), 28, delay_s=delay_s)
        run_to(station, "G4AAA", 20)
        assert not any(text.startswith("CQ") for text in sent(station))


def test_one_who_never_copies_is_given_up_and_not_taken_again():
    with hunt(one_who(never_copies=True)) as station:
        run_to(station, "DL1ABC SRI NIL")
        after_cq(station)
        station.play("DL1ABC DL1ABC", NEAR, 30, delay_s=0.5)
        run_to(station, "CQ", 20)
        assert sum(text.startswith("DL1ABC 5") for text in sent(station)) == 3


def test_one_who_calls_again_is_told_so():
    with hunt(one_who(calls_again=True)) as station:
        run_to(station, "DL1ABC QSO B4")
        assert logged(station) == [RIGHT]


def test_one_whose_second_call_is_miscopied_is_not_logged_twice():
    with hunt(one_who()) as station:
        run_to(station, "Logged")
        after_cq(station)
        station.play("DL1ABX", NEAR, 30, delay_s=0.5)
        run_to(station, "DL1ABX 5", 15)
        again = "CALL DL1ABC DL1ABC DL1ABC 579 579 JO31AB JO31AB 500MW 500MW K"
        station.play(again, NEAR, 30, delay_s=station.view.seconds_for("DL1ABX 579 K") + 1)
        run_to(station, "DL1ABC is not logged again", 90)
        assert logged(station) == [RIGHT]


def test_a_beginner_whose_call_takes_a_minute_is_heard_out_before_another_is_answered():
    slow = one_who("9A7HYJ/QRP", 850, wpm=8, calling="{fox} {fox} DE {me} {me} {me} K")
    with hunt(one_who(), slow) as station:
        run_to(station, "Answering")
        station.run_for(2)
        assert not station.doubled()


def test_one_whose_entry_lacks_an_item_may_mend_it():
    gone = one_who(exchange="R {rst} {rst} {locator} {locator} TU EE", leaves=True)
    with hunt(gone) as station:
        run_to(station, "Logged")
        after_cq(station)
        station.play("DL1ABC DL1ABC", NEAR, 30, delay_s=0.5)
        run_to(station, "DL1ABC 5", 15)
        station.play("R 579 579 JO31AB JO31AB 500MW 500MW K", NEAR, 30, delay_s=7)
        run_to(station, "DL1ABC TU", 40)
        assert logged(station) == [RIGHT]


def test_a_data_signal_beside_the_hunter_holds_up_the_contact_only_briefly():
    with hunt(one_who()) as station:
        run_to(station, "DL1ABC 5")
        interfere(station.band.channel, rtty, SignalConditions(950, 10), 60)
        run_to(station, "Logged", 40)


def test_what_was_copied_is_kept_for_the_next_start_after_every_over():
    station = hunt(one_who(forgets="power"))
    run_to(station, "PSE PWR?")
    station.kill()
    with hunting.hunt(start="09:32") as restarted:
        restarted.run_for(1)
        assert logged(restarted) == [(*RIGHT[:3], None)]


def test_an_operator_who_sends_takes_over_and_what_was_copied_is_logged():
    with hunt(one_who(forgets="power")) as station:
        run_to(station, "PSE PWR?")
        station.controls.send("OM", MessageSource.API)
        station.run_for(1)
        assert logged(station) == [(*RIGHT[:3], None)]
        assert station.controls.status().key_holder == "operator"


def test_it_does_not_sign_over_one_who_runs_past_the_end_and_keeps_what_came():
    endless = one_who(exchange="R {rst} {rst} {locator} {locator} = " + "ES SO IT GOES ON " * 9)
    with hunt(endless, start="10:29:10") as station:
        station.run_until(utc("10:30:02"))
        assert sent(station)[-1].startswith("DL1ABC 5") and not station.doubled()
        (contact,) = station.logbook.contacts()
        assert (contact.locator, contact.doubtful) == ("JO31AB", ("their_power_w",))


def test_it_signs_before_the_end_and_keeps_the_candidates_for_review():
    unsure = one_who(exchange="R {rst} {rst} {locator} {locator} 12W IN 3W OUT BK")
    with hunt(unsure, start="10:29:08") as station:
        station.run_until(utc("10:30:02"))
        assert sent(station)[-1].endswith("<SK>") and texts(station, "cut") == []
        (contact,) = station.logbook.contacts()
        assert (contact.their_power_w, contact.held) == (None, True)
        assert contact.copied_text.endswith("\nThe power may be 3W or 12W.")
