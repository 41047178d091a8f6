"""Plays seasons with random faults, and names each seed in which the station failed.

    .venv/bin/python scripts/benchmarks/season.py [--first 1000] [--seeds 1000] [--jobs 2]

It exits with 1 if there is any.
"""

import argparse
import contextlib
import multiprocessing
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from tests.support.season import RandomFaultSeason


def play(seed: int) -> tuple[int, list[str], Counter[str]]:
    # In memory, or waiting for the disk would take most of the time.
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder, contextlib.chdir(folder):
        season = RandomFaultSeason(seed)
        return seed, season.play(), season.counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=1000, help="the first seed")
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.seeds)
    totals: Counter[str] = Counter()
    failed = 0
    with multiprocessing.Pool(arguments.jobs, maxtasksperchild=20) as pool:
        for seed, failures, counts in pool.imap_unordered(play, seeds):
            totals += counts
            failed += bool(failures)
            for failure in failures[:3]:
                print(f"seed {seed}: {failure}", flush=True)
    print(", ".join(f"{count:,} {kind}" for kind, count in totals.most_common()))
    print(f"{failed} of {len(seeds)} seasons failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
