"""Turns the operator's keys and lines into the station's commands."""

import contextlib
import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, ParamSpec

import msgspec
from prompt_toolkit.buffer import Buffer

from foxstation.cli.console.command_queue import ConsoleCommandQueue
from foxstation.cli.console.connection import ConsoleConnection
from foxstation.cli.console.keys import ACTIONS
from foxstation.cli.console.screen import ConsoleMessage
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.exchange.entry import is_log_line
from foxstation.host.control_socket import StationNotAnswering
from foxstation.operating.editor_status import ContactEditorStatus, MacroLabelAndText
from foxstation.operating.status import StationStatus
from foxstation.radio.characters import characters
from foxstation.radio.morse import symbols
from foxstation.radio.timing import CHARACTERS_PER_WORD, MAX_WPM, MIN_WPM, QRS_WPM
from foxstation.tomlfile import suggestion

_LONGEST_LINE = 1000

P = ParamSpec("P")


class _LogLinePreview(msgspec.Struct):
    desk: ContactEditorStatus
    macros: list[MacroLabelAndText]


class ConsoleLineAndKeyHandler:
    """Holds the two lines that the operator types on, and carries out the keys' actions."""

    def __init__(self, connection: ConsoleConnection, changed: Callable[[], None]) -> None:
        self.log_line = Buffer(multiline=False, on_text_changed=lambda _: self._typed())
        self.send_line = Buffer(multiline=False)
        self.remark = ConsoleMessage()
        self.helping = self.showing_spots = False
        self.leaving = False  # as soon as all has been sent
        self._connection = connection
        self._changed = changed
        self._commands = ConsoleCommandQueue(self._command_done)
        self._line = ""  # the Log line as it was last previewed
        self._preview: _LogLinePreview | None = None
        self._previewed_on = connection.status.desk
        self._edits = 0
        self._doubted_line: str | None = None  # a Send line that looked like a log line
        self._open_ids: set[int] = set()  # messages whose end has not been seen yet
        self._taken_from: str | None = None
        self._contact_count = connection.status.contact_count

    @property
    def status(self) -> StationStatus:
        """Returns the station's status as it would be with the Log line entered."""
        status, preview = self._connection.status, self._preview
        if preview is None or not self._line.strip():
            return status
        return msgspec.structs.replace(status, desk=preview.desk, macros=preview.macros)

    @property
    def idle(self) -> bool:
        return self._commands.idle and not self._open_ids

    def escape(self, remark: ConsoleMessage | None = None) -> None:
        """Abort. Nothing that was asked for before this moment is sent."""
        self._commands.abort()
        self.helping = self.showing_spots = self.leaving = False
        self.remark = remark or ConsoleMessage("Aborted." if self.busy else "")
        self._commands.run_now(self._connection.ask("abort"))

    @property
    def busy(self) -> bool:
        status = self._connection.status
        return bool(status.repeating or status.sending.current or status.sending.waiting.strip())

    def hold(self) -> None:
        """Restart the pause before the next CQ, because somebody may be answering."""
        if self._connection.status.repeating:
            self._commands.run_now(self._connection.ask("hold"))

    def enter_log_line(self) -> None:
        line = self.log_line.text.strip()
        if line.startswith("/"):
            self._run_slash_command(line, self.log_line)
        elif line:
            self.remark, self.showing_spots = ConsoleMessage(), False
            self._queue_with_line(partial(self._with_line, "enter"))

    def enter_send_line(self) -> bool:
        """Send the Send line. Returns whether it was taken."""
        line = self.send_line.text.strip()
        if line.startswith("/") and line[1:].partition(" ")[0].lower() in ACTIONS:
            return self._run_slash_command(line, self.send_line)
        if line != self._doubted_line and is_log_line(line, self._connection.status.exchange):
            self._doubted_line = line
            self.remark = ConsoleMessage(
                "That looks like a log line. Tab moves it to Log. Enter again sends it.", True
            )
            return False
        try:
            characters(line)
        except InputError as error:
            self.remark = ConsoleMessage(str(error), True)
            return False
        self._doubted_line, self.remark = None, ConsoleMessage()
        if self._empty(self.send_line):
            self._commands.add(
                partial(self._transmit, "send", text=line, rehearse=True),
                partial(self._put_back, self.send_line, line),
            )
        return True

    def leave_send_line(self) -> None:
        if self.send_line.text.strip() == self._doubted_line:
            self.remark, self._doubted_line = ConsoleMessage(), None
            self._put_back(self.log_line, self._empty(self.send_line))

    def take_back(self) -> None:
        """Move the last word that has not begun from the station's queue to the Send line."""
        status = self._connection.status
        waiting = status.sending.waiting
        ours = status.messages and status.messages[-1].id in self._open_ids
        before, space, word = waiting.rstrip().rpartition(" ")
        if not (ours and word and space) or waiting == self._taken_from:
            return
        self._taken_from = waiting
        count = len(symbols(waiting[len(before) + 1 :]))
        self.send_line.insert_text(word)
        self._queue(self._connection.ask, "erase", count=count)

    def act(self, word: str, value: str = "") -> bool:
        """Carries out one of the `ACTIONS`. Returns False, with a remark, if it is mistyped."""
        try:
            self._act(word, value)
        except InputError as error:
            self.remark = ConsoleMessage(str(error), True)
            return False
        return True

    def _act(self, word: str, value: str) -> None:
        if word not in ACTIONS:
            raise InputError(f"There is no /{word}. {suggestion(word, ACTIONS)}")
        ask, status, action = self._connection.ask, self._connection.status, ACTIONS[word]
        self.helping, self.remark = word == "help" and not self.helping, ConsoleMessage()
        self.showing_spots = word == "spots" and not self.showing_spots
        if bool(value) != bool(action.value) and not action.value.startswith("["):
            raise InputError(f"Type it as /{word} {action.value}".strip())
        match word:
            case "help" | "spots":
                pass
            case "spot":
                self._queue(self._pick_spot, value)
            case "quit":
                self.leaving = True
                self.remark = ConsoleMessage(
                    "Leaving when all the text has been sent. Press Esc to stay."
                )
                self._commands.run_now(ask("pause"))
            case "send":
                characters(value)
                self._queue(self._transmit, "send", text=value, rehearse=True)
            case "carrier":
                self._queue(self._send_carrier, _number(value) if value else None)
            case "wpm" | "cpm":
                self._queue(self._set_speed, **{word: _number(value)})
            case "farnsworth":
                self._queue(self._set_speed, farnsworth_wpm=_number(value))
            case "slow":
                self._queue(self._set_speed, qrs=_is_on(word, value))
            case "faster" | "slower":
                self._queue(self._step_speed, 1 if word == "faster" else -1)
            case "calls":
                self._queue(self._switch_calls, _is_on(word, value))
            case "check" if not status.checks:
                self.remark = ConsoleMessage(
                    "This station makes no checks by itself: use `foxstation doctor`."
                )
            case "check":
                self.remark = ConsoleMessage(
                    "Checking. Between rounds, failed checks are shown above."
                )
                self._queue(ask, "check")
            case "tuned" | "band":
                self._queue(ask, "tune", band=value or None)
            case "freq":
                self._queue(ask, "tune", freq_khz=_number(value))
            case "stop":
                self.escape()
                self._queue(ask, "stop")
            case "resume":
                self._queue(ask, "resume")
            case "undo" if self.log_line.text and not self.log_line.text.startswith("/"):
                self.log_line.text = ""
            case "undo":
                self._queue(self._with_line, "takeback", "")
            case "accept":
                offer = status.heard.offer if status.heard else ""
                self._queue_with_line(partial(self._accept, offer))
            case "edit":
                self._queue_with_line(partial(self._with_line, "recall", call=value))
            case "clear":
                self._queue_with_line(partial(self._with_line, "clear"))
            case "log":
                self._queue_with_line(self._log_contact)
            case "tu":
                self._queue_with_line(self._sign_off)
            case "repeat":
                self._queue_with_line(self._repeat_cq)
            case "own" if f"own{value}" not in (macro.name for macro in status.macros):
                raise InputError(
                    f"Own message {value} has no text. Give it one in the page's Settings"
                )
            case _:
                self._queue_with_line(partial(self._send_macro, action.macro or f"own{value}"))

    def follow(self) -> None:
        """Say what has been logged, and why a message of ours did not go whole."""
        status = self._connection.status
        if status.round and status.contact_count == self._contact_count + 1:
            self.remark = ConsoleMessage(f"Logged {status.contacts[-1]['call']}.")
        self._contact_count = status.contact_count
        if status.desk != self._previewed_on:
            self._previewed_on = status.desk
            if self._line.strip():
                self._ask_for_preview(typing=False)
        for message in self._connection.ended_messages().values():
            if message.id in self._open_ids:
                self._open_ids.remove(message.id)
                if message.reason not in (None, "aborted", "erased", "paused by the operator"):
                    self.remark = ConsoleMessage(f"Not sent whole: {message.reason}", True)

    async def finish(self) -> str | None:
        """End all sending, and log a contact that would otherwise be lost. Returns what to say."""
        self._commands.abort()
        with contextlib.suppress(StationNotAnswering):  # then the station has done so by itself
            await self._connection.ask("abort")
        async with self._commands.turn:
            if self._line.strip():
                with contextlib.suppress(FoxError):  # It may be the next contact's.
                    await self._connection.post("enter", line=self._line)
            if not (await self._connection.fresh_status()).desk.unlogged:
                return None
            logged = await self._connection.post("save")
        return (
            f"The contact with {logged['call']} was still open, so it has been logged "
            f"as number {logged['id']}."
        )

    async def _log_contact(self, line: str) -> None:
        self.remark = ConsoleMessage(f"Logged {(await self._with_line('save', line))['call']}.")

    async def _repeat_cq(self, line: str) -> None:
        receipt = await self._send_macro("cq", line, repeat=True)
        if receipt and not receipt["on_air"]:
            self.remark = ConsoleMessage("Outside a round the call sounds only once.")

    async def _accept(self, offer: str, line: str) -> None:
        """Take the guess at a typing slip or, if there is none, what the decoder offers."""
        preview = await self._connection.ask("preview", line=line)
        if preview["desk"]["guess"] or not offer:
            await self._with_line("accept", line)
        else:
            await self._with_line("enter", line)
            await self._with_line("enter", offer)

    async def _sign_off(self, line: str) -> None:
        try:
            await self._send_macro("tu", line)
        except NotPermitted as error:
            hint = ". F8 logs the contact without sending" * str(error).startswith("Not sent")
            raise NotPermitted(f"{error}{hint}") from None

    async def _send_macro(self, name: str, line: str, **body: Any) -> dict[str, Any] | None:
        if self._commands.aborted:
            self._put_back(self.log_line, line)
            return None
        body |= {"name": name, "rehearse": True, "tapped_ms": self._commands.key_ms}
        return self._follow_message(await self._with_line("macro", line, **body))

    async def _send_carrier(self, seconds: float | None) -> None:
        if receipt := await self._transmit("carrier", seconds=seconds):
            done = f"Sending a carrier for {receipt['seconds']:g} s. Esc ends it."
            self.remark = ConsoleMessage(receipt["notice"] or done, bool(receipt["notice"]))

    async def _transmit(self, command: str, **body: Any) -> dict[str, Any] | None:
        if self._commands.aborted:
            return None
        return self._follow_message(
            await self._connection.ask(command, tapped_ms=self._commands.key_ms, **body)
        )

    def _follow_message(self, receipt: dict[str, Any]) -> dict[str, Any]:
        self._open_ids.add(receipt["id"])
        self.follow()
        return receipt

    async def _with_line(self, command: str, line: str, **body: Any) -> dict[str, Any]:
        """Give a command with the Log line. If the station leaves the line, it is put back."""
        body |= {"line": line[:_LONGEST_LINE], "revision": self._connection.revision}
        answer = await self._connection.ask(command, **body)
        if answer["line_waits"]:
            self._put_back(self.log_line, line)
        return answer

    def _typed(self) -> None:
        line = self.log_line.text[:_LONGEST_LINE]
        line = "" if line.lstrip().startswith("/") else line
        if line != self._line:
            self._line = line
            self._ask_for_preview(typing=True)

    def _ask_for_preview(self, *, typing: bool) -> None:
        edit = self._edits = self._edits + typing

        async def show() -> None:
            if edit == self._edits:  # a slow station skips to the latest
                answer = await self._connection.ask("preview", line=self._line, typing=typing)
                self._preview = msgspec.convert(answer, _LogLinePreview) if self._line else None

        self._queue(show)

    def _run_slash_command(self, line: str, buffer: Buffer) -> bool:
        word, _, value = line[1:].partition(" ")
        if taken := self.act(word.lower(), value.strip()):
            self._empty(buffer)
        return taken

    async def _pick_spot(self, call: str) -> None:
        spot = await self._connection.post("spots/pick", call=call)
        khz = f"{spot['freq_khz']:.1f}"
        by_hand = f"Tune the rig to {khz} kHz yourself, and then type /freq {khz}"
        self.remark = ConsoleMessage(
            f"Moving to {khz} kHz. Nothing is sent." if spot["tuned"] else by_hand
        )

    async def _switch_calls(self, on: bool) -> None:
        await self._connection.ask("calls", paused=not on)
        outcome = "go on" if on else "stay paused for this round"
        self.remark = ConsoleMessage(f"When you leave, automatic calls {outcome}.")

    async def _step_speed(self, step: int) -> None:
        wpm = round((await self._connection.fresh_status()).wpm) + step
        await self._set_speed(wpm=max(MIN_WPM, min(wpm, MAX_WPM)))

    async def _set_speed(self, **speed: float) -> None:
        await self._connection.ask("speed", **speed)
        wpm = speed.get("wpm", speed.get("cpm", 0) / CHARACTERS_PER_WORD)
        if self._connection.status.qrs and wpm > QRS_WPM:
            self.remark = ConsoleMessage("QRS holds the speed at 60 cpm or less.")

    def _empty(self, buffer: Buffer) -> str:
        """Empty a line, without that counting as an edit."""
        text = buffer.text.strip()
        if buffer is self.log_line:
            self._line, self._preview = "", None
            self._edits += 1
        buffer.reset()
        return text

    def _put_back(self, buffer: Buffer, text: str) -> None:
        if not text:
            return
        buffer.text = f"{text} {buffer.text}" if buffer.text else text
        buffer.cursor_position = len(buffer.text)

    def _queue(
        self, work: Callable[P, Awaitable[object]], *args: P.args, **keywords: P.kwargs
    ) -> None:
        self._commands.add(partial(work, *args, **keywords))

    def _queue_with_line(self, work: Callable[[str], Awaitable[object]]) -> None:
        """Takes the Log line for the work, as Enter would. If the work fails, it is put back."""
        line = self._empty(self.log_line) if self._line else ""
        self._commands.add(partial(work, line), partial(self._put_back, self.log_line, line))

    def _command_done(self, error: FoxError | None) -> None:
        if error:
            self.remark = ConsoleMessage(str(error), True)
        self._changed()


def _is_on(word: str, value: str) -> bool:
    if value.lower() not in ("on", "off"):
        raise InputError(f"Type /{word} on or /{word} off")
    return value.lower() == "on"


def _number(text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    raise InputError(f"{text!r} is not a number")
