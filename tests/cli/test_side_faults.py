"""The real process with a fault at its side: it starts, calls, says why and can be stopped."""

import contextlib
import http.server
import json
import socket
import subprocess
import threading
from pathlib import Path

import pytest

from foxstation.errors import FoxError
from foxstation.host.client import StationClient, running_station
from foxstation.host.state_files import StateFiles
from tests.support import in_process
from tests.support.bench import write_config
from tests.support.disk_faults import locked_log
from tests.support.process import api, running, sabotaged
from tests.support.recorder import KeyLineRecorder, serial_port
from tests.support.sound_server import PulseAudioServer
from tests.support.tools import FOXSTATION, foxstation, free_port, need, wait_for

CQ = "CQ ON4XYZ"
WPM = 20
CALLING = {
    "event": {"name": "always.toml", "listen_s": 1},
    "keyer": {"output": "gpio", "wpm": WPM},
    "rig": {"model": "none"},
    "messages": {"cq": "CQ {call}"},
}
LISTENING = {"audio": {"input": "Rig Audio"}, "auto": {"contacts": True, "clear_s": 1}}
DECODER = "foxstation.audio.decoder.stream:MorseDecoder.feed"


@pytest.fixture
def recorder(tmp_path):
    Path("always.toml").write_text(
        'name = "always"\ntitle = "Always"\nmax_power_w = 5\nexchange = ["rst"]\n'
        '[[window]]\nstart = "00:00"\nend = "12:00"\nsegments_khz = [[7020, 7040]]\n'
    )
    recorder = KeyLineRecorder(tmp_path)
    recorder.set_clock("2037-12-20 09:00")  # PortAudio cannot start on a clock that is set back
    return recorder


@pytest.fixture
def hearing(recorder):
    """The environment for a station whose key is recorded, and which has a sound card."""
    with contextlib.closing(PulseAudioServer()) as server:
        server.plug_in()
        yield server.environment | recorder.variables


def status():
    """Asks from this process, because tests call it in a loop."""
    return json.loads(in_process.foxstation("status", "--json").stdout)


def notices(state):
    return "\n".join(state["notices"])


def calls_once_more(recorder):
    before = recorder.text(WPM).count(CQ)
    wait_for(lambda: recorder.text(WPM).count(CQ) > before, 90)


def calls_shows_and_stops(recorder, cause):
    wait_for(recorder.marks, 60)
    wait_for(lambda: cause in notices(status()))
    assert foxstation("stop").returncode == 0
    assert status()["stopped"]
    wait_for(lambda: not recorder.is_high())


@pytest.mark.parametrize("content", [b"", bytes(8192)], ids=["empty", "zeros"])
def test_a_wiped_log_and_wiped_state_files(recorder, content):
    write_config(**CALLING)
    assert foxstation("log", "add", "dl1abc", "--band", "40m").returncode == 0
    assert foxstation("log", "backup").returncode == 0
    for name in ("", ".token", ".address", ".clock", ".lock"):
        Path(f"foxstation.db{name}").write_bytes(content)
    with running(env=recorder.env):
        calls_shows_and_stops(recorder, "foxstation log restore")
        assert foxstation("log", "restore").returncode == 0
        assert "DL1ABC" in foxstation("log", "list").stdout
        assert api().status()["running"]


def test_a_damaged_log(recorder):
    write_config(**CALLING)
    Path("foxstation.db").write_text("not a log " * 999)
    with running(env=recorder.env):
        calls_shows_and_stops(recorder, "is damaged")
    assert Path("foxstation.db").read_text() == "not a log " * 999


@pytest.mark.parametrize(
    "spoil",
    ["cat /dev/zero 2>/dev/null > disk/filler", "mount -o remount,ro disk"],
    ids=["full", "read-only"],
)
def test_a_disk_that_takes_nothing(recorder, spoil):
    write_config(**CALLING, log={"path": "disk/fox.db"})
    Path("disk").mkdir()
    script = f'mount -t tmpfs -o size=256k none disk || exit; {spoil}; exec "$@"'
    command = [need("unshare"), "-Urm", "sh", "-c", script, "sh", *FOXSTATION]
    with running(env=recorder.env, command=command):
        calls_shows_and_stops(recorder, "cannot be written")
        assert foxstation("resume").returncode == 0
        assert status()["permitted"]


def test_a_stick_that_is_unmounted_takes_neither_the_stop_nor_a_contact_with_it(recorder):
    write_config(**CALLING, log={"path": "stick/fox.db"})
    for folder in ("stick", "contents"):
        Path(folder).mkdir()
    script = 'mount --bind contents stick && exec "$@"'
    command = [need("unshare"), "-Urm", "sh", "-c", script, "sh", *FOXSTATION]
    with running(env=recorder.env, command=command) as station:
        inside = [need("nsenter"), "-U", "-m", "--preserve-credentials", "-t", str(station.pid)]
        client = running_station(Path("stick/fox.db"), None)
        assert foxstation("stop").returncode == 0
        subprocess.run([*inside, "umount", "-l", Path("stick").absolute()], check=True)
        client.command("enter", line="dl1abc 559")
        with pytest.raises(FoxError, match="memory stick"):
            client.command("save")
        wait_for(lambda: "memory stick" in notices(client.status()))
        assert client.status()["stopped"] and not list(Path("stick").iterdir())
    with running(env=recorder.env, command=command) as station:
        wait_for(lambda: "Logged DL1ABC" in station.output.read_text())
        assert status()["stopped"]


def test_a_web_address_that_is_taken_is_used_once_it_is_free(recorder):
    with socket.create_server(("127.0.0.1", 0)) as other:
        address = f"127.0.0.1:{other.getsockname()[1]}"
        write_config(**CALLING, web={"listen": address, "token": "its-token"})
        with running(env=recorder.env):
            calls_shows_and_stops(recorder, address)
            other.close()
            wait_for(lambda: address not in notices(status()))
            assert StationClient(address, "its-token").status()["stopped"]


def test_a_web_address_that_this_computer_no_longer_has(recorder):
    write_config(**CALLING, web={"listen": f"192.0.2.1:{free_port()}"})
    with running(env=recorder.env):
        calls_shows_and_stops(recorder, "192.0.2.1")


def test_a_key_adapter_that_is_plugged_in_late(recorder):
    adapter = Path("adapter").absolute()
    write_config(**CALLING | {"keyer": {"output": "dtr", "port": str(adapter), "wpm": WPM}})
    with running(env=recorder.env), serial_port() as port:
        state = wait_for(lambda: (state := api().status())["ready"] is False and state)
        assert state["cause"] == "keyer" and str(adapter) in state["reason"]
        assert "not ready: key line" in foxstation("status").stdout
        adapter.symlink_to(port)
        wait_for(lambda: recorder.marks("dtr"), 60)


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_a_contact_left_open_on_the_page_outlasts_the_process(recorder, ending):
    write_config(**CALLING)
    with running(env=recorder.env) as station:
        wait_for(lambda: api().status()["permitted"])
        api().command("enter", line="dl1abc 559")
        files = StateFiles(Path("config.toml"), Path("foxstation.db"))
        wait_for(lambda: "DL1ABC" in (files.read("draft") or ""))
        getattr(station, ending)()
    if ending == "kill":
        with running(env=recorder.env) as station:
            wait_for(lambda: "Logged DL1ABC" in station.output.read_text())
    (contact,) = json.loads(foxstation("log", "list", "--json").stdout)
    assert (contact["call"], contact["rst_received"]) == ("DL1ABC", "559")


def test_a_contact_outlasts_a_shutdown_beside_a_locked_log(recorder):
    write_config(**CALLING)
    with running(env=recorder.env) as station:
        wait_for(recorder.marks, 60)
        with locked_log():
            api().command("enter", line="dl1abc 559")
            station.terminate()
            assert station.wait(30) == 0
    with running(env=recorder.env) as station:
        wait_for(lambda: "Logged DL1ABC" in station.output.read_text())


def test_a_stalled_decoder_delays_neither_the_calls_nor_a_stop(recorder, hearing):
    write_config(**CALLING, **LISTENING)
    Path("stall").touch()
    with running(env=hearing, command=sabotaged(DECODER)) as station:
        wait_for(Path("stalled").exists, 60)
        calls_once_more(recorder)
        calls_once_more(recorder)
        assert "Cut short" not in station.output.read_text()
        assert "cannot keep up" in notices(api().status())
        recorder.wait_until_high()
        api().command("stop")  # The decoder spins until the station ends, so this did not wait.
        assert api().status()["stopped"]
        wait_for(lambda: not recorder.is_high())


@pytest.mark.parametrize(
    "function", [DECODER, "foxstation.operating.listening.answerer:CallerAnswerer.step"]
)
def test_listening_that_raises_is_reported_and_started_afresh(recorder, hearing, function):
    write_config(**CALLING, **LISTENING)
    Path("raise").touch()
    with running(env=hearing, command=sabotaged(function)):
        wait_for(lambda: "Listening failed" in notices(api().status()), 60)
        calls_once_more(recorder)
        assert "sabotage" in api().status()["heard"]["problem"]
        Path("raise").unlink()
        wait_for(lambda: "The station can hear again" in Path("run.out").read_text(), 90)
    assert "ZeroDivisionError: sabotage" in foxstation("journal").stdout


def test_a_background_job_that_raises_is_reported_and_the_next_round_is_called(recorder):
    write_config(**CALLING)
    Path("raise").touch()
    with running(env=recorder.env, command=sabotaged("foxstation.logbook.store:Logbook.backup")):
        wait_for(recorder.marks, 60)
        recorder.set_clock("2037-12-20 12:00")
        wait_for(lambda: "The work after the round failed" in notices(api().status()))
        recorder.set_clock("2037-12-21 00:00")
        calls_once_more(recorder)
    assert "ZeroDivisionError: sabotage" in foxstation("journal").stdout


class NotificationHandler(http.server.BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.messages.append(
            json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        )
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        """Quietly."""


@contextlib.contextmanager
def inbox(port):
    with http.server.HTTPServer(("127.0.0.1", port), NotificationHandler) as server:
        server.messages = []
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield server.messages
        server.shutdown()


def test_the_owner_is_told_through_apprise_once_the_network_is_back(recorder):
    port = free_port()
    url = f"json://owner:s3cret@127.0.0.1:{port}/"
    write_config(**CALLING, notify={"urls": [url]})
    local = {name: value for name, value in recorder.env.items() if "proxy" not in name.lower()}
    with running(env=local) as station:
        wait_for(recorder.marks, 60)
        assert "nobody to answer" in foxstation("status").stdout
        recorder.set_clock("2037-12-20 12:00")
        wait_for(lambda: "A message to the owner is waiting" in notices(api().status()), 90)
        with inbox(port) as messages:
            wait_for(lambda: messages, 90)
            shown = foxstation("status").stdout
            doctor = foxstation("doctor", "--notify", env=local).stdout
    assert [each["title"] for each in messages] == [
        "ON4XYZ: round summary",
        "ON4XYZ: trial message",
    ]
    assert "Last round Sunday 2037-12-20 00:00 UTC" in shown
    assert "nobody to answer" in doctor and "it has taken a trial message" in doctor
    assert "s3cret" not in shown + doctor + station.output.read_text()
