"""All that the core's users get of it: a snapshot of its state, and a few commands."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Protocol

from foxstation.clock import monotonic_at
from foxstation.config import Config
from foxstation.events.rounds import EventRound
from foxstation.radio.characters import MorseCharacter
from foxstation.rig.interface import RigReading
from foxstation.rig.meter_guard import SwrOrPowerHold
from foxstation.station.message import MessageProgress, MessageSource, QueuedMessage
from foxstation.station.permit import Permit, PermitFacts, PermitRefusal
from foxstation.station.speed_rules import MorseTimingCalculator
from foxstation.station.tuner import HandTunedFrequency


class StationSnapshot(PermitFacts, frozen=True):
    """The core's state at one moment: the facts of the permit, its verdict, and the rest."""

    config: Config
    now_ns: int
    round: EventRound | None  # the one that is on
    verdict: Permit | PermitRefusal
    stop_unsaved: BaseException | None  # why the stop would not outlive a reboot
    reading: RigReading | None
    swr: float | None  # the latest that was measured
    hold: SwrOrPowerHold
    held: PermitRefusal | None  # what the hold will refuse the next turn with
    read_takes_ns: int
    moving: bool  # a new frequency is waiting for the station to fall quiet
    dial: HandTunedFrequency | None
    dial_turned: bool  # a rig under CAT is not on the frequency that the station set
    pace: MorseTimingCalculator
    queue: tuple[MessageProgress, ...]
    past: tuple[MessageProgress, ...]
    key_down: bool
    quiet_since_ns: int | None  # the end of the latest letter, on the air or not
    sent_until_ns: int | None  # when the transmitter last fell silent; now, during an over
    hand_keying: bool
    interruptions: int  # counts stops, aborts, touches of the key and ends of rounds
    sensor_values: Mapping[str, str]  # the message fields that come from files

    @property
    def permit(self) -> Permit | None:
        return self.verdict if isinstance(self.verdict, Permit) else None

    @property
    def refusal(self) -> PermitRefusal | None:
        return self.verdict if isinstance(self.verdict, PermitRefusal) else None

    def ns_at(self, moment: datetime) -> int:
        return monotonic_at(moment, self.now, self.now_ns)

    def seconds_for(self, text: str, wpm: float | None = None) -> float:
        return self.pace.seconds_for(self.pace.characters(text, wpm))


class StationCommands(Protocol):
    """What the core's users may ask of it. Each has taken effect when it returns."""

    def send(
        self,
        text: str | Sequence[MorseCharacter],
        source: MessageSource,
        *,
        wpm: float | None = None,
        name: str | None = None,
        not_before_ns: int = 0,
        streamed: bool = False,
        rehearse: bool = False,
    ) -> QueuedMessage:
        """Queue text, or raise `NotPermitted`. `name` is that of the template that it came from.

        With `rehearse`, text that has no round to go in sounds on the sidetone alone.
        """

    def cut(self, reason: str, which: Callable[[QueuedMessage], bool]) -> None:
        """End messages now. If one of them is going out, the key comes up at once."""

    def move(self) -> int | None:
        """Go to the next spot in the segment. None if there is none, or no CAT."""

    def steer(self, *, roaming: bool, hold: bool) -> None:
        """Whether the station may share out its bands, and whether to hold the frequency."""

    def note(self, text: str, kind: str = "note") -> None:
        """Write to the journal."""
