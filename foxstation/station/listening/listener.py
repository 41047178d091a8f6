"""The station's ears: they open with the round, and share out what is heard."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TYPE_CHECKING

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.keyer.interface import Edge
from foxstation.station.background import Worker
from foxstation.station.ears import Heard
from foxstation.station.listening.answerer import Answerer, why_not_answering
from foxstation.station.listening.filing import Filing
from foxstation.station.listening.manners import Manners
from foxstation.station.listening.offer import Offer
from foxstation.station.listening.overs import Over
from foxstation.station.listening.reading import Own, Reading
from foxstation.station.listening.scene import Scene
from foxstation.station.listening.sheet import Sheet
from foxstation.station.message import State

if TYPE_CHECKING:
    from foxstation.audio.source import AudioSource
    from foxstation.station.listening.receiver import Receiver
    from foxstation.station.station import Station

_OPENING_NS = 15 * SECOND_NS
_STALLED_NS = 3 * SECOND_NS
_SILENT_NS = 60 * SECOND_NS
_SHOWN_OVERS = 8
_JOURNALLED_LETTERS = 160
_DEAF = Scene((), (), None, lambda since_ns: b"", 0)


class Listener:
    """`Ears`. `open_source` is called in the background, for each round or console."""

    def __init__(self, config: Config, open_source: Callable[[], "AudioSource"]) -> None:
        self._config = config
        self._open_source = open_source
        self._own = Own(config.station.callsign, config.station.locator)
        self._filing = Filing()
        self._manners = Manners()
        self._answerer = Answerer(self._own, self._filing)
        self._offer = Offer(self._own)
        self._answers = config.auto.contacts and why_not_answering(config) is None
        self._workers: tuple[Worker, Worker] | None = None
        self._opening: Future[Receiver] | None = None
        self._opened_ns = 0
        self._receiver: Receiver | None = None
        self._scene = _DEAF
        self._studied: deque[tuple[Over, Future[Reading]]] = deque()
        self._lines: deque[str] = deque(maxlen=_SHOWN_OVERS)
        self._freq_hz: int | None = None
        self._key_down = False
        self._key_up_ns: int | None = None
        self._problem: str | None = None
        self.holding: str | None = None

    @property
    def in_contact(self) -> bool:
        return self._answerer.holding is not None

    def step(self, station: "Station") -> None:
        if self._workers is None:
            self._workers = station.parts.worker("audio"), station.parts.worker("contacts")
            if self._config.auto.contacts and (reason := why_not_answering(self._config)):
                station.journal("note", f"The station will not answer by itself: {reason}")
        audio_worker, log_worker = self._workers
        self.holding = None
        if station.round or station.operators:
            self._open(station, audio_worker)
            self._listen(station, audio_worker)
        elif self._opening:
            self._answerer.break_off(station, self._scene, "the round is over")
            audio_worker.submit(self._release())
        self._filing.step(station, log_worker)
        self._offer.step(station)

    def edge(self, edge: Edge) -> None:
        if edge.on_air:
            self._key_down, self._key_up_ns = edge.down, edge.at_ns

    def heard(self) -> Heard:
        coming = [over.text for over in self._unread if not over.is_noise]
        busy = bool(self._receiver and self._receiver.busy_hz)
        return Heard("\n".join([*self._lines, *coming]), busy, self._offer.line, self._problem)

    def spectrum(self) -> list[int]:
        return self._receiver.spectrum() if self._receiver else []

    def close(self) -> None:
        self._release()()

    @property
    def _unread(self) -> list[Over]:
        coming = self._receiver.unfinished if self._receiver else []
        return [over for over, _ in self._studied] + coming

    def _open(self, station: "Station", worker: Worker) -> None:
        def open_receiver() -> "Receiver":
            from foxstation.station.listening.receiver import Receiver  # and with it numpy

            return Receiver(self._open_source())

        if self._opening is None:
            self._opening, self._opened_ns = worker.submit(open_receiver), station.now_ns
        if self._opening.done() and not self._opening.exception():
            self._receiver = self._opening.result()

    def _release(self) -> Callable[[], None]:
        """Let go of the source. Returns the job of closing it, which may take seconds."""
        opening, self._opening, self._receiver = self._opening, None, None
        self._scene, self._problem, self._manners = _DEAF, None, Manners()
        self._studied.clear()

        def close() -> None:
            if opening and opening.done() and not opening.exception():
                opening.result().source.close()

        return close

    def _listen(self, station: "Station", worker: Worker) -> None:
        receiver, now_ns, reading = self._receiver, station.now_ns, station.rig.reading
        if receiver and reading and reading.freq_hz != self._freq_hz:
            self._retune(station, receiver, reading.freq_hz)
        sent_until_ns = now_ns if self._is_sending(station) else self._key_up_ns
        overs = receiver.listen(now_ns, sent_until_ns) if receiver else []
        fault = self._fault(now_ns)
        self._report(station, fault or self._silence(now_ns))
        if fault or receiver is None or receiver.audio_ns is None:
            self._answerer.break_off(station, self._scene, "nothing can be heard")
            self.holding = None if fault else "opening the sound input"
            return
        for over in overs:
            job = partial(_study, self._answerer.reader(), over, self._own)
            self._studied.append((over, worker.submit(job)))
        readings = []
        while self._studied and self._studied[0][1].done():
            readings.append(self._studied.popleft()[1].result())
        active_hz = receiver.busy_hz + [over.letters[-1].pitch_hz for over in self._unread]
        rate = receiver.source.sample_rate
        self._scene = scene = Scene(readings, active_hz, sent_until_ns, receiver.recording, rate)
        for heard in readings:
            self._show(station, heard)
        if station.round and not station.round.slots:
            if self._answers:
                self._answerer.step(station, scene)
            self._manners.step(station, scene, in_contact=self.in_contact)
            self.holding = self._answerer.holding or self._manners.holding

    def _retune(self, station: "Station", receiver: "Receiver", freq_hz: int) -> None:
        self._freq_hz = freq_hz
        self._answerer.break_off(station, self._scene, "the frequency has changed")
        receiver.forget()
        self._studied.clear()
        self._offer.clear()

    def _is_sending(self, station: "Station") -> bool:
        """Also in the gaps of an over, in which a receiver only thumps."""
        return self._key_down or any(
            message.on_air
            and message.state is State.SENDING
            and message.started
            and not message.whole
            for message in station.transmitter.queue
        )

    def _show(self, station: "Station", reading: Reading) -> None:
        over = reading.over
        self._lines.append(over.text)
        self._offer.take(station, reading)
        near = self._config.auto.is_near(over.pitch_hz) or self.in_contact
        if near and station.unattended and station.round and not station.round.slots:
            station.journal(
                "note",
                f"Heard at {over.pitch_hz:.0f} Hz, {over.wpm:.0f} WPM, {over.report}: "
                f"{over.text[:_JOURNALLED_LETTERS]}",
            )

    def _fault(self, now_ns: int) -> str | None:
        opening, receiver = self._opening, self._receiver
        if opening and opening.done() and (error := opening.exception()):
            return f"the sound input cannot be opened: {error}"
        if receiver and receiver.audio_ns is not None:
            if now_ns - receiver.audio_ns < _STALLED_NS:
                return None
        elif now_ns - self._opened_ns < _OPENING_NS:
            return None
        return (receiver and receiver.source.fault) or "the sound input gives no audio"

    def _silence(self, now_ns: int) -> str | None:
        sound_ns = self._receiver.sound_ns if self._receiver else None
        if now_ns - (sound_ns or self._opened_ns) < _SILENT_NS:
            return None
        return "the sound input is silent: check its cable, and its level in alsamixer"

    def _report(self, station: "Station", problem: str | None) -> None:
        if bool(problem) != bool(self._problem):
            deaf = f"The station cannot hear, and goes on without listening: {problem}"
            station.journal("note", deaf if problem else "The station can hear again")
            if self._receiver and problem:
                self._receiver.forget()
        self._problem = problem


def _study(read: Callable[[Over], Reading], over: Over, own: Own) -> Reading:
    """The slow part of understanding, done in the background. A reading keeps its results."""
    reading = read(over)
    sheet = Sheet(own, [reading])
    for name in own.items:
        sheet.belief(name)
    return reading
