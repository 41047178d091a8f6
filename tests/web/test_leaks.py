"""Practices and saves leave threads, open files and memory level.

`LEAK_CYCLES=200 scripts/test tests/web/test_leaks.py -s` gives the figures in docs/figures.md.
"""

import gc
import os
import threading
from pathlib import Path

import numpy as np
import pytest

from foxstation.setup.template import render
from tests.support.served import LOCAL_WEB, SUNDAY_ROUND, fresh_station
from tests.support.tools import wait_for

CYCLES = int(os.environ.get("LEAK_CYCLES", "3"))


class SilentAudioSource:
    """A sound card, so that each save has a listener to replace."""

    sample_rate, fault, gaps = 8000, None, 0

    def read(self):
        return np.zeros(400, np.float32)

    def close(self):
        pass


def practise(station, number):
    assert station.ask("POST", "/api/practice", {"assisted": number % 2 == 0}).status == 200
    assert station.ask("DELETE", "/api/practice").status == 200


def save(station, number):
    assert station.ask("PATCH", "/api/settings", {"keyer": {"wpm": 20 + number % 2}}).status == 200


def in_use():
    """Threads, open files, and resident memory in MB. asyncio's own pool is bounded."""
    gc.collect()
    threads = [each for each in threading.enumerate() if not each.name.startswith("asyncio")]
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    files = len(list(Path("/proc/self/fd").iterdir()))
    return len(threads), files, pages * os.sysconf("SC_PAGE_SIZE") / 1e6


@pytest.mark.parametrize("cycle", [practise, save])
def test_nothing_is_left_behind(cycle):
    with fresh_station(render(LOCAL_WEB), audio=lambda config: SilentAudioSource) as station:
        station.controls.vouch(SUNDAY_ROUND)
        for number in range(2 + CYCLES // 10):  # the first ones load libraries
            cycle(station, number)
        threads, files, memory_mb = in_use()
        for number in range(CYCLES):
            cycle(station, number)
        wait_for(lambda: (now := in_use())[0] <= threads and now[1] <= files, 20)
        print(f"\n{CYCLES} times {cycle.__name__}: {threads, files, memory_mb} -> {in_use()}")
        assert in_use()[2] < memory_mb + 20
