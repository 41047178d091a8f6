"""A command acts once, and one that keys the rig acts now or never."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from foxstation.web.request_ids import station_ms
from tests.support.served import hunter


def queued(served):
    return len(served.controls.status().messages)


def test_a_repeat_gets_the_first_answer_on_any_route_and_does_nothing(served):
    served.controls.pause_calls(True)
    served.controls.abort()
    before = queued(served)
    served.logbook.add(hunter("G4AAA"))
    for method, path, body in [
        ("POST", "send", {"text": "TEST"}),
        ("POST", "contacts", {"call": "DL1ABC"}),
        ("PATCH", "contacts/1", {"name": "Al"}),
        ("PATCH", "contacts/2", {"name": "Jan"}),
        ("DELETE", "contacts/2", {}),
        ("POST", "undo", {}),
        ("POST", "speed", {"wpm": 25}),
    ]:
        request = (method, f"/api/{path}", body | {"request_id": "same"})
        with ThreadPoolExecutor(3) as pool:
            replies = list(pool.map(served.ask, *zip(*[request] * 3, strict=True)))
        assert {(reply.status, reply.body) for reply in replies} == {(200, replies[0].body)}, path
    assert queued(served) == before + 1
    assert [contact.name for contact in served.logbook.latest(5)] == ["Al", "Jan"]


def test_a_refusal_is_repeated_but_stop_always_acts(served):
    stop, send = {"request_id": 1}, {"text": "E", "request_id": 1}
    for _ in range(2):
        served.ask("POST", "/api/stop", stop)
        assert served.controls.status().stopped
        assert served.ask("POST", "/api/send", send).status == 409
        served.ask("POST", "/api/resume")
        assert served.ask("POST", "/api/send", send).status == 409
    assert served.ask("POST", "/api/send", {"text": "E", "request_id": []}).status == 400


def test_a_late_command_is_refused_if_it_could_key_the_rig(served):
    served.controls.pause_calls(True)
    served.controls.abort()
    before = queued(served)
    for error_ms in (-3000, 60_000):
        late = {"tapped_ms": station_ms() + error_ms, "request_id": "tap"}
        for name, body in [
            ("send", {"text": "E"}),
            ("type", {"text": "E"}),
            ("macro", {"name": "cq"}),
            ("calls", {"paused": False}),
            ("resume", {}),
        ]:
            assert "took too long" in served.ask("POST", f"/api/{name}", body | late).json["error"]
    assert queued(served) == before
    assert served.ask("POST", "/api/send", {"text": "E", "request_id": "tap"}).status == 200
    assert served.ask("POST", "/api/abort", late).status == 200
    assert served.ask("POST", "/api/stop", late).json == {"stopped": True}


def test_the_live_connection_tells_the_time_and_shares_the_answers(served):
    body = {"text": "E", "request_id": "both ways"}
    first = served.ask("POST", "/api/send", body).json

    async def repeat():
        began_ms = station_ms()
        async with served.live() as connection:
            assert began_ms <= (await connection.receive_json())["station_ms"] <= station_ms()
            await connection.send_json({"command": "send", "body": body})
            while "command" not in (frame := await connection.receive_json()):
                pass
            return frame["result"]

    assert asyncio.run(repeat()) == first
