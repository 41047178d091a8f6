"""`stop` and its kin reach the station that is running, whichever configuration they are given."""

import json
import os
import shutil
import signal
from pathlib import Path

import pytest

from tests.support.bench import write_config
from tests.support.process import api, running
from tests.support.recorder import KeyLineRecorder
from tests.support.tools import FOXSTATION, foxstation, wait_for

OPEN = {"event": {"name": "open"}, "keyer": {"output": "gpio"}, "rig": {"model": "none"}}


@pytest.fixture
def recorder(tmp_path):
    return KeyLineRecorder(tmp_path)


def copied(folder):
    shutil.copy("config.toml", folder)


def another_log(folder):
    write_config(folder / "config.toml", **OPEN, log={"path": "elsewhere/new.db"})


def simulated(folder):
    write_config(folder / "config.toml")


def unreadable(folder):
    (folder / "config.toml").write_bytes(b"[log]\npath = 5\n\0\xff")


def unreachable(folder):
    (folder / "loop").symlink_to("loop")
    write_config(folder / "config.toml", **OPEN, log={"path": "loop/fox.db"})


def missing(folder):
    """There is none."""


@pytest.mark.parametrize("command", ["stop", "unkey"])
def test_it_silences_and_names_the_station_whatever_its_own_configuration(recorder, command):
    write_config(**OPEN)
    with running(env=recorder.env) as station:
        for arrange in (copied, another_log, simulated, unreadable, unreachable, missing):
            folder = Path(arrange.__name__)
            folder.mkdir()
            arrange(folder)
            api().command("resume")
            api().command("send", text="0" * 100)
            recorder.wait_until_high()
            done = foxstation(command, cwd=folder, env=recorder.env)
            status = api().status()
            assert (done.returncode, status["stopped"]) == (0, True), (folder, done)
            assert f"process {station.pid}" in done.stdout, (folder, done)
            assert status["sending"]["waiting"] == ""
            wait_for(lambda: not recorder.is_high())


def test_status_and_resume_find_it_likewise():
    write_config(event={"name": "open"}, web={"token": "only-in-its-own-file"})
    Path("checkout").mkdir()
    write_config("checkout/config.toml")
    with running():
        foxstation("stop", cwd="checkout")
        found = foxstation("status", "--json", cwd="checkout")
        assert json.loads(found.stdout)["stopped"]
        assert str(Path("config.toml").absolute()) in found.stderr
        assert "Resumed ON4XYZ" in foxstation("resume", cwd="checkout").stdout
        assert not json.loads(foxstation("status", "--json").stdout)["stopped"]


def test_a_stop_after_log_path_was_edited_also_holds_for_the_next_start():
    write_config(event={"name": "open"})
    with running():
        write_config(event={"name": "open"}, log={"path": "new.db"})
        assert foxstation("stop").returncode == 0
        assert api().status()["stopped"]
    with running():
        assert json.loads(foxstation("status", "--json").stdout)["stopped"]


def test_a_station_that_was_not_seen_to_stop_is_not_called_stopped():
    write_config(event={"name": "open"})
    Path("elsewhere").mkdir()
    with running() as station:
        os.kill(station.pid, signal.SIGSTOP)
        try:
            done = foxstation("stop", cwd="elsewhere")
        finally:
            os.kill(station.pid, signal.SIGCONT)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"process {station.pid} does not answer" in done.stderr


def test_stopping_ones_own_station_leaves_a_second_alone_and_says_so():
    write_config(event={"name": "open"})
    write_config("other.toml", event={"name": "open"}, log={"path": "other.db"})
    with running(), running(command=[*FOXSTATION, "--config", "other.toml"]):
        assert "left alone" in foxstation("stop").stderr
        other = json.loads(foxstation("--config", "other.toml", "status", "--json").stdout)
        assert (api().status()["stopped"], other["stopped"]) == (True, False)
