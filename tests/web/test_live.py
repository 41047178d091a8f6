"""The live connection."""

import asyncio
import contextlib
import threading
import time

from aiohttp import WSCloseCode, WSMsgType

from foxstation.web import live
from tests.support.served import TOKEN
from tests.support.tools import wait_for


async def answer(connection):
    while "command" not in (message := await connection.receive_json()):
        pass
    return message


def test_nothing_is_shown_or_done_without_the_token(served):
    async def try_wrong_tokens():
        for token in ("", TOKEN[:-1], None, 7):
            async with served.live(token=token) as connection:
                with contextlib.suppress(ConnectionError):
                    await connection.send_json({"command": "stop"})
                closing = await connection.receive()
                assert (closing.type, closing.data) == (WSMsgType.CLOSE, 1008)

    asyncio.run(try_wrong_tokens())
    assert not served.controls.status().stopped


def test_the_changes_add_up_to_the_status(served):
    async def follow():
        async with served.live(changes=True) as connection:
            status = (await connection.receive_json())["status"]
            served.frozen = True
            served.controls.set_speed(31)
            while status["wpm"] != 31:
                changes = (await connection.receive_json())["changes"]
                assert "callsign" not in changes
                status |= changes
            return status

    assert asyncio.run(follow())["cpm"] == 155


def test_the_status_is_computed_once_for_all_and_not_at_all_for_nobody(served, monkeypatch):
    computed, real = [], served.controls.status
    monkeypatch.setattr(served.controls, "status", lambda: computed.append(1) or real())

    async def watch():
        async with contextlib.AsyncExitStack() as stack:
            clients = [await stack.enter_async_context(served.live()) for _ in range(30)]
            for client in clients:
                await client.receive_json()
            before, began = len(computed), time.monotonic()
            await asyncio.sleep(0.3)
            assert len(computed) - before <= 2 + (time.monotonic() - began) / 0.02

    def at_rest():
        before = len(computed)
        time.sleep(0.3)
        return len(computed) == before

    assert at_rest()
    asyncio.run(watch())
    assert computed
    wait_for(at_rest)


def test_stop_overtakes_commands_that_wait_for_the_disk(served, monkeypatch):
    disk = threading.Event()
    monkeypatch.setattr(served.controls, "enter", lambda line, **options: disk.wait(60))

    async def converse():
        async with served.live() as connection:
            await connection.send_json({"command": "enter", "body": {"line": "DL1ABC"}})
            for command in ("resume", "stop"):
                await connection.send_json({"command": command})
            await asyncio.to_thread(wait_for, lambda: served.controls.status().stopped)
            disk.set()
            return [await answer(connection) for _ in range(3)]

    entered, resumed, stopped = asyncio.run(converse())
    assert entered == {"command": "enter", "result": {}}
    assert resumed["exit_code"] == 3
    assert stopped == {"command": "stop", "result": {"stopped": True}}


def test_more_commands_than_can_wait_are_all_run_in_order(served):
    speeds = [10 + number % 20 for number in range(3 * live.MAX_WAITING_COMMANDS)]

    async def flood():
        async with served.live() as connection:
            for wpm in speeds:
                await connection.send_json({"command": "speed", "body": {"wpm": wpm}})
            return [await answer(connection) for _ in speeds]

    assert asyncio.run(flood()) == [{"command": "speed", "result": {}}] * len(speeds)
    assert served.controls.status().wpm == speeds[-1]


def test_an_operator_who_sends_nonsense_or_too_much_is_let_go(served):
    async def misbehave(text):
        async with served.live(operator=True) as connection:
            assert (await connection.receive_json())["status"]["operators"] == 1
            await connection.send_str(text)
            async for _ in connection:
                pass

    for text in ("not JSON", '{"command": "send", "body": {"a":' + "[" * 20_000, "E" * 40_000):
        asyncio.run(misbehave(text))
        wait_for(lambda: served.controls.status().operators == 0)


def test_one_client_too_many_is_told_to_try_later(served, monkeypatch):
    monkeypatch.setattr(live, "MAX_CLIENTS", 1)

    async def crowd():
        async with served.live() as first:
            await first.receive_json()
            async with served.live() as second:
                return (await second.receive()).data

    assert asyncio.run(crowd()) == WSCloseCode.TRY_AGAIN_LATER
