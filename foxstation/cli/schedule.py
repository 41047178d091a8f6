"""`foxstation schedule`: the event's windows."""

import itertools
import json
from datetime import UTC, date, datetime, time, timedelta

import click

from foxstation.cli.context import optional_config
from foxstation.clock import SystemClock, iso_utc
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.rounds import chosen_frequencies
from foxstation.events.schedule import Window
from foxstation.radio.bands import format_khz

SHOWN_WITHOUT_END = 10


@click.command()
@click.option("--from", "first", metavar="DATE", help="The first day, in UTC. Default: now.")
@click.option("--to", "last", metavar="DATE", help="The last day. Default: ten rounds are shown.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def schedule(first: str | None, last: str | None, as_json: bool) -> None:
    """List the rounds."""
    config = optional_config()
    start = _midnight(first, "--from") if first else SystemClock().now()
    end = _midnight(last, "--to") + timedelta(days=1) if last else None
    if end and end <= start:
        raise InputError(f"--to is before {'--from' if first else 'today'}: give an earlier --from")
    found = config.rules.windows(start, end)
    windows = list(found if end else itertools.islice(found, SHOWN_WITHOUT_END))
    if as_json:
        rows = [
            {
                "start": iso_utc(window.start),
                "end": iso_utc(window.end),
                "segments_khz": [segment.khz for segment in window.segments],
            }
            for window in windows
        ]
        click.echo(json.dumps(rows))
        return
    for window in windows:
        click.echo(_line(window, config))
    count = f"{len(windows)} round{'' if len(windows) == 1 else 's'}"
    click.echo(f"{count} of {config.rules.title}", err=True)


def _line(window: Window, config: Config) -> str:
    long = window.end - window.start > timedelta(days=1)
    end = f"{window.end:%a %Y-%m-%d %H:%M}" if long else f"{window.end:%H:%M}"
    line = f"{window.start:%a %Y-%m-%d %H:%M}-{end} UTC  {', '.join(map(str, window.segments))} kHz"
    if config.event.frequencies_khz:
        chosen = ", ".join(map(format_khz, chosen_frequencies(window, config.event)))
        line += f"  (you: {chosen or 'none of your bands'})"
    theme = config.event.theme_on(window.start.astimezone(config.rules.zone).date())
    return f"{line}  theme {theme}" if theme else line


def _midnight(text: str, option: str) -> datetime:
    try:
        day = date.fromisoformat(text.strip())
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2200:
        raise InputError(f"{option} is {text!r}: give a date such as 2026-11-08")
    return datetime.combine(day, time(), UTC)
