"""The core alone: its lease, its STOP, the hand on the key, and what it tells its users."""

from dataclasses import replace
from datetime import timedelta

import pytest

from foxstation.clock import SECOND_NS
from foxstation.errors import NotPermitted
from foxstation.keyer.hand import GpioInputSwitch
from foxstation.keyer.interface import LedState, SendingInterruptedEvent, ShutdownButtonPressed
from foxstation.rig.interface import RigProperty
from foxstation.station.message import MessageSource
from foxstation.station.permit import WhyRoleIsUnknown
from tests.support.bench import make_config, utc
from tests.support.core import CoreTestBench
from tests.support.rigs.unreliable import UnreliableSimulatedRig

BY_HAND = {"keyer": {"straight_key_pin": 5, "stop_pin": 6}}


def tap(core, seconds=0.1, contact=GpioInputSwitch.STRAIGHT):
    for closed in (True, False):
        core.keyer.touch(contact, closed)
        core.run_for(seconds)


@pytest.mark.parametrize(
    ("event", "start", "end"),
    [("eufox", "10:29:55", "10:30"), ("ardf-sprint", "12:00:07", "12:00:12")],
)
def test_no_lease_outlasts_its_window_or_slot(event, start, end):
    core = CoreTestBench(start, event={"name": event})
    end_ns = core.ns_at(end)
    leases = []
    while core.clock.monotonic_ns() < end_ns + SECOND_NS:
        leases.append(core.keyer.lease_ns - core.clock.monotonic_ns())
        assert core.keyer.lease_ns <= end_ns - SECOND_NS // 20
        core.run_for(0.25)
    assert (max(leases), core.keyer.lease_ns) == (2 * SECOND_NS, 0)


def test_a_held_key_rises_at_the_end_of_the_window_though_the_core_has_frozen():
    core = CoreTestBench("10:29:59", **BY_HAND)
    end_ns = core.ns_at("10:30")
    core.keyer.touch(GpioInputSwitch.STRAIGHT, True)
    core.clock.advance_to(end_ns + SECOND_NS)
    assert not core.keyer.key_down
    assert [mark.up_ns for mark in core.marks] == [end_ns - SECOND_NS // 20]


def test_a_rig_that_hangs_loses_its_permit_after_five_seconds_and_regains_it():
    core = CoreTestBench("09:30")
    core.workers["rig"].hung = True
    core.run_for(4.9)
    assert core.view.permit
    core.run_for(0.2)
    assert (core.cause, core.view.reading, core.keyer.lease_ns) == ("rig", None, 0)
    core.workers["rig"].finish()
    core.run_for(0.001)
    assert core.view.permit


def test_a_rig_that_hangs_while_it_is_being_set_becomes_a_fault():
    core = CoreTestBench("09:29:59")
    core.workers["rig"].hung = True
    core.until("09:30:01")
    message = core.send("E")
    for moment, cause in (("09:30:30", "preparing"), ("09:30:31", "rig")):
        core.until(moment)
        assert core.cause == cause
    assert message.state == "refused"


@pytest.mark.parametrize(("measured_w", "cause"), [(5, None), (5.1, "power")])
def test_measured_power_is_held_to_the_round_s_limit_and_not_the_declared(measured_w, cause):
    core = CoreTestBench("09:30", rig={"power_w": 2})
    core.turn_knobs(measured_w=measured_w, power_verified=False, unchecked=(RigProperty.POWER,))
    core.send("PARIS")
    core.run_for(2)
    assert core.cause == cause


def test_a_message_waits_for_a_reading_that_began_after_it_was_asked_for():
    core = CoreTestBench("09:30")
    core.workers["rig"].hung = True
    core.run_for(2.5)
    message = core.send("E")
    for state in ("waiting", "sending"):
        core.run_for(0.3)
        core.workers["rig"].finish()
        core.run_for(0.001)
        assert message.state == state
    assert core.view.read_takes_ns == pytest.approx(0.3 * SECOND_NS, rel=0.01)


def test_a_stop_that_cannot_be_saved_holds_and_is_saved_when_the_disk_allows():
    core = CoreTestBench("09:30")
    core.send("PARIS")
    core.run_for(0.03)
    core.disk.full = True
    assert isinstance(core.station.stop().exception(), OSError)
    assert not core.keyer.key_down
    core.run_for(0.1)
    writes = core.disk.writes
    for _ in range(25):
        core.run_for(1)
        assert (core.cause, core.view.stopped, core.keyer.lease_ns) == ("stopped", True, 0)
    assert (core.disk.writes - writes, str(core.view.stop_unsaved)) == (2, "the disk is full")
    core.disk.full = False
    core.run_for(10)
    assert (core.disk.stopped, core.view.stop_unsaved, core.cause) == (True, None, "stopped")


def test_a_resume_that_cannot_be_saved_leaves_it_stopped():
    core = CoreTestBench("09:30")
    core.disk.full = True
    core.station.stop()
    assert core.station.resume().exception()
    core.disk.full = False
    core.run_for(20)
    assert (core.cause, core.view.stop_unsaved) == ("stopped", None)


def test_a_slow_resume_does_not_undo_the_stop_behind_it():
    core = CoreTestBench("09:30")
    core.station.stop()
    core.workers["stop"].hung = True
    core.station.resume()
    core.disk.stopped = False
    core.station.stop()
    assert (core.cause, core.view.stop_unsaved) == ("stopped", None)
    core.workers["stop"].finish()
    core.station.resume()
    core.workers["stop"].finish()
    core.run_for(0.1)
    assert core.view.permit


def test_a_stop_file_from_elsewhere_stops_it_and_its_removal_resumes():
    core = CoreTestBench("09:30")
    for stopped, cause in ((True, "stopped"), (False, None)):
        core.disk.stopped = stopped
        core.run_for(1)
        assert core.cause == cause


def test_a_new_stop_file_takes_the_end_off_a_stop():
    core = CoreTestBench("09:30")
    core.station.stop(utc("09:31"))
    core.disk.has_new_stop = iter([True, *[False] * 99]).__next__
    core.run_for(0.1)
    assert (core.view.stopped, core.view.stopped_until) == (True, None)


def test_a_stop_whose_files_are_out_of_date_is_saved_again_every_ten_seconds():
    core = CoreTestBench("09:30")
    core.station.stop()
    writes, core.disk.is_up_to_date = core.disk.writes, lambda stop: False
    for _ in range(25):
        core.run_for(1)
    assert core.disk.writes - writes == 3


def test_the_button_stops_and_a_long_press_is_passed_on():
    core = CoreTestBench("09:30", **BY_HAND)
    tap(core, contact=GpioInputSwitch.STOP)
    assert (core.disk.stopped, core.view.interruptions) == (True, 1)
    assert "The stop button was pressed" in core.journal("note")
    assert "shut down" not in core.calls
    core.keyer.poll = lambda: [ShutdownButtonPressed(0)]
    core.station.step()
    assert "shut down" in core.calls


def test_after_silence_nothing_is_permitted_again():
    core = CoreTestBench("09:30")
    message = core.send("PARIS")
    core.run_for(0.03)
    core.station.silence()
    assert (message.state, core.keyer.key_down, core.station.step()) == ("cut", False, None)
    with pytest.raises(NotPermitted, match="shutting down"):
        core.send("E")
    assert core.keyer.lease_ns == 0


def test_the_rig_is_left_alone_until_its_users_steer():
    core = CoreTestBench("09:30", roaming=None)
    assert (core.cause, core.rig.reading.mode) == ("preparing", "USB")
    message = core.send("E")
    core.station.steer(roaming=False, hold=False)
    core.run_for(1)
    assert (message.state, core.text()) == ("sent", "E")


@pytest.mark.parametrize(
    ("roles", "cause"),
    [
        (frozenset({"fox"}), None),
        (frozenset({"hunter"}), "role"),
        (WhyRoleIsUnknown.NOT_YET, "preparing"),
        (WhyRoleIsUnknown.UNREADABLE, "role"),
    ],
)
def test_the_day_s_role_counts_only_where_the_event_cares(roles, cause):
    for event, expected in (("eufox", cause), ("open", None)):
        core = CoreTestBench("09:30", event={"name": event})
        core.roles = roles
        core.run_for(0.1)
        assert core.cause == expected


def test_a_keyer_s_fault_is_a_refusal():
    core = CoreTestBench("09:30")
    core.keyer.fault = "the line is gone"
    core.run_for(0.1)
    assert (core.cause, core.view.keyer_fault) == ("keyer", "the line is gone")


def test_the_lamp_tells_waiting_from_blocked_and_stopped():
    core = CoreTestBench("09:00")
    lamps = [core.keyer.lamp]
    for change in (
        lambda: core.station.warn(True),
        lambda: core.jump_to("09:30"),
        lambda: (core.station.warn(False), core.turn_knobs(mode="USB")),
        core.station.stop,
    ):
        change()
        core.run_for(3)
        lamps.append(core.keyer.lamp)
    assert lamps == [
        LedState.READY,
        LedState.BLOCKED,
        LedState.READY,
        LedState.BLOCKED,
        LedState.STOPPED,
    ]


def test_it_sleeps_until_the_round_and_then_renews_the_lease_in_good_time():
    core = CoreTestBench("09:00")
    assert core.station.step() == core.ns_at("09:30")
    core.until("09:30:00.1")
    assert core.station.step() == core.clock.monotonic_ns() + SECOND_NS


def test_its_users_are_woken_for_news_alone():
    core = CoreTestBench("09:30")
    core.calls.clear()
    core.run_for(5)
    core.station.steer(roaming=False, hold=False)
    assert core.calls == []
    core.station.abort()
    assert core.calls == ["changed", "wake"]
    core.station.abort()
    assert core.view.interruptions == 2


def test_a_new_turn_and_a_message_s_end_are_news():
    core = CoreTestBench("09:49:55")
    core.send("E")
    for seconds, count in ((2, 2), (4, 1)):
        core.calls.clear()
        core.run_for(seconds)
        assert core.calls == ["changed"] * count
    view = core.view
    assert (view.turn.start, view.coming, view.now) == (utc("09:50"), view.round, core.clock.now())


def test_the_journal_has_each_lasting_state_once_and_with_the_rig_s_reading():
    core = CoreTestBench("10:29:50")
    core.turn_knobs(mode="USB")
    core.run_for(5)
    core.turn_knobs(mode="CW")
    core.until("10:30:05")
    assert [(entry.kind, entry.text[:17]) for entry in core.entries] == [
        ("refused", "the rig is in USB"),
        ("note", "Transmitting is p"),
        ("note", "The round is over"),
        ("note", "Waiting: no round"),
    ]
    first, last = core.entries[0], core.entries[-1]
    assert (first.freq_hz, first.power_w, last.freq_hz) == (10_116_000, 5, None)
    assert (last.time, core.view.interruptions) == (utc("10:30"), 1)


@pytest.mark.parametrize(("streamed", "pause_s", "count"), [(1, 1.9, 1), (1, 2, 3), (0, 0, 3)])
def test_letters_that_are_refused_one_by_one_share_an_entry(streamed, pause_s, count):
    core = CoreTestBench("09:00")
    for letter in "ABC":
        with pytest.raises(NotPermitted):
            core.send(letter, streamed=bool(streamed))
        core.run_for(pause_s)
    assert [text[:11] for text in core.journal("refused")] == [
        f"{letter}: no round" for letter in "ABC"[:count]
    ]


def test_only_a_fox_may_call_as_one_even_letter_by_letter():
    CoreTestBench("09:30").send("CQ EUFOX")
    core = CoreTestBench("09:30", station={"role": "hunter"})
    core.send("E")
    for letters in ("C", "Q E", "U", "FO"):
        core.send(letters, streamed=True)
    with pytest.raises(NotPermitted, match="only a fox"):
        core.send("X", streamed=True)
    core.send("R", streamed=True)


def test_a_rehearsal_stays_off_the_air_only_while_there_is_no_round():
    core = CoreTestBench("09:29:58")
    core.send("T", rehearse=True)
    core.run_for(3)
    assert (len(core.edges), core.text(), core.view.sent_until_ns) == (2, "", None)
    core.send("E", rehearse=True)
    core.run_for(1)
    assert (core.text(), core.journal("sent")) == ("E", ["E"])
    assert core.view.sent_until_ns == core.view.quiet_since_ns == core.marks[-1].up_ns


def test_a_spell_of_hand_keying_is_journalled_once_and_lasts_a_minute():
    core = CoreTestBench("09:30", **BY_HAND)
    waiting = core.send("E", not_before_ns=core.ns_at("09:30:05"))
    core.keyer.touch(GpioInputSwitch.STRAIGHT, True)
    core.run_for(0.1)
    view = core.view
    assert (view.key_down, view.sent_until_ns, view.interruptions) == (True, view.now_ns, 1)
    assert (waiting.state, waiting.reason) == ("cut", "the operator took the key")
    tap(core)
    tap(core)
    assert (core.view.key_down, core.view.quiet_since_ns) == (False, core.marks[-1].up_ns)
    core.run_for(59.5)
    assert (core.view.hand_keying, core.journal("sent")) == (True, ["(by hand)"])
    core.run_for(1)
    assert not core.view.hand_keying
    tap(core)
    assert core.journal("sent") == ["(by hand)"] * 2


def test_a_hand_that_is_cut_off_is_journalled_and_one_off_the_air_is_not():
    core = CoreTestBench("09:29:59", **BY_HAND)
    tap(core)
    assert (core.view.hand_keying, core.journal("sent"), core.marks) == (True, [], [])
    core.run_for(2)
    core.keyer.touch(GpioInputSwitch.STRAIGHT, True)
    core.run_for(15)
    assert [text[:10] for text in core.journal("cut")] == ["(by hand):"]


@pytest.mark.parametrize(("hand", "text", "cuts"), [(False, "", 0), (True, "PARIS", 1)])
def test_a_dropped_lease_is_put_down_to_the_hand_only_if_it_alone_was_keying(hand, text, cuts):
    core = CoreTestBench("09:30", **BY_HAND)
    if hand:
        tap(core)
        core.run_for(2)
        core.send(text)
        core.run_for(0.1)
    core.keyer.poll = lambda: [SendingInterruptedEvent("the lease ran out", 0)]
    core.station.step()
    assert core.journal("cut") == ["P: the lease ran out"] * cuts


def test_the_gaps_of_a_message_count_as_sending():
    core = CoreTestBench("09:30")
    assert core.view.key_down is False
    core.send("EE")
    core.run_for(0.2)
    assert (core.view.key_down, core.view.sent_until_ns) == (False, core.view.now_ns)


def test_bands_are_shared_only_when_nobody_holds_or_keys():
    core = CoreTestBench("09:49:50", roaming=True, **BY_HAND)
    core.station.steer(roaming=True, hold=True)
    core.until("09:50:05")
    tap(core)
    core.station.steer(roaming=True, hold=False)
    core.run_for(59)
    assert core.rig.reading.freq_hz == 10_116_000
    core.run_for(3)
    assert core.rig.reading.freq_hz == 14_060_000


def test_a_rig_that_has_strayed_is_not_set_again_under_a_message():
    core = CoreTestBench("09:49:54", roaming=True, event={"frequencies_khz": [10116, 14060, 18086]})
    core.send("PARIS PARIS PARIS")
    core.run_for(0.5)
    core.turn_knobs(freq_hz=10_112_000)
    core.run_for(7)
    assert (core.rig.reading.freq_hz, core.view.queue[0].state) == (10_112_000, "sending")


def test_setting_the_rig_ends_with_a_whole_reading_and_is_not_timed_as_one():
    core, asked = CoreTestBench("09:29:59"), []
    read = core.rig.read
    core.rig.read = lambda **how: asked.append(how) or read(**how)
    core.workers["rig"].hung = True
    core.run_for(3)
    core.workers["rig"].finish()
    core.station.step()
    assert (asked[-1], core.cause, core.view.read_takes_ns) == ({"thorough": True}, None, 0)


def test_a_change_of_band_waits_for_the_message_and_for_the_hand():
    core = CoreTestBench("09:30", **BY_HAND)
    core.send("PARIS")
    assert core.station.tune("20m", None) == 14_060_000
    core.run_for(2)
    assert (core.view.moving, core.rig.reading.freq_hz) == (True, 10_116_000)
    core.run_for(3)
    assert (core.view.moving, core.rig.reading.freq_hz) == (False, 14_060_000)
    tap(core)
    assert core.station.move() == 14_061_000
    for seconds, freq_hz in ((1.5, 14_060_000), (2, 14_061_000)):
        core.run_for(seconds)
        assert core.rig.reading.freq_hz == freq_hz


def test_a_day_that_follows_without_a_break_interrupts_nothing():
    core = CoreTestBench("23:59:58", event={"name": "open"})
    core.send("PARIS")
    core.run_for(5)
    assert (core.text(), core.view.interruptions) == ("PARIS", 0)


def test_a_clock_that_is_set_back_finds_the_round_again():
    core = CoreTestBench("10:31")
    core.clock.step_wall(timedelta(minutes=-10))
    core.run_for(0.1)
    assert core.view.permit.until == utc("10:30")


def test_a_rig_without_cat_is_asked_for_once_and_must_be_confirmed_on_another_band():
    core = CoreTestBench("10:29", rig={"model": "none"})
    core.run_for(5)
    assert [text[:29] for text in core.journal("note")].count("Tune the rig to 10116 kHz, CW") == 1
    assert core.station.move() is None
    core.jump_to("2026-12-21 19:30")
    assert (core.cause, core.view.untuned_hz) == ("frequency", 3_565_000)
    core.station.tune(None, None)
    core.run_for(0.1)
    assert core.view.permit.reading.freq_hz == core.view.dial.tuned_hz == 3_565_000


def test_new_settings_raise_the_key_and_a_new_speed_alone_does_not():
    core = CoreTestBench("09:30")
    message = core.send("PARIS")
    core.run_for(0.03)
    core.station.adjust(make_config(keyer={"wpm": 25}))
    assert (core.keyer.key_down, core.keyer.paddle_speed.wpm) == (True, 25)
    core.station.reconfigure(make_config(keyer={"wpm": 15}))
    assert (message.state, core.keyer.key_down, core.keyer.paddle_speed.wpm) == ("cut", False, 15)


def test_a_rig_that_is_replaced_is_put_back_and_the_new_one_set():
    core = CoreTestBench("09:30")
    old, core.rig = core.rig, UnreliableSimulatedRig()
    core.station.reconfigure(make_config(rig={"model": "kx3", "port": "/dev/none"}))
    core.run_for(0.1)
    assert (old.reading.mode, core.rig.reading.mode, core.cause) == ("USB", "CW", None)


def test_a_rig_whose_power_is_changed_stays_where_it_is_and_is_put_back_after_the_round():
    core = CoreTestBench("10:29")
    core.rig.reading = replace(core.rig.reading, freq_hz=10_118_000)
    core.run_for(3)
    core.station.reconfigure(make_config(rig={"power_w": 2}))
    core.run_for(0.1)
    assert (core.rig.reading.freq_hz, core.rig.reading.power_w) == (10_118_000, 2)
    core.run_for(60)
    assert (core.rig.reading.freq_hz, core.rig.reading.mode) == (14_285_000, "USB")


def test_erasing_and_cutting_reach_the_queue():
    core = CoreTestBench("09:30")
    core.send("TEN", MessageSource.CONSOLE, streamed=True)
    core.station.erase(1, MessageSource.CONSOLE)
    second = core.send("S")
    core.station.cut("withdrawn", lambda message: message is second)
    core.run_for(5)
    assert (core.text(), [past.state for past in core.view.past]) == ("TE", ["cut", "sent"])
