"""What is special about single rigs."""

from datetime import UTC, datetime

import pytest

from foxstation.clock import SECOND_NS
from foxstation.rig.controlled import METER_MEMORY_S
from foxstation.rig.interface import RigError
from foxstation.sim.clock import VirtualClock


def test_an_elecraft_at_5_4_w_does_not_pass_as_5_w(wire):
    rig, radio, _ = wire("kx3")
    radio.power_w = 5.4
    assert rig.read().power_w == 5.4
    rig.prepare(7_030_000, 5)
    assert radio.power_w == 5


def test_an_elecraft_with_its_amplifier_is_read_in_watts(wire):
    rig, radio, _ = wire("k3")
    radio.power_w = 50
    assert rig.read().power_w == 50


def test_an_elecraft_without_the_long_power_command_is_still_set(wire):
    rig, radio, _ = wire("k2")
    radio.lacks = ("K2",)
    rig.prepare(7_030_000, 5)
    assert rig.read().power_w == radio.power_w == 5


def test_an_elecraft_display_is_borrowed_only_for_a_voltage_limit_and_given_back(wire):
    assert wire("kx3")[0].read().supply_v is None
    rig, radio, _ = wire("kx3", min_supply_v=11)
    assert rig.read().supply_v == rig.read().supply_v == 13.8
    assert radio.page == "00"


@pytest.mark.parametrize("model", ["kx3", "ft817"])
def test_break_in_that_cat_cannot_switch_on_is_a_warning(wire, model):
    rig, radio, _ = wire(model)
    radio.break_in = False
    rig.prepare(7_030_000, 5)
    assert ["break-in" in warning for warning in rig.read().warnings] == [True]


def test_a_kenwood_on_vfo_b_is_tuned_there(wire):
    rig, radio, _ = wire("ts590")
    radio.on_vfo_b = radio.split = True
    rig.prepare(7_030_000, 5)
    assert (radio.freq_hz, radio.other_hz, radio.on_vfo_b) == (7_030_000, 21_200_000, True)


def test_a_yaesu_that_would_transmit_on_vfo_b_counts_as_split(wire):
    rig, radio, _ = wire("ft710")
    radio.on_vfo_b = True
    assert rig.read().split
    rig.prepare(7_030_000, 5)
    assert not radio.on_vfo_b


def test_an_ftx1_with_its_amplifier_has_a_floor_of_5_w(wire):
    rig, radio, _ = wire("ftx1")
    radio.head, radio.power_w, radio.min_power_w, radio.max_power_w = "2", 100, 5, 100
    with pytest.raises(RigError, match="cannot go below 5 W"):
        rig.prepare(7_030_000, 1)
    rig.prepare(7_030_000, 5)
    assert radio.power_w == 5


def test_a_rig_that_rounds_power_upwards_is_asked_for_less(wire):
    rig, radio, _ = wire("x6100")
    radio.write_power = lambda power_w: radio.write("power_w", power_w + 0.3)
    rig.prepare(7_030_000, 5)
    assert 4.5 < radio.power_w <= 5


def test_a_rig_that_ignores_the_power_is_refused(wire):
    rig, radio, _ = wire("ft891")
    radio.write_power = lambda power_w: None
    with pytest.raises(RigError, match="stays at 100 W"):
        rig.prepare(7_030_000, 5)


def test_a_g90_at_full_power_reads_as_20_w_despite_its_bad_bcd(wire):
    assert wire("g90")[0].read().power_w == 20


def test_split_is_switched_off_blindly_where_it_cannot_be_read(wire):
    rig, radio, _ = wire("ic703")
    answer = radio.answer
    radio.answer = lambda frame: radio.busy_answer() if frame[2:] == b"\x0f" else answer(frame)
    radio.split = True
    rig.prepare(7_030_000, 5)
    assert not radio.split


def test_a_civ_address_can_be_chosen(wire, fails):
    rig, radio, _ = wire("g90", civ_address="88")
    with fails("address must be 88h"):
        rig.read()
    radio.address = 0x88
    assert rig.read().freq_hz == 14_285_000


def test_an_ft818_on_high_is_refused_until_it_is_turned_down(wire):
    rig, radio, _ = wire("ft818")
    radio.power_w, radio.acknowledges = 6, False
    with pytest.raises(RigError, match=r"is at 6 W, but at most 5 W .* Turn it down"):
        rig.prepare(7_030_000, 5)
    radio.power_w = 5
    rig.prepare(7_030_000, 5)
    assert rig.read().power_w == 5


def test_an_ft817_with_its_own_keyer_on_is_a_warning(wire):
    rig, radio, _ = wire("ft817")
    radio.mode, radio.keyer = "CW", True
    assert ["KYR off" in warning for warning in rig.read().warnings] == [True]


@pytest.mark.parametrize("model", ["qcx", "qmx", "usdx"])
def test_a_declared_5_w_cannot_pass_for_1_w(wire, model):
    rig, _, _ = wire(model, power_w=5)
    with pytest.raises(RigError, match="declares 5 W, but at most 1 W"):
        rig.prepare(7_030_000, 1)
    assert rig.read().power_w == 5


def test_a_qmx_is_judged_by_its_recent_peak_on_the_band_and_can_recover(wire):
    clock = VirtualClock(datetime(2026, 1, 1, tzinfo=UTC))
    rig, radio, _ = wire("qmx", clock=clock, power_w=5)

    def power():
        reading = rig.read()
        return reading.power_w, reading.power_verified

    assert power() == (5, False)
    radio.keyed, radio.power_w = True, 5.8
    assert power() == (5.8, True)
    radio.power_w = 0.9  # the flank of a dit
    assert power() == (5.8, True)
    radio.keyed = False
    rig.prepare(7_030_000, 5)
    assert power() == (5, False)
    rig.prepare(14_060_000, 5)
    assert power() == (5.8, True)

    clock.advance_to(METER_MEMORY_S * SECOND_NS)
    assert power() == (5, False)
    radio.keyed, radio.power_w = True, 4.5
    assert power() == (4.5, True)
