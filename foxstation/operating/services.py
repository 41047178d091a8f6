"""What the parts of the app share."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

from foxstation.background import RetryingJob
from foxstation.operating.dependencies import AppDependencies
from foxstation.operating.notices import FaultNotices
from foxstation.operating.state_store import JsonStateStore

T = TypeVar("T")


class AppServices:
    """Gives a part of the app the clock, log, journal, workers, saved state and notices."""

    def __init__(self, deps: AppDependencies, note: Callable[[str], None]) -> None:
        self.deps = deps
        self.clock = deps.clock
        self.logbook = deps.logbook
        self.note = note  # writes to the journal
        self.worker = cache(deps.worker)  # parts that name the same worker share its queue
        self.notices = FaultNotices(deps.clock, note)
        self.store = JsonStateStore(deps.files, self.worker("memory"), deps.clock, self.notices)

    def job(self, worker: str, work: Callable[[], T], **pauses_s: float) -> RetryingJob[T]:
        return RetryingJob(self.worker(worker), self.clock, work, **pauses_s)
