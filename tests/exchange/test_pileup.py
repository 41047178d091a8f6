import pytest

from foxstation.clock import SECOND_NS
from foxstation.exchange.pileup import PileUpTracker
from foxstation.exchange.transcript import OverTranscript
from tests.support.overs import OWN, over, reading


def calling(*callers):
    """Each is a text and a level in dB, on a pitch of its own."""
    pile_up = PileUpTracker(OWN)
    for number, (text, level_db) in enumerate(callers):
        heard = over(text, pitch_hz=600 + 30 * number, level_db=level_db)
        pile_up.hear(OverTranscript(heard, OWN), 1, 0, 0)
    return pile_up


def test_the_clear_one_of_four_is_taken_though_others_are_louder():
    pile_up = calling(("g4aTTk", -15), ("DL7QA DL7QA DL7QA", -30), ("sM eet5", -20), ("oK1", -25))
    assert pile_up.choose((), 0).estimate.value == "DL7QA"


def test_one_not_yet_worked_comes_first_and_the_others_wait_for_a_while():
    pile_up = calling(("G4AAA G4AAA", -15), ("DL7QA DL7QA", -20), ("F5BBB F5BBB", -30))
    pile_up.take(pile_up.choose({"G4AAA"}, 0))
    pile_up.next_turn(general=False)
    assert pile_up.waiting({"G4AAA"}, 100 * 10**9).estimate.value == "F5BBB"
    assert pile_up.waiting({"G4AAA"}, 300 * 10**9) is None


@pytest.mark.parametrize(
    "text", ["GM1OW GM1OW K", "OK5NN", "QRL? ON4XYZ DE DL1ABC K", "CQ ON4XYZ DE DL1ABC K"]
)
def test_a_call_is_answered_although_it_looks_like_other_traffic(text):
    assert answered([(text, 1.2)], shared=False)


def test_a_caller_who_has_long_been_silent_is_not_feared_to_answer_out_of_turn():
    pile_up = calling(("F5VVV F5VVV", -30))
    assert len(pile_up.profiles(100 * SECOND_NS)) == 1
    assert pile_up.profiles(300 * SECOND_NS) == []


def test_one_who_gives_another_a_report_waits_no_longer():
    pile_up = calling(("F5VVV F5VVV", -30), ("DL7QA DL7QA", -35))
    pile_up.hear(reading("9A8BVB 5NN 082"), 3, 0, 0)
    assert pile_up.waiting((), 0).estimate.value == "DL7QA"


def answered(overs, *, shared):
    """After each of our overs comes one text, at 20 WPM, with its delay in seconds."""
    pile_up = PileUpTracker(OWN)
    if shared:
        pile_up.overhear(reading("G4AAA DE F5BBB K"), 0)
    for text, delay_s in overs:
        pile_up.next_turn(general=False)
        pile_up.hear(reading(text), delay_s, 0, 0)
    return pile_up.choose((), 0) is not None


@pytest.mark.parametrize(
    ("overs", "shared", "taken"),
    [
        ([("PA0EI K", 0.6)], False, True),
        ([("PA0EI K", 0.6)], True, False),
        ([("PA0EI K", 1.2)], True, True),
        ([("PA0EI K", 0.3), ("PA0EI K", 0.3)], True, True),
        ([("A0EI PA0EI K", 0.3), ("PA0EI K", 0.3)], True, False),
        ([("X DE PA0EI K", 0.3), ("I PA0EI K", 0.3), ("PA0EI K", 0.3)], False, False),
        ([("I PA0EI K", 0.3)], False, False),
        ([("FOX DE PA0EI K", 0.3)], False, False),
        ([("FOX DE PA0EI K", 1.2)], False, True),
        ([("I PA0EI K", 0.3), ("PA0EI K", 0.3)], True, False),
        ([("I PA0EI K", 0.3), ("PA0EI K", 0.3)], False, True),
    ],
)
def test_what_may_be_the_tail_of_a_cq_under_our_own_over_is_asked_for_again(overs, shared, taken):
    assert answered(overs, shared=shared) is taken


@pytest.mark.parametrize(
    ("text", "question"), [("DL7hs5 eet", "DL7?"), ("MX DE G4AAA G4AAA K", "QRZ?")]
)
def test_a_doubtful_caller_is_asked_again(text, question):
    pile_up = calling((text, -30))
    assert (pile_up.choose((), 0), pile_up.question(0)) == (None, question)


def questions_after(*answers):
    """What the fox sends after a CQ and each of these answers. None stands for silence."""
    pile_up, sent = PileUpTracker(OWN), ["CQ"]
    for answer in answers:
        pile_up.next_turn(general=sent[-1] == "CQ")
        if answer:
            pile_up.hear(reading(answer), 1, 0, 0)
        sent.append((pile_up.question(0) or "CQ").split()[0])
    return sent[1:]


@pytest.mark.parametrize(
    ("answers", "questions"),
    [
        (["de t9oeCHG K"], ["CHG?"]),
        (["IK78a dtq"], ["IK78?"]),
        (["IKt8a dtq", "IKx5b mme"], ["QRZ?", "IK?"]),
        (["de t9oeCHG K", None], ["CHG?", "QRZ?"]),
        (["NNO K", "NNO K"], ["CQ", "NNO?"]),
    ],
)
def test_of_calls_on_top_of_each_other_it_sends_the_letters_that_came_through(answers, questions):
    assert questions_after(*answers) == questions


@pytest.mark.parametrize("call", ["EUFOX DE G4QXI K", "HELLO DEAR FOX DE G4QXI K"])
def test_one_who_keeps_calling_in_unknown_words_is_asked_by_his_call(call):
    assert questions_after(call, call) == ["CQ", "G4QXI?"]


def test_if_no_letter_comes_through_it_calls_by_number_and_goes_on_after_a_cq():
    sent = questions_after("h 7 l q", "d 7 t q", *[None] * 5, "h 7 x")
    assert sent == ["QRZ?", "7?", "0?", "1?", "2?", "3?", "CQ", "4?"]


def test_callers_who_have_gone_are_forgotten_after_one_unanswered_cq():
    assert questions_after("hn7lq", None, None, "d7tq") == ["QRZ?", "CQ", "CQ", "QRZ?"]
