"""The rigctld driver against the real daemon."""

import signal
import socket
import subprocess
from contextlib import closing, contextmanager

import pytest

from foxstation.rig.connect import open_rig
from foxstation.rig.driver import CatPowerSupport
from foxstation.rig.hamlib import assess_backend
from foxstation.rig.interface import RigError
from foxstation.rig.settings import RigSettings
from tests.support.rigctld import rigctld
from tests.support.rigs.cable import SimulatedCatCable
from tests.support.rigs.catalogue import RADIOS, VARIANTS
from tests.support.tools import free_port, need


def connect(address, **settings):
    return closing(open_rig(RigSettings(model="rigctld", port=address, **settings)))


@contextmanager
def behind_hamlib(radio, model, folder):
    with (
        SimulatedCatCable(radio, folder / "rig") as cable,
        rigctld("-r", cable.port, "-C", "post_write_delay=0", model=model) as daemon,
        connect(daemon.address) as rig,
    ):
        yield rig


def caps(model):
    command = [need("rigctl"), "-m", str(model), "-u"]
    return subprocess.run(command, capture_output=True, text=True).stdout


@pytest.mark.parametrize(("options", "full_power_w"), [((), None), ((), 100), (("-o",), None)])
def test_the_dummy_is_prepared_and_restored(options, full_power_w):
    with rigctld(*options) as daemon, connect(daemon.address, full_power_w=full_power_w) as rig:
        vfo = " currVFO" if options else ""
        daemon.ask(f"S{vfo} 1 VFOB")
        daemon.ask(f"U{vfo} XIT 1")
        before = rig.read()
        assert (before.split, before.xit) == (True, True)
        rig.prepare(7_030_000, 5)
        reading = rig.read()
        assert (reading.freq_hz, reading.mode, reading.power_w) == (7_030_000, "CW", 5)
        assert (reading.split, reading.xit, reading.swr) == (False, False, None)
        assert (reading.power_verified, reading.warnings) == (True, ())
        assert float(daemon.ask(f"l{vfo} RFPOWER")[0]) == 0.05
        rig.restore(before)
        assert daemon.ask(f"f{vfo}") + daemon.ask(f"m{vfo}")[:1] == ["145000000", "FM"]


@pytest.mark.parametrize(("full_power_w", "fraction"), [(10, 0.5), (200, 0.025)])
def test_full_power_is_the_scale_of_a_backend_that_lists_no_real_rig(full_power_w, fraction):
    with rigctld() as daemon, connect(daemon.address, full_power_w=full_power_w) as rig:
        rig.prepare(7_030_000, 5)
        assert float(daemon.ask("l RFPOWER")[0]) == fraction
        assert (rig.read().power_w, rig.read().warnings) == (5, ())


def test_another_program_s_changes_are_seen_at_once():
    with rigctld() as daemon, connect(daemon.address) as rig:
        rig.prepare(7_030_000, 5)
        for command in ("F 7100000", "M CWR 0", "L RFPOWER 0.5"):
            daemon.ask(command)
        reading = rig.read()
        assert (reading.freq_hz, reading.mode, reading.power_w) == (7_100_000, "CW-R", 50)
        daemon.ask("L RFPOWER -1")
        with pytest.raises(RigError, match="makes no sense"):
            rig.read()


def test_a_daemon_that_is_absent_or_dies_is_found_again():
    port = free_port()
    with connect(f"127.0.0.1:{port}") as rig:
        with pytest.raises(RigError, match=r"cannot be reached .* Start it"):
            rig.read()
        with rigctld(port=port):
            assert rig.read().mode == "FM"
        with pytest.raises(RigError, match="has gone away"):
            rig.read(keying=True)
        with rigctld(port=port):
            assert rig.read().mode == "FM"


@pytest.fixture
def cut_off(monkeypatch):
    """`cut_off(2)` ends the next two connections as soon as they are made."""
    create = socket.create_connection

    def arm(count):
        doomed = iter(range(1, count + 1))

        def connection(*arguments):
            made = create(*arguments)
            if next(doomed, None):
                made.shutdown(socket.SHUT_WR)
            return made

        monkeypatch.setattr(socket, "create_connection", connection)

    return arm


def test_a_connection_cut_off_on_arrival_is_made_once_more(cut_off):
    with rigctld() as daemon, connect(daemon.address) as rig:
        cut_off(1)
        assert rig.read().mode == "FM"


def test_a_daemon_that_keeps_hanging_up_is_reported(cut_off):
    with rigctld() as daemon, connect(daemon.address) as rig:
        cut_off(2)
        with pytest.raises(RigError, match="has gone away"):
            rig.read()


def test_a_frozen_daemon_s_late_answer_is_not_taken_for_the_next():
    with rigctld() as daemon, connect(daemon.address) as rig:
        before = rig.read()
        daemon.process.send_signal(signal.SIGSTOP)
        with pytest.raises(RigError, match="does not answer"):
            rig.read()
        daemon.process.send_signal(signal.SIGCONT)
        assert rig.read().freq_hz == before.freq_hz


def test_an_ft710_gets_5_w_whatever_scale_this_hamlib_uses(tmp_path):
    radio = RADIOS["ft710"]()
    radio.freq_hz, radio.mode, radio.lacks = 7_030_000, "CW", ()
    with behind_hamlib(radio, 1049, tmp_path) as rig:
        rig.prepare(7_030_000, 5)
        assert rig.read().power_w == radio.power_w == 5


def test_the_vfo_that_the_operator_selects_is_the_one_that_is_read(tmp_path):
    radio = RADIOS["ft710"]()
    radio.lacks = ()
    with behind_hamlib(radio, 1049, tmp_path) as rig:
        assert rig.read().freq_hz == 14_285_000
        radio.select_vfo(b=True)
        before = rig.read()
        assert before.freq_hz == 21_200_000
        rig.prepare(14_060_000, 5)
        assert (radio.freq_hz, radio.mode) == (14_060_000, "CW")
        rig.restore(before)
        assert (radio.freq_hz, radio.mode) == (21_200_000, "USB")


def test_a_k4_s_power_through_hamlib_is_low_enough_but_not_verified(tmp_path):
    radio = RADIOS["k4"]()
    with behind_hamlib(radio, 2047, tmp_path) as rig:
        rig.prepare(7_030_000, 5)
        reading = rig.read()
    assert radio.power_w <= 5
    assert not reading.power_verified
    assert 'rig.model = "k4"' in reading.warnings[0]


def test_a_meter_that_never_moves_on_the_air_is_no_guard():
    with rigctld() as daemon, connect(daemon.address) as rig:
        readings = [rig.read(keying=True) for _ in range(6)]
    assert readings[0].warnings == ()
    assert "rig.max_swr" in readings[-1].warnings[0]


def test_a_backend_that_sweeps_the_power_is_not_asked_about_it_on_the_air(tmp_path):
    radio = RADIOS["ts590"]()
    with behind_hamlib(radio, 2031, tmp_path) as rig:
        rig.prepare(7_030_000, 5)
        rig.read()
        radio.writes.clear()
        reading = rig.read(keying=True)
        assert "power_w" not in radio.writes
        assert (radio.power_w, reading.power_w, reading.power_verified) == (5, 5, False)
        assert "full power" in reading.warnings[0]


@pytest.mark.parametrize(("name", "model"), [("qcx", 2052), ("ic703", 3055), ("early g90", 3088)])
def test_backends_whose_lists_are_wrong_still_keep_to_5_w(tmp_path, name, model):
    radio = (RADIOS | VARIANTS)[name]()
    with behind_hamlib(radio, model, tmp_path) as rig:
        rig.prepare(7_030_000, 5)
        assert 4.5 < round(radio.power_w, 3) <= rig.read().power_w <= 5


def test_a_floor_that_hamlib_hides_is_found_by_reading_back(tmp_path):
    with (
        behind_hamlib(RADIOS["ts480"](), 2028, tmp_path) as rig,
        pytest.raises(RigError, match=r"at most 1 W .* stays at 5 W"),
    ):
        rig.prepare(7_030_000, 1)


@pytest.mark.parametrize(
    ("model", "configured_w", "full_w"),
    [
        (3085, None, 10),
        (3088, None, 20),
        (3073, 10, 100),
        (2045, None, 110),
        (2045, 10, 15),
        (2047, None, 110),
    ],
)
def test_the_scale_is_the_highest_that_is_plausible(model, configured_w, full_w):
    assert assess_backend(caps(model), configured_w).full_w == full_w


def test_a_full_power_below_the_rigs_own_is_warned_of():
    assert "The higher figure is used" in assess_backend(caps(3073), 10).warnings[0]


@pytest.mark.parametrize("model", [1020, 2052])
def test_power_that_hamlib_cannot_set_is_left_to_be_declared(model):
    assert assess_backend(caps(model), None).power_control is CatPowerSupport.NONE


def test_an_unknown_scale_is_never_guessed():
    listing = "Model name:\tOddity\nGet level: RFPOWER(0..1/0)\nSet level: RFPOWER(0..1/0)\n"
    with pytest.raises(RigError, match=r"Set rig\.full_power_w"):
        assess_backend(listing, None)
    assert assess_backend(listing, 20).full_w == 20
