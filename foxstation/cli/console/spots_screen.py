"""The console's text about spots: one line on the main screen, and a page of its own."""

import textwrap
from collections.abc import Sequence

from foxstation.operating.spot_watcher import SpotLists, SpottedCqCall
from foxstation.spots.reports import SpotOfOwnCall, loudest

_PLOT_ROWS = 4
_AXIS_COLUMNS = 8


def spots_line(spots: SpotLists, *, hunting: bool) -> str:
    """Returns what matters most in one line, or nothing if there is nothing to say."""
    if hunting and spots.calling:
        unworked = [row for row in spots.calling if row.band not in row.worked_on]
        shown = [f"{row.call} {row.freq_khz:.1f}{' fox' * row.fox}" for row in unworked[:3]]
        return f"/spots: {', '.join(shown) or 'all who are calling are worked'}"
    if not hunting and spots.heard_us:
        last, best = spots.heard_us[-1], loudest(spots.heard_us)
        return f"/spots: heard at {last.time:%H:%M} by {_who(last)}; best by {_who(best)}"
    problems = [each for each in spots.servers if each.problem]
    return f"{problems[0].server} cannot be read: {problems[0].problem}" if problems else ""


def spots_page(spots: SpotLists, *, hunting: bool, width: int, height: int) -> list[str]:
    """Returns the rows of the page that `/spots` shows. Long lists are cut to `height`."""
    notes = [f"{each.server}: {each.problem or each.state}" for each in spots.servers]
    notes = notes or ["No spot server is set. The page offers one, or set [spots] servers."]
    rows = [row for text in [*notes, *spots.hints] for row in textwrap.wrap(text, width - 2)]
    if hunting:
        rows.append("Type /spot CALL to tune to a station and fill in its call. Nothing is sent.")
        rows.append(f"UTC   {'Call':12}{'kHz':>9}  dB WPM")
        rows += map(_calling_row, spots.calling[:height])
    elif spots.heard_us:
        rows += _plot(spots.heard_us, width - 2)
        rows.append(f"UTC   {'Heard by':12}{'kHz':>9}  dB WPM")
        rows += [_columns(report, report.by) for report in spots.heard_us[::-1][:height]]
    else:
        rows.append("Nobody has reported your signal in this round.")
    return rows[:height]


def _who(report: SpotOfOwnCall) -> str:
    return report.by if report.snr_db is None else f"{report.by}, {report.snr_db} dB"


def _columns(row: SpotOfOwnCall | SpottedCqCall, call: str) -> str:
    snr, wpm = ("-" if value is None else value for value in (row.snr_db, row.wpm))
    return f"{row.time:%H:%M} {call:12}{row.freq_khz:9.1f} {snr:>3} {wpm:>3}"


def _calling_row(row: SpottedCqCall) -> str:
    marks = {
        "fox": row.fox,
        "heard here": row.decoded,
        "beacon": row.beacon,
        f"worked {' '.join(row.worked_on)}": row.worked,
        row.comment: bool(row.comment),
    }
    return f"{_columns(row, row.call)}  {', '.join(text for text, on in marks.items() if on)}"


def _plot(reports: Sequence[SpotOfOwnCall], width: int) -> list[str]:
    """Draws a star for each report, higher for a louder one, from the first to the last."""
    points = [(each.time, each.snr_db) for each in reports if each.snr_db is not None]
    if not points:
        return []
    first, last = points[0][0], points[-1][0]
    low_db, high_db = min(db for _, db in points), max(db for _, db in points)
    step_db = max(1, -((low_db - high_db) // (_PLOT_ROWS - 1)))
    columns = max(12, width - _AXIS_COLUMNS)
    grid = [[" "] * columns for _ in range(_PLOT_ROWS)]
    for time, db in points:
        column = round((time - first) / (last - first) * (columns - 1)) if last > first else 0
        grid[round((db - low_db) / step_db)][column] = "*"
    rows = [f"{low_db + at * step_db:3} dB |{''.join(row)}" for at, row in enumerate(grid)]
    return [*rows[::-1], f"{'':{_AXIS_COLUMNS}}{first:%H:%M}{f'{last:%H:%M}':>{columns - 5}}"]
