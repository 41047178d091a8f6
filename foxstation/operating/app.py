"""Puts the core together with all that uses it: editor, caller, listener, log and reports."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, wait
from typing import TYPE_CHECKING, Any

from foxstation import __version__
from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.host.power import power_off
from foxstation.host.stop_files import StopFiles
from foxstation.operating.after_round import AfterRoundJobs
from foxstation.operating.app_snapshot import AppSnapshot
from foxstation.operating.caller import CqCaller, pause_too_short
from foxstation.operating.contact_editor import ContactEditor
from foxstation.operating.contact_writer import ContactWriter
from foxstation.operating.dependencies import AppDependencies
from foxstation.operating.equipment import warnings_for
from foxstation.operating.journal_writer import LogbookJournalWriter
from foxstation.operating.key_holder import KeyHolder, key_holder
from foxstation.operating.last_known_date import OperatorDateChecker
from foxstation.operating.log_cache import RoundLogCache
from foxstation.operating.log_folder_watch import LogFolderPresenceMonitor
from foxstation.operating.owner.checks import needs_cat_warnings, nobody_answers_warning
from foxstation.operating.owner.readiness import ReadinessMonitor
from foxstation.operating.owner.reporter import OwnerReporter
from foxstation.operating.owner.round_summaries import RoundSummaryWriter
from foxstation.operating.qsy_after_contact import QsyAfterContact
from foxstation.operating.roles import DailyRoleTracker
from foxstation.operating.sensors import SensorReader
from foxstation.operating.services import AppServices
from foxstation.operating.settings_in_force import SettingsWithOverrides
from foxstation.operating.spot_watcher import SpotWatcher
from foxstation.rig.meter_guard import SwrOrPowerHold
from foxstation.station.dependencies import CoreDependencies
from foxstation.station.message import MessageSource
from foxstation.station.station import StationCore
from foxstation.station.tuner import UNKNOWN_DIAL, HandTunedFrequency
from foxstation.station.view import StationSnapshot

if TYPE_CHECKING:
    from foxstation.operating.listening.listener import ListeningController

_CLOSING_S = 3
# Nothing automatic begins for this long after a power-off was asked for. It may never come.
_POWER_OFF_NS = 120 * SECOND_NS


class StationApp:
    """Runs the editor, caller, listener and reports on one thread.

    They have their own lock, so a slow one cannot delay STOP or the lease. When one of them
    raises, that becomes a notice, and the others still run.
    """

    def __init__(self, config: Config, deps: AppDependencies, *, automatic: bool = True) -> None:
        self.deps = deps
        self._automatic = automatic
        self.lock = threading.RLock()
        self._queued_calls: deque[Callable[[], None]] = deque()
        self._dues: list[int] = []
        self._closed = self._in_contact = False
        self._quiet_until_ns = 0
        self.consoles: list[bool] = []  # for each that is attached, whether it holds QRS on
        self.stepped_ns = deps.clock.monotonic_ns()

        self.services = services = AppServices(deps, lambda text: self.station.note(text))
        self.notices, self._store = services.notices, services.store
        self._journal = LogbookJournalWriter(services)
        self.log_cache = RoundLogCache(services)
        self.roles = DailyRoleTracker(services)
        self.last_known_date = OperatorDateChecker(self._store)
        self._log_folder = LogFolderPresenceMonitor(
            services, lambda: self.call_soon(self._try_log_again)
        )
        self._sensors = SensorReader(services)
        core_deps = CoreDependencies(
            clock=deps.clock,
            clock_problem=deps.trust.problem,
            keyer=deps.keyer,
            rig=deps.rig,
            saved_stop=StopFiles(deps.files),
            worker=deps.worker,
            record=self._journal.record,
            roles_on=self.roles.roles_on,
            dial=self._store.load("dial", HandTunedFrequency, UNKNOWN_DIAL),
            hold=self._store.load("hold", SwrOrPowerHold, damaged=SwrOrPowerHold(unreadable=True)),
            sensor_values=lambda: self._sensors.values,
            wake=deps.wake_core,
            changed=deps.wake_app,
            shut_down=lambda: self.call_soon(self.shut_down),
        )
        self.settings = SettingsWithOverrides(
            config, self._store, lambda new: self.station.adjust(new)
        )
        self.station: StationCore = StationCore(self.settings.effective(), core_deps)
        self.writer = ContactWriter(services, self.log_cache.expire)
        self.editor = ContactEditor(services, self.station.view(), self.writer)
        self.spots = SpotWatcher(services, self.station.view())
        self._after_round = AfterRoundJobs(services)
        self.readiness = ReadinessMonitor(deps, services.worker("checks"), self.station.look_at_rig)
        self._summaries = RoundSummaryWriter(
            services, self.spots.summary_lines, self._after_round.after_round, expected=automatic
        )
        self._reporter = OwnerReporter(
            services, self.readiness, self._summaries, unattended=automatic
        )
        self.station.note(f"The station has started (foxstation {__version__})")
        self._apply_config(config)
        self._take_snapshot(self.station.view())

    def step(self) -> int | None:
        """Step every part once. Returns the monotonic time of the next step, if one is due."""
        with self.lock:
            if self._closed:
                return None
            self._dues = []
            self.station.step()
            view = self.station.view()
            while self._queued_calls:
                self._guarded("A command", self._queued_calls.popleft())
            self._guarded("The contact editor", self.editor.step, view)
            self._guarded("Logging", self.writer.step)
            self._guarded("Reading the log", self._read_log, view)
            self._guarded("The contact editor", self.editor.follow_log, self.log_cache.snapshot)
            self._guarded("Reading today's role", self.roles.step, view, self.log_cache.snapshot)
            self._guarded(
                "Watching the log's folder", self._log_folder.step, view.now_ns, view.hold or None
            )
            self._guarded("Reading the sensors", self._sensors.step, view)
            self._guarded("Ending overrides", self._follow_overrides)
            self._guarded("The sprint", self._qsy.step, view, self.log_cache.snapshot)
            self._guarded("Steering", self._steer)
            if self.listener:
                self._guarded("Listening", self._listen, self.listener)
                self._guarded("Steering", self._steer)
            view = self.station.view()
            self._guarded("The automatic call", self._call, view)
            self._guarded("Reading spots", self._watch_spots, view)
            self._guarded("Housekeeping", self._save_and_retry, view)
            self._guarded("Reporting to the owner", self._tell_owner, view)
            self._guarded("The status", self._take_snapshot, view)
            self.stepped_ns = view.now_ns
            return min(self._dues, default=None)

    @contextlib.contextmanager
    def acting(self) -> Iterator[StationSnapshot]:
        """Hold the app's lock for a command, which has taken effect when the block ends."""
        with self.lock:
            self.step()
            try:
                yield self.station.view()
            finally:
                self.step()
                self.deps.wake_app()

    def call_soon(self, call: Callable[[], None]) -> None:
        """Run the call at the app's next step, without waiting for it."""
        self._queued_calls.append(call)
        self.deps.wake_app()

    def shut_down(self) -> None:
        """Power the computer off. The station is then ended as by any shutdown."""
        if self.deps.simulated:
            raise FoxError("This is a simulation, so the computer stays on")
        self._quiet_until_ns = self.deps.clock.monotonic_ns() + _POWER_OFF_NS
        try:
            power_off()
        except BaseException:
            self._quiet_until_ns = 0
            raise
        self.station.abort()
        self.station.note("The computer is shutting down")

    def reconfigure(self, config: Config, saved_keys: Collection[str]) -> None:
        """Raise the key and take new settings, logging a contact that they would cut off."""
        with self.acting() as view:
            old = view.config
            self.settings.change(config, saved_keys, self.station.reconfigure)
            self.station.note("The settings were changed")
            if _identity(config) != _identity(old):
                self._guarded("The contact editor", self.editor.close)
            self._stop_listening("the settings were changed")
            self.log_cache.expire()
            self.readiness.check_again()
            touch = self.deps.files.path("address").touch  # for `doctor`
            self.services.worker("memory").submit(touch)
            self._apply_config(config)

    def _read_log(self, view: StationSnapshot) -> int | None:
        was_unreadable = "log" in self.notices.standing
        due_ns = self.log_cache.step(view)
        if was_unreadable and "log" not in self.notices.standing:
            self._try_log_again()
        return due_ns

    def _try_log_again(self) -> None:
        """The log has gone, returned or been repaired, so what is known of it is out of date."""
        self._after_round.retry_backup()
        self.writer.flush()
        self._journal.flush()
        self.log_cache.expire()
        self.readiness.check_disk_again()

    def close(self) -> None:
        """Raise the key, then save what is unsaved. A part that hangs is not waited for long."""
        self.station.silence()
        closing: list[Future[Any]] = self.station.close()
        if self.lock.acquire(timeout=_CLOSING_S):
            try:
                self._closed = True
                self._guarded("Ending overrides", self._follow_overrides)
                self._guarded("Housekeeping", self._save_and_retry, self.station.view())
                self._guarded("The contact editor", self.editor.log_as_it_stands)
                self._guarded("Reading spots", self.spots.close)
                closing += self._stop_listening("the station was shut down")
                wait([self.writer.flush()], _CLOSING_S)
                self._guarded("Logging", self.writer.step)
                self._guarded("Reporting to the owner", self._reporter.close)
            finally:
                self.lock.release()
        self.station.note("The station has ended")
        wait([*closing, self._store.flush(), self._journal.flush()], _CLOSING_S)

    def _apply_config(self, config: Config) -> None:
        self.deps.trust.slot_s = config.rules.slots.length_s if config.rules.slots else None
        self.caller, self._qsy = CqCaller(self.station), QsyAfterContact(self.station)
        self._warnings = [] if self.deps.simulated else warnings_for(config)
        self._warnings += [*needs_cat_warnings(config), *config.message_warnings]
        self._unanswered = (
            nobody_answers_warning(config) if self._automatic and not self.deps.simulated else None
        )
        self.listener = self._new_listener(config)

    def _new_listener(self, config: Config) -> "ListeningController | None":
        if (open_audio := self.deps.audio(config)) is None:
            return None
        from foxstation.operating.listening.listener import ListeningController

        return ListeningController(
            config,
            open_audio,
            commands=self.station,
            clock=self.deps.clock,
            worker=self.deps.worker,
            writer=self.writer,
            log_cache=self.log_cache,
            notices=self.notices,
            on_over=self.spots.take_over,
        )

    def _stop_listening(self, reason: str) -> list[Future[None]]:
        with self.notices.guard("Listening"):
            if self.listener and (closing := self.listener.close(reason)):
                return [closing]
        return []

    def _guarded(self, subject: str, step: Callable[..., int | None], *arguments: object) -> None:
        try:
            if (due_ns := step(*arguments)) is not None:
                self._dues.append(due_ns)
        except Exception as error:
            self.notices.failed(subject, error)

    def _holder(self, view: StationSnapshot) -> KeyHolder:
        automatic = self._automatic and view.config.calls_by_itself and not self.settings.paused
        return key_holder(
            hand=view.hand_keying,
            operator=(
                bool(self.consoles)
                or view.now_ns < self._quiet_until_ns
                or self.editor.in_use
                or any(message.source is not MessageSource.AUTOMATIC for message in view.queue)
                or (self.caller.repeating(view) and not automatic)
            ),
            contact=self._in_contact,
            call=automatic,
        )

    def _listen(self, listener: "ListeningController") -> int | None:
        view = self.station.view()
        attended = bool(self.consoles)
        return listener.step(view, self._holder(view), self.editor.view(), attended=attended)

    def _follow_overrides(self) -> None:
        view = self.station.view()
        self.settings.step(view, operator_at_work=not self._holder(view).unattended)

    def _steer(self) -> None:
        view = self.station.view()
        # The listener has done with a contact as soon as the last over is queued.
        ending = self._in_contact and any(
            each.source is MessageSource.AUTOMATIC for each in view.queue
        )
        self._in_contact = ending or bool(self.listener and self.listener.in_contact)
        holder = self._holder(view)
        self.station.steer(roaming=holder.unattended, hold=holder is KeyHolder.CONTACT)

    def _call(self, view: StationSnapshot) -> int | None:
        listener = self.listener
        wanted = self._holder(view) is KeyHolder.CALL or self.caller.repeating(view)
        wanted = wanted and not self._sensors.starting
        return self.caller.step(
            view,
            wanted=wanted and not (listener and listener.holding and not _in_slots(view)),
            waited_after_ns=listener.waited_after_ns if listener else None,
        )

    def _watch_spots(self, view: StationSnapshot) -> int | None:
        return self.spots.step(view, self.log_cache.snapshot.contacts, in_rounds=self._automatic)

    def _save_and_retry(self, view: StationSnapshot) -> int | None:
        self._store.save("dial", view.dial)
        self.last_known_date.step(view)
        self._store.save("hold", view.hold or None)
        journal_ns = self._journal.step(log_is_away=bool(self._log_folder.is_away))
        dues = [self._after_round.step(view.config), self._store.step(), journal_ns]
        return min(filter(None, dues), default=None)

    def _tell_owner(self, view: StationSnapshot) -> int | None:
        listener = self.listener if view.round or self.consoles else None
        audio_fault = listener.heard().problem if listener else None
        due_ns = self._reporter.step(
            view,
            self.log_cache.snapshot,
            listening=bool(listener),
            audio_fault=audio_fault,
            held_back=self._held_back(view),
        )
        self.station.warn(self.readiness.ready is False)
        return due_ns

    def _held_back(self, view: StationSnapshot) -> str | None:
        """Why a station that calls by itself does not."""
        if not (view.permit and view.config.calls_by_itself):
            return None
        if self.settings.paused:
            return "they were paused"
        if self._holder(view) is KeyHolder.OPERATOR:
            return "a console was open, or an operator at work"
        return self.caller.problem or (self.listener.holding if self.listener else None)

    def _take_snapshot(self, view: StationSnapshot) -> None:
        listener, holder = self.listener, self._holder(view)
        unanswered = None if self.consoles or holder is KeyHolder.HAND else self._unanswered
        calling = self.caller.repeating(view) or view.config.calls_by_itself
        hasty = pause_too_short(view.config, view.pace) if calling else None
        self.view: AppSnapshot = AppSnapshot(
            holder=holder,
            holding=listener.holding if listener else None,
            repeats_after=view.interruptions if self.caller.repeating(view) else None,
            next_call_ns=self.caller.due_ns,
            calls_by_itself=self._automatic and view.config.calls_by_itself,
            editor=self.editor.view(),
            log=self.log_cache.snapshot,
            heard=listener.heard() if listener else None,
            spectrum=listener.spectrum if listener else None,
            warnings=[
                *self._warnings,
                *filter(None, [self.caller.problem, unanswered, hasty]),
                *self.spots.warnings,
            ],
            ready=self.readiness.ready,
            checks=self.readiness.checks,
            last_round=self._summaries.last,
        )


def _identity(config: Config) -> tuple[str, ...]:
    """What a contact is logged under."""
    return config.station.callsign, config.station.role, config.rules.name


def _in_slots(view: StationSnapshot) -> bool:
    """A slot is never held up."""
    return bool(view.round and view.round.slots)
