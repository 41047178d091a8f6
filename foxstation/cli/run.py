"""The `foxstation run` command: runs the unattended station."""

import contextlib
import math
import os
import queue
import sys
import threading
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import click

from foxstation.cli.context import current_config, optional_config
from foxstation.cli.hosting import ended_by_signals, host_station
from foxstation.cli.link import offer_link
from foxstation.cli.options import trace_option
from foxstation.errors import InputError
from foxstation.host.systemd import SystemdNotifier
from foxstation.logbook.journal import JournalEntry
from foxstation.operating.equipment import open_sidetone, sound_card
from foxstation.operating.running import RunOptions
from foxstation.radio.bands import format_khz
from foxstation.rig.trace import tracing


@click.command()
@click.option("--simulate", is_flag=True, help="Touch no hardware and no real log.")
@click.option(
    "--for",
    "seconds",
    type=click.FloatRange(0, 1e9),
    metavar="SECONDS",
    help="End after this long.",
)
@trace_option
def run(simulate: bool, seconds: float | None, trace: Path | None) -> None:
    """Run the station, round after round, until Ctrl-C."""
    if seconds is not None and math.isnan(seconds):
        raise InputError("--for needs a number of seconds")
    notifier = SystemdNotifier()
    with ended_by_signals(), contextlib.ExitStack() as stack:
        show = stack.enter_context(_showing())

        def echo(entry: JournalEntry) -> None:
            show(_line(entry))
            notifier.status(entry.text)

        def on_pass() -> None:
            if hosted.station.healthy:
                notifier.alive()
            if sidetone:
                sidetone.attend(hosted.station.controls.attended)

        sidetone = None
        if simulate:
            from foxstation.sim.simulation import simulation

            config, run_options = stack.enter_context(simulation(optional_config(), echo=echo))
            show("Simulation: nothing is transmitted, and your own log is not touched.")
        else:
            config = current_config()
            sidetone = stack.enter_context(open_sidetone(config))
            run_options = RunOptions(
                audio=partial(sound_card, sidetone=sidetone), echo=echo, on_edge=sidetone.edge
            )
        stack.enter_context(tracing(trace, config.rig.model))
        hosted = stack.enter_context(host_station(config, run_options))
        status = hosted.station.controls.status()
        show(
            f"{status.callsign} in {status.locator}, {status.role} for {status.event_title}, "
            f"at {status.wpm:g} WPM ({status.cpm:g} cpm). Ctrl-C ends it."
        )
        for notice in status.notices:
            show(f"Note: {notice}")
        with contextlib.suppress(OSError):  # a station needs no audience
            offer_link(hosted)
        wait = stack.enter_context(hosted.station.stepping(on_pass))
        status = hosted.station.controls.status()
        if status.next_round and status.cause != "closed":  # else the journal has just said it
            show(f"The next round is {status.next_round.start[:16].replace('T', ' ')} UTC.")
        stack.callback(notifier.stopping)
        notifier.ready()
        wait(seconds)


def _line(entry: JournalEntry) -> str:
    if entry.kind == "note":
        return f"{entry.time:%H:%M:%S}  {entry.text}"
    where = f" on {format_khz(entry.freq_hz)} kHz" if entry.freq_hz and entry.kind == "sent" else ""
    power = f", {entry.power_w:.3g} W" if where and entry.power_w else ""
    label = {"sent": "Sending", "cut": "Cut short"}.get(entry.kind, "Refused")
    return f"{entry.time:%H:%M:%S}  {label}{where}{power}: {entry.text}"


@contextlib.contextmanager
def _showing() -> Iterator[Callable[[str], None]]:
    """Prints from a thread, because a paused terminal or a closed pipe must not stop a station."""
    lines: queue.Queue[str | None] = queue.Queue(1000)

    def show(line: str | None) -> None:
        with contextlib.suppress(queue.Full):
            lines.put_nowait(line)

    def write() -> None:
        while (line := lines.get()) is not None:
            with contextlib.suppress(OSError, AttributeError):  # there may be no stdout at all
                os.write(sys.stdout.fileno(), f"{line}\n".encode(errors="replace"))

    thread = threading.Thread(target=write, name="output", daemon=True)
    thread.start()
    try:
        yield show
    finally:
        show(None)
        thread.join(1)
