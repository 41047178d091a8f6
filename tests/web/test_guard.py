"""Who may use the server, and what it says to bad requests."""

import re

import pytest

from foxstation.errors import InputError
from foxstation.web.commands import COMMANDS
from foxstation.web.log_routes import LogRoutes
from tests.support.served import AUTHORISED, TOKEN, StationWithWebServer


def test_every_api_route_needs_the_token(served):
    routes = [
        ("GET", "/api/status"),
        *(("POST", f"/api/{name}") for name in COMMANDS),
        *(
            (route.method, re.sub(r"{.*}", "1", route.path))
            for route in LogRoutes(served.controls).routes()
        ),
    ]
    wrong = [{}, *({"Authorization": text} for text in ("Bearer", "Bearer é", TOKEN, "Bearer s3"))]
    for method, path in routes:
        for headers in wrong:
            reply = served.ask(method, path, headers=headers)
            assert reply.status == 401, (path, headers)
            assert "token" in reply.json["error"]
    assert not served.controls.status().stopped


def test_the_page_needs_no_token_and_nothing_else_can_be_read(served):
    page = served.ask("GET", "/", headers={})
    assert b"STOP" in page.body
    policy = page.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    for path in ("/static/../server.py", "/static/..%2fserver.py", "/static/", "/config.toml"):
        assert served.ask("GET", path, headers={}).status == 404


def test_a_name_that_another_site_could_own_is_refused():
    own = ["127.0.0.1", "[::1]:7373", "localhost:80", "pi", "Pi.local.:7373", "fox.example.org"]
    foreign = ["example.com", "localhost.example.com", "127.0.0.1.example.com:7373"]
    with StationWithWebServer(web={"hosts": ["Fox.example.org"]}) as served:
        replies = {
            host: served.ask("GET", "/api/status", headers=AUTHORISED | {"Host": host})
            for host in own + foreign
        }
    assert [host for host, reply in replies.items() if reply.status == 200] == own
    assert "web.hosts" in replies["example.com"].json["error"]


def test_a_link_in_place_of_a_name_is_a_mistake_in_the_configuration():
    with pytest.raises(InputError, match=r"web\.hosts has 'http://pi'"):
        StationWithWebServer(web={"hosts": ["http://pi"]})


def test_a_foreign_origin_is_refused_even_with_the_token(served):
    for origin in ("http://example.com", "null", "http://127.0.0.1:1", ""):
        reply = served.ask("POST", "/api/stop", headers=AUTHORISED | {"Origin": origin})
        assert reply.status == 403
        assert "Access-Control-Allow-Origin" not in reply.headers
    assert not served.controls.status().stopped
    own = {"Origin": f"http://127.0.0.1:{served.port}"}
    assert served.ask("POST", "/api/stop", headers=AUTHORISED | own).json == {"stopped": True}


def test_bad_requests_get_their_reason_as_json(served):
    for method, path, body, status, words in [
        ("POST", "send", b"text=hello", 400, "not JSON"),
        ("POST", "send", b'{"text": "\xff"}', 400, "not JSON"),
        ("POST", "send", b"[" * 30_000, 400, "not JSON"),
        ("POST", "send", b'{"text": "E", "wpm": NaN}', 400, "not JSON"),
        ("POST", "send", {"text": 5}, 400, "Expected `str`"),
        ("POST", "send", {"txt": "E"}, 400, "text, wpm"),
        ("POST", "send", {"text": "E" * 2001}, 400, "2000"),
        ("POST", "send", {"text": "E" * 40_000}, 413, "send less"),
        ("POST", "speed", {"wpm": 1e300}, 400, "WPM"),
        ("GET", "send", None, 405, "method"),
        ("GET", "live", None, 400, "Bad Request"),
        ("POST", "launch", None, 404, "no such route"),
        ("POST", "contacts", [], 400, "DL1ABC"),
        ("POST", "contacts", {"call": "DL1ABC", "locater": "JO31"}, 400, "Did you mean locator"),
        ("PATCH", "contacts/7", {"name": "X"}, 404, "no contact 7"),
        ("GET", "contacts?limit=100000", None, 400, "0 to 500"),
        ("GET", "contacts?offset=-1", None, 400, "whole number"),
        ("GET", "export/pdf", None, 404, "adif"),
        ("GET", "export/hunt", None, 404, "no contact"),
        ("GET", "export/hunt?round=soon", None, 400, "by its start"),
        ("GET", "export/hunt?round=0001-01-01T00:00:00Z", None, 400, "by its start"),
    ]:
        reply = served.ask(method, f"/api/{path}", body)
        assert (reply.status, words in reply.json["error"]) == (status, True), (path, reply.body)


def test_text_is_queued_up_to_a_limit_and_refused_with_the_reason_when_stopped(served):
    assert served.ask("POST", "/api/send", {"text": "E" * 1500}).json["state"] == "sending"
    assert served.ask("POST", "/api/send", {"text": "E" * 1500}).status == 429
    assert served.ask("POST", "/api/stop", b"any body will do").status == 200
    refused = served.ask("POST", "/api/send", b'\xef\xbb\xbf{"text": "TEST"}')
    assert refused.status == 409
    assert "stopped by the operator" in refused.json["reason"]
    assert served.ask("POST", "/api/resume").json == {"stopped": False}
    assert served.ask("GET", "/api/status").json["stopped"] is False
