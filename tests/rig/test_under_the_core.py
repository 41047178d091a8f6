"""The core, a real driver and a simulated rig together, with the key lead plugged in."""

import pytest

from tests.support.core import CoreTestBench


@pytest.fixture
def station(wire):
    def assemble(model, *, radio=None, knobs=(), start="09:30", **options):
        wired = []

        def open_rig(clock):
            wired.extend(wire(model, radio=radio, clock=clock))
            vars(wired[1]).update(knobs)
            return wired[0]

        core = CoreTestBench(start, open_rig=open_rig, **options)
        core.key_lead = lambda down: setattr(wired[1], "keyed", down)
        return core, *wired[1:]

    return assemble


def test_pressing_a_b_on_an_ft710_does_not_send_on_the_other_vfo(station):
    core, radio, _ = station("ft710", knobs={"other_hz": 14_250_000, "other_mode": "CW"})
    radio.select_vfo(b=True)
    message = core.send("E")
    core.run_for(1)
    assert (message.state, core.marks) == ("refused", [])
    assert "14250 kHz" in message.reason


def test_a_ts480_configured_as_a_tx500_is_neither_set_nor_keyed(station):
    core, radio, _ = station("tx500", radio="ts480")
    assert (core.cause, radio.writes, core.keyer.lease_ns) == ("rig", [], 0)


@pytest.mark.parametrize("model", ["ft710", "ic705", "ic7300", "kx3", "qcx", "ft817"])
def test_nothing_is_sent_through_a_keyer_that_was_switched_on(station, model):
    core, radio, _ = station(model, knobs={"power_w": 5})
    assert core.view.permit
    radio.keyer = True
    message = core.send("E")
    core.run_for(1)
    assert (core.marks, "own keyer is on" in message.reason) == ([], True)


def test_a_rig_that_answers_busy_finishes_its_message_and_gets_no_other(station, hurried):
    core, _, cable = station("kx3")
    core.send("PARIS")
    core.run_for(0.5)
    cable.faults.busy = 10**6
    with hurried():
        second = core.send("TEST")
        core.run_for(1.5)
        assert not core.view.permit.reading.freq_verified
        core.run_for(4)
    assert (core.text(), second.state, core.cause) == ("PARIS", "refused", "rig")


def test_a_qmx_at_5_8_w_is_not_keyed_again(station):
    core, _, _ = station("qmx", knobs={"power_w": 5.8})
    core.send("0000")
    core.run_for(3)
    assert core.cause == "power"
    core.clock.advance_to(core.ns_at("09:35"))
    core.run_for(0.1)
    assert "5.8 W" in core.view.verdict.reason


def test_an_elecraft_s_swr_counts_under_our_key_and_not_while_its_atu_tunes(station):
    core, radio, _ = station("kx3", knobs={"swr": 25.4})
    for radio.tuning in (True, False):
        core.run_for(2.1)
    assert (core.cause, core.view.swr) == (None, None)
    core.send("0000")
    core.run_for(3)
    assert (core.cause, core.view.swr) == ("swr", 25.4)


@pytest.mark.parametrize("knobs", [{"mode": "USB"}, {"freq_hz": 28_250_000}])
def test_a_beacon_is_right_for_its_slot_after_a_brown_out(station, knobs):
    core, radio, _ = station("ic705", start="12:04:50", roaming=True, event={"name": "beacon"})
    vars(radio).update(knobs)
    core.until("12:05")
    assert (core.cause, radio.freq_hz, radio.mode) == (None, 28_260_000, "CW")
