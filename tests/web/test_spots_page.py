"""The spot lists in a real browser, from a server on loopback."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from foxstation.config import load_config
from foxstation.setup.template import render
from foxstation.spots import feed
from tests.support.browser import PHONE, go, press
from tests.support.served import LOCAL_WEB, StationWithWebServer, fresh_station
from tests.support.spot_server import FakeSpotServer, skimmer_line
from tests.support.tools import wait_for

MARKUP = "<img src=x onerror=alert(1)>"
LINES = [
    "DX de QA1AA-#:   10116.1  ON4ABC         CW    14 dB  18 WPM  CQ      0930Z",
    "DX de QA1AA-2-#: 10116.00  ON4ABC        CW + 8 dB  18 WPM  CQ  0930Z",
    "DX de QQ1/QB2BBB-#:10116.0  ON4ABC       CW 23dB Q:2 Z:14             0930Z\x07\x07",
    f"DX de QF6FF:     14058.0  G4XYZ        {MARKUP}   0930Z JO62",
    skimmer_line("G4XYZ", 14058.1),
    "DX de QD4DD-#:   18085.0  QC3CC/B        CW     5 dB  15 WPM  BEACON  0930Z",
    "DX de QD4DD-#:   14100.0  QE5EE          CW    24 dB  22 WPM  NCDXF B 0930Z",
    "DX de QD4DD-#:   14060.0  QG7GG          RTTY  18 dB  45 BPS  CQ      0930Z",
]


@pytest.fixture
def server():
    with FakeSpotServer() as started:
        yield started


def replay(server, served):
    server.send(LINES, piece=1)
    wait_for(lambda: len(served.ask("GET", "/api/spots").json["calling"]) == 2)


def test_a_fox_sees_who_heard_it(visit, server):
    with StationWithWebServer(spots={"servers": [server.address]}) as served:
        replay(server, served)
        page = visit(served, PHONE)
        expect(page.locator("#report-rows tr")).to_have_count(3)
        rows = [row.split() for row in page.locator("#report-rows tr").all_inner_texts()]
        assert rows == [
            ["09:30", "QQ1/QB2BBB", "10116.0", "23", "–"],
            ["09:30", "QA1AA", "10116.0", "8", "18"],
            ["09:30", "QA1AA", "10116.1", "14", "18"],
        ]
        expect(page.locator("#snr-plot circle")).to_have_count(3)
        go(page, "Results")
        expect(page.locator("#reception-rows")).to_have_text("2026-12-2030m21423QQ1/QB2BBB")


def test_a_hunter_taps_a_fox(visit, server):
    own = {"callsign": "ON4ABC", "locator": "JO20HI", "role": "hunter"}
    with StationWithWebServer(
        station=own, spots={"servers": [server.address], "foxes": ["G4XYZ"]}
    ) as served:
        replay(server, served)
        page = visit(served, PHONE)
        callers = page.locator("#callers button")
        expect(callers).to_contain_text(["G4XYZFox14058.1", "QC3CC/BBeacon18085.0"])
        expect(callers.first).to_contain_text(MARKUP)
        callers.first.click()
        expect(page.locator("#frequency")).to_have_text("14058.10")
        expect(page.locator("#contact-summary")).to_contain_text("G4XYZ")
        assert served.edges == []


def test_one_tap_saves_the_usual_server_and_no_other_can_be_set(visit, server, monkeypatch):
    monkeypatch.setattr(feed, "USUAL_SERVER", server.address)
    own = {"station.callsign": "ON4ABC", "station.role": "hunter"}
    with fresh_station(render(own | LOCAL_WEB)) as station:
        other = {"spots": {"servers": ["127.0.0.1:0"]}}
        assert "can only be" in station.ask("PATCH", "/api/settings", other).json["error"]
        page = visit(station, PHONE)
        expect(page.locator("#spots-login")).to_contain_text(server.address)
        assert server.connections == 0
        press(page, "Use the Reverse Beacon Network")
        expect(page.locator("#spot-servers")).to_have_text(f"{server.address}: connected")
        assert load_config(Path("config.toml")).spots.servers == (server.address,)

        go(page, "Settings")
        page.get_by_label(server.address).uncheck()
        page.get_by_label("Known foxes").fill("dl1abc, g4xyz")
        press(page, "Save settings")
        wait_for(lambda: server.client is None)
        spots = load_config(Path("config.toml")).spots
        assert (spots.servers, spots.foxes) == ((), ("DL1ABC", "G4XYZ"))
