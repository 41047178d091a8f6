"""Writes CSV that is safe to open in a spreadsheet and that imports again without loss."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator

from foxstation.logbook.contact import Contact
from foxstation.logbook.figures import km_of, z_of
from foxstation.logbook.formats.adif_fields import ADIF_NAMES, adif_fields
from foxstation.radio.bands import format_khz

_FIGURE_COLUMNS = ("km", "z")
_RULING_COLUMNS = ("counts", "why_not")
SCORE_COLUMNS = (*_FIGURE_COLUMNS, *_RULING_COLUMNS)  # an import works these out afresh
OTHER_FIELDS = "other_fields"  # a JSON object of the ADIF fields that have no column

_PLAIN_COLUMNS = (
    *("mode", "locator", "rst_sent", "rst_received", "power_w", "their_power_w", "name", "qth"),
    *("comment", "state", "serial_sent", "serial_received", "own_call", "own_locator", "role"),
    "event",
)
# A spreadsheet set to part cells at semicolons would start a cell in the middle of ours.
_CELL_START = r"(^|[;\n])"
_FORMULA = r"(?=['\" ]*[=+\-@])"


def escape_formulas(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would take for a formula."""
    return re.sub(_CELL_START + _FORMULA, r"\1'", text)


def unescape_formulas(text: str) -> str:
    return re.sub(f"{_CELL_START}'{_FORMULA}", r"\1", text)


def export_csv(contacts: Iterable[tuple[Contact, str]]) -> Iterator[str]:
    """Yield a whole file, piece by piece. Write it as UTF-8, without translating line ends.

    Each contact comes with the reason why it does not count, which is empty if it does.
    """
    titles = ["date", "time", "call", "band", "freq_khz", *_PLAIN_COLUMNS, *_FIGURE_COLUMNS]
    # Without the byte-order mark, Excel reads UTF-8 as the local code page.
    yield "\ufeff" + _line([*titles, OTHER_FIELDS, *_RULING_COLUMNS])
    for contact, why_not in contacts:
        yield _line([*_cells(contact), "no" if why_not else "yes", escape_formulas(why_not)])


def _cells(contact: Contact) -> list[str]:
    fields = adif_fields(contact)
    day = clock = khz = ""
    if contact.time:
        day, clock = f"{contact.time:%Y-%m-%d %H:%M:%S}".split()
        del fields["QSO_DATE"], fields["TIME_ON"]
    if contact.freq_hz:
        khz = format_khz(contact.freq_hz)
        del fields["FREQ"]
    km, z = km_of(contact), z_of(contact)
    cells = [day, clock, fields.pop("CALL"), fields.pop("BAND", ""), khz]
    cells += [fields.pop(ADIF_NAMES[column], "") for column in _PLAIN_COLUMNS]
    cells += ["" if figure is None else f"{figure:.1f}" for figure in (km, z)]
    other = json.dumps(fields, ensure_ascii=False).replace(";", r"\u003b") if fields else ""
    return [*map(escape_formulas, cells), other]


def _line(cells: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(cells)
    return line.getvalue()
