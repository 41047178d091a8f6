import contextlib
import subprocess
import sys
from collections import deque
from pathlib import Path
from random import Random

import numpy as np
import pytest

from foxstation.audio.default_output import default_output
from foxstation.audio.oscillator import SidetoneOscillator
from foxstation.errors import FoxError
from foxstation.radio.timing import KeyEdge
from tests.support.sound_server import PulseAudioServer
from tests.support.tools import ROOT, need, wait_for

RATE, BLOCK, MS = 48000, 480, 1_000_000
SET_UP = """
import sys, time
from foxstation.audio import portaudio, sidetone as module
from foxstation.radio.timing import KeyEdge
from tests.support.bench import build_config, OWN, Path
from tests.support.tools import wait_for
config = build_config({"station": OWN, "sidetone": {"output": "rig audio"}}, Path("config.toml"))
from foxstation.operating.equipment import open_sidetone
sidetone = open_sidetone(config)
def key(down, by_hand=False):
    sidetone.edge(KeyEdge(down, True, by_hand, time.monotonic_ns()))
def playing():
    with portaudio._lock:
        return any(not stream.closed for stream in portaudio._streams)
"""


def play(times_ms, seconds, late_ms=lambda: 0):
    """The samples for edges at these times, which reach the oscillator a little late."""
    edges, blocks = deque(), []
    oscillator = SidetoneOscillator(edges, RATE, 600, longest_s=2.5, margin_s=0.02)
    coming = deque((ms + late_ms(), ms, index % 2 == 0) for index, ms in enumerate(times_ms))
    for now_ms in range(0, round(seconds * 1000), 10):
        while coming and coming[0][0] <= now_ms:
            _, ms, down = coming.popleft()
            edges.append(KeyEdge(down, True, False, (10**6 + ms) * MS))
        blocks.append(oscillator.render(BLOCK))
    return np.concatenate(blocks)


def changes_ms(samples):
    power = np.convolve(samples**2, np.ones(40) / 20, "same")  # over half a cycle
    return np.flatnonzero(np.diff(power > 0.25)) / RATE * 1000


def test_marks_and_gaps_keep_their_lengths_though_the_edges_come_unevenly():
    times, random = [103, 163, 223, 403, 583, 643, 2501, 2561], Random(1)
    heard = changes_ms(play(times, 3, lambda: random.uniform(0, 9)))
    lengths = np.diff(heard)
    assert np.delete(lengths, 5) == pytest.approx([60, 60, 180, 180, 60, 60], abs=0.5)
    assert max(heard - times) < 45


def test_it_is_free_of_clicks_even_when_a_mark_is_cut_short():
    samples = play([100, 161, 222, 224, 300, 480], 1)
    power = np.abs(np.fft.rfft(samples)) ** 2  # a bin is 1 Hz
    assert np.argmax(power) == pytest.approx(600, abs=10)
    assert power[1600:].sum() < 1e-5 * power.sum()


def test_a_key_up_that_never_comes_does_not_leave_the_tone_on():
    assert np.diff(changes_ms(play([100], 4))) == pytest.approx([2500], abs=20)


def test_without_a_card_it_says_why_and_prints_nothing():
    script = SET_UP + "key(True, by_hand=True); print(wait_for(lambda: sidetone.fault))"
    with contextlib.closing(PulseAudioServer()) as unplugged:
        run = [sys.executable, "-c", script]
        result = subprocess.run(run, cwd=ROOT, env=unplugged.environment, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    assert b"sound" in result.stdout


def test_a_real_card_sounds_only_for_an_operator_and_is_let_go_when_idle():
    script = SET_UP + (
        "key(True); key(False); time.sleep(0.3)\n"
        "assert not {'sounddevice', 'numpy'} & set(sys.modules)\n"
        "sidetone.attend(True); wait_for(playing)\n"
        "key(True); time.sleep(1); module.IDLE_S = 1; key(False)\n"
        "wait_for(lambda: not playing())\n"
    )
    with contextlib.closing(PulseAudioServer()) as server:
        server.plug_in()
        server.set_cards({"Rig Audio": "rig"})
        command = [need("parec"), "-d", "rig.monitor", "--format=float32le", "--channels=1"]
        with (
            Path("heard").open("wb") as heard,
            subprocess.Popen(
                [*command, f"--rate={RATE}", "--latency-msec=20"],
                env=server.environment,
                stdout=heard,
            ) as recording,
        ):
            try:
                wait_for(lambda: Path("heard").stat().st_size)
                run = [sys.executable, "-c", script]
                subprocess.run(run, cwd=ROOT, env=server.environment, check=True)
            finally:
                recording.terminate()
    samples = np.fromfile("heard", np.float32)
    pitch_hz = np.argmax(np.abs(np.fft.rfft(samples))) * RATE / len(samples)
    assert pitch_hz == pytest.approx(600, abs=15)
    assert samples.max() == pytest.approx(0.3, abs=0.05)


def test_the_cards_are_not_listed_afresh_between_choosing_one_and_opening_it():
    """A new list may give the chosen card's number to the rig."""
    script = SET_UP + (
        "import threading\n"
        "open_stream = portaudio.open_stream\n"
        "restarted = []\n"
        "def open_late(*args, **options):\n"
        "    other = threading.Thread(target=lambda: restarted.append(portaudio.restart()))\n"
        "    other.start(); other.join(0.5)\n"
        "    portaudio.open_stream = open_stream\n"
        "    return open_stream(*args, **options)\n"
        "portaudio.open_stream = open_late\n"
        "sidetone.attend(True); print(wait_for(lambda: restarted))\n"
    )
    with contextlib.closing(PulseAudioServer()) as server:
        server.plug_in()
        server.set_cards({"Rig Audio": "rig"})
        run = [sys.executable, "-c", script]
        assert subprocess.check_output(run, cwd=ROOT, env=server.environment) == b"[False]\n"


def card(name, inputs=0):
    return {"name": name, "max_input_channels": inputs, "max_output_channels": 2}


JACK = card("bcm2835 Headphones: - (hw:2,0)")
CODEC = card("USB Audio CODEC: - (hw:1,0)", 2)
HAT = card("Fe-Pi Audio: HiFi sgtl5000-0 (hw:0,0)", 2)
ALIASES = [card("sysdefault", 2), card("dmix"), card("default", 2)]


@pytest.mark.parametrize(
    ("devices", "rig_input", "kernel_cards", "chosen"),
    [
        ([JACK, *ALIASES], None, b"", "default"),
        ([CODEC, JACK, *ALIASES], None, b"", JACK["name"]),
        ([HAT, JACK, *ALIASES], "fe-pi", b"", JACK["name"]),
        ([HAT, JACK, *ALIASES], "default", b"", JACK["name"]),
        ([CODEC, *ALIASES], None, b"", None),
        ([HAT, card("Fe-Pi Second (hw:0,1)"), *ALIASES], "HiFi", b"", None),
        (ALIASES, "USB Audio", b"", None),  # the rig is still switched off
        (ALIASES, None, b"1 [CODEC]: USB-Audio", None),  # a sound server holds its card
    ],
)
def test_the_default_output_is_never_a_card_that_may_be_the_rigs(
    devices, rig_input, kernel_cards, chosen
):
    if chosen:
        assert default_output(devices, rig_input, kernel_cards) == chosen
    else:
        with pytest.raises(FoxError, match=r"VOX.*sidetone\.output"):
            default_output(devices, rig_input, kernel_cards)


def test_a_rig_that_is_switched_on_late_is_heard_while_the_sidetone_has_its_card_open():
    script = SET_UP.replace('"rig audio"', '"default"') + (
        "from foxstation.operating.equipment import sound_card\n"
        "late = build_config({'station': OWN, 'audio': {'input': 'Rig'}}, Path('config.toml'))\n"
        "open_input = sound_card(late, sidetone)\n"
        "sidetone.attend(True); wait_for(playing)\n"
        "rig = open_input(); rig.tried.wait(); print(rig.fault, flush=True)\n"
        "wait_for(lambda: rig.fault is None, 25); wait_for(lambda: len(rig.read()))\n"
        "def outputs():\n"
        "    with portaudio.library() as sd:\n"
        "        streams = [s for s in portaudio._streams if isinstance(s, sd.OutputStream)]\n"
        "        return [sd.query_devices(s.device)['name'] for s in streams if not s.closed]\n"
        "print(wait_for(outputs), sidetone.fault)\n"
    )
    with contextlib.closing(PulseAudioServer()) as server:
        server.plug_in()
        server.set_cards({"Speaker": "rig"})
        run = [sys.executable, "-c", script]
        pipes = {"stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(run, cwd=ROOT, env=server.environment, **pipes) as child:
            assert "plug" in child.stdout.readline()
            server.set_cards({"Rig Audio": "rig.monitor", "Speaker": "rig"})
            assert child.stdout.read() == "['Speaker'] None\n"
