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
from pathlib import Path
from typing import Any, NamedTuple

from foxstation.clock import Clock
from foxstation.errors import FoxError, InputError
from foxstation.logbook.backups import create_shared, path_beside
from foxstation.logbook.store import Logbook
from foxstation.logbook.text_table import printable
from foxstation.logbook.upload.history import (
    SENT_ELSEWHERE,
    ContactToUpload,
    UploadBacklog,
    UploadHistory,
)
from foxstation.logbook.upload.secrets import UploadServiceSecrets
from foxstation.logbook.upload.service import (
    MAX_PAUSE_S,
    UploadRequestFailed,
    UploadService,
    UploadState,
    UploadStopped,
    adif_file,
)
from foxstation.logbook.upload.settings import UploadSettings
from foxstation.radio.callsigns import is_placeholder

_REASON_CHARACTERS = 400
_MOST_NAMED = 3
_JOURNAL_DETAILS = 10
_BY_PAGE = "Meanwhile you can download the log as ADIF on the page, and upload that by hand"


@dataclass
class UploadReport:
    """What happened at one service. No text in it holds a secret."""

    service: str
    backlog: UploadBacklog
    counts: Counter[UploadState] = field(default_factory=Counter)
    refused: list[tuple[ContactToUpload, str]] = field(default_factory=list)
    unsent: list[tuple[ContactToUpload, str]] = field(default_factory=list)  # they stay pending
    remarks: list[str] = field(default_factory=list)
    error: FoxError | None = None

    @property
    def pending(self) -> int:
        return len(self.backlog.pending) - self.counts.total()

    @property
    def exit_code(self) -> int:
        return self.error.exit_code if self.error else int(bool(self.refused or self.unsent))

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


class LogUploader:
    """Sends a log's pending contacts to one service.

    With `retry`, it also offers refused contacts and locked-out credentials again.
    """

    def __init__(
        self,
        name: str,
        logbook: Logbook,
        settings: UploadSettings,
        station_call: str,
        clock: Clock,
        retry: bool = False,
    ) -> None:
        self._name, self._logbook, self._settings = name, logbook, settings
        self._station_call, self._clock, self._retry = station_call, clock, retry
        self._account = settings.accounts.get(name)  # an upload by hand needs none
        self._callsign = (self._account and self._account.callsign) or station_call
        secrets_path = settings.secrets_path or logbook.path.with_name("secrets.toml")
        self._secrets, every_secret = (
            UploadServiceSecrets(name, secrets_path),
            UploadServiceSecrets(name, secrets_path),
        )
        every_secret.load()
        setup = self._digest(every_secret) + (_tqsl_digest() if name == "lotw" else "")
        self.history = UploadHistory(logbook, name, setup, clock)

    def preview(self) -> UploadReport:
        """Return what `upload` would send, and what would stop it. It sends and writes nothing."""
        report = self._new_report()
        try:
            self._ready_service()
        except FoxError as error:
            report.error = error
        return report

    def upload(self, on_progress: Callable[[int, int], None] = lambda *_: None) -> UploadReport:
        """Send the pending contacts. A service's failure is in the report; the log's is raised."""
        with self._upload_lock():
            report = self._new_report()
            try:
                if report.backlog.pending:
                    self._send_all(self._ready_service(), report, on_progress)
            except UploadStopped as error:
                report.error = UploadStopped(self._one_line(error))
            except InputError as error:
                report.error = InputError(printable(self._secrets.hide(str(error))))
            self.history.note_changes(report.backlog.changed)
            return report

    def to_file(self, save: Callable[[str], None]) -> UploadReport:
        """Give `save` the pending contacts as ADIF. They stay pending until they are marked."""
        with self._upload_lock():
            report = self._new_report()
            if pending := report.backlog.pending:
                save(adif_file([item.record(self._name) for item in pending]))
                self.history.mark_written_to_file(pending)
            return report

    def _new_report(self) -> UploadReport:
        since = self._settings.since
        backlog = self.history.backlog(self._callsign, self._station_call, since, self._retry)
        return UploadReport(self._name, backlog)

    def _send_all(
        self, service: UploadService, report: UploadReport, on_progress: Callable[[int, int], None]
    ) -> None:
        self.history.end_pause()
        try:
            report.remarks += service.connect()
            items = []
            for item in report.backlog.pending:
                if locator_problem := service.locator_problem(item.fields.get("MY_GRIDSQUARE")):
                    report.unsent.append((item, self._one_line(locator_problem)))
                else:
                    items.append(item)
            failures = 0
            for start in range(0, len(items), service.batch_size):
                on_progress(start, len(items))
                batch = items[start : start + service.batch_size]
                try:
                    self._send(service, batch, report)
                    failures = 0
                except UploadRequestFailed as error:
                    failures += 1
                    if len(batch) == 1:
                        report.unsent.append((batch[0], self._one_line(error)))
                    if len(batch) > 1 or failures >= error.most_in_a_row:
                        raise
        except UploadStopped as stop:
            refused = self._digest(self._secrets) if stop.locked_out else None
            self.history.start_pause(stop.pause_s, self._one_line(stop), refused)
            raise

    def _send(
        self, service: UploadService, batch: Sequence[ContactToUpload], report: UploadReport
    ) -> None:
        self.history.record((item, UploadState.TRIED, "") for item in batch)
        answers = service.send([item.record(self._name) for item in batch])
        results = [
            (item, state, self._one_line(reason) if state == UploadState.REFUSED else "")
            for item, (state, reason, _) in zip(batch, answers, strict=True)
        ]
        self.history.record(results)
        report.counts.update(answer.state for answer in answers)
        report.refused += [(item, why) for item, _, why in results if why]
        if answers[0].reason and answers[0].state != UploadState.REFUSED:
            report.remarks.append(f"it says: {self._one_line(answers[0].reason)}")
        self.history.start_pause(answers[-1].pause_s, "the service asks for a pause")

    def _ready_service(self) -> UploadService:
        """Return the service, if it is fully set up and may be contacted now."""
        if is_placeholder(self._callsign):
            raise InputError(f"{self._callsign} is not a real callsign: set station.callsign")
        kind = _service_class(self._name)
        service = kind(self._account, self._callsign, self._secrets, self._settings.timeout_s)
        pause = self.history.pause()
        if pause is None:
            return service
        # A pause longer than any that is ever set was noted while the clock was wrong.
        waiting = 0 < (pause.until - self._clock.now()).total_seconds() <= MAX_PAUSE_S
        until = f"{pause.until:%Y-%m-%d %H:%M:%S} UTC"
        if waiting and pause.refused_credentials is None:
            raise UploadStopped(f"{pause.reason}. Nothing is sent before {until}")
        unchanged = pause.refused_credentials == self._digest(self._secrets)
        if unchanged and (waiting or not self._retry):
            raise UploadStopped(
                f"{pause.reason}. Nothing is sent until you change them or, after {until}, "
                f"run `foxstation upload {self._name} --retry`"
            )
        return service

    def _digest(self, secrets: UploadServiceSecrets) -> str:
        """Return a digest of the account and its secrets, too short to give them away.

        It is stored, and includes the name of the account's class, so that name must stay.
        """
        credentials = repr((self._account, self._callsign, secrets.used))
        return hashlib.sha256(credentials.encode()).hexdigest()[:6]

    def _one_line(self, words: object) -> str:
        """Return a service's words as one short line without secrets or terminal controls."""
        text = printable(self._secrets.hide(str(words)))
        return " ".join(text.split())[:_REASON_CHARACTERS] or "no reason given"

    @contextmanager
    def _upload_lock(self) -> Iterator[None]:
        """Shut out other uploaders. The kernel frees the lock however this process ends."""
        create_shared(path := path_beside(self._logbook.path.resolve(), "upload-lock"))
        with path.open("rb") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise FoxError(
                    f"{self._name}: another upload is running. Try again when it has finished"
                ) from None
            yield


class UploadOutcomeText(NamedTuple):
    """The lines that tell the owner how one service's upload went."""

    brief: str  # for the round's summary
    journal_lines: list[str]


def upload_pending(
    logbook: Logbook, settings: UploadSettings, station_call: str, clock: Clock
) -> list[UploadOutcomeText]:
    """Upload to every service, and return how it went at those that had work. It blocks."""
    outcomes = []
    for name in settings.accounts:
        try:
            report = LogUploader(name, logbook, settings, station_call, clock).upload()
        except (FoxError, OSError) as error:
            why = f"{error}. {_BY_PAGE}"
            outcomes.append(UploadOutcomeText(f"{name} failed: {why}", [f"Upload failed: {why}"]))
        else:
            if report.backlog.pending or report.backlog.changed:
                failure = f", failed: {report.error}. {_BY_PAGE}" if report.error else ""
                lines = [report.summary(), *report.details()[:_JOURNAL_DETAILS]]
                outcomes.append(UploadOutcomeText(report.summary() + failure, lines))
    return outcomes


def _service_class(name: str) -> Callable[[Any, str, UploadServiceSecrets, float], UploadService]:
    # Imported here because they bring aiohttp, which a Pi Zero is slow to load.
    from foxstation.logbook.upload import clublog, eqsl, lotw, qrz, wavelog

    return {
        "wavelog": wavelog.WavelogService,
        "cloudlog": wavelog.WavelogService,
        "qrz": qrz.QrzService,
        "clublog": clublog.ClublogService,
        "eqsl": eqsl.EqslService,
        "lotw": lotw.LotwService,
    }[name]


def _tqsl_digest() -> str:
    """Return a digest of TQSL's station locations and certificates."""
    folder = Path(os.environ.get("TQSLDIR") or os.path.expanduser("~/.tqsl"))  # noqa: PTH111
    digest = hashlib.sha256()
    for name in ("station_data", "certs/user"):
        with suppress(OSError):
            digest.update((folder / name).read_bytes())
    return digest.hexdigest()[:6]
