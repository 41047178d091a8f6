import subprocess
import sys

import pytest

from foxstation.audio.signal_report import rst


@pytest.mark.parametrize(
    ("snr_db", "confidence", "report"),
    [(-30, 0.1, "119"), (-6, 0.6, "329"), (0, 0.8, "439"), (12, 0.99, "559"), (60, 1, "599")],
)
def test_the_report_follows_strength_and_confidence(snr_db, confidence, report):
    assert rst(snr_db, confidence) == report


def test_reports_and_letters_need_no_numpy():
    modules = "foxstation.audio.signal_report, foxstation.audio.decoder.letter"
    code = f"import sys, {modules}; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
