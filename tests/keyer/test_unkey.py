"""`foxstation unkey`, and the check that `doctor` makes."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from foxstation.errors import FoxError, InputError
from foxstation.keyer.check import check_key_line
from foxstation.keyer.rescue import salvage_settings
from foxstation.keyer.settings import KeyerSettings
from tests.support.recorder import serial_port
from tests.support.tools import foxstation, wait_for

HOLD_THE_KEY = """
import sys, time
from pathlib import Path
from foxstation.keyer.client import KeyerProcess
from foxstation.keyer.interface import PlannedCharacter
from foxstation.keyer.rescue import salvage_settings
from foxstation.radio.timing import MorseElement
from msgspec.structs import replace

settings = replace(salvage_settings(Path("config.toml")), max_key_down_s=30)
keyer = KeyerProcess(settings, on_event=lambda event: print(type(event).__name__, flush=True))
keyer.lease(time.monotonic_ns() + 60 * 10**9)
keyer.plan([PlannedCharacter(1, (MorseElement(60 * 10**9, 0),), True)])
sys.stdin.read()
"""
GPIO = '[keyer]\noutput = "gpio"\npin = 17\nptt_pin = 16\n'


@contextlib.contextmanager
def keyed(recorder, config, line):
    """A station with its key down, and its keyer's process id."""
    Path("config.toml").write_text(config)
    command = [sys.executable, "-c", HOLD_THE_KEY]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as station:
        keyer = None
        try:
            keyer = os.pidfd_open(pid := recorder.wait_until_high(line).pid)
            yield station, pid
        finally:
            station.kill()
            if keyer is not None:
                with contextlib.suppress(ProcessLookupError):
                    signal.pidfd_send_signal(keyer, signal.SIGKILL)
                os.close(keyer)


@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
@pytest.mark.parametrize("line", ["GPIO17", "dtr"])
def test_raises_the_key_when_both_processes_have_failed(recorder, line, fate):
    with serial_port() as port:
        on_cat_port = f'[keyer]\noutput = "dtr"\nptt_pin = 16\n[rig]\nport = "{port}"\n'
        with keyed(recorder, on_cat_port if line == "dtr" else GPIO, line) as (station, keyer):
            station.send_signal(signal.SIGSTOP)
            os.waitpid(station.pid, os.WUNTRACED)  # or it might yet lower the line itself
            os.kill(keyer, fate)
            assert recorder.is_high(line)
            result = foxstation("unkey")
    assert result.returncode == 0
    assert ("frozen keyer" in result.stdout) == (fate == signal.SIGSTOP)
    assert len(recorder.marks(line)) == len(recorder.marks("GPIO16")) == 1


def test_stops_a_healthy_station_unless_it_runs_after_the_service(recorder):
    with keyed(recorder, GPIO, "GPIO17") as (station, _):
        after_service = foxstation("unkey", env=os.environ | {"SERVICE_RESULT": "exit-code"})
        assert "left alone" in after_service.stdout
        assert "running station" in check_key_line(salvage_settings(Path("config.toml")))
        assert recorder.is_high("GPIO17")

        assert "foxstation resume" in foxstation("unkey").stdout
        wait_for(lambda: recorder.marks("GPIO17"))
        assert b"StopButtonPressed\n" in station.stdout


@pytest.mark.parametrize(
    "text",
    [
        GPIO + "wpm = 900\nled_pin = 2\nnonsense = 1\n",
        "[station]\ncallsign = ON4ABC\n" + GPIO + "[rig\n",
        "[Keyer] # the key\nOutput = “GPIO”\npin = 17 # BCM\nptt_pin = 16\nptt_pin = 22\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_reads_the_lines_from_a_broken_configuration(text, encoding):
    Path("config.toml").write_text(text, encoding=encoding, newline="\r\n")
    assert salvage_settings(Path("config.toml")).output_pins == {"pin": 17, "ptt_pin": 16}


def test_does_not_guess_a_pin():
    Path("config.toml").write_text('[keyer]\noutput = "gpio"\npin = seventeen\n')
    with pytest.raises(InputError, match=r"keyer\.pin"):
        salvage_settings(Path("config.toml"))


def test_has_nothing_to_do_for_a_simulated_key(recorder):
    Path("config.toml").write_text("[keyer]\npin = 26\n")
    assert "Nothing to do" in foxstation("unkey").stdout
    assert list(recorder.folder.glob("GPIO*")) == []


def test_the_check_never_raises_a_line_or_opens_a_port(recorder):
    assert "GPIO26 can be claimed" in check_key_line(KeyerSettings(output="gpio", ptt_pin=16))
    with serial_port() as port:
        assert port in check_key_line(KeyerSettings(output="dtr", port=port))
    assert recorder.changes() == recorder.changes("GPIO16") == []
    assert "dtr" not in (recorder.folder / "levels").read_text()
    with pytest.raises(FoxError, match="plug it in"):
        check_key_line(KeyerSettings(output="dtr", port="absent"))
