"""A message in the send queue, and how much of it has been sent."""

from dataclasses import dataclass, field
from enum import StrEnum

from foxstation.radio.characters import MorseCharacter
from foxstation.radio.morse import SPACE

CARRIER = "<TUNE>"  # how a tuning carrier is shown


class MessageSource(StrEnum):
    AUTOMATIC = "automatic"
    CONSOLE = "console"
    API = "api"
    CWDAEMON = "cwdaemon"


class MessageState(StrEnum):
    WAITING = "waiting"  # for its time and for the rig's read-back
    SENDING = "sending"  # cleared, though perhaps behind another message
    SENT = "sent"
    CUT = "cut"
    REFUSED = "refused"


@dataclass(frozen=True)
class MessageProgress:
    """How far a message has got at one moment."""

    id: int
    source: MessageSource
    on_air: bool
    name: str | None
    state: MessageState
    reason: str | None
    sent: str
    current: str  # the letter that is going, or at which it was cut
    waiting: str

    @property
    def text(self) -> str:
        return self.sent + self.current + self.waiting


@dataclass(eq=False)
class QueuedMessage:
    """Text in the send queue, which alone changes it. Its sender may watch `state` and `reason`."""

    id: int
    source: MessageSource
    on_air: bool
    streamed: bool  # it arrives letter by letter, and more may follow
    asked_ns: int
    not_before_ns: int = 0
    name: str | None = None  # of the template that it came from
    state: MessageState = MessageState.WAITING
    reason: str | None = None
    letters: list[tuple[int, MorseCharacter]] = field(default_factory=list)  # with their glyph ids
    started: int = 0  # how many letters have
    finished: int = 0
    journalled: int = 0  # how many letters of streamed text are in the journal

    def text(self, start: int = 0, end: int | None = None) -> str:
        return "".join(letter.symbol for _, letter in self.letters[start:end])

    @property
    def whole(self) -> bool:
        """Whether all that can be heard of it has gone."""
        return all(letter.symbol == SPACE for _, letter in self.letters[self.finished :])

    @property
    def progress(self) -> MessageProgress:
        parts = (
            self.text(0, self.finished),
            self.text(self.finished, self.started),
            self.text(self.started),
        )
        return MessageProgress(
            self.id, self.source, self.on_air, self.name, self.state, self.reason, *parts
        )

    @property
    def over(self) -> bool:
        return self.state not in (MessageState.WAITING, MessageState.SENDING)
