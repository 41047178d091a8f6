from dataclasses import replace

import pytest

from foxstation.exchange.over_tracker import LastKeyDownAtPitch, OverAssembler
from foxstation.radio.morse import SPACE
from tests.support.overs import OWN, over


def letters(text, delay_s=0, **profile):
    """As the decoder gives them, with the spaces."""
    made = over(text, **profile)
    for letter, space in zip(made.letters, made.spaces, strict=True):
        letter = replace(letter, start_s=letter.start_s + delay_s, end_s=letter.end_s + delay_s)
        yield from [replace(letter, symbol=SPACE, confidence=space)] * bool(space)
        yield letter


def listen(heard, patient=False, key_downs=()):
    """Each over's text, and how long after the last letter of all it was found to have ended."""
    turns, ended, heard = (
        OverAssembler(OWN.call),
        [],
        sorted(heard, key=lambda letter: letter.end_s),
    )
    turns.patient, last_s = patient, heard[-1].end_s
    for tenths in range(round(last_s + 40) * 10):
        now_s = tenths / 10
        due = [letter for letter in heard if tenths - 1 < letter.end_s * 10 <= tenths]
        sensed = [
            LastKeyDownAtPitch(600, last_s + after_s)
            for after_s in key_downs
            if last_s + after_s < now_s
        ]
        sensed += [
            LastKeyDownAtPitch(e.pitch_hz, now_s) for e in heard if e.start_s < now_s < e.end_s
        ]
        ended += [(each.text, now_s - last_s) for each in turns.take(due, [], sensed, now_s, 0)]
    return ended


@pytest.mark.parametrize(
    ("text", "patient", "least_s", "most_s"),
    [
        ("UR 579 K", True, 0.4, 1),
        ("UR 579 5W<BK>", True, 0.4, 1),
        ("UR 579 4WBK", True, 0.4, 1),
        ("UR 579 LOC JO31ABK", True, 0.4, 1),
        ("DE M9YV M9YVK", False, 0.4, 1),
        ("DE M4GZS PSEK", False, 0.4, 1),
        ("ON4XYZ DE DK5JGAK", False, 0.4, 1),
        ("ON4XYZ DE DK5JGK", False, 1, 2),
        ("PWR 1TTW 1TTWBK", True, 0.4, 1),
        ("D E DL1ABC", False, 3.5, 5),
        ("UR 579 LOC K", True, 1, 2),
        ("UR 579 LOC KN", True, 1, 2),
        ("UR 579 LO C K", True, 1, 2),
        ("UR 579 = RIG K", True, 1, 2),
        ("UR 579 KN54BQ K", True, 1, 2),
        ("UR 579 KN54BQK", True, 1, 2),
        ("UR 579 JO31BK JO31BK", True, 3.5, 5),
        ("ON4XYZ DE DL1ABK DL1ABK", True, 3.5, 5),
        ("CFM<BK>", True, 0.4, 1),
        ("UR 579 5W bk", True, 0.4, 1),
        ("JO31AB 5W k", True, 0.4, 1),
        ("UR 579 579 k", True, 5.5, 7),
        ("R R ALL OK", True, 3.5, 5),
        ("NAME ERIK ERIK", True, 3.5, 5),
        ("DL1ABC DL1ABC", False, 1, 2),
        ("ON4XYZ", False, 3.5, 5),
        ("ON4XY", False, 3.5, 5),
        ("DL1ABC DL1A", False, 3.5, 5),
        ("ON4XYZ DE DL1ABC", False, 3.5, 5),
        ("UR 579 JO31AB", True, 3.5, 5),
        ("BK", True, 3.5, 5),
        ("UR 579 <AS>", True, 25, 35),
        ("UR 579 <AS> UR 579 <AS> UR 579 <AS>", True, 3.5, 5),
    ],
)
def test_the_wait_depends_on_how_the_over_ends(text, patient, least_s, most_s):
    ((copied, waited_s),) = listen(letters(text), patient)
    assert copied == text.upper() and least_s < waited_s < most_s


def test_a_weak_caller_without_k_is_given_time_to_come_back_from_a_fade():
    ((_, weak_s),), ((_, strong_s),) = (listen(letters("DL1ABC", level_db=db)) for db in (-34, -30))
    assert weak_s == pytest.approx(strong_s + 2, abs=0.1)


def test_a_key_that_is_sensed_keeps_the_over_open_before_its_letter_comes():
    ((_, waited_s),) = listen(letters("LOC K"), key_downs=[0.3])
    assert waited_s > 2


@pytest.mark.parametrize(
    ("text", "patient", "prompt"),
    [
        ("DE M9YV K", False, True),
        ("579 JO31AB 5W K", True, True),
        ("K1ABC K", False, False),
        ("UR 579 K", True, False),
    ],
)
def test_a_slow_senders_k_is_answered_promptly_unless_it_may_begin_a_word(text, patient, prompt):
    ((_, waited_s),) = listen(letters(text, wpm=6), patient)
    assert (waited_s < 1.15) == prompt


def test_a_signal_that_was_sensed_and_then_faded_keeps_the_frequency_busy_for_a_while():
    tracker, sensed = OverAssembler(OWN.call), [LastKeyDownAtPitch(600, 10)]
    tracker.take([], [], sensed, 12, 0)
    assert tracker.keyed_hz == [600]
    tracker.take([], [], sensed, 13, 0)
    assert tracker.keyed_hz == []


def test_stations_are_kept_apart_side_by_side_and_one_after_the_other():
    beside = [replace(each, signal=2) for each in letters("G4AAA G4AAA", pitch_hz=620)]
    louder = letters("F5BBB F5BBB", 10, level_db=-15)
    ended = listen([*letters("DL1ABC DL1ABC"), *beside, *louder], patient=True)
    assert sorted(text for text, _ in ended) == ["DL1ABC DL1ABC", "F5BBB F5BBB", "G4AAA G4AAA"]


def test_a_long_over_is_given_in_parts_between_words():
    text = " ".join(["WX IS COLD = UR 579"] * 20)
    parts = [part for part, _ in listen(letters(text), patient=True)]
    assert len(parts) > 1 and " ".join(parts) == text
