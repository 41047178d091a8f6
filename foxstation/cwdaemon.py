"""The cwdaemon protocol over UDP, so that contest loggers can key through this station.

It has no authentication and no error replies. Refusals go to the journal.

Text comes in UTF-8 or Latin-1, and follows earlier text after a letter gap, at the speed in force
when it arrived. `^` ends it and asks for a reply. Refused text changes no speed. After ESC:

    2, 7  the loggers' own speed (4-60 WPM) and weight
    4, 0  abort the loggers' text; 0 also resets speed and weight to the station's
    c     a carrier, until c0 or 0.1 s before keyer.max_key_down_s. Asking again does not stretch
          it. The journal says when that limit has shortened it
    h     a reply when the next text has gone: `break`, if it was refused or aborted
"""

import contextlib
import re
import select
import socket
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from foxstation.errors import FoxError
from foxstation.host.addresses import split_address
from foxstation.operating.controls import StationControls
from foxstation.radio.characters import MorseCharacter
from foxstation.radio.morse import sendable, symbols
from foxstation.radio.timing import MAX_WPM, MIN_WPM
from foxstation.station.message import MessageSource, MessageState, QueuedMessage

ESCAPE = "\x1b"
MAX_DATAGRAM_BYTES = 256
STEP_WPM = 2
MAX_TUNE_S = 10
PROSIGNS = {
    "*": "<AR>",
    "=": "<BT>",
    "<": "<SK>",
    "(": "<KN>",
    "!": "<SN>",
    "&": "<AS>",
    ">": "<BK>",
}
_IN_BAND = re.compile(f"([-+~{''.join(PROSIGNS)}])")


class CwdaemonProtocol:
    """Turns a logging program's datagrams into the station's commands.

    Its speed and weight are its own, so a logger cannot change the station's.

    Left alone on purpose: exit (5), word mode (6), which would block an abort, the device (8),
    PTT, sound and the parallel port's outputs.
    """

    def __init__(self, controls: StationControls, reply: Callable[[bytes, Any], object]) -> None:
        self._controls = controls
        self._reply = reply
        self._changes: dict[str, float] = {}  # to the station's speed
        self._extra_gap_dits = 0
        self._if_refused: tuple[QueuedMessage, dict[str, float]] | None = (
            None  # the speed before it
        )
        self._armed: tuple[str, Any] | None = None
        self._promised: tuple[str, Any] | None = None
        self._latest: QueuedMessage | None = None
        self._tune: QueuedMessage | None = None
        self._last_text = ""  # with its line end, if it had one
        self._speed_changed = False  # since that text

    @property
    def owes_reply(self) -> bool:
        return self._promised is not None

    def receive(self, datagram: bytes, sender: Any) -> None:
        data = datagram[:MAX_DATAGRAM_BYTES].partition(b"\0")[0]
        try:
            request = data.decode("utf-8")
        except UnicodeDecodeError:
            request = data.decode("latin-1")
        if self._if_refused and self._if_refused[0].state is MessageState.REFUSED:
            self._changes, self._if_refused = self._if_refused[1], None
        with contextlib.suppress(FoxError):
            if request.startswith(ESCAPE):
                self._command(request[1:2], request[2:].rstrip("\r\n"), sender)
            elif text := request.rstrip("\r\n"):
                new_entry = self._begins_message(text)
                self._last_text, self._speed_changed = request, False
                self._text(text, sender, new_entry=new_entry)

    def reply_if_done(self) -> None:
        message = self._latest
        if self._promised and (message is None or message.over or message.whole):
            (text, sender), self._promised = self._promised, None
            sent = message is not None and message.whole
            self._reply(f"{text if sent else 'break'}\r\n".encode(), sender)

    def _begins_message(self, text: str) -> bool:
        """Returns whether a text is a message of its own, for the journal. The keying is the same.

        Tlf sends each message whole, and ends those of its function keys with a line end.
        Keystrokes come one at a time, and some loggers cut a message where its speed changes.
        """
        last, latest = self._last_text, self._latest
        if last.endswith(("\r", "\n")):
            return True
        is_keystroke = len(text.strip()) <= 1
        if latest is None or latest.over or latest.whole:
            return not (is_keystroke and len(last.strip()) <= 1)
        return not (is_keystroke or self._speed_changed)

    def _command(self, code: str, argument: str, sender: Any) -> None:
        number = int(argument) if re.fullmatch(r" *[+-]?[0-9]+", argument) else None
        if code in ("0", "2", "7"):
            self._if_refused = None
        if code == "0":
            self._changes, self._extra_gap_dits = {}, 0
            self._armed = self._promised = None
            self._controls.abort(MessageSource.CWDAEMON)
        elif code == "4":
            self._promised, self._armed, self._latest = self._promised or self._armed, None, None
            self._controls.abort(MessageSource.CWDAEMON)
        elif code == "h":
            self._armed = (f"h{argument}", sender)
        elif number is None:
            return
        elif code == "2" and MIN_WPM <= number <= MAX_WPM:
            self._changes["wpm"], self._speed_changed = number, True
        elif code == "7" and -50 <= number <= 50:
            self._changes["weight"] = 50 + 0.6 * number
        elif code == "c" and 0 <= number <= MAX_TUNE_S:
            self._carrier(number)

    def _carrier(self, seconds: int) -> None:
        """Starts a carrier. 0 ends it, as CQRLOG expects. Asking again cannot stretch it."""
        tuning = self._tune is not None and not (self._tune.over or self._tune.finished)
        if seconds == 0 and tuning:
            self._controls.abort(MessageSource.CWDAEMON)
        elif seconds and not tuning:
            self._controls.abort(MessageSource.CWDAEMON)
            self._tune = self._controls.carrier(seconds, MessageSource.CWDAEMON).message

    def _text(self, request: str, sender: Any, *, new_entry: bool) -> None:
        text, asks_reply, _ = request.partition("^")
        self._promised = (text, sender) if asks_reply else self._armed or self._promised
        self._armed = None
        letters, changes, extra_gap_dits = self._read(text)
        if letters:
            letters[0] = replace(letters[0], new_entry=new_entry)
            self._latest = None  # so that a refusal is answered with "break"
            self._latest = self._controls.type(letters, MessageSource.CWDAEMON)
            if not (self._if_refused and self._if_refused[0] is self._latest):
                self._if_refused = (self._latest, self._changes)
        elif _IN_BAND.sub("", text).strip():
            self._latest = None
            self._controls.refuse(text, "Morse has none of these signs")
            return
        self._changes, self._extra_gap_dits = changes, extra_gap_dits

    def _read(self, text: str) -> tuple[list[MorseCharacter], dict[str, float], int]:
        """Returns the letters, and the speed and gap that they leave behind if they are sent.

        Each letter keeps the speed of this moment: CQRLOG restores the speed at once.
        """
        letters, changes, extra_gap_dits = [], dict(self._changes), self._extra_gap_dits
        for piece in _IN_BAND.split(text):
            speed = replace(self._controls.speed, **changes)
            if piece in ("+", "-"):
                wpm = speed.wpm + (STEP_WPM if piece == "+" else -STEP_WPM)
                changes["wpm"] = min(max(wpm, MIN_WPM), MAX_WPM)
            elif piece == "~":
                extra_gap_dits = 2
            else:
                for symbol in symbols(PROSIGNS.get(piece) or sendable(piece)):
                    letters.append(MorseCharacter(symbol, speed, extra_gap_dits))
                    extra_gap_dits = 0
        return letters, changes, extra_gap_dits


@contextlib.contextmanager
def serving_cwdaemon(controls: StationControls, listen: str) -> Iterator[None]:
    host, port = split_address(listen)
    with socket.socket(
        socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM
    ) as udp:
        try:
            udp.bind((host, port))
        except OSError as error:
            raise FoxError(
                f"Cannot listen on {listen} ({error.strerror}). If cwdaemon itself is running, "
                "end it; otherwise set another cwdaemon.listen"
            ) from None
        ending, end = socket.socketpair()
        thread = threading.Thread(
            target=_serve, args=(udp, ending, CwdaemonProtocol(controls, udp.sendto)), daemon=True
        )
        thread.start()
        try:
            yield
        finally:
            end.close()
            thread.join(1)
            ending.close()


def _serve(udp: socket.socket, ending: socket.socket, daemon: CwdaemonProtocol) -> None:
    while True:
        ready, _, _ = select.select([udp, ending], [], [], 0.02 if daemon.owes_reply else None)
        if ending in ready:
            return
        with contextlib.suppress(OSError):  # a client that has gone is no fault of ours
            if udp in ready:
                daemon.receive(*udp.recvfrom(MAX_DATAGRAM_BYTES))
            daemon.reply_if_done()
