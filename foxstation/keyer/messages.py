"""The messages between the station and its keyer process, and the socket that carries them."""

import pickle
import socket
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from foxstation.keyer.interface import KeyerEvent, LedState, PlannedCharacter
from foxstation.keyer.settings import KeyerSettings
from foxstation.radio.timing import Speed

_MAX_MESSAGE_BYTES = 1 << 17
_MAX_UNSENT = 10_000


@dataclass(frozen=True)
class KeyerSetupMessage:
    """The first message to a new keyer process."""

    settings: KeyerSettings
    idle_lines: dict[str, bool]
    hand_pins: bool = False  # open the GPIO pins although the key line is simulated


@dataclass(frozen=True)
class RenewLeaseCommand:
    """Allows the key to be down until this time."""

    until_ns: int
    interruptions_seen: int


@dataclass(frozen=True)
class ReplaceKeyerQueueCommand:
    """Replaces all the characters that have not started."""

    characters: tuple[PlannedCharacter, ...]
    interruptions_seen: int


@dataclass(frozen=True)
class AbortKeyerCommand:
    """Raises the key and drops the plan."""


@dataclass(frozen=True)
class SimulatedStraightKeyCommand:
    """The straight key of a keyer with a simulated key line goes down or up."""

    down: bool


@dataclass(frozen=True)
class PingKeyerCommand:
    """Asks whether the keyer is alive. It answers with a list of events, which may be empty."""


@dataclass(frozen=True)
class KeyerReadyMessage:
    """Tells the station that the lines are claimed and low."""

    realtime: bool


@dataclass(frozen=True)
class KeyerFailureMessage:
    """Tells the station why the keyer process is ending."""

    reason: str
    busy_line: str | None = None  # if it was a KeyLineBusy


Command = (
    KeyerSetupMessage
    | RenewLeaseCommand
    | ReplaceKeyerQueueCommand
    | AbortKeyerCommand
    | SimulatedStraightKeyCommand
    | Speed
    | LedState
    | PingKeyerCommand
)
Message = Command | KeyerReadyMessage | KeyerFailureMessage | list[KeyerEvent]


class KeyerMessageSocket:
    """One end of a private socket pair. It never blocks, whatever the other end does."""

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(False)
        self._socket = end
        self._unsent: deque[bytes] = deque()

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, message: Message) -> None:
        """Sends a message without waiting.

        What does not fit now goes with a later message. A failure shows in `receive`.
        """
        self._unsent.append(pickle.dumps(message))
        try:
            while self._unsent:
                self._socket.send(self._unsent[0], socket.MSG_NOSIGNAL)
                self._unsent.popleft()
        except OSError as error:
            if not isinstance(error, BlockingIOError) or len(self._unsent) > _MAX_UNSENT:
                self.hang_up()

    def receive(self) -> Iterator[Message]:
        """Yields the messages that are waiting. Raises EOFError when there can be no more."""
        while True:
            try:
                data = self._socket.recv(_MAX_MESSAGE_BYTES)
            except BlockingIOError:
                return
            except ConnectionResetError:
                continue  # reported once, ahead of the other end's last messages
            if not data:
                raise EOFError
            yield pickle.loads(data)

    def hang_up(self) -> None:
        self._unsent.clear()
        self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._socket.close()
