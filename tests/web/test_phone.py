"""All that an operator in a field does, with nothing but a phone."""

import re
from datetime import timedelta
from pathlib import Path

from playwright.sync_api import expect

from foxstation.config import load_config
from foxstation.setup.template import render
from tests.support.browser import PHONE, go, on_first_screen, press
from tests.support.recorder import KeyLineRecorder, read_morse
from tests.support.served import (
    LOCAL_WEB,
    SUNDAY_ROUND,
    StationWithWebServer,
    fresh_station,
    hunter,
)

# Notes the loudest sample of all that the page hands to the loudspeaker.
EAR = """
    window.loudest = 0;
    const start = AudioBufferSourceNode.prototype.start;
    AudioBufferSourceNode.prototype.start = function (when) {
        if (this.context.state === "running")
            loudest = Math.max(loudest, ...this.buffer.getChannelData(0));
        start.call(this, when);
    };
"""


def test_a_fresh_station_with_a_wrong_clock_is_taken_to_a_logged_contact(visit, power_switch):
    def prepare(page):
        page.clock.set_system_time(SUNDAY_ROUND + timedelta(minutes=10))
        page.add_init_script(EAR)

    with fresh_station(render(LOCAL_WEB | {"keyer.output": "gpio"})) as station:
        page = visit(station, PHONE, prepare=prepare)
        press(page, "Next")
        expect(page.locator("#setup").get_by_text("Give your callsign")).to_be_in_viewport()
        page.get_by_label("Callsign").fill("on4xyz")
        page.get_by_label("Locator", exact=True).fill("j030bb")
        press(page, "Next")
        expect(page.locator("#setup").get_by_text("which you have an antenna")).to_be_in_viewport()
        page.get_by_label("20m", exact=True).check()
        press(page, "Next")
        page.get_by_label("Frequency on 20m").fill("14,0615")
        press(page, "Next")
        page.get_by_role("combobox", name="Rig").select_option("No CAT cable")
        page.get_by_label("Power, up to 5 W").fill("2,5")
        page.locator("#setup").get_by_label("Speed, WPM").fill("35")
        press(page, "Save and check")
        expect(page.get_by_label("Locator", exact=True)).to_have_attribute("aria-invalid", "true")
        page.get_by_label("Locator", exact=True).fill("jo30bb")
        for name in ("Next", "Next", "Save and check"):
            press(page, name)

        clock_check = page.locator("#check-list li", has_text="clock is")
        expect(clock_check).to_contain_text("Failed")
        expect(page.locator("#station-time")).to_contain_text("2024-03-05")
        expect(page.locator("#device-time")).to_contain_text("2026-12-20")
        assert not station.controls.status().permitted
        press(page, "Use this device's time")
        expect(page.locator("#verdict")).to_have_text("Ready")
        expect(page.locator("#clock-offer")).to_be_hidden()

        go(page, "To the station")
        expect(page.locator("#tape")).to_contain_text("CQ EUFOX DE ON4XYZ")
        expect(page.locator("#brief")).to_contain_text("14061.5")
        press(page, "Listen")
        page.wait_for_function("() => loudest > 0.2")
        press(page, "Pause calls")
        expect(page.get_by_role("button", name="Pause calls", pressed=True)).to_be_visible()

        entry = page.get_by_label("Contact: call")
        entry.fill("dl1abc s579")
        expect(page.locator("#macros .primary")).to_contain_text("Exchange")
        assert on_first_screen(page, entry)
        assert on_first_screen(page, page.locator("#macros .primary"))
        page.locator("#macros .primary").click()
        expect(page.locator("#tape")).to_contain_text("DL1ABC DE ON4XYZ UR 579")
        entry.fill("559 j031ab 5w")
        entry.press("Enter")
        press(page, "JO31AB?")
        page.get_by_role("button", name=re.compile("^TU")).click()
        expect(page.locator("#worked-rows")).to_contain_text("DL1ABC")

        press(page, "Correct last contact")
        expect(page.locator("#contact-notes")).to_contain_text("In the log")
        entry.fill("449")
        entry.press("Enter")
        press(page, "Done")
        expect(page.locator("#contact")).to_be_hidden()
        [contact] = station.controls.logbook.contacts()
        assert (contact.call, contact.locator, contact.rst_received) == ("DL1ABC", "JO31AB", "449")
        assert (contact.own_locator, contact.power_w, contact.band) == ("JO30BB", 2.5, "20m")
        assert timedelta(minutes=10) <= contact.time - SUNDAY_ROUND < timedelta(minutes=15)

        go(page, "Settings")
        press(page, "Shut down")
        press(page, "Shut down now")
        assert power_switch.recv(10) == b"off"
        expect(page.locator("#going-down")).to_be_visible()
    assert load_config(Path("config.toml")).station.callsign == "ON4XYZ"


def test_settings_follow_the_event_and_a_bad_one_is_pointed_out(visit):
    with StationWithWebServer(event={"theme": "qrpp", "frequencies_khz": [14060]}) as served:
        page = visit(served, PHONE)
        go(page, "Settings")
        page.get_by_role("combobox", name="Event").select_option("ARDF")
        page.get_by_label("Slot").select_option("3: MOS")
        page.get_by_label("Power, up to").fill("50")
        press(page, "Save settings")
        expect(page.locator("#settings-problem")).to_have_text("Correct “Power” first.")
        expect(page.get_by_text("ARDF allows 5 W")).to_have_count(1)
        expect(page.get_by_text("ARDF allows 5 W")).to_be_in_viewport()
        assert served.controls.config.rules.name == "eufox"
        page.get_by_label("Power, up to").fill("1")
        press(page, "Save settings")
        expect(page.locator("#toast")).to_contain_text("In force")
        config = served.controls.config
        assert (config.own_fields["slot"], config.rig.power_w) == ("MOS", 1)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_settings_show_the_owners_messages_and_what_would_spoil_the_round(visit):
    with StationWithWebServer(messages={"cq": "CQ CQ DE {call} K"}) as served:
        page = visit(served, PHONE)
        go(page, "Settings")
        expect(page.get_by_label("Call", exact=True)).to_be_visible()
        page.get_by_label("Locator", exact=True).fill("JO30")
        press(page, "Save settings")
        expect(page.locator("#settings-fault")).to_contain_text("a problem with “Locator”")
        press(page, "Show")
        problem = page.locator("#settings").get_by_text("No contact would count")
        expect(problem).to_have_count(1)
        expect(problem).to_be_in_viewport()


def test_on_a_slow_link_a_message_takes_its_line_and_does_not_wait_for_each_letter(visit):
    with StationWithWebServer() as served:
        page, held = visit(served, PHONE), []
        page.route("**/api/preview", lambda route: held.append(route))
        page.route("**/api/macro", lambda route: held.append(route))
        expect(page.locator("#macro-exchange")).to_be_visible()
        page.get_by_label("Contact: call").press_sequentially("dl1abc s579")
        page.locator("#macro-exchange").click()
        page.get_by_label("Contact: call").press_sequentially("559")
        assert [route.request.post_data_json["line"] for route in held] == ["d", "dl1abc s579"]
        # The test may have stalled, so the tap is not left to count as late.
        held[1].continue_(post_data=held[1].request.post_data_json | {"tapped_ms": None})
        expect(page.locator("#tape")).to_contain_text("UR 579")
        expect(page.get_by_label("Contact: call")).to_have_value("559")
        held[0].abort()


def test_a_rig_without_cat_is_confirmed_on_its_new_band(visit):
    with StationWithWebServer(rig={"model": "none"}) as served:
        served.run_for(34 * 3600 + 60)
        page = visit(served, PHONE)
        expect(page.locator("#retune")).to_contain_text("3565 kHz")
        assert not served.controls.status().permitted
        press(page, "The rig is there")
        expect(page.locator("#frequency")).to_have_text("3565.00")
        expect(page.locator("#retune")).to_be_hidden()
        page.get_by_label("Where you have tuned").fill("3700")
        press(page, "Confirm")
        expect(page.locator("#toast")).to_contain_text("not in this round")
        page.get_by_label("Where you have tuned").fill("7,0305")
        expect(page.locator("#toast .failed")).to_have_count(0)
        press(page, "Confirm")
        expect(page.locator("#frequency")).to_have_text("7030.50")


def test_a_practice_is_heard_and_leaves_the_real_station_alone(visit):
    with StationWithWebServer(SUNDAY_ROUND - timedelta(hours=2), keyer={"wpm": 40}) as served:
        page = visit(served, PHONE, prepare=lambda page: page.add_init_script(EAR))
        go(page, "Practice")
        page.get_by_label("Their speed").fill("35")
        press(page, "Start practice")
        expect(page.locator("#simulated")).to_have_text("Practice")
        page.locator("#macro-cq").click()
        # The sidetone peaks at 0.3 of full scale, and a partner's Morse at just over 0.2.
        page.wait_for_function("() => loudest > 0.25")
        expect(page.locator("#partners")).to_have_text(re.compile(r"\w{3}"))
        press(page, "STOP")
        expect(page.locator("#headline")).to_have_text("Stopped")
        # With the sidetone silenced, what is still heard is the band.
        # If the partner has already finished, it calls again only after 40 s.
        page.wait_for_function(
            "() => [0.005 < loudest && loudest < 0.25, (loudest = 0)][0]", timeout=90_000
        )
        page.get_by_label("Contact: call").fill("zz9zzz 599")
        press(page, "Log it")
        expect(page.locator("#worked-rows")).to_contain_text("ZZ9ZZZ")
        press(page, "End practice")
        expect(page.locator("#debrief")).to_contain_text("ZZ9ZZZ")
        go(page, "Station")
        expect(page.locator("#headline")).to_have_text("Off the air")
        assert (served.edges, served.logbook.count()) == ([], 0)


def test_after_a_round_its_summary_shows_and_the_reminders_are_buttons(visit):
    with StationWithWebServer(SUNDAY_ROUND + timedelta(minutes=55)) as served:
        served.logbook.add(hunter(minute=55, own_locator="JO21AA"))
        served.run_for(400)
        page = visit(served, PHONE)
        expect(page.locator("#last-round")).to_contain_text(re.compile(r"\d+ calls, 1 contact"))
        report = page.locator("#reminders li", has_text="is due in")
        link = report.get_by_role("link", name="on5ex.be/foxhunt")
        expect(link).to_have_attribute("href", "http://on5ex.be/foxhunt")
        assert "foxstation log" not in page.locator("#station-view").inner_text()
        press(page, "Mark as submitted")
        expect(report).to_have_count(0)
        press(page, "Mark as registered")
        expect(page.locator("#reminders li")).to_have_count(0)


def test_the_page_stays_up_and_stop_works_with_a_ruined_log_and_no_disk(visit, monkeypatch):
    Path("gone").write_text("a file, where the log's folder should be")
    # A STOP is also kept with the station's own state, so that disk must be gone too.
    monkeypatch.setenv("XDG_STATE_HOME", str(Path("gone/state").absolute()))
    text = render({"station.callsign": "ON4XYZ", "log.path": "gone/fox.db"} | LOCAL_WEB)
    with fresh_station(text) as station:
        station.ask("POST", "/api/clock", {"time": "2026-12-20T09:40:00Z"})
        page = visit(station, PHONE, prepare=lambda page: page.clock.set_system_time(0))
        expect(page.locator("#clock-why")).to_contain_text("differs from this device's")
        assert page.locator("#clock-offer").bounding_box()["y"] > PHONE["height"]
        expect(page.locator("#readiness")).to_have_text("Checks: not ready")
        go(page, "Log")
        go(page, "Settings")
        expect(page.get_by_label("Callsign")).to_have_value("ON4XYZ")
        press(page, "STOP")
        expect(page.locator("#brief")).to_contain_text("Stopped")
        go(page, "Station")
        expect(page.locator("#notices")).to_contain_text("only until the next reboot")
        assert not station.controls.status().key_down


def test_a_key_line_that_was_left_for_later_is_chosen_and_tested(visit, tmp_path, monkeypatch):
    recorder = KeyLineRecorder(tmp_path)
    for name, value in recorder.variables.items():
        monkeypatch.setenv(name, value)
    own = {"station.callsign": "G4A", "rig.model": "none", "keyer.wpm": 30}
    with fresh_station(render(LOCAL_WEB | own)) as station:
        page = visit(station, PHONE)
        page.locator("#not-ready").click()
        go(page, "Choose and test it")
        page.get_by_label("Choose the key line").select_option("The key interface (pin 37, GPIO26)")
        expect(page.locator("#key-save")).to_be_disabled()
        page.get_by_label("A dummy load is connected").check()
        press(page, "Save the key line")
        expect(page.locator("#key-test")).to_be_enabled()
        assert station.ask("POST", "/api/test", {}).status == 400
        assert recorder.marks() == []
        press(page, "Send the test")
        expect(page.locator("#key-checks")).to_contain_text("DE G4A were keyed", timeout=60_000)
        carrier, *call = recorder.marks()
        assert carrier.length_s > 1.9 and read_morse(call, 30) == "DE G4A"
        saved = load_config(Path("config.toml"))
        assert (saved.keyer.output, saved.event.name) == ("gpio", "eufox")
        assert station.controls.status().cause == "clock"
