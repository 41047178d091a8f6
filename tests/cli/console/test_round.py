"""A beginner's whole round on the real console, with a slip in every contact."""

import pytest

from tests.cli.test_manual import logged, patched, set_up
from tests.support.terminal import ConsoleInTerminal
from tests.support.tools import foxstation

# Call, report given, report received, locator, their power.
RIGHT = [
    ("DL1ABC", "579", "559", "JO31AB", 5),
    ("G4XYZ", "599", "449", "IO91WM", 3),
    ("OK1KW", "339", "579", "JN79FX", 0.5),
    ("F5UVW", "599", "599", "JN18DU12", 2),
    ("PA3EFG", "599", "569", "JO22LB", 4),
    ("OH0QQ", "599", "539", "JP90XC", 1),
    ("SP9TTT", "599", "559", "KO00AB", 5),
]


@pytest.mark.long
def test_a_round_with_a_slip_in_every_contact_ends_with_a_right_log_and_report():
    recorder = set_up("2026-12-20 09:30:00", wpm=60, event={"frequencies_khz": [14060]})
    # A stall of the test machine must not make the station refuse a key press as late.
    patient = patched("from foxstation.web import request_ids; request_ids.LATE_MS = 60_000")
    with ConsoleInTerminal("manual", env=recorder.env, command=patient) as console:

        def answer(call):
            recorder.step_clock(420)
            console.see("Transmitting is permitted")
            console.type(call)
            console.press("F2")

        def sign_off(count):
            console.press("F5")
            console.see(f"Contacts in this round: {count}", "Sent    TU")

        console.see("Transmitting is permitted")
        console.press("Ctrl-F")
        console.see("Sent    QRL?")
        console.press("F6")
        console.see("any key holds it")

        answer("dl1abc s579")  # a zero for the O
        console.type("559 j031ab 5w")
        console.see("Contact DL1ABC", "JO31AB? F7")
        console.press("F7")
        sign_off(1)

        answer("g4xyz")  # the goodbye too early
        console.enter("449 tnx fer call")
        console.press("F12")
        console.see("Sent    LOC? PWR?")
        sign_off(2)
        console.see("G4XYZ was logged without: locator, their power")
        console.enter("io91wm 3w")
        console.see("Add IO91WM 3W to G4XYZ?")
        console.press("F7")
        console.see("Logged  G4XYZ", "Complete")

        answer("ok1kw s339")  # a wrong value, seen only after logging
        console.enter("579 jn79fx 500w")
        sign_off(3)
        console.press("Up")
        console.enter("500mw")
        console.see("Logged  OK1KW", "power 0.5 W")
        console.press("F8")
        console.enter("7w")  # a stray word

        answer("f5uvv")  # a wrong call, and a locator of ten characters
        console.enter("f5uvw 5nn jn18du12ab 2w")
        console.see("The call was F5UVV, and is now F5UVW")
        sign_off(4)

        answer("pa3efg")  # all typed again, to mend the locator
        console.enter("569 jo22lv 4w")
        sign_off(5)
        console.enter("pa3efg 569 jo22lb 4w")
        console.see("Logged  PA3EFG")

        answer("ohØqq")  # dropped by mistake
        console.enter("539 jp9Øxc 1w")
        console.enter("/clear")
        console.see("none yet")
        console.press("Ctrl-Z")
        sign_off(6)

        answer("sp9ttt")  # the round ends first
        console.enter("559 ko0oab 5w")
        console.see("KO00AB? F7")
        recorder.set_clock("2026-12-20 10:30:01")
        console.see("No round is on", "7 contacts")
        console.press("F7", "F10")
        assert console.process.wait(30) == 0

    contacts = logged()
    assert [
        (c.call, c.rst_sent, c.rst_received, c.locator, c.their_power_w) for c in contacts
    ] == RIGHT
    assert {(c.name, c.band, c.event) for c in contacts} == {(None, "20m", "eufox")}
    report = foxstation("log", "export", "--format", "hunt", env=recorder.env).stdout
    rows = [line.split() for line in report.splitlines()]
    assert max(map(len, report.splitlines())) <= 80 and "on5ex.be/foxhunt" in report
    for call, sent, received, locator, power_w in RIGHT:
        [row] = [row for row in rows if call in row]
        assert {sent, received, locator[:6], f"{power_w:g}"} <= set(row)


def test_the_station_is_asked_who_calls_told_where_the_rig_is_and_paused():
    recorder = set_up(wpm=60, event={"frequencies_khz": [14060, 3565]})
    with ConsoleInTerminal("manual", env=recorder.env) as console:
        console.see("Transmitting is permitted")
        console.press("Ctrl-Q")
        console.see("Sent    QRZ? DE ON4XYZ K")
        console.enter("/freq 14058")
        console.see("14058.00 kHz")
        console.enter("/calls off")
        console.see("Automatic calls are off")
        console.enter("/check")
        console.see("makes no checks by itself")
        recorder.set_clock("2026-12-21 19:40:00")
        console.see("Tune the rig to", "/tuned")
        console.enter("/tuned")
        console.see("Transmitting is permitted", "3565.00 kHz")
