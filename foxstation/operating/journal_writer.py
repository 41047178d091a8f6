"""Writes the journal in the background, and keeps what cannot be written yet."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future

from foxstation.background import RetryingJob, Worker
from foxstation.clock import Clock
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from foxstation.operating.notices import describe

MAX_UNWRITTEN = 5000


class JournalWriter:
    def __init__(
        self, logbook: Logbook, worker: Worker, clock: Clock, echo: Callable[[JournalEntry], None]
    ) -> None:
        self._logbook = logbook
        self._job = RetryingJob(worker, clock, self._write)
        self._echo = echo
        self._unwritten: deque[JournalEntry] = deque(maxlen=MAX_UNWRITTEN)

    @property
    def problem(self) -> str | None:
        error = self._job.error
        return f"The journal cannot be written: {describe(error)}" if error else None

    def record(self, entry: JournalEntry) -> None:
        self._echo(entry)
        self._unwritten.append(entry)
        self._job.start()

    def step(self) -> int | None:
        return self._job.step()

    def flush(self) -> Future[None]:
        return self._job.start()

    def _write(self) -> None:
        entries = [self._unwritten.popleft() for _ in range(len(self._unwritten))]
        try:
            self._logbook.record(entries)
        except Exception:
            self._unwritten.extendleft(reversed(entries))
            raise
