"""Runs the receiver and its decoder on a background thread, and collects the transcripts."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from foxstation.background import ThreadWorker
from foxstation.clock import SECOND_NS, Clock
from foxstation.exchange.overs import Over
from foxstation.exchange.transcript import OverTranscript
from foxstation.operating.dependencies import OpenAudio
from foxstation.operating.listening.activity import DecodedOversAndSpectrum
from foxstation.operating.notices import describe
from foxstation.station.view import StationSnapshot

if TYPE_CHECKING:
    from foxstation.operating.listening.receiver import ReceiverAudioDecoder

POLL_NS = SECOND_NS // 10
_POLL_WHILE_SENDING_NS = SECOND_NS // 2

_STILL_SENDING_NS = 2**62  # the end of an over that has not ended
_OPENING_NS = 15 * SECOND_NS
_STALLED_NS = 3 * SECOND_NS
_HUNG_NS = 60 * SECOND_NS
_SILENT_NS = 60 * SECOND_NS
_BEHIND_SHOWN_NS = 60 * SECOND_NS
_BEHIND = "the decoder cannot keep up with the band, so some of the audio is skipped"


class DecoderWorker:
    """Lives for one opening of the sound input. It runs one job at a time, so none can pile up."""

    def __init__(
        self,
        open_audio: OpenAudio,
        new_worker: Callable[[str], ThreadWorker],
        clock: Clock,
        centre_hz: float,
        own_call: str,
    ) -> None:
        def open_receiver() -> "ReceiverAudioDecoder":
            from foxstation.operating.listening.receiver import (
                ReceiverAudioDecoder,  # and with it numpy
            )

            return ReceiverAudioDecoder(open_audio(), clock, centre_hz, own_call)

        self._new_worker = new_worker
        self._worker = new_worker("listening")
        self._asked_ns = self._audio_ns = self._sound_ns = clock.monotonic_ns()
        self._opening = self._worker.submit(open_receiver)
        self._job: Future[DecodedOversAndSpectrum | None] | None = None
        self._transcribing: deque[tuple[Over, Future[OverTranscript]]] = deque()
        self._afresh = False
        self._poll_ns = POLL_NS
        self._skipped_ns: int | None = None
        self.batch: DecodedOversAndSpectrum | None = None  # the latest

    @property
    def receiver(self) -> "ReceiverAudioDecoder | None":
        opened = self._opening.done() and not self._opening.exception()
        return self._opening.result() if opened else None

    @property
    def unread(self) -> list[Over]:
        """The overs that are still being sent or transcribed."""
        return [
            *(over for over, _ in self._transcribing),
            *(self.batch.unfinished if self.batch else ()),
        ]

    @property
    def due_ns(self) -> int | None:
        return None if self._job or not self.receiver else self._asked_ns + self._poll_ns

    def forget(self) -> None:
        """Drop what was heard: it belongs to another frequency, or to the time before a fault."""
        self._afresh = True
        self._transcribing.clear()
        self.batch = self.batch and replace(self.batch, unfinished=(), busy_hz=(), keyed_hz=())

    def step(
        self, view: StationSnapshot, transcribe: Callable[[Over], OverTranscript], *, patient: bool
    ) -> list[OverTranscript]:
        """The overs that have ended. Raises whatever made the decoder or `transcribe` fail."""
        receiver = self.receiver
        sending = view.sent_until_ns == view.now_ns
        more_to_send = sending and any(len(message.waiting) > 3 for message in view.queue)
        self._poll_ns = _POLL_WHILE_SENDING_NS if more_to_send else POLL_NS
        if receiver and self._job is None and view.now_ns >= self._asked_ns + self._poll_ns:
            sent_until_ns = _STILL_SENDING_NS if sending else view.sent_until_ns
            job = partial(receiver.listen, sent_until_ns, afresh=self._afresh, patient=patient)
            self._job, self._asked_ns, self._afresh = self._worker.submit(job), view.now_ns, False
        if self._job and self._job.done():
            batch, self._job = self._job.result(), None
            if batch:
                self._take(batch, transcribe)
        transcripts = []
        while self._transcribing and self._transcribing[0][1].done():
            transcripts.append(self._transcribing.popleft()[1].result())
        return transcripts

    def has_hung(self, now_ns: int) -> bool:
        return self._job is not None and now_ns - self._asked_ns > _HUNG_NS

    def fault(self, now_ns: int) -> str | None:
        """Why nothing is heard, or None."""
        if self._opening.done() and (error := self._opening.exception()):
            return f"the sound input cannot be opened: {describe(error)}"
        if now_ns - self._audio_ns < (_STALLED_NS if self.batch else _OPENING_NS):
            return None
        if self._job and now_ns - self._asked_ns > _STALLED_NS // 2:
            return _BEHIND
        return (self.receiver and self.receiver.source.fault) or "the sound input gives no audio"

    def warning(self, now_ns: int) -> str | None:
        """Why less may be heard than there is to hear."""
        if self._skipped_ns is not None and now_ns - self._skipped_ns < _BEHIND_SHOWN_NS:
            return _BEHIND
        if now_ns - self._sound_ns >= _SILENT_NS:
            return "the sound input is silent: check its cable, and its level in alsamixer"
        return None

    def close(self) -> Future[None]:
        """Closes the input on a new thread: that may take seconds, and the usual one may hang."""
        closer = self._new_worker("sound card")
        closing = closer.submit(lambda: self._opening.result().source.close())
        closer.close()
        self._worker.close()
        return closing

    def _take(
        self, batch: DecodedOversAndSpectrum, transcribe: Callable[[Over], OverTranscript]
    ) -> None:
        self.batch, self._audio_ns = batch, batch.at_ns
        self._sound_ns = self._sound_ns if batch.silent else batch.at_ns
        self._skipped_ns = batch.at_ns if batch.skipped else self._skipped_ns
        if self._afresh:
            self.forget()
        else:
            self._transcribing += [
                (over, self._worker.submit(partial(transcribe, over))) for over in batch.ended
            ]
