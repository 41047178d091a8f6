import numpy as np
import pytest

from foxstation.radio.timing import KeyEdge, Speed
from foxstation.sim.fist import STEADY, jittery
from foxstation.sim.key_decoder import KeyEdgeDecoder
from foxstation.sim.practice import PracticePartners
from foxstation.sim.practice_options import PracticeOptions
from foxstation.sim.simulation import practice_simulation, simulation
from tests.support.bench import make_config, utc
from tests.support.virtual_clock import VirtualClock


def edges(text, speed, fist=STEADY, start_ns=0):
    for mark_ns, gap_ns in fist.send(text, speed):
        yield KeyEdge(True, True, True, start_ns)
        yield KeyEdge(False, True, True, start_ns + mark_ns)
        start_ns += mark_ns + gap_ns


class VirtualPractice:
    def __init__(self, options=PracticeOptions(wpm=15, seed=3), **tables):  # noqa: B008
        self.clock = VirtualClock(utc("09:30"))
        self.practice = PracticePartners(make_config(**tables), options, self.clock)
        self.wait(0.1)

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.clock.advance_to(self.clock.monotonic_ns() + 100_000_000)
            self.practice.crowd.step(self.clock.monotonic_ns())

    def key(self, text):
        for edge in edges(text, 12, jittery(0.08), self.clock.monotonic_ns()):
            self.clock.advance_to(edge.at_ns)
            self.practice.crowd.step(edge.at_ns)
            self.practice.crowd.edge(edge)

    def say(self, text):
        """Returns the answer."""
        self.key(text)
        self.wait(7)
        while self.practice.sending:
            self.wait(1)
        return self.practice.text().splitlines()[-1]


@pytest.mark.parametrize(
    ("speed", "fist"),
    [
        (Speed(25), STEADY),
        (Speed(18, 8), STEADY),
        (Speed(15, weight=65), STEADY),
        (7, jittery(0.1)),
    ],
)
def test_the_key_is_read_at_any_speed(speed, fist):
    reader = KeyEdgeDecoder(Speed(18))
    for edge in edges("CQ DE ON4XYZ/P 599 AGN? K", speed, fist):
        reader.edge(edge)
    assert reader.text() == "CQ DE ON4XYZ/P 599 AGN? K"


def test_a_practice_hunter_repeats_corrects_and_is_listed_afterwards():
    rehearsal = VirtualPractice()
    calling = rehearsal.say("C Q FOX")
    call = rehearsal.practice.partners()[0].call
    assert calling == f"ON4XYZ DE {call} {call} K"
    assert rehearsal.say("AGN?") == rehearsal.say("?") == rehearsal.say("PSE QRS") == calling
    assert rehearsal.say(f"X{call[1:]} UR 599 K") == f"DE {call} {call} {call} K"
    exchange = rehearsal.say(f"{call} UR 599 K")
    (partner,) = rehearsal.practice.partners()
    locator = partner.fields["locator"]
    assert partner.fields.keys() == {"rst_received", "locator", "their_power_w"}
    assert f"LOC {locator} {locator}" in exchange
    assert rehearsal.say("LOC?") == f"LOC {locator} {locator} <BK>"
    assert rehearsal.say("TU 72") == "TU EE"
    assert call not in rehearsal.say("CQ K")


def test_a_beginner_may_stop_to_think():
    rehearsal = VirtualPractice()
    rehearsal.key("CQ DE")
    rehearsal.wait(3.5)
    assert rehearsal.practice.partners() == []


def test_a_hunter_practises_on_a_fox():
    rehearsal = VirtualPractice(station={"role": "hunter"})
    rehearsal.wait(35)
    assert rehearsal.practice.text().startswith("CQ EUFOX DE")
    assert rehearsal.say("DE ON4XYZ ON4XYZ K").startswith("ON4XYZ DE")
    assert "TU 72" in rehearsal.say("R UR 599 JO20HI 5W K")


@pytest.mark.parametrize("noise", [False, True])
def test_the_loudspeaker_has_the_hunter_and_noise_only_if_wanted(noise):
    rehearsal = VirtualPractice(PracticeOptions(seed=3, noise=noise))
    before = rehearsal.practice.audio(22050, 22050)
    rehearsal.key("CQ K")
    rehearsal.wait(2)
    during = rehearsal.practice.audio(5 * 22050, 22050)
    assert bool(before.any()) == noise
    pitch_hz = np.abs(np.fft.rfft(during)).argmax() / 5
    assert pitch_hz == pytest.approx(
        rehearsal.practice.crowd.arrived[0].person.signal.pitch_hz, 0.01
    )


def test_a_practice_takes_nothing_from_a_running_station():
    real = make_config(cwdaemon={"listen": "6789"}, audio={"input": "USB"}, auto={"contacts": True})
    with simulation(real) as (simulated, run_options):
        assert simulated.auto.contacts and simulated.audio.input is None
        assert run_options.audio(simulated)
        with practice_simulation(real, PracticeOptions(), print) as (config, practising, _):
            assert (run_options.stands_in_for, practising.stands_in_for) == (real.log.path, None)
            assert (config.web.listen, config.cwdaemon.listen) == ("127.0.0.1:0", None)
            assert not config.auto.contacts and practising.audio(config) is None
