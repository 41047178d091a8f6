"""Calls a function in a process of its own, so that the station never loads its libraries."""

import importlib
import json
import os
import subprocess
import sys
from typing import Any

from foxstation.errors import FoxError


def call_in_subprocess(function: str, *arguments: Any, timeout_s: float) -> Any:
    """Call `module:name` in a new process, and return its result.

    The values travel as JSON through pipes, so that `ps` shows no secret.
    """
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            input=json.dumps([function, arguments]).encode(),
            capture_output=True,
            timeout=timeout_s,
            start_new_session=True,
        )
        return json.loads(done.stdout)
    except subprocess.TimeoutExpired:
        raise FoxError(f"there was no answer within {timeout_s:g} s") from None
    except ValueError:
        raise FoxError(f"{function} failed with exit status {done.returncode}") from None


def _serve() -> None:
    os.nice(5)
    function, arguments = json.load(sys.stdin)
    with os.fdopen(os.dup(1), "w") as answer:
        os.dup2(2, 1)  # what a library prints is no part of the answer
        module, _, name = function.partition(":")
        json.dump(getattr(importlib.import_module(module), name)(*arguments), answer)


if __name__ == "__main__":
    _serve()
