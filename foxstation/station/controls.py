"""All that a front end can do to a running station. Safe to call from any thread."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence

from foxstation.clock import SECOND_NS
from foxstation.errors import FoxError, InputError
from foxstation.logbook.contact import Contact
from foxstation.radio.timing import Speed
from foxstation.station.message import Letter, Message, Source
from foxstation.station.station import Station
from foxstation.station.status import MACROS, Status, status_of
from foxstation.tomlfile import suggestion

# While somebody is looking, contacts added by another process show up this soon.
WATCHED_LOG_NS = 3 * SECOND_NS


class Controls:
    """Only `enter`, `log` and the `tu` macro wait for the disk, and never under the lock."""

    def __init__(self, station: Station, wake: Callable[[], None] = lambda: None) -> None:
        self._station = station
        self._wake = wake
        self._logging = threading.Lock()  # so that a double click logs one contact
        self.config = station.config
        self.logbook = station.parts.logbook
        self.clock = station.parts.clock

    def status(self) -> Status:
        with self._station.lock:
            self._station.log_view.expire(WATCHED_LOG_NS)
            return status_of(self._station)

    def spectrum(self) -> list[int] | None:
        with self._station.lock:
            return self._station.ears.spectrum() if self._station.ears else None

    def send(
        self,
        text: str,
        source: Source = Source.API,
        *,
        wpm: float | None = None,
        rehearse: bool = False,
    ) -> Message:
        with self._acting() as station:
            return station.transmit(station.letters(text.strip(), wpm), source, rehearse=rehearse)

    def type(self, text: str, source: Source, *, rehearse: bool = False) -> Message:
        """Send keystrokes as they come, with no word space added."""
        with self._acting() as station:
            return station.transmit(station.letters(text), source, streamed=True, rehearse=rehearse)

    def stream(self, letters: Sequence[Letter], source: Source) -> Message:
        with self._acting() as station:
            return station.transmit(letters, source, streamed=True)

    def refuse(self, text: str, reason: str) -> None:
        """Journal a refusal for a client whose protocol cannot tell it."""
        with self._station.lock:
            self._station.journal("refused", f"{text}: {reason}")

    def erase(self, count: int, source: Source) -> None:
        with self._acting() as station:
            station.transmitter.erase(count, source)

    def macro(
        self, name: str, source: Source, *, repeat: bool = False, rehearse: bool = False
    ) -> Message:
        """`tu` also logs the contact. `repeat` keeps calling CQ until something else is done."""
        if name not in MACROS:
            raise InputError(f"There is no message {name!r}. {suggestion(name, MACROS)}")
        with self._acting() as station:
            if repeat and (name != "cq" or station.config.station.role != "fox"):
                raise InputError("Only a fox's CQ can be repeated")
            letters = station.letters(station.macro_text(name))
            message = station.transmit(letters, source, name=name, rehearse=rehearse)
            station.caller.repeating = repeat and message.on_air
            station.desk.commit()
            station.desk.used.add(name)
            contact = station.desk.contact if name == "tu" else None
            # A contact that outlasts its round is still logged. A rehearsed one never is.
            logs = contact is not None and (message.on_air or contact.event is not None)
            if contact and not logs:
                station.desk.clear()
        if logs:
            self.log()
        return message

    def stop_repeating(self) -> None:
        """The call that is going out is finished."""
        with self._acting() as station:
            station.caller.repeating = False

    def abort(self, source: Source | None = None) -> None:
        """Raise the key and empty the queue, or take out one source's text alone."""
        with self._acting() as station:
            if source is None:
                station.caller.repeating = False
            station.transmitter.cut("aborted", lambda message: source in (None, message.source))

    def stop(self) -> None:
        self._set_stopped(True)

    def resume(self) -> None:
        self._set_stopped(False)

    def set_speed(
        self, wpm: float | None = None, farnsworth_wpm: float | None = None, qrs: bool | None = None
    ) -> None:
        with self._acting() as station:
            station.pace.adjust(wpm, farnsworth_wpm, qrs)

    @property
    def attended(self) -> bool:
        return self._station.operators > 0

    @property
    def speed(self) -> Speed:
        """The speed asked for, before any cap."""
        return self._station.pace.asked

    def tune(self, band: str | None = None, freq_khz: float | None = None) -> None:
        with self._acting() as station:
            station.tuner.choose(band, freq_khz)

    def enter(self, line: str, *, commit: bool = True) -> None:
        with self._acting() as station:
            station.desk.enter(line, commit=commit)
            call = station.desk.fields.get("call")
            known = station.desk.worked[0]
        if call and call != known:
            earlier = self.logbook.worked_before(call)
            with self._station.lock:
                self._station.desk.worked = (call, earlier)

    def log(self) -> Contact:
        """The desk is cleared only once the contact is on the disk."""
        with self._logging:
            with self._station.lock:
                contact = self._station.desk.finished()
            contact = self.logbook.add(contact)
            with self._acting() as station:
                station.desk.clear()
                station.note_logged(contact)
        return contact

    def clear(self) -> None:
        with self._acting() as station:
            station.desk.clear()

    def log_changed(self) -> None:
        """Call this after writing to `logbook` directly."""
        with self._acting() as station:
            station.log_view.expire()

    @contextlib.contextmanager
    def operator(self, *, qrs: bool = False) -> Iterator[None]:
        """A console is attached: automatic calls pause, and its sending ends when it leaves."""
        with self._acting() as station:
            station.operators += 1
            station.pace.qrs_holds += qrs
            station.journal("note", "An operator has taken over")
        try:
            yield
        finally:
            with self._acting() as station:
                repeating, station.caller.repeating = station.caller.repeating, False
                ended = (Source.CONSOLE, Source.AUTOMATIC) if repeating else (Source.CONSOLE,)
                station.transmitter.cut("the operator left", lambda m: m.source in ended)
                station.operators -= 1
                station.pace.qrs_holds -= qrs
                station.desk.leave()
                station.journal("note", "The operator has left")

    def _set_stopped(self, stopped: bool) -> None:
        with self._acting() as station:
            try:
                station.set_stopped(stopped)
            except OSError as error:
                state = "stopped, but only until it is restarted" if stopped else "still stopped"
                raise FoxError(
                    f"The station is {state}: {error.filename}: {error.strerror}"
                ) from error

    @contextlib.contextmanager
    def _acting(self) -> Iterator[Station]:
        """A command is judged on the state of this moment, and takes effect before it returns."""
        with self._station.lock:
            self._station.step()
            try:
                yield self._station
            finally:
                self._station.step()
                self._wake()
