import contextlib
import subprocess
import time
from dataclasses import replace

import pytest
import soundfile

from foxstation.clock import SystemClock
from foxstation.host.client import running_station
from foxstation.logbook.store import Logbook
from foxstation.operating.equipment import sound_card
from foxstation.radio.timing import KeyEdge, Speed
from foxstation.sim.callers import SimulatedCallers
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import STEADY
from foxstation.sim.receiver import SimulatedReceiver
from tests.support.band_conditions import recording
from tests.support.bench import make_config, write_config
from tests.support.hunting import BRISK, RIG, hunter
from tests.support.recorder import KeyLineRecorder
from tests.support.sound_server import PulseAudioServer
from tests.support.tools import FOXSTATION, wait_for


def test_a_station_without_an_input_does_not_listen():
    assert sound_card(make_config()) is None


def test_a_running_station_copies_a_caller_through_portaudio(tmp_path):
    write_config(event={"name": "open"}, audio={"input": "Rig Audio"})
    elements = STEADY.send("DL1ABC DL1ABC", 30)
    soundfile.write(
        "call.wav",
        recording(elements, SignalConditions(700, 10), SimulatedRadioChannel(), 0.5),
        8000,
    )
    with contextlib.closing(PulseAudioServer()) as server:
        server.plug_in()
        command = [*FOXSTATION, "run"]
        with subprocess.Popen(command, env=server.environment, stdout=subprocess.DEVNULL) as run:
            try:
                wait_for((tmp_path / "foxstation.db.address").exists)
                client = running_station(tmp_path / "foxstation.db", None)
                wait_for(lambda: client.status()["activity"] == "ready for the operator")

                def offered():
                    """A stalled machine can tear the audio, so the caller may call again."""
                    server.play("call.wav")
                    with contextlib.suppress(AssertionError):
                        return wait_for(lambda: client.status()["heard"]["offer"], 8)

                assert wait_for(offered, 90).startswith("DL1ABC s5")
            finally:
                run.terminate()


@pytest.mark.long
def test_a_running_station_whose_rig_rings_calls_after_one_qrl_and_works_a_quick_hunter(tmp_path):
    """Its own key sounds the sidetone, mutes the receiver and is what the hunter hears."""
    write_config(
        event={"frequencies_khz": [14060]},
        keyer={"output": "gpio", "wpm": 30},
        rig={"model": "none"},
        audio={"input": "Rig Audio"},
        auto={"contacts": True, "clear_s": 2},
        messages={"cq": "CQ {call} K", "exchange": "{their_call} {rst} K", "tu": "TU <SK>"},
    )
    quick = replace(BRISK, calling="{me} K", reaction_s=(0.2, 0.2), repeats=1, agreement="R K")
    crowd = SimulatedCallers([[hunter(habits=quick, power_w=2)]], Speed(30))
    recorder = KeyLineRecorder(tmp_path)
    # PortAudio times its start by the wall clock, and gives up at once if that is set back.
    recorder.set_clock("2037-12-20 09:35:00")
    with contextlib.ExitStack() as stack:
        server = stack.enter_context(contextlib.closing(PulseAudioServer()))
        server.plug_in()
        environment = server.environment | recorder.variables
        run = subprocess.Popen([*FOXSTATION, "run"], env=environment, stdout=subprocess.DEVNULL)
        stack.enter_context(run)
        stack.callback(run.terminate)
        band, edges = SimulatedReceiver(SystemClock(), crowd, habits=RIG), 0
        speaker = stack.enter_context(server.stream(band.sample_rate))
        # A stalled machine can tear the audio, and then the contact takes more overs.
        deadline_s = time.monotonic() + 180
        while not crowd.gone and time.monotonic() < deadline_s:
            for change in recorder.changes()[edges:]:
                band.edge(KeyEdge(change.high, True, True, change.at_ns))
                edges += 1
            speaker.write(band.read().tobytes())
            time.sleep(0.02)
    with contextlib.closing(Logbook(tmp_path / "foxstation.db")) as logbook:
        (contact,) = logbook.contacts()
    assert (contact.call, contact.locator, contact.their_power_w) == ("DL1ABC", "JO31AB", 2)
    assert recorder.text(wpm=30).startswith("QRL? CQ ON4XYZ K")
