"""One version of a contact on the real console, beside another client and `log edit`."""

from foxstation.logbook.store import Logbook
from tests.cli.test_manual import SHORT, logged, set_up
from tests.support.process import api, running
from tests.support.terminal import ConsoleInTerminal


def test_the_console_loses_and_falsifies_nothing(tmp_path):
    recorder = set_up(wpm=60, messages=SHORT | {"own1": "RIG {wpm:-20} K2"})
    with (
        running(env=recorder.env) as station,
        ConsoleInTerminal("manual", env=recorder.env) as console,
    ):
        console.see("Transmitting is permitted")
        console.type("ok1?")
        console.see("F12 sends OK1?")
        console.press("F12")
        console.see("Sent    OK1?")

        console.type("0k1abc 579")  # a slip in the call, and the report to give
        console.see("OK1ABC? F7")
        console.press("F7")
        console.see("Contact OK1ABC")
        console.press("F2")
        console.see("Sent    OK1ABC 579", "you sent 579")
        console.type("339 jn79fx 5q 559")
        console.see("5W? F7", "was 339, and is now 559")
        api().command("enter", line="jan")  # from a phone
        console.see("Jan")
        console.press("F7", "F5")
        console.see("Contacts in this round: 1")

        console.press("Up")
        console.see("Logged  OK1ABC")
        with Logbook(tmp_path / "foxstation.db") as other_program:
            other_program.amend(1, locator="JO70AA")
        console.see("locator JO70AA")
        console.enter("2w")
        console.enter("ok1adk")
        console.see("Logged  OK1ADK")
        console.press("F8", "Shift-F1")
        console.see("RIG K2")
        console.enter("/carrier 10")
        console.see("lasts only 2.4 s")
        console.press("Esc")

        console.type("g4xyz")
        console.press("F2")
        console.see("you sent 599")
        station.kill()
        assert console.process.wait(30) == 1
    with ConsoleInTerminal("manual", env=recorder.env) as console:
        console.see("Logged  G4XYZ")
        console.type("449 io91wm 3w")  # Leaving takes in the line.
        console.see("Complete")
        console.press("F10")
        assert console.process.wait(30) == 0
    assert [
        (c.call, c.rst_sent, c.rst_received, c.locator, c.their_power_w, c.name) for c in logged()
    ] == [("OK1ADK", "579", "559", "JO70AA", 2, "Jan"), ("G4XYZ", "599", "449", "IO91WM", 3, None)]
