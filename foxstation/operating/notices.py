"""Faults that do not end the station. Each is journalled once, and shown while it lasts."""

import contextlib
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any, NamedTuple

from foxstation.clock import SECOND_NS, Clock
from foxstation.errors import FoxError

# A failure has no end that can be seen, so it is shown for this long after it last happened.
SHOWN_NS = 3600 * SECOND_NS
_REPEAT_NS = 60 * SECOND_NS


class FaultNotice(NamedTuple):
    text: str
    since_ns: int
    journalled_ns: int
    until_ns: int | None = None


class FaultNotices:
    """Holds the current notice for each subject. Safe to call from any thread."""

    def __init__(self, clock: Clock, note: Callable[[str], None]) -> None:
        self._clock = clock
        self._note = note
        self._notices: dict[str, FaultNotice] = {}

    @property
    def standing(self) -> dict[str, FaultNotice]:
        now_ns = self._clock.monotonic_ns()
        return {
            subject: notice
            for subject, notice in self._notices.copy().items()
            if notice.until_ns is None or now_ns < notice.until_ns
        }

    def set(self, subject: str, text: str | None, *, shown_ns: int | None = None) -> None:
        """Show a notice on the subject, or remove it if `text` is None."""
        if text is None:
            self._notices.pop(subject, None)
            return
        now_ns, old = self._clock.monotonic_ns(), self.standing.get(subject)
        new = FaultNotice(text, now_ns, now_ns, now_ns + shown_ns if shown_ns else None)
        if old and (text == old.text or now_ns - old.journalled_ns < _REPEAT_NS):
            self._notices[subject] = old._replace(text=text, until_ns=new.until_ns)
        else:
            self._notices[subject] = new._replace(since_ns=old.since_ns) if old else new
            self._note(text)

    def set_error(self, subject: str, text: str, error: BaseException | None) -> None:
        """Show `text` with the error's description, or clear the subject if there is no error."""
        self.set(subject, f"{text}: {describe(error)}" if error else None)

    def failed(self, subject: str, error: BaseException) -> None:
        text = f"{subject} failed, and the station carries on: {describe(error)}"
        self.set(subject, text, shown_ns=SHOWN_NS)

    @contextlib.contextmanager
    def guard(self, subject: str) -> Iterator[None]:
        """Turn an exception in the block into a notice."""
        try:
            yield
        except Exception as error:
            self.failed(subject, error)

    def watch(self, subject: str, job: Future[Any]) -> None:
        """Show a notice if this background job fails."""

        def look(done: Future[Any]) -> None:
            if error := done.exception():
                self.failed(subject, error)

        job.add_done_callback(look)


def describe(error: BaseException) -> str:
    """Describe an error for the operator. For a bug, say where it happened."""
    if isinstance(error, FoxError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    frames = traceback.extract_tb(error.__traceback__)[-1:]
    place = "".join(f" in {Path(frame.filename).name}, line {frame.lineno}" for frame in frames)
    return f"{type(error).__name__}: {error}{place}. Please report this"
