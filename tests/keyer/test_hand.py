"""The keyer's decisions about paddles, the straight key and the stop button."""

import re

import pytest

from foxstation.keyer.engine import KeyingEngine
from foxstation.keyer.hand import Debouncer
from foxstation.keyer.interface import (
    SendingInterruptedEvent,
    ShutdownButtonPressed,
    StopButtonPressed,
)
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import KeyEdge, Speed
from tests.keyer.leased_keyer import DAH, DIT, MS, PTT, STOP, STRAIGHT, LeasedKeyer, glyphs


def test_ptt_hangs_for_a_word_gap_after_the_hand_and_then_drops():
    bench = LeasedKeyer(**PTT).work((STRAIGHT, 0, 100))
    assert [bench.at(ms).ptt for ms in (829, 830)] == [True, False]


def test_ptt_is_not_raised_for_the_sidetone_alone():
    bench = LeasedKeyer(lease_ms=0, **PTT)
    bench.keyer.touch(STRAIGHT, True)
    assert not bench.keyer.ptt
    assert bench.work((STRAIGHT, 50, 100)).marks(on_air=False) == [(0, 100)]


@pytest.mark.parametrize(
    ("touches", "mode_a", "mode_b"),
    [
        pytest.param([(DIT, 0, 450)], "...", "...", id="held"),
        pytest.param([(DAH, 0, 700), (DIT, 20, 700)], "-.-", "-.-.", id="squeeze, dah first"),
        pytest.param([(DIT, 0, 300), (DAH, 20, 300)], ".-", ".-.", id="squeeze, dit first"),
        pytest.param([(DAH, 0, 50), (DIT, 100, 130)], "-.", "-.", id="memory in the mark"),
        pytest.param([(DAH, 0, 50), (DIT, 320, 350)], "-.", "-.", id="memory in the gap"),
        pytest.param([(DAH, 0, 1100), (DIT, 500, 530)], "--.-", "--.-", id="insertion"),
        pytest.param(
            [(DIT, 0, 1), (DIT, 2, 3), (DIT, 4, 50), (DIT, 52, 53)], ".", ".", id="bounce"
        ),
    ],
)
def test_iambic_paddles(touches, mode_a, mode_b):
    assert LeasedKeyer(paddle_mode="A").work(*touches).signs() == mode_a
    assert LeasedKeyer(paddle_mode="B").work(*touches).signs() == mode_b


def test_a_long_squeeze_alternates_in_both_modes():
    squeeze = [(DAH, 0, 1500), (DIT, 20, 1500)]
    assert LeasedKeyer(paddle_mode="A").work(*squeeze).signs() == "-.-.-"
    assert LeasedKeyer(paddle_mode="B").work(*squeeze).signs() == "-.-.-."


def test_a_second_tap_on_the_paddle_that_is_sending_is_not_remembered():
    assert LeasedKeyer().work((DAH, 0, 50), (DAH, 100, 150)).signs() == "-"


def test_paddles_can_be_swapped():
    assert LeasedKeyer(swap_paddles=True).work((DIT, 0, 50)).signs() == "-"


def test_paddles_follow_the_speed_but_never_pass_qrs():
    for qrs, dit_ms in ((False, 40), (True, 100)):
        bench = LeasedKeyer(qrs=qrs, wpm=25)
        bench.keyer.set_paddle_speed(Speed(30))
        assert bench.work((DIT, 0, 20)).marks() == [(0, dit_ms)]


def test_a_stuck_paddle_is_silenced_until_it_is_released():
    bench = LeasedKeyer().work((DIT, 0, 50_000), (DAH, 51_000, 51_050))
    assert bench.signs() == "." * 32 + "-"


def test_a_straight_key_is_followed_without_its_bounce():
    bouncing = [(0, 1), (2, 3), (4, 230), (231, 233), (400, 470)]
    bench = LeasedKeyer().work(*((STRAIGHT, *times) for times in bouncing))
    assert bench.marks() == [(0, 230), (400, 470)]


def test_a_stuck_straight_key_is_cut_and_does_not_block_the_station():
    bench = LeasedKeyer()
    bench.keyer.touch(STRAIGHT, True)
    bench.at(5000).poll()
    bench.keyer.plan(glyphs("E"))
    assert bench.marks() == [(0, 2490), (5000, 5100)]


@pytest.mark.parametrize("released_ms", [20, 200])
def test_ptt_lead_delays_a_straight_keys_mark_without_clipping_it(released_ms):
    assert LeasedKeyer(**PTT).work((STRAIGHT, 0, released_ms)).marks() == [(30, 30 + released_ms)]


@pytest.mark.parametrize("lead_ms", [0, 20, 150, 500])
@pytest.mark.parametrize(
    "touches",
    [
        pytest.param(
            [(STRAIGHT, *mark) for mark in [(0, 180), (240, 300), (360, 540), (600, 660)]], id="C"
        ),
        pytest.param([(DAH, 0, 700), (DIT, 20, 700)], id="squeeze"),
        pytest.param([(DIT, 0, 450), (DAH, 800, 850), (DIT, 3000, 3050)], id="with pauses"),
    ],
)
def test_ptt_lead_delays_the_whole_rhythm(touches, lead_ms):
    delayed = LeasedKeyer(ptt_pin=16, ptt_lead_ms=lead_ms).work(*touches).marks()
    assert [(down - lead_ms, up - lead_ms) for down, up in delayed] == LeasedKeyer().work(
        *touches
    ).marks()


def test_the_hand_waits_for_the_rest_of_a_lead_that_a_message_began():
    bench = LeasedKeyer(ptt_pin=16, ptt_lead_ms=150)
    bench.keyer.plan(glyphs("O"))
    assert bench.work((STRAIGHT, 50, 250)).marks() == [(150, 350)]


@pytest.mark.parametrize("end", [lambda keyer: keyer.abort(), lambda keyer: keyer.lease(0)])
def test_what_the_lead_still_holds_back_is_never_sent_after_a_cut(end):
    bench = LeasedKeyer(ptt_pin=16, ptt_lead_ms=500).work((STRAIGHT, 0, 100))
    end(bench.at(200))
    assert not bench.keyer.ptt
    assert bench.seen(KeyEdge) == []


def chatter(contact, every_ms, open_ms):
    return [(contact, ms, ms + every_ms - open_ms) for ms in range(0, 60_000, every_ms)]


@pytest.mark.parametrize(
    ("contact", "every_ms", "open_ms", "silent_from_ms"),
    [
        (STRAIGHT, 2000, 12, 2490),
        (STRAIGHT, 30, 10, 2480),
        (STRAIGHT, 2000, 50, 13_050),
        (STRAIGHT, 2000, 200, 14_150),
        (STRAIGHT, 4000, 500, 2490),
        (DIT, 2000, 12, 6300),
        (DAH, 1000, 40, 12_700),
    ],
)
def test_a_chattering_contact_is_locked_out_until_it_stays_open(
    contact, every_ms, open_ms, silent_from_ms
):
    bench = LeasedKeyer().work(*chatter(contact, every_ms, open_ms), (contact, 61_000, 61_050))
    *_, before, after = bench.marks()
    assert (before[1], after[0]) == (silent_from_ms, 61_000)
    (dropped,) = bench.seen(SendingInterruptedEvent)
    assert re.match(r"(the key was down|a paddle was held) .* contact is ignored", dropped.reason)


def test_two_stuck_contacts_are_both_kept_out():
    bench = LeasedKeyer().work(*chatter(STRAIGHT, 2000, 12), *chatter(DIT, 2000, 12)[5:])
    assert bench.marks()[-1][1] == 16_300


def test_a_contact_that_is_locked_out_does_not_interrupt_the_station():
    bench = LeasedKeyer().work((STRAIGHT, 0, 3000))
    bench.keyer.poll()
    bench.keyer.plan(glyphs("O"))
    bench.work((STRAIGHT, 3100, 9000))
    assert bench.marks() == [(0, 2490), (3190, 3490), (3590, 3890), (3990, 4290)]


@pytest.mark.parametrize(("extra_ms", "marks"), [(49, 32), (50, 40)])
def test_half_a_dit_of_pause_shows_that_a_paddle_is_not_stuck(extra_ms, marks):
    again_ms = 4000 + extra_ms
    bench = LeasedKeyer().work((DIT, 0, 3850), (DIT, again_ms, again_ms + 3850))
    assert len(bench.marks()) == marks


def test_a_paddle_that_was_stuck_has_its_full_count_when_it_is_pressed_again():
    assert LeasedKeyer().work((DIT, 0, 10_000), (DIT, 12_000, 22_000)).signs() == "." * 64


def test_paddles_may_send_for_ever_with_gaps_between_the_letters():
    bench = LeasedKeyer().work(*((DIT, ms, ms + 850) for ms in range(0, 60_000, 1050)))
    assert (bench.seen(SendingInterruptedEvent), len(bench.marks())) == ([], 58 * 5)


@pytest.mark.parametrize("contact", [STRAIGHT, DAH])
def test_a_key_held_when_a_lease_arrives_stays_off_the_air(contact):
    bench = LeasedKeyer(lease_ms=0)
    bench.keyer.touch(contact, True)
    bench.at(100).lease(100_000 * MS)
    bench.at(1000).touch(contact, False)
    bench.work((contact, 2000, 2300))
    assert bench.marks() == [(2000, 2300)]
    assert bench.marks(on_air=False)


@pytest.mark.parametrize("contact", [STRAIGHT, DAH])
def test_hand_keying_ends_with_the_lease(contact):
    assert LeasedKeyer(lease_ms=150).work((contact, 0, 2000)).marks() == [(0, 150)]


def test_a_touch_interrupts_the_plan():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("OO"))
    assert bench.work((DIT, 50, 80)).marks() == [(0, 50), (150, 250)]
    assert "operator" in bench.seen(SendingInterruptedEvent)[0].reason


def test_a_plan_waits_a_word_gap_for_the_operator_and_never_cuts_their_mark():
    bench = LeasedKeyer()
    bench.work((DAH, 0, 20)).keyer.plan(glyphs("E"))
    bench.work((DIT, 100, 120)).keyer.poll()
    bench.keyer.plan(glyphs("E", 2))
    assert bench.marks() == [(0, 300), (400, 500), (1200, 1300)]


def test_the_stop_button_outranks_commands_given_before_it_was_heard():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("O"))
    bench.work((STOP, 50, 150))
    bench.at(300).lease(100_000 * MS)
    bench.work((DIT, 400, 420))
    assert bench.marks() == [(0, 70)]
    assert len(bench.seen(StopButtonPressed)) == 1


def test_a_second_stop_outranks_old_commands_as_the_first_did():
    bench = LeasedKeyer().work((STOP, 0, 100))
    bench.at(200).poll()
    bench.work((STOP, 300, 400)).at(500).lease(100_000 * MS)
    assert bench.work((DIT, 600, 620)).marks() == []


def test_a_lease_that_ends_this_instant_permits_nothing():
    bench = LeasedKeyer(lease_ms=100, **PTT).work((STRAIGHT, 100, 200))
    assert (bench.marks(), bench.marks(on_air=False)) == ([], [(100, 200)])


def test_a_spike_on_the_stop_wire_is_ignored():
    assert LeasedKeyer().work((STOP, 50, 55)).seen(StopButtonPressed) == []


def test_no_lease_is_taken_while_the_stop_switch_stays_closed():
    bench = LeasedKeyer()
    bench.keyer.touch(STOP, True)
    bench.at(100).poll()
    bench.keyer.lease(100_000 * MS)
    bench.keyer.plan(glyphs("E"))
    assert bench.marks() == []
    assert len(bench.seen(StopButtonPressed)) == 2


@pytest.mark.parametrize(
    ("held_ms", "shutdowns"), [(500, 0), (2999, 0), (3000, 1), (14_999, 1), (15_000, 0)]
)
def test_a_long_press_asks_for_a_shutdown_but_a_switch_does_not(held_ms, shutdowns):
    bench = LeasedKeyer().work((STOP, 100, 100 + held_ms))
    assert len(bench.seen(StopButtonPressed)) == 1
    assert (
        bench.seen(ShutdownButtonPressed)
        == [ShutdownButtonPressed((120 + held_ms) * MS)] * shutdowns
    )


def test_the_led_is_told_of_a_long_press_only_while_the_button_is_down():
    engine = KeyingEngine(KeyerSettings())
    for closed, ms, flickers in ((True, 0, True), (False, 500, False)):
        engine.sense(STOP, closed, ms * MS)
        engine.step((ms + 20) * MS)
        assert (4000 * MS in engine.long_press) == flickers


def test_a_stop_switch_that_was_found_closed_is_no_long_press():
    engine = KeyingEngine(KeyerSettings())
    engine.start_stopped(0)
    engine.lease(10**12, MS, 1)
    assert engine.lease_ns == 0
    engine.sense(STOP, False, 5000 * MS)
    engine.step(5020 * MS)
    engine.lease(10**12, 5020 * MS, 2)
    assert (engine.events, engine.lease_ns) == (
        [StopButtonPressed(0), StopButtonPressed(MS)],
        10**12,
    )


def test_the_hand_is_followed_with_no_delay_after_planned_text():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("E"))
    assert bench.work((STRAIGHT, 1000, 1100)).marks() == [(0, 100), (1000, 1100)]


def test_the_hand_is_followed_with_no_delay_after_its_own_mark_was_aborted():
    bench = LeasedKeyer()
    bench.keyer.touch(STRAIGHT, True)
    bench.at(50).abort()
    assert bench.work((DIT, 50, 60)).marks() == [(0, 50), (50, 150)]


def test_half_a_dit_of_extra_gap_shows_that_a_paddle_is_not_stuck():
    dit_ns = Speed(7).dit_ns  # an odd number, so its half is rounded
    starts_ms = [number * (2 * dit_ns + dit_ns // 2) / MS for number in range(40)]
    bench = LeasedKeyer(wpm=7).work(*((DIT, ms, ms + 50) for ms in starts_ms))
    assert (len(bench.marks()), bench.seen(SendingInterruptedEvent)) == (40, [])


def test_a_stuck_contact_counts_again_after_exactly_one_open_second():
    debouncer = Debouncer(MS)
    debouncer.assume_closed(STRAIGHT)
    debouncer.lock_out({STRAIGHT}, 0)
    changes = []
    for closed, at_ms in [(False, 10), (True, 1010)]:
        debouncer.sense(STRAIGHT, closed, at_ms * MS)
        changes += debouncer.changes(at_ms * MS)
    assert changes == [(STRAIGHT, True)]
