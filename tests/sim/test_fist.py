import numpy as np
import pytest

from foxstation.radio.morse import symbols
from foxstation.radio.timing import Speed, keyed_ns
from foxstation.sim.fist import HAND_KEY, JITTER, STEADY

DIT_NS = Speed(20).dit_ns


@pytest.mark.parametrize("speed", [Speed(20), Speed(18, 8), Speed(25, weight=60)])
def test_a_steady_fist_keys_as_the_keyer_does(speed):
    text = "CQ DE ON4ABC <KN>"
    sent, keyed = STEADY.send(text, speed), speed.timed(symbols(text))
    assert [mark for mark, _ in sent] == [mark for mark, _ in keyed if mark]
    assert keyed_ns(sent) == pytest.approx(keyed_ns(keyed), abs=100)


def test_a_seed_fixes_the_fist():
    assert HAND_KEY.send("TEST", 20, 1) == HAND_KEY.send("TEST", 20, 1)
    assert HAND_KEY.send("TEST", 20, 1) != HAND_KEY.send("TEST", 20, 2)


def test_the_hand_key_has_the_published_statistics():
    logs = np.log(np.array(HAND_KEY.send("AA " * 1500, 20)).reshape(-1, 8) / DIT_NS)
    dot_inner_dash_letter_word = logs[:, [0, 1, 2, 3, 7]]
    medians = np.exp(dot_inner_dash_letter_word.mean(axis=0))
    assert medians == pytest.approx([1, 1, 4.5, 4.5, 7.4], rel=0.03)
    sigmas = dot_inner_dash_letter_word.std(axis=0)
    assert sigmas == pytest.approx([0.15, 0.2, 0.3, 0.3, 0.2], rel=0.06)


def test_jitter_scales_marks_and_gaps_by_15_percent():
    shares = np.array(JITTER.send("T" * 2000, 20)[:-1]) / (3 * DIT_NS)
    assert shares.mean(axis=0) == pytest.approx([1, 1], abs=0.01)
    assert shares.std(axis=0) == pytest.approx([0.15, 0.15], abs=0.01)
