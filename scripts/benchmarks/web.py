"""Measures keying and STOP with and without 50 web clients, and prints its tables of figures.

    .venv/bin/python scripts/benchmarks/web.py

It takes about three minutes and needs a C compiler. It exits with 1 if the crowd has moved the
key's edges by more than the limits below.
"""

import argparse
import asyncio
import contextlib
import multiprocessing
import os
import shutil
import statistics
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from multiprocessing.synchronize import Event
from pathlib import Path

import aiohttp

sys.path.insert(0, str(Path(__file__).parents[2]))

from timing import WPM, cpu_s, show_heading, show_row, time_edges, total

from foxstation.logbook.contact import Contact
from foxstation.logbook.store import Logbook
from tests.support.recorder import serial_port
from tests.support.recorder.station import TOKEN, RecordedStationProcess
from tests.support.served import raw_request, stalled, stalled_live, station_port
from tests.support.tools import wait_for

CONTACTS = 100_000
AUTHORISED = {"Authorization": f"Bearer {TOKEN}"}
MOST_ADDED_MEDIAN_US = 100  # a dit is 48,000 µs
MOST_SLOW_PERCENT = 0.05
STOPS = 10


def fill_log(path: Path) -> None:
    """A contact every hour, so that each round of the past eleven seasons has one."""
    now = datetime.now(UTC).replace(microsecond=0)
    exchange = {"rst_sent": "579", "rst_received": "559", "power_w": 5, "their_power_w": 5}
    with Logbook(path) as logbook, logbook.transaction():
        for number in range(CONTACTS):
            places = {"locator": f"JN{number % 100:02}AB", "own_locator": "JO20HI"}
            moment = now - timedelta(hours=number + 1)
            logbook.add(Contact(f"DL{number}A", moment, "30m", **exchange, **places))


async def be_crowd(port: int, ready: Event) -> None:
    """20 follow the status, 9 poll it without a pause, 1 downloads the log, and 20 are stalled."""
    base = f"http://127.0.0.1:{port}/api"

    async def follow(session: aiohttp.ClientSession) -> None:
        async with session.ws_connect(f"{base}/live") as connection:
            await connection.send_json({"token": TOKEN})
            async for _ in connection:
                pass
        raise ConnectionError("a healthy client was dropped")

    async def poll(session: aiohttp.ClientSession, route: str) -> None:
        while True:
            async with session.get(f"{base}/{route}", raise_for_status=True) as response:
                await response.read()

    async def stall() -> None:
        """They come again before the station has dropped them."""
        with contextlib.ExitStack() as downloads:
            for _ in range(5):
                downloads.enter_context(stalled(port, raw_request("GET /api/export/adif", TOKEN)))
            while True:
                with contextlib.ExitStack() as stack:
                    for _ in range(10):
                        stack.enter_context(stalled_live(port, TOKEN))
                    for _ in range(5):
                        stack.enter_context(stalled(port, b"GET / HT"))
                    ready.set()
                    await asyncio.sleep(5)

    async with aiohttp.ClientSession(headers=AUTHORISED) as session:
        await asyncio.gather(
            *(follow(session) for _ in range(20)),
            *(poll(session, route) for route in ["status"] * 9 + ["export/adif"]),
            stall(),
        )


@contextlib.contextmanager
def crowd(port: int) -> Iterator[None]:
    forking = multiprocessing.get_context("fork")
    ready = forking.Event()
    process = forking.Process(target=lambda: asyncio.run(be_crowd(port, ready)))
    process.start()
    try:
        assert ready.wait(60)
        yield
        assert process.is_alive(), "the crowd failed"
    finally:
        process.kill()
        process.join()


def time_stop(station: RecordedStationProcess) -> float:
    """Milliseconds from opening a new connection for STOP, in a dash of 900 ms, to key up."""
    assert station.call("POST", "resume") == 200
    wait_for(lambda: station.call("POST", "send", text="00", wpm=4) == 200)
    station.recorder.wait_until_high("dtr")
    asked_ns = time.monotonic_ns()
    assert station.call("POST", "stop") == 200
    wait_for(lambda: not station.recorder.is_high("dtr"))
    return (station.recorder.changes("dtr")[-1].at_ns - asked_ns) / 1e6


def measure_keying(station: RecordedStationProcess, port: int, other_port: int) -> Iterator[str]:
    text = " ".join(["PARIS"] * 8)
    show_heading("Clients", "Median error", "99th percentile", "Slow by", "STOP, median", "Worst")
    timings = []
    for name, company in (
        ("None", contextlib.nullcontext()),
        ("50 at another station, which loads the machine as much", crowd(other_port)),
        ("50", crowd(port)),
    ):
        with company:
            since_ns = time.monotonic_ns()
            station.send(text)
            timings.append(timing := time_edges(station.recorder, text, since_ns))
            stops_ms = [time_stop(station) for _ in range(STOPS)]
            station.call("POST", "resume")
        show_row(
            name,
            *(f"{error:,.0f} µs" for error in (timing.median_us, timing.p99_us)),
            f"{timing.slow_percent:.4f}%",
            *(f"{pick(stops_ms):.0f} ms" for pick in (statistics.median, max)),
        )
    alone, _, crowded = timings
    if crowded.median_us > alone.median_us + MOST_ADDED_MEDIAN_US:
        yield "the crowd has moved the edges"
    if abs(crowded.slow_percent) > MOST_SLOW_PERCENT:
        yield "the crowd has changed the speed"


def measure_log(station: RecordedStationProcess, port: int) -> None:
    pids = [station.process.pid]
    show_heading(f"With {CONTACTS:,} contacts", "CPU time", "Peak memory added")
    before_kb = total(pids, "status", "VmHWM:")
    for route in ("contacts", "contacts?call=ZZ", "reports", "results", "export/adif"):
        request = urllib.request.Request(f"http://127.0.0.1:{port}/api/{route}", None, AUTHORISED)
        before_s = cpu_s(pids)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
            response.read()
        added_mb = (total(pids, "status", "VmHWM:") - before_kb) / 1000
        show_row(f"`/api/{route}`", f"{cpu_s(pids) - before_s:.2f} s", f"{added_mb:.0f} MB")


def main() -> None:
    argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    ).parse_args()
    with (
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryDirectory() as other,
        serial_port() as line,
    ):
        fill_log(Path(folder) / "foxstation.db")
        shutil.copy(Path(folder) / "foxstation.db", other)
        with (
            RecordedStationProcess(
                folder, f'output = "dtr"\nport = "{line}"\nwpm = {WPM}'
            ) as station,
            RecordedStationProcess(other, 'output = "simulated"'),
        ):
            realtime = os.SCHED_FIFO in map(os.sched_getscheduler, station.pids())
            print(f"Real-time priority: {realtime}. Load average: {os.getloadavg()[0]:.1f}")
            port = station_port(folder)
            measure_log(station, port)
            missed = list(measure_keying(station, port, station_port(other)))
    for miss in missed:
        print(f"Missed: {miss}", file=sys.stderr)
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
