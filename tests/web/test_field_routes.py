"""The time, the settings and the shutdown, at a real station."""

from pathlib import Path

from foxstation.config import load_config
from foxstation.setup.template import render
from tests.support.served import StationWithWebServer, fresh_station


def test_a_real_station_takes_time_and_settings_and_asks_for_the_shutdown(power_switch):
    with fresh_station() as station:
        assert station.ask("GET", "/api/status").json["clock_trusted"] is False
        for unclear in ("2026-12-20T09:40:00", "2026-12-20", "20.12.2026 09:40", ""):
            reply = station.ask("POST", "/api/clock", {"time": unclear})
            assert (reply.status, "as in 2026-" in reply.json["error"]) == (400, True)
        assert station.ask("POST", "/api/clock", {"time": "2026-12-20 09:00Z"}).status == 200
        assert (
            station.ask("POST", "/api/clock", {"time": "2026-12-20T10:40:00+01:00"})
            .json["time"]
            .startswith("2026-12-20T09:40:0")
        )

        change = {"station": {"callsign": "on4xyz", "locator": "jo30bb"}, "keyer": {"cpm": 75}}
        reply = station.ask("PATCH", "/api/settings", change)
        assert reply.json == station.ask("GET", "/api/settings").json
        assert reply.json["station"]["callsign"] == "ON4XYZ"
        status = station.ask("GET", "/api/status").json
        assert (status["locator"], status["wpm"], status["clock_vouched"]) == (
            "JO30BB",
            15,
            True,
        )
        assert load_config(Path("config.toml")).station.locator == "JO30BB"
        assert len(station.ask("GET", "/api/choices").json["events"]) > 5

        assert station.ask("POST", "/api/shutdown").status == 200
        assert power_switch.recv(10) == b"off"


def test_a_trusted_clock_is_not_moved_and_a_simulation_is_not_shut_down(served):
    before = served.ask("GET", "/api/status").json["time"]
    assert served.ask("POST", "/api/clock", {"time": "2027-01-03T09:40:00Z"}).status == 409
    assert served.ask("GET", "/api/status").json["time"][:10] == before[:10]
    assert served.ask("POST", "/api/shutdown").status == 409


def test_a_simulation_takes_settings_but_leaves_the_file_alone():
    Path("config.toml").write_text(render({}))
    with StationWithWebServer() as served:
        for change in ({"station": {"locator": "IO91WM"}}, {"keyer": {"wpm": 25}}):
            assert served.ask("PATCH", "/api/settings", change).status == 200
        status = served.ask("GET", "/api/status").json
        assert (status["locator"], status["wpm"]) == ("IO91WM", 25)
        assert served.ask("PATCH", "/api/settings", {"rig": {"model": "none"}}).status == 400
    assert Path("config.toml").read_text() == render({})
