"""The receiver's audio from a sound card, which may be unplugged and plugged in at any time."""

import contextlib
import math
import threading
import time
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from foxstation.audio import portaudio
from foxstation.audio.resample import Resampler
from foxstation.errors import FoxError

SAMPLE_RATE = 8000

_BLOCK_S = 0.05
_BUFFER_S = 0.5  # rides out a stall. Each block is still handed over as soon as it is full
_KEPT_S = 10
_STALLED_S = 2
_RETRY_S = 1
_EAGER_TRIES = 15
_WATCH_S = 0.1
_CLOSE_S = 2
_USUAL_RATES = (48000, 44100, 16000, 8000, 32000, 22050, 11025, 96000)
_CHECK_S = 1
_OPENING_S = 10
_SILENT_DB = -80
_CLIPPED = 0.001  # the share of samples at full scale


class SoundCardInput:
    """Captures audio, as an `AudioSource`. Its own thread opens the card, and again if it is lost.

    Whatever the card's rate, the audio comes at `SAMPLE_RATE`, so that the card need not be
    there when the station starts.
    """

    sample_rate = SAMPLE_RATE

    def __init__(self, name: str) -> None:
        self.fault: str | None = f"the sound input {name!r} is being opened"
        self.tried = threading.Event()  # audio has come, or `fault` says why not
        self.gaps = 0
        self._name = name
        self._blocks: deque[NDArray[np.float32]] = deque(maxlen=round(_KEPT_S / _BLOCK_S))
        self._heard_s = 0.0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_open, name="sound input", daemon=True)
        self._thread.start()

    def read(self) -> NDArray[np.float32]:
        blocks = [self._blocks.popleft() for _ in range(len(self._blocks))]
        return np.concatenate([np.zeros(0, np.float32), *blocks])

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_S)

    def _keep_open(self) -> None:
        listed, failures = portaudio.kernel_cards(), 0
        while not self._closing.is_set():
            try:
                self._listen()
                failures = 0
            except FoxError as error:
                self.fault = str(error)
                failures += 1
            self.tried.set()
            if self._closing.wait(_RETRY_S):
                return
            # A restart is slow and mutes stderr meanwhile, so a long absence gets few of them.
            cards = portaudio.kernel_cards()
            if cards != listed or failures < _EAGER_TRIES or failures % _EAGER_TRIES == 0:
                with contextlib.suppress(FoxError):  # the next try says why
                    if portaudio.restart():
                        listed = cards

    def _listen(self) -> None:
        opened_s = self._heard_s = time.monotonic()
        with contextlib.ExitStack() as opened:
            self._open(opened)
            while not self._closing.wait(_WATCH_S):
                if time.monotonic() - self._heard_s > _STALLED_S:
                    # Said before the stream is closed, which can take long on a dead card.
                    self.fault = f"the sound input {self._name!r} has stopped: check its cable"
                    self.gaps += 1
                    return
                if self._heard_s > opened_s:
                    self.fault = None
                    self.tried.set()

    def _open(self, opened: contextlib.ExitStack) -> None:
        with portaudio.library() as sounddevice:
            card = portaudio.find_device(self._name, "input")
            options = {"device": card["index"], "channels": min(2, card["max_input_channels"])}
            rate = round(card["default_samplerate"])
            for usual in _USUAL_RATES:
                with contextlib.suppress(sounddevice.PortAudioError):
                    sounddevice.check_input_settings(samplerate=usual, **options)
                    rate = usual
                    break
            resampler = Resampler(rate, SAMPLE_RATE)

            def take(frames: NDArray[np.float32], count: int, times: Any, status: Any) -> None:
                if status.input_overflow or len(self._blocks) == self._blocks.maxlen:
                    self.gaps += 1
                self._blocks.append(resampler.convert(frames.mean(axis=1)))
                self._heard_s = time.monotonic()

            stream = portaudio.open_stream(
                "input",
                samplerate=rate,
                blocksize=round(rate * _BLOCK_S),
                latency=_BUFFER_S,
                periods=round(_BUFFER_S / _BLOCK_S) + 1,
                callback=take,
                **options,
            )
            opened.enter_context(stream)


def check_input(name: str) -> tuple[bool, str]:
    """Listens to an input for a second. Returns whether it is usable, and what was heard."""
    with contextlib.closing(SoundCardInput(name)) as card:
        if card.tried.wait(_OPENING_S) and card.fault is None:
            time.sleep(_CHECK_S)
        audio, fault = card.read(), card.fault
    if fault or not len(audio):
        return False, fault or f"{name!r} gives no audio: check its cable"
    return judge_level(name, audio)


def judge_level(name: str, audio: NDArray[np.float32]) -> tuple[bool, str]:
    """Returns whether the audio is neither silent nor overdriven, and a sentence that says so."""
    level_db = 20 * math.log10(float(audio.std()) + 1e-10)
    if level_db < _SILENT_DB:
        return False, f"{name!r} is silent: switch the rig on and raise the level in alsamixer"
    if np.mean(np.abs(audio) > 0.98) > _CLIPPED:
        return False, f"{name!r} is overdriven: turn down the rig or the level in alsamixer"
    return True, f"{name!r} hears audio at {level_db:.0f} dB of full scale"
