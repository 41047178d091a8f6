"""The sidetone on a sound card. Having no card is no error: `fault` says why it is silent."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

from foxstation.audio import portaudio
from foxstation.audio.default_output import default_output
from foxstation.errors import FoxError
from foxstation.radio.timing import KeyEdge

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

# So many frames at this sample rate.
RenderAudio = Callable[[int, int], "NDArray[np.float32]"]

# The card is let go this long after the last edge.
IDLE_S = 30

_BAND_GAIN = 3  # its Morse comes at a quarter of full scale
# Long blocks ride out a busy computer, but a hand on a key needs to hear itself promptly.
_BLOCK_S = 0.04
_HAND_BLOCK_S = 0.01
_BUFFERED_BLOCKS = 4
_FIRST_RETRY_S = 0.5
_LONGEST_RETRY_S = 30
_WATCH_S = 0.25
_CLOSE_S = 2
# The key must have been up for this long before the card is let go to list the cards afresh.
_PAUSE_S = 2
# Edges that waited longer than this for the card to open would be heard too late to be of use.
_STALE_NS = 300_000_000


class Sidetone:
    """Plays the key's edges. Its own thread holds the card, only while there is something to hear.

    No method but `close` waits, so the keyer's thread may call `edge`.
    """

    def __init__(
        self,
        output: str,
        pitch_hz: float,
        volume: float,
        *,
        longest_s: float,
        by_hand: bool,
        rig_input: str | None,
    ) -> None:
        self.fault: str | None = None
        self._output, self._pitch_hz, self._volume = output, pitch_hz, volume
        self._longest_s = longest_s
        self.rig_input = rig_input  # the default output avoids its card. It may change at any time
        self._block_s = _HAND_BLOCK_S if by_hand else _BLOCK_S
        self._edges: deque[KeyEdge] = deque(maxlen=256)
        self._band: RenderAudio | None = None
        self._attended = False
        self._wanted_until_s = self._sounded_s = 0.0
        self._wanted = threading.Event()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="sidetone", daemon=True)
        if self._output.lower() == "none":
            self.fault = 'sidetone.output is "none"'
        else:
            self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def attend(self, attended: bool) -> None:
        """Records whether an operator is there. Without one, only hand keying sounds."""
        if attended and not self._attended:
            self._want()  # opening takes a while, and the first letter must not be lost
        self._attended = attended

    def edge(self, edge: KeyEdge) -> None:
        if self._attended or edge.by_hand or (self._wanted.is_set() and not edge.down):
            self._edges.append(edge)
        if self._attended or edge.by_hand:
            self._sounded_s = time.monotonic()
            self._want()

    def mix(self, band: RenderAudio) -> None:
        """Plays a simulated receiver as well, from now until `close`."""
        self._band, self._block_s = band, _BLOCK_S
        self._want()

    def close(self) -> None:
        self._closing.set()
        self._wanted.set()
        if self._thread.is_alive():
            self._thread.join(_CLOSE_S)

    def _want(self) -> None:
        self._wanted_until_s = time.monotonic() + IDLE_S
        self._wanted.set()

    def _serve(self) -> None:
        retry_s = _FIRST_RETRY_S
        while self._wanted.wait() and not self._closing.is_set():
            try:
                self._play()
            except FoxError as error:
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S) if self.fault else _FIRST_RETRY_S
                self.fault = str(error)
                if not self._closing.wait(retry_s):
                    with contextlib.suppress(FoxError):  # the next try says why
                        portaudio.restart()
            self._wanted.clear()
            if self._needed or self._closing.is_set():
                self._wanted.set()

    @property
    def _needed(self) -> bool:
        return self._band is not None or time.monotonic() < self._wanted_until_s

    def _hardware(self) -> tuple[bytes, str | None]:
        """Returns a value that changes whenever the card in use may have become the rig's."""
        return portaudio.kernel_cards(), self.rig_input

    def _play(self) -> None:
        """Returns when the card is no longer needed, or when the cards must be listed afresh."""
        hardware = self._hardware()
        with contextlib.ExitStack() as opened:
            stream = self._open(opened)
            self.fault = None
            while self._needed and not self._closing.wait(_WATCH_S):
                with portaudio.library():
                    if stream.closed or not stream.active:
                        raise FoxError("the sound output has stopped: check its cable")
                pausing = self._band is None and time.monotonic() > self._sounded_s + _PAUSE_S
                # A sound server may move its default output to a rig that was just plugged in.
                if self._hardware() != hardware or (pausing and portaudio.restart_wanted.is_set()):
                    opened.close()
                    portaudio.restart()
                    portaudio.restart_wanted.clear()  # if it failed, the input has its card
                    return

    def _open(self, opened: contextlib.ExitStack) -> Any:
        with portaudio.library() as sounddevice:
            name = self._output
            if name.strip().lower() == "default":
                devices = sounddevice.query_devices()
                name = default_output(devices, self.rig_input, portaudio.kernel_cards())
            card = portaudio.find_device(name, "output")
            from foxstation.audio.oscillator import SidetoneOscillator  # and with it numpy

            rate = round(card["default_samplerate"])
            oscillator = SidetoneOscillator(
                self._edges, rate, self._pitch_hz, self._longest_s, margin_s=2 * self._block_s
            )
            while self._edges and self._edges[0].at_ns < time.monotonic_ns() - _STALE_NS:
                self._edges.popleft()

            def fill(out: Any, frames: int, *_: Any) -> None:
                band = self._band(frames, rate) * _BAND_GAIN if self._band else 0
                out[:] = ((oscillator.render(frames) + band) * self._volume).clip(-1, 1)[:, None]

            stream = portaudio.open_stream(
                "output",
                device=card["index"],
                channels=min(2, card["max_output_channels"]),
                samplerate=rate,
                blocksize=round(rate * self._block_s),
                latency=self._block_s * _BUFFERED_BLOCKS,
                callback=fill,
            )
            return opened.enter_context(stream)
