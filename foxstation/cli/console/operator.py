"""Turns the operator's keys and lines into the station's commands.

Keys are taken at once and their commands run in the same order, so typing never waits.
"""

import asyncio
import contextlib
import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from prompt_toolkit.buffer import Buffer

from foxstation.cli.console.connection import Connection
from foxstation.cli.console.keys import ACTIONS
from foxstation.cli.console.screen import Remark
from foxstation.errors import FoxError, InputError, NotPermitted
from foxstation.exchange.entry import is_log_line
from foxstation.host.doorbell import NoAnswer
from foxstation.radio.morse import symbols
from foxstation.radio.timing import CHARACTERS_PER_WORD, MAX_WPM, MIN_WPM, QRS_WPM
from foxstation.station.message import State
from foxstation.tomlfile import suggestion

_LONGEST_LINE = 1000


class Operator:
    def __init__(self, connection: Connection, changed: Callable[[], None]) -> None:
        self.log_line = Buffer(multiline=False, on_text_changed=lambda _: self._preview())
        self.send_line = Buffer(multiline=False)
        self.remark = Remark()
        self.helping = self.showing_spots = False
        self.leaving = False  # as soon as all has been sent
        self._connection = connection
        self._changed = changed
        self._in_order = asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()
        self._escapes = 0
        self._escapes_at_key = 0  # when the key of the running command was pressed
        self._previewed = ""
        self._edits = 0
        self._questioned: str | None = None
        self._open_ids: set[int] = set()  # messages whose end has not been seen yet
        self._taken_from: str | None = None
        self._contact_count = connection.status.contact_count

    @property
    def idle(self) -> bool:
        return not (self._tasks or self._open_ids)

    def escape(self, remark: Remark | None = None) -> None:
        """Nothing that was asked for before this moment is sent."""
        self._escapes += 1
        self.helping = self.showing_spots = self.leaving = False
        self.remark = remark or Remark("Aborted." if self.busy else "")
        self._start(self._connection.ask("abort"))

    @property
    def busy(self) -> bool:
        status = self._connection.status
        return bool(status.repeating or status.sending.current or status.sending.waiting.strip())

    def hold(self) -> None:
        """Somebody may be answering, so the pause before the next CQ begins afresh."""
        if self._connection.status.repeating:
            self._start(self._connection.ask("hold"))

    def enter_log_line(self) -> None:
        line = self.log_line.text.strip()
        if line.startswith("/"):
            self._obey(line, self.log_line)
        elif line:
            self.remark, self.showing_spots = Remark(), False
            self._do(lambda: self._commit(line), self._take(self.log_line), self.log_line)

    def enter_send_line(self) -> bool:
        """Whether the line was taken."""
        line = self.send_line.text.strip()
        if line.startswith("/") and line[1:].partition(" ")[0].lower() in ACTIONS:
            return self._obey(line, self.send_line)
        if line != self._questioned and is_log_line(line, self._connection.status.exchange):
            self._questioned = line
            self.remark = Remark(
                "That looks like a log line. Tab moves it to Log; Enter again sends it.", True
            )
            return False
        try:
            symbols(line)
        except InputError as error:
            self.remark = Remark(str(error), True)
            return False
        self._questioned, self.remark = None, Remark()
        if self._take(self.send_line):
            self._do(lambda: self._transmit("send", text=line), line, self.send_line)
        return True

    def leave_send_line(self) -> None:
        if self.send_line.text.strip() == self._questioned:
            self.remark, self._questioned = Remark(), None
            self._append(self.log_line, self._take(self.send_line))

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
        self._do(lambda: self._connection.ask("erase", count=count))

    def act(self, word: str, value: str = "") -> None:
        """Raises `InputError` for a value that does not fit."""
        ask, action = self._connection.ask, ACTIONS[word]
        self.helping, self.remark = word == "help" and not self.helping, Remark()
        self.showing_spots = word == "spots" and not self.showing_spots
        if bool(value) != bool(action.value) and not action.value.startswith("["):
            raise InputError(f"Type it as /{word} {action.value}".strip())
        match word:
            case "help" | "spots":
                pass
            case "spot":
                self._do(partial(self._pick_spot, value))
            case "quit":
                self.leaving = True
                self.remark = Remark("Leaving when all has gone. Esc aborts it, and stays.")
                self._start(ask("pause"))
            case "send":
                symbols(value)
                self._do(lambda: self._transmit("send", text=value))
            case "wpm" | "cpm":
                self._do(partial(self._set_speed, **{word: _number(value)}))
            case "farnsworth":
                self._do(partial(self._set_speed, farnsworth_wpm=_number(value)))
            case "slow":
                self._do(partial(self._set_speed, qrs=_is_on(word, value)))
            case "calls":
                self._do(partial(self._switch_calls, _is_on(word, value)))
            case "check" if not self._connection.status.checks:
                self.remark = Remark(
                    "This station makes no checks by itself: use `foxstation doctor`."
                )
            case "check":
                self.remark = Remark("Checking. Between rounds, whatever fails is shown above.")
                self._do(lambda: ask("check"))
            case "tuned":
                self._do(lambda: ask("tune"))
            case "undo" if self.log_line.text and not self.log_line.text.startswith("/"):
                self.log_line.text = ""
            case "undo":
                self._do(lambda: ask("takeback"))
            case "faster" | "slower":
                self._do(partial(self._step_speed, 1 if word == "faster" else -1))
            case "band":
                self._do(lambda: ask("tune", band=value))
            case "freq":
                self._do(partial(ask, "tune", freq_khz=_number(value)))
            case "stop":
                self.escape()
                self._do(lambda: ask("stop"))
            case "resume":
                self._do(lambda: ask("resume"))
            case _:
                line = "" if self.log_line.text.startswith("/") else self._take(self.log_line)
                offer = heard.offer if (heard := self._connection.status.heard) else ""
                self._do(lambda: self._work(word, line, offer, value))

    def follow(self) -> None:
        """Say what has been logged, and why a message of ours did not go whole."""
        status = self._connection.status
        if status.round and status.contact_count == self._contact_count + 1:
            self.remark = Remark(f"Logged {status.contacts[-1]['call']}.")
        self._contact_count = status.contact_count
        for message in status.messages:
            if message.id in self._open_ids and message.state not in (State.WAITING, State.SENDING):
                self._open_ids.remove(message.id)
                if message.reason not in (None, "aborted", "erased", "paused by the operator"):
                    self.remark = Remark(f"Not sent whole: {message.reason}", True)

    async def finish(self) -> str | None:
        """End all sending, and log a contact that would otherwise be lost. Returns what to say."""
        self._escapes += 1
        with contextlib.suppress(NoAnswer):  # then the station has done so by itself
            await self._connection.ask("abort")
        async with self._in_order:
            if not (await self._connection.fresh_status()).desk.unlogged:
                return None
            logged = await self._connection.save()
        return (
            f"The contact with {logged['call']} was still open, so it has been logged "
            f"as number {logged['id']}."
        )

    async def _work(self, word: str, line: str, offer: str, value: str) -> None:
        """The keys of a contact. Each takes in the Log line first, as Enter would."""
        held = ""
        try:
            if line:
                await self._commit(line)
        except InputError:
            # The next station's call waits in the line until the last one is logged.
            self._append(self.log_line, line)
            if word not in ("tu", "log", "clear"):
                raise
            held = line
        if word == "accept":
            guessed = (await self._connection.fresh_status()).desk.guess
            await (self._commit(offer) if offer and not guessed else self._connection.ask("accept"))
        elif word == "edit":
            await self._connection.ask("recall", call=value)
        elif word == "clear":
            await self._connection.ask("clear")
        elif word == "log":
            self.remark = Remark(f"Logged {(await self._connection.ask('save'))['call']}.")
        elif word == "tu":
            await self._sign_off()
        elif word == "repeat":
            receipt = await self._transmit("macro", name="cq", repeat=True)
            if receipt and not receipt["on_air"]:
                self.remark = Remark("Outside a round the call sounds only once.")
        else:
            await self._transmit("macro", name=ACTIONS[word].macro)
        if held:
            await self._connection.ask("enter", line=held, commit=False)

    async def _sign_off(self) -> None:
        try:
            await self._transmit("macro", name="tu")
        except NotPermitted as error:
            raise NotPermitted(f"{error}. F8 logs the contact without sending") from None

    async def _transmit(self, command: str, **body: Any) -> dict[str, Any] | None:
        if self._escapes_at_key != self._escapes:
            return None
        receipt = await self._connection.ask(command, rehearse=True, **body)
        self._open_ids.add(receipt["id"])
        self.follow()
        return receipt

    async def _commit(self, line: str) -> None:
        await self._connection.ask("enter", line=line[:_LONGEST_LINE])

    def _preview(self) -> None:
        line = self.log_line.text[:_LONGEST_LINE]
        line = "" if line.lstrip().startswith("/") else line
        if line == self._previewed:
            return
        self._previewed = line
        edit = self._edits = self._edits + 1

        async def show() -> None:
            if edit == self._edits:  # a slow station skips to the latest
                await self._connection.ask("enter", line=line, commit=False)

        self._do(show)

    def _obey(self, line: str, buffer: Buffer) -> bool:
        word, _, value = line[1:].partition(" ")
        word = word.lower()
        try:
            if word not in ACTIONS:
                raise InputError(f"There is no /{word}. {suggestion(word, ACTIONS)}")
            self.act(word, value.strip())
        except InputError as error:
            self.remark = Remark(str(error), True)
            return False
        self._take(buffer)
        return True

    async def _pick_spot(self, call: str) -> None:
        spot = await self._connection.post("spots/pick", call=call)
        khz = f"{spot['freq_khz']:.1f}"
        by_hand = f"Tune the rig to {khz} kHz yourself, and then type /freq {khz}"
        self.remark = Remark(f"Moving to {khz} kHz. Nothing is sent." if spot["tuned"] else by_hand)

    async def _switch_calls(self, on: bool) -> None:
        await self._connection.ask("calls", paused=not on)
        outcome = "go on" if on else "stay paused for this round"
        self.remark = Remark(f"When you leave, automatic calls {outcome}.")

    async def _step_speed(self, step: int) -> None:
        wpm = round((await self._connection.fresh_status()).wpm) + step
        await self._set_speed(wpm=max(MIN_WPM, min(wpm, MAX_WPM)))

    async def _set_speed(self, **speed: float) -> None:
        await self._connection.ask("speed", **speed)
        wpm = speed.get("wpm", speed.get("cpm", 0) / CHARACTERS_PER_WORD)
        if self._connection.status.qrs and wpm > QRS_WPM:
            self.remark = Remark("QRS holds the speed at 60 cpm or less.")

    def _take(self, buffer: Buffer) -> str:
        """Empty a line, without that counting as an edit."""
        text = buffer.text.strip()
        if buffer is self.log_line:
            self._previewed = ""
        buffer.reset()
        return text

    def _append(self, buffer: Buffer, text: str) -> None:
        buffer.text = f"{text} {buffer.text}" if buffer.text else text
        buffer.cursor_position = len(buffer.text)

    def _do(
        self, work: Callable[[], Awaitable[object]], text: str = "", buffer: Buffer | None = None
    ) -> None:
        """If the work fails, `text` goes back into `buffer`."""
        escapes = self._escapes

        async def in_turn() -> None:
            async with self._in_order:
                self._escapes_at_key = escapes
                try:
                    await work()
                except FoxError:
                    if buffer is not None:
                        self._append(buffer, text)
                    raise

        self._start(in_turn())

    def _start(self, work: Awaitable[object]) -> None:
        async def reporting() -> None:
            try:
                await work
            except FoxError as error:
                self.remark = Remark(str(error), True)
            finally:
                self._tasks.discard(task)
                self._changed()

        task = asyncio.create_task(reporting())
        self._tasks.add(task)


def _is_on(word: str, value: str) -> bool:
    if value.lower() not in ("on", "off"):
        raise InputError(f"Type /{word} on or /{word} off")
    return value.lower() == "on"


def _number(text: str) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(text.replace(",", "."))):
            return number
    raise InputError(f"{text!r} is not a number")
