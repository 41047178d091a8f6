"""One version of a contact, in a real browser, on two phones and a bad link."""

import contextlib
import re
import time

import pytest
from playwright.sync_api import expect

from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from tests.support.browser import PHONE, go, press
from tests.support.served import hunter
from tests.support.web_bench import WebTestBench

SHORT = {"exchange": "{their_call} {rst}", "tu": "TU", "own1": "RIG K2 {wpm:-6} 5W"}
DETAILS = ("call", "rst_received", "locator", "their_power_w")


class ContactPageDriver:
    def __init__(self, page):
        self.page, self.box = page, page.locator("#entry")
        expect(page.locator("#macro-tu")).to_be_visible()

    def type(self, line):
        self.box.fill(line)

    def enter(self, line):
        self.type(line)
        self.box.press("Enter")
        expect(self.box).to_have_value("")

    def tap(self, name):
        """Tap a button, and wait until the page has dealt with the answer."""
        self.page.locator(f"#{name}").click()
        expect(self.page.locator(f"#{name}")).not_to_have_attribute("aria-busy", "true")

    def sees(self, name, text):
        expect(self.page.locator(f"#{name}")).to_contain_text(text)

    @contextlib.contextmanager
    def link(self, handler):
        """Meanwhile `handler` decides what becomes of each request."""
        self.page.route("**/api/*", handler)
        yield
        self.page.unroute("**/api/*")


def lose_request(route):
    route.abort()


@pytest.fixture
def station():
    with WebTestBench(messages=SHORT) as bench:
        yield bench


@pytest.fixture
def phone(station, visit):
    return ContactPageDriver(visit(station, PHONE))


def test_accepting_a_guess_changes_only_that_word(station, phone):
    phone.type("dl1abc")
    phone.tap("macro-exchange")
    for line, guess in [
        ("559 j031ab 5w", "JO31AB?"),
        ("g4xyz 449 io91wm 3q", "3W?"),
        ("0k1abc 339 jn79fx 2w", "OK1ABC?"),
        ("paoabc 579 jo22ab 1w", "PA0ABC?"),
    ]:
        phone.type(line)
        phone.sees("guess", guess)
        phone.tap("guess")
        phone.tap("macro-tu")
    assert station.rows(*DETAILS) == [
        ("DL1ABC", "559", "JO31AB", 5),
        ("G4XYZ", "449", "IO91WM", 3),
        ("OK1ABC", "339", "JN79FX", 2),
        ("PA0ABC", "579", "JO22AB", 1),
    ]
    phone.type("rig k2 ant dipole")
    phone.sees("unread", "rig k2 ant dipole")
    expect(phone.page.locator("#guess")).to_be_hidden()


def test_the_line_outlives_a_lost_link_and_a_reload_and_is_logged_as_shown(station, phone):
    phone.enter("yo3abc")
    phone.type("559 kn34aa 5")
    phone.sees("contact-summary", "5 W")
    with phone.link(lose_request):
        phone.box.press_sequentially("00mw")
        phone.tap("save")
        phone.sees("toast", "did not answer")
        expect(phone.box).to_have_value("559 kn34aa 500mw")
    assert station.status.desk.contact["locator"] is None
    phone.page.reload()
    expect(phone.box).to_have_value("559 kn34aa 500mw")
    phone.sees("contact-summary", "KN34AA · 0.5 W")
    phone.tap("macro-tu")
    expect(phone.box).to_have_value("")
    assert station.rows(*DETAILS) == [("YO3ABC", "559", "KN34AA", 0.5)]


def test_two_phones_share_one_contact_and_drop_nothing(station, phone, visit):
    other = ContactPageDriver(visit(station, PHONE))
    phone.enter("sp5abc")
    phone.type("559 ko02aa")
    other.sees("contact-summary", "SP5ABC")
    other.type("5w")
    other.sees("contact-summary", "5 W")
    phone.tap("macro-tu")
    assert station.rows(*DETAILS) == [("SP5ABC", "559", "KO02AA", None)]
    other.sees("guess", "Add 5W to SP5ABC?")
    other.tap("guess")
    assert station.rows(*DETAILS) == [("SP5ABC", "559", "KO02AA", 5)]

    other.type("jan")
    phone.enter("g4xyz 449")
    other.sees("contact-summary", "G4XYZ")
    other.tap("save")
    other.sees("toast", "typed for SP5ABC")
    expect(other.box).to_have_value("jan")
    assert station.logbook.count() == 1


def test_a_correction_keeps_edits_from_elsewhere_and_revives_nothing(station, phone):
    phone.type("ok1abc 559 jn79fx 5w")
    phone.tap("save")
    phone.tap("recall")
    assert station.ask("PATCH", "/api/contacts/1", {"locator": "JO70AA"}).status == 200
    station.run_for(1)
    phone.sees("contact-summary", "JO70AA")
    phone.enter("2W")
    phone.sees("remark", "The power was 5 W, and is now 2 W")
    phone.enter("ok1adk")
    assert station.rows(*DETAILS) == [("OK1ADK", "559", "JO70AA", 2)]
    phone.type("3w")
    station.ask("DELETE", "/api/contacts/1")
    station.run_for(1)
    expect(phone.page.locator("#contact")).to_be_hidden()
    phone.tap("save")
    station.run_for(300)
    assert station.rows("call") == []


def test_a_contact_that_a_crash_interrupts_is_finished_as_one(station, phone):
    phone.type("dl1abc")
    phone.tap("macro-exchange")
    phone.type("559 jo31ab 5w")
    station.restart(killed=True)
    expect(phone.page.locator("#save")).to_have_text("Done")
    phone.tap("macro-tu")
    assert station.rows(*DETAILS) == [("DL1ABC", "559", "JO31AB", 5)]


def test_undo_takes_back_its_own_deletion_and_older_ones_can_be_restored(station, phone):
    for minute, call in enumerate(("G4XYZ", "DL1ABC", "F5AAA")):
        station.logbook.add(hunter(call, minute))
    station.logbook.delete(3)
    go(phone.page, "Log")
    phone.page.locator("#contacts summary", has_text="G4XYZ").click()
    press(phone.page, "Delete")
    phone.sees("toast", "Deleted G4XYZ")
    station.ask("PATCH", "/api/contacts/2", {"name": "Jan"})
    phone.page.locator("#toast").get_by_role("button", name="Undo").click()
    phone.sees("toast", "Undid the deletion")
    phone.page.get_by_text("Deleted contacts").click()
    press(phone.page, "Restore F5AAA")
    phone.sees("contacts", "F5AAA")
    assert station.rows("call", "name") == [("G4XYZ", None), ("DL1ABC", "Jan"), ("F5AAA", None)]


def test_the_log_and_the_page_hold_the_report_that_was_keyed(station, phone):
    phone.type("f5abc")
    phone.tap("macro-exchange")
    phone.type("579 jn18eu 5w 559")
    phone.sees("remark", "The report received was 579, and is now 559")
    phone.sees("contact-summary", "sent 599")
    phone.tap("macro-tu")
    phone.type("pa3ccc 579")
    phone.sees("macro-exchange", "PA3CCC 579")
    phone.tap("macro-exchange")
    phone.sees("contact-summary", "sent 579")
    phone.enter("449 jo22ab 5w")
    phone.type("dl50ab")
    phone.sees("remark", "The locator was JO22AB, and is now DL50AB")
    phone.type("s339")
    phone.sees("remark", "You sent 579")
    phone.tap("macro-tu")
    assert station.keyed() == ["F5ABC 599", "TU", "PA3CCC 579", "TU"]
    assert station.rows("rst_sent", "rst_received") == [("599", "559"), ("579", "449")]
    station.run_for(600)
    phone.type("f5abc 559 jn18eu 5w")
    phone.sees("contact-notes", "Does not count: already worked")


def test_a_serial_that_another_program_has_logged_is_not_keyed_again(visit):
    with WebTestBench("2027-05-29 12:00", event={"name": "wpx"}) as station:
        phone = ContactPageDriver(visit(station, PHONE))
        phone.enter("k5abc")
        with Logbook(station.logbook.path) as other_program:
            other_program.add(Contact("W1AW", station.clock.now(), serial_sent=7))
            phone.tap("macro-exchange")
            other_program.amend(1, serial_sent=20)
        phone.type("17")
        phone.tap("save")
        assert station.keyed() == ["K5ABC 5NN 008"]
        assert station.rows("call", "serial_sent") == [("W1AW", 20), ("K5ABC", 8)]


def test_a_tap_acts_once_and_now_or_never(station, phone):
    def lose_answer(route):
        request = route.request
        station.ask(request.method, re.sub(".*/api", "/api", request.url), request.post_data_json)
        route.abort()

    phone.enter("dl1abc 559 jo31ab 5w")
    phone.tap("macro-tu")
    phone.page.evaluate("""() => new Promise((done) => {
        const button = document.getElementById("macro-qrs");
        button.click();
        setTimeout(() => done(button.click()), 150);
    })""")
    expect(phone.page.locator("#macro-qrs")).not_to_have_attribute("aria-busy", "true")
    with phone.link(lose_answer):
        phone.tap("macro-again")
    phone.box.dispatch_event("input")  # After typing, the next tap is no double tap.
    phone.tap("macro-again")
    phone.sees("toast", "already done")
    with phone.link(lambda route: (time.sleep(2.6), route.continue_())):
        phone.tap("macro-qrl")
    phone.sees("toast", "took too long")
    assert station.keyed() == ["TU", "PSE QRS", "AGN?"]


def test_a_partial_call_an_own_message_and_a_carrier_can_be_sent(station, phone):
    phone.type("dl1?")
    expect(phone.page.locator("#macros .primary")).to_have_id("macro-ask")
    phone.tap("macro-ask")
    phone.tap("macro-again")
    press(phone.page, "RIG K2 5W")
    expect(phone.page.locator("#macro-own1")).not_to_have_attribute("aria-busy", "true")
    assert station.keyed() == ["DL1?", "DL1? AGN?", "RIG K2 5W"]
    lengths_ms = {round((mark.up_ns - mark.down_ns) / 1e6) for mark in station.marks}
    assert lengths_ms == {67, 200, 100, 300}
    phone.tap("carrier")
    phone.sees("toast", "lasts only 2.4 s")
    station.run_for(5)
    assert station.marks[-1].up_ns - station.marks[-1].down_ns == 2_400_000_000
