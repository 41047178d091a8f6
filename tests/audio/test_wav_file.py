import subprocess
import wave

import numpy as np
import pytest

from tests.support.tools import foxstation, need

TEXT = "CQ EUFOX DE ON4XYZ/P THE QUICK BROWN FOX JUMPS OVER LAZY DOGS 0123456789 ?"


def written(*arguments):
    assert foxstation("send", "--wav", "out.wav", *arguments).returncode == 0
    with wave.open("out.wav") as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2"), file.getframerate()


@pytest.mark.parametrize("wpm", [12, 18, 25])
def test_multimon_ng_copies_the_audio_exactly(wpm):
    samples, rate = written("--wpm", wpm, TEXT)
    assert rate == 22050  # the rate of multimon-ng's raw input
    dit_ms = str(round(1200 / wpm))
    command = [
        need("multimon-ng"),
        "-q",
        "-a",
        "MORSE_CW",
        "-d",
        dit_ms,
        "-g",
        dit_ms,
        "-t",
        "raw",
        "-",
    ]
    copied = subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True)
    assert copied.stdout.decode().strip() == TEXT


def test_the_audio_has_no_clicks():
    samples, rate = written("--wpm", 30, "PARIS PARIS")
    power = np.abs(np.fft.rfft(samples)) ** 2
    far = np.abs(np.fft.rfftfreq(len(samples), 1 / rate) - 600) > 500
    assert 10 * np.log10(power[far].sum() / power.sum()) < -55


def test_qrs_caps_the_audio_at_60_cpm():
    assert np.array_equal(written("--wpm", 30, "--qrs", "HI")[0], written("--cpm", 60, "HI")[0])


@pytest.mark.parametrize(
    "arguments", [["§"], [" "], ["--wpm", 99, "E"], ["--wpm", 9, "--cpm", 45, "E"]]
)
def test_bad_input_writes_no_file(arguments, tmp_path):
    assert foxstation("send", "--wav", "out.wav", *arguments).returncode == 2
    assert not (tmp_path / "out.wav").exists()
