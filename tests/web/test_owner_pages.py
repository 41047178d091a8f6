"""Signing in, being away and backups, in a real browser on a real station."""

import contextlib
from pathlib import Path

from playwright.sync_api import expect

from foxstation.config import load_config
from foxstation.setup.template import render
from tests.support.browser import PHONE, go, press
from tests.support.served import LOCAL_WEB, SUNDAY_ROUND, fresh_station, hunter

OWN = {"station.callsign": "ON4ABC", "station.locator": "JO30BB", "keyer.wpm": 23}


def test_an_owner_needs_only_a_phone_from_the_password_to_a_new_card(visit):
    with fresh_station(render(LOCAL_WEB | OWN)) as station:
        station.controls.vouch(SUNDAY_ROUND)
        station.controls.logbook.add(hunter())
        page = visit(station, PHONE)
        go(page, "Set a password")
        page.get_by_label("New password").fill("a long password")
        press(page, "Set password")
        expect(page.locator("#toast")).to_contain_text("The password is set")

        page.evaluate("localStorage.clear()")
        page.reload()
        for password in ("a wrong password", "a long password"):
            page.get_by_label("Password", exact=True).fill(password)
            press(page, "Sign in")
            if "wrong" in password:
                expect(page.locator("#sign-in-problem")).to_have_text("That is not the password")
        expect(page.locator("#locked")).to_be_hidden()
        press(page, "STOP")
        expect(page.locator("#brief")).to_contain_text("Stopped")
        assert station.controls.status().stopped

        go(page, "Being away")
        for day in ("2026-12-27", "2026-12-28"):
            page.locator("#coming-rounds").get_by_label(day).uncheck()
        expect(page.locator("#coming-rounds").get_by_text("Skipped")).to_have_count(2)
        page.get_by_label("Until, in UTC").fill("2026-12-21T12:00")
        press(page, "Stop until then")
        expect(page.locator("#stop-state")).to_contain_text("Stopped until 2026-12-21 12:00")

        go(page, "Settings")
        page.get_by_text("Backups", exact=True).click()
        expect(page.locator("#backup-left-out")).to_contain_text("password and token")
        with page.expect_download() as download:
            page.locator("#get-backup").click()
        backup = Path(download.value.suggested_filename).absolute()
        download.value.save_as(backup)
        page.close()

    Path("new card").mkdir()
    with contextlib.chdir("new card"), fresh_station() as station:
        page = visit(station, PHONE)
        go(page, "Restore a backup instead")
        page.locator("#restore-file").set_input_files(backup)
        press(page, "Restore")
        expect(page.locator("#restored")).to_contain_text("Restored 1 contact")
        expect(page.locator("#callsign")).to_have_text("ON4ABC")
        saved = load_config(Path("config.toml"))
        assert saved.keyer.wpm == station.controls.status().wpm == 23
        assert list(map(str, saved.event.skip)) == ["2026-12-27", "2026-12-28"]
