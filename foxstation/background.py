"""Runs slow work in the background, so that it can never delay a lease or a STOP."""

import contextlib
import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import Any, Generic, TypeVar

from foxstation.clock import SECOND_NS, Clock
from foxstation.errors import FoxError

T = TypeVar("T")


class ThreadWorker:
    """Runs jobs one at a time and in order, on a thread of its own.

    Unlike a thread pool, it lets the process exit while a job hangs on a dead device.
    """

    def __init__(self, name: str, on_done: Callable[[], None] = lambda: None) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None]
        self._jobs = queue.SimpleQueue()
        self._on_done = on_done
        self._closed = False
        self.thread = threading.Thread(target=self._work, name=name, daemon=True)
        self.thread.start()

    def submit(self, job: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()
        if self._closed:
            future.set_exception(FoxError("The station is shutting down"))
        else:
            self._jobs.put((job, future))
        return future

    def close(self) -> None:
        """Take no more jobs, and end after those that are queued. This does not wait."""
        self._closed = True
        self._jobs.put(None)

    def _work(self) -> None:
        while queued := self._jobs.get():
            _run(*queued)
            del queued  # or the last job's data would stay in memory until the next job
            self._on_done()


class ThreadWorkers:
    """Starts the thread workers of one station, and ends and joins them all when it closes."""

    def __init__(self) -> None:
        self._workers: list[ThreadWorker] = []
        self._lock = threading.Lock()

    def start(self, name: str, on_done: Callable[[], None] = lambda: None) -> ThreadWorker:
        with self._lock:
            worker = ThreadWorker(name, on_done)
            self._workers = [each for each in self._workers if each.thread.is_alive()] + [worker]
            return worker

    def close(self, timeout_s: float = 1) -> None:
        """A worker whose job hangs is left behind after `timeout_s`."""
        deadline_s = time.monotonic() + timeout_s
        for worker in self._workers:
            worker.close()
        for worker in self._workers:
            worker.thread.join(max(deadline_s - time.monotonic(), 0))


@contextlib.contextmanager
def running_thread(
    name: str, run: Callable[[threading.Event], None], timeout_s: float = 2
) -> Iterator[None]:
    """Run a function on a thread during the block. It must return when its event is set."""
    ended = threading.Event()
    thread = threading.Thread(target=run, args=[ended], name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join(timeout_s)


class RetryingJob(Generic[T]):
    """Runs `work` on a worker when it is asked to, and again after a pause until it succeeds.

    `work` fails by raising. The pause doubles after each failure, up to `longest_pause_s`.
    Any thread may call `start`. The owner calls `step` on each pass of its loop.
    """

    def __init__(
        self,
        worker: ThreadWorker,
        clock: Clock,
        work: Callable[[], T],
        *,
        pause_s: float = 30,
        longest_pause_s: float = 0,
    ) -> None:
        self._worker = worker
        self._clock = clock
        self._work = work
        self._first_pause_s = self._pause_s = pause_s
        self._longest_pause_s = max(pause_s, longest_pause_s)
        self._lock = threading.RLock()
        self._latest: Future[T] | None = None
        self._queued = False
        self._retry_ns = 0
        self._results: list[T] = []
        self.error: Exception | None = None  # of the latest run that has ended

    @property
    def running(self) -> bool:
        """Whether a run is queued or under way."""
        return self._latest is not None and not self._latest.done()

    def start(self) -> Future[T]:
        """Run the work now. Requests that come while a run is still queued share that run."""
        with self._lock:
            if not (self._queued and self._latest):
                self._queued = True
                self._latest = self._worker.submit(self._attempt)
            return self._latest

    def step(self) -> int | None:
        """Try again if the pause is over. Returns the monotonic time of the next try, if any."""
        if self.error and not self.running and self._clock.monotonic_ns() >= self._retry_ns:
            self.start()
        return self._retry_ns if self.error and not self.running else None

    def wait(self, timeout_s: float) -> None:
        """Wait so long for a run that is queued or under way, however it ends."""
        if self._latest:
            wait([self._latest], timeout_s)

    def take_result(self) -> T | None:
        """Return the result of the latest successful run, once. None if there is no new one."""
        with self._lock:
            return self._results.pop() if self._results else None

    def _attempt(self) -> T:
        with self._lock:
            self._queued = False
        try:
            result = self._work()
        except Exception as error:
            self._retry_ns = self._clock.monotonic_ns() + round(self._pause_s * SECOND_NS)
            self._pause_s = min(2 * self._pause_s, self._longest_pause_s)
            self.error = error
            raise
        with self._lock:
            self._results, self._pause_s, self.error = [result], self._first_pause_s, None
        return result


def _run(job: Callable[[], T], future: Future[T]) -> None:
    try:
        future.set_result(job())
    except Exception as error:
        future.set_exception(error)
