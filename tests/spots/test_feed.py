"""Logging in to a spot server, and keeping good manners with one that fails."""

import contextlib
import time

import pytest

from foxstation.spots import feed
from foxstation.spots.feed import SpotFeed
from tests.support.spot_server import RBN_GREETING, RBN_PROMPT, FakeSpotServer, skimmer_line
from tests.support.tools import wait_for

LINE = skimmer_line("QB2BB", 7030)


@contextlib.contextmanager
def reading(server):
    lines = []
    spots = SpotFeed(("127.0.0.1", server.port), "ON4XYZ", lambda line, _: lines.append(line))
    spots.want(True)
    try:
        yield spots, lines
    finally:
        spots.close()
        spots.join(10)


@pytest.mark.parametrize(
    ("prompt", "greeting", "commands"),
    [
        (RBN_PROMPT, RBN_GREETING, []),
        (b"\xff\xfb\x01Welcome\r\ncallsign:", b"Hello >", []),
        (
            b"Please enter your call:\r\n",
            b"Hello\r\nON4XYZ de QZ9ZZ CCC >\r\n",
            [b"SET/SKIMMER\r\n"],
        ),
        (b"login: ", b"Hello\r\nON4XYZ de QZ9ZZ 1932Z >\r\n", [b"SET/SKIMMER\r\n"]),
    ],
)
def test_it_logs_in_once_and_never_answers_a_spot(prompt, greeting, commands):
    with FakeSpotServer(prompt, greeting) as server, reading(server) as (spots, lines):
        server.send(
            ["", "DX de QF6FF: 7030.0 QB2BB login: 1932Z", "your call:", "again >", LINE], 7
        )
        wait_for(lambda: LINE in lines and spots.state.state == "connected")
        spots.want(False)
        wait_for(lambda: server.client is None)
        assert (server.connections, server.received) == (1, [b"ON4XYZ-73\r\n", *commands])


def test_it_waits_longer_after_each_failure_even_if_it_is_wanted_afresh(monkeypatch):
    monkeypatch.setattr(feed, "FIRST_PAUSE_S", 0.1)
    with FakeSpotServer() as server, reading(server) as (spots, _):
        for pause_s in (0.1, 0.2, 0.4):
            wait_for(lambda: server.client)
            dropped_s = time.monotonic()
            server.drop()
            wait_for(lambda: spots.state.problem or server.client)
            spots.want(False)
            spots.want(True)
            wait_for(lambda: server.client)
            assert time.monotonic() - dropped_s >= pause_s


def test_a_server_that_says_nothing_gets_the_call_and_is_then_left(monkeypatch):
    monkeypatch.setattr(feed, "PROMPT_WAIT_S", 0)
    monkeypatch.setattr(feed, "LONGEST_SILENCE_S", 0.5)
    monkeypatch.setattr(feed, "_POLL_S", 0.02)
    with FakeSpotServer(b"", b"") as server, reading(server) as (spots, _):
        wait_for(lambda: spots.state == ("failed", "the server has fallen silent"))
        wait_for(lambda: server.received == [b"ON4XYZ-73\r\n"])
