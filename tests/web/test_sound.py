import contextlib
import http.client
from collections import deque

import numpy as np

from foxstation.clock import SystemClock
from foxstation.radio.timing import KeyEdge
from foxstation.sim.receiver import SimulatedReceiver
from foxstation.web.audio_stream import MAX_LISTENERS
from foxstation.web.mixer import RATE, SidetoneAndReceiverMixer
from tests.support.served import AUTHORISED, fresh_station


@contextlib.contextmanager
def listening(port):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, 30)) as link:
        link.request("GET", "/api/sound", headers=AUTHORISED)
        yield link.getresponse()


def mixed(mixer, blocks, before_each=lambda number: None):
    sound = b""
    for number in range(blocks):
        before_each(number)
        sound += mixer.render(RATE // 20)
    return np.frombuffer(sound, "<i2") / 32767


def test_the_receiver_comes_out_whole_however_unevenly_it_comes_in():
    heard, ramp = deque(), np.linspace(0.1, 0.9, 2 * RATE, dtype=np.float32)
    parts = dict(zip((0, 2, 4, 9, 10, 15, 19, 24), np.split(ramp, 8), strict=True))
    sound = mixed(
        SidetoneAndReceiverMixer(deque(), heard, 600, 2),
        50,
        lambda n: n in parts and heard.append(parts[n]),
    )
    assert np.allclose(np.trim_zeros(sound), ramp, atol=1e-4)


def test_the_sidetone_keeps_the_keys_timing_and_mutes_the_receiver():
    marks_ms = [(0, 60), (120, 300)]
    edges = deque(
        KeyEdge(down, True, False, (5000 + at_ms) * 10**6)
        for mark in marks_ms
        for down, at_ms in zip((True, False), mark, strict=True)
    )
    heard = deque()
    hiss = np.full(RATE // 20, 0.01, np.float32)
    sound = mixed(SidetoneAndReceiverMixer(edges, heard, 600, 2), 20, lambda _: heard.append(hiss))
    loud_ms = np.abs(sound).reshape(-1, RATE // 1000).max(axis=1) > 0.15
    changes = np.flatnonzero(np.diff(loud_ms))
    assert np.allclose(changes - changes[0], np.ravel(marks_ms), atol=2)
    assert not sound[RATE // 2 : RATE * 7 // 10].any()
    assert np.allclose(sound[-100:], 0.01, atol=1e-4)


def test_a_stations_receiver_reaches_the_listener():

    with fresh_station(audio=lambda config: lambda: SimulatedReceiver(SystemClock())) as station:
        station.ask("POST", "/api/clock", {"time": "2026-12-20T09:40:00Z"})
        with listening(station.port) as stream:
            seconds = (np.frombuffer(stream.read(2 * RATE), "<i2") for _ in range(30))
            assert any(second.std() > 100 for second in seconds)


def test_listeners_need_the_token_and_are_limited(served):
    assert served.ask("GET", "/api/sound", headers={}).status == 401
    with contextlib.ExitStack() as stack:
        streams = [stack.enter_context(listening(served.port)) for _ in range(MAX_LISTENERS + 1)]
        assert [stream.status for stream in streams] == [200] * MAX_LISTENERS + [503]
        assert served.ask("POST", "/api/stop").status == 200
