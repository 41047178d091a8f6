"""Runs the console's commands in the order of their keys, so that typing never waits."""

import asyncio
import time
from collections.abc import Awaitable, Callable

from foxstation.errors import FoxError


class ConsoleCommandQueue:
    """Runs commands as tasks. After each, `on_done` gets its error, or None."""

    def __init__(self, on_done: Callable[[FoxError | None], None]) -> None:
        self.turn = asyncio.Lock()  # held by the queued command that is running
        self.key_ms = 0  # when its key was pressed, on the clock that the station uses too
        self._on_done = on_done
        self._tasks: set[asyncio.Task[None]] = set()
        self._aborts = 0
        self._aborts_at_key = 0

    @property
    def idle(self) -> bool:
        return not self._tasks

    @property
    def aborted(self) -> bool:
        """Whether `abort` has been called since the running command was queued."""
        return self._aborts_at_key != self._aborts

    def abort(self) -> None:
        """Marks the queued commands as aborted. They still run, but must send nothing."""
        self._aborts += 1

    def add(
        self, work: Callable[[], Awaitable[object]], if_failed: Callable[[], None] = lambda: None
    ) -> None:
        """Runs the work after all that was added before it."""
        aborts, key_ms = self._aborts, time.monotonic_ns() // 1_000_000

        async def in_turn() -> None:
            async with self.turn:
                self._aborts_at_key, self.key_ms = aborts, key_ms
                try:
                    await work()
                except FoxError:
                    if_failed()
                    raise

        self.run_now(in_turn())

    def run_now(self, work: Awaitable[object]) -> None:
        """Runs the work without waiting for the queued commands."""

        async def run() -> None:
            failure = None
            try:
                await work
            except FoxError as error:
                failure = error
            finally:
                self._tasks.discard(task)
                self._on_done(failure)

        task = asyncio.create_task(run())
        self._tasks.add(task)
