import os
import socket
import subprocess
import threading
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from foxstation.config import load_config
from foxstation.host.client import running_station
from foxstation.logbook.store import Logbook
from foxstation.rig.interface import RigProperty
from foxstation.setup.doctor import SetupChecker
from foxstation.setup.template import render
from tests.support.bench import StationTestBench
from tests.support.process import api, running
from tests.support.recorder import KeyLineRecorder
from tests.support.rigctld import rigctld
from tests.support.rigs.cable import SimulatedCatCable
from tests.support.rigs.catalogue import RADIOS
from tests.support.tools import FOXSTATION, foxstation, free_port, wait_for
from tests.support.virtual_clock import VirtualClock

CONFIG = Path("config.toml")
OK, NOTE, FAIL = True, None, False


def configure(**values):
    """Keys are written `rig__model`."""
    usual = {
        "station.callsign": "ON4XYZ",
        "clock.trust": "always",
        "web.listen": f"127.0.0.1:{free_port()}",
    }
    CONFIG.write_text(render(usual | {k.replace("__", "."): v for k, v in values.items()}))


def examine(subject, grade=FAIL, **options):
    """The text of one subject's checks of one grade."""
    clock = VirtualClock(datetime(2026, 12, 19, tzinfo=UTC))
    checks = SetupChecker(load_config(CONFIG), clock, **options).checks()
    return " ".join(
        " ".join([check.text, *check.choices])
        for check in checks
        if (check.subject, check.ok) == (subject, grade)
    )


@pytest.fixture(autouse=True)
def no_sound_cards(monkeypatch):
    monkeypatch.setattr("foxstation.audio.portaudio.devices", lambda kind: [])


@pytest.fixture
def plug(tmp_path):
    def cable(model, **values):
        configure(rig__model=model, rig__port=str(tmp_path / "cat"), **values)
        return SimulatedCatCable(RADIOS[model](), tmp_path / "cat")

    return cable


def test_a_sound_station_passes_and_nothing_is_keyed_set_or_created(plug, tmp_path):
    recorder = KeyLineRecorder(tmp_path)
    with plug("kx3", keyer__output="gpio", keyer__pin=17) as cable:
        cable.faults.baud = 4800
        result = foxstation("doctor", env=recorder.env)
    assert result.returncode == 0, result.stdout
    assert "KX3 answers: 14285 kHz, USB, 10 W" in result.stdout
    assert "GPIO17 can be claimed" in result.stdout
    assert recorder.marks("GPIO17") == cable.radio.writes == cable.radio.harm == []
    assert list(tmp_path.glob("foxstation.db*")) == []


def test_every_failure_is_shown_with_its_remedy():
    Path("foxstation.db").write_text("not a database " * 100)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        configure(
            station__callsign="N0CALL",
            keyer__output="dtr",
            keyer__port="no-key",
            rig__model="kx3",
            rig__port="no-rig",
            web__listen=f"127.0.0.1:{taken.getsockname()[1]}",
        )
        result = foxstation("doctor")
    assert result.returncode == 1
    assert "configuration, station, key line, rig, log" in result.stderr
    for remedy in ("station.callsign", "web.listen", "keyer.port", "rig.port", "rename the file"):
        assert remedy in result.stdout
    assert "serial port" in result.stdout


def test_a_bad_configuration_is_bad_input():
    configure(rig__model="kx4")
    result = foxstation("doctor")
    assert (result.returncode, "config.toml: rig.model" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("values", "subject", "remedy"),
    [
        ({"station__locator": "JO20"}, "settings", "station.locator"),
        ({"event__name": "na-fox", "station__name": "PAT"}, "settings", "station.state"),
        ({"auto__contacts": True}, "audio", "audio.input"),
        ({"event__name": "beacon", "rig__model": "none"}, "voltage", "{volts}"),
    ],
)
def test_what_would_spoil_a_contact_fails_before_the_round(values, subject, remedy):
    configure(**values)
    assert remedy in examine(subject)


def test_what_keeps_the_round_off_the_air_by_choice_is_said_last():
    configure()
    foxstation("stop")
    last_line = foxstation("doctor").stdout.splitlines()[-1]
    assert last_line.endswith("because the station is stopped and the key is simulated.")


def test_an_untrusted_clock_fails(monkeypatch):
    monkeypatch.setattr("foxstation.host.kernel_time.LinuxClockReader.since_sync", lambda _: None)
    configure(clock__trust="sync")
    text = examine("clock")
    assert "not synchronised" in text and 'clock.trust = "rtc"' in text


@pytest.mark.parametrize(
    ("model", "message"),
    [("ft891", "cannot go below 5 W"), ("qcx", "declares 5 W"), ("ft817", "Turn it down")],
)
def test_a_rig_that_cannot_meet_the_next_round_fails(plug, model, message):
    with plug(model, event__theme="qrpp"):
        assert message in examine("rig")


def test_power_that_cannot_be_read_is_shown_as_declared(plug):
    with plug("qcx"):
        assert "5 W (declared, not verified)" in examine("rig", OK)
    configure(rig__model="none")
    assert "declared, not verified" in examine("rig", NOTE)


@pytest.mark.parametrize(
    ("start", "meter", "grade", "words"),
    [
        ("2026-12-14 19:30", "measured_w", FAIL, "put out 5.8 W"),
        ("2026-12-13 09:30", "swr", FAIL, "the SWR reached 5.8"),
        ("2026-12-14 19:30", "swr", NOTE, "on 80m, the SWR reached 5.8"),
    ],
)
def test_what_was_measured_too_high_shows_between_rounds_until_resume(
    plug, start, meter, grade, words
):
    with StationTestBench(start) as bench:
        bench.turn_knobs(**{meter: 5.8}, unchecked=(RigProperty.POWER,))
        bench.run_for(5)
    with plug("qmx"):
        assert words in examine("rig", grade)
        assert "QMX answers" in examine("rig", OK)
        foxstation("resume")
        assert words not in examine("rig", grade)


def test_a_flat_battery_fails(plug):
    with plug("ic705", rig__min_supply_v=11) as cable:
        cable.radio.supply_v = 10.2
        assert "Charge the battery" in examine("rig")


def test_rigctld_is_read_and_left_as_it_is():
    with rigctld() as daemon:
        configure(rig__model="rigctld", rig__port=daemon.address)
        assert "145000 kHz, FM" in examine("rig", OK)
        assert daemon.ask("m")[0] == "FM"


def test_rigctlds_warnings_are_shown(tmp_path):
    with (
        SimulatedCatCable(RADIOS["ic7300"](), tmp_path / "rig") as cable,
        rigctld("-r", cable.port, model=3073) as daemon,
    ):
        configure(rig__model="rigctld", rig__port=daemon.address, rig__full_power_w=10)
        assert "The higher figure is used" in examine("rig", NOTE)


def test_a_port_that_keys_the_rig_is_opened_only_when_asked(plug):
    with plug("usdx"):
        assert "--open-key-port" in examine("rig", NOTE)
        assert examine("rig", OK) == ""
        assert "uSDX answers" in examine("rig", OK, open_key_port=True)


def test_a_log_is_counted_and_one_that_cannot_be_written_fails():
    configure()
    with Logbook(Path("foxstation.db")) as logbook:
        logbook.backup()
    assert "0 contacts" in examine("disk", OK)
    Path("notes").write_text("")
    configure(log__path="notes/fox.db")
    assert "cannot be written" in examine("disk")


def test_a_running_station_is_asked_and_not_disturbed(plug):
    with (
        plug("k3", event__name="open", event__frequencies_khz=[7030]) as cable,
        subprocess.Popen([*FOXSTATION, "run"], stdout=subprocess.DEVNULL) as station,
    ):
        try:
            wait_for(Path("foxstation.db.address").exists)
            client = wait_for(lambda: running_station(Path("foxstation.db"), None))
            wait_for(lambda: client.status()["permitted"])
            assert "the running station reads 7030 kHz, CW, 5 W" in examine("rig", OK)
            assert "unchecked: keyer" in examine("rig", NOTE)

            cable.radio.power_w = 12
            wait_for(lambda: client.status()["cause"] == "power")
            assert "12 W" in examine("rig")

            os.utime(CONFIG)
            assert "restart it" in examine("station", NOTE)
            assert "a running station holds" in examine("rig", NOTE)
        finally:
            station.terminate()


def test_what_only_the_running_station_knows_fails_between_rounds(tmp_path):
    configure(rig__model="none", audio__input="Unplugged")
    recorder = KeyLineRecorder(tmp_path)
    recorder.set_clock("2037-12-20 10:20")
    with running(env=recorder.env):
        wait_for(lambda: "cannot hear" in "".join(api().status()["notices"]), 60)
        recorder.set_clock("2037-12-20 11:00")
        wait_for(lambda: "tune it to 3565 kHz" in examine("rig"))
        wait_for(lambda: "the running station says" in examine("audio"), 60)


def test_a_simulation_that_has_the_pages_address_is_named():
    configure()
    with running("--simulate"):
        assert "a simulation is running" in examine("station", NOTE)
        assert examine("station") == ""


def test_a_trial_message_is_sent_only_when_asked_for():
    bodies = []

    class NotificationRequestHandler(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), NotificationRequestHandler) as server:
        configure(notify__urls=[f"json://127.0.0.1:{server.server_port}"])
        threading.Thread(target=server.handle_request, daemon=True).start()
        assert "--notify" in examine("messages", OK)
        assert bodies == []
        assert "has taken a trial message" in foxstation("doctor", "--notify").stdout
    assert b"ON4XYZ: trial message" in bodies[0]


@pytest.mark.parametrize(("listen_s", "qrs"), [(8, True), (8, False), (9, True)])
def test_only_the_pause_that_an_older_init_wrote_is_questioned_and_only_at_qrs(listen_s, qrs):
    configure(event__listen_s=listen_s, keyer__qrs=qrs)
    assert ("slow hunters" in examine("event", NOTE)) == (listen_s == 8 and qrs)
