"""Runs a command inside the test's process, which saves starting Python for each one."""

import subprocess
import sys
from unittest import mock

from click.testing import CliRunner

from foxstation.cli.main import main


def foxstation(*arguments):
    """Works like `tools.foxstation`, for a command that starts no station and needs no terminal."""
    words = ["foxstation", *map(str, arguments)]
    with mock.patch.object(sys, "argv", words), CliRunner().isolation() as (stdout, stderr, _):
        try:
            main()
        except SystemExit as ending:
            code = ending.code or 0
        sys.stdout.flush()
        sys.stderr.flush()
        texts = (stream.getvalue().decode().replace("\r\n", "\n") for stream in (stdout, stderr))
        return subprocess.CompletedProcess(words, code, *texts)
