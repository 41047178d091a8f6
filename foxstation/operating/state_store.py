"""What the station remembers through a restart. It is saved in the background, until that works."""

from concurrent.futures import Future
from typing import Any, TypeVar

import msgspec

from foxstation.background import RetryingJob, ThreadWorker
from foxstation.clock import Clock
from foxstation.host.state_files import StateFiles
from foxstation.operating.notices import FaultNotices

T = TypeVar("T")


class JsonStateStore:
    """Stores each kind of state as one JSON file. The value None stands for no file."""

    def __init__(
        self, files: StateFiles, worker: ThreadWorker, clock: Clock, notices: FaultNotices
    ) -> None:
        self._files = files
        self._job = RetryingJob(worker, clock, self._write_changed)
        self._notices = notices
        self._wanted: dict[str, Any] = {}
        self._saved: dict[str, Any] = {}  # belongs to the worker, once it has begun

    def load(self, kind: str, type_: type[T], damaged: T | None = None) -> T | None:
        """Read a value. If its file cannot be read, `damaged` is returned and saved."""
        try:
            text = self._files.read(kind)
            value = None if text is None else msgspec.json.decode(text, type=type_)
        except (OSError, msgspec.DecodeError):
            self._saved[kind] = object()
            self.save(kind, damaged)
            return damaged
        self._wanted[kind] = self._saved[kind] = value
        return value

    def save(self, kind: str, value: object) -> None:
        """Have the value written in the background, if it has changed."""
        if kind not in self._wanted or value != self._wanted[kind]:
            self._wanted[kind] = value
            self.flush()

    def step(self) -> int | None:
        due_ns = self._job.step()
        self._notices.set_error("memory", "The station's state cannot be saved", self._job.error)
        return due_ns

    def flush(self) -> Future[None]:
        return self._job.start()

    def _write_changed(self) -> None:
        failure = None
        for kind, value in self._wanted.copy().items():
            if kind in self._saved and value == self._saved[kind]:
                continue
            try:
                if value is None:
                    self._files.remove(kind)
                else:
                    self._files.write(kind, msgspec.json.encode(value).decode())
                self._saved[kind] = value
            except Exception as error:
                failure = error  # the other files may still be written
        if failure:
            raise failure
