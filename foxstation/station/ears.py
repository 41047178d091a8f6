"""What the station asks of its ears. A station without receiver audio has none."""

from typing import TYPE_CHECKING, Protocol

from msgspec import Struct

from foxstation.keyer.interface import Edge

if TYPE_CHECKING:
    from foxstation.station.station import Station


class Heard(Struct, frozen=True):
    text: str = ""  # the latest copy, a line for each over
    busy: bool = False  # somebody is sending now
    offer: str = ""  # what was understood of it, as an entry line: "DL1ABC 579 JO31AB 5W"
    problem: str | None = None


class Ears(Protocol):
    """Called only under the station's lock, so no call may block."""

    @property
    def holding(self) -> str | None:
        """Why no automatic call may begin now, as the status says it: "working DL1ABC"."""

    @property
    def in_contact(self) -> bool:
        """The station keeps its frequency while this is true."""

    def step(self, station: "Station") -> None:
        """Take in new audio, and answer, move or log through `station`."""

    def edge(self, edge: Edge) -> None:
        """The station's own key went down or up."""

    def heard(self) -> Heard: ...

    def spectrum(self) -> list[int]:
        """The latest row of a waterfall: dB above the noise, from 300 to 2500 Hz."""

    def close(self) -> None: ...
