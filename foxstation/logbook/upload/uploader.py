"""Sends pending contacts to the configured services.

A contact is marked as sent only after the service's verdict. If the upload is cut off between
the two, the contact goes again and the service calls it a duplicate: none is lost or doubled.
"""

import fcntl
import hashlib
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

from foxstation.clock import Clock, SystemClock
from foxstation.errors import FoxError, InputError
from foxstation.logbook.backups import create_shared
from foxstation.logbook.store import Logbook
from foxstation.logbook.text_table import printable
from foxstation.logbook.upload import settings as tables
from foxstation.logbook.upload.history import (
    SENT_ELSEWHERE,
    OutgoingContact,
    ServicePause,
    UploadBacklog,
    UploadHistory,
)
from foxstation.logbook.upload.secrets import Secrets
from foxstation.logbook.upload.service import (
    MAX_PAUSE_S,
    NoClearAnswer,
    ServiceAnswer,
    UploadService,
    UploadState,
    UploadStopped,
    adif_file,
)
from foxstation.radio.callsigns import is_placeholder

_REASON_CHARACTERS = 400
_MOST_NAMED = 3
_JOURNAL_DETAILS = 10
_BY_PAGE = "Meanwhile you can download the log as ADIF on the page, and upload that by hand"
_PRIVATE = {"eqsl": ("NOTES", "COMMENT")}  # a card is for the other station to read


@dataclass
class UploadReport:
    """What happened at one service. No text in it holds a secret."""

    service: str
    backlog: UploadBacklog
    counts: Counter[UploadState] = field(default_factory=Counter)
    refused: list[tuple[OutgoingContact, str]] = field(default_factory=list)
    unsent: list[tuple[OutgoingContact, str]] = field(default_factory=list)  # they stay pending
    remarks: list[str] = field(default_factory=list)
    error: FoxError | None = None

    @property
    def pending(self) -> int:
        return len(self.backlog.pending) - self.counts.total()

    def summary(self) -> str:
        counts = {
            "sent": self.counts[UploadState.SENT],
            "already there": self.counts[UploadState.DUPLICATE],
            "refused": self.counts[UploadState.REFUSED],
            "pending": self.pending,
        }
        told = ", ".join(f"{count} {what}" for what, count in counts.items() if count)
        return f"{self.service}: {told or 'nothing to send'}"

    def details(self, most_named: int = _MOST_NAMED) -> list[str]:
        """Return what the operator may have to act on, the most pressing first."""
        lines = [str(self.error)] if self.error else []
        lines += [f"{item.label} was refused: {reason}" for item, reason in self.refused]
        lines += [f"{item.label} stays pending: {reason}" for item, reason in self.unsent]
        lines += dict.fromkeys(self.remarks)
        lines += [
            f"{item.label} was edited after it was sent: correct it on the service's site too"
            for item in self.backlog.changed
        ]
        if count := len(self.backlog.refused):
            lines.append(f"{count} refused earlier; `foxstation upload --dry-run` says why")
        for why, labels in self.backlog.left_out.items():
            more = " and more, which --dry-run names" * (len(labels) > most_named)
            names = f": {', '.join(labels[:most_named])}{more}" * (why != SENT_ELSEWHERE)
            lines.append(f"{len(labels)} left out: {why}{names}")
        return [f"{self.service}: {line}" for line in lines]


@dataclass(frozen=True)
class Uploader:
    """Sends a log's pending contacts to one service at a time."""

    logbook: Logbook
    settings: tables.UploadSettings
    station_call: str
    retry: bool = False  # offer refused contacts and locked-out credentials again
    clock: Clock = field(default_factory=SystemClock)

    def preview(self, name: str) -> UploadReport:
        """Return what `upload` would send, and what would stop it. It sends and writes nothing."""
        report = self._start(name)
        try:
            self._prepare(name, self._secrets(name))
        except FoxError as error:
            report.error = error
        return report

    def upload(
        self, name: str, on_progress: Callable[[int, int], None] | None = None
    ) -> UploadReport:
        """Send the pending contacts. A service's failure is in the report; the log's is raised."""
        with self._upload_lock(name):
            report = self._start(name)
            secrets = self._secrets(name)
            try:
                if report.backlog.pending:
                    self._send_all(self._prepare(name, secrets), secrets, report, on_progress)
            except UploadStopped as error:
                report.error = UploadStopped(_one_line(str(error), secrets))
            except InputError as error:
                report.error = InputError(printable(secrets.hide(str(error))))
            self._history(name).note_changes(report.backlog.changed)
            return report

    def to_file(self, name: str, save: Callable[[str], None]) -> UploadReport:
        """Give `save` the pending contacts as ADIF. They stay pending until they are marked."""
        with self._upload_lock(name):
            report = self._start(name)
            if pending := report.backlog.pending:
                save(adif_file([item.record(_PRIVATE.get(name, ())) for item in pending]))
                self._history(name).mark_written_to_file(pending, self.clock.now())
            return report

    def mark_file_uploaded(self, name: str) -> int:
        return self._history(name).mark_file_uploaded(self.clock.now())

    def _history(self, name: str) -> UploadHistory:
        secrets = self._secrets(name)
        secrets.load()
        setup = self._digest(name, secrets) + (_tqsl_digest() if name == "lotw" else "")
        return UploadHistory(self.logbook, name, setup)

    def _start(self, name: str) -> UploadReport:
        backlog = self._history(name).backlog(
            self._callsign(name), self.station_call, self.settings.since, self.retry
        )
        return UploadReport(name, backlog)

    def _send_all(
        self,
        service: UploadService,
        secrets: Secrets,
        report: UploadReport,
        on_progress: Callable[[int, int], None] | None,
    ) -> None:
        history = self._history(report.service)
        history.set_pause(None)
        try:
            report.remarks += service.connect()
            items = []
            for item in report.backlog.pending:
                if locator_problem := service.locator_problem(item.fields.get("MY_GRIDSQUARE")):
                    report.unsent.append((item, _one_line(locator_problem, secrets)))
                else:
                    items.append(item)
            failures = 0
            for start in range(0, len(items), service.batch_size):
                if on_progress:
                    on_progress(start, len(items))
                batch = items[start : start + service.batch_size]
                try:
                    self._send(service, batch, history, secrets, report)
                    failures = 0
                except NoClearAnswer as error:
                    failures += 1
                    if len(batch) == 1:
                        report.unsent.append((batch[0], _one_line(str(error), secrets)))
                    if len(batch) > 1 or failures >= error.most_in_a_row:
                        raise
        except UploadStopped as stop:
            refused = self._digest(report.service, secrets) if stop.locked_out else None
            self._pause(history, stop.pause_s, _one_line(str(stop), secrets), refused)
            raise

    def _send(
        self,
        service: UploadService,
        batch: Sequence[OutgoingContact],
        history: UploadHistory,
        secrets: Secrets,
        report: UploadReport,
    ) -> None:
        history.record(
            ((item, ServiceAnswer(UploadState.TRIED)) for item in batch), self.clock.now()
        )
        records = [item.record(_PRIVATE.get(report.service, ())) for item in batch]
        answers: list[tuple[OutgoingContact, ServiceAnswer]] = []
        try:
            for item, answer in zip(batch, service.send(records), strict=True):
                if answer.state == UploadState.REFUSED:
                    answer = answer._replace(reason=_one_line(answer.reason, secrets))
                    report.refused.append((item, answer.reason))
                elif answer.reason:
                    if not answers:
                        report.remarks.append(f"it says: {_one_line(answer.reason, secrets)}")
                    answer = answer._replace(reason="")
                answers.append((item, answer))
        finally:
            history.record(answers, self.clock.now())
            report.counts.update(answer.state for _, answer in answers)
        self._pause(history, answers[-1][1].pause_s, "the service asks for a pause", None)

    def _pause(
        self, history: UploadHistory, pause_s: float, reason: str, refused: str | None
    ) -> None:
        if pause_s > 0:
            history.set_pause(
                ServicePause(self.clock.now() + timedelta(seconds=pause_s), reason, refused)
            )

    def _prepare(self, name: str, secrets: Secrets) -> UploadService:
        """Return the service, if it is fully set up and may be contacted now."""
        if is_placeholder(self._callsign(name)):
            raise InputError(f"{self._callsign(name)} is not a real callsign: set station.callsign")
        service = self._service(name, secrets)
        pause = UploadHistory(self.logbook, name).pause()
        if pause is None:
            return service
        # A pause longer than any that is ever set was noted while the clock was wrong.
        waiting = 0 < (pause.until - self.clock.now()).total_seconds() <= MAX_PAUSE_S
        until = f"{pause.until:%Y-%m-%d %H:%M:%S} UTC"
        if pause.refused_credentials is None:
            if waiting:
                raise UploadStopped(f"{pause.reason}. Nothing is sent before {until}")
        elif pause.refused_credentials == self._digest(name, secrets) and (
            waiting or not self.retry
        ):
            raise UploadStopped(
                f"{pause.reason}. Nothing is sent until you change them or, after {until}, "
                f"run `foxstation upload {name} --retry`"
            )
        return service

    def _service(self, name: str, secrets: Secrets) -> UploadService:
        # Imported here because they bring aiohttp, which a Pi Zero is slow to load.
        from foxstation.logbook.upload import clublog, eqsl, lotw, qrz, wavelog

        account, timeout_s = self.settings.accounts[name], self.settings.timeout_s
        match account:
            case tables.WavelogAccount():
                return wavelog.Wavelog(account, self._callsign(name), secrets, timeout_s)
            case tables.QrzAccount():
                return qrz.Qrz(account, secrets, timeout_s)
            case tables.ClublogAccount():
                return clublog.Clublog(account, self._callsign(name), secrets, timeout_s)
            case tables.EqslAccount():
                return eqsl.Eqsl(account, self._callsign(name), secrets, timeout_s)
        assert isinstance(account, tables.LotwAccount)
        return lotw.Lotw(account, secrets, timeout_s)

    def _callsign(self, name: str) -> str:
        account = self.settings.accounts.get(name)
        return (account and account.callsign) or self.station_call

    def _secrets(self, name: str) -> Secrets:
        default = self.logbook.path.with_name("secrets.toml")
        return Secrets(name, self.settings.secrets_path or default)

    def _digest(self, name: str, secrets: Secrets) -> str:
        """Return a digest of the account and its secrets, too short to give them away.

        It is stored, and includes the name of the account's class, so that name must stay.
        """
        credentials = repr((self.settings.accounts.get(name), self._callsign(name), secrets.used))
        return hashlib.sha256(credentials.encode()).hexdigest()[:6]

    @contextmanager
    def _upload_lock(self, name: str) -> Iterator[None]:
        """Shut out other uploaders. The kernel frees the lock however this process ends."""
        path = self.logbook.path.resolve()
        path = path.with_name(f"{path.name}.upload-lock")
        create_shared(path)
        with path.open("rb") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FoxError(
                    f"{name}: another upload is running. Try again when it has finished"
                ) from None
            yield


class UploadOutcome(NamedTuple):
    brief: str  # for the round's summary
    journal_lines: list[str]


def upload_pending(
    logbook: Logbook, settings: tables.UploadSettings, station_call: str, clock: Clock | None = None
) -> list[UploadOutcome]:
    """Uploads to every service, and tells how it went at those that had work. It blocks."""
    uploader = Uploader(logbook, settings, station_call, clock=clock or SystemClock())
    outcomes = []
    for name in settings.accounts:
        try:
            report = uploader.upload(name)
        except (FoxError, OSError) as error:
            why = f"{error}. {_BY_PAGE}"
            outcomes.append(UploadOutcome(f"{name} failed: {why}", [f"Upload failed: {why}"]))
        else:
            if report.backlog.pending or report.backlog.changed:
                failure = f", failed: {report.error}. {_BY_PAGE}" if report.error else ""
                lines = [report.summary(), *report.details()[:_JOURNAL_DETAILS]]
                outcomes.append(UploadOutcome(report.summary() + failure, lines))
    return outcomes


def _tqsl_digest() -> str:
    """Return a digest of TQSL's station locations and certificates."""
    folder = Path(os.environ.get("TQSLDIR") or os.path.expanduser("~/.tqsl"))  # noqa: PTH111
    digest = hashlib.sha256()
    for name in ("station_data", "certs/user"):
        with suppress(OSError):
            digest.update((folder / name).read_bytes())
    return digest.hexdigest()[:6]


def _one_line(text: str, secrets: Secrets) -> str:
    """Return a service's words as one short line without secrets or terminal controls."""
    text = printable(secrets.hide(text))
    return " ".join(text.split())[:_REASON_CHARACTERS] or "no reason given"
