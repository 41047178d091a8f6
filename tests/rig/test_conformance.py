"""What every driver must do, over a real pseudo-terminal, against a simulated rig."""

from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from itertools import permutations

import pytest

from foxstation.clock import SECOND_NS
from foxstation.rig.cat_rig import BUSY_GRACE_S
from foxstation.rig.connect import serial_driver
from foxstation.rig.driver import CatPowerSupport
from foxstation.rig.interface import RigError
from foxstation.rig.models import MODELS
from foxstation.rig.settings import RigSettings
from tests.support.rigs.cable import CableFaults
from tests.support.virtual_clock import VirtualClock

every_model = pytest.mark.parametrize("model", MODELS)
every_family = pytest.mark.parametrize("model", ["kx3", "ft991", "ft817", "ic705"])
SETTABLE = [
    name
    for name in MODELS
    if serial_driver(RigSettings(name, "port")).power_control is CatPowerSupport.SET
]

FAULTS = {
    "echo": CableFaults(echo=True),
    "unsolicited frames": CableFaults(unsolicited=True),
    "leading garbage": CableFaults(garbage=b"\xff\xff\x00\xfe"),
    "replies in pieces": CableFaults(pieces=True),
    "busy": CableFaults(busy=1),
    "a lost command": CableFaults(lost=1),
    "a slow band change": CableFaults(band_change_s=0.7),
    "all at once": CableFaults(echo=True, unsolicited=True, garbage=b"\xff", pieces=True),
}


@every_model
def test_the_rig_is_prepared_read_back_and_restored(wire, model):
    rig, radio, cable = wire(model)
    left_in = radio.mode
    before = rig.read()
    assert cable.set_to(MODELS[model].bauds[0], MODELS[model].stop_bits)
    assert (before.freq_hz, before.mode, radio.writes) == (14_285_000, left_in, [])

    radio.split = model != "usdx"
    radio.rit = True
    rig.prepare(7_030_000, 5)
    reading = rig.read()
    assert (radio.freq_hz, radio.mode, radio.split, radio.rit) == (7_030_000, "CW", False, True)
    assert (reading.freq_hz, reading.mode, reading.split) == (7_030_000, "CW", False)
    assert 4.5 <= radio.power_w <= reading.power_w <= 5
    assert reading.power_verified == (model not in ("qcx", "qmx", "usdx", "ft857", "ft897"))

    rig.restore(before)
    rig.read()
    assert (radio.freq_hz, radio.mode) == (14_285_000, left_in)
    assert radio.power_w <= 5


@every_family
@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_line_changes_nothing(wire, model, fault):
    rig, radio, cable = wire(model)
    cable.faults = CableFaults(**vars(FAULTS[fault]))
    rig.prepare(7_030_000, 5)
    reading = rig.read()
    assert (reading.freq_hz, reading.mode, reading.power_w) == (7_030_000, "CW", 5)
    assert (radio.freq_hz, radio.mode, round(radio.power_w, 1)) == (7_030_000, "CW", 5)


@every_family
def test_only_what_differs_is_written(wire, model):
    rig, radio, _ = wire(model)
    rig.prepare(7_030_000, 5)
    rig.read()
    radio.writes.clear()
    radio.mode = "CW-R"
    rig.prepare(7_031_000, 5)
    assert radio.writes == ["freq_hz"]


@every_family
def test_what_the_operator_changes_is_seen_at_once(wire, model):
    rig, radio, _ = wire(model)
    rig.read()
    radio.freq_hz, radio.mode, radio.split = 7_123_450, "LSB", True
    radio.power_w = 2.5 if model == "ft817" else 8
    reading = rig.read()
    assert (reading.freq_hz, reading.mode, reading.split) == (7_123_450, "LSB", True)
    assert reading.power_w == radio.power_w


@pytest.mark.parametrize("model", ["kx3", "tx500", "ts590", "ft991", "ft710", "ftx1", "ic7300"])
def test_xit_goes_off_and_rit_stays(wire, model):
    rig, radio, _ = wire(model)
    radio.xit = radio.rit = True
    assert rig.read().xit
    rig.prepare(7_030_000, 5)
    assert (radio.xit, radio.rit, rig.read().xit) == (False, True, False)


@pytest.mark.parametrize("model", ["k3", "ts590", "ft891", "ftx1", "ic705", "ic703"])
def test_break_in_is_switched_on(wire, model):
    rig, radio, _ = wire(model)
    rig.prepare(7_030_000, 5)
    assert rig.read().warnings == ()
    assert radio.break_in


@pytest.mark.parametrize("model", SETTABLE)
def test_power_is_rounded_down_or_refused_and_never_understated(wire, model):
    rig, radio, _ = wire(model)
    floor_w = {"ic7300": 2}.get(model, max(radio.min_power_w, 0.1))
    for limit_w in (9.99, 5, 4.99, 2.55, 1, 0.55, 0.1, 0.05):
        if limit_w < floor_w:
            with pytest.raises(RigError, match=f"{limit_w:g} W .* cannot go below {floor_w:g} W"):
                rig.prepare(7_030_000, limit_w)
        else:
            rig.prepare(7_030_000, limit_w)
            assert min(limit_w, radio.max_power_w) - 1 < radio.power_w <= limit_w
        assert rig.read().power_w >= round(radio.power_w, 6)


@every_family
def test_a_rig_that_is_switched_off_is_reported_and_found_again(wire, fails, model):
    rig, _, cable = wire(model)
    rig.read()
    cable.faults = CableFaults(off=True, echo=True)
    with fails(r"does not answer on .* Check that it is on"):
        rig.read(keying=True)
    cable.faults.off = False
    assert rig.read().freq_hz == 14_285_000


@every_family
def test_an_unplugged_rig_is_reported_and_found_again(wire, model):
    rig, _, cable = wire(model)
    rig.read()
    cable.unplug()
    with pytest.raises(RigError, match="has stopped working"):
        rig.read(keying=True)
    with pytest.raises(RigError, match="is not there"):
        rig.prepare(7_030_000, 5)
    cable.plug_in()
    assert rig.read().freq_hz == 14_285_000


@every_family
def test_a_rig_that_ignores_the_frequency_is_not_taken_on_trust(wire, model):
    rig, radio, _ = wire(model)
    radio.locked = True
    with pytest.raises(RigError, match="would not tune to 7030 kHz: it shows 14285 kHz"):
        rig.prepare(7_030_000, 5)


@every_family
def test_a_transmitting_rig_is_left_alone(wire, model, monkeypatch):
    monkeypatch.setattr("foxstation.rig.cat_rig._BREAK_IN_HANG_S", 0.1)
    rig, radio, _ = wire(model)
    radio.keyed = True
    with pytest.raises(RigError, match="is transmitting"):
        rig.prepare(7_030_000, 5)
    assert radio.writes == []


@pytest.mark.parametrize(
    "model", ["kx3", "k4", "qmx", "ts480", "ts590", "ft891", "ftdx10", "ft817", "ic705", "g90"]
)
def test_swr_is_reported_only_from_the_transmission_in_progress(wire, model):
    rig, radio, _ = wire(model)
    radio.keyed, radio.swr = True, 2
    assert rig.read().swr == (None if model == "ft817" else 2)
    radio.swr = 5
    assert rig.read().swr > 3
    radio.keyed = False
    assert rig.read().swr is None


@pytest.mark.parametrize("model", ["ts480", "ts590", "ft991", "ft710", "ic705", "ic703"])
def test_the_meters_are_left_out_while_the_rig_says_that_its_atu_is_tuning(wire, model):
    rig, radio, _ = wire(model)
    radio.tuning, radio.swr = True, 5
    reading = rig.read(keying=True)
    assert (reading.transmitting, reading.swr, reading.measured_w) == (True, None, None)


@pytest.mark.parametrize("model", ["kx3", "k4", "ft891", "ft710", "ftdx10", "ic7300"])
def test_a_meter_far_above_the_setting_is_believed_and_one_near_it_is_not(wire, model):
    rig, radio, _ = wire(model)
    rig.prepare(7_030_000, 5)
    assert rig.read().measured_w is None
    radio.keyed, radio.excess_w = True, 0.3
    assert rig.read(keying=True).power_w <= 5
    radio.excess_w = 20
    reading = rig.read(keying=True)
    assert reading.power_w == reading.measured_w == pytest.approx(25, abs=2)


@pytest.mark.parametrize("model", ["kx3", "k3", "ft991", "ft710", "ic705", "ic7300", "x6100"])
def test_the_supply_is_measured(wire, model):
    rig, radio, _ = wire(model, min_supply_v=11)
    radio.supply_v = 10.6
    assert rig.read().supply_v == pytest.approx(10.6, abs=0.06)


@pytest.mark.parametrize("model", ["kx3", "ic705", "usdx"])
def test_a_rig_too_busy_transmitting_to_answer_keeps_its_reading_for_a_while(
    wire, fails, hurried, model
):
    clock = VirtualClock(datetime(2026, 1, 1, tzinfo=UTC))
    rig, radio, cable = wire(model, clock=clock)
    before = rig.read()
    radio.keyed, cable.faults.busy_while_keyed = True, model != "usdx"
    with hurried():
        kept = rig.read(keying=True)
    assert (kept.freq_hz, kept.mode, kept.power_w) == (before.freq_hz, before.mode, before.power_w)
    assert (kept.remembered, kept.freq_verified, kept.power_verified) == (True, False, False)
    clock.advance_to(BUSY_GRACE_S * SECOND_NS)
    with fails("refuses|does not answer"):
        rig.read(keying=True)


def test_a_remembered_power_ages_though_the_rest_is_answered(wire, fails, hurried):
    clock = VirtualClock(datetime(2026, 1, 1, tzinfo=UTC))
    rig, radio, _ = wire("ts590", clock=clock)
    rig.read()
    radio.keyed, radio.swr, radio.lacks = True, 2, ("PC",)
    clock.advance_to((BUSY_GRACE_S - 1) * SECOND_NS)
    with hurried():
        kept = rig.read(keying=True)
    assert (kept.remembered, kept.power_verified, kept.swr) == (True, False, 2)
    clock.advance_to(BUSY_GRACE_S * SECOND_NS)
    with fails("`PC;`"):
        rig.read(keying=True)


def test_a_busy_rig_is_not_excused_before_a_transmission(wire, fails):
    rig, _, cable = wire("kx3")
    rig.read()
    cable.faults.busy = 1000
    with fails("refuses the command `IF;`"):
        rig.read()


def test_the_wrong_model_never_keys_or_changes_a_rig(wire):
    families = ("ts590", "ft891", "ft817", "g90")
    pairs = [wire(model, radio=radio)[:2] for model, radio in permutations(families, 2)]
    with ThreadPoolExecutor(len(pairs)) as pool:
        attempts = [pool.submit(rig.prepare, 7_030_000, 5) for rig, _ in pairs]
    assert all(isinstance(attempt.exception(), RigError) for attempt in attempts)
    assert [(radio.keyed, radio.writes) for _, radio in pairs] == [(False, [])] * 12
