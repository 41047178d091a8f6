"""Runs a real `foxstation run` for the length of a `with` block."""

import contextlib
import subprocess
import sys
from pathlib import Path

from tests.support.tools import FOXSTATION, wait_for

_SABOTAGE = """
import pkgutil, sys
from pathlib import Path
from foxstation.cli.main import main

owner, _, name = sys.argv.pop(1).rpartition(".")
owner = pkgutil.resolve_name(owner)

def sabotaged(*arguments, sound=getattr(owner, name), **options):
    if Path("raise").exists():
        raise ZeroDivisionError("sabotage")
    while Path("stall").exists():
        Path("stalled").touch()
        for _ in range(100_000):
            pass
    return sound(*arguments, **options)

setattr(owner, name, sabotaged)
main()
"""


def sabotaged(function):
    """Returns the real command, changed so that a file makes that function raise or spin.

    The files are `raise` and `stall`, in its folder. It makes `stalled` once it is spinning.
    """
    return [sys.executable, "-c", _SABOTAGE, function]


@contextlib.contextmanager
def running(*arguments, env=None, command=FOXSTATION):
    """Yields the process once it has started up. `process.output` is the file that it prints to."""
    output = Path("run.out")
    with output.open("w") as file:
        process = subprocess.Popen(
            [*command, "run", *map(str, arguments)], env=env, stdout=file, stderr=file
        )
    process.output = output
    try:
        wait_for(lambda: "Ctrl-C" in output.read_text() or process.poll() is not None, 60)
        assert process.poll() is None, output.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(30)
    assert "Traceback" not in output.read_text(), output.read_text()


def api():
    """Returns a client for the station that runs on the default log in this folder."""
    from foxstation.host.client import StationClient  # an earlier release is run by this file too

    return StationClient(
        *(Path(f"foxstation.db.{kind}").read_text().strip() for kind in ("address", "token"))
    )
