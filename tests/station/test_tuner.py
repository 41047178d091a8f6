"""Where the rig is sent, and what the permit makes of where it is."""

import pytest

from foxstation.errors import InputError
from foxstation.station.tuner import HandTunedFrequency, assumed_hz
from tests.support.bench import make_config, utc
from tests.support.core import CoreTestBench

NO_CAT = {"rig": {"model": "none"}}


def arrive(core, freq_hz):
    core.turn_knobs(freq_hz=freq_hz)
    core.until("09:30:00.1")
    return core.rig.reading.freq_hz


@pytest.mark.parametrize(
    ("roaming", "chosen", "freq_hz"),
    [(False, [], 14_058_000), (True, [], 10_116_000), (False, [14061], 14_061_000)],
)
def test_a_rig_in_a_segment_stays_only_for_an_operator_who_chose_no_frequency(
    roaming, chosen, freq_hz
):
    core = CoreTestBench("09:29:59", roaming=roaming, event={"frequencies_khz": chosen})
    assert arrive(core, 14_058_000) == freq_hz


@pytest.mark.parametrize(
    ("event", "roaming", "freq_hz"),
    [("eufox", False, 10_116_000), ("eufox", True, 18_086_000), ("beacon", False, 18_086_000)],
)
def test_a_late_start_goes_straight_to_the_turn_s_band_when_alone_or_in_slots(
    event, roaming, freq_hz
):
    core = CoreTestBench(
        "10:15", roaming=None, event={"name": event, "frequencies_khz": [10116, 18086]}
    )
    core.station.steer(roaming=roaming, hold=False)
    assert core.rig.reading.freq_hz == freq_hz


def test_the_operator_s_choice_outlasts_a_midnight_that_is_no_break():
    core = CoreTestBench("23:59:58", event={"name": "open", "frequencies_khz": [7030, 14060]})
    core.station.tune("20m", None)
    core.run_for(5)
    assert core.view.permit.reading.freq_hz == 14_060_000


def test_the_same_frequency_can_be_asked_for_again():
    core = CoreTestBench("09:30")
    for _ in range(2):
        core.turn_knobs(freq_hz=10_112_000)
        core.station.tune("30m", None)
        assert core.rig.reading.freq_hz == 10_116_000


def test_a_band_without_a_usual_frequency_is_entered_in_the_middle():
    assert CoreTestBench("12:00", event={"name": "beacon"}).station.tune("40m", None) == 7_030_000


@pytest.mark.parametrize(
    ("start", "band", "freq_khz", "error"),
    [
        ("09:00", "30m", None, "only while a round is on"),
        ("09:30", None, None, "give a band or a frequency"),
        ("09:30", "40m", None, r"40m is not in this round: choose from .*\(30m\)"),
        ("09:30", None, 10121, "10121 kHz is not in this round"),
    ],
)
def test_a_choice_outside_the_round_is_refused(start, band, freq_khz, error):
    with pytest.raises(InputError, match=error):
        CoreTestBench(start).station.tune(band, freq_khz)


@pytest.mark.parametrize(
    ("from_hz", "to_hz"),
    [
        (10_118_800, 10_119_800),
        (10_118_801, 10_110_801),
        (10_119_200, 10_110_200),
        (10_119_100, 10_111_100),
        (10_130_000, None),
    ],
)
def test_a_move_goes_up_by_1_khz_and_round_again_clear_of_the_edges(from_hz, to_hz):
    core = CoreTestBench("09:30")
    core.turn_knobs(freq_hz=from_hz)
    core.run_for(2.1)
    assert core.station.move() == to_hz


def test_the_power_is_the_lower_of_the_configured_and_the_round_s():
    for tables, power_w in (
        ({"rig": {"power_w": 2}}, 2),
        ({"event": {"theme": "qrpp"}}, 1),
    ):
        assert CoreTestBench("09:30", **tables).view.permit.reading.power_w == power_w


@pytest.mark.parametrize(
    ("knobs", "cause", "reason"),
    [
        ({"freq_hz": 10_120_001}, "frequency", "10120.001 kHz"),
        ({"split": True}, "frequency", "split is on"),
        ({"xit": True}, "frequency", "XIT is on"),
        ({"mode": "USB"}, "mode", "USB"),
        ({"keyer_on": True}, "mode", "own keyer"),
        ({"power_w": 5.001}, "power", "allows 5 W: turn it down"),
        ({"power_w": float("nan")}, "power", "turn it down"),
        ({"power_w": 6, "power_verified": False}, "power", "set rig.power_w"),
        ({"power_w": 5.0004, "mode": "CW-R", "freq_hz": 10_120_000}, None, ""),
    ],
)
def test_the_permit_judges_each_setting(knobs, cause, reason):
    core = CoreTestBench("09:30")
    core.turn_knobs(**knobs)
    core.run_for(2.1)
    assert core.cause == cause
    assert cause is None or (reason in core.view.verdict.reason and core.view.verdict.is_fault)


def test_a_slot_is_permitted_from_its_first_instant_up_to_its_last():
    core = CoreTestBench("12:04:59", event={"name": "beacon"})
    for moment, cause in (("12:04:59.999", "slot"), ("12:05", None), ("12:06", "slot")):
        core.until(moment)
        assert core.cause == cause
        assert core.view.permit.until == utc("12:06") if cause is None else core.view.round


def test_a_real_line_needs_a_real_call():
    for output, cause in (("gpio", "callsign"), ("simulated", None)):
        core = CoreTestBench("09:30", station={"callsign": "N0CALL"}, keyer={"output": output})
        assert core.cause == cause


@pytest.mark.parametrize(
    ("dial", "freq_hz"),
    [
        (None, 10_116_000),
        (HandTunedFrequency(14_058_000, 10_116_000), 14_058_000),
        (HandTunedFrequency(10_112_000, 10_114_000), 10_116_000),
        (HandTunedFrequency(14_058_000, 14_060_000), None),
        (HandTunedFrequency(7_030_000, 10_116_000), None),
    ],
)
def test_without_cat_a_remembered_dial_stands_for_the_frequency_that_was_asked(dial, freq_hz):
    core = CoreTestBench("09:30", dial=dial, **NO_CAT)
    assert (core.view.permit and core.view.permit.reading.freq_hz) == freq_hz
    assert core.view.dial.tuned_hz == (freq_hz or dial.tuned_hz)


def test_without_cat_the_operator_says_where_the_rig_is_even_before_the_round():
    core = CoreTestBench("09:29:59", **NO_CAT)
    assert core.station.tune("20m", None) == core.station.tune(None, None) == 14_060_000
    assert core.station.tune(None, 18085) == 18_085_000
    core.run_for(2)
    assert core.view.permit.reading.freq_hz == 18_085_000
    core.jump_to("10:31")
    assert (core.view.reading, core.view.untuned_hz) == (None, 3_565_000)


@pytest.mark.parametrize("verified", [True, False])
def test_only_a_power_that_is_declared_asks_for_a_change_of_the_setting(verified):
    core = CoreTestBench("09:30")
    core.turn_knobs(power_w=6, power_verified=verified)
    core.run_for(2.1)
    assert ("rig.power_w" in core.view.verdict.reason) is not verified


@pytest.mark.parametrize(("freq_hz", "mode"), [(10_114_000, "CW"), (14_250_000, "USB")])
def test_a_hunter_s_rig_is_never_moved_and_is_set_only_inside_a_segment(freq_hz, mode):
    core = CoreTestBench(
        "09:29:59", station={"role": "hunter"}, rig={"model": "kx3", "port": "cat"}
    )
    core.turn_knobs(mode="USB")
    assert (arrive(core, freq_hz), core.rig.reading.mode) == (freq_hz, mode)


def test_without_cat_new_settings_keep_what_the_operator_said_of_the_dial():
    core = CoreTestBench("09:30", **NO_CAT)
    core.station.tune(None, 14_058)
    core.station.reconfigure(make_config(event={"listen_s": 20}, **NO_CAT))
    core.run_for(0.1)
    assert core.view.permit.reading.freq_hz == 14_058_000


def test_without_cat_the_frequency_is_assumed_until_the_operator_confirms_it():
    core = CoreTestBench("09:30", **NO_CAT)
    assert assumed_hz(core.config, core.view.dial, core.view.coming) == 10_116_000
    core.station.tune(None, None)
    assert assumed_hz(core.config, core.view.dial, core.view.coming) is None
