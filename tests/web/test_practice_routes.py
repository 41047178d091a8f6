from datetime import timedelta

from tests.support.bench import write_config
from tests.support.hand_key import key_by_hand
from tests.support.process import running
from tests.support.recorder import KeyLineRecorder
from tests.support.served import (
    SUNDAY_ROUND,
    TOKEN,
    HttpClientMixin,
    StationWithWebServer,
    station_port,
)
from tests.support.tools import wait_for


def test_a_practice_gives_way_to_a_real_round():
    keyer = {"output": "gpio", "stop_pin": 25}
    with StationWithWebServer(SUNDAY_ROUND - timedelta(minutes=10), keyer=keyer) as served:
        assert served.ask("POST", "/api/practice/send", {"text": "E"}).status == 404
        assert served.ask("POST", "/api/practice", {"wpm": 500}).status == 400
        assert served.ask("POST", "/api/practice").json["running"]
        assert served.ask("GET", "/api/practice/status", headers={}).status == 401
        assert served.ask("POST", "/api/practice/send", {"text": "E"}).status == 200
        assert served.ask("POST", "/api/practice/shutdown").status == 409
        assert served.edges == []

        served.run_for(550)
        wait_for(lambda: not served.ask("GET", "/api/practice").json["running"])
        assert "real round" in served.ask("GET", "/api/practice").json["debrief"][0]
        assert served.ask("POST", "/api/practice").status == 409


def test_the_real_stations_straight_key_works_the_practice(tmp_path):
    recorder = KeyLineRecorder(tmp_path)
    recorder.set_clock(SUNDAY_ROUND - timedelta(hours=1))
    keyer = {"output": "gpio", "wpm": 8, "straight_key_pin": 24}
    write_config(keyer=keyer, web={"token": TOKEN}, sidetone={"output": "none"})
    with running(env=recorder.env):
        station = HttpClientMixin()
        station.port = station_port(".")
        assert "key is ready" in station.ask("POST", "/api/practice", {"wpm": 40}).json["keyed"]
        key_by_hand(recorder, 24, "K")
        wait_for(lambda: station.ask("GET", "/api/practice").json["text"], 60)
        assert station.ask("DELETE", "/api/practice").json["debrief"][-1] == "K"
    assert recorder.marks() == []


def test_the_repeating_cq_waits_for_a_slow_partner():
    tables = {"keyer": {"wpm": 40}, "event": {"listen_s": 6}, "messages": {"cq": "CQ K"}}
    with StationWithWebServer(SUNDAY_ROUND - timedelta(hours=1), **tables) as served:
        served.ask("POST", "/api/practice", {"wpm": 10, "seed": 1})
        served.ask("POST", "/api/practice/macro", {"name": "cq", "repeat": True})
        wait_for(lambda: len(served.ask("GET", "/api/practice").json["text"]) > 8, 60)
        status = served.ask("GET", "/api/practice/status").json
        assert (len(status["messages"]), status["repeating"]) == (1, True)
