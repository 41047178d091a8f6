"""Plain tables for a terminal or a text file. Nothing in a cell can act on the terminal."""

import re
from collections.abc import Iterable, Sequence

_FIGURE = re.compile(r"[0-9.]*")


def printable(text: str) -> str:
    """Nothing from the air or the log reaches the terminal as a control code."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def figure(value: float | None, decimals: int = 0) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def text_table(
    titles: Sequence[str], rows: Iterable[Sequence[object]], *, keep_empty: bool = False
) -> list[str]:
    """Columns of figures are set right. Empty ones are left out, unless they are to be kept."""
    columns = []
    for title, *cells in zip(
        titles, *([_cell(value) for value in row] for row in rows), strict=True
    ):
        if keep_empty or any(cells):
            width = max(map(len, [title, *cells]))
            figures = any(cells) and all(map(_FIGURE.fullmatch, cells))
            columns.append([f"{cell:{'>' if figures else '<'}{width}}" for cell in (title, *cells)])
    return ["  ".join(line).rstrip() for line in zip(*columns, strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10f}".rstrip("0").rstrip(".")
    return "" if value is None else printable(str(value))
