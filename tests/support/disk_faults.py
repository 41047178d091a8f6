"""Causes real faults of the disk and the log, each for the length of a `with` block."""

import contextlib
import resource
import sqlite3


@contextlib.contextmanager
def full_disk():
    """Makes every write to a file fail in this process."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextlib.contextmanager
def locked_log(path="foxstation.db"):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other_program:
        other_program.execute("BEGIN EXCLUSIVE")
        yield
