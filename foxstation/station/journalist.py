"""Writes the journal in the background, and keeps what cannot be written yet."""

import logging
from collections import deque
from collections.abc import Callable
from concurrent.futures import wait

from foxstation.errors import FoxError
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.store import Logbook
from foxstation.station.background import Worker

MAX_UNWRITTEN = 5000


class Journalist:
    def __init__(
        self, logbook: Logbook, worker: Worker, echo: Callable[[JournalEntry], None]
    ) -> None:
        self._logbook = logbook
        self._worker = worker
        self._echo = echo
        self._unwritten: deque[JournalEntry] = deque(maxlen=MAX_UNWRITTEN)
        self.problem: str | None = None

    def record(self, entry: JournalEntry) -> None:
        self._echo(entry)
        self._unwritten.append(entry)
        self._worker.submit(self._write)

    def close(self) -> None:
        wait([self._worker.submit(self._write)], timeout=3)

    def _write(self) -> None:
        entries = [self._unwritten.popleft() for _ in range(len(self._unwritten))]
        try:
            self._logbook.record(entries)
        except FoxError as error:
            self._unwritten.extendleft(reversed(entries))
            if self.problem is None:
                logging.getLogger(__name__).warning("The journal cannot be written: %s", error)
            self.problem = f"The journal cannot be written: {error}"
        else:
            self.problem = None
