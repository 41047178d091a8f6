"""A message on its way to the key."""

from dataclasses import dataclass, field
from enum import StrEnum

from foxstation.radio.morse import SPACE
from foxstation.radio.timing import Element, Speed

CARRIER = "<TUNE>"


class Source(StrEnum):
    AUTOMATIC = "automatic"
    CONSOLE = "console"
    API = "api"
    CWDAEMON = "cwdaemon"


class State(StrEnum):
    WAITING = "waiting"  # for its time and for the rig's read-back
    SENDING = "sending"  # cleared, though perhaps behind another message
    SENT = "sent"
    CUT = "cut"
    REFUSED = "refused"


@dataclass(frozen=True)
class Letter:
    symbol: str
    speed: Speed | None = None  # None: the station's speed, even if that changes
    extra_gap_dits: int = 0
    carrier_ns: int = 0

    def elements(self, speed: Speed) -> tuple[Element, ...]:
        if self.symbol == CARRIER:
            return (Element(self.carrier_ns, 7 * speed.dit_ns),)
        *inner, last = speed.elements(self.symbol)
        return (*inner, Element(last.mark_ns, last.gap_ns + self.extra_gap_dits * speed.dit_ns))


@dataclass(eq=False)
class Message:
    id: int
    source: Source
    on_air: bool
    streamed: bool  # it arrives letter by letter, and more may follow
    asked_ns: int
    not_before_ns: int = 0
    name: str | None = None  # of the template that it came from
    state: State = State.WAITING
    reason: str | None = None
    letters: list[tuple[int, Letter]] = field(default_factory=list)  # with their glyph ids
    started: int = 0  # how many letters have
    finished: int = 0

    def text(self, start: int = 0, end: int | None = None) -> str:
        return "".join(letter.symbol for _, letter in self.letters[start:end])

    @property
    def whole(self) -> bool:
        """Whether all that can be heard of it has gone."""
        return all(letter.symbol == SPACE for _, letter in self.letters[self.finished :])

    @property
    def over(self) -> bool:
        return self.state not in (State.WAITING, State.SENDING)
