"""Opening the port."""

import errno
import fcntl
import os
import struct
import termios
from contextlib import closing

import pytest

from foxstation.rig.connect import open_rig
from foxstation.rig.interface import RigError
from foxstation.rig.settings import RigSettings

LINES = {termios.TIOCM_DTR: "dtr", termios.TIOCM_RTS: "rts"}


@pytest.fixture
def line_changes(monkeypatch):
    """A pseudo-terminal has no DTR or RTS, so the requests to change them are recorded."""
    changes = []
    ioctl = fcntl.ioctl

    def record(fd, request, *arguments):
        if request not in (termios.TIOCMBIS, termios.TIOCMBIC):
            return ioctl(fd, request, *arguments)
        line = LINES[struct.unpack("I", arguments[0])[0]]
        return changes.append((line, request == termios.TIOCMBIS))

    monkeypatch.setattr(fcntl, "ioctl", record)
    return changes


@pytest.mark.parametrize(
    ("model", "options", "dtr", "rts"),
    [
        ("ic7300", {}, False, False),
        ("usdx", {"key_line": "rts"}, True, False),
        ("ft891", {"key_line": "dtr"}, False, True),
        ("ft891", {"key_line": "rts", "rts": False}, False, False),
        ("kx3", {"dtr": True}, True, False),
    ],
)
def test_dtr_and_rts_are_set_once_as_the_rig_wants(wire, line_changes, model, options, dtr, rts):
    rig, _, _ = wire(model, **options)
    assert line_changes == []
    rig.prepare(7_030_000, 5)
    assert line_changes == [("dtr", dtr), ("rts", rts)]


def test_a_silent_rig_does_not_make_the_port_open_again(wire, line_changes, fails):
    rig, _, cable = wire("kx3")
    cable.faults.off = True
    for _ in range(3):
        with fails("does not answer"):
            rig.read()
    assert len(line_changes) == 2


def test_the_other_usual_speed_is_found(wire, fails):
    rig, _, cable = wire("kx3")
    cable.faults.baud = 4800
    with fails("38400 or 4800 baud"):
        rig.read()
    assert rig.read().freq_hz == 14_285_000


def test_speed_and_framing_can_be_chosen(wire):
    rig, _, cable = wire("ft817", baud=38400, stop_bits=1)
    rig.read()
    assert cable.set_to(38400, 1)


def test_a_port_in_use_is_left_undisturbed(wire, line_changes):
    first, _, cable = wire("kx3")
    first.read()
    line_changes.clear()
    with closing(open_rig(RigSettings(model="kx3", baud=4800, port=str(cable.port)))) as second:
        with pytest.raises(RigError, match="is in use"):
            second.read()
        assert line_changes == []
        assert cable.set_to(38400)
        first.close()
        assert second.read().freq_hz == 14_285_000


def test_a_port_without_permission_names_the_group(monkeypatch, tmp_path):
    def deny(*_):  # A file's mode would not stop root, as whom the tests may run.
        raise PermissionError(errno.EACCES, "Permission denied")

    rig = open_rig(RigSettings(model="kx3", port=str(tmp_path / "ttyUSB0")))
    with monkeypatch.context() as patch, pytest.raises(RigError, match="dialout"):
        patch.setattr(os, "open", deny)
        rig.read()


def test_a_file_that_is_no_port_is_not_written_to(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    for port in (notes, tmp_path):
        with pytest.raises(RigError, match="is not a working serial port"):
            open_rig(RigSettings(model="kx3", port=str(port))).read()
    assert notes.read_text() == "mine"
