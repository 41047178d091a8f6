"""Listens while a round is on or a console is attached, and passes on what is heard."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial

from foxstation.background import ThreadWorker
from foxstation.clock import SECOND_NS, Clock
from foxstation.config import Config
from foxstation.exchange.evidence import ExchangeItemEstimator
from foxstation.exchange.overs import Over
from foxstation.exchange.transcript import OverTranscript, OwnCallAndLocator
from foxstation.operating.contact_editor import EditorSnapshot
from foxstation.operating.contact_writer import ContactWriter, Finish
from foxstation.operating.dependencies import OpenAudio
from foxstation.operating.key_holder import KeyHolder
from foxstation.operating.listening.activity import ChannelActivity
from foxstation.operating.listening.answerer import CallerAnswerer
from foxstation.operating.listening.busy_notice import BusyFrequencyNotice
from foxstation.operating.listening.channel_access import ClearFrequencyFinder
from foxstation.operating.listening.clips import with_clip
from foxstation.operating.listening.decoder_worker import DecoderWorker
from foxstation.operating.listening.entries import AutomaticContactLogger
from foxstation.operating.listening.interface import (
    FREQUENCY_IN_USE,
    DecodedTextStatus,
    why_not_answering,
)
from foxstation.operating.listening.suggestion import LogEntrySuggester
from foxstation.operating.log_cache import RoundLogCache
from foxstation.operating.notices import FaultNotices, describe
from foxstation.station.view import StationCommands, StationSnapshot

_SHOWN_OVERS = 8
_JOURNALLED_LETTERS = 160
# The pause before listening is started afresh. It doubles while failures follow each other.
_FIRST_REST_NS = 2 * SECOND_NS
_LONGEST_REST_NS = 300 * SECOND_NS
_MOST_HUNG_WORKERS = 3
# Too short for a single gap to become a message to the owner. Repeated gaps do become one.
_GAP_SHOWN_NS = 25 * SECOND_NS


class ListeningController:
    """Runs the decoder, the answerer and the check for a free frequency.

    If any of them fails, the station goes on calling, and listening is started afresh.
    """

    def __init__(
        self,
        config: Config,
        open_audio: OpenAudio,
        *,
        commands: StationCommands,
        clock: Clock,
        worker: Callable[[str], ThreadWorker],
        writer: ContactWriter,
        log_cache: RoundLogCache,
        notices: FaultNotices,
        on_over: Callable[[Over], None],
    ) -> None:
        self._config = config
        self._open_audio = open_audio
        self._commands = commands
        self._clock = clock
        self._new_worker = worker
        self._entries = AutomaticContactLogger(writer, log_cache, commands.note, self._clip_since)
        self._log_cache = log_cache
        self._notices = notices
        self._busy_notice = BusyFrequencyNotice(notices)
        self._gaps = 0  # of the sound input, as last reported
        self._on_over = on_over
        self._own = OwnCallAndLocator(config.station.callsign, config.station.locator)
        self._answers = config.auto.contacts and why_not_answering(config) is None
        self._decoding: DecoderWorker | None = None
        self._lines: deque[str] = deque(maxlen=_SHOWN_OVERS)
        self._problem: str | None = None
        # Why no automatic call may begin now, as the status says it: "working DL1ABC".
        self.holding: str | None = None
        self._rest_ns, self._rest_until_ns, self._hung_workers = _FIRST_REST_NS, 0, 0
        self._start_afresh()
        if config.auto.contacts and (reason := why_not_answering(config)):
            commands.note(f"The station will not answer by itself: {reason}")

    @property
    def in_contact(self) -> bool:
        return self._answerer.holding is not None

    @property
    def waited_after_ns(self) -> int | None:
        waits = (self._access.waited_after_ns, self._answerer.waited_after_ns)
        return max(filter(None, waits), default=None)

    @property
    def spectrum(self) -> list[int]:
        return self._decoding.batch.spectrum if self._decoding and self._decoding.batch else []

    def heard(self) -> DecodedTextStatus:
        decoding = self._decoding
        coming = [over.text for over in decoding.unread if not over.is_noise] if decoding else []
        busy = bool(decoding and decoding.batch and decoding.batch.busy_hz)
        return DecodedTextStatus(
            "\n".join([*self._lines, *coming]), busy, self._suggester.line, self._problem
        )

    def step(
        self, view: StationSnapshot, holder: KeyHolder, editor: EditorSnapshot, *, attended: bool
    ) -> int | None:
        self.holding = None
        try:
            if not (view.round or attended):
                self.close("the round is over")
                self._problem = None
            elif view.now_ns < self._rest_until_ns:
                return self._rest_until_ns
            else:
                self._listen(view, holder, editor)
                lost = self.holding == FREQUENCY_IN_USE and holder is KeyHolder.CALL
                self._busy_notice.step(view.now_ns, in_use=lost)
            self._suggester.step(view, editor, len(self._log_cache.snapshot.contacts))
        except Exception as error:
            self._fail(view, error)
            return self._rest_until_ns
        return self._decoding.due_ns if self._decoding else None

    def close(self, reason: str) -> Future[None] | None:
        self._busy_notice.clear()
        self._notices.set("hearing", None)
        if self._decoding is None:
            return None
        self._answerer.break_off(reason)
        self._access = ClearFrequencyFinder(self._commands)
        return self._release()

    def _start_afresh(self) -> None:
        self._answerer = CallerAnswerer(self._own, self._commands, self._entries)
        self._access, self._suggester = (
            ClearFrequencyFinder(self._commands),
            LogEntrySuggester(self._own),
        )
        self._freq_hz: int | None = None

    def _release(self) -> Future[None] | None:
        decoding, self._decoding = self._decoding, None
        return decoding.close() if decoding else None

    def _fail(self, view: StationSnapshot, error: Exception) -> None:
        self._notices.failed("Listening", error)
        self.holding = None
        self._problem = f"listening has failed, and is started afresh: {describe(error)}"
        soon = view.now_ns - self._rest_until_ns < _LONGEST_REST_NS and self._rest_until_ns
        self._rest_ns = min(2 * self._rest_ns, _LONGEST_REST_NS) if soon else _FIRST_REST_NS
        self._rest_until_ns = view.now_ns + self._rest_ns
        self._answerer.abandon()
        self._release()
        access = self._access  # the frequency stays ours, so the calls need not wait
        self._start_afresh()
        self._access = access

    def _listen(self, view: StationSnapshot, holder: KeyHolder, editor: EditorSnapshot) -> None:
        decoding = self._decoding = self._decoding or DecoderWorker(
            self._open_audio,
            self._new_worker,
            self._clock,
            self._config.auto.pitch_hz,
            self._own.call,
        )
        if decoding.has_hung(view.now_ns) and self._hung_workers < _MOST_HUNG_WORKERS:
            self._hung_workers += 1
            raise TimeoutError("the decoder has hung")
        if view.reading and view.reading.freq_hz != self._freq_hz:
            self._freq_hz = view.reading.freq_hz
            self._answerer.break_off("the frequency has changed")
            decoding.forget()
            self._suggester.clear()
        transcribe = partial(_transcribe, self._answerer.reader(), self._own)
        transcripts = decoding.step(view, transcribe, patient=self._answerer.is_working)
        fault = decoding.fault(view.now_ns)
        if fault or decoding.batch:
            self._report(decoding, fault or decoding.warning(view.now_ns))
        if fault or decoding.batch is None:
            self._answerer.break_off("nothing can be heard")
            self.holding = None if self._problem else "opening the sound input"
            return
        self._report_gaps(decoding.batch.gaps)
        for transcript in transcripts:
            self._show(view, holder, editor, transcript)
        if view.round and not view.round.slots:
            batch = decoding.batch
            unfinished = [over for over in decoding.unread if not over.is_noise]
            activity = ChannelActivity(transcripts, unfinished, batch.busy_hz, batch.keyed_hz)
            if self._answers:
                self._answerer.step(view, activity, holder)
            self._access.step(view, activity, KeyHolder.CONTACT if self.in_contact else holder)
            self.holding = self._answerer.holding or self._access.holding

    def _show(
        self,
        view: StationSnapshot,
        holder: KeyHolder,
        editor: EditorSnapshot,
        transcript: OverTranscript,
    ) -> None:
        over = transcript.over
        self._lines.append(over.text)
        self._on_over(over)
        self._suggester.take(view, editor, transcript)
        near = self._config.auto.is_near(over.pitch_hz) or self.in_contact
        if near and holder.unattended and view.round and not view.round.slots:
            self._commands.note(
                f"Heard at {over.pitch_hz:.0f} Hz, {over.wpm:.0f} WPM, {over.report}: "
                f"{over.text[:_JOURNALLED_LETTERS]}"
            )

    def _report(self, decoding: DecoderWorker, problem: str | None) -> None:
        deaf = f"The station cannot hear, and goes on without listening: {problem}"
        self._notices.set("hearing", deaf if problem else None)
        if problem and not self._problem:
            decoding.forget()
        elif self._problem and not problem:
            self._commands.note("The station can hear again")
        self._problem = problem

    def _report_gaps(self, gaps: int) -> None:
        if gaps > self._gaps:
            times = "once" if gaps == 1 else f"{gaps} times"
            text = (
                f"The sound input has lost audio {times}, so some letters were taken as doubtful. "
                "The computer may be too busy, or the sound card's cable may be loose"
            )
            self._notices.set("audio gaps", text, shown_ns=_GAP_SHOWN_NS)
        self._gaps = gaps

    def _clip_since(self, since_ns: int) -> Finish | None:
        receiver = self._decoding.receiver if self._decoding else None
        if receiver is None:
            return None
        pcm, rate = receiver.recording(since_ns), receiver.source.sample_rate
        return partial(with_clip, self._config, pcm, rate, self._commands.note)


def _transcribe(
    read: Callable[[Over], OverTranscript], own: OwnCallAndLocator, over: Over
) -> OverTranscript:
    """Reads an over and weighs its items in the background. The transcript keeps the results."""
    transcript = read(over)
    evidence = ExchangeItemEstimator(own, [transcript])
    for name in own.items:
        evidence.estimate(name)
    return transcript
