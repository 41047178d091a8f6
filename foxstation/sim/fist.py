"""Fists: how evenly a simulated operator turns text into marks and gaps."""

from dataclasses import dataclass
from random import Random

from foxstation.radio.morse import CODES, SPACE, symbols
from foxstation.radio.timing import MorseElement, Speed

_SHORTEST = 0.3  # of the median: a Gaussian could otherwise give a negative length


@dataclass(frozen=True)
class RandomElementLength:
    """One kind of mark or gap: its median in dits, and its sigma as a share of that."""

    dits: float
    sigma: float = 0


@dataclass(frozen=True)
class SimulatedFist:
    """Gives each mark and gap a random length, as one operator's way of keying would."""

    dot: RandomElementLength = RandomElementLength(1)
    dash: RandomElementLength = RandomElementLength(3)
    inner_gap: RandomElementLength = RandomElementLength(1)
    letter_gap: RandomElementLength = RandomElementLength(3)
    word_gap: RandomElementLength = RandomElementLength(7)
    log_normal: bool = False

    def send(self, text: str, speed: Speed | float, seed: int = 0) -> list[MorseElement]:
        """The text as this fist keys it. `speed`, or a number of WPM, sets the dit."""
        speed = speed if isinstance(speed, Speed) else Speed(speed)
        (dot,) = speed.elements("E")
        extra_ns = dot.mark_ns - speed.dit_ns
        spacing_ns = (dot.gap_ns + extra_ns) / 3  # longer than a dit with Farnsworth spacing
        random = Random(seed)
        sent = symbols(text.strip())
        elements = []
        for symbol, following in zip(sent, [*sent[1:], SPACE], strict=False):
            code = CODES.get(symbol, "")
            for number, sign in enumerate(code, 1):
                mark_ns = self._draw(self.dash if sign == "-" else self.dot, random) * speed.dit_ns
                if number < len(code):
                    gap_ns = self._draw(self.inner_gap, random) * speed.dit_ns
                else:
                    gap = self.word_gap if following == SPACE else self.letter_gap
                    gap_ns = self._draw(gap, random) * spacing_ns
                elements.append(MorseElement(round(mark_ns + extra_ns), round(gap_ns - extra_ns)))
        return elements

    def _draw(self, length: RandomElementLength, random: Random) -> float:
        if self.log_normal:
            return length.dits * random.lognormvariate(0, length.sigma)
        return length.dits * max(_SHORTEST, random.gauss(1, length.sigma))


def jittery(sigma: float) -> SimulatedFist:
    """Every mark and gap is scaled by a Gaussian of this sigma."""
    short, long = RandomElementLength(1, sigma), RandomElementLength(3, sigma)
    return SimulatedFist(short, long, short, long, RandomElementLength(7, sigma))


STEADY = SimulatedFist()
JITTER = jittery(0.15)
# The model that Alex Shovkoplyas, VE3NEA, fitted to hand keys heard on the air.
HAND_KEY = SimulatedFist(
    dot=RandomElementLength(1, 0.15),
    dash=RandomElementLength(4.5, 0.3),
    inner_gap=RandomElementLength(1, 0.2),
    letter_gap=RandomElementLength(4.5, 0.3),
    word_gap=RandomElementLength(7.4, 0.2),
    log_normal=True,
)
