"""The real console in a pseudo-terminal, with the key line recorded from outside."""

import codecs
import contextlib
import subprocess
import sys
import time
from pathlib import Path

import pytest

from foxstation.logbook.store import Logbook
from foxstation.setup.template import render
from tests.support.bench import utc, write_config
from tests.support.recorder import KeyLineRecorder
from tests.support.served import LOCAL_WEB, FixedTextListener, fresh_station
from tests.support.terminal import ConsoleInTerminal
from tests.support.tools import FOXSTATION, wait_for

IN_ROUND, BETWEEN_ROUNDS = "2026-12-20 09:40:00", "2026-12-19 12:00:00"
SHORT = {"cq": "CQ", "exchange": "{their_call} {rst}", "tu": "TU"}


def set_up(clock=IN_ROUND, wpm=40, **tables):
    recorder = KeyLineRecorder(Path.cwd())
    recorder.set_clock(clock)
    usual = {
        "keyer": {"output": "gpio", "wpm": wpm},
        "rig": {"model": "none"},
        "event": {"frequencies_khz": [14060], "listen_s": 0.5},
        "sidetone": {"output": "none"},
        "messages": SHORT,
    }
    write_config(**usual | tables)
    return recorder


def logged():
    with Logbook(Path("foxstation.db")) as logbook:
        return list(logbook.contacts())


@contextlib.contextmanager
def running_station(recorder):
    with subprocess.Popen([*FOXSTATION, "run"], env=recorder.env) as run:
        try:
            yield run
        finally:
            run.terminate()


def piped(recorder, data):
    command = [*FOXSTATION, "manual"]
    result = subprocess.run(command, input=data, env=recorder.env, capture_output=True, timeout=90)
    assert b"Traceback" not in result.stderr
    return result.returncode, result.stderr.decode()


def patched(code):
    return [sys.executable, "-c", f"{code}; from foxstation.cli.main import main; main()"]


def stays_silent(recorder):
    wait_for(lambda: not recorder.is_high())
    before = recorder.changes()
    time.sleep(1)
    return recorder.changes() == before


def test_a_whole_contact_gives_the_right_edges_and_the_right_log_entry():
    recorder = set_up(wpm=30, event={"frequencies_khz": [14060]})
    with ConsoleInTerminal("manual", env=recorder.env) as console:
        console.see("Transmitting is permitted", "14060.00 kHz 20m", "5 W (declared)", " left")
        console.press("F6")
        console.see("CQ repeats in")
        console.type("dl1abc s559")
        console.see("Send DL1ABC your report", "F2 sends DL1ABC 559")
        console.press("F2")
        console.enter("579 jo31ab")
        console.see("127 km", "Still missing: their power")
        console.enter("/agn")
        console.enter("0,5w")
        console.see("Z 80.4", "Complete")
        console.press("F5")
        console.see("Logged DL1ABC.", "Contacts in this round: 1")
        console.type("dl1abc")
        console.see("Logged  DL1ABC")
        console.press("F10")
        assert console.process.wait(30) == 0
    assert recorder.text(wpm=30) == "CQ DL1ABC 559 AGN? TU"
    [contact] = logged()
    assert f"{contact.time:%F %H:%M}" in ("2026-12-20 09:40", "2026-12-20 09:41")
    assert (contact.call, contact.band, contact.locator) == ("DL1ABC", "20m", "JO31AB")
    assert (contact.rst_sent, contact.rst_received) == ("559", "579")
    assert (contact.power_w, contact.their_power_w, contact.event) == (5, 0.5, "eufox")


def test_qrs_holds_every_way_of_asking_for_more_to_60_cpm():
    recorder = set_up(wpm=25, messages=SHORT | {"cq": "EE"})
    with ConsoleInTerminal("manual", "--qrs", env=recorder.env) as console:
        console.press("PgUp")
        console.see("QRS holds the speed", "12 WPM, 60 cpm, QRS")
        console.enter("/wpm 30")
        console.enter("/slow off")
        console.see("QRS is held on")
        console.enter("/send paris")
        console.press("F1")
        wait_for(lambda: len(recorder.marks()) == 16)
    marks = recorder.marks()
    assert recorder.text(wpm=12) == "PARIS EE"
    # The word and its space are five characters. A late first edge may shorten them a little.
    assert 5 * 60e9 / (marks[14].down_ns - marks[0].down_ns) <= 60.6
    assert marks[15].up_ns - marks[14].down_ns > 0.4e9


def test_typing_ahead_can_be_corrected_and_a_log_line_is_never_keyed():
    recorder = set_up(wpm=10)
    with ConsoleInTerminal("manual", env=recorder.env) as console:
        console.type("dl1abc\t579 jo31ab 5w\r")  # Tab, by the habit of other loggers
        console.see("looks like a log line")
        console.press("Tab", "Enter")
        console.see("Complete")
        console.type("\t50 %\r")
        console.see("Morse cannot carry '%'")
        console.type("\x15")
        assert recorder.changes() == []
        console.enter("000 tnx")
        wait_for(lambda: console.marked("Sending") == "0")
        console.press("Tab", "Backspace")
        console.see("Send >  TNX")
        console.press("Backspace", "Backspace")
        console.enter("u")
        console.enter("/wpm 40")
        console.see("Sent    TU")
        console.press("Ctrl-C")
        console.see("DL1ABC was still open, so it has been logged")
    assert len(recorder.marks()) == 19
    assert [contact.locator for contact in logged()] == ["JO31AB"]


def test_esc_cuts_a_dash_and_stopped_offers_resume():
    recorder = set_up(wpm=4)
    with ConsoleInTerminal("manual", env=recorder.env) as console:
        console.enter("/send 00000")
        recorder.wait_until_high()
        wait_for(lambda: console.marked("Sending") == "0")
        console.press("Esc")
        console.see("Aborted.", "Cut off 0")
        assert stays_silent(recorder)
        assert len(recorder.marks()) < 5
        console.enter("/stop")
        console.see("STOPPED", "/resume")
        console.press("F1")
        console.see("Not sent: stopped")
        console.enter("/resume")
        console.see("Transmitting is permitted")
        console.enter("/resune")
        console.see("Did you mean resume?")


def test_outside_a_round_it_accepts_an_offer_and_rehearses_but_logs_nothing():
    edges = []
    text = render(LOCAL_WEB | {"station.callsign": "ON4XYZ", "messages.tu": "TU"})
    with (
        fresh_station(text, on_edge=edges.append) as station,
        ConsoleInTerminal("manual") as console,
    ):
        station.controls.vouch(utc(BETWEEN_ROUNDS))
        station.app.listener = FixedTextListener("DE DL1ABC UR 579", "DL1ABC 579 JO31AB 5W")
        console.see("sidetone only", "next round in 21 h", "Heard   DE DL1ABC UR 579")
        console.press("F7")
        console.see("DL1ABC   RST 579  locator JO31AB  power 5 W")
        console.press("F5")
        console.see("Off air TU", "Contact none yet")
        console.press("F9")
        console.see("/resume", "/slower")
    assert edges and not any(edge.on_air for edge in edges)
    assert logged() == []


@pytest.mark.parametrize("login", [True, False], ids=["SIGHUP", "end of file alone"])
def test_a_dropped_connection_ends_the_sending_and_keeps_the_contact(login):
    recorder = set_up()
    with ConsoleInTerminal("manual", env=recorder.env, login=login) as console:
        console.enter("dl1abc 579")
        console.type("jo31ab")
        console.press("F6")
        wait_for(recorder.marks)
        console.hang_up()
        assert console.process.wait(30) == 0
    assert not recorder.is_high()
    assert [(contact.call, contact.locator) for contact in logged()] == [("DL1ABC", "JO31AB")]


def test_a_link_that_dies_silently_ends_the_repeating_cq():
    recorder = set_up()
    impatient = patched(
        "from foxstation.cli.console import watchdog;"
        "watchdog.PROBE_EVERY_S, watchdog.ANSWER_WITHIN_S = 0.1, 0.5"
    )
    with ConsoleInTerminal("manual", env=recorder.env, command=impatient) as console:
        wait_for(lambda: b"\x1b[6n" in console.raw)
        console.see("Transmitting is permitted")
        console.answers = False
        console.press("F6")
        console.see("The terminal stopped answering")
        assert stays_silent(recorder)


def test_it_takes_over_a_running_station_hands_it_back_and_reports_its_end():
    recorder = set_up()
    with running_station(recorder) as run:
        wait_for(recorder.marks)
        with ConsoleInTerminal("manual", env=recorder.env) as console:
            console.see(" Sent ")
            assert stays_silent(recorder)
            before = len(recorder.marks())
            console.enter("/quit")
            assert console.process.wait(30) == 0
        wait_for(lambda: len(recorder.marks()) > before)
        with ConsoleInTerminal("manual", env=recorder.env) as console:
            console.enter("dl1abc 579 jo31ab")
            console.see("127 km")
            run.kill()
            assert console.process.wait(30) == 1
            console.see("has ended or stopped answering", "This contact was not logged")
            console.see("locator         JO31AB")


@pytest.mark.parametrize(
    "data",
    [codecs.BOM_UTF8 + b"te\r\n\r\n  \r\n<sk>\r\ne", "te\r\n<sk>\r\ne\r\n".encode("utf-16")],
    ids=["UTF-8", "UTF-16"],
)
def test_piped_lines_have_all_gone_before_it_exits(data):
    recorder = set_up(wpm=25)
    assert piped(recorder, data)[0] == 0
    assert recorder.text(wpm=25) == "TE <SK> E"


def test_a_piped_line_that_morse_cannot_carry_is_refused_after_those_before_it():
    recorder = set_up(wpm=25)
    code, errors = piped(recorder, b"te\nab # cd\ne\n")
    assert (code, recorder.text(wpm=25)) == (2, "TE")
    assert "Line 2" in errors and "'#'" in errors


def test_piped_lines_outside_a_round_are_refused_not_rehearsed():
    recorder = set_up(BETWEEN_ROUNDS)
    code, errors = piped(recorder, b"test\n")
    assert (code, recorder.changes()) == (3, [])
    assert "no round is on" in errors
