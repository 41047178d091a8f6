"""The `foxstation journal` command: prints what the station did."""

import json
from dataclasses import asdict
from datetime import date
from typing import Any

import click

from foxstation.cli.context import current_config
from foxstation.cli.log_access import opened_log
from foxstation.cli.options import json_option, span, span_options
from foxstation.clock import iso_utc
from foxstation.logbook.journal import JournalEntry
from foxstation.logbook.text_table import text_table
from foxstation.radio.bands import format_khz

_SHOWN = 200


@click.command()
@span_options
@click.option(
    "--limit",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help=f"The last N entries. Default: {_SHOWN}, or all with --from, --to or --json.",
)
@json_option
def journal(first: date | None, last: date | None, limit: int | None, as_json: bool) -> None:
    """Show what the station sent, and when and why it refused to."""
    shortened = not (limit or first or last or as_json)
    with opened_log(current_config()) as logbook:
        entries = logbook.journal(_SHOWN if shortened else limit, *span(first, last))
    if as_json:
        click.echo(json.dumps([_as_json(entry) for entry in entries], indent=2))
        return
    rows = (
        (
            f"{e.time:%Y-%m-%d %H:%M:%S}",
            e.kind,
            e.freq_hz and format_khz(e.freq_hz),
            e.power_w,
            e.text,
        )
        for e in entries
    )
    lines = text_table(("UTC", "What", "kHz", "W", "Text"), rows)
    click.echo("\n".join(lines) or "The journal has nothing to show")
    if shortened and len(entries) == _SHOWN:
        click.echo(f"These are the last {_SHOWN}; --from DATE or --limit N shows more", err=True)


def _as_json(entry: JournalEntry) -> dict[str, Any]:
    row: dict[str, Any] = asdict(entry) | {"time": iso_utc(entry.time)}
    freq_hz = row.pop("freq_hz")
    return row | {"freq_khz": freq_hz and freq_hz / 1000}
