"""The contact that the operator is working on, and the guide that leads through it."""

import contextlib

import pytest

from foxstation.errors import InputError, NotPermitted
from foxstation.operating.contact_controls import UnfinishedEntryLine
from foxstation.radio.morse import symbols
from foxstation.radio.timing import Speed, keyed_ns
from foxstation.station.message import MessageSource
from tests.support.bench import StationTestBench, utc


@pytest.fixture
def attend():
    def attend(start="09:40", **tables):
        bench = stack.enter_context(StationTestBench(start, **tables))
        stack.enter_context(bench.controls.operator())
        bench.run_for(1)
        return bench

    with contextlib.ExitStack() as stack:
        yield attend


def press(bench, name, **options):
    bench.controls.macro(name, MessageSource.CONSOLE, rehearse=True, **options)


def test_the_guide_leads_a_fox_through_a_contact(attend):
    bench, steps = attend(), []
    for line in ("", "dl1abc", "579 jo31", "jo31ab 5w"):
        bench.controls.enter(line)
        desk = bench.status.desk
        steps.append((desk.next_macro, desk.lacks))
        press(bench, desk.next_macro)
        bench.run_for(60)
    assert steps == [
        ("cq", None),
        ("exchange", "RST received, locator, their power"),
        ("ask", "6-character locator, their power"),
        ("tu", None),
    ]
    assert desk.meanings.startswith("TU = thank you, 72 = best QRP wishes")
    assert bench.status.contact_count == 1


def test_a_hunter_copies_first_and_answers_after(attend):
    bench, steps = attend(station={"role": "hunter"}), []
    for line in ("g4fox", "", "579", "io91ab 5w", ""):
        bench.controls.enter(line)
        steps.append(bench.status.desk.next_macro)
        press(bench, steps[-1])
        bench.run_for(60)
    assert steps == ["cq", "cq", "ask", "exchange", "tu"]


def test_with_a_straight_key_the_guide_follows_what_is_copied(attend):
    bench = attend(event={"theme": "straight-key"})
    bench.controls.enter("dl1abc 579 jo31ab 5w")
    assert bench.status.desk.next_macro == "tu"


def test_the_first_letter_ends_the_repeating_and_a_whole_call_cuts_the_cq(attend):
    bench = attend()
    press(bench, "cq", repeat=True)
    bench.run_for(2)
    bench.controls.enter("d", commit=False)
    assert not bench.status.repeating and bench.status.sending.waiting
    bench.controls.enter("dl1a", commit=False)
    bench.run_for(60)
    assert bench.text().startswith("CQ") and "ON4XYZ" not in bench.text()


def test_typing_letter_by_letter_ends_as_the_whole_line_does(attend):
    bench, line = attend(), "579 jo31ab 500mw jan"
    bench.controls.enter("dl1abc")
    for length in range(len(line) + 1):
        bench.controls.enter(line[:length], commit=False)
        assert (bench.status.desk.contact["call"], bench.status.desk.objection) == ("DL1ABC", None)
    contact = bench.controls.log()
    assert (contact.locator, contact.their_power_w, contact.name) == ("JO31AB", 0.5, "Jan")


def test_the_next_call_cannot_overwrite_a_contact_that_is_not_logged(attend):
    bench = attend()
    bench.controls.enter("dl1abc 579 jo31ab 5w")
    with pytest.raises(InputError, match="DL1ABC is not logged yet"):
        bench.controls.enter("g4xyz 339")
    contact = bench.controls.log()
    assert (contact.call, contact.rst_received) == ("DL1ABC", "579")


@pytest.mark.parametrize(
    ("line", "call"), [("dl1abd", "DL1ABD"), ("dl1abc/p", "DL1ABC/P"), ("call g4xyz", "G4XYZ")]
)
def test_a_corrected_call_keeps_the_details(attend, line, call):
    bench = attend()
    bench.controls.enter("dl1abc 579")
    bench.controls.enter(line)
    contact = bench.controls.log()
    assert (contact.call, contact.rst_received) == (call, "579")


def test_a_caller_who_never_answered_leaves_nothing_to_the_next(attend):
    bench = attend()
    bench.controls.enter("dl1abc s339")
    press(bench, "exchange")
    bench.until("09:50")
    bench.controls.enter("g4xyz")
    assert bench.status.desk.next_macro == "exchange"
    contact = bench.controls.log()
    assert (contact.rst_sent, contact.time) == ("599", utc("09:50"))


def test_a_locator_that_is_typed_before_the_call_finds_its_place(attend):
    bench = attend()
    for line in ("jo31ab 579", "dl1abc", "name jan", "name -"):
        bench.controls.enter(line)
    contact = bench.controls.log()
    assert (contact.call, contact.locator, contact.name) == ("DL1ABC", "JO31AB", None)


def test_time_and_band_are_those_of_the_exchange(attend):
    bench = attend("09:29:00")
    bench.controls.enter("dl1abc")
    bench.until("09:35")
    press(bench, "exchange")
    bench.until("09:37")
    bench.controls.enter("579")
    contact = bench.controls.log()
    assert (contact.time, contact.event) == (utc("09:35"), "eufox")
    assert contact.band == bench.status.band is not None


def test_a_contact_that_outlasts_the_round_is_still_logged(attend):
    bench = attend("10:29:30")
    bench.controls.enter("dl1abc 579")
    bench.until("10:30:10")
    bench.controls.enter("jo31ab 5w")
    press(bench, "tu")
    [contact] = bench.logbook.contacts()
    assert (contact.time, contact.event, bench.marks) == (utc("10:29:31"), "eufox", [])


def rows(bench, *names):
    bench.run_for(1)
    return [tuple(getattr(row, name) for name in names) for row in bench.logbook.contacts()]


def work(bench, line="dl1abc 579 jo31ab 5w"):
    bench.controls.enter(line)
    return bench.controls.log()


def type_in(bench, line):
    for length in range(1, len(line) + 1):
        bench.controls.enter(line[:length], commit=False)
    bench.controls.enter(line)


def test_a_near_miss_can_be_accepted_even_after_the_goodbye(attend):
    bench = attend()
    type_in(bench, "dl1abc 559 j031ab 5q")
    assert bench.status.desk.guess == "JO31AB 5W?"
    press(bench, "tu")
    desk = bench.status.desk
    assert desk.remark == "DL1ABC was logged without: locator, their power"
    assert desk.guess == "Add JO31AB 5W to DL1ABC?"
    bench.controls.accept()
    assert rows(bench, "call", "locator", "their_power_w") == [("DL1ABC", "JO31AB", 5)]


def test_late_details_are_offered_to_the_last_contact_and_never_to_the_next(attend):
    bench = attend()
    work(bench, "g4xyz 579")
    type_in(bench, "io91wm 3w")
    assert bench.status.desk.contact is None
    bench.controls.accept()
    press(bench, "cq")
    type_in(bench, "1w")
    work(bench, "ok1kw 559")
    assert rows(bench, "call", "locator", "their_power_w") == [
        ("G4XYZ", "IO91WM", 3),
        ("OK1KW", None, None),
    ]


def test_a_recalled_contact_is_corrected_in_place_and_the_next_call_leaves_it(attend):
    bench = attend()
    first = work(bench)
    bench.run_for(60)
    work(bench, "g4xyz 559 io91wm 3w jan")
    bench.controls.recall()
    type_in(bench, "name - 2w")
    bench.controls.recall()
    assert bench.status.desk.mending and bench.status.desk.worked_before is None
    type_in(bench, "dl1abd jo31ac")
    work(bench, "ok1kw 339")
    assert rows(bench, "call", "locator", "their_power_w", "name") == [
        ("DL1ABD", "JO31AC", 5, None),
        ("G4XYZ", "IO91WM", 2, None),
        ("OK1KW", None, None, None),
    ]
    assert bench.logbook.get(first.id).time == first.time
    bench.controls.recall("g4x")
    assert bench.status.desk.contact["call"] == "G4XYZ"


def test_recalling_loses_no_open_contact_and_rewrites_nothing_by_itself(attend):
    bench = attend()
    row = work(bench)
    bench.controls.recall()
    bench.logbook.delete(row.id)
    bench.run_for(200)
    press(bench, "cq")
    assert rows(bench, "call") == []
    work(bench)
    bench.controls.enter("g4xyz 559")
    with pytest.raises(InputError, match="G4XYZ is not logged yet"):
        bench.controls.recall()


def test_entering_the_last_contact_again_corrects_it_until_it_is_old(attend):
    bench = attend()
    work(bench)
    type_in(bench, "dl1abc jo31ac")
    assert rows(bench, "rst_received", "locator") == [("579", "JO31AC")]
    bench.controls.undo()
    assert rows(bench, "rst_received", "locator") == [("579", "JO31AB")]
    work(bench, "dl1abc 559")
    bench.until("09:51")
    bench.controls.enter("dl1abc")
    assert bench.status.desk.worked_before.startswith("already worked on")
    work(bench, "339")
    assert rows(bench, "rst_received") == [("559",), ("339",)]


def test_a_longer_call_that_begins_like_the_last_leaves_that_alone(attend):
    bench = attend()
    work(bench, "dl1ab 579")
    type_in(bench, "dl1abc 339")
    bench.controls.log()
    assert rows(bench, "call", "rst_received") == [("DL1AB", "579"), ("DL1ABC", "339")]


def test_undo_takes_back_a_line_a_clearing_and_a_logging(attend):
    bench, controls = (bench := attend()), bench.controls
    controls.enter("dl1abc s339")
    controls.enter("g4xyz")
    controls.undo()
    controls.enter("579")
    controls.clear()
    controls.undo()
    controls.log()
    controls.undo()
    assert rows(bench, "call") == []
    with pytest.raises(InputError, match="nothing to undo"):
        controls.undo()
    controls.log()
    assert rows(bench, "call", "rst_sent", "rst_received") == [("DL1ABC", "339", "579")]
    controls.undo()
    bench.until("10:40")
    assert rows(bench, "call") == []


@pytest.mark.parametrize("step", [lambda c: c.recall(), lambda c: c.enter("3w")])
def test_undoing_a_later_step_leaves_the_logged_contact_alone(attend, step):
    bench = attend()
    work(bench)
    step(bench.controls)
    bench.controls.undo()
    assert (rows(bench, "call"), bench.status.desk.contact) == ([("DL1ABC",)], None)


def test_a_contest_exchange_that_is_repeated_after_logging_keeps_its_serial(attend):
    bench = attend("2027-05-29 12:00", event={"name": "wpx"}, station={"role": "hunter"})
    work(bench, "dl1qqa 5nn t1n")
    press(bench, "exchange")
    bench.controls.enter("dl1qqa")
    press(bench, "exchange")
    bench.controls.enter("k5abc")
    press(bench, "exchange")
    bench.run_for(40)
    assert bench.text() == "5NN 001 5NN 001 5NN 002"
    assert rows(bench, "call", "serial_sent", "serial_received") == [("DL1QQA", 1, 19)]


def test_one_message_asks_for_just_what_is_missing(attend):
    bench = attend(messages={"exchange": "GM {their_name}"})
    press(bench, "qrl")
    bench.controls.enter("dl1abc jo31 Jörg")
    press(bench, "ask")
    bench.controls.enter("579 jo31ab 5w")
    with pytest.raises(InputError, match="Nothing is missing"):
        press(bench, "ask")
    press(bench, "exchange")
    bench.run_for(40)
    assert bench.text() == "QRL? RST? LOC? PWR? GM JORG"


def test_holding_begins_the_pause_before_the_next_cq_afresh(attend):
    bench = attend(messages={"cq": "E"})
    press(bench, "cq", repeat=True)
    for wait_s in (5, 7.9, 7.9):
        bench.run_for(wait_s)
        bench.controls.hold()
    bench.run_for(7.9)
    assert bench.text() == "E"
    bench.run_for(1)
    assert bench.text() == "E E"


@pytest.mark.parametrize("qrs", [False, True])
def test_the_default_pause_suits_the_speed(attend, qrs):
    bench = attend(keyer={"qrs": qrs})
    press(bench, "cq", repeat=True)
    bench.run_for(70)
    first, second, *_ = bench.calls()
    pause_s = (second[0].down_ns - first[-1].up_ns) / 1e9
    slow_answer_s = keyed_ns(Speed(10).timed(symbols("ON4XYZ DE OK1QXY OK1QXY K"))) / 1e9
    assert slow_answer_s < pause_s < 40 if qrs else round(pause_s) == 8


def test_the_pause_that_an_older_init_wrote_is_kept_but_questioned_at_qrs(attend):
    bench = attend(event={"listen_s": 8}, messages={"cq": "E"})
    press(bench, "cq", repeat=True)
    bench.run_for(1)
    assert "listen_s" not in str(bench.status.notices)
    with bench.controls.operator(qrs=True):
        bench.run_for(9)
        assert bench.text() == "E E"
        assert "listen_s = 8 calls over slow hunters: delete" in str(bench.status.notices)


def test_the_sending_line_holds_one_over_and_says_when_that_was_cut(attend):
    bench = attend()
    bench.controls.send("one")
    bench.run_for(5)
    bench.controls.send("two 000")
    bench.run_for(3)
    bench.controls.abort()
    bench.run_for(1)
    assert (bench.status.sending.sent.strip(), bench.status.sending.cut) == ("TWO 0", True)
    bench.controls.send("e")
    bench.run_for(2)
    assert (bench.status.sending.sent.strip(), bench.status.sending.cut) == ("E", False)


def test_the_guide_gives_no_advice_to_call_while_the_station_sends_by_itself():
    with StationTestBench("09:40") as bench:
        bench.run_for(20)
        assert bench.status.desk.advice.startswith("Listen. Type the call of whoever answers")
        bench.controls.send("TU 72", MessageSource.AUTOMATIC)
        assert bench.status.desk.next_macro == ""


def test_a_preview_stores_nothing_and_only_typing_holds_the_automatic_calls():
    with StationTestBench("09:40") as bench:
        bench.run_for(1)
        before = bench.status.desk
        assert bench.controls.preview("dl1abc 559").desk.contact["call"] == "DL1ABC"
        assert (bench.status.desk, bench.status.key_holder) == (before, "call")
        bench.controls.preview("d", typing=True)
        assert bench.status.key_holder == "operator"
        bench.controls.preview("", typing=True)
        assert bench.status.key_holder == "call"


def test_a_stale_or_refused_command_takes_nothing_of_its_line(attend):
    bench = attend()
    seen = bench.status.desk.revision
    bench.controls.enter("g4xyz")
    with pytest.raises(NotPermitted, match="changed from somewhere else"):
        bench.controls.macro("tu", MessageSource.API, UnfinishedEntryLine("5w", seen))
    before = bench.status.desk
    bench.controls.stop()
    with pytest.raises(NotPermitted, match="stopped"):
        bench.controls.macro("tu", MessageSource.API, UnfinishedEntryLine("5w", before.revision))
    assert (bench.status.desk, rows(bench, "call"), bench.marks) == (before, [], [])


def test_a_line_typed_in_the_round_belongs_to_it_when_it_is_entered_just_after(attend):
    bench = attend("10:29:50")
    bench.controls.preview("dl1abc 559 jo31ab 5w", typing=True)
    bench.until("10:30:20")
    contact = bench.controls.log(UnfinishedEntryLine("dl1abc 559 jo31ab 5w"))
    assert (contact.time, contact.event) == (utc("10:29:51"), "eufox")


def test_a_quite_different_call_for_a_recalled_contact_is_asked_about(attend):
    bench = attend()
    work(bench)
    bench.controls.recall()
    with pytest.raises(InputError, match="You are correcting DL1ABC"):
        bench.controls.log(UnfinishedEntryLine("sp9xyz"))
    bench.controls.accept(UnfinishedEntryLine("sp9xyz"))
    assert rows(bench, "call", "locator") == [("SP9XYZ", "JO31AB")]


def test_undo_is_refused_once_the_contact_has_been_edited_elsewhere(attend):
    bench = attend()
    row = work(bench)
    bench.controls.recall()
    bench.controls.enter("2w")
    bench.logbook.amend(row.id, name="Jan")
    with pytest.raises(InputError, match="changed again"):
        bench.controls.undo()
    assert rows(bench, "their_power_w", "name") == [(2, "Jan")]


def test_the_log_holds_a_report_that_is_written_into_the_message(attend):
    bench = attend(messages={"exchange": "UR 5NN"})
    bench.controls.enter("dl1abc s579")
    press(bench, "exchange")
    assert bench.controls.log().rst_sent == "599"
