"""What the station's own rig does around its keying is no signal."""

from dataclasses import replace

import numpy as np
import pytest

from foxstation.operating.listening.own_sound import OwnRigSoundFilter
from foxstation.sim.channel import SignalConditions
from foxstation.sim.keying_effects import SimulatedSidetoneAndMute
from tests.support.hunting import BRISK, CQ, hunt, hunter, run_to, texts

RATE = 8000
NOISE_RMS = 0.02
FOR_EVER_NS = 2**62
KEY_UP_S = 3
TIMES_S = np.arange(5 * RATE) / RATE

RIGS = {
    "a ring": SimulatedSidetoneAndMute(ring_db=20),
    "full break-in": SimulatedSidetoneAndMute(hang_s=0.02, ring_db=28, thump_db=26),
    "a long hang": SimulatedSidetoneAndMute(hang_s=0.5, ring_db=25, ring_s=0.02, agc_db=12),
    "no sidetone": SimulatedSidetoneAndMute(
        sidetone_db=None, latency_s=0.3, hang_s=0.3, ring_db=20
    ),
    "no mute": SimulatedSidetoneAndMute(muted_db=0, latency_s=0.4, ring_db=20),
}


def tone(start_s, seconds, amplitude=0.15):
    sounding = (start_s <= TIMES_S) & (start_s + seconds > TIMES_S)
    return amplitude * sounding * np.sin(2 * np.pi * 600 * TIMES_S)


def own_sound_after_key_up_s(own_sound, habits, band=0, over=0, told_after_s=0):
    """Plays a long dash through the rig, and returns how much audio after it is left out."""
    band = band + np.random.default_rng(over).normal(0, NOISE_RMS, len(TIMES_S))
    since_s = TIMES_S - KEY_UP_S - habits.latency_s
    keyed = (since_s > -1) & (since_s < 0)
    audio = habits.apply(band, NOISE_RMS, TIMES_S, keyed, np.where(since_s < 0, 9, since_s))
    origin_ns, heard_after = over * 5 * 10**9, 0
    for tenths, block in enumerate(np.split(audio.astype(np.float32), 50), 1):
        ended = tenths / 10 >= KEY_UP_S + told_after_s
        sent_until_ns = origin_ns + KEY_UP_S * 10**9 if ended else FOR_EVER_NS
        now_ns = origin_ns + tenths * 10**8
        _, heard = own_sound.split(block, now_ns, sent_until_ns if tenths > 20 else None)
        heard_after += np.count_nonzero(heard) * (tenths > 20)
    return 5 - KEY_UP_S - heard_after / RATE


@pytest.mark.parametrize("latency_s", [0.03, 0.2, 0.4])
@pytest.mark.parametrize("told_after_s", [0, 0.5])
def test_our_sound_ends_with_the_sidetone_however_late_the_card_is(latency_s, told_after_s):
    habits = SimulatedSidetoneAndMute(latency_s=latency_s, hang_s=0)
    caller = tone(KEY_UP_S + latency_s + 0.2, 1, 0.1)
    own_s = own_sound_after_key_up_s(OwnRigSoundFilter(RATE), habits, caller, 0, told_after_s)
    assert 0 <= own_s - latency_s < 0.08


@pytest.mark.parametrize("rig", RIGS)
def test_our_sound_includes_the_mute_and_the_ring_but_not_the_caller_after_them(rig):
    habits = RIGS[rig]
    receiving_s = habits.latency_s + habits.hang_s
    caller = tone(KEY_UP_S + receiving_s + 0.15, 0.2)
    own_s = own_sound_after_key_up_s(OwnRigSoundFilter(RATE), habits, caller)
    assert 2 * habits.ring_s < own_s - receiving_s < 0.15


def test_a_ring_as_long_as_a_dit_is_told_from_a_caller_once_it_has_been_heard_alone():
    habits = SimulatedSidetoneAndMute(hang_s=0.05)
    ring, caller = tone(KEY_UP_S + 0.3, 0.045), tone(KEY_UP_S + 0.5, 0.2)
    assert own_sound_after_key_up_s(OwnRigSoundFilter(RATE), habits, ring + caller) < 0.3
    own_sound = OwnRigSoundFilter(RATE)
    assert 0.345 < own_sound_after_key_up_s(own_sound, habits, ring) < 0.4
    assert 0.345 < own_sound_after_key_up_s(own_sound, habits, ring + caller, over=1) < 0.4


@pytest.mark.parametrize("rig", RIGS)
def test_it_calls_after_one_qrl_whatever_its_rig_does(rig):
    with hunt(receiver=RIGS[rig]) as station:
        run_to(station, "CQ", 10)
    assert texts(station, "sent") == ["QRL?", CQ]


@pytest.mark.parametrize(
    ("rig", "answer"), list(zip(RIGS, ["C", "R", "R", "Y", "YES"], strict=True))
)
def test_a_short_answer_half_a_second_after_qrl_is_heeded(rig, answer):
    with hunt(receiver=RIGS[rig]) as station:
        run_to(station, "QRL?")
        while station.view.queue:
            station.run_for(0.05)
        since_key_up_s = (station.view.now_ns - station.own_overs[0][1]) / 1e9
        station.play(answer, SignalConditions(600, 8), 25, delay_s=0.5 - since_key_up_s)
        run_to(station, "14060 kHz is in use", 5)
    assert texts(station, "sent") == ["QRL?"]


def test_a_ring_adds_no_dit_to_a_hunter_on_the_same_pitch():
    quick = hunter(pitch_hz=600, habits=replace(BRISK, calling="{me} K", reaction_s=(0.3, 0.3)))
    with hunt(quick, receiver=RIGS["a ring"]) as station:
        run_to(station, "Heard", 30)
        assert station.controls.status().heard.text == "DL1ABC K"
