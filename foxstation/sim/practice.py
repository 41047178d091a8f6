"""Gives `foxstation practice` its patient partners, who can be heard or read."""

import itertools
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random

import numpy as np
from numpy.typing import NDArray

from foxstation.clock import SECOND_NS, Clock
from foxstation.config import Config
from foxstation.radio.morse import CODES, symbols
from foxstation.radio.timing import KeyEdge, Speed
from foxstation.sim.callers import SimulatedCallers, SimulatedOver
from foxstation.sim.channel import SimulatedRadioChannel
from foxstation.sim.key_decoder import KeyEdgeDecoder
from foxstation.sim.operators import SimulatedFox, SimulatedHunter, SimulatedOperator
from foxstation.sim.practice_options import PracticeOptions
from foxstation.sim.profiles import as_textbook_operator, random_person

_TIDY_PARTNERS = 2  # the first ones go by the book, and the rest have habits of their own
_OVER_ENDS_NS = 4 * SECOND_NS  # of silence on the operator's key, beyond a word gap
_CLEAR_SNR_DB = 22
_NOISY_SNR_DB = 8
_NOISY_FADING_HZ = 0.03
# Both give the Morse about a quarter of full scale.
_CLEAR_NOISE_RMS = 0.018
_NOISY_NOISE_RMS = 0.07
_CONTACT_FIELDS = {
    "rst": ("rst_received", "rst"),
    "locator": ("locator", "locator"),
    "power": ("their_power_w", "power_w"),
    "name": ("name", "name"),
    "state": ("state", "state"),
    "serial": ("serial_received", "serial"),
}


@dataclass(frozen=True)
class PracticePartnerExchange:
    """What one simulated operator really sent."""

    call: str
    fields: dict[str, str | float]  # named as in `Contact`; empty if no exchange was sent


class PracticePartners:
    """The simulated partners of a practice: what they send, and what they read of the key.

    It is safe to use from any thread.
    """

    def __init__(self, config: Config, options: PracticeOptions, clock: Clock) -> None:
        self._config = config
        self._options = options
        self._clock = clock
        self._speed = Speed(options.wpm, options.farnsworth_wpm)
        self._overs: deque[SimulatedOver] = deque(maxlen=20)
        self._hand = KeyEdgeDecoder(config.keyer.speed)
        self._keyed: deque[str] = deque(maxlen=20)  # the overs that were sent by hand, as read
        self._speaker: SimulatedRadioChannel | None = None
        self._lock = threading.Lock()
        random = Random(options.seed)
        self.crowd = SimulatedCallers(
            self._partners(random), config.keyer.speed, random.getrandbits(32)
        )
        self.crowd.listeners.append(self._take)

    def audio(self, frames: int, sample_rate: int) -> NDArray[np.float32]:
        """Returns the next mono samples for the loudspeaker, without the station's sidetone."""
        with self._lock:
            if self._speaker is None or self._speaker.sample_rate != sample_rate:
                noise = self._options.noise
                level = _NOISY_NOISE_RMS if noise else _CLEAR_NOISE_RMS
                # The same noise in each hertz, and so the same signal, at any rate.
                level *= (sample_rate / 8000) ** 0.5
                self._speaker = SimulatedRadioChannel(sample_rate, noise_rms=level, noise=noise)
            return self._speaker.render(frames / sample_rate).clip(-1, 1)

    def text(self) -> str:
        """Returns the partners' latest overs, a line for each, as far as they have been sent."""
        now_ns = self._clock.monotonic_ns()
        with self._lock:
            overs = list(self._overs)
        return "\n".join(filter(None, (_sent_by(over, now_ns) for over in overs)))

    def edge(self, edge: KeyEdge) -> None:
        """Takes each edge of the station's key, in order to read what is sent by hand."""
        if edge.by_hand:
            with self._lock:
                if edge.down and self._hand.pause_ns(edge.at_ns) > _OVER_ENDS_NS:
                    self._end_keyed_over()
                self._hand.edge(edge)

    def keyed(self) -> str:
        """Returns what the partners read from the operator's own key, a line for each over."""
        with self._lock:
            return "\n".join(filter(None, [*self._keyed, self._hand.text()]))

    @property
    def sending(self) -> bool:
        now_ns = self._clock.monotonic_ns()
        with self._lock:
            return any(over.start_ns <= now_ns < over.end_ns for over in self._overs)

    def partners(self) -> list[PracticePartnerExchange]:
        """Returns the partners who have sent anything, in order."""
        named = [_CONTACT_FIELDS[item] for item in self._config.rules.exchange]
        return [
            PracticePartnerExchange(
                who.person.call,
                {field: getattr(who.person, name) for field, name in named if who.exchanged},
            )
            for who in list(self.crowd.arrived)
            if who.sent
        ]

    def _end_keyed_over(self) -> None:
        if text := self._hand.text():
            self._keyed.append(text)
            self._hand.clear()

    def _take(self, over: SimulatedOver) -> None:
        with self._lock:
            self._end_keyed_over()
            self._overs.append(over)
            if self._speaker:
                delay_s = (over.start_ns - self._clock.monotonic_ns()) / SECOND_NS
                self._speaker.send(over.elements, over.signal, delay_s)

    def _partners(self, random: Random) -> Iterator[list[SimulatedOperator]]:
        config, noise = self._config, self._options.noise
        own, exchange = config.station.callsign, config.rules.exchange
        for number, seed in enumerate(itertools.count(random.getrandbits(32))):
            anyone = random_person(seed, american="state" in exchange)
            person = as_textbook_operator(
                anyone,
                self._speed,
                _NOISY_SNR_DB if noise else _CLEAR_SNR_DB,
                _NOISY_FADING_HZ if noise else 0,
            )
            if config.station.role == "fox":
                if number >= _TIDY_PARTNERS:
                    person = replace(person, habits=replace(anyone.habits, never_copies=False))
                yield [SimulatedHunter(person, own, exchange, patient=True)]
            else:
                cq = f"{config.rules.fox_only_text or 'CQ'} DE {{me}} {{me}} K"
                person = replace(person, power_w=min(person.power_w, config.rules.max_power_w))
                yield [SimulatedFox(person, own, exchange, cq)]


def _sent_by(over: SimulatedOver, now_ns: int) -> str:
    text, at_ns, elements = "", over.start_ns, iter(over.elements)
    for symbol in symbols(over.text):
        gap_ns = 0
        for mark_ns, gap_ns in itertools.islice(elements, len(CODES.get(symbol, ""))):
            at_ns += mark_ns + gap_ns
        if at_ns - gap_ns > now_ns:
            break
        text += symbol
    return text.strip()
