"""Capture through the real PortAudio. It reads its surroundings once, so it runs in a child."""

import contextlib
import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from foxstation.audio.soundcard import judge_level
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import STEADY
from tests.support.band_conditions import recording
from tests.support.sound_server import PulseAudioServer
from tests.support.tools import ROOT, wait_for

LISTENER = """
import json, sys
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.audio.soundcard import SoundCardInput

card = SoundCardInput("rig au")
decoder, text = MorseDecoder(card.sample_rate), ""
for _ in sys.stdin:
    text += "".join(letter.symbol for letter in decoder.feed(card.read()))
    print(json.dumps({"fault": card.fault, "text": text}), flush=True)
card.close()
"""
CHECK = """
import json, sys
from foxstation.audio.portaudio import input_names
from foxstation.audio.soundcard import check_input
print(json.dumps([input_names(), *map(check_input, sys.argv[1:])]))
"""
NO_LIBRARY = "import ctypes.util; ctypes.util.find_library = lambda name: None\n"


@pytest.fixture
def server():
    with contextlib.closing(PulseAudioServer()) as server:
        yield server


def check(server, *names, prelude=""):
    command = [sys.executable, "-c", prelude + CHECK, *names]
    return json.loads(subprocess.check_output(command, env=server.environment, timeout=60))


def test_morse_is_copied_from_a_card_that_comes_late_goes_away_and_comes_back(server, tmp_path):
    wav = tmp_path / "over.wav"
    elements = STEADY.send("G4XYZ", 30)
    soundfile.write(
        wav,
        recording(elements, SignalConditions(700, 10), SimulatedRadioChannel(44100), 0.3),
        44100,
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", LISTENER], env=server.environment, **pipes
    ) as child:

        def state():
            print(file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        def copies_another_over():
            # A stalled machine drops audio, so the over may have to be sent again.
            before = state()["text"].count("G4XYZ")
            for _ in range(4):
                server.play(wav)
                with contextlib.suppress(AssertionError):
                    return wait_for(lambda: state()["text"].count("G4XYZ") > before, 5)
            return False

        wait_for(lambda: "no sound card with an input was found" in state()["fault"])
        for _ in range(2):
            server.plug_in()
            wait_for(lambda: state()["fault"] is None)
            assert copies_another_over()
            server.unplug()
            wait_for(lambda: state()["fault"])
        child.stdin.close()
        assert child.wait(30) == 0


def test_the_input_has_half_a_second_of_buffer_in_short_blocks_and_counts_its_overflows(server):
    """The flag is raised by hand, because PulseAudio never raises it.

    It keeps 11 s of audio for a callback that has stalled, and then drops more without a word.
    """
    script = """
import sounddevice
from foxstation.audio import portaudio
from foxstation.audio.soundcard import SoundCardInput
from tests.support.tools import wait_for

overflows, open_stream = [], portaudio.open_stream
def open_and_watch(direction, callback, **options):
    def watched(frames, count, times, status):
        callback(frames, count, times, overflows.pop() if overflows else status)
    return open_stream(direction, callback=watched, **options)
portaudio.open_stream = open_and_watch
card = SoundCardInput("rig")
wait_for(lambda: len(card.read()))
gaps, flags = card.gaps, sounddevice.CallbackFlags()
flags.input_overflow = True
overflows.append(flags)
wait_for(lambda: card.gaps == gaps + 1)
(stream,) = portaudio._streams
print(stream.latency)
"""
    server.plug_in()
    run = [sys.executable, "-c", script]
    # PortAudio gives the buffer less one period. With its usual long periods that is 0.45 s.
    latency_s = float(subprocess.check_output(run, cwd=ROOT, env=server.environment, timeout=60))
    assert latency_s == pytest.approx(0.5, abs=0.01)


def test_a_reader_that_stalls_loses_audio_and_is_told_of_the_gap(server):
    script = """
from foxstation.audio import soundcard
from tests.support.tools import wait_for

soundcard._KEPT_S, soundcard._STALLED_S = 0.5, 60
card = soundcard.SoundCardInput("rig")
wait_for(lambda: card.gaps)
print(len(card.read()) / card.sample_rate)
"""
    server.plug_in()
    run = [sys.executable, "-c", script]
    assert float(subprocess.check_output(run, cwd=ROOT, env=server.environment, timeout=60)) == 0.5


def test_the_check_lists_the_inputs_and_says_what_is_wrong(server):
    server.plug_in()
    names, unknown, silent = check(server, "USB", "Rig Audio")
    assert names == ["Rig Audio"]
    assert not unknown[0] and "choose one of 'Rig Audio'" in unknown[1]
    assert not silent[0] and "is silent" in silent[1]


def test_a_missing_portaudio_is_named_and_matters_only_if_an_input_is_set(server):
    names, (ok, message) = check(server, "USB", prelude=NO_LIBRARY)
    assert names == []
    assert not ok
    assert "apt install libportaudio2" in message


@pytest.mark.parametrize(
    ("amplitude", "ok", "words"),
    [(0, False, "silent"), (0.141, True, "-20 dB"), (3, False, "overdriven")],
)
def test_the_level_is_judged(amplitude, ok, words):
    verdict, message = judge_level("USB", (amplitude * np.sin(np.arange(8000))).clip(-1, 1))
    assert verdict == ok
    assert words in message
