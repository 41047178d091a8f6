import numpy as np
import pytest
import soundfile

from foxstation.sim.channel import SignalConditions
from foxstation.sim.fist import STEADY
from tests.support.morse_audio import RATE, on_air
from tests.support.tools import foxstation

TEXT = "CQ DE ON4ABC/P K"


def clean(rate=RATE):
    return on_air(
        (STEADY.send(TEXT, 25), SignalConditions(700), 0), rate=rate, noise=False, after_s=0
    )


@pytest.mark.parametrize(
    ("name", "rate", "gains"),
    [
        ("mono.wav", 8000, [1]),
        ("right only.flac", 48000, [0, 1]),
        ("opposed.ogg", 22050, [1, -1]),
        ("stereo.mp3", 44100, [1, 1]),
    ],
)
def test_it_prints_just_the_text_with_no_configuration(name, rate, gains):
    soundfile.write(name, np.outer(clean(rate), gains), rate)
    result = foxstation("decode", name)
    assert (result.returncode, result.stdout, result.stderr) == (0, f"{TEXT}\n", "")


def test_it_copies_the_strongest_signal_or_the_one_asked_for():
    weak = (STEADY.send(TEXT, 18), SignalConditions(600, 3), 0.5)
    strong = (STEADY.send("TEST G4XYZ", 25), SignalConditions(900, 12), 3)
    soundfile.write("two.wav", on_air(weak, strong), RATE)
    result = foxstation("decode", "two.wav")
    assert result.stdout == "TEST G4XYZ\n"
    assert "600 Hz" in result.stderr
    assert foxstation("decode", "two.wav", "--pitch", 620).stdout == f"{TEXT}\n"
    nothing = foxstation("decode", "two.wav", "--pitch", 1500)
    assert (nothing.returncode, nothing.stdout) == (0, "")
    assert "No Morse was heard near 1500 Hz" in nothing.stderr


def test_it_reads_a_pipe(tmp_path):
    soundfile.write("piped.wav", clean(), RATE)
    piped = (tmp_path / "piped.wav").read_bytes().decode("latin-1")
    assert foxstation("decode", "/dev/stdin", input=piped, encoding="latin-1").stdout == f"{TEXT}\n"


def test_a_file_that_breaks_off_is_copied_as_far_as_it_goes(tmp_path):
    path = tmp_path / "cut.flac"
    soundfile.write(path, on_air((STEADY.send(TEXT, 25), SignalConditions(), 0), after_s=8), RATE)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    result = foxstation("decode", path)
    assert result.stdout == f"{TEXT}\n"
    assert "is damaged" in result.stderr


@pytest.mark.parametrize(
    ("content", "words"),
    [(None, "No such file"), (b"", "is empty"), (b"CQ CQ\n" * 50, "not audio")],
)
def test_a_bad_file_is_named(tmp_path, content, words):
    if content is not None:
        (tmp_path / "bad.wav").write_bytes(content)
    result = foxstation("decode", "bad.wav")
    assert (result.returncode, result.stdout) == (2, "")
    assert "bad.wav" in result.stderr
    assert words in result.stderr


def test_a_bracket_is_told_from_kn_by_its_partner():
    text = "ANT (LOOP) <KN>"
    soundfile.write("brackets.wav", on_air((STEADY.send(text, 30), SignalConditions(), 0)), RATE)
    assert foxstation("decode", "brackets.wav").stdout == f"{text}\n"


def test_stations_that_take_turns_near_one_pitch_are_printed_in_order():
    overs = [("G4XYZ DE DL1ABC K", 700, 0.5), ("R TU K", 730, 9), ("73 EE", 700, 12.5)]
    audio = on_air(
        *((STEADY.send(text, 28), SignalConditions(hz), at_s) for text, hz, at_s in overs)
    )
    soundfile.write("contact.wav", audio, RATE)
    assert foxstation("decode", "contact.wav").stdout == "G4XYZ DE DL1ABC K R TU K 73 EE\n"


def test_stations_that_send_at_once_near_one_pitch_are_not_mixed():
    loud = (STEADY.send(TEXT, 25), SignalConditions(700, 14), 0.5)
    soft = (STEADY.send("TEST G4XYZ G4XYZ", 21), SignalConditions(735, 10), 2)
    soundfile.write("both.wav", on_air(loud, soft), RATE)
    assert foxstation("decode", "both.wav").stdout == f"{TEXT}\n"
    assert foxstation("decode", "both.wav", "--pitch", 735).stdout == "TEST G4XYZ G4XYZ\n"
