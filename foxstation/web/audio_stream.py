"""Streams what an operator beside the rig would hear to the API's listeners.

It only taps the key's edges and the receiver's audio, and costs nothing while nobody listens.
"""

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import AsyncGenerator, Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from aiohttp import web

from foxstation.config import Config
from foxstation.operating.dependencies import OpenAudio
from foxstation.operating.running import RunOptions
from foxstation.radio.timing import KeyEdge
from foxstation.web.connection_limiter import keep_open
from foxstation.web.replies import HttpError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from foxstation.audio.source import AudioSource
    from foxstation.web.mixer import SidetoneAndReceiverMixer

MAX_LISTENERS = 8
_BLOCK_S = 0.05
_MOST_BLOCKS = 20  # a listener that is further behind loses the oldest


class AudioStreamer:
    """Streams the receiver's audio and the sidetone to the devices that are listening."""

    def __init__(self, config: Config) -> None:
        self._pitch_hz, self._longest_s = config.sidetone.pitch_hz, config.keyer.max_key_down_s
        self._edges: deque[KeyEdge] = deque(maxlen=256)
        self._heard: deque[NDArray[np.float32]] = deque(maxlen=64)
        self._listeners: list[asyncio.Queue[bytes | None]] = []
        self._mixing: asyncio.Task[None] | None = None
        self._press: Callable[[bool], None] | None = None

    def tapping(self, run_options: RunOptions) -> RunOptions:
        """Returns the options, changed to copy the key's edges and the audio to here."""

        def on_edge(edge: KeyEdge) -> None:
            run_options.on_edge(edge)
            self.edge(edge)

        def audio(config: Config) -> OpenAudio | None:
            open_audio = run_options.audio(config)
            return (
                (lambda: _AudioSourceCopiedToStreamer(open_audio(), self.hear))
                if open_audio
                else None
            )

        return replace(run_options, on_edge=on_edge, audio=audio)

    def edge(self, edge: KeyEdge) -> None:
        if self._listeners:
            self._edges.append(edge)
        if (press := self._press) and edge.by_hand and not edge.on_air:
            press(edge.down)

    @contextlib.contextmanager
    def passing_hand_to(self, press: Callable[[bool], None]) -> Iterator[None]:
        """During the block, what is keyed by hand off the air also calls `press`."""
        self._press = press
        try:
            yield
        finally:
            self._press = None

    def hear(self, samples: "NDArray[np.float32]") -> None:
        """Takes a block of the receiver's audio."""
        if self._listeners:
            self._heard.append(samples.copy())

    async def stream(self, request: web.Request) -> web.StreamResponse:
        if len(self._listeners) >= MAX_LISTENERS:
            raise HttpError(503, f"{MAX_LISTENERS} devices are listening already: silence one")
        response = web.StreamResponse(headers={"Content-Type": "application/octet-stream"})
        with contextlib.suppress(ConnectionError):
            async with contextlib.aclosing(self._blocks()) as blocks:
                async for block in blocks:
                    await response.prepare(request)
                    await response.write(block)
                    keep_open(request)
        return response

    def hang_up(self) -> None:
        """Ends every listener's stream."""
        self._hand_out(None)

    async def _blocks(self) -> AsyncGenerator[bytes, None]:
        queue: asyncio.Queue[bytes | None] = asyncio.Queue(_MOST_BLOCKS)
        self._listeners.append(queue)
        if self._mixing is None:
            self._mixing = asyncio.create_task(self._mix())
        try:
            while block := await queue.get():
                yield block
        finally:
            self._listeners.remove(queue)
            if not self._listeners and self._mixing:
                self._mixing.cancel()
                self._mixing = None

    async def _mix(self) -> None:
        mixer, rate = await asyncio.to_thread(self._new_mixer)
        made_s = time.monotonic()
        while True:
            await asyncio.sleep(_BLOCK_S)
            made_s = max(made_s, time.monotonic() - _MOST_BLOCKS * _BLOCK_S)
            if frames := int((time.monotonic() - made_s) * rate):
                made_s += frames / rate
                self._hand_out(mixer.render(frames))

    def _new_mixer(self) -> tuple["SidetoneAndReceiverMixer", int]:
        from foxstation.web.mixer import (  # and with it numpy, which takes a Pi seconds
            RATE,
            SidetoneAndReceiverMixer,
        )

        self._edges.clear()
        self._heard.clear()
        return SidetoneAndReceiverMixer(
            self._edges, self._heard, self._pitch_hz, self._longest_s
        ), RATE

    def _hand_out(self, block: bytes | None) -> None:
        for queue in self._listeners:
            if queue.full():
                queue.get_nowait()
            queue.put_nowait(block)


class _AudioSourceCopiedToStreamer:
    """An audio source that also hands each block to the streamer."""

    def __init__(
        self, source: "AudioSource", hear: "Callable[[NDArray[np.float32]], None]"
    ) -> None:
        self._source, self._hear = source, hear
        self.sample_rate = source.sample_rate

    @property
    def fault(self) -> str | None:
        return self._source.fault

    @property
    def gaps(self) -> int:
        return self._source.gaps

    def read(self) -> "NDArray[np.float32]":
        samples = self._source.read()
        self._hear(samples)
        return samples

    def close(self) -> None:
        self._source.close()
