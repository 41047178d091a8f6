"""A worker with no thread, for a station on a virtual clock."""

from concurrent.futures import Future


class InlineWorker:
    """Runs each job at once."""

    def submit(self, job):
        future = Future()
        try:
            future.set_result(job())
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self):
        """There is no thread to end."""
