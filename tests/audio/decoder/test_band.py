"""The decoder among other modes, other callers, poor transmitters and poor paths."""

import difflib

import numpy as np
import pytest

from foxstation.audio.decoder import track
from foxstation.audio.decoder.stream import MorseDecoder
from foxstation.sim.channel import SignalConditions, SimulatedRadioChannel
from foxstation.sim.fist import STEADY
from tests.support.band_conditions import BandCondition, without_morse
from tests.support.interference import ft8, rtty, speech
from tests.support.morse_audio import RATE, copy, on_air, text_of, texts_by_signal

CALL = "DL1ABC K"


def marked(letters):
    return [letter for letter in letters if letter.symbol != " "]


@pytest.mark.parametrize(("mode", "stations"), [(ft8, 1), (ft8, 25), (rtty, 1), (speech, 1)])
def test_another_mode_gives_no_letters_but_is_busy(mode, stations):
    decoder, busy = MorseDecoder(RATE), []
    for piece in without_morse(mode, stations)(3).audio.reshape(-1, RATE // 2):
        assert decoder.feed(piece) == []
        busy.append(decoder.busy)
    assert decoder.flush() == []
    assert np.mean(busy) > 0.6


@pytest.mark.parametrize("seed", [4, 5], ids=["down", "up"])
@pytest.mark.parametrize(
    "condition",
    [
        pytest.param(BandCondition(beside=rtty, apart_hz=60), id="rtty"),
        pytest.param(BandCondition(beside=ft8, apart_hz=40), id="ft8"),
        pytest.param(BandCondition(chirp_hz=100), id="chirp"),
        pytest.param(BandCondition(drift_hz_per_s=10), id="drift"),
        pytest.param(BandCondition(speeds_wpm=(14, 28)), id="doubled"),
        pytest.param(BandCondition(speeds_wpm=(28, 14)), id="halved"),
        pytest.param(BandCondition(caller_db=0, apart_hz=50), id="equal caller"),
        pytest.param(BandCondition(caller_db=-3, apart_hz=20), id="weaker caller"),
        pytest.param(BandCondition(echo=0.4), id="echo"),
    ],
)
def test_an_over_is_copied_as_one_signal(condition, seed):
    audio, text, pitch_hz = condition.trial(seed)
    (copied,) = texts_by_signal(marked(copy(audio, pitch_hz=pitch_hz)))
    assert copied == text.replace(" ", "")


def test_through_flutter_each_over_is_one_signal_and_most_are_copied_whole():
    whole = 0
    for seed in range(4, 12):
        audio, text, pitch_hz = BandCondition(fading_hz=3).trial(seed)
        (copied,) = texts_by_signal(marked(copy(audio, pitch_hz=pitch_hz)))
        whole += copied == text.replace(" ", "")
    assert whole >= 6  # a deep fade can always take a letter


def test_the_last_letter_at_the_higher_speed_is_not_lost():
    audio, text, pitch_hz = BandCondition(speeds_wpm=(28, 14)).trial(100004)
    assert texts_by_signal(marked(copy(audio, pitch_hz=pitch_hz))) == [text.replace(" ", "")]


@pytest.mark.parametrize(
    ("condition", "overs"),
    [(BandCondition(crashes_db=25, agc_s=0.5), 30), (BandCondition(caller_db=-4), 8)],
    ids=["crashes", "zero beat"],
)
def test_where_copy_is_spoilt_the_sure_letters_are_right(condition, overs):
    right, wrong = [], []
    for seed in range(overs):
        audio, text, pitch_hz = condition.trial(seed)
        letters = marked(copy(audio, pitch_hz=pitch_hz))
        matcher = difflib.SequenceMatcher(None, text.replace(" ", ""), text_of(letters))
        for verdict, _, _, first, last in matcher.get_opcodes():
            (right if verdict == "equal" else wrong).extend(letters[first:last])
    sure_right, sure_wrong = (sum(one.confidence >= 0.9 for one in some) for some in (right, wrong))
    assert len(wrong) > 3
    assert sure_wrong < 0.05 * sure_right


def test_six_signals_are_all_copied_and_ours_is_prompt():
    calls = ["DL1AB", "G4XYZ", "OK2PQ", "F5NN", "SP3VT", "EA7HT"]
    texts = [f"CQ TEST {call} {call} K" for call in calls]
    overs = [
        (STEADY.send(text, 22 + number), SignalConditions(500 + 180 * number, 10, seed=number), 1.1)
        for number, text in enumerate(texts)
    ]
    decoder, letters, delays_s = MorseDecoder(RATE, centre_hz=680), [], []
    for piece in np.array_split(on_air(*overs, after_s=3), 150):
        given = decoder.feed(piece)
        delays_s += [
            decoder.time_s - one.end_s for one in marked(given) if 670 < one.pitch_hz < 690
        ]
        letters += given
    assert texts_by_signal(letters + decoder.flush()) == texts
    assert np.median(delays_s) < 2


def test_the_work_is_bounded_however_many_signals_there_are(monkeypatch):
    ticks, estimate_key = [], track.estimate_key

    def counted(heard, first):
        ticks.append(len(heard.muted))
        return estimate_key(heard, first)

    monkeypatch.setattr(track, "estimate_key", counted)
    overs = [
        (STEADY.send(3 * CALL, 20 + n % 7), SignalConditions(400 + 90 * n, 10), n / 9)
        for n in range(20)
    ]
    MorseDecoder(RATE).feed(on_air(*overs)[: 10 * RATE])
    # Reading all twenty as they come would look at the audio about eighty times over.
    assert 5 < sum(ticks) * 0.005 / 10 < 16


@pytest.mark.parametrize(("wpm", "snr_db"), [(14, 0), (20, 20), (30, 0)])
def test_the_last_letter_of_an_over_comes_at_once(wpm, snr_db):
    audio = on_air((STEADY.send(CALL, wpm), SignalConditions(700, snr_db), 1), after_s=0.8)
    assert text_of(MorseDecoder(RATE).feed(audio)) == CALL


@pytest.mark.parametrize("text", ["R", "G4XYZ"])
def test_a_reply_on_the_heels_of_our_own_over_is_copied(text):
    channel, decoder = SimulatedRadioChannel(RATE, seed=2), MorseDecoder(RATE)
    decoder.feed(channel.render(3), muted=True)
    end_s = channel.send(STEADY.send(text, 30), SignalConditions(700, 6), 0.03)
    assert text_of(decoder.feed(channel.render(end_s - 3 + 1.5))) == text


@pytest.mark.parametrize("apart_hz", [-40, 30])
def test_callers_who_take_turns_close_together_keep_their_own_signals(apart_hz):
    overs = [(CALL, 700, 0.5), ("R TU K", 700 + apart_hz, 5.1), ("73 EE", 700, 8)]
    letters = copy(
        on_air(*((STEADY.send(text, 28), SignalConditions(hz), at_s) for text, hz, at_s in overs))
    )
    assert sorted(texts_by_signal(letters)) == [f"{CALL} 73 EE", "R TU K"]


def test_each_caller_on_a_pitch_has_his_own_measures():
    first = (STEADY.send(CALL, 28), SignalConditions(700, 20), 0.5)
    second = (STEADY.send("G4XYZ", 16), SignalConditions(708, 5), 5)
    letters = marked(copy(on_air(first, second)))
    assert text_of(letters) == "DL1ABCKG4XYZ"
    for letter in letters[7:]:
        assert letter.pitch_hz == pytest.approx(708, abs=5)
        assert letter.wpm == pytest.approx(16, rel=0.1)
        assert letters[0].level_db - letter.level_db == pytest.approx(15, abs=2)
