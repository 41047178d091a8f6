"""Measures the keyer against cwdaemon, and prints the tables of docs/figures.md.

    .venv/bin/python scripts/benchmarks/timing.py [timing] [waiting] [faults] [listening]

With no part named it runs `timing` and `waiting`, in under four minutes. It needs a quiet machine,
cwdaemon and a C compiler, and exits with 1 if a target is missed.
"""

import argparse
import contextlib
import fcntl
import itertools
import os
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[2]))

from foxstation.radio.morse import symbols
from foxstation.radio.timing import Speed
from tests.support.process import sabotaged
from tests.support.recorder import KeyLineRecorder, serial_port
from tests.support.recorder.station import BREAKABLE, FAULTS, SLOW_KEY, RecordedStationProcess
from tests.support.sound_server import PulseAudioServer
from tests.support.tools import need, wait_for

WPM = 25
CWDAEMON_PORT = 6789
ISOLATED = "FOXSTATION_BENCHMARK_ISOLATED"
SIOCSIFFLAGS, IFF_UP = 0x8914, 1


class KeyingErrorStatistics(NamedTuple):
    median_us: float
    p99_us: float
    worst_us: float
    slow_percent: float


def isolate() -> None:
    """cwdaemon listens on every address, so the benchmark runs where there is only loopback."""
    if ISOLATED not in os.environ:
        flags = "-n" if os.geteuid() == 0 else "-rn"
        command = ["unshare", flags, sys.executable, *sys.argv]
        os.execvpe(command[0], command, os.environ | {ISOLATED: "1"})
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP))


def show_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def show_heading(*cells: str) -> None:
    print()
    show_row(*cells)
    print("|---" * len(cells) + "|")


@contextlib.contextmanager
def running(command: Sequence[str], env: dict[str, str] | None = None) -> Iterator[None]:
    with subprocess.Popen(
        command, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.STDOUT
    ) as process:
        try:
            yield
        finally:
            process.kill()


@contextlib.contextmanager
def busy_cores(count: int) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for _ in range(count):
            stack.enter_context(running([sys.executable, "-c", "while True: pass"]))
        yield


def time_edges(recorder: KeyLineRecorder, text: str, since_ns: int) -> KeyingErrorStatistics:
    """Wait for the text to go out on DTR, and compare each mark and gap with PARIS timing."""
    ideal: list[int] = []
    for mark_ns, gap_ns in Speed(WPM).timed(symbols(text)):
        if mark_ns:
            ideal += [mark_ns, gap_ns]
        else:
            ideal[-1] += gap_ns
    ideal.pop()

    def edges() -> list[int]:
        return [change.at_ns for change in recorder.changes("dtr") if change.at_ns > since_ns]

    time.sleep(sum(ideal) / 1e9 * 1.04 + 0.3)  # polling would be a load of its own
    wait_for(lambda: len(edges()) > len(ideal))
    lengths = [later - earlier for earlier, later in itertools.pairwise(edges())]
    errors = sorted(abs(got - wanted) / 1e3 for got, wanted in zip(lengths, ideal, strict=True))
    return KeyingErrorStatistics(
        statistics.median(errors),
        errors[len(errors) * 99 // 100],
        errors[-1],
        100 * (sum(lengths) / sum(ideal) - 1),
    )


def time_cwdaemon(text: str) -> KeyingErrorStatistics:
    with tempfile.TemporaryDirectory() as folder, serial_port() as port:
        recorder = KeyLineRecorder(folder)
        command = [need("cwdaemon"), "-n", "-x", "n", "-s", str(WPM), "-d", port[len("/dev/") :]]
        with running(command, recorder.env), socket.socket(type=socket.SOCK_DGRAM) as client:
            wait_for(lambda: f":{CWDAEMON_PORT:04X} " in Path("/proc/net/udp").read_text())
            time.sleep(0.5)
            since_ns = time.monotonic_ns()
            client.sendto(text.encode(), ("127.0.0.1", CWDAEMON_PORT))
            return time_edges(recorder, text, since_ns)


def time_foxstation(text: str, *, realtime: bool) -> tuple[KeyingErrorStatistics, bool]:
    """Also whether the keyer really had real-time priority."""
    with tempfile.TemporaryDirectory() as folder, serial_port() as port:
        keyer = f'output = "dtr"\nport = "{port}"\nwpm = {WPM}\nrealtime = {str(realtime).lower()}'
        with RecordedStationProcess(folder, keyer) as station:
            time.sleep(0.5)
            granted = os.SCHED_FIFO in map(os.sched_getscheduler, station.pids())
            since_ns = time.monotonic_ns()
            station.send(text)
            return time_edges(station.recorder, text, since_ns), granted


def measure_timing(options: argparse.Namespace) -> Iterator[str]:
    text = " ".join(["PARIS"] * options.words)
    show_heading(
        "Machine", "Keyer", "Median error", "Of cwdaemon's", "99th percentile", "Worst", "Slow by"
    )
    for machine, cores in (("Idle", 0), ("Every core busy", len(os.sched_getaffinity(0)))):
        with busy_cores(cores):
            rows = [("cwdaemon", peer := time_cwdaemon(text))]
            for realtime in (True, False):
                ours, granted = time_foxstation(text, realtime=realtime)
                name = f"foxstation, {'real-time' if granted else 'ordinary'} priority"
                rows.append((name, ours))
                if ours.median_us > peer.median_us / 5:
                    yield f"{machine}, {name}: the median error is over 1/5 of cwdaemon's"
                if abs(ours.slow_percent) > 0.05:
                    yield f"{machine}, {name}: the speed is not within 0.05%"
        for name, row in rows:
            median, p99, worst = (f"{error:,.0f} µs" for error in row[:3])
            share = f"{row.median_us / peer.median_us:.2f}"
            show_row(machine, name, median, share, p99, worst, f"{row.slow_percent:.4f}%")


def total(pids: Sequence[int], file: str, label: str) -> int:
    lines = (line for pid in pids for line in Path(f"/proc/{pid}/{file}").read_text().splitlines())
    return sum(int(line.split()[1]) for line in lines if line.startswith(label))


def cpu_s(pids: Sequence[int]) -> float:
    """From each process's CPU-time clock (clock_getcpuclockid), which is exact."""
    return sum(time.clock_gettime(~pid << 3 | 2) for pid in pids)


def measure_waiting(options: argparse.Namespace) -> Iterator[str]:
    wednesday = "2026-12-16 12:00"
    with (
        tempfile.TemporaryDirectory() as folder,
        RecordedStationProcess(
            folder, 'output = "gpio"', event="eufox", clock=wednesday
        ) as station,
    ):
        time.sleep(5)
        pids = station.pids()
        # With relatime, whoever first reads a changed file is charged for its new access time.
        (Path(folder) / "foxstation.db").read_bytes()

        def files() -> set[tuple[Path, int]]:
            return {(path, path.stat().st_mtime_ns) for path in Path(folder).rglob("*")}

        before = cpu_s(pids), total(pids, "io", "write_bytes:"), files()
        time.sleep(options.seconds)
        cpu_percent = 100 * (cpu_s(pids) - before[0]) / options.seconds
        written = total(pids, "io", "write_bytes:") - before[1]
        changed = len(files() - before[2])
        pss_mb, rss_mb = (total(pids, "smaps_rollup", key) * 1024 / 1e6 for key in ("Pss:", "Rss:"))
    show_heading(f"Waiting for a round, over {options.seconds} s", "Target", "Measured")
    show_row("CPU, share of one core", "under 0.5%", f"{cpu_percent:.2f}%")
    show_row(f"Memory of {len(pids)} processes, PSS", "under 80 MB", f"{pss_mb:.0f} MB")
    show_row("The same with nothing shared, RSS", "", f"{rss_mb:.0f} MB")
    show_row("Written to disk", "nothing", f"{written} bytes, {changed} files")
    if cpu_percent >= 0.5 or pss_mb >= 80 or written or changed:
        yield "a waiting station uses too much"


def time_fault(name: str) -> float:
    """The seconds from the fault to the last edge, which must leave the key up."""
    strike, limit_s = FAULTS[name]
    with (
        tempfile.TemporaryDirectory() as folder,
        RecordedStationProcess(folder, SLOW_KEY, command=BREAKABLE) as station,
    ):
        station.send("0000")
        keyer_pid = station.recorder.wait_until_high().pid
        struck_ns = time.monotonic_ns()
        strike(station, keyer_pid)
        time.sleep(limit_s + 1.5)
        last = station.recorder.changes()[-1]
        return float("inf") if last.high else (last.at_ns - struck_ns) / 1e9


def measure_faults(options: argparse.Namespace) -> Iterator[str]:
    show_heading("Fault, with the key down", "Key up within", f"Worst of {options.trials}")
    for name, (_, limit_s) in FAULTS.items():
        worst_s = max(time_fault(name) for _ in range(options.trials))
        show_row(name, f"{limit_s:g} s", f"{worst_s:.3f} s")
        if worst_s > limit_s:
            yield f"{name}: the key was up too late"


def time_stop(station: RecordedStationProcess) -> float:
    """The seconds until a stop is both answered and seen on the line."""
    station.call("POST", "resume")
    station.send("0000")
    station.recorder.wait_until_high()
    struck_ns = time.monotonic_ns()
    assert station.call("POST", "stop") == 200
    answered_ns = time.monotonic_ns()
    wait_for(lambda: not station.recorder.is_high())
    return (max(answered_ns, station.recorder.changes()[-1].at_ns) - struck_ns) / 1e9


def measure_listening(options: argparse.Namespace) -> Iterator[str]:
    """Listening is a thread. This gives its price in delay, and a process's in memory."""
    show_heading("While listening", "Target", "Measured")
    card = '[audio]\ninput = "Rig Audio"'
    command = sabotaged("foxstation.audio.decoder.stream:MorseDecoder.feed")
    with contextlib.closing(PulseAudioServer()) as sound, tempfile.TemporaryDirectory() as folder:
        sound.plug_in()
        with (
            mock.patch.dict(os.environ, sound.environment),
            RecordedStationProcess(folder, f"{SLOW_KEY}\n{card}", command=command) as station,
        ):
            time.sleep(5)
            for state in ("working", "spinning in Python"):
                worst_s = max(time_stop(station) for _ in range(4 * options.trials))
                name = f"Stop with the decoder {state}, worst of {4 * options.trials}"
                show_row(name, "0.1 s", f"{worst_s:.3f} s")
                if worst_s > 0.1:
                    yield f"{name}: too late"
                Path(folder, "stall").touch()
                wait_for(Path(folder, "stalled").exists)
            second = "import time, foxstation.operating.listening.decoder_worker; time.sleep(9)"
            with subprocess.Popen([sys.executable, "-c", second]) as process:
                time.sleep(3)
                more_mb = total([process.pid], "smaps_rollup", "Private_") * 1024 / 1e6
                process.kill()
    show_row("Memory that a process of its own would add", "", f"{more_mb:.0f} MB")


PARTS = {
    "timing": measure_timing,
    "waiting": measure_waiting,
    "faults": measure_faults,
    "listening": measure_listening,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--words", type=int, default=8, help="words sent in each timing run")
    parser.add_argument("--seconds", type=int, default=60, help="how long to watch it waiting")
    parser.add_argument("--trials", type=int, default=5, help="how often to cause each fault")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part named {unknown.pop()}")
    isolate()
    missed = [
        miss for part in options.parts or ("timing", "waiting") for miss in PARTS[part](options)
    ]
    for miss in missed:
        print(f"Missed: {miss}", file=sys.stderr)
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()
