"""A message reaches a slow server once."""

import contextlib
import http.server
import threading

import pytest

from foxstation.host import notify
from tests.support.bench import StationTestBench


@contextlib.contextmanager
def slow_server(delay_s):
    received, ended = [], threading.Event()

    class RecordingHttpHandler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(self.rfile.read(int(self.headers["Content-Length"])))
            if not ended.wait(delay_s):
                self.send_response_only(200)
                self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), RecordingHttpHandler) as server:
        threading.Thread(target=server.serve_forever, args=[0.05]).start()
        try:
            yield f"json://127.0.0.1:{server.server_port}/", received
        finally:
            ended.set()
            server.shutdown()


@pytest.mark.parametrize(
    ("delay_s", "option", "problem"), [(4.5, "", None), (60, "?rto=0.3", notify.UNANSWERED)]
)
def test_a_late_answer_is_waited_for_and_a_missing_one_is_no_refusal(
    monkeypatch, delay_s, option, problem
):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with slow_server(delay_s) as (url, received):
        assert notify.deliver(url + option, "title", "body") == problem
    assert len(received) == 1


def test_a_message_that_got_no_answer_is_not_sent_again():
    class BenchWithSilentNotifier(StationTestBench):
        def _deliver(self, url, title, body):
            super()._deliver(url, title, body)
            return notify.UNANSWERED

    with BenchWithSilentNotifier("10:29:50", notify={"urls": ["json://127.0.0.1/"]}) as station:
        station.until("10:50")
        assert [each.title for each in station.told] == ["ON4XYZ: round summary"]
        assert "may be lost" in "".join(station.status.notices)
