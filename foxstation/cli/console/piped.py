"""The console without a terminal: each line of standard input is sent."""

import asyncio
import contextlib
import io
import textwrap
import threading
from collections.abc import AsyncIterator, Iterator

from foxstation.cli.console.connection import ConsoleConnection
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.radio.characters import characters
from foxstation.station.message import MessageState
from foxstation.textfile import marked_encoding

# Two pieces of this length fit in the station's queue.
_PIECE_LETTERS = 900
_LONGEST_LINE = 1_000_000


async def send_lines(connection: ConsoleConnection) -> None:
    """Send each line of standard input.

    One line waits behind the one that is going, so that only a word space parts them.
    The lines before a bad or refused one are finished first.
    """
    going: list[int] = []
    try:
        number = 0
        async for line in _lines(connection):
            number += 1
            for piece in _pieces(line, number):
                while len(going) > 1 or (going and going[0] in connection.ended_messages()):
                    await _finish(connection, going)
                going.append((await connection.ask("send", text=piece))["id"])
    except FoxError:
        while going:
            await _finish(connection, going)
        raise
    while going:
        await _finish(connection, going)


def _pieces(line: str, number: int) -> list[str]:
    text = " ".join(line.replace("\ufeff", "").replace("\x1a", "").split())
    try:
        characters(text)
    except InputError as error:
        raise InputError(f"Line {number} was not sent: {error}") from None
    return textwrap.wrap(text, _PIECE_LETTERS, break_on_hyphens=False)


async def _finish(connection: ConsoleConnection, going: list[int]) -> None:
    """Wait for the first of these messages. If it does not go whole, the rest are given up."""
    first, rest = going[0], going[1:]
    going.clear()
    message = await connection.wait_for_end(first)
    if message.state != MessageState.SENT:
        raise NotPermitted(f"Not sent whole: {message.reason}")
    going.extend(rest)


async def _lines(connection: ConsoleConnection) -> AsyncIterator[str]:
    """Read standard input in a thread, as a file cannot be awaited and a pipe may never end."""
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[str | None] = asyncio.Queue()
    room = threading.Semaphore(1)

    def read() -> None:
        with contextlib.suppress(RuntimeError):  # the loop has closed
            for line in _read_stdin():
                room.acquire()
                loop.call_soon_threadsafe(lines.put_nowait, line)
            loop.call_soon_threadsafe(lines.put_nowait, None)

    connection.on_change = lambda: lines.put_nowait(None) if connection.lost else None
    threading.Thread(target=read, name="input", daemon=True).start()
    while (line := await lines.get()) is not None:
        room.release()
        yield line
    if connection.lost:
        raise connection.lost


def _read_stdin() -> Iterator[str]:
    # Not sys.stdin, whose lock a waiting thread would still hold when Python ends.
    with contextlib.suppress(OSError), io.BufferedReader(io.FileIO(0, closefd=False)) as stream:
        encoding = marked_encoding(stream.peek(4))
        text = io.TextIOWrapper(stream, encoding or "latin-1", errors="replace")
        while line := text.readline(_LONGEST_LINE):
            if encoding is None:
                data = line.encode("latin-1")
                try:
                    line = data.decode()
                except UnicodeDecodeError:
                    line = data.decode("cp1252", errors="replace")
            yield line
