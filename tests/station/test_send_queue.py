"""The queue: what goes out, in which order, and what the journal says of it."""

import pytest

from foxstation.clock import SECOND_NS
from foxstation.errors import InputError, NotPermitted
from foxstation.keyer.hand import GpioInputSwitch
from foxstation.radio.characters import MorseCharacter
from foxstation.station.message import CARRIER, MessageSource
from foxstation.station.send_queue import MAX_WAITING_LETTERS, SendQueueFull
from tests.support.bench import make_config
from tests.support.core import CoreTestBench

DIT_NS = 1.2e9 / 18


@pytest.fixture
def core():
    return CoreTestBench("09:30")


def test_messages_go_in_order_a_word_space_apart(core):
    first, second = core.send("TE"), core.send("N", name="cq")
    core.run_for(0.1)
    assert [(each.sent, each.current, each.waiting) for each in core.view.queue] == [
        ("", "T", "E "),
        ("", "", "N "),
    ]
    assert (core.view.queue[0].text, core.view.queue[1].name, first.over) == ("TE ", "cq", False)
    core.run_for(3)
    assert (core.text(), core.journal("sent")) == ("TE N", ["TE", "N"])
    assert core.marks[2].down_ns - core.marks[1].up_ns == pytest.approx(7 * DIT_NS)
    assert (first.state, first.reason, second.over, core.view.queue) == ("sent", None, True, ())


def test_a_message_begins_at_its_time_and_holds_up_those_behind(core):
    due_ns = core.ns_at("09:30:01.25")
    core.send("T", not_before_ns=due_ns)
    core.send("E")
    core.run_for(3)
    assert (core.text(), core.marks[0].down_ns) == ("T E", due_ns)


def test_a_message_that_waits_does_not_hold_up_the_one_before(core):
    core.workers["rig"].hung = True
    core.send("T")
    core.send("E", not_before_ns=core.ns_at("09:31"))
    core.workers["rig"].finish()
    core.run_for(1)
    assert core.text() == "T"


def test_typed_letters_are_one_transmission_until_they_pause_for_two_seconds(core):
    first = core.send("T", streamed=True)
    core.run_for(2.1)
    assert core.send("E", streamed=True) is first
    core.run_for(2.1)
    assert first.state == "sent"
    assert core.send("N", streamed=True) is not first
    core.run_for(3)
    assert core.journal("sent") == ["TE", "N"]


def test_letters_from_another_source_are_another_message(core):
    core.send("T", MessageSource.CONSOLE, streamed=True)
    core.send("E", MessageSource.CWDAEMON, streamed=True)
    core.send("N", MessageSource.CWDAEMON)
    core.run_for(2.5)
    assert (core.text(), core.journal("sent")) == ("T E N", ["T", "E", "N"])


@pytest.mark.parametrize(
    ("count", "source", "text"),
    [
        (2, MessageSource.API, "TENS"),
        (2, MessageSource.CONSOLE, "TE"),
        (9, MessageSource.CONSOLE, "T"),
    ],
)
def test_only_a_source_s_own_letters_that_have_not_begun_are_erased(core, count, source, text):
    core.send("TENS", MessageSource.CONSOLE, streamed=True)
    core.run_for(0.05)
    core.station.erase(count, source)
    core.run_for(5)
    assert core.text() == text


def test_erasing_goes_on_into_the_message_before(core):
    core.send("TEN")
    second = core.send("S")
    core.station.erase(4, MessageSource.API)
    core.run_for(3)
    assert (core.text(), second.state, core.journal("cut")) == ("TE", "cut", [])


def test_a_cut_raises_the_key_only_for_the_message_that_is_going(core):
    first, second = core.send("TO"), core.send("E")
    core.send("N")
    core.run_for(0.1)
    core.station.cut("withdrawn", lambda message: message is second)
    assert core.keyer.key_down
    core.station.cut("enough", lambda message: message is first)
    assert not core.keyer.key_down
    assert (core.journal("cut"), core.view.quiet_since_ns) == (["T: enough"], core.view.now_ns)
    core.run_for(3)
    assert core.journal("sent") == ["TO", "N"]


def test_a_message_that_is_cut_in_its_closing_space_was_sent(core):
    message = core.send("E")
    core.run_for(0.1)
    core.station.abort()
    assert (message.state, message.reason, core.journal("cut")) == ("sent", None, [])


def test_the_hand_cuts_the_message_without_being_cut_itself():
    core = CoreTestBench("09:30", keyer={"straight_key_pin": 5})
    message = core.send("PARIS")
    core.run_for(0.1)
    core.keyer.touch(GpioInputSwitch.STRAIGHT, True)
    core.run_for(0.5)
    assert (message.state, core.keyer.key_down, len(core.journal("cut"))) == ("cut", True, 1)


def test_a_refusal_cuts_what_is_on_the_air_and_refuses_what_waits(core):
    going = core.send("PARIS")
    core.run_for(0.1)
    waiting = core.send("E", not_before_ns=core.ns_at("09:31"))
    core.trust.doubt = "no time"
    core.run_for(0.001)
    assert (going.state, waiting.state, waiting.reason) == ("cut", "refused", "no time")
    assert core.journal("refused")[-1] == "E: no time"


@pytest.mark.parametrize(("start", "fits"), [("10:29:59.01", True), ("10:29:59.03", False)])
def test_all_that_is_queued_must_end_a_quarter_second_before_the_permit(start, fits):
    core = CoreTestBench(start)
    core.send("E")  # With a word space and a T, it takes 11 dits: 0.733 s.
    if fits:
        core.send("T")
    else:
        with pytest.raises(NotPermitted, match="must end at 10:30:00"):
            core.send("T")
    core.run_for(2)
    assert core.text() == ("E T" if fits else "E")


def test_what_no_longer_fits_when_its_time_comes_is_refused_alone():
    core = CoreTestBench("10:29:55")
    late = core.send("PARIS", not_before_ns=core.ns_at("10:29:58"))
    core.send("E")
    core.run_for(5)
    assert (late.state, core.text()) == ("refused", "E")


def test_a_message_is_judged_with_those_before_it_and_without_those_behind():
    core = CoreTestBench("10:29:56")
    core.workers["rig"].hung = True
    messages = [core.send(text) for text in ("T", "T", "TTT")]
    core.station.adjust(make_config(keyer={"wpm": 8}))
    core.workers["rig"].hung = False
    core.workers["rig"].finish()
    core.run_for(4)
    assert [message.state for message in messages] == ["sent", "sent", "refused"]


def test_a_straight_key_round_takes_no_text():
    with pytest.raises(NotPermitted, match="straight key only"):
        CoreTestBench("09:30", event={"theme": "straight-key"}).send("E")


def test_the_queue_takes_so_many_letters_and_no_more(core):
    core.send("E" * MAX_WAITING_LETTERS, streamed=True)
    core.run_for(0.1)
    core.send("E", streamed=True)
    with pytest.raises(SendQueueFull, match="2000"):
        core.send("E", streamed=True)


def test_a_change_of_speed_reaches_planned_letters_but_not_those_with_their_own(core):
    core.send("TT")
    core.send("T", wpm=24)
    core.run_for(0.1)
    core.station.adjust(make_config(keyer={"wpm": 12}))
    core.run_for(3)
    assert [mark.length_s for mark in core.marks] == pytest.approx([0.2, 0.3, 0.15])


def test_qrs_caps_even_a_speed_of_its_own():
    core = CoreTestBench("09:30", keyer={"qrs": True})
    core.send("T", wpm=30)
    core.run_for(1)
    assert core.marks[0].length_s == pytest.approx(0.3)


def test_a_carrier_and_a_longer_gap_are_timed(core):
    core.send(
        [
            MorseCharacter(CARRIER, carrier_ns=10**9),
            MorseCharacter("E", None, 2),
            MorseCharacter("E"),
        ]
    )
    core.run_for(3)
    carrier, first, second = core.marks
    gaps_ns = [first.down_ns - carrier.up_ns, second.down_ns - first.up_ns]
    assert (carrier.length_s, gaps_ns) == (1, pytest.approx([7 * DIT_NS, 5 * DIT_NS]))


def test_the_time_of_a_text_includes_the_ptt_s():
    view = CoreTestBench("09:30", keyer={"output": "gpio", "ptt_pin": 22, "ptt_lead_ms": 100}).view
    overhead_s = view.config.keyer.overhead_ns / 1e9
    assert overhead_s >= 0.1
    assert view.seconds_for("T", 12) == pytest.approx(0.3 + overhead_s)
    with pytest.raises(InputError, match="nothing to send"):
        view.seconds_for("")


def test_a_message_is_sent_whole_if_the_cut_of_the_one_before_breaks_into_its_first_letter():
    core = CoreTestBench("09:30")
    first, second = core.send("E"), core.send("TEST")
    core.run_for(0.1)
    # The keyer begins the T, but the core hears of that only after its cut.
    core.clock.advance_to(core.clock.monotonic_ns() + SECOND_NS // 2)
    assert core.keyer.key_down
    core.keyer.poll = list
    core.station.cut("aborted", lambda message: message is first)
    del core.keyer.poll
    core.run_for(5)
    assert (second.state, core.view.queue) == ("sent", ())
    assert core.text().endswith("TEST")
