"""The Settings and Checks views never show what is not so."""

from playwright.sync_api import expect

from foxstation.config import load_config
from foxstation.setup.template import render
from tests.support.browser import PHONE, go, on_first_screen, press
from tests.support.served import LOCAL_WEB, StationWithWebServer, fresh_station

OWN = {"station.callsign": "ON4XYZ", "clock.trust": "always"}


def test_the_form_shows_what_is_in_force_and_saves_only_what_is_marked(visit):
    values = {"keyer.wpm": 24, "rig.power_w": 0.5, "event.theme": "qrpp"}
    with fresh_station(render(LOCAL_WEB | OWN | values)) as station:
        page, path = visit(station, PHONE), station.controls.config.path
        form = page.locator("#settings")
        speed, power = form.get_by_label("Speed, WPM"), form.get_by_label("Power, up to")
        expect(page.locator("#not-ready")).to_contain_text("The key is simulated")
        assert on_first_screen(page, page.locator("#not-ready"))

        station.controls.set_speed(12)
        go(page, "Settings")
        expect(speed).to_have_value("12")
        press(page, "Back to 24")
        press(page, "Save settings")
        expect(page.locator("#toast")).to_contain_text("Saved, and in force")
        assert station.controls.status().wpm == 24

        # Another phone has saved 30, and this one types what its own copy still holds.
        station.ask("PATCH", "/api/settings", {"keyer": {"wpm": 30}})
        speed.fill("24")
        # A change from elsewhere redraws the form, and what is selected must stay selected.
        power.press("Control+a")
        station.ask("PATCH", "/api/settings", {"station": {"locator": "JO30BB"}})
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        expect(form.get_by_label("Locator", exact=True)).to_have_value("JO30BB")
        page.keyboard.press("Delete")
        expect(power).to_have_value("")
        press(page, "Save settings")
        expect(power).to_have_attribute("aria-invalid", "true")
        go(page, "Log")
        go(page, "Settings")
        expect(page.locator("#settings-fault")).to_contain_text("Not saved yet: Power, Speed")
        power.fill("0,5")
        press(page, "Save settings")
        expect(form.get_by_text("Not saved yet")).to_have_count(0)
        assert (load_config(path).keyer.wpm, load_config(path).rig.power_w) == (24, 0.5)

        event = form.get_by_role("combobox", name="Event")
        event.select_option("Beacon")
        expect(speed).to_have_value("18")
        press(page, "Save settings")
        expect(form.get_by_text("Not saved yet")).to_have_count(0)
        event.select_option("EU QRP Foxhunt")
        expect(speed).to_have_value("24")
        expect(form.get_by_role("combobox", name="Theme")).to_have_value("qrpp")
        press(page, "Discard")
        expect(event).to_have_value("Beacon")


def test_a_new_stations_settings_do_not_offer_the_examples(visit):
    with fresh_station() as station:
        page = visit(station, PHONE)
        go(page, "Settings")
        form = page.locator("#settings")
        expect(form.get_by_label("Locator", exact=True)).to_have_value("")
        expect(form.get_by_role("combobox", name="Rig")).to_have_value("Choose…")


def test_opening_the_checks_looks_at_the_rig_again(visit):
    with StationWithWebServer() as served:
        served.controls.pause_calls(True)
        page = visit(served, PHONE)
        expect(page.locator("#headline")).to_have_text("Calls paused")
        served.run_for(2 * 3600)
        expect(page.locator("#readiness")).to_have_text("Checks: ready")
        served.virtual.rig.silent = True
        page.locator("#readiness").click()
        first = page.locator("#check-list li").first
        expect(first).to_contain_text("does not answer")
        served.run_for(600)
        expect(first).to_contain_text("10 min ago")
