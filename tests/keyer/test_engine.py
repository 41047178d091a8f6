"""The keyer's decisions about plans, leases, limits and PTT."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from foxstation.keyer.engine import KeyingEngine
from foxstation.keyer.hand import GpioInputSwitch
from foxstation.keyer.interface import (
    CharacterFinished,
    CharacterStarted,
    PlannedCharacter,
    SendingInterruptedEvent,
)
from foxstation.keyer.limits import TIMED, KeyDownTimeLimiter, KeyDutyCycleLimit
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import KeyEdge, MorseElement, Speed
from tests.keyer.leased_keyer import MS, PTT, STRAIGHT, LeasedKeyer, glyphs


def test_glyphs_follow_each_other_on_paris_timing():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("AE T"))
    assert bench.marks() == [(0, 100), (200, 500), (800, 900), (1600, 1900)]
    assert [(e.id, e.at_ns / MS) for e in bench.seen(CharacterStarted)] == [
        *((1, 0), (2, 800), (3, 1200), (4, 1600))
    ]
    assert [e.at_ns / MS for e in bench.seen(CharacterFinished)] == [500, 900, 1200, 1900]
    assert bench.keyer.next_event_ns() is None


@pytest.mark.parametrize(("planned_ms", "starts_ms"), [(150, 400), (1000, 1000)])
def test_a_new_plan_waits_only_for_the_closing_gap(planned_ms, starts_ms):
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("E"))
    bench.at(planned_ms).plan(glyphs("E", 2))
    assert bench.marks() == [(0, 100), (starts_ms, starts_ms + 100)]


def test_a_plan_replaces_only_what_has_not_started():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("TTT"))
    bench.at(50).plan(glyphs("EE"))
    assert bench.signs() == "-."


def test_abort_raises_the_key_and_reports_no_drop():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("OO"))
    bench.at(120).abort()
    bench.keyer.plan(glyphs("E", 3))
    assert bench.marks() == [(0, 120), (420, 520)]
    assert bench.seen(SendingInterruptedEvent) == []


def test_without_a_lease_only_the_sidetone_sounds():
    bench = LeasedKeyer(lease_ms=0)
    bench.keyer.plan(glyphs("E"))
    assert [type(event) for event in bench.keyer.poll()] == [SendingInterruptedEvent]
    bench.keyer.plan(glyphs("E", 2, on_air=False))
    assert bench.marks() == []
    assert bench.marks(on_air=False) == [(0, 100)]


def test_a_lease_that_runs_out_raises_the_key_for_good():
    bench = LeasedKeyer(lease_ms=250)
    bench.keyer.plan(glyphs("OO"))
    bench.at(260).lease(100_000 * MS)
    bench.keyer.plan(glyphs("OO"))  # made before the drop was collected
    assert bench.marks() == [(0, 250)]
    assert [drop.reason for drop in bench.seen(SendingInterruptedEvent)] == [
        "the permission to transmit ran out"
    ]


def test_a_new_engine_has_its_lines_low_and_no_lease():
    engine = KeyingEngine(KeyerSettings(**PTT))
    assert (engine.key, engine.ptt, engine.lease_ns, engine.next_ns()) == (False, False, 0, None)


def test_every_drop_outranks_a_plan_made_before_it_was_heard_not_only_the_first():
    bench = LeasedKeyer()
    for ms in (0, 1000, 2000):
        bench.at(ms).poll()
        bench.keyer.plan(glyphs("T", ms))
        bench.at(ms + 50).lease(0)
        bench.keyer.lease(100_000 * MS)
        bench.keyer.plan(glyphs("E", ms + 1))
    assert bench.marks() == [(0, 50), (1000, 1050), (2000, 2050)]


def test_a_glyph_with_no_elements_keys_nothing_and_takes_no_time():
    bench = LeasedKeyer()
    bench.keyer.plan([PlannedCharacter(0, (), True), *glyphs("E")])
    assert bench.marks() == [(0, 100)]


def test_a_withdrawn_lease_raises_the_key():
    bench = LeasedKeyer()
    bench.keyer.plan(glyphs("O"))
    bench.at(10).lease(0)
    assert bench.marks() == [(0, 10)]
    assert "withdrawn" in bench.seen(SendingInterruptedEvent)[0].reason


def test_a_lease_need_not_cover_the_closing_gap():
    bench = LeasedKeyer(lease_ms=100)
    bench.keyer.plan(glyphs("E"))
    assert bench.seen(SendingInterruptedEvent) == []
    assert len(bench.seen(CharacterFinished)) == 1


@pytest.mark.parametrize(
    "elements", [[MorseElement(10_000 * MS, 0)], [MorseElement(1000 * MS, 0)] * 9]
)
def test_the_key_down_limit_cuts_a_carrier_even_in_pieces(elements):
    bench = LeasedKeyer()
    bench.keyer.plan([PlannedCharacter(1, tuple(elements), True)])
    assert bench.marks()[-1][1] == 2490
    assert len(bench.seen(SendingInterruptedEvent)) == 1


def test_the_slowest_heaviest_dash_fits_the_lowest_limit():
    bench = LeasedKeyer(max_key_down_s=1.2)
    bench.keyer.plan([PlannedCharacter(1, Speed(4, weight=80).elements("T"), True)])
    assert bench.seen(SendingInterruptedEvent) == []


@pytest.mark.parametrize("late_step", range(1, 6))
def test_a_late_wake_up_is_made_good_between_words(late_step):
    def edges(late_ms):
        engine = KeyingEngine(KeyerSettings())
        engine.lease(10**12, 0, 0)
        engine.plan(glyphs("AN E E E E"), 0, 0)
        count = 0
        while (due_ns := engine.next_ns()) is not None:
            engine.step(due_ns + (late_ms * MS if count == late_step else 0))
            count += 1
        return [event.at_ns // MS for event in engine.events if isinstance(event, KeyEdge)]

    ideal, late = edges(0), edges(250)
    assert late[-1] == ideal[-1]
    for index in range(1, len(ideal)):
        wanted, got = ideal[index] - ideal[index - 1], late[index] - late[index - 1]
        assert got >= (600 if wanted == 700 else wanted)


def test_a_mark_that_reached_the_line_late_keeps_its_length():
    engine = KeyingEngine(KeyerSettings())
    engine.lease(10**12, 0, 0)
    engine.plan(glyphs("E"), 0, 0)
    engine.step(0)
    engine.record_lateness(0, 7 * MS)
    assert engine.next_ns() == 107 * MS


def test_every_slip_is_made_good_between_words():
    engine = KeyingEngine(KeyerSettings())
    engine.lease(10**12, 0, 0)
    engine.plan(glyphs("I E"), 0, 0)
    for late_ms in (7, 5, 3, 0, 0, 0):
        engine.step(due_ns := engine.next_ns())
        engine.record_lateness(due_ns, late_ms * MS)
    assert engine.events[-1] == KeyEdge(True, True, False, 1000 * MS)


def test_time_spent_idle_does_not_shorten_a_word_gap():
    bench = LeasedKeyer()
    bench.at(5000).plan(glyphs("E E"))
    assert bench.marks() == [(5000, 5100), (5800, 5900)]


def test_ptt_leads_holds_between_words_and_trails():
    bench = LeasedKeyer(**PTT)
    bench.keyer.plan(glyphs("E E "))
    assert [bench.at(ms).ptt for ms in (0, 500, 979, 980)] == [True, True, True, False]
    assert bench.marks() == [(30, 130), (830, 930)]
    assert bench.keyer.overhead_ns == 80 * MS


def test_ptt_ends_with_the_lease():
    bench = LeasedKeyer(lease_ms=140, **PTT)
    bench.keyer.plan(glyphs("E"))
    assert [bench.at(ms).ptt for ms in (139, 140)] == [True, False]


def test_the_duty_limit_holds_for_the_stations_own_carriers():
    bench = LeasedKeyer()
    bench.keyer.plan([PlannedCharacter(1, (MorseElement(2000 * MS, 12 * MS),) * 30, True)])
    bench.at(13_900).poll()
    bench.keyer.plan(glyphs("T", 2))  # no rest yet
    bench.at(15_200).poll()
    bench.keyer.plan(glyphs("T", 3))
    assert "92% of 15 s" in bench.seen(SendingInterruptedEvent)[0].reason
    assert bench.marks()[6:] == [(12_072, 13_872), (15_200, 15_500)]


@pytest.mark.parametrize("wpm", [4, 5, 12, 25, 60])
@pytest.mark.parametrize("weight", [50, 80])
def test_the_duty_limit_touches_no_morse(wpm, weight):
    speed = Speed(wpm, weight=weight)
    planned = LeasedKeyer()
    planned.keyer.plan([PlannedCharacter(1, (speed.element("-"),) * 5 * wpm, True)])
    assert (planned.seen(SendingInterruptedEvent), len(planned.marks())) == ([], 5 * wpm)

    touches, ms = [], 0
    for mark_ns, gap_ns in speed.elements("0") * wpm:
        touches.append((STRAIGHT, ms, ms + mark_ns / MS))
        ms += (mark_ns + gap_ns) / MS
    by_hand = LeasedKeyer(debounce_ms=1).work(*touches)
    assert (by_hand.seen(SendingInterruptedEvent), len(by_hand.marks())) == ([], 5 * wpm)


def test_the_longest_carrier_that_is_allowed_may_follow_a_call():
    bench = LeasedKeyer(max_key_down_s=30)
    bench.keyer.plan(
        [*glyphs("0" * 20), PlannedCharacter(99, (MorseElement(29_900 * MS, 0),), True)]
    )
    assert bench.seen(SendingInterruptedEvent) == []


def test_the_duty_is_taken_over_twice_the_longest_carrier():
    bench = LeasedKeyer(max_key_down_s=30)
    bench.keyer.plan([PlannedCharacter(1, (MorseElement(20_000 * MS, 20 * MS),) * 4, True)])
    assert "92% of 60 s" in bench.seen(SendingInterruptedEvent)[0].reason
    assert bench.marks()[-1] == (40_040, 55_240)


ACTIONS = st.one_of(
    st.tuples(st.just("lease"), st.integers(0, 6000)),
    st.tuples(st.just("plan"), st.tuples(st.text("EO5 ", max_size=4), st.booleans())),
    st.tuples(st.just("carrier"), st.integers(1, 4000)),
    st.tuples(st.just("touch"), st.tuples(st.sampled_from(GpioInputSwitch), st.booleans())),
    st.tuples(st.sampled_from(["abort", "poll"]), st.none()),
)


@given(st.lists(st.tuples(st.sampled_from([0, 1, 9, 40, 350, 3000]), ACTIONS), min_size=20))
def test_whatever_happens_the_key_is_down_only_under_lease_limit_and_ptt(script):
    bench = LeasedKeyer(lease_ms=0, **PTT)
    keyer, now_ns, lease_ns = bench.keyer, 0, 0
    for number, (wait_ms, (action, value)) in enumerate(script):
        until_ns = now_ns + wait_ms * MS
        while now_ns < until_ns:
            now_ns = min(until_ns, keyer.next_event_ns() or until_ns)
            bench.clock.advance_to(now_ns)
            assert not keyer.key_down or keyer.ptt
            assert not keyer.ptt or now_ns < lease_ns
        if action == "lease":
            lease_ns = now_ns + value * MS
            keyer.lease(lease_ns)
        elif action == "plan":
            keyer.plan(glyphs(value[0], 10 * number, value[1]))
        elif action == "carrier":
            keyer.plan([PlannedCharacter(10 * number, (MorseElement(value * MS, 0),), True)])
        elif action == "touch":
            keyer.touch(*value)
        else:
            getattr(keyer, action)()
        assert not keyer.key_down or (keyer.ptt and now_ns < lease_ns)
    bench.clock.advance_to(now_ns + 60_000 * MS)
    assert keyer.next_event_ns() is None
    edges = bench.seen(KeyEdge)
    assert [edge.down for edge in edges] == [True, False] * (len(edges) // 2)
    assert all(up - down <= 2500 for down, up in bench.marks())


def leased_engine():
    engine = KeyingEngine(KeyerSettings())
    engine.lease(10**12, 0, 0)
    return engine


def test_a_lease_that_ends_at_this_instant_raises_the_key_before_any_step():
    engine = leased_engine()
    engine.plan(glyphs("T"), 0, 0)
    engine.step(0)
    engine.lease(MS, MS, 0)
    assert engine.key is False


@pytest.mark.parametrize("stepped_ns", [0, 1])
def test_a_late_step_that_began_nothing_delays_nothing(stepped_ns):
    engine = leased_engine()
    engine.step(stepped_ns)
    engine.record_lateness(stepped_ns, 7 * MS)
    engine.plan(glyphs("E"), MS, 0)
    assert engine.next_ns() == MS


def test_lateness_is_still_made_good_if_more_text_comes_just_as_the_gap_ends():
    engine = leased_engine()
    engine.plan(glyphs("E"), 0, 0)
    engine.step(0)
    engine.step(120 * MS)  # 20 ms late
    engine.plan(glyphs(" E", 2), 420 * MS, 0)
    engine.step(420 * MS)
    assert engine.next_ns() == 800 * MS


def test_marks_with_no_gap_between_them_are_one_nanosecond_apart():
    bench = LeasedKeyer()
    bench.keyer.plan([PlannedCharacter(1, (MorseElement(100 * MS, 0),) * 2, True)])
    assert [edge.at_ns for edge in bench.seen(KeyEdge)][1:3] == [100 * MS, 100 * MS + 1]


def test_the_shortest_rest_starts_the_key_down_limit_afresh():
    bench = LeasedKeyer()
    pieces = (
        MorseElement(2000 * MS, TIMED.rest_ns),
        MorseElement(1000 * MS, MS),
        MorseElement(1000 * MS, 0),
    )
    bench.keyer.plan([PlannedCharacter(1, pieces, True)])
    assert (len(bench.marks()), bench.seen(SendingInterruptedEvent)) == (3, [])


def test_when_both_limits_fall_together_the_one_with_a_setting_is_named():
    cut = KeyDownTimeLimiter(3.01).deadline(0, KeyDutyCycleLimit(MS, duty_percent=20))
    assert cut == (3000 * MS, "the key was down for 3.01 s (keyer.max_key_down_s)")


def test_a_gap_of_exactly_the_rest_that_is_owed_pays_it_in_full():
    limits, allowance = KeyDownTimeLimiter(2.5), KeyDutyCycleLimit(MS, duty_percent=10)
    limits.key_down(0, allowance)
    limits.up_ns = 1000 * MS
    assert limits.deadline(14_500 * MS, allowance).at_ns == 16_000 * MS


def test_a_lease_that_has_ended_is_no_new_stop_while_the_button_is_held():
    engine = KeyingEngine(KeyerSettings())
    engine.start_stopped(0)
    engine.lease(MS, MS, interruptions_seen=1)
    assert len(engine.events) == 1


def test_lateness_is_made_good_in_whole_nanoseconds():
    engine = leased_engine()
    engine.plan([PlannedCharacter(1, (MorseElement(0, 4 * MS + 1),), True), *glyphs("E", 2)], 0, 0)
    engine.step(10 * MS)
    assert engine.next_ns() == 13 * MS + 1


def test_with_no_tail_ptt_ends_with_the_last_mark():
    bench = LeasedKeyer(**PTT | {"ptt_tail_ms": 0})
    bench.keyer.plan(glyphs("E"))
    assert [bench.at(ms).ptt for ms in (129, 130)] == [True, False]
