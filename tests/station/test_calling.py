"""The unattended fox, through the real station on a virtual clock."""

import gc
import sys
from collections import Counter
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from foxstation.radio.bands import band_of
from foxstation.rig.interface import RigReading
from tests.support.bench import StationTestBench, utc
from tests.support.recorder import read_morse

CQ = "CQ EUFOX DE ON4XYZ ON4XYZ K"
# The rules, written out again so that the event file is checked too.
ROUNDS = {
    6: ("09:30", "10:30", [(10110, 10120), (14055, 14065), (18080, 18090)]),
    0: ("19:30", "20:30", [(3560, 3580), (7025, 7035)]),
}


@pytest.mark.long
@pytest.mark.timeout(600)
@pytest.mark.usefixtures("in_memory")
def test_a_whole_season_keys_only_inside_windows_and_segments():
    rounds, memory = Counter(), []
    with StationTestBench("2015-11-01 00:00", event={"listen_s": 50}) as bench:
        while bench.clock.now() < utc("2016-04-01 00:00"):
            bench.run_for(86400)
            for mark in bench.marks:
                start, end, segments = ROUNDS[mark.down.weekday()]
                day = mark.down.date()
                assert utc(f"{day} {start}") <= mark.down < mark.up < utc(f"{day} {end}")
                assert any(low <= mark.rig.freq_hz / 1000 <= high for low, high in segments)
                assert (mark.rig.mode, mark.rig.power_w) == ("CW", 5)
            for call in bench.calls():
                assert read_morse(call, 18) == CQ
                rounds[str(call[0].down.date())] += 1
            bench.marks.clear()
            if bench.clock.now().day == 1:
                gc.collect()
                memory.append(sys.getallocatedblocks())
        assert len(bench.journal("sent")) == rounds.total()
    assert (len(rounds), min(rounds), max(rounds)) == (40, "2015-11-08", "2016-03-21")
    assert min(rounds.values()) > 50
    # From December to April: less than one block of memory for each call.
    assert memory[-1] - memory[0] < 1000


def test_it_says_when_the_next_round_is_and_leaves_the_rig_alone_until_then():
    with StationTestBench("08:00") as bench:
        as_left = bench.rig.reading
        bench.until("09:29:59")
        assert "Sunday 2026-12-20 09:30 UTC" in bench.status.reason
        assert (bench.marks, bench.rig.reading) == ([], as_left)
        bench.run_for(2)
        assert bench.marks[0].down - utc("09:30") < timedelta(seconds=0.1)


def test_the_pause_is_counted_from_the_end_of_one_call_to_the_start_of_the_next():
    with StationTestBench("09:30", event={"listen_s": 11}) as bench:
        bench.run_for(200)
        pauses = [(b[0].down_ns - a[-1].up_ns) / 1e9 for a, b in pairwise(bench.calls())]
        assert pauses == pytest.approx([11] * 6, abs=0.01)


def test_the_round_is_shared_between_the_chosen_bands_and_the_rig_is_put_back():
    with StationTestBench("09:29", event={"frequencies_khz": [18086, 7030, 10116]}) as bench:
        bench.until("10:31")
        calls = Counter(call[0].rig.freq_hz for call in bench.calls())
        assert list(calls) == [18_086_000, 10_116_000]
        assert abs(calls[18_086_000] - calls[10_116_000]) <= 2
        assert all(call[0].rig == call[-1].rig for call in bench.calls())
        assert bench.rig.reading == RigReading(14_285_000, "USB", 5)
        assert list(Path().rglob("*backup*"))


def test_a_round_on_none_of_the_chosen_bands_is_passed_over():
    with StationTestBench("09:29", event={"frequencies_khz": [7030]}) as bench:
        bench.until("09:40")
        assert bench.marks == []
        assert bench.status.next_round.start == "2026-12-21T19:30:00Z"


@pytest.mark.parametrize(("start", "sent"), [("10:29:35", CQ), ("10:29:45", "")])
def test_a_call_that_could_not_finish_is_not_begun(start, sent):
    with StationTestBench(start) as bench:
        bench.until("10:31")
        assert bench.text() == sent
        refusals = [] if sent else [f"{CQ}: it would not finish before the round ends"]
        assert bench.journal("refused") == refusals


def test_the_operator_may_tune_within_the_segment():
    with StationTestBench("09:30") as bench:
        bench.run_for(22)
        bench.turn_knobs(freq_hz=10_112_500)
        bench.run_for(30)
        assert [call[0].rig.freq_hz for call in bench.calls()] == [10_116_000, 10_112_500]


@pytest.mark.parametrize(
    ("knobs", "reason"),
    [
        ({"freq_hz": 10_121_000}, "10121 kHz, outside the segment"),
        ({"power_w": 50}, "50 W, and this round allows 5 W"),
        ({"power_w": float("nan")}, "this round allows 5 W"),
        ({"mode": "USB"}, "in USB"),
        ({"split": True}, "split is on"),
        ({"xit": True}, "XIT is on"),
        ({"keyer_on": True}, "own keyer is on"),
        ({"supply_v": 10.4}, "10.4 V"),
    ],
)
def test_a_wrong_rig_pauses_the_calls_until_it_is_mended(knobs, reason):
    with StationTestBench("09:30", rig={"min_supply_v": 11}) as bench:
        bench.run_for(25.2)  # just before the second call
        assert len(bench.calls()) == 1
        bench.turn_knobs(supply_v=13.8)
        right = bench.rig.reading
        bench.turn_knobs(**knobs)
        bench.run_for(25)
        assert bench.text() == CQ
        assert reason in bench.status.reason
        assert [reason in text for text in bench.journal("refused")].count(True) >= 1
        bench.rig.reading = right
        bench.run_for(22)
        assert bench.text() == f"{CQ} {CQ}"


def test_a_rig_turned_up_in_mid_call_cuts_it_within_a_second():
    with StationTestBench("09:30") as bench:
        bench.run_for(5)
        bench.turn_knobs(power_w=50)
        bench.run_for(30)
        assert bench.marks[-1].up <= utc("09:30:06.01")
        assert "50 W" in bench.journal("cut")[0]


def test_a_rig_that_was_switched_off_is_set_again_when_it_returns():
    with StationTestBench("09:30") as bench:
        bench.run_for(20)
        bench.rig.silent = True
        bench.run_for(60)
        assert "does not answer" in bench.status.reason
        bench.rig.silent, bench.rig.reading = False, RigReading(145_000_000, "FM", 10)
        bench.run_for(22)
        assert bench.text() == f"{CQ} {CQ}"
        assert bench.marks[-1].rig == RigReading(10_116_000, "CW", 5)


def test_a_high_swr_holds_until_the_operator_resumes():
    with StationTestBench("09:30") as bench:
        bench.turn_knobs(swr=4.5)
        bench.run_for(3)
        bench.turn_knobs(swr=None)
        bench.marks.clear()
        bench.run_for(120)
        assert (bench.marks, bench.status.cause, bench.status.swr) == ([], "swr", 4.5)
        bench.controls.resume()
        bench.run_for(20)
        assert bench.text() == CQ


def test_without_cat_it_stays_on_one_frequency_and_says_so():
    with StationTestBench(
        "09:29", rig={"model": "none"}, event={"frequencies_khz": [7030, 14060, 10116]}
    ) as bench:
        bench.until("10:25")
        status = bench.status
        assert (status.freq_khz, status.freq_verified) == (14060, False)
        assert status.power_note == "declared, not verified"
        assert sum("Tune the rig to 14060 kHz" in note for note in bench.journal("note")) == 1


def test_a_simulated_rig_vouches_for_no_real_key_line():
    with StationTestBench("09:30", keyer={"output": "gpio"}) as bench:
        bench.run_for(1)
        assert bench.status.power_note == "declared, not verified"


def test_the_placeholder_call_never_keys_a_real_line():
    with StationTestBench(
        "09:30", station={"callsign": "n0call"}, keyer={"output": "gpio"}
    ) as bench:
        bench.run_for(60)
        assert (bench.marks, bench.status.cause) == ([], "callsign")


def test_nothing_is_sent_and_the_rig_is_not_touched_on_an_untrusted_clock():
    with StationTestBench("09:30") as bench:
        bench.trust.doubt = "the clock is not trusted"
        bench.run_for(60)
        assert (bench.marks, bench.rig.reading.mode) == ([], "USB")
        assert (bench.status.cause, bench.status.clock_trusted) == ("clock", False)


@pytest.mark.parametrize("hours", [-2, 2])
def test_a_step_of_the_clock_out_of_the_window_ends_the_keying(hours):
    with StationTestBench("09:40") as bench:
        bench.run_for(5)
        bench.clock.step_wall(timedelta(hours=hours))
        bench.run_for(60)
        assert 4e9 < bench.marks[-1].up_ns <= 7.5e9


def test_a_step_inside_the_window_distorts_nothing():
    with (
        StationTestBench("09:45") as steady,
        StationTestBench("09:45", log={"path": "other.db"}) as stepped,
    ):
        steady.run_for(20)
        for seconds in (-300, 200, -7, 1):
            stepped.run_for(5)
            stepped.clock.step_wall(timedelta(seconds=seconds))
        assert [(m.down_ns, m.up_ns) for m in stepped.marks] == [
            (m.down_ns, m.up_ns) for m in steady.marks
        ]


def test_a_clock_set_back_finds_the_earlier_round():
    with StationTestBench("2027-01-01 12:00") as bench:
        bench.run_for(10)
        bench.clock.step_wall(utc("09:45") - bench.clock.now())
        bench.run_for(20)
        assert bench.text() == CQ


def test_stop_is_at_once_and_outlasts_a_restart():
    with StationTestBench("09:30") as bench:
        bench.run_for(2.1)
        bench.controls.stop()
        bench.run_for(60)
        assert bench.marks[-1].up_ns <= 2.1e9
    with StationTestBench("09:40") as bench:
        bench.run_for(60)
        assert (bench.marks, bench.status.stopped) == ([], True)
        bench.controls.resume()
        bench.run_for(20)
        assert bench.text() == CQ


def test_the_operators_own_message_is_used():
    with StationTestBench(
        "09:30", messages={"cq": "cq eufox de {CALL} {locator} {power} <kn>"}, rig={"power_w": 0.5}
    ) as bench:
        bench.run_for(28)
        assert bench.text() == "CQ EUFOX DE ON4XYZ JO20HI 500MW <KN>"


def test_a_damaged_log_does_not_leave_the_key_down_and_is_shown():
    with StationTestBench("09:30") as bench:
        bench.run_for(3)
        with bench.logbook.transaction() as connection:
            connection.execute("DROP TABLE journal")
        bench.until("10:31")
        assert {read_morse(call, 18) for call in bench.calls()} == {CQ}
        assert any("journal cannot be written" in notice for notice in bench.status.notices)
        assert {band_of(mark.rig.freq_hz) for mark in bench.marks} == {"30m", "20m", "17m"}


def test_a_log_that_becomes_unreadable_does_not_lose_the_round_in_silence():
    with StationTestBench("09:29") as bench:
        bench.run_for(1)
        with bench.logbook.transaction() as connection:
            connection.execute("DROP TABLE contacts")
        bench.until("09:30:20")
        assert bench.text() == CQ
        notes = [note for note in bench.journal("note") if "log cannot be read" in note]
        cause, consequence = sorted(notes, key=lambda note: "today's role" in note)
        assert "no such table" in cause
        assert "goes by its own record of today's role" in consequence


def test_a_high_swr_outlasts_the_round_and_a_flat_battery_the_band():
    with StationTestBench("10:29", event={"frequencies_khz": [14060]}) as bench:
        bench.turn_knobs(swr=4.5)
        bench.run_for(3)
        bench.turn_knobs(swr=None)
        bench.until("2026-12-27 09:31")
        assert bench.status.cause == "swr"
    with StationTestBench("09:49", rig={"min_supply_v": 11}) as bench:
        for volts in (10.8, 11.1):
            bench.turn_knobs(supply_v=volts)
            bench.run_for(60)
        assert (bench.status.band, bench.status.cause) == ("20m", "supply")
