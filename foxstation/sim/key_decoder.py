"""Reads the text that the station keys, so that simulated operators can hear it."""

from itertools import pairwise
from statistics import median

from foxstation.radio.morse import CODES, UNKNOWN_SIGN
from foxstation.radio.timing import KeyEdge, Speed

_SYMBOLS = {code: symbol for symbol, code in reversed(CODES.items())} | {CODES["<KN>"]: "<KN>"}


class KeyEdgeDecoder:
    """Turns the key edges of one over into text. `speed` is assumed for a very short over."""

    def __init__(self, speed: Speed) -> None:
        self._dit_ns: float = speed.dit_ns
        self._letter_gap_dits = speed.elements("E")[0].gap_ns / speed.dit_ns
        self._down_ns: int | None = None
        self._marks: list[tuple[int, int]] = []

    @property
    def sending(self) -> bool:
        """Whether an over has begun and has not been taken."""
        return self._down_ns is not None or bool(self._marks)

    def edge(self, edge: KeyEdge) -> None:
        if edge.down:
            self._down_ns = edge.at_ns
        elif self._down_ns is not None:
            self._marks.append((self._down_ns, edge.at_ns))
            self._down_ns = None

    @property
    def up_ns(self) -> int:
        """When the over's latest mark ended."""
        return self._marks[-1][1]

    def pause_ns(self, now_ns: int, letter_gaps: float = 3.2) -> float:
        """Returns how much longer than `letter_gaps` letter gaps the key has been up.

        The default is longer than any word gap.
        """
        if self._down_ns is not None or not self._marks:
            return 0
        up_ns = now_ns - self._marks[-1][1]
        if up_ns < 4 * self._dit_ns:
            return 0
        return up_ns - letter_gaps * self._measure_letter_gap(self._measure_dit())

    def text(self, since_ns: int = 0) -> str:
        if not self._marks:
            return ""
        dit_ns = self._measure_dit()
        word_gap_ns = 1.6 * self._measure_letter_gap(dit_ns)
        lengths = [up_ns - down_ns for down_ns, up_ns in self._marks]
        dash_ns, letter_gap_ns = _long_from(lengths, dit_ns), _long_from(self._gaps(), dit_ns)
        marks = [mark for mark in self._marks if mark[0] >= since_ns]
        text = code = ""
        for (down_ns, up_ns), following in zip(marks, [*marks[1:], None], strict=False):
            code += "-" if up_ns - down_ns > dash_ns else "."
            gap_ns = following[0] - up_ns if following else word_gap_ns
            if gap_ns > letter_gap_ns:
                text += _SYMBOLS.get(code, UNKNOWN_SIGN) + " " * (gap_ns >= word_gap_ns)
                code = ""
        return text.strip()

    def clear(self) -> None:
        self._dit_ns = self._measure_dit()
        self._marks = []

    def _measure_dit(self) -> float:
        marks = sorted(up_ns - down_ns for down_ns, up_ns in self._marks)
        short, long = marks[len(marks) // 8], marks[-1 - len(marks) // 8]
        if long < 2 * short:
            return self._dit_ns
        dots = [mark for mark in marks if mark**2 < short * long] or marks
        inner = [gap for gap in self._gaps() if gap < 2 * median(dots)] or dots
        # Heavy or light keying moves the two by the same amount in opposite directions.
        return (median(dots) + median(inner)) / 2

    def _measure_letter_gap(self, dit_ns: float) -> float:
        outer = sorted(gap for gap in self._gaps() if gap > 2 * dit_ns)
        return outer[len(outer) // 3] if len(outer) > 2 else self._letter_gap_dits * dit_ns

    def _gaps(self) -> list[int]:
        return [later[0] - earlier[1] for earlier, later in pairwise(self._marks)]


def _long_from(lengths_ns: list[int], dit_ns: float) -> float:
    """Returns the length above which a mark is a dash, or a gap ends a letter.

    It lies nearer to the short ones than halfway, because a hand varies the long ones more.
    """
    short = [length for length in lengths_ns if length < 2 * dit_ns]
    return (median(short) if short else dit_ns) + 0.65 * dit_ns
