"""All that a front end can do to a running station. Safe to call from any thread."""

import contextlib
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.errors import FoxError, InputError
from foxstation.logbook.contact import Contact
from foxstation.operating.crew import Crew
from foxstation.operating.notices import describe
from foxstation.operating.spot_watcher import CallingStation, SpotLists
from foxstation.operating.status import MACROS, SHOWN_CONTACTS, Status, status_of
from foxstation.operating.wording import message_text
from foxstation.radio.callsigns import hunt_call
from foxstation.radio.characters import Character
from foxstation.radio.timing import Speed
from foxstation.station.message import Message, Source
from foxstation.station.permit import Cause, Refusal
from foxstation.tomlfile import suggestion

# While somebody is looking, contacts added by another process show up this soon.
WATCHED_LOG_NS = 3 * SECOND_NS
RECALLED = timedelta(hours=48)
_LOOKUP_S = 2


class Controls:
    """`macro`, `vouch`, `reconfigure` and the desk's commands, `enter` to `clear`, may wait.

    The others need only the core, so a server may call them from its event loop.
    """

    def __init__(self, crew: Crew, wake: Callable[[], object]) -> None:
        self._crew = crew
        self._station = crew.station
        self._wake = wake
        self._logging = threading.Lock()  # so that a double click logs one contact
        self._lookup: Future[list[Contact]] | None = None
        self.logbook = crew.kit.logbook
        self.clock = crew.kit.clock
        self.notices = crew.notices

    @property
    def config(self) -> Config:
        """It changes with `reconfigure`, so keep no copy."""
        return self._station.view().config

    @property
    def attended(self) -> bool:
        return bool(self._crew.consoles)

    @property
    def speed(self) -> Speed:
        """The speed asked for, before any cap."""
        return self._station.view().pace.asked

    def status(self) -> Status:
        crew = self._crew
        if crew.log_view.expire(WATCHED_LOG_NS):
            crew.kit.wake_crew()
        return status_of(
            self._station.view(),
            crew.view,
            simulated=crew.kit.simulated,
            trust=crew.kit.trust,
            operators=len(crew.consoles),
            faults=[notice.text for notice in crew.notices.standing.values()],
        )

    def spectrum(self) -> list[int] | None:
        return self._crew.view.spectrum

    def spots(self) -> SpotLists:
        """Who heard us and who is calling. Asking opens the feeds for a minute."""
        lists = self._crew.spots.lists()
        self._crew.kit.wake_crew()
        return lists

    def pick_spot(self, call: str) -> tuple[CallingStation, bool]:
        """Fill in a calling station's call, and tune to it. Nothing is sent.

        Returns the station and whether the rig was tuned, which needs CAT.
        """
        wanted = hunt_call(call.strip())
        spot = next((row for row in self.spots().calling if hunt_call(row.call) == wanted), None)
        if spot is None:
            raise InputError(f"{wanted[:20]} is not in the list of calling stations")
        round_ = self._station.view().round
        if round_ is None or round_.segment_of(spot.freq_khz * 1000) is None:
            raise InputError("A station can be picked only while its round is on")
        self.enter(spot.call)  # first, as it refuses while another contact waits to be logged
        if self.config.has_cat:
            self.tune(freq_khz=spot.freq_khz)
        return spot, self.config.has_cat

    def send(
        self,
        text: str,
        source: Source = Source.API,
        *,
        wpm: float | None = None,
        rehearse: bool = False,
    ) -> Message:
        with self._telling():
            return self._station.send(text.strip(), source, wpm=wpm, rehearse=rehearse)

    def type(
        self, text: str | Sequence[Character], source: Source, *, rehearse: bool = False
    ) -> Message:
        """Send keystrokes as they come, with no word space added."""
        with self._telling():
            return self._station.send(text, source, streamed=True, rehearse=rehearse)

    def refuse(self, text: str, reason: str) -> None:
        """Journal a refusal for a client whose protocol cannot tell it."""
        self._station.note(f"{text}: {reason}", "refused")

    def erase(self, count: int, source: Source) -> None:
        self._station.erase(count, source)

    def macro(
        self, name: str, source: Source, *, repeat: bool = False, rehearse: bool = False
    ) -> Message:
        """`tu` also logs the contact. `repeat` keeps calling CQ until something else is done."""
        if name not in MACROS:
            raise InputError(f"There is no message {name!r}. {suggestion(name, MACROS)}")
        with self._crew.acting() as view:
            desk, caller = self._crew.desk, self._crew.caller
            if repeat and (name != "cq" or view.config.station.role != "fox"):
                raise InputError("Only a fox's CQ can be repeated")
            text = message_text(view, name, **desk.template_fields())
            if name == "ask" and not desk.template_fields()["missing"]:
                raise InputError("Nothing is missing" if desk.call else "Type their call first")
            message = self._station.send(text, source, name=name, rehearse=rehearse)
            caller.repeat(view) if repeat and message.on_air else caller.stop_repeating()
            desk.sent(name)
            contact = desk.contact if name == "tu" else None
            # A contact that outlasts its round is still logged. A rehearsed one never is.
            logs = contact is not None and (message.on_air or contact.event is not None)
            if contact and not logs:
                desk.clear()
        if logs:
            self.log()
        return message

    def stop_repeating(self) -> None:
        """The call that is going out is finished."""
        with self._telling():
            self._crew.soon(lambda: self._crew.caller.stop_repeating())

    def hold(self) -> None:
        """Begin the pause before the next CQ afresh, as somebody may be answering."""
        with self._telling():
            self._crew.soon(lambda: self._crew.caller.hold(self._station.view()))

    def pause_calls(self, paused: bool) -> None:
        """Hold the automatic calls until the round ends. A contact under way is finished."""
        with self._telling():
            if paused != self._crew.paused:
                self._crew.paused = paused
                self._station.note(f"The automatic calls {'are paused' if paused else 'go on'}")

    def abort(self, source: Source | None = None) -> None:
        """Raise the key and empty the queue, or take out one source's text alone."""
        with self._telling():
            if source is None:
                self._station.abort()
            else:
                self._station.cut("aborted", lambda message: message.source is source)

    def stop(self, until: datetime | None = None) -> Future[None]:
        """The key is up when this returns. The future fails if the stop could not be saved."""
        with self._telling():
            return _explained(self._station.stop(until), "stopped, but only until the next reboot")

    def resume(self) -> Future[None]:
        """The station is still stopped until the future is done."""
        with self._telling():
            view = self._station.view()
            if isinstance(view.verdict, Refusal) and view.verdict.cause is Cause.ROLE:
                self._crew.soon(lambda: self._crew.roles.confirm(view))
            resumed = self._station.resume()
            resumed.add_done_callback(lambda _: self._station.step())
            return _explained(resumed, "still stopped")

    def set_speed(
        self, wpm: float | None = None, farnsworth_wpm: float | None = None, qrs: bool | None = None
    ) -> None:
        with self._telling():
            self._station.adjust(lambda pace: pace.adjusted(wpm, farnsworth_wpm, qrs))

    def tune(self, band: str | None = None, freq_khz: float | None = None) -> int:
        """Move there or, without CAT, declare that the rig is there. Returns the frequency."""
        with self._telling():
            return self._station.tune(band, freq_khz)

    def enter(self, line: str, *, commit: bool = True) -> None:
        """Any typing holds the repeated CQ, and a call cuts the one that is going."""
        desk = self._crew.desk
        with self._crew.acting() as view:
            before = desk.call
            if line:
                self._crew.caller.stop_repeating()
            desk.enter(line, commit=False)
            call, earlier = desk.call, desk.worked
            if call and call != before and view.config.station.role == "fox":
                self._station.cut("paused by the operator", lambda message: message.name == "cq")
        # Typing goes on beside a log that is locked or cannot be read, which the status tells of.
        if call and call != earlier[0] and (self._lookup is None or self._lookup.done()):
            with contextlib.suppress(FoxError, TimeoutError):
                job = partial(self.logbook.worked_before, call)
                self._lookup = lookup = self._crew.worker("lookups").submit(job)
                earlier = (call, lookup.result(_LOOKUP_S))
        if commit or earlier is not desk.worked:
            with self._crew.acting():
                desk.worked = earlier
                desk.enter(line, commit=commit)

    def accept(self) -> None:
        """Take the desk's guess: a near miss, or late details for the last contact."""
        desk = self._crew.desk
        with self._crew.acting():
            late, last, guesses = desk.late, desk.last, desk.guesses
        if late and last:
            row = self.logbook.get(last.id)
            with self._crew.acting():
                desk.recall(row)
        elif not guesses:
            raise InputError("There is nothing to accept")
        self.enter(late or guesses)

    def log(self) -> Contact:
        """The desk is cleared only once the contact is on the disk."""
        with self._logging:
            with self._crew.acting():
                draft, saving = self._crew.desk.save()
            contact = saving.result()
            with self._crew.acting():
                self._crew.desk.saved(draft, contact)
        return contact

    def recall(self, call: str = "") -> None:
        """Put the latest contact, or that call's, on the desk. Again, it takes the one before."""
        desk, since = self._crew.desk, self.clock.now() - RECALLED
        rows = self.logbook.latest(SHOWN_CONTACTS, call=call.strip())
        rows = [row for row in rows if row.time and row.time >= since]
        with self._crew.acting():
            ids, shown = [row.id for row in rows], desk.contact
            if shown and shown.id in ids:
                rows = rows[ids.index(shown.id) + 1 :]
            if not rows:
                raise InputError(
                    "There is no such contact to recall. `foxstation log edit` mends older ones"
                )
            self._crew.caller.stop_repeating()
            desk.recall(rows[0])

    def undo(self) -> None:
        """Take back the last line, clearing or logging."""
        with self._logging:
            with self._crew.acting():
                row = self._crew.desk.to_withdraw()
            if row:
                with contextlib.suppress(InputError):  # it has been deleted already
                    self.logbook.delete(row.id or 0)
                self._station.note(f"Took {row.call} out of the log again")
                self.log_changed()
            with self._crew.acting():
                self._crew.desk.undo()

    def clear(self) -> None:
        with self._crew.acting():
            self._crew.desk.clear()

    def log_changed(self) -> None:
        """Call this after writing to `logbook` directly."""
        with self._telling():
            self._crew.log_view.expire()

    def vouch(self, time: datetime) -> None:
        """Take the operator's word for the time, if nothing else vouches for the clock."""
        with self._telling():
            self._station.note(self._crew.kit.trust.vouch(time))
            self._station.step()

    def check_again(self) -> None:
        """Make the checks before a round now. The status's `ready` is None until they are done."""
        with self._crew.acting():
            self._crew.check_again()

    def shut_down(self) -> None:
        """Power the computer off, or raise why that cannot be done."""
        self._crew.shut_down()

    def reconfigure(self, config: Config) -> None:
        """Take new settings, with the key up. The log, the key line and the servers stay."""
        self._crew.reconfigure(config)

    @contextlib.contextmanager
    def operator(self, *, qrs: bool = False) -> Iterator[None]:
        """A console is attached: automatic calls pause, and its sending ends when it leaves."""
        crew = self._crew

        def leave() -> None:
            if crew.caller.repeating(self._station.view()):
                self._station.cut("the operator left", lambda m: m.source is Source.AUTOMATIC)
            crew.caller.stop_repeating()
            crew.desk.leave()

        with self._telling():
            crew.consoles.append(qrs)
            self._hold_qrs()
            self._station.note("An operator has taken over")
        try:
            yield
        finally:
            with self._telling():
                self._station.cut("the operator left", lambda m: m.source is Source.CONSOLE)
                crew.soon(leave)
                crew.consoles.remove(qrs)
                self._hold_qrs()
                self._station.note("The operator has left")

    def _hold_qrs(self) -> None:
        self._station.adjust(lambda pace: replace(pace, qrs_held=any(self._crew.consoles)))

    @contextlib.contextmanager
    def _telling(self) -> Iterator[None]:
        """The crew hears of the command afterwards, and is not waited for."""
        try:
            yield
        finally:
            self._wake()


def _explained(saving: Future[None], state: str) -> Future[None]:
    told: Future[None] = Future()
    told.set_running_or_notify_cancel()

    def tell(done: Future[None]) -> None:
        if error := done.exception():
            told.set_exception(FoxError(f"The station is {state}: {describe(error)}"))
        else:
            told.set_result(None)

    saving.add_done_callback(tell)
    return told
