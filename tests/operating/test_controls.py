"""What an operator, or a program, can ask of the station."""

import pytest

from foxstation import InputError, NotPermitted
from foxstation.keyer.hand import GpioInputSwitch as GpioInputSwitch
from foxstation.station.message import MessageSource
from tests.support.bench import StationTestBench, utc

OPEN = {"name": "open"}


def dit_ms(marks):
    return min(mark.up_ns - mark.down_ns for mark in marks) / 1e6


def test_the_open_event_sends_only_what_it_is_given_even_over_midnight():
    with StationTestBench("23:59:58", event=OPEN) as bench:
        bench.controls.send("test")
        bench.controls.send("de on4xyz")
        bench.run_for(600)
        assert bench.text() == "TEST DE ON4XYZ"
        assert bench.journal("sent") == ["TEST", "DE ON4XYZ"]
        assert {mark.rig.freq_hz for mark in bench.marks} == {7_030_000}


def test_a_rig_that_is_already_in_a_segment_stays_there_when_nobody_chose_a_frequency():
    with StationTestBench("12:00", event=OPEN) as bench:
        bench.turn_knobs(freq_hz=14_058_000)
        bench.run_for(7200)
        assert (bench.status.freq_khz, bench.status.mode, bench.status.power_w) == (14058, "CW", 5)


def test_text_outside_a_round_is_refused_and_journalled():
    with StationTestBench("12:00") as bench:
        with pytest.raises(NotPermitted, match="no round is on"):
            bench.controls.send("TEST")
        bench.run_for(10)
        assert bench.marks == []
        assert bench.journal("refused")[0].startswith("TEST: no round is on")


def test_a_rehearsal_outside_a_round_sounds_but_does_not_key():
    with StationTestBench("12:00") as bench:
        bench.controls.send("TEST", rehearse=True)
        bench.run_for(10)
        assert (bench.marks, bench.sidetone_only, bench.journal("sent")) == ([], 6, [])


def test_text_that_would_run_past_the_end_is_refused():
    with StationTestBench("10:29:55") as bench:
        bench.run_for(1)
        bench.controls.send("TU")
        with pytest.raises(NotPermitted, match="would not finish"):
            bench.controls.send("PARIS PARIS")
        bench.until("10:31")
        assert bench.text() == "TU"


def test_slowing_down_cannot_carry_a_message_past_the_end():
    with StationTestBench("10:29:50") as bench:
        bench.run_for(1)
        bench.controls.send("00000")
        bench.controls.set_speed(4)
        bench.until("10:31")
        assert utc("10:29:58") < bench.marks[-1].up <= utc("10:30")


def test_the_rig_is_read_back_before_each_message():
    with StationTestBench("12:00", event=OPEN) as bench:
        bench.run_for(0.5)
        bench.turn_knobs(power_w=50)
        message = bench.controls.send("TEST")
        bench.run_for(5)
        assert (message.state, bench.marks) == ("refused", [])
        assert "50 W" in message.reason


def test_a_change_of_speed_does_not_interrupt_the_message():
    with StationTestBench("12:00", event=OPEN, keyer={"wpm": 20}) as bench:
        bench.controls.send("PARIS PARIS")
        bench.run_for(2.9)
        bench.controls.set_speed(24)
        bench.run_for(10)
        assert bench.text(22) == "PARIS PARIS"
        assert (dit_ms(bench.marks[:14]), dit_ms(bench.marks[14:])) == (60, 50)


def test_typed_text_can_be_corrected_until_it_is_sent():
    with StationTestBench("12:00", event=OPEN) as bench:
        for key in "HELLP":
            bench.controls.type(key, MessageSource.CONSOLE)
        bench.run_for(0.1)
        sending = bench.status.sending
        assert (sending.sent, sending.current, sending.waiting) == ("", "H", "ELLP")
        bench.controls.erase(1, MessageSource.CONSOLE)
        bench.controls.type("O", MessageSource.CONSOLE)
        bench.run_for(10)
        bench.controls.erase(3, MessageSource.CONSOLE)
        assert bench.text() == "HELLO"
        assert bench.journal("sent") == ["HELLO"]


def test_abort_empties_every_queue():
    with StationTestBench("09:30") as bench, bench.controls.operator():
        bench.controls.abort()
        bench.run_for(1)
        bench.marks.clear()
        bench.controls.macro("cq", MessageSource.CONSOLE, repeat=True)
        bench.controls.send("MORE")
        bench.run_for(1.1)
        bench.controls.abort()
        bench.run_for(120)
        assert 1e9 < bench.marks[-1].up_ns <= 2.1e9


def test_the_queue_is_bounded():
    with StationTestBench("12:00", event=OPEN) as bench:
        bench.controls.send("E" * 1500)
        with pytest.raises(InputError, match="2000 letters"):
            bench.controls.send("E" * 1500)


def test_qrs_holds_every_source_at_60_cpm():
    with StationTestBench(
        "09:30", keyer={"wpm": 25, "qrs": True, "dit_pin": 23, "dah_pin": 24}
    ) as bench:
        bench.run_for(30)
        bench.controls.set_speed(40)
        bench.controls.send("EEE", wpm=50)
        bench.run_for(4)
        with pytest.raises(InputError, match=r"keyer\.qrs"):
            bench.controls.set_speed(qrs=False)
        before = len(bench.marks)
        bench.keyer.touch(GpioInputSwitch.DIT, True)
        bench.run_for(1)
        assert len(bench.marks) > before
        assert (dit_ms(bench.marks), bench.status.cpm) == (100, 60)


def test_automatic_calls_pause_for_an_operator_whose_sending_ends_with_leaving():
    with StationTestBench("09:29") as bench:
        with bench.controls.operator(qrs=True):
            bench.until("09:55")
            assert (bench.marks, bench.status.band, bench.status.cpm) == ([], "30m", 60)
            bench.controls.send("PARIS " * 20, MessageSource.CONSOLE)
            bench.run_for(3)
        left_ns = bench.clock.monotonic_ns()
        bench.run_for(30)
        own, automatic = bench.calls()
        assert own[-1].up_ns <= left_ns
        assert (automatic[0].rig.freq_hz, bench.status.cpm) == (14_060_000, 90)


def test_touching_the_paddles_interrupts_the_automatic_calls_for_a_minute():
    with StationTestBench("09:30", keyer={"dit_pin": 23, "dah_pin": 24}) as bench:
        bench.run_for(3)
        bench.keyer.touch(GpioInputSwitch.DAH, True)
        bench.run_for(0.5)
        bench.keyer.touch(GpioInputSwitch.DAH, False)
        bench.run_for(70)
        first, second = bench.calls()
        assert [
            round((mark.up_ns - mark.down_ns) / 1e6) for mark in first if mark.down_ns > 3e9
        ] == [200] * 2
        assert 60e9 <= second[0].down_ns - first[-1].up_ns < 62e9
        assert "(by hand)" in bench.journal("sent")


def test_the_operators_band_holds_for_the_rest_of_the_round():
    with StationTestBench("09:30") as bench:
        bench.run_for(5)
        bench.controls.tune("17m")
        with pytest.raises(InputError, match="40m is not in this round"):
            bench.controls.tune("40m")
        bench.until("10:30")
        first, *rest = bench.calls()
        assert {mark.rig.freq_hz for mark in first} == {10_116_000}
        assert {call[0].rig.freq_hz for call in rest} == {18_086_000}


def test_a_hunter_never_calls_cq_eufox():
    with StationTestBench("09:30", station={"role": "hunter"}) as bench:
        bench.run_for(120)
        with pytest.raises(NotPermitted, match="only a fox"):
            bench.controls.send("cq  eufox de on4xyz")
        bench.controls.macro("cq", MessageSource.API)
        bench.run_for(20)
        assert bench.text() == "DE ON4XYZ ON4XYZ K"
        with pytest.raises(NotPermitted, match="only a fox"):
            for key in "CQ EUFOX":
                bench.controls.type(key, MessageSource.CONSOLE)


@pytest.mark.parametrize(("first", "second"), [("fox", "hunter"), ("hunter", "fox")])
def test_nobody_is_both_fox_and_hunter_on_one_day(first, second):
    with StationTestBench("09:30", station={"role": first}) as bench:
        bench.controls.send("TEST")
        bench.run_for(30)
    with StationTestBench("10:00", station={"role": second}) as bench:
        bench.run_for(0)
        with pytest.raises(NotPermitted, match=f"you have been a {first} today"):
            bench.controls.send("TEST")
        bench.until("2026-12-21 19:31")
        assert bench.status.permitted


def test_qrpp_lowers_the_power_on_its_date_alone():
    with StationTestBench("09:30", event={"themes": {"2026-12-20": "qrpp"}}) as bench:
        bench.until("2026-12-21 19:31")
        assert {(mark.down.day, mark.rig.power_w) for mark in bench.marks} == {(20, 1), (21, 5)}


@pytest.mark.parametrize(("model", "reason"), [("simulated", "below 5 W"), ("none", "allows 1 W")])
def test_a_rig_that_cannot_go_down_to_1_w_sits_out_a_qrpp_round(model, reason):
    with StationTestBench("09:30", event={"theme": "qrpp"}, rig={"model": model}) as bench:
        bench.rig.min_power_w = 5
        bench.run_for(60)
        assert bench.marks == []
        assert reason in bench.status.reason


def test_a_straight_key_round_generates_nothing_but_keys_by_hand():
    with StationTestBench(
        "09:30", event={"theme": "straight-key"}, keyer={"straight_key_pin": 23}
    ) as bench:
        bench.run_for(60)
        with pytest.raises(NotPermitted, match="straight key only"):
            bench.controls.send("TEST")
        for closed in (True, False):
            bench.keyer.touch(GpioInputSwitch.STRAIGHT, closed)
            bench.run_for(0.2)
        assert bench.text() == "T"


def test_a_sprint_moves_after_the_goodbye_of_each_contact():
    with StationTestBench("09:29", event={"theme": "sprint"}) as bench, bench.controls.operator():
        bench.until("09:31")
        for call in ("DL1ABC", "G4ABC"):
            bench.controls.enter(call)
            bench.controls.macro("tu", MessageSource.CONSOLE)
            bench.run_for(30)
        assert [{mark.rig.freq_hz for mark in call} for call in bench.calls()] == [
            {10_116_000},
            {10_117_000},
        ]
        assert bench.status.freq_khz == 10118
        assert [contact.theme for contact in bench.logbook.contacts()] == ["sprint"] * 2


def test_machine_gun_uses_the_short_exchange():
    with (
        StationTestBench("09:29", event={"theme": "machine-gun"}) as bench,
        bench.controls.operator(),
    ):
        bench.until("09:31")
        bench.controls.enter("dl1abc")
        bench.controls.macro("exchange", MessageSource.CONSOLE)
        bench.run_for(30)
        assert bench.text() == "DL1ABC 5NN JO20HI 5W"
