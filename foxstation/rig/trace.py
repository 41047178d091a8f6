"""Saves what passes between this process and the rig, for a bug report.

Only CAT and the line's settings are written: no path, address, callsign or password.
"""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from foxstation import __version__
from foxstation.errors import InputError

_MAX_BYTES = 5_000_000  # and as much again in the file before
_log = logging.getLogger(__name__)
_log.propagate = False


def trace(event: str, data: bytes = b"") -> None:
    """Adds a line to the trace. `event` is ">" for bytes to the rig, and "<" for bytes from it."""
    if _log.handlers:
        text = data.decode("latin-1")
        readable = text.isascii() and text.replace("\n", "").replace("\t", "").isprintable()
        shown = repr(text)[1:-1] if readable else data.hex(" ").upper()
        _log.info("%s", f"{event} {shown}" if data else event)


@contextmanager
def tracing(path: Path | None, model: str) -> Iterator[None]:
    """Traces to a file during the block. It adds to an earlier trace, but to no other file."""
    if path is None:
        yield
        return
    from logging.handlers import RotatingFileHandler

    try:
        if path.is_file():
            with path.open("rb") as earlier:
                if not re.match(rb" *\d+ ms |$", earlier.read(32)):
                    raise InputError(f"{path} exists, and is not a trace: name another file")
        handler = RotatingFileHandler(path, maxBytes=_MAX_BYTES, backupCount=1, encoding="utf-8")
    except OSError as error:
        raise InputError(f"The trace cannot be written to {path}: {error.strerror}") from None
    handler.setFormatter(logging.Formatter("%(relativeCreated)9.0f ms %(message)s"))
    _log.setLevel(logging.INFO)
    _log.addHandler(handler)
    try:
        trace(f"foxstation {__version__}, rig.model {model}")
        yield
    finally:
        _log.removeHandler(handler)
        handler.close()
