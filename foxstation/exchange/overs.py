"""An over: the letters that one station sent in one go."""

import math
import re
from dataclasses import dataclass, field, replace
from statistics import fmean, median

from foxstation.audio.decoder.letter import DecodedLetter
from foxstation.audio.signal_report import rst
from foxstation.clock import SECOND_NS
from foxstation.exchange.profile import SignalProfile
from foxstation.radio.morse import RECEIVED_CODES, SPACE

# A comma or stroke between two items. Elsewhere it is part of a word: 2,5W, 1/2W, DL2W/P.
_SEPARATOR = re.compile(
    r"(?:[1-5][1-9N][9N]|\d\d[A-X]{2}|\dM?W)[,/](?=\d[\dNWT,.R]|[A-R]{2}\d\d|LOC|PWR)"
)


def dits_of(symbol: str) -> int:
    """The length of a letter, without the gap after it."""
    return sum(4 if sign == "-" else 2 for sign in RECEIVED_CODES[symbol]) - 1


@dataclass
class Over:
    """Holds the letters of one station's turn at sending."""

    began_ns: int
    letters: list[DecodedLetter] = field(default_factory=list)  # without the spaces
    spaces: list[float] = field(default_factory=list)  # the chance of one before each letter
    clipped: bool = False  # our own sending may have hidden its beginning

    @property
    def text(self) -> str:
        pairs = zip(self.letters, self.spaces, strict=True)
        return "".join(SPACE * (space > 0) + letter.symbol for letter, space in pairs).strip()

    @property
    def pitch_hz(self) -> float:
        return median(letter.pitch_hz for letter in self.letters)

    @property
    def snr_db(self) -> float:
        return median(letter.snr_db for letter in self.letters)

    @property
    def confidence(self) -> float:
        return fmean(letter.confidence for letter in self.letters)

    @property
    def report(self) -> str:
        return rst(self.snr_db, self.confidence)

    @property
    def is_noise(self) -> bool:
        marks = sum(
            len(RECEIVED_CODES[letter.symbol]) * letter.confidence for letter in self.letters
        )
        return marks < 2.1 or self.confidence < 0.4

    @property
    def final_snr_db(self) -> float:
        return min(letter.snr_db for letter in self.letters[-2:])

    @property
    def is_sinking(self) -> bool:
        """Whether its last letters were so weak that more may have been lost in the noise."""
        return self.final_snr_db < 0

    @property
    def gaps_s(self) -> list[float]:
        """The silence before each letter."""
        ends = [-math.inf, *(letter.end_s for letter in self.letters)]
        return [max(1e-3, one.start_s - end) for one, end in zip(self.letters, ends, strict=False)]

    @property
    def letter_gap_s(self) -> float:
        return median(self._letter_gaps_s or [3.6 / self.letters[0].wpm])

    @property
    def profile(self) -> SignalProfile:
        return SignalProfile.of(self.letters, self._letter_gaps_s)

    @property
    def _letter_gaps_s(self) -> list[float]:
        pairs = zip(self.gaps_s[1:], self.spaces[1:], strict=True)
        return [gap_s for gap_s, space in pairs if not space]

    @property
    def wpm(self) -> float:
        """The speed as a whole, which long dashes or wide gaps make less than the dits'."""
        gap_s = self.letter_gap_s
        dit_s = sum(letter.end_s - letter.start_s for letter in self.letters) / sum(
            dits_of(letter.symbol) for letter in self.letters
        )
        # PARIS has 31 dits in its letters, and 19 in the gaps between them and after it.
        overall = 60 / (31 * dit_s + 19 * gap_s / 3)
        return min(overall, median(letter.wpm for letter in self.letters))

    def with_items_apart(self) -> "Over":
        """With spaces around each separator, as in 579,JO31AB,3W, and an outer sign: R<BK>."""
        text = "".join(letter.symbol[0] for letter in self.letters)
        ends = {found.end() for found in _SEPARATOR.finditer(text)}
        ends |= {
            at + 1
            for at in (0, len(text) - 1)
            if text[at] in "<+=" and self.letters[at].confidence > 0.9
        }
        beside = {at for end in ends for at in (end - 1, end)}
        return replace(self, spaces=[1 if at in beside else p for at, p in enumerate(self.spaces)])

    def without(self, dropped: set[int]) -> "Over":
        kept = [at for at in range(len(self.letters)) if at not in dropped]
        spaces = [1 if at - 1 in dropped else self.spaces[at] for at in kept]
        return Over(self.began_ns, [self.letters[at] for at in kept], spaces, self.clipped)

    def split(self, at: int) -> tuple["Over", "Over"]:
        later_ns = round((self.letters[at].start_s - self.letters[0].start_s) * SECOND_NS)
        return (
            Over(self.began_ns, self.letters[:at], self.spaces[:at], self.clipped),
            Over(self.began_ns + later_ns, self.letters[at:], self.spaces[at:]),
        )
