"""Measures import, `log add`, the worked-before look-up and the reminders on a large log.

    .venv/bin/python scripts/benchmarks/logbook.py [CONTACTS]

Each import runs the real command. It takes turns with adif-io, which merely reads the same file
into memory. The exit code is 1 if a target is missed.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple

from foxstation.config import load_config
from foxstation.logbook.contact import Contact
from foxstation.logbook.formats.adif_writer import export_adif
from foxstation.logbook.formats.csv_writer import export_csv
from foxstation.logbook.store import Logbook
from foxstation.scoring.reminders import open_reminders

START = datetime(2015, 1, 1, tzinfo=UTC)
APART = timedelta(minutes=37, seconds=7)
TARGET_RATIO = 2.5
PAIRS = 5
TARGET_MB = 150
TOLERATED_RATIO = 1.5


class TimeAndMemoryUsed(NamedTuple):
    cpu_s: float
    wall_s: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.cpu_s:6.2f} s CPU {self.wall_s:6.2f} s wall {self.megabytes:5.0f} MB"


def contacts(count: int) -> Iterator[Contact]:
    """Of 16 fields each, with varied calls, frequencies and times, and not in time order."""
    chance = random.Random(1)

    def letters(how_many: int, among: int = 26) -> str:
        return "".join(chance.choices(ascii_uppercase[:among], k=how_many))

    for number in chance.sample(range(count), count):
        band, low_hz = chance.choice([("40m", 7_000_000), ("20m", 14_000_000)])
        yield Contact(
            call=f"{letters(2)}{chance.randrange(10)}{letters(3)}",
            time=START + number * APART,
            band=band,
            freq_hz=low_hz + chance.randrange(0, 70_000, 10),
            locator=f"{letters(2, 18)}{chance.randrange(100):02}{letters(2, 24)}",
            rst_sent="579",
            rst_received="559",
            power_w=5.0,
            their_power_w=chance.randrange(1, 200) / 2,
            name=letters(6).title(),
            qth=letters(9).title(),
            own_call="ON4XYZ",
            own_locator="JO20HI",
            extra={"DXCC": str(chance.randrange(1, 500))},
        )


def measure(*arguments: object) -> TimeAndMemoryUsed:
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{arguments} failed")
    return TimeAndMemoryUsed(
        usage.ru_utime + usage.ru_stime, time.perf_counter() - began, usage.ru_maxrss / 1e3
    )


def station(folder: Path, name: str) -> Path:
    path = folder / f"{name}.toml"
    path.write_text(f'[station]\ncallsign="ON4XYZ"\nlocator="JO20HI"\n[log]\npath="{name}.db"\n')
    return path


def log(config: Path, *arguments: object) -> TimeAndMemoryUsed:
    return measure("-m", "foxstation", "--config", config, "log", *arguments)


def median_ms(action: Callable[[], object]) -> float:
    def once() -> float:
        began = time.process_time()
        action()
        return (time.process_time() - began) * 1000

    return statistics.median(once() for _ in range(201))


def adding_ms(*config_paths: Path) -> list[float]:
    """The logs take turns, as the machine's speed drifts."""
    add = ("--time", "2014-11-09 09:35", "--band", "20m", "--locator", "JO62QM")
    add += ("--rst-sent", "579", "--rst-received", "579", "--their-power", "5")
    turns = [
        [log(path, "add", f"DL{n}ABC", *add).cpu_s * 1000 for path in config_paths]
        for n in range(9)
    ]
    return [statistics.median(costs) for costs in zip(*turns, strict=True)]


def daily_costs(config_path: Path, now: datetime) -> dict[str, float]:
    config = load_config(config_path)
    with Logbook(config.log.path) as logbook:
        return {
            "worked before": median_ms(lambda: logbook.worked_before("DL1ABC")),
            "reminders": median_ms(
                lambda: open_reminders(logbook, config.rules, config.station, now)
            ),
        }


def main(count: int, folder: Path) -> bool:
    costs = {}
    for name, size, export in (
        ("ADIF", count, export_adif),
        ("ADIF-double", 2 * count, export_adif),
        ("CSV", count, lambda every: export_csv((each, "") for each in every)),
    ):
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            file.writelines(export(contacts(size)))
        costs[name] = log(station(folder, name), "import", folder / name)
        with Logbook(folder / f"{name}.db") as logbook:
            if logbook.count() != size:
                sys.exit(f"{name}: {logbook.count()} of {size} contacts arrived")
        print(f"{name:12} {size:7} contacts {costs[name]}")
    large = station(folder, "ADIF")
    print(f"{'ADIF again':12} {count:7} contacts {log(large, 'import', folder / 'ADIF')}")
    reader = "import adif_io, sys; adif_io.read_from_file(sys.argv[1])"
    ratios = []
    for pair in range(PAIRS):
        own = log(station(folder, f"pair-{pair}"), "import", folder / "ADIF")
        peer = measure("-c", reader, folder / "ADIF")
        ratios.append(own.cpu_s / peer.cpu_s)
        print(f"Import {own}, adif-io {peer}: {ratios[-1]:.2f} times")
    ratio = statistics.median(ratios)
    growth = costs["ADIF-double"].cpu_s / costs["ADIF"].cpu_s
    print(f"Import takes {ratio:.2f} times adif-io's CPU time (the median)")
    print(f"Twice the contacts take {growth:.2f} times as long")
    now = START + timedelta(days=12)  # the day after a round
    small = station(folder, "empty")
    adds = adding_ms(small, large)
    empty, full = daily_costs(small, now), daily_costs(large, now)
    empty["log add"], full["log add"] = adds
    for name in empty:
        print(f"{name:14} {empty[name]:8.3f} ms CPU when empty, {full[name]:8.3f} ms when large")
    met = {
        "time": ratio <= TARGET_RATIO,
        "memory": max(cost.megabytes for cost in costs.values()) < TARGET_MB,
        "linear growth": growth < 2 * TOLERATED_RATIO,
        **{n: full[n] < TOLERATED_RATIO * empty[n] for n in ("log add", "worked before")},
    }
    print(", ".join(f"{name}: {'met' if ok else 'MISSED'}" for name, ok in met.items()))
    return all(met.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(int(sys.argv[1]) if sys.argv[1:] else 100_000, Path(scratch)))
