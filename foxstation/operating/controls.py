"""All that a front end can do to a running station. Safe to call from any thread."""

import contextlib
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from msgspec import structs

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.events.event import load_event
from foxstation.events.settings import EventSettings
from foxstation.operating.app import StationApp
from foxstation.operating.app_snapshot import AppSnapshot
from foxstation.operating.contact_controls import ContactEntryControls
from foxstation.operating.notices import describe
from foxstation.operating.settings_in_force import FARNSWORTH, FREQUENCY, PAUSED, QRS, WPM
from foxstation.operating.spot_watcher import SpotLists, SpottedCqCall
from foxstation.operating.status import StationStatus, status_of
from foxstation.radio.callsigns import hunt_call
from foxstation.radio.characters import MorseCharacter, carrier_ns
from foxstation.radio.timing import Speed
from foxstation.station.message import CARRIER, MessageSource, QueuedMessage
from foxstation.station.permit import RefusalCause

# While somebody is looking, contacts added by another process show up this soon.
WATCHED_LOG_NS = 3 * SECOND_NS
_USUAL_CARRIER_S = 5


class TuningCarrier(NamedTuple):
    message: QueuedMessage
    seconds: float
    notice: str | None  # why it is shorter than was asked for


class StationControls(ContactEntryControls):
    """Carries out the commands that a front end gives to the running station.

    `vouch`, `reconfigure`, `preview` and the commands of `ContactEntryControls` may wait. The
    others need only the core, so a server may call them from its event loop.
    """

    def __init__(self, app: StationApp, wake: Callable[[], object]) -> None:
        super().__init__(app)
        self._wake = wake
        self.notices = app.notices
        self.files = app.deps.files
        self.settings = app.settings

    @property
    def config(self) -> Config:
        """The settings in force, overrides included. They change, so keep no copy."""
        return self._station.view().config

    @property
    def attended(self) -> bool:
        return bool(self._app.consoles)

    @property
    def speed(self) -> Speed:
        """The speed asked for, before any cap."""
        return self._station.view().pace.asked

    def status(self) -> StationStatus:
        return self._status(self._app.view)

    def preview(self, line: str, *, typing: bool = False) -> StationStatus:
        """The status as it would be with this line entered. `typing` holds the automatic calls."""
        editor = self.show_line(line, typing=typing)
        return self._status(replace(self._app.view, editor=editor))

    def _status(self, snapshot: AppSnapshot) -> StationStatus:
        app = self._app
        if app.log_cache.expire(WATCHED_LOG_NS):
            app.deps.wake_app()
        return status_of(
            self._station.view(),
            snapshot,
            self.settings,
            simulated=app.deps.simulated,
            trust=app.deps.trust,
            operators=len(app.consoles),
            faults=[notice.text for notice in app.notices.standing.values()],
        )

    def spectrum(self) -> list[int] | None:
        return self._app.view.spectrum

    def spots(self) -> SpotLists:
        """Who heard us and who is calling. Asking opens the feeds for a minute."""
        lists = self._app.spots.lists()
        self._app.deps.wake_app()
        return lists

    def pick_spot(self, call: str) -> tuple[SpottedCqCall, bool]:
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
        source: MessageSource = MessageSource.API,
        *,
        wpm: float | None = None,
        rehearse: bool = False,
    ) -> QueuedMessage:
        with self._waking_app():
            return self._station.send(text.strip(), source, wpm=wpm, rehearse=rehearse)

    def type(
        self, text: str | Sequence[MorseCharacter], source: MessageSource, *, rehearse: bool = False
    ) -> QueuedMessage:
        """Send keystrokes as they come, with no word space added."""
        with self._waking_app():
            return self._station.send(text, source, streamed=True, rehearse=rehearse)

    def note(self, text: str) -> None:
        """Write to the journal."""
        self._station.note(text)

    def refuse(self, text: str, reason: str) -> None:
        """Journal a refusal for a client whose protocol cannot tell it."""
        self._station.note(f"{text}: {reason}", "refused")

    def erase(self, count: int, source: MessageSource) -> None:
        self._station.erase(count, source)

    def carrier(self, seconds: float | None, source: MessageSource) -> TuningCarrier:
        """Send a carrier for tuning. It is shortened to the time for which the key may be down."""
        view = self._station.view()
        if any(CARRIER in each.current + each.waiting for each in view.queue):
            raise NotPermitted("Not sent: a carrier is already on")
        limit_s = view.config.keyer.max_key_down_s
        letter = MorseCharacter(
            CARRIER, carrier_ns=carrier_ns(seconds or _USUAL_CARRIER_S, limit_s)
        )
        length_s = letter.carrier_ns / SECOND_NS
        with self._waking_app():
            message = self._station.send([letter], source)
        notice = None
        if length_s < (seconds or _USUAL_CARRIER_S):
            notice = (
                f"The carrier lasts only {length_s:g} s, because the key may stay down for no "
                f"more than {limit_s:g} s (keyer.max_key_down_s)"
            )
            self._station.note(notice)
        return TuningCarrier(message, length_s, notice)

    def stop_repeating(self) -> None:
        """The call that is going out is finished."""
        with self._waking_app():
            self._app.call_soon(lambda: self._app.caller.stop_repeating())

    def hold(self) -> None:
        """Begin the pause before the next CQ afresh, as somebody may be answering."""
        with self._waking_app():
            self._app.call_soon(lambda: self._app.caller.hold(self._station.view()))

    def pause_calls(self, paused: bool) -> None:
        """Hold the automatic calls until the round ends. A contact under way is finished."""
        with self._waking_app():
            if paused != self.settings.paused:
                self.settings.override({PAUSED: paused})
                self._station.note(f"The automatic calls {'are paused' if paused else 'go on'}")

    def abort(self, source: MessageSource | None = None) -> None:
        """Raise the key and empty the queue, or take out one source's text alone."""
        with self._waking_app():
            if source is None:
                self._station.abort()
            else:
                self._station.cut("aborted", lambda message: message.source is source)

    def stop(self, until: datetime | None = None) -> Future[None]:
        """The key is up when this returns. The future fails if the stop could not be saved."""
        with self._waking_app():
            return _explained(self._station.stop(until), "stopped, but only until the next reboot")

    def resume(self) -> Future[None]:
        """The station is still stopped until the future is done."""
        with self._waking_app():
            view = self._station.view()
            if view.refusal and view.refusal.cause is RefusalCause.ROLE:
                self._app.call_soon(lambda: self._app.roles.confirm(view))
            resumed = self._station.resume()
            resumed.add_done_callback(lambda _: self._station.step())
            return _explained(resumed, "still stopped")

    def set_speed(
        self, wpm: float | None = None, farnsworth_wpm: float | None = None, qrs: bool | None = None
    ) -> None:
        """None leaves a value as it is. A Farnsworth speed of 0 turns that spacing off."""
        Speed(self.speed.wpm if wpm is None else wpm, farnsworth_wpm or None)  # checks the range
        given = {WPM: wpm, FARNSWORTH: farnsworth_wpm, QRS: qrs}
        values = {key: value for key, value in given.items() if value is not None}
        with self._waking_app():
            self.settings.override(values | ({FARNSWORTH: None} if farnsworth_wpm == 0 else {}))

    def tune(self, band: str | None = None, freq_khz: float | None = None) -> int:
        """Move there or, without CAT, declare that the rig is there. Returns the frequency."""
        with self._waking_app():
            freq_hz = self._station.tune(band, freq_khz)
            if self.config.has_cat:
                self.settings.override({FREQUENCY: freq_hz / 1000})
            return freq_hz

    def log_changed(self) -> None:
        """Call this after writing to `logbook` directly."""
        with self._waking_app():
            self._app.log_cache.expire()

    def vouch(self, time: datetime, *, confirmed: bool = False) -> None:
        """Take the operator's word for the time, if nothing else vouches for the clock.

        A time that is far from the last known one is refused, unless it is `confirmed`.
        """
        trust = self._app.deps.trust
        if not confirmed and (trust.vouched or trust.problem()):
            self._app.last_known_date.check_is_likely(time)
        with self._waking_app():
            self._station.note(trust.vouch(time))
            self._station.step()

    def check_again(self) -> None:
        """Make the checks before a round now. The status's `ready` is None until they are done."""
        with self._app.acting():
            self._app.readiness.check_again()

    def shut_down(self) -> None:
        """Power the computer off, or raise why that cannot be done."""
        self._app.shut_down()

    def reconfigure(self, config: Config, saved_keys: Collection[str] = ()) -> None:
        """Take new settings, with the key up. The log and the servers stay."""
        self._app.reconfigure(config, saved_keys)

    @contextlib.contextmanager
    def open_event_for_test(self) -> Iterator[None]:
        """Use the event `open` meanwhile, so that a test need not wait for a round.

        Nothing is saved. The rig goes to the frequency of the next round, with that round's power.
        """
        view, rules = self._station.view(), load_event("open")
        segments = rules.segments
        wanted_hz = view.coming.frequencies_hz if view.coming else ()
        khz = [hz / 1000 for hz in wanted_hz if any(hz in segment for segment in segments)]
        # A rig without CAT stays where it is known to be.
        stays = not view.config.has_cat and view.dial and view.dial.tuned_hz
        event = EventSettings(name="open", frequencies_khz=() if stays else tuple(khz[:1]))
        limit_w = (view.coming or view.config.rules).max_power_w
        test_event = event, structs.replace(rules, max_power_w=limit_w)
        try:
            with self._waking_app():
                self.settings.use_test_event(test_event, self._station.reconfigure)
            yield
        finally:
            with self._waking_app():
                self.settings.use_test_event(None, self._station.reconfigure)

    @contextlib.contextmanager
    def operator(self, *, qrs: bool = False) -> Iterator[None]:
        """A console is attached: automatic calls pause, and its sending ends when it leaves."""
        app = self._app

        def leave() -> None:
            if app.caller.repeating(self._station.view()):
                self._station.cut(
                    "the operator left", lambda m: m.source is MessageSource.AUTOMATIC
                )
            app.caller.stop_repeating()
            app.editor.leave()

        with self._waking_app():
            app.consoles.append(qrs)
            self._hold_qrs()
            self._station.note("An operator has taken over")
        try:
            yield
        finally:
            with self._waking_app():
                self._station.cut("the operator left", lambda m: m.source is MessageSource.CONSOLE)
                app.call_soon(leave)
                app.consoles.remove(qrs)
                self._hold_qrs()
                self._station.note("The operator has left")

    def _hold_qrs(self) -> None:
        self.settings.hold_qrs_for_console(any(self._app.consoles))

    @contextlib.contextmanager
    def _waking_app(self) -> Iterator[None]:
        """The app hears of the command afterwards, and is not waited for."""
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
