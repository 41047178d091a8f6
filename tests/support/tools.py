"""Runs foxstation and outside programs from tests."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOXSTATION = [sys.executable, "-m", "foxstation"]

# A station that a test or a script starts keeps its state here, and not in the real home folder.
# It is in memory, so that a station which syncs every write does not wait for a disk.
MEMORY_FOLDER = tempfile.TemporaryDirectory(prefix="foxstation-tests-", dir="/dev/shm")
atexit.register(MEMORY_FOLDER.cleanup)
os.environ["XDG_STATE_HOME"] = MEMORY_FOLDER.name


def foxstation(*arguments, **options):
    """Run the real command to its end. Whatever happens, it may not show a traceback."""
    result = subprocess.run(
        [*FOXSTATION, *map(str, arguments)],
        **{"capture_output": True, "text": True, "timeout": 120, **options},
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def need(program):
    """Returns the path of an outside program. Without it the test is skipped, or fails in CI."""
    path = shutil.which(program, path=f"{os.environ['PATH']}:/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")
    return path


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, timeout_s=30):
    """Calls `condition` until it returns a true value, and returns that value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {timeout_s} s"
        time.sleep(0.02)
    return value
