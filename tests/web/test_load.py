"""Crowds, stalled clients and a busy log."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

from foxstation.web import connection_limiter, live, log_routes
from tests.support.recorder.station import TOKEN, RecordedStationProcess
from tests.support.served import raw_request, stalled, stalled_live, station_port
from tests.support.tools import wait_for


def was_dropped(connection):
    with contextlib.suppress(ConnectionResetError):
        while connection.recv(65536):
            pass
    return True  # or else `recv` has timed out


def test_strangers_make_room_for_a_stop(served):
    crowd = [served.connect(b"GET / HT") for _ in range(connection_limiter.MAX_UNVERIFIED + 20)]
    assert served.ask("POST", "/api/stop").status == 200
    assert served.controls.status().stopped
    assert all(map(was_dropped, crowd[:20]))


def test_stop_alone_is_let_in_when_the_house_is_full(served, monkeypatch):
    monkeypatch.setattr(connection_limiter, "MAX_VERIFIED", 3)
    for _ in range(3):
        assert served.connect(raw_request("GET /api/status")).recv(12) == b"HTTP/1.1 200"
    assert served.ask("GET", "/api/status").status == 503
    assert served.ask("POST", "/api/stop").status == 200


def test_no_stalled_connection_lasts(served, monkeypatch):
    monkeypatch.setattr(connection_limiter, "UNVERIFIED_S", 0.5)
    monkeypatch.setattr(connection_limiter, "VERIFIED_S", 0.5)
    silent = served.connect()
    half_a_body = served.connect(raw_request("POST /api/send", headers=["Content-Length: 9"]))
    assert was_dropped(silent)
    assert was_dropped(half_a_body)


def test_a_live_client_that_answers_no_ping_is_dropped(served, monkeypatch):
    monkeypatch.setattr(live, "HEARTBEAT_S", 0.2)
    with stalled_live(served.port) as connection:
        assert was_dropped(connection)


def test_stop_does_not_wait_for_the_log_and_its_queue_is_bounded(served, monkeypatch):
    reading, disk = threading.Event(), threading.Event()
    monkeypatch.setattr(log_routes, "MAX_WAITING_JOBS", 1)
    monkeypatch.setattr(served.logbook, "count", lambda: reading.set() or int(disk.wait(60)))
    with ThreadPoolExecutor() as pool:
        slow = pool.submit(served.ask, "GET", "/api/contacts")
        assert reading.wait(60)
        assert served.ask("GET", "/api/journal").status == 503
        assert served.ask("POST", "/api/stop").status == 200
        disk.set()
        assert slow.result().status == 200


def test_a_real_key_line_is_keyed_and_stopped_among_fifty_stalled_clients(tmp_path):
    """scripts/benchmarks/web.py measures the edges' timing."""
    with (
        RecordedStationProcess(tmp_path, 'output = "gpio"\nwpm = 25') as station,
        contextlib.ExitStack() as clients,
    ):
        port = station_port(tmp_path)
        for _ in range(25):
            clients.enter_context(stalled_live(port, TOKEN))
            clients.enter_context(stalled(port, raw_request("GET /api/status", TOKEN) * 20))
        station.send("PARIS 000000000")
        wait_for(lambda: len(station.recorder.marks()) > 14)
        assert station.call("POST", "stop") == 200
        wait_for(lambda: not station.recorder.is_high())
        assert station.call("POST", "send", text="E") == 409
        assert 14 < len(station.recorder.marks()) < 14 + 45
