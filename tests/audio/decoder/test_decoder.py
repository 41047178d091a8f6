import difflib
import tracemalloc

import numpy as np
import pytest

from foxstation.audio.decoder.dit_clock import DitClockRecovery
from foxstation.audio.decoder.passband import LOWEST_HZ
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.errors import InputError
from foxstation.radio.timing import MorseElement, Speed
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import HAND_KEY, JITTER, STEADY, jittery
from tests.support.morse_audio import RATE, copy, on_air, text_of, texts_by_signal

CALL = "DL1ABC DL1ABC K"
EXCHANGE = "R UR 579 LOC JO31NF PWR 5W = NAME UWE 73"


def tone(pitch_hz, seconds, amplitude):
    return amplitude * np.sin(2 * np.pi * pitch_hz * np.arange(round(seconds * RATE)) / RATE)


def filtered(audio, width_hz):
    off_centre = np.abs(np.fft.rfftfreq(len(audio), 1 / RATE) - 600) / (width_hz / 2)
    return np.fft.irfft(np.fft.rfft(audio) / np.sqrt(1 + off_centre**16))


def stream(audio):
    """After each tenth of a second: the decoder, and the letters that it gave."""
    decoder = MorseDecoder(RATE)
    for start in range(0, len(audio), RATE // 10):
        yield decoder, decoder.feed(audio[start : start + RATE // 10])


@pytest.mark.parametrize(
    "speed", [Speed(5), Speed(13), Speed(40), Speed(18, 5), Speed(30, 15), Speed(22, weight=65)]
)
def test_clean_morse_is_copied_exactly_from_the_first_sample_to_the_last(speed):
    text = "TEST 5NN? <SK>"
    audio = on_air((STEADY.send(text, speed), SignalConditions(), 0), noise=False, after_s=0)
    assert text_of(copy(audio, hindsight=8)) == text


def test_every_character_and_prosign_is_known():
    text = (
        "ABCDEFGHIJKLMNOPQRSTUVWXYZ É 0123456789 .,:?'-/)\"=+@ <AS> <BK> <CL> <HH> <KA> <KN> <SN>"
    )
    assert (
        text_of(copy(on_air((STEADY.send(text, 35), SignalConditions(), 0), noise=False))) == text
    )


def keyed(codes, wpm):
    """Dots and dashes, with a space between letters."""
    dit_ns, elements = Speed(wpm).dit_ns, []
    for code in codes.split():
        elements += [MorseElement(dit_ns * (3 if sign == "-" else 1), dit_ns) for sign in code]
        elements[-1] = elements[-1]._replace(gap_ns=3 * dit_ns)
    return elements


@pytest.mark.parametrize(
    ("codes", "text"),
    [
        (".--- ---. .-. --. -- ..-- .-.. .-.- --.-- .--.-", "JÖRGMÜLÄÑÅ"),
        ("-.. . ...---... -.. .", "DE<SOS>DE"),
        ("-.. .-.. .---- .- .-.--.- -... --..-. -.-.", "DL1A*B*C"),
    ],
)
def test_national_letters_are_printed_and_an_unknown_sign_leaves_a_mark(codes, text):
    assert text_of(copy(on_air((keyed(codes, 22), SignalConditions(700, 10), 1)))) == text


def test_the_steady_clock_of_a_machine_helps_at_the_edge_of_hearing(monkeypatch):
    def likeness(text):
        copied = text_of(copy(on_air((STEADY.send(text, 20), SignalConditions(700, -12), 1))))
        return difflib.SequenceMatcher(None, text, copied).ratio()

    text = f"{EXCHANGE} {CALL} {EXCHANGE}"
    with_clock = likeness(text)
    monkeypatch.setattr(DitClockRecovery, "align", lambda self, evidence, *_: evidence)
    assert with_clock > max(0.9, likeness(text))


def test_a_hand_that_is_nearly_steady_is_not_taken_for_a_machine():
    elements = jittery(0.04).send(f"{EXCHANGE} {CALL}", 20)
    ticks = np.rint(np.diff(np.append(0, np.cumsum(elements)) // 5e6)).astype(int)
    evidence = np.resize([0.4, -0.4], len(ticks)).repeat(ticks)
    assert DitClockRecovery().align(evidence, 0, 12) is evidence


def test_marks_that_each_start_in_a_phase_of_their_own_are_copied():
    pieces = []
    for mark_ns, gap_ns in STEADY.send(CALL, 23):
        pieces += [tone(713, mark_ns / 1e9, 0.5), tone(0, gap_ns / 1e9, 0)]
    assert text_of(copy(np.concatenate(pieces))) == CALL


@pytest.mark.parametrize(("rate", "pitch_hz"), [(8000, 2500), (11025, 300), (44100, 1234)])
def test_pitch_speed_strength_and_time_are_measured(rate, pitch_hz):
    letters = copy(
        on_air((STEADY.send(CALL, 24), SignalConditions(pitch_hz, 6), 1), rate=rate), rate
    )
    assert text_of(letters) == CALL
    assert letters[0].start_s == pytest.approx(1, abs=0.015)
    assert letters[0].end_s == pytest.approx(1.35, abs=0.015)
    assert letters[-1].pitch_hz == pytest.approx(pitch_hz, abs=1)
    assert letters[-1].wpm == pytest.approx(24, rel=0.05)
    assert np.median([letter.snr_db for letter in letters]) == pytest.approx(6, abs=1.5)


@pytest.mark.parametrize("wpm", [12, 20])
@pytest.mark.parametrize(
    ("fist", "signal", "least"),
    [
        (STEADY, SignalConditions(snr_db=-6), 0.98),
        (STEADY, SignalConditions(snr_db=-9), 0.9),
        (JITTER, SignalConditions(snr_db=-6), 0.93),
        (HAND_KEY, SignalConditions(snr_db=1, fading_hz=0.1), 0.83),
    ],
)
def test_weak_uneven_and_fading_signals_are_copied(fist, signal, least, wpm):
    copied = text_of(copy(on_air((fist.send(EXCHANGE, wpm), signal, 1))))
    bare = [text.replace(" ", "") for text in (EXCHANGE, copied)]
    assert difflib.SequenceMatcher(None, *bare).ratio() >= least


def test_letters_spoilt_by_fading_have_little_confidence():
    right, wrong = [], []
    sent = EXCHANGE.replace(" ", "")
    for seed in range(5):
        audio = on_air(
            (HAND_KEY.send(EXCHANGE, 22, seed), SignalConditions(600, -4, 0.2, seed=seed), 1)
        )
        letters = [letter for letter in copy(audio) if letter.symbol != " "]
        matcher = difflib.SequenceMatcher(None, sent, [letter.symbol for letter in letters])
        for verdict, _, _, first, last in matcher.get_opcodes():
            (right if verdict == "equal" else wrong).extend(letters[first:last])
    assert len(wrong) > 10
    assert np.median([letter.confidence for letter in wrong]) < 0.75
    assert np.median([letter.confidence for letter in right]) > 0.95


def test_a_drifting_signal_stays_one_signal_even_when_its_pitch_was_given():
    audio = on_air((STEADY.send(EXCHANGE, 20), SignalConditions(600, 0, drift_hz_per_s=4), 1))
    assert texts_by_signal(copy(audio, pitch_hz=600)) == [EXCHANGE]


def test_callers_100_hz_apart_are_kept_separate():
    callers = [("G4XYZ G4XYZ", 22, 500, 15), (CALL, 18, 600, 0), ("OK2PQ OK2PQ", 15, 700, 15)]
    audio = on_air(
        *((STEADY.send(t, wpm), SignalConditions(hz, db), 1) for t, wpm, hz, db in callers)
    )
    assert texts_by_signal(copy(audio)) == [caller[0] for caller in callers]
    assert texts_by_signal(copy(audio, pitch_hz=610)) == [CALL]


def test_a_slow_weak_reply_follows_a_fast_strong_call_on_the_same_pitch():
    call = (STEADY.send(CALL, 32), SignalConditions(700, 20), 0.5)
    reply = (STEADY.send("G4XYZ", 12), SignalConditions(705, 0), 8)
    assert text_of(copy(on_air(call, reply))) == f"{CALL} G4XYZ"


def test_a_loud_distorted_signal_is_copied_once():
    audio = on_air((STEADY.send(CALL, 30), SignalConditions(500, 35), 1)).clip(-0.4, 0.5)
    assert texts_by_signal(copy(audio)) == [CALL]


def test_a_louder_carrier_nearby_is_ignored():
    audio = on_air((STEADY.send(CALL, 20), SignalConditions(700, 0), 1))
    assert texts_by_signal(copy(audio + tone(800, len(audio) / RATE, 0.2))) == [CALL]


def test_a_signal_is_copied_through_a_narrow_filter():
    audio = on_air((STEADY.send(CALL, 18), SignalConditions(620, -3), 3), after_s=3)
    assert texts_by_signal(copy(filtered(audio, 300))) == [CALL]


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda noise: noise, id="white"),
        pytest.param(lambda noise: 0 * noise, id="digital silence"),
        pytest.param(lambda noise: filtered(noise, 300), id="300 Hz"),
        pytest.param(lambda noise: filtered(noise, 100), id="100 Hz"),
        pytest.param(lambda noise: noise + tone(703, 40, 0.008), id="weak carrier"),
        pytest.param(lambda noise: noise + tone(703, 40, 0.5), id="loud carrier"),
        pytest.param(lambda noise: noise * (1 + 20 * (tone(1.3, 40, 1) > 0.97)), id="static"),
    ],
)
def test_noise_and_carriers_give_no_text_and_are_not_busy(spoil):
    for decoder, letters in stream(spoil(SimulatedRadioChannel(seed=3).render(40))):
        assert not letters
        assert not decoder.busy


def test_tuning_up_is_no_letter():
    assert copy(on_air(([MorseElement(6 * 10**9, 0)], SignalConditions(), 2), after_s=3)) == []


def test_busy_comes_before_the_text_and_ends_soon_after_the_signal():
    busy_s, delays_s = [], []
    for decoder, letters in stream(
        on_air((STEADY.send(CALL, 15), SignalConditions(700, 0), 3), after_s=4)
    ):
        busy_s += [decoder.time_s] * decoder.busy
        delays_s += [decoder.time_s - one.end_s for one in letters if one.symbol != " "]
        assert decoder.busy_hz == pytest.approx([700] * decoder.busy, abs=10)
    end_s = decoder.time_s - 4
    assert 3 < busy_s[0] < 3.7
    assert end_s < busy_s[-1] < end_s + 1.6
    assert np.diff(busy_s).max() < 0.11
    assert len(delays_s) == len(CALL.replace(" ", ""))
    assert max(delays_s) < 2


@pytest.mark.parametrize("receiver", [1, 0], ids=["heard", "silenced"])
def test_our_sidetone_is_ignored_and_a_prompt_reply_keeps_its_first_letter(receiver):
    decoder = MorseDecoder(RATE)
    ours = receiver * on_air(
        (STEADY.send("CQ DE ON4FOX K", 20), SignalConditions(600, 35), 0), after_s=0.02
    )
    assert decoder.feed(ours, muted=True) == []
    assert not decoder.busy
    reply = on_air((HAND_KEY.send("EA3TU", 16), SignalConditions(600, -3), 0.1), seed=1, after_s=2)
    letters = decoder.feed(reply)
    assert text_of(letters).replace(" ", "") == "EA3TU"
    assert letters[0].start_s == pytest.approx(len(ours) / RATE + 0.1, abs=0.03)
    assert letters[0].snr_db == pytest.approx(-3, abs=3)


def test_a_letter_that_our_sending_cut_short_is_doubtful():
    audio = on_air((STEADY.send("9ABC", 20), SignalConditions(), 1), after_s=2)
    decoder, cut = MorseDecoder(RATE), round(1.46 * RATE)
    first, *rest = decoder.feed(audio[:cut], muted=True) + decoder.feed(audio[cut:])
    assert (first.symbol, text_of(rest)) == ("G", "ABC")
    assert first.confidence <= 0.5


def test_the_size_of_the_pieces_makes_no_difference():
    audio = on_air((JITTER.send(CALL, 25, seed=1), SignalConditions(snr_db=0), 1), after_s=2)
    in_pieces = [letter for _, letters in stream(audio) for letter in letters]
    assert text_of(in_pieces) == CALL
    assert in_pieces == MorseDecoder(RATE).feed(audio)


def test_samples_that_are_not_numbers_do_no_lasting_harm():
    audio = on_air((STEADY.send(CALL, 25), SignalConditions(), 4))
    audio[100:103] = np.nan, np.inf, -np.inf
    assert text_of(copy(audio)) == CALL


def test_the_spectrum_shows_a_signal_at_its_pitch():
    decoder = MorseDecoder(RATE)
    assert decoder.spectrum(47) == [0] * 47
    decoder.feed(SimulatedRadioChannel().render(2) + tone(1025, 2, 0.05))
    row = decoder.spectrum(47)
    assert np.argmax(row) == (1025 - LOWEST_HZ) // 50
    assert max(row) > 20
    assert np.median(row) < 3


def test_memory_does_not_grow():
    audio = on_air((STEADY.send(CALL, 30), SignalConditions(), 0))
    decoder, held = MorseDecoder(RATE), []
    decoder.feed(audio)
    tracemalloc.start()
    for _ in range(7):
        decoder.feed(audio)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[2] < 50_000


@pytest.mark.parametrize(("rate", "pitch_hz"), [(100, None), (8000, 50), (8000, float("nan"))])
def test_an_impossible_rate_or_pitch_is_refused(rate, pitch_hz):
    with pytest.raises(InputError):
        MorseDecoder(rate, pitch_hz)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(6))
def test_any_jumble_of_sound_gives_only_sound_letters(seed):
    random = np.random.default_rng(seed)
    decoder, letters = MorseDecoder(RATE), []
    for _ in range(20):
        seconds, hz = random.uniform(0.01, 2.5), random.uniform(200, 2700)
        signal = SignalConditions(
            random.choice([hz, 600]), random.uniform(-10, 60), random.uniform(0, 3)
        )
        sounds = (
            on_air((HAND_KEY.send("CQ", random.uniform(4, 60)), signal, 0), after_s=0),
            tone(hz, seconds, 1),
            np.sign(tone(hz, seconds, 1)),
            tone(hz, seconds, 0) + random.integers(2),
            random.standard_cauchy(round(seconds * RATE)),
        )
        sound = sounds[random.choice([0, 0, 0, 1, 2, 3, 4])] * 10 ** random.uniform(-6, 1)
        letters += decoder.feed(sound, muted=random.random() < 0.2)
        assert np.isfinite(decoder.spectrum()).all()
    for letter in letters + decoder.flush():
        assert 0 < letter.confidence <= 1
        assert 0 <= letter.start_s <= letter.end_s <= decoder.time_s
        assert np.isfinite([letter.snr_db, letter.level_db, letter.wpm, letter.pitch_hz]).all()
