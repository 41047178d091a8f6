"""The `foxstation status` command: prints what the running station is doing."""

import json
from collections.abc import Iterator
from typing import Any

import click

from foxstation.cli.context import current_clock, current_config
from foxstation.cli.locate import NOT_RUNNING, find_station, station_location
from foxstation.clock import iso_utc
from foxstation.errors import FoxError
from foxstation.host.stop_files import StopFiles


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
def status(as_json: bool) -> None:
    """Show what the running station is doing, and why."""
    client = find_station()
    if client:
        state = client.status()
        click.echo(json.dumps(state, indent=2) if as_json else "\n".join(_describe(state)))
        return
    stop, notices = StopFiles(station_location().files).load(), _notices_from_log()
    until = iso_utc(stop.until) if stop and stop.until else None
    if as_json:
        state = {"running": False, "permitted": False, "stopped": bool(stop)}
        state |= {"stopped_until": until, "notices": notices}
        click.echo(json.dumps(state, indent=2))
    elif notices:
        click.echo("\n".join(notices))
    end = f"{stop.until:%Y-%m-%d %H:%M} UTC" if stop and stop.until else "`foxstation resume`"
    raise FoxError(NOT_RUNNING + (f". It will stay silent until {end}" if stop else ""))


def _notices_from_log() -> list[str]:
    from foxstation.logbook.store import Logbook
    from foxstation.scoring.reminders import open_reminders

    config = current_config()
    with Logbook(config.log.path, create=False) as logbook:
        due = open_reminders(logbook, config.rules, config.station, current_clock(config).now())
        return [*map(str, due), *logbook.notices()]


def _describe(state: dict[str, Any]) -> Iterator[str]:
    simulated = " (simulation)" if state["simulated"] else ""
    yield f"Station    {state['callsign']}, {state['role']} for {state['event_title']}{simulated}"
    yield f"Now        {state['activity']}"
    yield "Transmit   " + (
        "permitted" if state["permitted"] else f"not permitted: {state['reason']}"
    )
    if round_ := state["round"]:
        left = "on, with no end" if round_["endless"] else f"{_span(state['ends_in_s'])} left"
        theme = f", theme {round_['theme']}" if round_["theme"] else ""
        yield f"Round      {left}{theme}; contacts: {state['contact_count']}"
    elif round_ := state["next_round"]:
        start = round_["start"][:16].replace("T", " ")
        yield f"Next round {start} UTC, in {_span(state['starts_in_s'])}"
    note = f" ({state['power_note']})" if state["power_note"] else ""
    if state["freq_khz"]:
        meters = (("SWR {:.1f}", state["swr"]), ("{:.1f} V", state["supply_v"]))
        extra = "".join(f", {form.format(value)}" for form, value in meters if value is not None)
        power = f"{state['power_w']:.3g} W{note}"
        yield f"Rig        {state['freq_khz']:.2f} kHz {state['mode']}, {power}{extra}"
    elif note:
        yield f"Rig        power{note}"
    if state.get("unchecked"):
        yield f"Unchecked  {', '.join(state['unchecked'])}: the rig does not say"
    yield f"Speed      {state['wpm']:g} WPM, {state['cpm']:g} cpm{', QRS' if state['qrs'] else ''}"
    yield f"Clock      {state['time'][11:19]} UTC, {state['clock']}"
    if state["heard"] and state["heard"]["problem"]:
        yield f"Audio      {state['heard']['problem']}"
    failed = [check for check in state.get("checks", ()) if check["ok"] is False]
    if state.get("ready"):
        unchecked = ", ".join(check["subject"] for check in state["checks"] if check["ok"] is None)
        yield "Checks     ready" + (f" (not checked: {unchecked})" if unchecked else "")
    elif failed:
        yield f"Checks     not ready: {', '.join(check['subject'] for check in failed)}"
    elif state.get("checks"):
        yield "Checks     under way"
    for check in failed:
        if check["text"] != state["reason"]:
            yield f"To mend    {check['subject']}: {check['text']}"
    if last := state.get("last_round"):
        headline, *details = last["text"].removeprefix("Summary of the round of ").splitlines()
        yield f"Last round {headline}"
        yield from (f"           {line}" for line in details)
    for notice in state["notices"]:
        if not any(notice == check["text"] for check in failed):
            yield f"Note       {notice}"


def _span(seconds: int) -> str:
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days} d {hours} h"
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {seconds} s"
