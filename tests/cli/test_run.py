"""The whole program: real processes, a real rigctld, and the key line watched from outside."""

import json
import signal
import stat
import subprocess
from pathlib import Path

import pytest

from tests.support.bench import utc, write_config
from tests.support.process import api, running
from tests.support.recorder import KeyLineRecorder
from tests.support.rigctld import rigctld
from tests.support.tools import FOXSTATION, foxstation, free_port, wait_for

CQ = "CQ EUFOX DE ON4XYZ ON4XYZ K"
KEYER = {"output": "gpio", "wpm": 25}
OPEN = {"event": {"name": "open"}, "keyer": KEYER, "rig": {"model": "none"}}


@pytest.fixture
def recorder(tmp_path):
    return KeyLineRecorder(tmp_path)


def test_a_round_opens_sets_the_rig_calls_and_closes(recorder):
    with rigctld() as rig:
        write_config(
            keyer=KEYER, rig={"model": "rigctld", "port": rig.address, "full_power_w": 100}
        )
        recorder.set_clock("2026-12-20 09:00")
        with running(env=recorder.env) as station:
            recorder.set_clock("2026-12-20 09:29:58")
            wait_for(lambda: recorder.text(25) == CQ, 60)
            assert recorder.wall_time(recorder.marks()[0].down_ns) >= utc("09:30")
            assert (rig.ask("f"), rig.ask("m")[0]) == (["10116000"], "CW")
            assert 0 < float(rig.ask("l RFPOWER")[0]) <= 0.05

            recorder.set_clock("2026-12-20 10:29:55")
            wait_for(lambda: "The round is over" in station.output.read_text())
            wait_for(lambda: rig.ask("m")[0] == "FM")
        assert recorder.text(25) == CQ
        assert "next is Sunday 2026-12-20 09:30 UTC" in station.output.read_text()
        assert station.returncode == 0
    journal = json.loads(foxstation("journal", "--json").stdout)
    assert [(e["text"], e["freq_khz"]) for e in journal if e["kind"] == "sent"] == [(CQ, 10116)]


def test_the_commands_reach_the_running_station(recorder):
    write_config(**OPEN)
    with running(env=recorder.env):
        assert foxstation("send", "--wait", "test").returncode == 0
        assert recorder.text(25) == "TEST"
        assert "declared, not verified" in foxstation("status").stdout
        assert foxstation("log", "add", "dl1abc", "--band", "40m").returncode == 0
        assert "DL1ABC" in foxstation("log", "export", "--format", "adif").stdout
        assert foxstation("send", "50%").returncode == 2

        Path("config.toml").write_text(Path("config.toml").read_text() + "half an edit")
        assert foxstation("stop").returncode == 0
    write_config(**OPEN)
    with running(env=recorder.env):
        assert json.loads(foxstation("status", "--json").stdout)["stopped"]
        refused = foxstation("send", "again")
        assert (refused.returncode, "resume" in refused.stderr) == (3, True)
        foxstation("resume")
        assert api().status()["permitted"]
    assert recorder.text(25) == "TEST"
    assert stat.S_IMODE(Path("foxstation.db.token").stat().st_mode) == 0o600
    assert foxstation("status").returncode == 1


def test_stop_finds_the_log_through_a_spoilt_configuration():
    write_config(log={"path": "state/fox.db"})
    Path("config.toml").write_text("wpm = 12 wpm\n" + Path("config.toml").read_text() + "pth = 1")
    assert foxstation("stop").returncode == 0
    assert Path("state/fox.db.stop").exists()


def test_a_second_station_on_the_same_log_or_pin_is_refused(recorder):
    write_config(**OPEN)
    write_config("other.toml", **OPEN, log={"path": "other.db"})
    with running(env=recorder.env):
        same_log = foxstation("run", env=recorder.env)
        same_pin = foxstation("--config", "other.toml", "run", env=recorder.env)
        assert (same_log.returncode, "Another station" in same_log.stderr) == (1, True)
        assert (same_pin.returncode, "26" in same_pin.stderr) == (1, True)
        assert api().status()["running"]


def test_send_alone_runs_a_station_for_one_message(recorder):
    write_config(**OPEN)
    assert foxstation("send", "--cpm", "100", "de on4xyz", env=recorder.env).returncode == 0
    assert recorder.text(20) == "DE ON4XYZ"

    foxstation("stop")
    assert foxstation("send", "e", env=recorder.env).returncode == 3
    foxstation("resume")
    write_config(**OPEN, station={"callsign": "N0CALL"})
    assert foxstation("send", "e", env=recorder.env).returncode == 3
    assert recorder.text(20) == "DE ON4XYZ"


def test_ctrl_c_ends_a_lone_message_with_the_key_up(recorder):
    write_config(**OPEN)
    command = [*FOXSTATION, "send", "--wpm", "5", "00000"]
    with subprocess.Popen(command, env=recorder.env, stderr=subprocess.PIPE, text=True) as sender:
        recorder.wait_until_high()
        sender.send_signal(signal.SIGINT)
        assert "Interrupted" in sender.stderr.read()
    assert (sender.returncode, recorder.is_high()) == (1, False)


def test_a_simulation_touches_no_hardware_and_no_real_log(recorder):
    write_config(keyer=KEYER, rig={"model": "kx3", "port": "no-such-port"})
    with running("--simulate", env=recorder.env) as station:
        wait_for(lambda: CQ in station.output.read_text(), 90)
        status = json.loads(foxstation("status", "--json").stdout)
        assert status["simulated"]
        assert "simulation only" in foxstation("stop").stdout
    assert recorder.changes() == []
    assert list(Path().glob("foxstation.db*")) == []


def test_a_second_simulation_leaves_the_first_its_ports_and_its_commands():
    write_config(cwdaemon={"listen": f"127.0.0.1:{free_port()}"})
    with running("--simulate"):
        with subprocess.Popen([*FOXSTATION, "run", "--simulate"], stdout=subprocess.PIPE) as second:
            try:
                assert any(b"Ctrl-C ends it" in line for line in second.stdout)
            finally:
                second.terminate()
        assert "simulation only" in foxstation("stop").stdout


def test_a_closed_stdout_does_not_end_the_station(recorder):
    write_config(**OPEN)
    with subprocess.Popen(
        [*FOXSTATION, "run"], env=recorder.env, stdout=subprocess.PIPE
    ) as station:
        try:
            station.stdout.readline()
            station.stdout.close()
            assert foxstation("send", "--wait", "hi").returncode == 0
        finally:
            station.terminate()
    assert (recorder.text(25), station.returncode) == ("HI", 0)
