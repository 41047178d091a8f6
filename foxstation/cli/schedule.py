"""The `foxstation schedule` command: lists the event's rounds."""

import itertools
import json
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import click

from foxstation.cli.context import current_clock, optional_config
from foxstation.cli.options import day, json_option, span
from foxstation.clock import iso_utc
from foxstation.config import Config
from foxstation.errors import InputError
from foxstation.events.event import TimeSlotRules
from foxstation.events.rounds import (
    PeriodOnOneFrequency,
    chosen_frequencies,
    rounds_from,
    without_skipped_dates,
)
from foxstation.events.schedule import EventWindow
from foxstation.host.state_files import StateFiles
from foxstation.host.stop_files import StopFiles, StopWithEndTime
from foxstation.radio.bands import format_khz

SHOWN_WITHOUT_END = 10


@click.command()
@click.option(
    "--from", "first", type=day, metavar="DATE", help="The first day, in UTC. Default: now."
)
@click.option(
    "--to", "last", type=day, metavar="DATE", help="The last day. Default: ten rounds are shown."
)
@json_option
def schedule(first: date | None, last: date | None, as_json: bool) -> None:
    """List the rounds, and the next slots of a beacon or an ARDF fox."""
    config = optional_config()
    start, end = span(first, last)
    start = start or current_clock(config).now()
    if end and end <= start:
        raise InputError("--to is before today: give an earlier --from")
    found = config.rules.windows(start, end)
    windows = list(found if end else itertools.islice(found, SHOWN_WITHOUT_END))
    stop = _known_stop(config)
    if as_json:
        rows = [
            {
                "start": iso_utc(window.start),
                "end": iso_utc(window.end),
                "segments_khz": [segment.khz for segment in window.segments],
            }
            | _absences(window, config, stop)
            | ({"slots": _slot_rows(config, window, start)} if config.rules.slots else {})
            for window in windows
        ]
        click.echo(json.dumps(rows))
        return
    first_attended = next(
        (each for each in windows if without_skipped_dates(each, config.event)), None
    )
    if stop and not (stop.until and stop.until <= start):
        how_long = f"{stop.until:%Y-%m-%d %H:%M} UTC" if stop.until else "you resume it"
        click.echo(f"The station is stopped until {how_long}", err=True)
    for window in windows:
        click.echo(_line(window, config) + _absence_words(window, config, stop))
        if window is first_attended and config.rules.slots:
            click.echo("\n".join(_slot_lines(config, config.rules.slots, window, start)))
            if not end and _is_round_the_clock(windows):
                skipped = ", ".join(
                    str(day) for day in config.event.skip if day > window.start.date()
                )
                exception = f", except on {skipped}" if skipped else ""
                click.echo(
                    f"{config.rules.title} goes on like this, day and night{exception}", err=True
                )
                return
    count = f"{len(windows)} round{'' if len(windows) == 1 else 's'}"
    click.echo(f"{count} of {config.rules.title}", err=True)


def _known_stop(config: Config) -> StopWithEndTime | None:
    """Returns the saved STOP. None if there is none, or this user may not read it."""
    files = StateFiles(config.path, config.log.path)
    try:
        files.read("stop")
    except PermissionError:
        return None
    return StopFiles(files).load()


def _absences(
    window: EventWindow, config: Config, stop: StopWithEndTime | None
) -> dict[str, object]:
    """Returns the keys that say why the station will miss the window, or a part of it."""
    found: dict[str, object] = {}
    attended = without_skipped_dates(window, config.event)
    if attended is None:
        found["skipped"] = True
    elif attended.end < window.end:
        found["skipped_from"] = iso_utc(attended.end)
    if stop and not (stop.until and stop.until <= window.start):
        found |= {"stopped": True, "stopped_until": stop.until and iso_utc(stop.until)}
    return found


def _absence_words(window: EventWindow, config: Config, stop: StopWithEndTime | None) -> str:
    found, words = _absences(window, config, stop), ""
    if "skipped" in found:
        words += "  skipped"
    if "skipped_from" in found:
        words += f"  skipped from {str(found['skipped_from'])[:10]}"
    if stop and "stopped" in found:
        words += f"  stopped until {stop.until:%Y-%m-%d %H:%M}" if stop.until else "  stopped"
    return words


def _is_round_the_clock(windows: list[EventWindow]) -> bool:
    return len(windows) == SHOWN_WITHOUT_END and all(
        (one.end, one.segments) == (following.start, following.segments)
        for one, following in itertools.pairwise(windows)
    )


def _next_slots(config: Config, window: EventWindow, since: datetime) -> list[PeriodOnOneFrequency]:
    moment = max(since, window.start)
    rounds = rounds_from(config.rules, config.event, moment, one_frequency=not config.has_cat)
    round_, turns = next(rounds, None), list[PeriodOnOneFrequency]()
    while round_ and moment < window.end and len(turns) < SHOWN_WITHOUT_END:
        turn = round_.turn_at(moment)
        if turn is None or turn.start >= window.end:
            break
        turns.append(turn)
        moment = turn.end
    return turns


def _slot_rows(config: Config, window: EventWindow, since: datetime) -> list[dict[str, object]]:
    return [
        {
            "start": iso_utc(turn.start),
            "end": iso_utc(turn.end),
            "freq_khz": turn.freq_hz / 1000,
            "power_w": turn.power_w or config.rig.power_w,
        }
        for turn in _next_slots(config, window, since)
    ]


def _slot_lines(
    config: Config, slots: TimeSlotRules, window: EventWindow, since: datetime
) -> Iterator[str]:
    name = config.own_fields["slot"] or config.event.slot
    yield f"  Slot {name}: {slots.length_s} s in every {slots.every_s} s. The next are"
    for turn in _next_slots(config, window, since):
        yield (
            f"  {turn.start:%H:%M:%S}-{turn.end:%H:%M:%S} UTC  {format_khz(turn.freq_hz)} kHz  "
            f"{turn.power_w or config.rig.power_w:g} W"
        )


def _line(window: EventWindow, config: Config) -> str:
    long = window.end - window.start > timedelta(days=1)
    end = f"{window.end:%a %Y-%m-%d %H:%M}" if long else f"{window.end:%H:%M}"
    end = "24:00" if end == "00:00" else end
    line = f"{window.start:%a %Y-%m-%d %H:%M}-{end} UTC  {', '.join(map(str, window.segments))} kHz"
    if config.event.frequencies_khz or config.event.antenna_bands:
        chosen = ", ".join(map(format_khz, chosen_frequencies(window, config.event)))
        line += f"  (you: {chosen or 'none of your bands'})"
    theme = config.event.theme_on(window.start.astimezone(config.rules.zone).date())
    return f"{line}  theme {theme}" if theme else line
