import contextlib
import re
from pathlib import Path

from foxstation.clock import SECOND_NS
from foxstation.logbook.contact import Contact
from foxstation.radio.timing import KeyEdge
from foxstation.sim.debrief import debrief
from foxstation.sim.fist import JITTER
from foxstation.sim.practice import PracticePartnerExchange, PracticePartners
from foxstation.sim.practice_options import PracticeOptions
from tests.support.bench import make_config, utc, write_config
from tests.support.hand_key import key_by_hand
from tests.support.recorder import KeyLineRecorder
from tests.support.sound_server import PulseAudioServer
from tests.support.terminal import ConsoleInTerminal
from tests.support.tools import foxstation, wait_for
from tests.support.virtual_clock import VirtualClock


def test_a_hunter_answers_and_neither_the_rig_nor_the_log_is_touched(tmp_path):
    recorder = KeyLineRecorder(tmp_path)
    write_config(
        keyer={"output": "gpio", "wpm": 50, "ptt_pin": 16},
        rig={"model": "kx3", "port": str(tmp_path / "no-rig")},
        sidetone={"output": "no such card"},
        messages={"cq": "CQ DE {call} K"},
    )
    with ConsoleInTerminal(
        "practice", "--wpm", 40, "--seed", 2, "--by-ear", env=recorder.env
    ) as console:
        console.see("PRACTICE", "Nothing goes on the air", "There is no sound")
        assert b"ALSA" not in console.raw
        console.press("F6")
        call = wait_for(lambda: re.search(r"ON4XYZ DE (\S+) \1", console.text), 90)[1]
        console.enter(f"{call} 579")
        console.press("Ctrl-C")
        console.see("logged before the exchange had been sent", "There was no sound")
        assert console.process.wait(30) == 0
    assert (recorder.folder / "levels").read_text() == ""
    assert not list(Path().glob("foxstation.db*"))


def test_the_straight_key_is_read_and_answered_and_keys_no_rig(tmp_path):
    recorder = KeyLineRecorder(tmp_path)
    keyer = {"output": "gpio", "wpm": 8, "straight_key_pin": 24, "ptt_pin": 16}
    write_config(keyer=keyer, sidetone={"output": "none"})
    with ConsoleInTerminal("practice", "--wpm", 40, "--seed", 2, env=recorder.env) as console:
        console.see("your key is ready")
        key_by_hand(recorder, 24, "K")
        console.see("You     K", "ON4XYZ DE")
        console.press("Ctrl-C")
        console.see("Your key was read as:")
    pins = {line.split(",")[0] for line in (recorder.folder / "levels").read_text().split()}
    assert pins == {"GPIO24"}


def test_a_beginners_fist_is_read_at_its_own_speed():
    practice = PracticePartners(make_config(), PracticeOptions(), VirtualClock(utc("09:30")))
    at_ns = 0
    for seed, text in enumerate(["CQ EUFOX DE ON4XYZ K", "UR 579 JO20HI 5W"]):
        for mark_ns, gap_ns in JITTER.send(text, 7, seed):
            practice.edge(KeyEdge(True, True, True, at_ns))
            practice.edge(KeyEdge(False, True, True, at_ns + mark_ns))
            at_ns += mark_ns + gap_ns
        at_ns += 10 * SECOND_NS
    assert practice.keyed() == "CQ EUFOX DE ON4XYZ K\nUR 579 JO20HI 5W"


def test_no_fox_sends_more_power_than_the_event_allows():
    config, powers = make_config(station={"role": "hunter"}), set()
    for seed in range(100):
        practice = PracticePartners(config, PracticeOptions(seed=seed), VirtualClock(utc("09:30")))
        practice.crowd.step(0)
        powers.add(practice.crowd.arrived[0].person.power_w)
    assert max(powers) == 5 and len(powers) > 3


def test_it_needs_no_configuration():
    with contextlib.closing(PulseAudioServer()) as unplugged:
        result = foxstation("practice", input="e\n", env=unplugged.environment)
    assert (result.returncode, result.stdout[:17]) == (0, "Nobody was worked")
    assert result.stderr.startswith("Note: This is a simulation")
    assert "Note: There is no sound" in result.stderr


def test_the_debrief_sets_what_was_logged_beside_what_was_sent():
    sent = {"rst_received": "579", "locator": "JO31AB", "their_power_w": 0.5}
    calls = ("DL1ABC/QRP", "G4XYZ", "OK1KW")
    partners = [
        *(PracticePartnerExchange(call, sent) for call in calls),
        PracticePartnerExchange("F5UV", {}),
    ]
    contacts = [
        Contact("G4XYB", None, rst_received="579", locator="JO31AD"),
        Contact("DL1ABC", None, **sent),
        Contact("SP9TT", None),
    ]
    assert list(debrief(partners, contacts))[:-1] == [
        "DL1ABC/QRP  all copied right",
        "G4XYZ       call: you logged G4XYB",
        "            locator: sent JO31AB, you logged JO31AD",
        "            power: sent 0.5 W, you logged nothing",
        "OK1KW       not logged; sent 579 JO31AB 0.5 W",
        "F5UV        only called",
        "SP9TT       logged, but no such station called, or it was logged twice",
        "",
        "1 of 3 logged exactly as sent.",
    ]
