"""What a station that only waits for its round keeps out of its memory."""

import subprocess
import sys


def test_the_code_that_listens_is_not_loaded_with_the_station():
    code = "import sys, foxstation.cli.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    unwanted = {"foxstation.operating.listening.listener", "foxstation.exchange.overs", "numpy"}
    assert not unwanted & set(loaded)
