"""What `score --event wpx` prints, and the Cabrillo log that `log export` writes."""

import json
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import click

from foxstation.cli.log_access import say_left_out, warn
from foxstation.clock import iso_utc
from foxstation.config import Config
from foxstation.errors import FoxError
from foxstation.events.event import EventRules, load_event
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.cabrillo import cabrillo_lines
from foxstation.logbook.text_table import printable
from foxstation.radio.countries import load_countries
from foxstation.scoring.wpx import (
    BANDS,
    FAULT_WORDS,
    NoPointsReason,
    WpxScore,
    cabrillo_header,
    latest_entry,
    score_entry,
)

_NO_CONTEST = "The log has no CW contact from a CQ WPX contest (the last full weekend of May)"
_MOST_NAMED = 10


def print_wpx_score(
    contacts: Iterable[Contact], config: Config, event: EventRules, as_json: bool
) -> None:
    """Print the score of the latest contest among the contacts."""
    entry = latest_entry(contacts, event, config.station.callsign)
    score = score_entry(entry, event, load_countries(config.event.cty_path)) if entry else None
    if as_json:
        click.echo(json.dumps(_as_json(score), indent=2))
    else:
        click.echo("\n".join(_as_text(score, event)) if score else _NO_CONTEST)
    if score:
        if not as_json:
            say_left_out((x.contact, FAULT_WORDS[x.fault]) for x in score.lines if x.fault)
        _warn_about(score)


def export_cabrillo(contacts: Iterable[Contact], config: Config) -> list[str]:
    """Return the latest contest's log as lines with their ends. Reminders go to stderr."""
    event = config.rules if config.rules.scoring == "wpx" else load_event("wpx")
    entry = latest_entry(contacts, event, config.station.callsign)
    if entry is None:
        raise FoxError(f"{_NO_CONTEST}. For other contacts use --format adif")
    countries = load_countries(config.event.cty_path)
    score = score_entry(entry, event, countries)
    header = cabrillo_header(score, countries)
    if entry.call == config.station.callsign:
        header["LOCATION"] = header["LOCATION"] or config.station.state or ""
        header["GRID-LOCATOR"] = header["GRID-LOCATOR"] or config.station.locator
    _warn_about(score)
    if not header["LOCATION"]:
        warn("Before sending the log, write your state or section after LOCATION:")
    if not entry.header and not all(contact.power_w for contact in entry.contacts):
        warn("Some contacts have no power: check the line CATEGORY-POWER before sending the log")
    # The sponsor wants duplicates and late contacts left in: they confirm the other station's.
    claims = (
        (line.contact, line.fault not in (NoPointsReason.UNCLAIMED, NoPointsReason.UNCONFIRMED))
        for line in score.lines
    )
    return [f"{line}\r\n" for line in cabrillo_lines(header, claims)]


def _bands(score: WpxScore) -> dict[str, dict[str, int]]:
    counted = {
        band: [line for line in score.lines if line.contact.band == band and not line.fault]
        for band in BANDS
    }
    return {
        band: {
            "contacts": len(lines),
            "points": sum(line.points for line in lines),
            "prefixes": sum(line.new_prefix is not None for line in lines),
        }
        for band, lines in counted.items()
        if lines
    }


def _as_json(score: WpxScore | None) -> dict[str, Any]:
    limit = score.time_limit if score else None
    return {
        "call": score.entry.call if score else None,
        "start": iso_utc(score.entry.start) if score else None,
        "points": score.points if score else 0,
        "prefixes": score.prefixes if score else 0,
        "score": score.total if score else 0,
        "contacts": len(score.lines) - score.faults.total() if score else 0,
        "not_counted": {
            fault.value: score.faults[fault] if score else 0 for fault in NoPointsReason
        },
        "operating_minutes": _minutes(score.operating_time) if score else 0,
        "limit_minutes": _minutes(limit) if limit else None,
        "bands": _bands(score) if score else {},
        "left_out": [
            {"id": contact.id, "call": contact.call, "why": why}
            for contact, why in (_left_out(score) if score else ())
        ],
        "unknown_calls": score.unknown_calls if score else [],
    }


def _as_text(score: WpxScore, event: EventRules) -> list[str]:
    row = "{:<6}{contacts:>10}{points:>8}{prefixes:>10}".format
    counted = len(score.lines) - score.faults.total()
    limit = f"of {_hours(score.time_limit)}" if score.time_limit else "(no limit for this entry)"
    return [
        printable(f"{event.title} {score.entry.start:%Y}, {score.entry.call}"),
        "",
        row("Band", contacts="Contacts", points="Points", prefixes="Prefixes"),
        *(row(band, **totals) for band, totals in _bands(score).items()),
        row("Total", contacts=counted, points=score.points, prefixes=score.prefixes),
        "",
        f"Score: {score.points} points x {score.prefixes} prefixes = {score.total}",
        f"Operating time: {_hours(score.operating_time)} {limit}",
        *(f"Not counted, {FAULT_WORDS[fault]}: {count}" for fault, count in score.faults.items()),
    ]


def _left_out(score: WpxScore) -> list[tuple[Contact, str]]:
    faulty = [(line.contact, line.fault.value) for line in score.lines if line.fault]
    return [*score.entry.left_out, *faulty]


def _warn_about(score: WpxScore) -> None:
    say_left_out(score.entry.left_out)
    if score.unknown_calls:
        warn(
            f"No points for {_some(score.unknown_calls)}: cty.dat has no such country. "
            "Check the calls, or set cty_path under [event] to a newer file"
        )
    if incomplete := [
        f"{line.contact.id} ({line.contact.call})"
        for line in score.lines
        if not line.fault and None in (line.contact.serial_sent, line.contact.serial_received)
    ]:
        warn(
            f"A serial number is missing, so the sponsor will strike contact "
            f"{', '.join(incomplete)}. "
            "Add it with `foxstation log edit ID --serial-sent N --serial-received N`"
        )


def _some(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _minutes(span: timedelta) -> int:
    return span // timedelta(minutes=1)


def _hours(span: timedelta) -> str:
    return "{} h {:02} min".format(*divmod(_minutes(span), 60))
