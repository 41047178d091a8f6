"""Runs the console on a terminal: one screen, two lines to type on, and the keys."""

import asyncio
import contextlib
import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from prompt_toolkit import Application
from prompt_toolkit.buffer import Buffer
from prompt_toolkit.filters import Condition, has_focus
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.keys import Keys
from prompt_toolkit.layout import (
    BufferControl,
    FormattedTextControl,
    HSplit,
    Layout,
    VSplit,
    Window,
)
from prompt_toolkit.layout.processors import AfterInput, ConditionalProcessor
from prompt_toolkit.styles import Style

from foxstation.cli.console import screen
from foxstation.cli.console.connection import ConsoleConnection
from foxstation.cli.console.input import ConsoleLineAndKeyHandler
from foxstation.cli.console.keys import ACTIONS, OWN_MESSAGE_KEYS
from foxstation.cli.console.screen import (
    ConsoleLocalViewState,
    ConsoleMessage,
    PracticeScreenText,
    StyledLine,
)
from foxstation.cli.console.watchdog import TerminalWatchdog, hung_up
from foxstation.logbook.text_table import printable

# A function key arrives as Esc and more bytes. Esc alone acts after this wait for them.
ESCAPE_WAIT_S = 0.025
_TICK_S = 0.1
_LAST_ANSWER_S = 0.5
_LOWER_ROWS = 4


class TerminalConsole:
    """Shows the console's screen, and passes the keys to `ConsoleLineAndKeyHandler`."""

    def __init__(
        self,
        connection: ConsoleConnection,
        ending: asyncio.Event,
        check: Callable[[], None],
        practice_text: Callable[[], PracticeScreenText | None],
    ) -> None:
        self._connection = connection
        self._check = check
        self._practice_text = practice_text
        self.operator = operator = ConsoleLineAndKeyHandler(
            connection, lambda: self._app.invalidate()
        )
        self._watchdog = TerminalWatchdog(time.monotonic())
        self._ending = ending
        self._failure: BaseException | None = None
        rows = [
            Window(FormattedTextControl(self._upper)),
            self._row(operator.log_line, "Log", "logging", "type what you hear; never sent"),
            self._row(operator.send_line, "Send", "keying", "Enter sends this line"),
            Window(FormattedTextControl(self._keys), height=2),
        ]
        self._app: Application[None] = Application(
            Layout(HSplit(rows), operator.log_line),
            Style.from_dict(screen.STYLES),
            key_bindings=self._bindings(),
            full_screen=True,
            min_redraw_interval=0.03,
        )
        self._app.ttimeoutlen = ESCAPE_WAIT_S
        self._app.key_processor.before_key_press += lambda _: self._touch()

    async def run(self) -> None:
        """Show the screen until the operator leaves, the terminal is lost or the station ends."""
        asyncio.get_running_loop().set_exception_handler(self._take_failure)
        self._connection.on_change = self._follow
        showing = asyncio.create_task(self._show())
        spots = asyncio.create_task(self._connection.follow_spots())
        try:
            await self._keep_watch()
        finally:
            spots.cancel()
            self.operator.escape(ConsoleMessage())
            await self._close(showing)
        if self._failure and not isinstance(self._failure, OSError):
            raise self._failure

    async def _show(self) -> None:
        try:
            with contextlib.suppress(EOFError, OSError):
                await self._app.run_async(set_exception_handler=False, handle_sigint=False)
        finally:
            self._ending.set()

    async def _keep_watch(self) -> None:
        operator, shown = self.operator, self._practice_text()
        while not (self._ending.is_set() or self._connection.lost or hung_up(0)):
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._ending.wait(), _TICK_S)
            self._check()
            if operator.leaving and operator.idle:
                return
            now_s, repeating = time.monotonic(), self._connection.status.repeating
            if operator.busy and (alarm := self._watchdog.alarm(now_s, repeating=repeating)):
                operator.escape(ConsoleMessage(alarm, True))
            if self._app.is_running and self._watchdog.asks(now_s, sending=operator.busy):
                with contextlib.suppress(OSError):
                    self._app.output.ask_for_cpr()
            if shown != (shown := self._practice_text()):
                self._app.invalidate()

    async def _close(self, showing: asyncio.Task[None]) -> None:
        # An answer that came after the end would be typed into the shell.
        deadline_s = time.monotonic() + _LAST_ANSWER_S
        while self._watchdog.awaits_answer and not hung_up(0) and time.monotonic() < deadline_s:
            await asyncio.sleep(0.02)
        if hung_up(0):
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), 1)
        if self._app.is_running and not self._app.is_done:
            self._app.exit()
        else:
            showing.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await showing

    def _take_failure(self, loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        """End the console on any failure. It must not send with a broken screen or keys."""
        if error := context.get("exception"):
            self._failure = self._failure or error
            self._ending.set()

    def _follow(self) -> None:
        self.operator.follow()
        self._app.invalidate()

    def _touch(self) -> None:
        self._watchdog.touched(time.monotonic())
        self.operator.hold()

    def _upper(self) -> StyleAndTextTuples:
        operator, size = self.operator, self._app.output.get_size()
        mid_word = operator.log_line.text[-1:].strip() != ""
        view = ConsoleLocalViewState(
            operator.remark,
            operator.helping,
            mid_word,
            self._practice_text(),
            self._connection.spots,
            operator.showing_spots,
        )
        height = size.rows - _LOWER_ROWS
        return _joined(screen.upper_lines(operator.status, view, size.columns, height))

    def _keys(self) -> StyleAndTextTuples:
        return _joined(screen.key_lines(self._connection.status))

    def _row(self, buffer: Buffer, name: str, style: str, hint: str) -> VSplit:
        focused = has_focus(buffer)

        def label() -> StyleAndTextTuples:
            if focused():
                return [("", " "), (f"class:{style}", f"{name:5}> ")]
            return [("", f" {name}")]

        empty = Condition(lambda: not buffer.text)
        hinting = ConditionalProcessor(AfterInput(f"  ({hint})", "class:hint"), focused & empty)
        return VSplit(
            [
                Window(FormattedTextControl(label), width=screen.MARGIN),
                Window(BufferControl(buffer, [hinting])),
            ],
            height=1,
        )

    def _bindings(self) -> KeyBindings:
        keys, operator = KeyBindings(), self.operator
        logging, sending = has_focus(operator.log_line), has_focus(operator.send_line)

        def to_log_line() -> None:
            self._app.layout.focus(operator.log_line)

        def act(word: str, value: str, event: KeyPressEvent) -> None:
            operator.act(word, value)
            if ACTIONS[word].macro or word in ("repeat", "edit", "own"):
                to_log_line()

        for action in ACTIONS.values():
            if action.key:
                keys.add(action.key)(partial(act, action.word, ""))
        for key, number in OWN_MESSAGE_KEYS.items():
            keys.add(key)(partial(act, "own", number))

        @keys.add("escape", eager=True)
        def _(event: KeyPressEvent) -> None:
            operator.escape()
            to_log_line()

        @keys.add("c-c")
        @keys.add("c-d", filter=Condition(lambda: not self._app.current_buffer.text))
        def _(event: KeyPressEvent) -> None:
            self._ending.set()

        @keys.add("enter", filter=logging)
        def _(event: KeyPressEvent) -> None:
            operator.enter_log_line()

        @keys.add("enter", filter=sending)
        def _(event: KeyPressEvent) -> None:
            if operator.enter_send_line():
                to_log_line()

        @keys.add("tab", filter=logging)
        def _(event: KeyPressEvent) -> None:
            event.app.layout.focus(operator.send_line)

        @keys.add("tab", filter=sending)
        def _(event: KeyPressEvent) -> None:
            operator.leave_send_line()
            to_log_line()

        @keys.add("backspace", filter=sending & Condition(lambda: not operator.send_line.text))
        def _(event: KeyPressEvent) -> None:
            operator.take_back()

        @keys.add(Keys.BracketedPaste)
        def _(event: KeyPressEvent) -> None:
            """A pasted line end is no Enter."""
            event.current_buffer.insert_text(printable(" ".join(event.data.split())))

        @keys.add(Keys.CPRResponse, save_before=lambda _: False)
        def _(event: KeyPressEvent) -> None:
            self._watchdog.answered(time.monotonic())

        # These begin a search or wait for a second key, which would swallow the next one.
        for name in ("c-r", "c-s", "c-x", "c-]"):
            keys.add(name, eager=True)(lambda event: None)
        return keys


def _joined(lines: list[StyledLine]) -> StyleAndTextTuples:
    pieces: StyleAndTextTuples = []
    for line in lines:
        pieces += [(f"class:{style}" if style else "", text) for style, text in line]
        pieces.append(("", "\n"))
    return pieces[:-1]
