"""Runs the console, from connecting to the station until the operator leaves."""

import asyncio
import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from foxstation.cli.console.connection import ConsoleConnection, connect
from foxstation.cli.console.piped import send_lines
from foxstation.cli.console.screen import PracticeScreenText
from foxstation.cli.hosting import ignore_ending_signals, on_ending_signal
from foxstation.errors import FoxError, InputError
from foxstation.host.client import StationClient
from foxstation.logbook.text_table import printable
from foxstation.operating.status import StationStatus

_CHECK_S = 0.5
_KEPT_FIELDS = (
    *("call", "time", "freq_khz", "rst_sent", "serial_sent", "rst_received", "serial_received"),
    *("locator", "their_power_w", "state", "name", "qth", "comment"),
)


def run_console(
    client: StationClient,
    *,
    qrs: bool,
    check: Callable[[], None] = lambda: None,
    practice_text: Callable[[], PracticeScreenText | None] = lambda: None,
) -> None:
    """Run the console. `check` must raise if a station in this process has failed."""
    if os.isatty(0) and not os.isatty(1):
        raise InputError("The console needs the terminal: do not redirect its output")

    async def attend() -> None:
        loop, ending = asyncio.get_running_loop(), asyncio.Event()
        on_ending_signal(lambda: loop.call_soon_threadsafe(ending.set))
        try:
            async with connect(client, qrs=qrs) as connection:
                if os.isatty(0):
                    await _on_terminal(connection, ending, check, practice_text)
                else:
                    await _piped(connection, ending, check)
        finally:
            ignore_ending_signals()  # so that none can spoil the clean-up

    asyncio.run(attend())


def say(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may have gone
        click.echo(printable(text), err=True)


@contextlib.contextmanager
def library_output_hidden() -> Iterator[None]:
    """Hide what C libraries write to stderr. ALSA's warnings would spoil the screen."""
    kept, before = os.dup(2), sys.stderr
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 2)
    sys.stderr = own = os.fdopen(kept, "w", 1, errors="replace")
    try:
        yield
    finally:
        sys.stderr = before
        os.dup2(kept, 2)
        with contextlib.suppress(OSError):
            own.close()


async def _piped(
    connection: ConsoleConnection, ending: asyncio.Event, check: Callable[[], None]
) -> None:
    if connection.status.simulated:
        say("Note: This is a simulation, so nothing goes on the air")
    for notice in connection.status.notices:
        say(f"Note: {notice}")
    sending = asyncio.create_task(send_lines(connection))
    ended = asyncio.create_task(ending.wait())
    while not sending.done():
        await asyncio.wait([sending, ended], timeout=_CHECK_S, return_when=asyncio.FIRST_COMPLETED)
        check()
        if ending.is_set():
            sending.cancel()
            raise FoxError("Interrupted. The key is up")
    await sending


async def _on_terminal(
    connection: ConsoleConnection,
    ending: asyncio.Event,
    check: Callable[[], None],
    practice_text: Callable[[], PracticeScreenText | None],
) -> None:
    from foxstation.cli.console.terminal import TerminalConsole

    terminal = TerminalConsole(connection, ending, check, practice_text)
    try:
        await terminal.run()
    finally:
        try:
            if words := await terminal.operator.finish():
                say(words)
        except FoxError:
            _show_unlogged(terminal.operator.status)
            raise
    if connection.lost:
        raise FoxError("The station has dropped this console, which had stalled: start it again")


def _show_unlogged(status: StationStatus) -> None:
    if status.desk.unlogged and (contact := status.desk.contact):
        say("This contact was not logged. Note it, and add it with `foxstation log add`:")
        for name in _KEPT_FIELDS:
            if contact[name] is not None:
                say(f"  {name.replace('_', ' '):16}{contact[name]}")
