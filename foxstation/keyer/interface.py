"""What the station asks of a keyer, and what a keyer reports. Times are monotonic."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal, Protocol

from foxstation.radio.timing import KeyEdge, MorseElement, Speed

LED_TIMEOUT_NS = 10_000_000_000


class LedState(Enum):
    """What the LED says while there is no lease."""

    READY = "ready"  # waiting for its time, with nothing to mend
    BLOCKED = "blocked"  # something keeps it, or will keep it, from transmitting
    STOPPED = "stopped"  # by the operator


@dataclass(frozen=True)
class KeyLineSettings:
    """Which line keys the rig, and the levels that the rig wants on that port's other lines."""

    output: Literal["gpio", "dtr", "rts", "simulated"]
    port: str | None
    idle_lines: Mapping[str, bool]


@dataclass(frozen=True)
class PlannedCharacter:
    """One letter, prosign, word space or carrier. Ids rise in sending order, for ever."""

    id: int
    elements: tuple[MorseElement, ...]
    on_air: bool  # False: sidetone only, and the key line is never touched


@dataclass(frozen=True)
class CharacterStarted:
    """A character has begun and can no longer be changed."""

    id: int
    at_ns: int


@dataclass(frozen=True)
class CharacterFinished:
    """A character's last mark has ended (a space ends at once). Its closing gap still runs."""

    id: int
    at_ns: int


@dataclass(frozen=True)
class SendingInterruptedEvent:
    """The keyer raised the key and threw its plan away, without being told to."""

    reason: str
    at_ns: int


@dataclass(frozen=True)
class StopButtonPressed:
    """The stop button was pressed. The keyer has already dropped its plan and its lease."""

    at_ns: int


@dataclass(frozen=True)
class ShutdownButtonPressed:
    """The stop button was let go after a long press. `StopButtonPressed` came as it was pressed."""

    at_ns: int


KeyerEvent = (
    CharacterStarted
    | CharacterFinished
    | SendingInterruptedEvent
    | KeyEdge
    | StopButtonPressed
    | ShutdownButtonPressed
)


class Keyer(Protocol):
    """Keys the transmitter for the station.

    No method blocks, and none raises because the keyer has failed: see `fault`.
    """

    @property
    def fault(self) -> str | None:
        """Why the keyer cannot key just now, in the operator's words."""

    @property
    def overhead_ns(self) -> int:
        """The time that a transmission needs beyond its elements: PTT lead and tail."""

    def lease(self, until_ns: int) -> None:
        """Allows the key line to be down until then. 0 withdraws the lease at once."""

    def plan(self, characters: Sequence[PlannedCharacter]) -> None:
        """Replaces all the characters that have not started.

        Glyphs that have already started are ignored. So is the whole plan, if the keyer has dropped
        a plan and `poll` has not yet collected that event.
        """

    def abort(self) -> None:
        """Raises the key now and forgets the plan."""

    def change_line(self, line: KeyLineSettings) -> None:
        """Raises the key and frees the old line. There is a `fault` until the new one is open."""

    def set_paddle_speed(self, speed: Speed) -> None: ...

    def show(self, led_state: LedState) -> None:
        """Sets what the LED shows. Call it at every step, and at least every 5 s.

        Repeating it costs nothing. The LED goes dark when the calls end, so that a station that
        hangs does not look ready.
        """

    def poll(self) -> list[KeyerEvent]:
        """Collects what has happened since the last call."""

    def close(self) -> None: ...
