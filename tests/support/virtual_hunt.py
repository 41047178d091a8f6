"""The real station, with its real listener, on a simulated band and a virtual clock."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from functools import cached_property
from itertools import pairwise

from foxstation.clock import SECOND_NS
from foxstation.config import Config
from foxstation.logbook.journal import JournalEntry
from foxstation.radio.timing import KeyEdge, Speed
from foxstation.sim.callers import SimulatedCallers, SimulatedOver
from foxstation.sim.channel import SignalConditions
from foxstation.sim.fist import STEADY, SimulatedFist
from foxstation.sim.keying_effects import SimulatedSidetoneAndMute
from foxstation.sim.operators import SimulatedOperator
from foxstation.sim.receiver import SimulatedReceiver
from tests.support.random_receiver import random_keying_effects
from tests.support.virtual_station import VirtualStation

_BETWEEN_OVERS_NS = 5 * SECOND_NS // 2  # longer than a word gap at 4 WPM
# A signal must have lasted so long to have come through the sound card and been noticed.
_NOTICED_NS = 4 * SECOND_NS // 10


class VirtualHunt(VirtualStation):
    def __init__(
        self,
        config: Config,
        start: datetime,
        groups: Iterable[Sequence[SimulatedOperator]] = (),
        seed: int = 0,
        least: int = 1,
        habits: SimulatedSidetoneAndMute | None = None,
    ) -> None:
        self.crowd = SimulatedCallers(groups, config.keyer.speed, seed, least)
        self._seed, self._habits = seed, habits or random_keying_effects(seed)
        self.journal: list[JournalEntry] = []
        self.own_overs: list[tuple[int, int]] = []  # when each began and ended
        self.others_overs: list[SimulatedOver] = []
        self.crowd.listeners.append(self.others_overs.append)
        super().__init__(
            config,
            start,
            audio=lambda config: lambda: self.band,
            on_edge=self._take_edge,
            echo=self.journal.append,
        )

    @cached_property
    def band(self) -> SimulatedReceiver:
        return SimulatedReceiver(self.clock, self.crowd, self._seed, self._habits)

    def play(
        self,
        text: str,
        signal: SignalConditions,
        speed: Speed | float = 20,
        fist: SimulatedFist = STEADY,
        delay_s: float = 0,
    ) -> float:
        """Somebody outside the crowd sends `text`. Returns the seconds until it ends."""
        now_ns = self.clock.monotonic_ns()
        elements = fist.send(text, speed, signal.seed)
        over = SimulatedOver(text, elements, signal, now_ns + round(delay_s * SECOND_NS))
        self.band.send(over)
        self.others_overs.append(over)
        return (over.end_ns - now_ns) / SECOND_NS

    def doubled(self) -> list[tuple[int, SimulatedOver]]:
        """When the station began in the middle of another's over, and that over."""
        return [
            (began_ns, over)
            for began_ns, _ in self.own_overs
            for over in self.others_overs
            if over.start_ns + _NOTICED_NS < began_ns < over.end_ns
        ]

    def replies_s(self) -> list[float]:
        """How long the station took to begin, where the last thing on the air was a K or BK."""
        replies_s = []
        for (_, ended_ns), (began_ns, _) in pairwise(self.own_overs):
            between = [over for over in self.others_overs if ended_ns < over.start_ns < began_ns]
            last = max(between, key=lambda over: over.end_ns, default=None)
            if last and last.text.endswith((" K", " BK", " <BK>")) and last.end_ns < began_ns:
                replies_s.append((began_ns - last.end_ns) / SECOND_NS)
        return replies_s

    def _take_edge(self, edge: KeyEdge) -> None:
        self.band.edge(edge)
        if edge.on_air:
            overs = self.own_overs
            if edge.down and not (overs and edge.at_ns - overs[-1][1] < _BETWEEN_OVERS_NS):
                overs.append((edge.at_ns, edge.at_ns))
            elif overs:
                overs[-1] = (overs[-1][0], edge.at_ns)
