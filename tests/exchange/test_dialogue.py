from dataclasses import replace
from functools import cache

import pytest

from foxstation.exchange.dialogue import SUPPORTED
from tests.support.overs import dialogue_with, over, reading

EXCHANGE = "DL1ABC DE ON4XYZ UR 549 549 LOC JO20HI JO20HI PWR 5W K"
THANKS = "DL1ABC TU 72 DE ON4XYZ <SK>"
THEIRS = "R UR 579 579 LOC JO31AB JO31AB PWR 5W 5W K"
ONCE = "R UR 579 JO31AB 5W K"
READ_BACK = "R 579 JO31AB 5W OK? <BK>"
ASK_ALL = "PSE RST? LOC? PWR? <BK>"
RIGHT = {"rst": "579", "locator": "JO31AB", "power": "5W"}


read_call = cache(reading)  # weighing a call is slow, and its transcript keeps the result


def begin(call="ON4XYZ DE DL1ABC DL1ABC DL1ABC K", **options):
    dialogue = dialogue_with([read_call(call)], **options)
    dialogue.opening()
    return dialogue


def hear(dialogue, text, at_once=True, **profile):
    dialogue.hear(dialogue.reader()(over(text, **profile)), at_once=at_once)


def talk(dialogue, *texts, **options):
    """None stands for silence."""
    replies = []
    for text in texts:
        if text:
            hear(dialogue, text, **options)
        replies.append(dialogue.reply())
    return replies


def logged(dialogue):
    outcome = dialogue.outcome()
    return None if outcome.objection else outcome.sure


@pytest.mark.parametrize("theirs", [THEIRS, "R UR 579 579 JO31AB JO31AB 5W BK"])
def test_what_was_copied_twice_is_not_read_back(theirs):
    dialogue = begin()
    assert talk(dialogue, theirs) == [THANKS]
    outcome = dialogue.outcome()
    assert (outcome.call, outcome.rst_sent, outcome.sure) == ("DL1ABC", "549", RIGHT)
    assert dialogue.ended and outcome.objection is None and outcome.doubtful == ()


def test_it_asks_for_just_what_is_missing():
    replies = talk(begin(), "R 579 579 JO3jAd K", "5W 5W", "JO31AB JO31AB")
    assert replies == ["PSE LOC? PWR? <BK>", "PSE LOC? <BK>", THANKS]


@pytest.mark.parametrize(
    "theirs", ["R 549 UN99KN 5W K", "549 W031AB 5W", "R 579 579 3W 3W LOC UN99KN K"]
)
def test_a_miscopied_locator_that_looks_like_a_call_is_asked_for_again(theirs):
    (reply,) = talk(begin("DL1ABC DL1ABC DL1ABC"), theirs)
    assert "LOC?" in reply


@pytest.mark.parametrize("yes", ["R R<BK>", "<BK>R R K", "R R+", "C<KN>"])
def test_a_sign_that_is_run_into_a_yes_does_not_spoil_it(yes):
    dialogue = begin()
    assert talk(dialogue, ONCE, yes) == [READ_BACK, THANKS]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    ("answer", "reply"), [("n R <BK>", THANKS), ("t N BK", ASK_ALL), ("eOT OK BK", ASK_ALL)]
)
def test_a_first_letter_that_our_receiver_has_clipped_is_neither_yes_nor_no(answer, reply):
    dialogue = begin()
    talk(dialogue, ONCE)
    dialogue.hear(dialogue.reader()(replace(over(answer), clipped=True)), at_once=True)
    assert dialogue.reply() == reply


def test_our_call_is_ours_wherever_the_spaces_fall():
    dialogue = begin("DL1ABC DL1ABC DL1ABC")
    heard = over(f"O N4XYZDE DL1ABC {THEIRS}")
    heard.spaces[1], heard.spaces[8] = 0.55, 0.64
    dialogue.hear(dialogue.reader()(heard), at_once=True)
    assert (dialogue.reply(), logged(dialogue)) == (THANKS, RIGHT)


@pytest.mark.parametrize("no", ["NO NO LOC JO31AD", "JO31AD K", "R R BUT LOC IS JO31AD"])
def test_a_correction_replaces_even_a_clear_copy(no):
    dialogue = begin()
    assert talk(dialogue, ONCE, no, "CFM") == [READ_BACK, "R 579 JO31AD 5W OK? <BK>", THANKS]
    assert logged(dialogue)["locator"] == "JO31AD"


@pytest.mark.parametrize(
    "yes",
    [
        "R",
        "C",
        "QSL TU",
        "<VE> TU",
        "R NO PROB TU 72",
        "R NO WORRIES",
        "R TNX FER CALL 72",
        "ALL OK",
        "R TNX FER NICE CHAT BK",
        "ON4XYZ DE DL1ABC CFM K",
    ],
)
def test_agreement_has_many_forms(yes):
    dialogue = begin()
    assert talk(dialogue, ONCE, yes) == [READ_BACK, THANKS]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    "answer",
    [
        *("NO NO", "NOT OK BK", "N N", "R NOT CORRECT", "SRI WRONG 72", "JO31AB IS WRONG"),
        *("LOC JO31AB WRONG", "NO LOC BK", "OK BUT LOC IS OFF BK", "RST OK PWR OK BK", "FALSE"),
        *("NO GOOD 73", "OK NOT QUITE", "INCORRECT TU BK", "eit", "R LAST LETTER IS D BK"),
        *(
            "CANT CFM BK",
            "R NO CPY",
            "OK WAIT",
            "LOC JO31AB JO31AB IS OFF",
            "JO31AB? BK",
            "R THATS IT TU 73",
        ),
    ],
)
def test_after_anything_but_a_plain_yes_it_asks_for_the_items_themselves(answer):
    dialogue = begin()
    assert talk(dialogue, ONCE, answer) == [READ_BACK, ASK_ALL]
    assert logged(dialogue) is None
    assert talk(dialogue, THEIRS) == [THANKS] and logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    "answer",
    [
        "AGN?",
        "R LOC AGN?",
        "TU THAT IS INCORRECT 73",
        "FB ONE CHARACTER OFF 73",
        "R LAST LETTER D 73",
        "TU BAD COPY 73",
    ],
)
def test_one_who_leaves_a_read_back_in_doubt_is_logged_with_empty_fields(answer):
    dialogue = begin()
    assert talk(dialogue, ONCE, answer, *[None] * 3)[-1] == THANKS
    assert logged(dialogue) == {} and dialogue.outcome().doubtful == SUPPORTED
    assert dialogue.outcome().candidates == {name: [value] for name, value in RIGHT.items()}


@pytest.mark.parametrize("answers", [["AGN?", "TU 72"], ["TNX FER NICE HUNT DR JAN 73"]])
def test_a_courtesy_casts_no_doubt_on_a_read_back(answers):
    dialogue = begin()
    assert talk(dialogue, ONCE, *answers)[-1] == THANKS
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    ("reports", "reply"),
    [("549 579 579", THANKS), ("549 549 579 579", THANKS), ("549 549", "PSE RST? <BK>")],
)
def test_thanks_for_our_report_are_told_from_his_report_after_them(reports, reply):
    dialogue = begin()
    assert talk(dialogue, f"TNX FER {reports} JO31AB JO31AB 5W 5W BK") == [reply]
    assert logged(dialogue).get("rst") == ("579" if reply == THANKS else None)


@pytest.mark.parametrize("call", ["GM1OW", "OK5W", "OM5NN"])
def test_a_call_that_ends_like_a_power_or_a_report_is_a_call(call):
    dialogue = begin(f"{call} {call} K")
    assert dialogue.call == call
    assert talk(dialogue, f"R JO31AB JO31AB DE {call} K") == ["PSE RST? PWR? <BK>"]


def test_a_label_with_one_wrong_letter_is_still_a_label():
    dialogue = begin()
    assert talk(dialogue, "UR NST 579 579 LWC JO31AB JO31AB FWR 5W 5W K") == [THANKS]
    assert logged(dialogue) == RIGHT


def test_after_two_read_backs_without_an_answer_it_asks_for_the_item():
    dialogue = begin()
    replies = talk(dialogue, "UR 579 579 JO31AB JO31AB K", "SAME AS U 5W K", None, None, "5W 5W K")
    assert replies[1:] == ["R 5W OK? <BK>", "R 5W OK? <BK>", "DL1ABC PSE PWR? <BK>", THANKS]
    assert logged(dialogue) == RIGHT


def test_a_read_back_that_gets_only_thanks_is_not_sent_again():
    dialogue = begin()
    replies = talk(dialogue, "R UR 579 579 JO31AB JO31AB BK", "SAME AS U 5W BK", "TU", "5W 5W BK")
    assert replies[1:] == ["R 5W OK? <BK>", "PSE PWR? <BK>", THANKS]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    ("answer", "reply"),
    [
        ("3", "R 3W OK? <BK>"),
        ("SRI FORGOT PWR IS 3 BK", "R 3W OK? <BK>"),
        ("PWR? 3W 3W BK", THANKS),
        ("RIG K 2 BK", "PSE PWR? <BK>"),
        ("1 / 2 BK", "PSE PWR? <BK>"),
    ],
)
def test_a_number_alone_answers_our_question_and_is_read_back(answer, reply):
    assert talk(begin(), "R UR 579 579 JO31AB JO31AB BK", answer)[1] == reply


@pytest.mark.parametrize(
    ("theirs", "question", "answer"),
    [
        ("UR 579 579 JO31AB JO31AB RIG K2 5W", "PSE PWR? <BK>", "5W 5W BK"),
        ("UR 579 579 JO31AB JO31AB PWR 5W SOLAR PANEL 20W", "PSE PWR? <BK>", "PWR 5W BK"),
        ("UR 579 579 JO31AB JO31AB PWR 3W 3W I MEAN 5W", "PSE PWR? <BK>", "JUST 5W 5W HI"),
        ("UR 579 QSB TO 229 LOC JO31AB JO31AB 5W 5W", "PSE RST? <BK>", "579 579"),
        ("UR 579 579 HOME LOC JO22AB NW JO31AB JO31AB 5W 5W", "PSE LOC? <BK>", "JO31AB JO31AB"),
    ],
)
def test_it_asks_for_the_one_item_that_was_not_plain(theirs, question, answer):
    dialogue = begin()
    assert talk(dialogue, f"R {theirs} BK", answer) == [question, THANKS]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    "theirs",
    [
        "GM DR OM UR RST 579 579 NAME BOB QTH BONN LOC JO31AB JO31AB MY PWR 5W 5W TO DIPOLE",
        "AGCW NR 359 = RST 579 579 = LOC JO31AB JO31AB = RIG CAN DO 100W = PWR 5W",
        "QSL 549 JO20HI 5W = UR 579 579 JO31AB JO31AB 5W",
    ],
)
def test_a_value_with_its_label_needs_no_question(theirs):
    dialogue = begin()
    assert talk(dialogue, f"{theirs} BK") == [THANKS] and logged(dialogue) == RIGHT


def test_a_single_copy_whose_label_stands_in_chat_is_read_back():
    assert talk(begin(), "UR 579 579 LOC JO31AB JO31AB MAX PWR 10W BK") == ["R 10W OK? <BK>"]


def test_an_answer_amid_unknown_words_is_read_back_and_taken_if_he_agrees():
    dialogue = begin()
    replies = talk(dialogue, "R UR 579 579 JO31AB JO31AB BK", "SAME AS U 5W BK")
    assert replies == ["PSE PWR? <BK>", "R 5W OK? <BK>"] and "power" not in logged(dialogue)
    assert talk(dialogue, "R") == [THANKS] and logged(dialogue) == RIGHT


def test_our_own_locator_in_a_remark_does_not_answer_our_question():
    replies = talk(begin(), "R UR 579 579 5W 5W BK", "JO20HI OK BK")
    assert replies == ["PSE LOC? <BK>", "PSE LOC? <BK>"]


def test_an_item_that_stays_doubtful_is_left_empty_with_its_candidates():
    dialogue = begin()
    talk(dialogue, "UR 579 579 JO31AB JO31AB 12W IN 3W OUT TU 72 EE", None, None)
    assert dialogue.ended and logged(dialogue) == {"rst": "579", "locator": "JO31AB"}
    assert dialogue.outcome().candidates == {"power": ["3W", "12W"]}


@pytest.mark.parametrize(
    ("first", "always", "profile"),
    [
        ("R UR 579 579 JO31AB JO31AB BK", "SRI QRM", {}),
        ("R UR 579 579 JO31AB JO31AB BK", None, {}),
        ("R UR 579 579 5W 5W BK", "JO3jAd", {}),
        ("R UR 579 579 JO31AB JO31AB BK", "MAYBE 3W", {}),
        (ONCE, "HMM", {}),
        (ONCE, "AGN?", {}),
        ("LOC?", "LOC?", {}),
        (THEIRS, THEIRS, {"pitch_hz": 700, "level_db": -45}),
    ],
)
def test_no_over_is_sent_a_third_time_in_a_row_and_every_contact_ends(first, always, profile):
    dialogue = begin()
    replies = talk(dialogue, first, **profile)
    while not dialogue.ended:
        replies += talk(dialogue, always, **profile)
    assert 3 < len(replies) <= 12
    assert all(len(set(replies[at : at + 3])) > 1 for at in range(len(replies) - 2)), replies


@pytest.mark.parametrize(
    ("answer", "power"),
    [
        ("5W TU 72", "5W"),
        ("ALSO 5W 5W", "5W"),
        ("PWR 5W QSL 73", None),
        ("5W DOING GREAT 73", None),
    ],
)
def test_an_answer_that_equals_ours_may_still_be_a_remark_on_it(answer, power):
    dialogue = begin()
    talk(dialogue, "R UR 579 579 JO31AB JO31AB BK", answer)
    assert logged(dialogue).get("power") == power


def test_our_own_power_sent_back_is_asked_for_and_a_farewell_does_not_give_it():
    dialogue = begin()
    assert talk(dialogue, "R QSL JO20HI 5W = UR 449 449 IO91WM IO91WM BK") == ["PSE PWR? <BK>"]
    assert talk(dialogue, "TU 72 EE") == [THANKS]
    assert logged(dialogue) == {"rst": "449", "locator": "IO91WM"}
    assert dialogue.outcome().doubtful == ("power",)


@pytest.mark.parametrize("items", ["579 579 JO31AB JO31AB 5W 5W", "579 JO31AB 5W"])
def test_one_who_signs_and_goes_is_logged(items):
    dialogue = begin("DL1ABC DL1ABC")
    assert talk(dialogue, f"R TU UR {items} TU 72 EE") == [THANKS]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize(
    "chat", ["R TNX FER CQ", "NICE TO MEET U AGN =", "NO QRM HR", "CQ HEARD FB"]
)
def test_a_key_word_in_chat_is_chat(chat):
    assert talk(begin("DL1ABC DL1ABC"), f"{chat} {THEIRS} HW?") == [THANKS]


@pytest.mark.parametrize(
    "profile",
    [
        {"pitch_hz": 640, "level_db": -20},
        {"pitch_hz": 570, "wpm": 27},
        {"level_db": -40, "wpm": 14},
    ],
)
def test_an_exchange_in_another_voice_is_asked_for_again_by_call(profile):
    dialogue = begin()
    hear(dialogue, "R UR 339 339 IO91WM IO91WM 2W 2W BK", **profile)
    assert talk(dialogue, "TU 72") == ["DL1ABC DL1ABC ONLY AGN? <KN>"]
    assert logged(dialogue) is None
    assert talk(dialogue, THEIRS) == [THANKS]
    assert logged(dialogue) == RIGHT and "IO91WM" not in " ".join(dialogue.copied)


@pytest.mark.parametrize("profile", [{"pitch_hz": 670}, {"level_db": -20}, {"wpm": 15}])
def test_a_voice_changed_in_one_way_must_agree_to_a_read_back_by_call(profile):
    dialogue = begin()
    assert talk(dialogue, THEIRS, **profile) == [f"DL1ABC {READ_BACK}"]
    assert logged(dialogue) is None
    assert talk(dialogue, "R R BK", **profile) == [THANKS]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize("profile", [{"pitch_hz": 670}, {"level_db": -20}])
def test_it_was_somebody_else_if_the_first_voice_comes_back(profile):
    dialogue = begin()
    talk(dialogue, "R UR 339 339 IO91WM IO91WM 2W 2W BK", **profile)
    assert talk(dialogue, "R TU 72") == ["DL1ABC PSE RST? LOC? PWR? <BK>"]
    assert logged(dialogue) is None


def test_any_voice_is_the_partners_once_it_gives_the_call():
    dialogue, profile = begin(), {"pitch_hz": 700, "level_db": -45}
    assert talk(dialogue, THEIRS, THEIRS, "DE DL1ABC DL1ABC K", THEIRS, **profile)[1:] == [
        "DL1ABC DL1ABC ONLY PSE CALL? <KN>",
        EXCHANGE,
        THANKS,
    ]
    assert logged(dialogue) == RIGHT


@pytest.mark.parametrize("level_db", [-20, -30])
def test_a_strangers_exchange_is_not_taken_when_the_partner_moves_to_its_pitch(level_db):
    dialogue = begin()
    talk(dialogue, "R 599 599 JN18HK JN18HK 2W 2W K", pitch_hz=640, level_db=level_db)
    (reply,) = talk(dialogue, "UR 579 579 PWR 5W 5W ON4XYZ DE DL1ABC K", pitch_hz=640)
    assert reply.endswith("PSE LOC? <BK>") and "locator" not in logged(dialogue)


@pytest.mark.parametrize(("call", "pitch_hz"), [("G4AAA", 600), ("DL1ABD", 640)])
def test_an_exchange_signed_by_another_is_never_taken(call, pitch_hz):
    dialogue = begin()
    talk(dialogue, f"ON4XYZ DE {call} {THEIRS}", "R R", pitch_hz=pitch_hz)
    assert logged(dialogue) is None


def test_a_corrected_call_gets_the_exchange_again():
    dialogue = begin("DL1ABD K")
    assert talk(dialogue, "DE DL1ABC DL1ABC DL1ABC K") == [EXCHANGE]


def test_one_who_has_our_call_wrong_is_given_it_twice():
    assert begin("ON4XYG DE DL1ABC DL1ABC K").opening().startswith("DL1ABC DE ON4XYZ ON4XYZ UR")


def test_one_who_never_copies_gets_it_slower_and_is_then_given_up():
    dialogue = begin()
    assert talk(dialogue, *["AGN?"] * 3) == [EXCHANGE, EXCHANGE, "DL1ABC SRI NIL 72 DE ON4XYZ <SK>"]
    assert dialogue.wpm < 16 and dialogue.never_copied


@pytest.mark.parametrize(
    ("name", "question", "answer"),
    [
        ("Jan", "NAME?", "NAME JAN JAN "),
        ("Jan", "PSE UR NAME ES QTH", "NAME JAN JAN LOC JO20HI JO20HI "),
        ("Jan", "NAME BOB HW?", ""),
        (None, "NAME?", ""),
    ],
)
def test_questions_are_answered_as_far_as_configured(name, question, answer):
    theirs = f"{THEIRS.removesuffix('K')}{question} BK"
    assert talk(begin(name=name), theirs)[0].startswith(answer or THANKS)


@pytest.mark.parametrize("chat", ["ANT G5RV", "= 73 TO G4AAA DE DL1ABC K"])
def test_a_call_in_a_sentence_is_neither_sender_nor_addressee(chat):
    assert talk(begin("DL1ABC DL1ABC"), f"{THEIRS.removesuffix('K')}{chat}") == [THANKS]


def test_one_miscopy_of_a_call_that_he_has_answered_to_does_not_replace_it():
    dialogue = begin()
    assert talk(dialogue, f"ON4XYZ DE DL1ABD {THEIRS}") == [THANKS]
    hear(dialogue, "72 DE DL1ABD <SK>")
    assert dialogue.outcome().call == "DL1ABC"


@pytest.mark.parametrize(
    "text",
    [
        "DL1ABD DL1ABD DL1ABD",
        "R 339 339 IO91WM IO91WM IO91WM K",
        "TNX 549 73",
        "TU NO QSL PSE 73",
    ],
)
def test_chat_or_the_next_caller_on_the_same_pitch_does_not_change_a_finished_contact(text):
    dialogue = begin("DL1ABC DL1ABC")
    talk(dialogue, THEIRS)
    hear(dialogue, text)
    assert (dialogue.outcome().call, logged(dialogue)) == ("DL1ABC", RIGHT)


def test_a_call_copied_once_is_read_back_unless_he_answers_to_it_and_goes():
    staying, leaving = begin("ON4XYZ DE DL1ABC/P K"), begin("ON4XYZ DE DL1ABC/P K")
    assert talk(staying, THEIRS) == ["DL1ABC/P OK? <BK>"]
    talk(leaving, THEIRS.replace(" K", " TU 72 EE"))
    assert leaving.ended and logged(leaving) == RIGHT


def test_a_call_copied_twice_with_one_slip_is_not_read_back_once_he_answers_to_it():
    dialogue = begin("DL1ABk DL1ABC")
    assert talk(dialogue, THEIRS) == [THANKS]


def test_half_a_locator_is_asked_for_once():
    willing, unable = begin(), begin()
    half = "R UR 579 579 IN JO31 JO31 5W 5W BK"
    assert talk(willing, half, "JO31AB JO31AB") == talk(unable, half, "JO31 JO31")
    assert (logged(willing), logged(unable)) == (RIGHT, RIGHT | {"locator": "JO31"})


@pytest.mark.parametrize(
    "objection", ["NO NO PWR 2W 2W BK", "SRI PWR IS 2W 73", "PWR 2W 2W", "OOPS 2W 2W"]
)
def test_an_objection_after_our_farewell_mends_the_entry(objection):
    dialogue = begin()
    talk(dialogue, THEIRS)
    hear(dialogue, objection)
    assert dialogue.resume() and dialogue.reply() == THANKS
    assert logged(dialogue) == RIGHT | {"power": "2W"}


@pytest.mark.parametrize("remark", ["NEXT TIME PWR 10W HI", "I MEAN 10W"])
def test_another_value_after_our_farewell_is_asked_about(remark):
    dialogue = begin()
    talk(dialogue, THEIRS)
    hear(dialogue, remark)
    assert "power" not in logged(dialogue)
    assert dialogue.resume() and "?" in dialogue.reply()
    assert talk(dialogue, "NO 5W 5W") == [THANKS] and logged(dialogue) == RIGHT


def test_a_call_is_mended_after_our_farewell():
    dialogue = begin("ON4XYZ DE DL1ABD DL1ABD K")
    talk(dialogue, THEIRS)
    hear(dialogue, "SRI CALL IS DL1ABC DL1ABC")
    assert dialogue.resume() and dialogue.reply() == THANKS


def test_it_repeats_all_or_part_and_slows_down_when_asked():
    dialogue = begin()
    wpm = dialogue.wpm
    assert talk(dialogue, "AGN?", "LOC?") == [EXCHANGE, "LOC JO20HI JO20HI K"]
    assert dialogue.wpm == wpm
    assert talk(dialogue, "PSE QRS") == [EXCHANGE]
    assert dialogue.wpm == 0.75 * wpm


def test_what_never_comes_clear_is_left_empty_and_marked():
    dialogue = begin()
    replies = talk(dialogue, "579 579 5W 5W", "SRI", "QSB", "SRI")
    assert replies == ["PSE LOC? <BK>", "PSE LOC? <BK>", "PSE GRID? LOC? <BK>", THANKS]
    assert dialogue.outcome().sure == {"rst": "579", "power": "5W"}
    assert dialogue.outcome().doubtful == ("locator",)


def test_it_gives_up_politely_on_silence():
    dialogue = begin()
    assert talk(dialogue, None, None) == ["DL1ABC AGN?", "DL1ABC SRI NIL 72 DE ON4XYZ <SK>"]
    assert dialogue.ended and dialogue.outcome().objection == "no exchange was copied"


def test_it_falls_silent_when_the_caller_turns_out_to_be_working_another():
    dialogue = begin("DL1ABC DL1ABC")
    assert talk(dialogue, f"G4AAA DE DL1ABC {THEIRS}") == [""]
    assert dialogue.ended and dialogue.outcome().objection


def test_an_exchange_that_is_out_of_step_with_ours_is_no_contact():
    overheard = begin("DL1ABC DL1ABC")
    talk(overheard, THEIRS, "R TU 72", at_once=False)
    assert overheard.outcome().objection == "it may have been working another station"


@pytest.mark.parametrize(
    ("start", "is_ours"),
    [("", False), ("79 ", False), ("RST ", False), ("R UR ", True), ("u ", True)],
)
def test_an_exchange_that_began_during_our_over_may_be_for_another_station(start, is_ours):
    dialogue = begin("DL1ABC DL1ABC")
    heard = replace(over(f"{start}579 579 JO31AB JO31AB 5W 5W K"), clipped=True)
    dialogue.hear(dialogue.reader()(heard), at_once=True)
    assert logged(dialogue) == (RIGHT if is_ours else None)
    talk(dialogue, None, THEIRS)
    assert logged(dialogue) == RIGHT


def test_where_others_are_working_a_bare_caller_must_agree_to_a_read_back():
    dialogue = begin("DL1ABC DL1ABC", shared=True)
    assert talk(dialogue, THEIRS) == [READ_BACK] and logged(dialogue) is None
    assert talk(dialogue, "R R") == [THANKS] and logged(dialogue) == RIGHT


def test_the_report_that_a_template_fixes_is_the_one_logged():
    assert begin(exchange="{their_call} 5NN {locator} {power}").outcome().rst_sent == "599"
