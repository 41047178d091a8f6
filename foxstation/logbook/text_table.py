"""Plain tables for a terminal or a text file. Nothing in a cell can act on the terminal."""

import re
from collections.abc import Iterable, Sequence
from textwrap import TextWrapper

WIDTH = 80

_FIGURE = re.compile(r"[0-9.]*")


def printable(text: str) -> str:
    """Return the text without control codes, so that it cannot act on a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def format_number(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def wrap_text(text: str, indent: str = "") -> list[str]:
    """Wrap text into lines that fit a small terminal. A `command` is kept in one piece."""
    return wrap_pieces(re.findall(r"(?:`[^`]*`|\S)+", printable(text)), indent, " ")


def wrap_after(start: str, text: str) -> list[str]:
    """Wrap text that follows `start` on its first line, and indent the other lines as far."""
    first, *rest = wrap_text(text, " " * len(start))
    return [start + first[len(start) :], *rest]


def wrap_pieces(pieces: Iterable[str], indent: str, gap: str) -> list[str]:
    """Put as many pieces on each line as fit. Only one that is longer than a line is broken."""
    lines: list[str] = []
    wrapper = TextWrapper(WIDTH, indent, indent, break_on_hyphens=False)
    for piece in pieces:
        if lines and len(lines[-1] + gap + piece) <= WIDTH:
            lines[-1] += gap + piece
        else:
            lines += wrapper.wrap(piece)
    return lines


def text_table(
    titles: Sequence[str], rows: Iterable[Sequence[object]], *, gap: str = "  "
) -> list[str]:
    """Return a table's lines. Figures are aligned to the right, and empty columns are left out."""
    columns = []
    for title, *cells in zip(
        titles, *([_cell(value) for value in row] for row in rows), strict=True
    ):
        if any(cells):
            width = max(map(len, [title, *cells]))
            figures = all(map(_FIGURE.fullmatch, cells))
            columns.append([f"{cell:{'>' if figures else '<'}{width}}" for cell in (title, *cells)])
    return [gap.join(line).rstrip() for line in zip(*columns, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10f}".rstrip("0").rstrip(".")
    return "" if value is None else printable(str(value))
