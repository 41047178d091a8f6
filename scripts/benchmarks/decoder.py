#!/usr/bin/env python3
"""Measures the Morse decoder beside multimon-ng, on seeded signals. See docs/figures.md."""

import argparse
import difflib
import re
import shutil
import string
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from foxstation.audio.decoder.arrays import Floats
from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.audio.resample import Resampler
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import HAND_KEY, JITTER, STEADY, SimulatedFist
from tests.support.band_conditions import (
    BandCondition,
    SimulatedRecording,
    recording,
    without_morse,
)
from tests.support.interference import ft8, psk31, rtty, speech

RATE = 8000
PEER_RATE = 22050
SPEEDS_WPM = (12, 20)
FROM_3_KHZ_DB = 10 * np.log10(3000 / 2500)
CONFIDENCE_BANDS = (0, 0.5, 0.8, 0.95, 0.99, 1.001)
SURE = 0.9
MOST_SURE_WRONG = 5  # percent
LEAST_SPEED = 50  # times real time

PREFIXES = ("DK", "M", "GW", "SP", "OE", "LZ", "YO", "CT", "EI", "LA", "OH", "S5", "UA", "W", "VE")
NAMES = ("JAN", "PETER", "LUC", "MARIA", "BOB", "OLAF", "YVES", "KARL", "ZOE", "MAX")
TOWNS = ("GENT", "LYON", "BRNO", "YORK", "OSLO", "GRAZ", "PORTO", "KIEL", "CORK", "TURKU")
PHRASES = (
    "CQ CQ DE {call} {call} PSE K",
    "{other} DE {call} GE DR OM ES TKS FER QSO",
    "RST {rst} {rst} WID QSB",
    "NAME {name} {name} QTH NR {town}",
    "MY LOCATOR IS {locator} {locator}",
    "RUNNING {watts} WATTS INTO A DIPOLE, UP {metres}M",
    "WX CLOUDY TEMP {metres}C = HW CPY?",
    "QSL VIA BURO. BEST DX {name} CUAGN 72",
    "{call}/QRP",
)


class WeakSignalCase(NamedTuple):
    name: str
    fist: SimulatedFist
    snr_db: float
    fading_hz: float = 0
    target: float | None = None  # the highest CER, in percent


CASES = (
    *(WeakSignalCase(f"Steady, {db} dB", STEADY, db, target=2) for db in (10, 0, -6)),
    WeakSignalCase("Steady, -9 dB", STEADY, -9, target=10),
    WeakSignalCase("Steady, -12 dB", STEADY, -12),
    *(WeakSignalCase(f"15% jitter, {db} dB", JITTER, db, target=7) for db in (10, 0, -6)),
    WeakSignalCase("15% jitter, -9 dB", JITTER, -9),
    *(
        WeakSignalCase(
            f"Hand key, fading, {db} dB in 3 kHz", HAND_KEY, db + FROM_3_KHZ_DB, 0.1, target
        )
        for db, target in ((10, None), (0, 17), (-6, None))
    ),
)


# Each with its highest CER, in percent.
CONDITIONS = (
    ("Plain", BandCondition(), None),
    ("RTTY 60 Hz away", BandCondition(beside=rtty, apart_hz=60), 10),
    ("FT8 40 Hz away", BandCondition(beside=ft8, apart_hz=40), 25),
    ("Speech across it", BandCondition(beside=speech), None),
    ("Chirp of 50 Hz", BandCondition(chirp_hz=50), 10),
    ("Chirp of 100 Hz", BandCondition(chirp_hz=100), 10),
    ("Drift of 10 Hz/s", BandCondition(drift_hz_per_s=10), 4),
    ("Speed doubled", BandCondition(speeds_wpm=(14, 28)), 2),
    ("Speed halved", BandCondition(speeds_wpm=(28, 14)), 2),
    ("Equal caller 50 Hz away", BandCondition(caller_db=0, apart_hz=50), 3),
    ("Caller 3 dB weaker, 20 Hz away", BandCondition(caller_db=-3, apart_hz=20), 9),
    ("Caller 6 dB weaker, on the pitch", BandCondition(caller_db=-6), None),
    ("Static crashes with AGC", BandCondition(crashes_db=25, agc_s=0.5), 30),
    ("Echo of 40% after 138 ms", BandCondition(echo=0.4), 20),
    ("Flutter of 3 Hz", BandCondition(fading_hz=3), 40),
    ("Flutter of 10 Hz", BandCondition(fading_hz=10), None),
)
# Each with its most characters a minute.
OTHER_MODES = (
    ("3 FT8 stations", without_morse(ft8, 3), 2),
    ("25 FT8 stations", without_morse(ft8, 25), 2),
    ("RTTY", without_morse(rtty, 1), 2),
    ("PSK31", without_morse(psk31, 2), None),
    ("Speech", without_morse(speech, 1), 10),
)


def callsign(random: Random) -> str:
    suffix = "".join(random.choices(string.ascii_uppercase, k=random.choice((2, 3, 3))))
    return f"{random.choice(PREFIXES)}{random.randrange(10)}{suffix}"


def contact_text(random: Random) -> str:
    field, square = (random.choices(string.ascii_uppercase[:size], k=2) for size in (18, 24))
    return " ".join(random.sample(PHRASES, 4)).format(
        call=callsign(random),
        other=callsign(random),
        rst=f"{random.randint(3, 5)}{random.randint(1, 9)}9",
        name=random.choice(NAMES),
        town=random.choice(TOWNS),
        locator=f"{''.join(field)}{random.randrange(100):02}{''.join(square)}",
        watts=random.randint(1, 10),
        metres=random.randint(4, 25),
    )


def overs(
    case: WeakSignalCase, wpm: float, count: int, random: Random
) -> Iterator[tuple[str, Floats]]:
    for _ in range(count):
        text, seed = contact_text(random), random.getrandbits(32)
        signal = SignalConditions(random.uniform(450, 900), case.snr_db, case.fading_hz, seed=seed)
        yield (
            text,
            recording(
                case.fist.send(text, wpm, seed), signal, SimulatedRadioChannel(RATE, seed), 3
            ),
        )


def listen(audio: Floats, decoder: MorseDecoder) -> list[tuple[DecodedLetter, float]]:
    """The letters of all signals, fed as the station feeds them, each with its delay."""
    heard, piece = [], decoder.sample_rate // 10
    for start in range(0, len(audio), piece):
        letters = decoder.feed(audio[start : start + piece])
        heard += [(letter, decoder.time_s - letter.end_s) for letter in letters]
    heard += [(letter, decoder.time_s - letter.end_s) for letter in decoder.flush()]
    return [(letter, delay_s) for letter, delay_s in heard if letter.symbol != " "]


def multimon(audio: Floats) -> str:
    resampled = Resampler(RATE, PEER_RATE).convert(audio.astype(np.float32))
    pcm = (resampled / np.abs(resampled).max() * 30000).astype("<i2").tobytes()
    command = ["multimon-ng", "-q", "-a", "MORSE_CW", "-t", "raw", "-"]
    result = subprocess.run(command, input=pcm, capture_output=True, check=True)
    # What it cannot read it describes in angle brackets. That is not held against it as text.
    return re.sub(r"<[^>]*>|\s", "", result.stdout.decode(errors="replace"))


def edit_distance(sent: str, copied: list[str] | str) -> int:
    row = list(range(len(copied) + 1))
    for number, wanted in enumerate(sent, 1):
        above, row = row, [number]
        for at, got in enumerate(copied):
            row.append(min(above[at + 1] + 1, row[at] + 1, above[at] + (wanted != got)))
    return row[-1]


def graded(sent: str, letters: list[DecodedLetter]) -> list[tuple[float, bool]]:
    """Each letter's confidence, and whether it was right."""
    matcher = difflib.SequenceMatcher(None, sent, [one.symbol for one in letters], autojunk=False)
    right = {b + step for _, b, size in matcher.get_matching_blocks() for step in range(size)}
    return [(letter.confidence, at in right) for at, letter in enumerate(letters)]


def measure_copy(count: int, random: Random) -> bool:
    print("| CER, % | Target | 12 WPM | 20 WPM | multimon-ng, 12 | 20 |\n|---|---|---|---|---|---|")
    met = True
    grades, delays_s = [], []
    for case in CASES:
        ours, peers = [], []
        for wpm in SPEEDS_WPM:
            errors = peer_errors = length = 0
            for text, audio in overs(case, wpm, count * (3 if case.fading_hz else 1), random):
                sent = text.replace(" ", "")
                heard = listen(audio, MorseDecoder(RATE))
                letters = [letter for letter, _ in heard]
                length += len(sent)
                errors += edit_distance(sent, [letter.symbol for letter in letters])
                peer_errors += edit_distance(sent, multimon(audio))
                grades += graded(sent, letters)
                delays_s += [delay_s for _, delay_s in heard if case.target]
            ours.append(100 * errors / length)
            peers.append(100 * peer_errors / length)
        met &= case.target is None or max(ours) <= case.target
        cells = " | ".join(f"{cer:.1f}" for cer in ours + peers)
        print(f"| {case.name} | {case.target or ''} | {cells} |", flush=True)
    print("\n| Confidence | Letters | Mean confidence | Right |\n|---|---|---|---|")
    confidences, right = np.array(grades).T
    for low, high in pairwise(CONFIDENCE_BANDS):
        if (band := (low <= confidences) & (confidences < high)).any():
            shares = f"{confidences[band].mean():.1%} | {right[band].mean():.1%}"
            print(f"| {low:g} to {min(high, 1):g} | {band.sum()} | {shares} |")
    late = sum(delay_s > 2 for delay_s in delays_s)
    print(
        f"\nDelay in the cases with a target: median {np.median(delays_s):.1f} s, longest "
        f"{max(delays_s):.1f} s; {late} of {len(delays_s)} letters came later than 2 s"
    )
    return met


def measure_band(count: int, random: Random) -> bool:
    print(f"| Condition | Target | CER, % | Calls right | Wrong at {SURE} or more | Extra tracks |")
    print("|---|---|---|---|---|---|")
    met = True
    for name, condition, target in CONDITIONS:
        errors = length = calls = extra = 0
        sure: list[bool] = []
        for _ in range(3 * count):
            audio, text, pitch_hz = condition.trial(random.getrandbits(32), RATE)
            letters = [letter for letter, _ in listen(audio, MorseDecoder(RATE, pitch_hz))]
            sent, copied = text.replace(" ", ""), "".join(letter.symbol for letter in letters)
            errors += edit_distance(sent, [letter.symbol for letter in letters])
            length += len(sent)
            calls += text.split()[1] in copied
            extra += max(0, len({letter.signal for letter in letters}) - 1)
            sure += [right for confidence, right in graded(sent, letters) if confidence >= SURE]
        cer, wrong = 100 * errors / length, sure.count(False)
        met &= (target is None or cer <= target) and 100 * wrong <= MOST_SURE_WRONG * len(sure)
        cells = f"{cer:.1f} | {calls} of {3 * count} | {wrong} of {len(sure)} | {extra}"
        print(f"| {name} | {target or ''} | {cells} |", flush=True)
    return met


def measure_other_modes(count: int, random: Random) -> bool:
    print("| No Morse | Target | Characters a minute | Time called busy |\n|---|---|---|---|")
    met = True
    for name, make, target in OTHER_MODES:
        letters, seconds, busy = 0, 0.0, []
        for _ in range(3 * count):
            audio, decoder = make(random.getrandbits(32)).audio, MorseDecoder(RATE)
            heard = []
            for piece in audio.reshape(-1, RATE // 2):
                heard += decoder.feed(piece)
                busy.append(decoder.busy)
            seconds += decoder.time_s
            letters += sum(letter.symbol != " " for letter in heard + decoder.flush())
        rate = 60 * letters / seconds
        met &= target is None or rate <= target
        print(f"| {name} | {target or ''} | {rate:.1f} | {np.mean(busy):.0%} |", flush=True)
    return met


def measure_replies(count: int, random: Random) -> bool:
    """A bare call that starts as our own sending ends, heard by a decoder that knows nothing."""
    first_right = all_right = 0
    count, delays_s = 25 * count, []
    for _ in range(count):
        call, seed = callsign(random), random.getrandbits(32)
        channel, decoder = SimulatedRadioChannel(RATE, seed), MorseDecoder(RATE)
        decoder.feed(channel.render(2), muted=True)
        elements = HAND_KEY.send(call, random.uniform(10, 25), seed)
        end_s = channel.send(
            elements, SignalConditions(random.uniform(450, 900), 0, seed=seed), 0.1
        )
        heard = listen(channel.render(end_s), decoder)
        copied = "".join(letter.symbol for letter, _ in heard)
        delays_s += [delay_s for _, delay_s in heard[-1:]]
        first_right += copied[:1] == call[0]
        all_right += copied == call
    print(f"Of {count} hand-keyed replies at 0 dB: first letter {first_right}, whole {all_right}")
    print(
        f"The last letter's delay: median {np.median(delays_s):.1f} s, most {max(delays_s):.1f} s"
    )
    return True


def measure_noise(count: int, random: Random) -> bool:
    met, minutes = True, 5 * count
    for name, low_hz, high_hz in (("White noise", 0, RATE), ("300 Hz of noise", 450, 750)):
        ours = peers = 0
        channel, decoder = SimulatedRadioChannel(RATE, random.getrandbits(32)), MorseDecoder(RATE)
        for _ in range(minutes):
            spectrum = np.fft.rfft(channel.render(60))
            hz = np.fft.rfftfreq(60 * RATE, 1 / RATE)
            audio = np.fft.irfft(spectrum * ((low_hz <= hz) & (hz <= high_hz)))
            ours += sum(letter.symbol != " " for letter in decoder.feed(audio))
            peers += len(multimon(audio))
        met &= ours <= minutes
        print(f"{name}, {minutes} min: {ours} characters; multimon-ng {peers}")
    return met


def crowd(rate: int, signals: int, random: Random) -> Floats:
    """Half a minute in which all the signals send without a pause."""
    channel = SimulatedRadioChannel(rate, random.getrandbits(32))
    for number in range(signals):
        signal = SignalConditions(600 + 200 * number, 5, 0.1, 0, number)
        channel.send(HAND_KEY.send(contact_text(random), 20, number), signal)
    return channel.render(30)


def measure_cost(count: int, random: Random) -> bool:
    def twice(make: Callable[[int], SimulatedRecording]) -> Floats:
        return np.concatenate([make(random.getrandbits(32)).audio for _ in range(2)])

    print("| Audio | Times real time |\n|---|---|")
    met = True
    for name, rate, audio in (
        ("Noise", RATE, crowd(RATE, 0, random)),
        ("1 signal", RATE, crowd(RATE, 1, random)),
        ("1 signal, 48 kHz", 48000, crowd(48000, 1, random)),
        ("6 signals", RATE, crowd(RATE, 6, random)),
        ("25 FT8 stations", RATE, twice(without_morse(ft8, 25))),
        ("Speech", RATE, twice(without_morse(speech, 1))),
    ):
        costs_s = []
        for _ in range(count):
            began_s = time.process_time()
            listen(audio, MorseDecoder(rate, centre_hz=600))
            costs_s.append(time.process_time() - began_s)
        speed = len(audio) / rate / min(costs_s)
        met &= speed >= LEAST_SPEED
        print(f"| {name} | {speed:.0f} |", flush=True)
    audio, decoder, held_kb = crowd(RATE, 1, random), MorseDecoder(RATE), []
    tracemalloc.start()
    for _ in range(count):
        decoder.feed(audio)
        held_kb.append(tracemalloc.get_traced_memory()[0] // 1024)
    tracemalloc.stop()
    print(f"\nkB held after each half minute: {held_kb}")
    return met


PARTS = {
    "weak": measure_copy,
    "band": measure_band,
    "modes": measure_other_modes,
    "replies": measure_replies,
    "noise": measure_noise,
    "cost": measure_cost,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--texts", type=int, default=4, help="to a cell; 3 times that if short")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    if {"weak", "noise"} & set(arguments.only) and not shutil.which("multimon-ng"):
        sys.exit("The benchmark needs multimon-ng: run `sudo apt install multimon-ng`")
    missed = []
    for part in arguments.only:
        if not PARTS[part](arguments.texts, Random(arguments.seed)):
            missed.append(part)
        print()
    sys.exit(f"A target was missed in: {', '.join(missed)}" if missed else 0)


if __name__ == "__main__":
    main()
