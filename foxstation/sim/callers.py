"""Runs the simulated operators on the frequency, who hear the station's key and answer."""

import re
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random

from foxstation.clock import SECOND_NS
from foxstation.radio.timing import KeyEdge, MorseElement, Speed, keyed_ns
from foxstation.sim.channel import SignalConditions
from foxstation.sim.key_decoder import KeyEdgeDecoder
from foxstation.sim.operators import SimulatedFox, SimulatedOperator
from foxstation.sim.profiles import PAUSE

_INVITATION = re.compile(r"(\bB?K|\?|<..>|\+)$")
_GO_AHEAD = re.compile(r" (K|<BK>|<KN>|<SK>)$")
_PAUSE_NS = 3 * SECOND_NS
_UNHEARD_NS = SECOND_NS // 10  # the latest audio has not reached the station yet
# A beginner stops to think in the middle of an over, and needs time to begin the next.
_THINKING_NS = 4 * SECOND_NS
_PATIENT_SILENCE_NS = 40 * SECOND_NS
_SILENCE_NS = 12 * SECOND_NS
_FIRST_CQ_NS = 3 * SECOND_NS


@dataclass(frozen=True)
class SimulatedOver:
    """Holds one over of a simulated operator: its text, keying, signal and start."""

    text: str
    elements: Sequence[MorseElement]
    signal: SignalConditions
    start_ns: int

    @property
    def end_ns(self) -> int:
        return self.start_ns + keyed_ns(self.elements)


class SimulatedCallers:
    """Gives simulated operators their turns to send. Any thread may call it.

    A new group of them arrives whenever fewer than `least` are there.
    """

    def __init__(
        self,
        groups: Iterable[Sequence[SimulatedOperator]],
        speed: Speed,
        seed: int = 0,
        least: int = 1,
    ) -> None:
        self._least = least
        self.listeners: list[Callable[[SimulatedOver], None]] = []
        self.arrived: list[SimulatedOperator] = []
        self.gone = False  # all of them
        self._groups = iter(groups)
        self._present: dict[SimulatedOperator, int] = {}  # and when each last stopped sending
        self._key = KeyEdgeDecoder(speed)
        self._random = Random(seed)
        self._quiet_ns: int | None = None
        self._lock = threading.Lock()

    def edge(self, edge: KeyEdge) -> None:
        if edge.on_air:
            with self._lock:
                self._key.edge(edge)

    def step(self, now_ns: int) -> None:
        with self._lock:
            self._admit()
            if self._quiet_ns is None:
                self._quiet_ns = now_ns
            if not self._key.sending:
                self._break_silence(now_ns, now_ns - self._quiet_ns)
            elif self._over_has_ended(now_ns):
                self._quiet_ns = max(self._quiet_ns, now_ns)
                self._hear(list(self._present), now_ns)
                # Those who come next have been listening.
                self._hear([who for who in self._admit() if not who.patient], now_ns)
                self._key.clear()

    def _hear(self, operators: Sequence[SimulatedOperator], now_ns: int) -> None:
        for operator in operators:
            if text := self._key.text(0 if operator.patient else self._present[operator]):
                self._answer(operator, text, self._key.up_ns, now_ns)

    def _admit(self) -> list[SimulatedOperator]:
        self._present = {who: at for who, at in self._present.items() if not who.done}
        arrived: list[SimulatedOperator] = []
        while len(self._present) < self._least and (group := next(self._groups, ())):
            self._present |= dict.fromkeys(group, 0)
            arrived += group
        self.arrived += arrived
        self.gone = not self._present
        return arrived

    def _over_has_ended(self, now_ns: int) -> bool:
        if self._key.pause_ns(now_ns, 1.35) <= 0:
            return False
        pause_ns, text = self._key.pause_ns(now_ns), self._key.text()
        if not any(operator.patient for operator in self._present):
            return pause_ns > 0 or bool(_GO_AHEAD.search(text))
        return pause_ns > (SECOND_NS / 2 if _INVITATION.search(text) else _THINKING_NS)

    def _break_silence(self, now_ns: int, silent_ns: int) -> None:
        for operator in self._present:
            wait_ns = _PATIENT_SILENCE_NS if operator.patient else _SILENCE_NS
            if isinstance(operator, SimulatedFox) and not operator.exchanged:
                wait_ns = _SILENCE_NS if operator.sent else _FIRST_CQ_NS
            if silent_ns > wait_ns:
                self._answer(operator, "", now_ns, now_ns)

    def _answer(self, operator: SimulatedOperator, heard: str, ended_ns: int, now_ns: int) -> None:
        if not (text := operator.hear(heard)):
            return
        person = operator.person
        reaction_ns = round(self._random.uniform(*person.habits.reaction_s) * SECOND_NS)
        elements: list[MorseElement] = []
        for number, part in enumerate(text.split(PAUSE)):
            if number and elements:
                elements[-1] = elements[-1]._replace(gap_ns=elements[-1].gap_ns + _PAUSE_NS)
            elements += person.fist.send(part, operator.speed, self._random.getrandbits(32))
        start_ns = max(ended_ns + reaction_ns, self._present[operator] + SECOND_NS)
        over = SimulatedOver(
            " ".join(text.replace(PAUSE, "").split()),
            elements,
            operator.signal,
            max(start_ns, now_ns - _UNHEARD_NS),
        )
        self._present[operator] = over.end_ns
        self._quiet_ns = max(self._quiet_ns or 0, over.end_ns)
        for listener in self.listeners:
            listener(over)
