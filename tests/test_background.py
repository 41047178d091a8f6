import threading
from datetime import UTC, datetime

import pytest

from foxstation.background import RetryingJob, ThreadWorkers
from foxstation.clock import SECOND_NS
from foxstation.errors import FoxError
from tests.support.inline_worker import InlineWorker
from tests.support.virtual_clock import VirtualClock


def new_clock():
    return VirtualClock(datetime(2026, 12, 20, tzinfo=UTC))


def test_closing_finishes_the_queued_jobs_and_ends_the_threads():
    workers = ThreadWorkers()
    worker = workers.start("test")
    jobs = [worker.submit(lambda number=number: number) for number in range(3)]
    workers.close(60)
    assert [job.result(0) for job in jobs] == [0, 1, 2]
    assert not worker.thread.is_alive()
    with pytest.raises(FoxError, match="shutting down"):
        worker.submit(print).result(0)


def test_a_failing_job_is_tried_after_pauses_that_double_until_it_succeeds():
    clock, tries = new_clock(), []
    start_ns = clock.monotonic_ns()

    def work():
        tries.append((clock.monotonic_ns() - start_ns) // SECOND_NS)
        if len(tries) < 5:
            raise FoxError("not yet")
        return "done"

    job = RetryingJob(InlineWorker(), clock, work, pause_s=5, longest_pause_s=20)
    job.start()
    while due_ns := job.step():
        assert (str(job.error), job.take_result()) == ("not yet", None)
        clock.advance_to(due_ns)
    assert tries == [0, 5, 15, 35, 55]
    assert (job.error, job.take_result(), job.take_result()) == (None, "done", None)


def test_requests_share_a_run_that_is_still_queued():
    workers, release, runs = ThreadWorkers(), threading.Event(), []
    worker = workers.start("test")
    worker.submit(release.wait)
    job = RetryingJob(worker, new_clock(), lambda: runs.append(1))
    assert job.start() is job.start() and job.running
    release.set()
    workers.close(60)
    assert runs == [1] and not job.running
