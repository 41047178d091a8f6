"""Writes the journal in the background, and keeps what cannot be written yet."""

from collections import deque
from concurrent.futures import Future

from foxstation.logbook.journal import JournalEntry
from foxstation.operating.services import AppServices

MAX_UNWRITTEN = 5000


class LogbookJournalWriter:
    """Writes journal entries to the log in the background."""

    def __init__(self, services: AppServices) -> None:
        self._services = services
        self._job = services.job("log", self._write)
        self._unwritten: deque[JournalEntry] = deque(maxlen=MAX_UNWRITTEN)

    def record(self, entry: JournalEntry) -> None:
        self._services.deps.echo(entry)
        self._unwritten.append(entry)
        self._job.start()

    def step(self, *, log_is_away: bool) -> int | None:
        # The journal is part of the log, so one notice is enough to say that both are away.
        error = None if log_is_away else self._job.error
        self._services.notices.set_error("journal", "The journal cannot be written", error)
        return self._job.step()

    def flush(self) -> Future[None]:
        return self._job.start()

    def _write(self) -> None:
        entries = [self._unwritten.popleft() for _ in range(len(self._unwritten))]
        try:
            self._services.logbook.record(entries)
        except Exception:
            self._unwritten.extendleft(reversed(entries))
            raise
