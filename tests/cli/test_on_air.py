"""`doctor --on-air`: a real process keys a recorded line, which keys a simulated rig."""

import contextlib
import signal
import subprocess
import threading
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from foxstation.setup.on_air import judge_rig, judge_sound
from tests.support.bench import write_config
from tests.support.recorder import KeyLineRecorder, read_morse
from tests.support.rigs.cable import SimulatedCatCable
from tests.support.rigs.catalogue import RADIOS
from tests.support.tools import FOXSTATION, foxstation

WPM = 25


@pytest.fixture
def recorder(tmp_path):
    return KeyLineRecorder(tmp_path)


@contextlib.contextmanager
def shack(recorder, model, event="open", **knobs):
    """Yields the rig, with the key lead plugged in."""
    port = str(Path("cat").absolute())
    write_config(
        event={"name": event},
        rig={"model": model, "port": port},
        keyer={"output": "gpio", "wpm": WPM},
    )
    radio, ended = RADIOS[model](), threading.Event()
    vars(radio).update(knobs)

    def key_lead():
        while not ended.wait(0.02):
            radio.keyed = recorder.is_high()

    thread = threading.Thread(target=key_lead)
    thread.start()
    try:
        with SimulatedCatCable(radio, Path(port)):
            yield radio
    finally:
        ended.set()
        thread.join()


def on_air(recorder, answer, *flags):
    result = foxstation("doctor", "--on-air", *flags, input=answer, env=recorder.env)
    return result.returncode, " ".join((result.stdout + result.stderr).split())


def test_it_sends_a_carrier_and_the_call_reads_the_meters_and_puts_the_rig_back(recorder):
    with shack(recorder, "kx3", swr=1.3) as radio:
        code, said = on_air(recorder, "y\n", "--trace", "cat.txt")
    assert code == 0, said
    carrier, *morse = recorder.marks()
    assert carrier.length_s == pytest.approx(2, abs=0.2)
    assert read_morse(morse, WPM) == "DE ON4XYZ"
    for line in ("the rig says that it transmitted", "showed 5 W for 5 W set", "SWR 1.3"):
        assert line in said
    assert (radio.freq_hz, radio.mode, radio.harm) == (14_285_000, "USB", [])
    trace = Path("cat.txt").read_text()
    assert "> IF;" in trace and "ON4XYZ" not in trace


def test_too_much_power_is_cut_short(recorder):
    with shack(recorder, "qmx", power_w=5.8):
        code, said = on_air(recorder, "y\n")
    assert (code, len(recorder.marks()), recorder.is_high()) == (1, 1, False)
    assert "cut short: the rig put out 5.8 W" in said


def test_ctrl_c_raises_the_key(recorder):
    with shack(recorder, "kx3") as radio:
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [*FOXSTATION, "doctor", "--on-air"]
        with subprocess.Popen(command, env=recorder.env, text=True, **pipes) as process:
            print("y", file=process.stdin, flush=True)
            recorder.wait_until_high()
            process.send_signal(signal.SIGINT)
            assert "The key is up" in process.communicate(timeout=30)[1]
    assert (process.returncode, len(recorder.marks()), radio.mode) == (1, 1, "USB")


@pytest.mark.parametrize(
    ("event", "stopped", "answer", "reason"),
    [
        ("open", False, "", "Connect a dummy load"),
        ("eufox", False, "y\n", "--event open"),
        ("open", True, "y\n", "stopped by the operator"),
    ],
)
def test_nothing_is_keyed_or_set_without_a_yes_and_a_permit(
    recorder, event, stopped, answer, reason
):
    recorder.set_clock("2026-12-19 12:00")
    if stopped:
        Path("foxstation.db.stop").touch()
    with shack(recorder, "kx3", event) as radio:
        code, said = on_air(recorder, answer)
    assert code != 0 and reason in said
    assert recorder.changes() == radio.writes == []


def status(**fields):
    usual = {
        "measured_w": None,
        "rig_transmitting": False,
        "swr": None,
        "cause": None,
        "unchecked": [],
        "power_w": 5,
        "power_verified": True,
        "round": SimpleNamespace(max_power_w=5),
    }
    return SimpleNamespace(**usual | fields)


KEYED = {"rig_transmitting": True}


@pytest.mark.parametrize(
    ("before", "during", "after", "ok", "said"),
    [
        ({}, {}, {}, False, "did not transmit. Check the key lead"),
        ({}, {"rig_transmitting": None}, {}, None, "cannot say"),
        ({}, KEYED, KEYED, False, "still transmitting"),
        ({}, KEYED, {}, None, "CAT gives no meter"),
        ({}, KEYED | {"measured_w": 0}, {}, False, "practice mode"),
        ({}, {"measured_w": 2}, {}, None, "Check the supply"),
        ({}, {"measured_w": 5.5}, {}, None, "Compare your wattmeter"),
        ({"power_w": 1, "power_verified": False}, {"measured_w": 4}, {}, False, "rig.power_w"),
        ({}, KEYED | {"swr": 4}, {"cause": "swr"}, False, "above rig.max_swr"),
        ({}, KEYED, {"unchecked": ["SWR"]}, None, "guards nothing"),
    ],
)
def test_what_the_rig_did_is_judged(before, during, after, ok, said):
    checks = judge_rig(status(**before), [status(), status(**during)], status(**after))
    assert [check.ok for check in checks if said in check.text] == [ok]


def sidetone(code, rate=8000):
    """A carrier, and then dits and dahs."""
    dits = {".": [1, 0], "-": [1, 1, 1, 0], " ": [0, 0], "/": [0] * 6}
    keying = [0] * 15 + [1] * 30 + [0] * 7 + [bit for sign in code for bit in dits[sign]] + [0] * 30
    level = np.convolve(np.repeat(keying, rate // 15), np.ones(40) / 40, "same")
    noise = np.random.default_rng(0).normal(0, 0.005, len(level))
    return 0.3 * level * np.sin(2 * np.pi * 600 / rate * np.arange(len(level))) + noise


@pytest.mark.parametrize(
    ("code", "ok"),
    [
        ("-.. ./--- -. ....- -..- -.-- --..", True),
        ("... ./... .. ..... .... .... ....", False),  # as from a keyer's dit paddle
        ("/", None),
    ],
)
def test_the_sidetone_is_judged(code, ok):
    assert judge_sound(sidetone(code), 8000, "ON4XYZ").ok is ok
