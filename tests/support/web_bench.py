"""Runs the real web server for a station that can be killed and started again on the same port."""

import contextlib

from foxstation.web.server import serving
from tests.support.bench import StationTestBench
from tests.support.served import TOKEN, HttpClientMixin


class WebTestBench(HttpClientMixin, StationTestBench):
    """Runs a test bench with a web server.

    Its clock stands still until `run_for`, and its automatic calls are paused.
    """

    port = 0

    def __init__(self, start="09:40", **tables):
        self._server = contextlib.ExitStack()
        super().__init__(start, **tables)

    def __exit__(self, *exception):
        self._server.close()
        super().__exit__(*exception)

    def start(self, moment, clock_doubt=None):
        self._server.close()
        super().start(moment, clock_doubt)
        self.controls.pause_calls(True)
        self.run_for(1)
        _, self.port = self._server.enter_context(
            serving(self.controls, f"127.0.0.1:{self.port}", TOKEN)
        )

    def rows(self, *names):
        return [tuple(getattr(row, name) for name in names) for row in self.logbook.contacts()]

    def keyed(self):
        """Let the queue go out, and return all that has been sent."""
        self.run_for(90)
        return self.journal("sent")
